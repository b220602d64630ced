//! The four examples of Rubino's talk. `--nocapture` prints the figures of `docs/levels.md`.

use qbound::models::{
    Dependability, Job, Measure, PhaseType, Queue, Redundancy, Stability, Station, Tandem, Units,
};
use qbound::{Bound, Budget, Goal, Status, words};

use crate::oracle::{Pipeline, Time, assert_holds, garbage};
use crate::redundancy;

fn precision(precision: f64) -> Goal {
    Goal::precision(precision).unwrap()
}

fn erlang(phases: u32, rate: f64) -> PhaseType<'static> {
    PhaseType::erlang(phases, rate).unwrap()
}

fn run(name: &str, mut job: Job<'_>) -> (Bound, usize) {
    job.step(Budget::UNLIMITED);
    let bound = job.bound();
    println!(
        "{name}: {bound:.13}, width {:.1e}, {} states",
        bound.interval().width(),
        job.states()
    );
    (bound, job.states())
}

#[test]
fn example_1_from_a_third_of_its_states() {
    let stations = vec![(Time::erlang(1, 8.0), Some(100))];
    let pipeline = Pipeline { arrivals: Time::erlang(2, 4.5), stations, blocking: false };
    let truth = pipeline.solve::<f64>(101).measure(Measure::Length, 0..1);
    assert!((truth - 1.027202).abs() < 5e-7);

    let queue = Queue::new(erlang(2, 4.5), erlang(1, 8.0)).buffer(100);
    let mut workspace = garbage(queue.words());
    let job = queue.job(Measure::Length, precision(9e-5), &mut workspace).unwrap();
    let (length, states) = run("example 1", job);
    assert!(length.interval().contains(truth) && length.interval().width() < 1e-4 && states <= 67);
    let job = queue.job(Measure::Length, Goal::TIGHTEST, &mut workspace).unwrap().max_states(67);
    let (length, _) = run("example 1, a third of the states", job);
    assert_holds(length, truth, &queue);
    assert!(length.interval().width() < 1e-8);
}

#[test]
fn example_2_with_our_rates() {
    let repairs = [
        PhaseType::coxian(&[6.0, 5.0, 4.0, 4.0, 3.0, 2.0], &[0.9, 0.9, 0.8, 0.7, 0.5]).unwrap(),
        PhaseType::coxian(&[5.0, 4.0, 4.0, 3.0, 2.0], &[0.9, 0.8, 0.7, 0.5]).unwrap(),
    ];
    let groups = [
        Units::new(80, 2e-4, repairs[0]).needing(79),
        Units::new(120, 5e-4, repairs[1]).needing(115),
    ];
    let mut workspace = garbage(words(1 << 20));
    let job = Redundancy::new(&groups).unwrap().job(
        Dependability::Availability,
        precision(1e-9),
        &mut workspace,
    );
    let (availability, states) = run("example 2", job);
    assert!(availability.interval().width() < 1e-9 && states <= 2000);
}

#[test]
fn example_2_scaled_down_matches_its_full_chain() {
    let groups = [(8, 7, 2e-3, Time::erlang(6, 1.0)), (12, 10, 5e-3, Time::erlang(5, 1.25))];
    let full_chain = 1 + 8 * 13 * 6 + 9 * 12 * 5;
    assert!(redundancy::check(&groups, 1e-9) < full_chain);
}

#[test]
fn example_3_from_a_few_hundred_states() {
    let stations = [Station::new(erlang(2, 0.5)); 2];
    let tandem = Tandem::new(erlang(1, 0.18), &stations).unwrap();
    let mut workspace = garbage(words(1 << 20));
    let (length, states) =
        run("example 3", tandem.job(Measure::Length, precision(0.01), &mut workspace));
    assert!(
        length.interval().contains(0.995490) && length.interval().width() < 0.01 && states <= 400
    );

    let (length, _) =
        run("example 3, finer", tandem.job(Measure::Length, precision(9e-7), &mut workspace));
    assert!(length.interval().width() < 1e-6 && length.lo() < 0.9954905 && 0.9954895 < length.hi());
}

fn example_4(third: f64) -> [Station<'static>; 3] {
    let station = |rate| Station::new(erlang(1, rate));
    [station(0.7), station(1.5).buffer(18), station(third).buffer(10)]
}

#[test]
fn example_4_with_a_stable_third_server() {
    let stations = example_4(0.4);
    let tandem = Tandem::blocking(erlang(1, 0.2), &stations).unwrap();
    let mut workspace = garbage(words(4 << 20));
    let (length, _) =
        run("example 4", tandem.job(Measure::Length, precision(6e-11), &mut workspace));
    assert!(length.interval().width() < 1e-10);
    // Blocking is rare, so the mean is a little above that of three queues without limits.
    let unblocked = 0.2 / 0.5 + 0.2 / 1.3 + 0.2 / 0.2;
    assert!(unblocked < length.lo() && length.hi() < unblocked + 1e-3);
}

#[test]
fn example_4_as_printed_is_not_provably_stable() {
    let stations = example_4(0.2);
    let mut workspace = garbage(words(1 << 20));
    let tandem = Tandem::blocking(erlang(1, 0.2), &stations).unwrap();
    let mut job = tandem.job(Measure::Length, precision(1e-10), &mut workspace);
    assert_eq!(job.step(Budget::UNLIMITED), Status::Exhausted);
    assert_eq!((job.stability(), job.bound().hi()), (Stability::NotProven, f64::INFINITY));
    assert_eq!(job.stability().to_string(), "not provably stable");
}

/// Poisson arrivals into like stations of rate 1: the delay from the closed forms, then to 1%.
#[test]
#[ignore = "takes about a minute"]
fn reach_of_unlimited_tandems() {
    let mut workspace = garbage(words(64 << 20));
    for (phases, count, load, fits) in [
        (2, 2, 0.7, true),
        (2, 2, 0.9, true),
        (10, 2, 0.7, true),
        (2, 3, 0.7, true),
        (2, 5, 0.3, true),
        (2, 3, 0.9, false),
        (10, 3, 0.9, false),
    ] {
        let stations = vec![Station::new(erlang(phases, 1.0)); count];
        let tandem = Tandem::new(erlang(1, load), &stations).unwrap();
        let name = format!("{count} stations, {phases} phases, load {load}");
        let (rough, _) = run(&name, tandem.job(Measure::Delay, precision(0.01), &mut []));
        assert!(rough.hi() < 5.0 * rough.lo());
        if fits {
            let (fine, _) = run(&name, tandem.job(Measure::Delay, precision(0.01), &mut workspace));
            assert!(
                rough.lo() < fine.lo() && fine.hi() < rough.hi() && fine.hi() <= 1.01 * fine.lo()
            );
        }
    }
}
