//! Statistics, reductions, sums and paths, each at one size and at ten times that size.

use divan::Bencher;
use qbound::link::Link;
use qbound::link::path::{Approximation, Tandem};
use qbound::traffic::{
    ConfidenceBand, Distribution, IndependenceTest, Multiplex, Reduction, Summary,
};
use qbound::{Budget, Goal, Word};

fn main() {
    divan::main();
}

/// Distinct values up to about 40,000 bytes or more, with random counts that thin out.
fn seeded(size: usize) -> (Vec<u64>, Vec<u64>) {
    let mut random: fastrand::Rng = fastrand::Rng::with_seed(1);
    let (mut bytes, stride): (u64, u64) = (0, (80_000 / size as u64).max(2));
    let point = |index: usize| -> (u64, u64) {
        bytes += random.u64(1..=stride);
        (bytes, random.u64(1..=1 + (1000.0 * (-8.0 * index as f64 / size as f64).exp()) as u64))
    };
    (0..size).map(point).unzip()
}

fn slots(count: usize) -> Vec<u64> {
    let mut random: fastrand::Rng = fastrand::Rng::with_seed(2);
    (0..count).map(|_: usize| random.u64(..40_000)).collect()
}

#[divan::bench(args = [10_000, 100_000])]
fn independence_test(bencher: Bencher, count: usize) {
    let slots: Vec<u64> = slots(count);
    bencher.counter(count).bench_local(|| {
        let mut test: IndependenceTest = IndependenceTest::new();
        test.extend(slots.iter().copied());
        assert!(!test.is_rejected());
    });
}

#[divan::bench(args = [10_000, 100_000])]
fn summary(bencher: Bencher, count: usize) {
    let slots: Vec<u64> = slots(count);
    bencher.counter(count).bench_local(|| {
        let mut summary: Summary = Summary::new();
        summary.extend(slots.iter().copied());
        summary.variance()
    });
}

/// Both sides, with no classes.
#[divan::bench(args = [8_000, 80_000], sample_count = 3)]
fn reduction_to_100_bins(bencher: Bencher, size: usize) {
    let (values, counts): (Vec<u64>, Vec<u64>) = seeded(size);
    let traffic: Distribution<'_> = Distribution::from_counts(&values, &counts).unwrap();
    let mut workspace: Vec<Word> = vec![0; Reduction::words(size, 100)];
    bencher.bench_local(|| {
        let mut job: Reduction<'_> = Reduction::new(&traffic, 100, &mut workspace).unwrap();
        assert_eq!(job.step(Budget::UNLIMITED), Ok(qbound::Status::Reached));
    });
}

#[divan::bench(args = [128, 1280], sample_count = 10)]
fn sum_of_ten_flows(bencher: Bencher, points: usize) {
    let (values, counts): (Vec<u64>, Vec<u64>) = seeded(640);
    let flows: [Distribution<'_>; 10] = [Distribution::from_counts(&values, &counts).unwrap(); 10];
    let mut workspace: Vec<Word> = vec![0; Multiplex::words(points)];
    bencher.bench_local(|| Multiplex::new(&flows, &mut workspace).unwrap().step(Budget::UNLIMITED));
}

#[divan::bench(args = [64, 640], sample_count = 10)]
fn confidence_band(bencher: Bencher, size: usize) {
    let (values, counts): (Vec<u64>, Vec<u64>) = seeded(size);
    let sample: Distribution<'_> = Distribution::from_counts(&values, &counts).unwrap();
    let mut workspace: Vec<Word> = vec![0; ConfidenceBand::words(size)];
    bencher.bench_local(|| {
        ConfidenceBand::new(&sample, 1e6, 0.99, &mut workspace).unwrap().step(Budget::UNLIMITED)
    });
}

fn two_links() -> [Link; 2] {
    [Link::new(9000.0, 30_000.0).unwrap(), Link::new(7500.0, 15_000.0).unwrap()]
}

#[divan::bench(args = [2_000, 20_000], sample_count = 3)]
fn path_of_two_links(bencher: Bencher, states: usize) {
    let (values, counts): (Vec<u64>, Vec<u64>) = seeded(640);
    let traffic: Distribution<'_> = Distribution::from_counts(&values, &counts).unwrap();
    let (links, mut workspace): ([Link; 2], Vec<Word>) =
        (two_links(), vec![0; Tandem::words(2, states)]);
    bencher.bench_local(|| {
        Tandem::new(&links, &traffic, Goal::TIGHTEST, &mut workspace)
            .unwrap()
            .step(Budget::UNLIMITED)
    });
}

#[divan::bench(args = [100, 1000], sample_count = 3)]
fn hbsp_of_two_links(bencher: Bencher, bins: usize) {
    let (values, counts): (Vec<u64>, Vec<u64>) = seeded(640);
    let traffic: Distribution<'_> = Distribution::from_counts(&values, &counts).unwrap();
    let (links, mut workspace): ([Link; 2], Vec<Word>) =
        (two_links(), vec![0; Approximation::words(2, 2 * bins)]);
    bencher.bench_local(|| {
        Approximation::hbsp(&links, &traffic, bins, &mut workspace).unwrap().step(Budget::UNLIMITED)
    });
}
