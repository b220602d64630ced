//! The meter, the controllers and sizing, each at one size and at ten times that size.

#[path = "../examples/papers/networks.rs"]
mod networks;

use divan::{Bencher, black_box};
use networks::Owned;
use qbound::admission::sizing::{self, Dial, LinkSizing, NetworkSizing, Outcome};
use qbound::admission::{
    Census, Decision, FlowEntry, HistogramController, HistogramFlow, LinkController,
    NetworkController, PoissonFlow, Target, TokenBucket,
};
use qbound::link::Link;
use qbound::queue::Queue;
use qbound::traffic::{Distribution, Meter, Window};
use qbound::{Budget, Word, words};

const WINDOW: Window = Window::new(1000);

fn main() {
    divan::main();
}

fn slots(count: usize) -> Vec<u64> {
    let mut random: fastrand::Rng = fastrand::Rng::with_seed(1);
    (0..count).map(|_: usize| random.u64(..20_000)).collect()
}

/// A thousand slots into a grid of four buffers.
#[divan::bench(args = [16, 160])]
fn meter_by_rates(bencher: Bencher, rates: u32) {
    let rates: Vec<u32> = (1..=rates).map(|rate: u32| 16_000 * rate / rates).collect();
    let mut memory: Vec<Word> = vec![0; Meter::words_for_grid(rates.len(), 4, WINDOW)];
    let mut meter: Meter<'_> =
        Meter::with_grid(&rates, &[0, 10_000, 20_000, 30_000], WINDOW, &mut memory).unwrap();
    let slots: Vec<u64> = slots(1000);
    bencher.bench_local(|| slots.iter().try_for_each(|bytes: &u64| meter.record(*bytes)));
}

#[divan::bench(args = [32, 320])]
fn token_bucket_by_flows(bencher: Bencher, count: u32) {
    let mut memory: Vec<Word> = vec![0; Meter::words(WINDOW)];
    let mut flows: Vec<FlowEntry<TokenBucket>> = vec![FlowEntry::EMPTY; count as usize];
    let meter: Meter<'_> = Meter::new(16_000, 100_000, WINDOW, &mut memory).unwrap();
    let mut link: LinkController<'_> = LinkController::new(meter, 0.01, &mut flows).unwrap();
    slots(1000).into_iter().for_each(|bytes: u64| link.observe(bytes).unwrap());
    let flow: TokenBucket = TokenBucket::new(10, 100);
    (1..count).for_each(|id: u32| assert!(link.request(id, flow).unwrap().is_admitted()));
    bencher.bench_local(|| {
        link.request(0, black_box(flow)).and_then(|_: Decision| link.release(0)).unwrap()
    });
}

/// The closed forms decide.
#[divan::bench(args = [10, 100])]
fn poisson_flow_by_queues(bencher: Bencher, queues: usize) {
    let mut model: Owned = networks::tandem(queues, 10.0, 40);
    let targets: [Target; 1] = [Target::loss(queues - 1, 1e-6).unwrap()];
    let mut flows: [FlowEntry<PoissonFlow>; 1] = [FlowEntry::EMPTY];
    let mut workspace: Vec<Word> = vec![0; words(64 << 10)];
    let mut network: NetworkController<'_> = NetworkController::new(
        &mut model.queues,
        &model.routes,
        &targets,
        &mut flows,
        &mut workspace,
    )
    .unwrap();
    let flow: PoissonFlow = PoissonFlow::new(0, 5.0).unwrap();
    bencher.bench_local(|| {
        network.request(0, flow).and_then(|_: Decision| network.release(0)).unwrap()
    });
}

#[divan::bench(args = [3, 30], sample_count = 10)]
fn histogram_flow_by_flows(bencher: Bencher, count: u32) {
    let mut census: Census = Census::new(0);
    let mut flows: Vec<FlowEntry<HistogramFlow>> = vec![FlowEntry::EMPTY; count as usize];
    let mut workspace: Vec<Word> = vec![0; words(16 << 10)];
    let link: Link = Link::new(1500.0 * f64::from(count), 30_000.0).unwrap();
    let mut link: HistogramController<'_> =
        HistogramController::new(link, 1e-3, &mut census, &mut flows, &mut workspace).unwrap();
    let flow: HistogramFlow = HistogramFlow::new(&[0.0, 1500.0, 4000.0], &[0.6, 0.3, 0.1]).unwrap();
    (1..count).for_each(|id: u32| assert!(link.request(id, &flow).unwrap().is_admitted()));
    bencher.bench_local(|| link.request(0, &flow).and_then(|_: Decision| link.release(0)).unwrap());
}

#[divan::bench(args = [10_000, 100_000], sample_count = 10)]
fn size_series_by_slots(bencher: Bencher, count: usize) {
    let (link, slots): (Link, Vec<u64>) = (Link::new(0.0, 30_000.0).unwrap(), slots(count));
    let dial: Dial = Dial::service(1.0, 1e5).unwrap();
    bencher.bench_local(|| sizing::series(link, &slots, 1e-3, dial).unwrap().value().unwrap());
}

#[divan::bench(args = [1e-4, 1e-5], sample_count = 10)]
fn size_link_by_step(bencher: Bencher, share: f64) {
    let traffic: Distribution<'_> =
        Distribution::from_counts(&[0, 9000, 30_000], &[6, 3, 1]).unwrap();
    let (link, dial): (Link, Dial) =
        (Link::new(12_000.0, 0.0).unwrap(), Dial::buffer(1e7 * share, 1e7).unwrap());
    let mut workspace: Vec<Word> = vec![0; words(16 << 10)];
    bencher.bench_local(|| {
        let mut job: LinkSizing<'_> =
            LinkSizing::new(link, &traffic, 1e-6, dial, &mut workspace).unwrap();
        job.step(Budget::UNLIMITED).and_then(|outcome: Outcome| outcome.value()).unwrap()
    });
}

#[divan::bench(args = [1.0, 0.1], sample_count = 10)]
fn size_network_by_step(bencher: Bencher, step: f64) {
    let model: Owned = networks::tandem(2, 10.0, 20);
    let (targets, dial): ([Target; 1], Dial) =
        ([Target::loss(1, 1e-6).unwrap()], Dial::extra(step, 100.0).unwrap());
    let (mut trial, mut workspace): (Vec<Queue>, Vec<Word>) =
        (model.queues.clone(), vec![0; words(256 << 10)]);
    bencher.bench_local(|| {
        let mut job: NetworkSizing<'_> =
            NetworkSizing::new(model.network(), 0, &targets, dial, &mut trial, &mut workspace)
                .unwrap();
        job.step(Budget::UNLIMITED).and_then(|outcome: Outcome| outcome.value()).unwrap()
    });
}
