//! The online histogram and the link solvers, each at two sizes a factor of ten apart.

use divan::{Bencher, black_box};
use qbound::link::{Independent, Link, Measure};
use qbound::traffic::{Distribution, Histogram};
use qbound::{Budget, Goal, Word};

fn main() {
    divan::main();
}

/// `count` sizes up to 40,000 bytes, with a geometric law of mean 7,000 or so.
fn sizes(count: u32) -> (Vec<f64>, Vec<f64>) {
    (0..count)
        .map(|index: u32| 40_000.0 * f64::from(index) / f64::from(count - 1))
        .map(|bytes: f64| (bytes, (-bytes / 7000.0).exp()))
        .unzip()
}

fn link(service: f64, buffer: f64) -> Link {
    Link::new(service, buffer).expect("a valid link")
}

/// Times a job for loss on traffic of `values` sizes, on a fixed grid if `cells` is given.
fn time_loss(bencher: Bencher<'_, '_>, link: Link, values: u32, cells: Option<usize>) {
    let (values, weights): (Vec<f64>, Vec<f64>) = sizes(values);
    let traffic: Distribution<'_> = Distribution::from_weights(&values, &weights).expect("valid");
    let mut workspace: Vec<Word> = vec![0; Independent::words(cells.unwrap_or(4096))];
    let goal: Goal = Goal::precision(0.05).expect("a valid precision");
    bencher.bench_local(|| {
        let mut job: Independent<'_> =
            Independent::new(link, black_box(&traffic), Measure::Loss, goal, &mut workspace);
        if let Some(cells) = cells {
            job = job.with_cells(cells).expect("a valid grid");
        }
        job.step(Budget::UNLIMITED);
        job.bound()
    });
}

#[divan::bench(args = [10_000, 100_000])]
fn record_slots(bencher: Bencher<'_, '_>, slots: usize) {
    let mut rng: fastrand::Rng = fastrand::Rng::with_seed(1);
    let series: Vec<u64> = (0..slots).map(|_: usize| rng.u64(..40_000)).collect();
    bencher.bench_local(|| {
        let mut histogram: Histogram<64> = Histogram::new();
        black_box(&series)
            .iter()
            .try_for_each(|&bytes: &u64| histogram.record(bytes))
            .map(|()| histogram)
    });
}

#[divan::bench(args = [8000, 80_000], sample_count = 10)]
fn any_order_by_values(bencher: Bencher<'_, '_>, values: u32) {
    let (values, weights): (Vec<f64>, Vec<f64>) = sizes(values);
    let traffic: Distribution<'_> = Distribution::from_weights(&values, &weights).expect("valid");
    bencher.bench_local(|| link(12_000.0, 30_000.0).any_order_loss(black_box(&traffic)));
}

#[divan::bench(args = [64, 8000, 80_000], sample_count = 10)]
fn loss_to_five_percent_by_values(bencher: Bencher<'_, '_>, values: u32) {
    time_loss(bencher, link(12_000.0, 30_000.0), values, None);
}

#[divan::bench(args = [400, 4000], sample_count = 10)]
fn four_walks_by_cells(bencher: Bencher<'_, '_>, cells: usize) {
    time_loss(bencher, link(12_000.0, 30_000.0), 1000, Some(cells));
}

#[divan::bench(args = [1e8, 1e9], sample_count = 10)]
fn loss_near_load_one_by_buffer(bencher: Bencher<'_, '_>, buffer: f64) {
    time_loss(bencher, link(6850.0, buffer), 1000, None);
}
