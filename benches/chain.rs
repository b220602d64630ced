//! The chain solvers and the orders, each at one size and at about ten times as many states.

#[path = "../tests/chain/networks.rs"]
mod networks;

use divan::Bencher;
use networks::Queues;
use qbound::chain::{Aggregation, Chain, Clamp, Needs, Stationary, Transient};
use qbound::order::{Comparison, Grid, Monotonicity, Order};
use qbound::{Bound, Budget, Goal, Status, Word, words};

fn main() {
    divan::main();
}

fn solve(chain: &dyn Chain, reward: &dyn Fn(usize) -> f64, workspace: &mut [Word]) -> [Bound; 1] {
    let goal: Goal = Goal::precision(0.01).unwrap();
    let mut job: Stationary<'_, 1> = Stationary::new(chain, [reward], goal, workspace).unwrap();
    assert_eq!(job.step(Budget::UNLIMITED), Ok(Status::Reached));
    job.means()
}

fn bench_last_full(bencher: Bencher, network: &Queues, words: usize) {
    let mut workspace: Vec<Word> = vec![0; words];
    bencher.bench_local(|| {
        solve(network, &|state: usize| network.last_is_full(state), &mut workspace)
    });
}

/// All 194,481 states, to 1% in 32 MiB.
#[divan::bench(args = [20.0, 50.0, 90.0], sample_count = 3)]
fn feedback_network_by_rate(bencher: Bencher, rate: f64) {
    bench_last_full(bencher, &Queues::feedback(rate, 20), words(32 << 20));
}

#[divan::bench(args = [8, 15], sample_count = 3)]
fn iterate_fast_by_buffer(bencher: Bencher, buffer: usize) {
    let network: Queues = Queues::feedback(50.0, buffer);
    bench_last_full(bencher, &network, Needs::of(&network).unwrap().fast());
}

#[divan::bench(args = [8, 15], sample_count = 3)]
fn iterate_in_four_bytes_by_buffer(bencher: Bencher, buffer: usize) {
    let network: Queues = Queues::feedback(50.0, buffer);
    bench_last_full(bencher, &network, Needs::of(&network).unwrap().least());
}

/// A queue whose packets come and go in batches of 1 or of [`Batches::MOST`].
struct Batches(usize);

impl Batches {
    const MOST: usize = 32;
}

impl Chain for Batches {
    fn states(&self) -> usize {
        self.0
    }

    fn transitions(&self, length: usize, emit: &mut dyn FnMut(usize, f64)) {
        for batch in [1, Self::MOST] {
            emit((length + batch).min(self.0 - 1), 0.99);
            emit(length.saturating_sub(batch), 1.0);
        }
    }
}

#[divan::bench(args = [1_000, 10_000], sample_count = 10)]
fn eliminate_by_states(bencher: Bencher, states: usize) {
    let mut workspace: Vec<Word> = vec![0; Needs::new(states, Batches::MOST).direct(1)];
    bencher.bench_local(|| solve(&Batches(states), &|length: usize| length as f64, &mut workspace));
}

#[divan::bench(args = [8, 15], sample_count = 3)]
fn transient_by_buffer(bencher: Bencher, buffer: usize) {
    let network: Queues = Queues::feedback(50.0, buffer);
    let full = |state: usize| -> f64 { network.last_is_full(state) };
    let (top, goal): (usize, Goal) = (network.states() - 1, Goal::precision(1e-6).unwrap());
    let mut workspace: Vec<Word> = vec![0; Needs::of(&network).unwrap().transient()];
    bencher.bench_local(|| {
        Transient::new(&network, [&full], top, 0.1, goal, &mut workspace)?.step(Budget::UNLIMITED)
    });
}

/// The check of the whole chain, then two chains that keep only the last queue.
#[divan::bench(args = [4, 8], sample_count = 3)]
fn aggregation_by_buffer(bencher: Bencher, buffer: usize) {
    let (network, sides): (Queues, [usize; 4]) = (Queues::feedback(50.0, buffer), [buffer + 1; 4]);
    let ranges: [[[usize; 2]; 4]; 2] =
        [buffer, 0].map(|held: usize| [[held; 2], [held; 2], [held; 2], [0, buffer]]);
    let grid: Grid<'_> = Grid::new(&sides).unwrap();
    let [upper, lower]: [Clamp<'_>; 2] =
        ranges.each_ref().map(|ranges: &[[usize; 2]; 4]| Clamp::new(grid, ranges).unwrap());
    let bounds: Aggregation<'_> =
        Aggregation::new(&network, grid).unwrap().upper(&upper).lower(&lower);
    let full = |state: usize| -> f64 { network.last_is_full(state) };
    let mut workspace: Vec<Word> = vec![0; bounds.needs().unwrap().direct(1)];
    bencher.bench_local(|| {
        bounds
            .stationary([&full], Goal::TIGHTEST, &mut workspace)
            .unwrap()
            .step(Budget::UNLIMITED)
            .unwrap()
    });
}

#[divan::bench(args = [4, 8], sample_count = 3)]
fn monotonicity_by_buffer(bencher: Bencher, buffer: usize) {
    let (network, sides): (Queues, [usize; 4]) = (Queues::feedback(50.0, buffer), [buffer + 1; 4]);
    let rows = |state: usize, emit: &mut dyn FnMut(usize, f64)| network.transitions(state, emit);
    let claim: Monotonicity<'_> = Monotonicity::new(Grid::new(&sides).unwrap(), &rows);
    let mut workspace: Vec<Word> = vec![0; claim.words().unwrap()];
    bencher.bench_local(|| assert!(claim.check(&mut workspace).unwrap().is_none()));
}

/// Two independent queues at load 0.5 against two at load 0.8.
fn bench_order(bencher: Bencher, order: Order, side: usize) {
    let [light, heavy]: [Vec<f64>; 2] = [0.5, 0.8].map(|load: f64| {
        let weight = |state: usize| -> f64 { load.powi((state / side + state % side) as i32) };
        let total: f64 = (0..side * side).map(weight).sum();
        (0..side * side).map(|state: usize| weight(state) / total).collect()
    });
    let sides: [usize; 2] = [side; 2];
    let claim: Comparison<'_> =
        Comparison::new(Grid::new(&sides).unwrap(), &light, &heavy).unwrap();
    let mut workspace: Vec<Word> = vec![0; claim.words(order)];
    bencher.bench_local(|| assert!(claim.check(order, &mut workspace).unwrap().holds_or_ties()));
}

#[divan::bench(args = [30, 95], sample_count = 3)]
fn strong_order_by_side(bencher: Bencher, side: usize) {
    bench_order(bencher, Order::Strong, side);
}

#[divan::bench(args = [30, 95], sample_count = 10)]
fn weak_order_by_side(bencher: Bencher, side: usize) {
    bench_order(bencher, Order::Weak, side);
}
