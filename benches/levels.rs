//! Chains in levels, through the ready models, each at one size and at about ten times the states.

use divan::Bencher;
use qbound::models::{
    Dependability, Job, Measure, PhaseType, Queue, Redundancy, Station, Tandem, Units,
};
use qbound::{Bound, Budget, Goal, Status, Word, words};

fn main() {
    divan::main();
}

fn erlang(phases: u32, rate: f64) -> PhaseType<'static> {
    PhaseType::erlang(phases, rate).unwrap()
}

fn precision(precision: f64) -> Goal {
    Goal::precision(precision).unwrap()
}

fn finish(mut job: Job<'_>) -> Bound {
    assert_eq!(job.step(Budget::UNLIMITED), Status::Reached);
    job.bound()
}

fn bench_tandem(bencher: Bencher, tandem: Tandem<'_>, goal: Goal) {
    let mut workspace: Vec<Word> = vec![0; words(64 << 20)];
    bencher.bench_local(|| finish(tandem.job(Measure::Delay, goal, &mut workspace)));
}

/// Elimination, with ten times the levels.
#[divan::bench(args = [0.9, 0.99], sample_count = 10)]
fn queue_delay_by_load(bencher: Bencher, load: f64) {
    let stations: [Station<'_>; 1] = [Station::new(erlang(10, 1.0))];
    bench_tandem(bencher, Tandem::new(erlang(2, load), &stations).unwrap(), precision(1e-6));
}

/// Elimination of the whole chain, with levels ten times as wide.
#[divan::bench(args = [10, 100], sample_count = 10)]
fn queue_loss_by_phases(bencher: Bencher, phases: u32) {
    let queue: Queue<'_> = Queue::new(erlang(1, 0.9), erlang(phases, 1.0)).buffer(64);
    let mut workspace: Vec<Word> = vec![0; queue.words()];
    bencher
        .bench_local(|| finish(queue.job(Measure::Loss, precision(1e-6), &mut workspace).unwrap()));
}

/// Iteration.
#[divan::bench(args = [0.5, 0.7], sample_count = 3)]
fn three_stations_by_load(bencher: Bencher, load: f64) {
    let stations: [Station<'_>; 3] = [Station::new(erlang(2, 1.0)); 3];
    bench_tandem(bencher, Tandem::new(erlang(1, load), &stations).unwrap(), precision(0.01));
}

/// The search for a drift, then elimination.
#[divan::bench(args = [3, 30], sample_count = 5)]
fn blocking_by_buffer(bencher: Bencher, buffer: u32) {
    let first: Station<'_> = Station::new(erlang(2, 1.0));
    let stations: [Station<'_>; 2] = [first, first.buffer(buffer)];
    bench_tandem(bencher, Tandem::blocking(erlang(1, 0.7), &stations).unwrap(), precision(1e-6));
}

/// More spares need more levels.
#[divan::bench(args = [1, 16], sample_count = 10)]
fn unavailability_by_spares(bencher: Bencher, spares: u32) {
    let groups: [Units<'_>; 2] = [
        Units::new(80, 2e-4, erlang(6, 1.0)).needing(80 - spares),
        Units::new(120, 5e-4, erlang(5, 1.0)).needing(120 - spares),
    ];
    let system: Redundancy<'_> = Redundancy::new(&groups).unwrap();
    let mut workspace: Vec<Word> = vec![0; words(4 << 20)];
    bencher.bench_local(|| {
        finish(system.job(Dependability::Unavailability, precision(1e-3), &mut workspace))
    });
}
