//! Queues and tandems, against brute force and against known formulas.

use fastrand::Rng;
use qbound::models::{Job, Measure, PhaseType, Queue, Stability, Station, Tandem};
use qbound::{Bound, Budget, ErrorKind, Goal, Status, words};

use crate::oracle::{Pipeline, Time, assert_holds, garbage};

const MEASURES: [Measure; 7] = [
    Measure::Length,
    Measure::Delay,
    Measure::Loss,
    Measure::Throughput,
    Measure::Full,
    Measure::Above(0),
    Measure::Above(3),
];

/// Checks every measure, of the whole and of one station, after every step of the job.
fn check(pipeline: &Pipeline, deepest: usize, precision: f64, rng: &mut Rng) {
    let solution = pipeline.solve::<f64>(deepest);
    let edge = solution.holding(deepest);
    let stations = pipeline.model_stations();
    let build = if pipeline.blocking { Tandem::blocking } else { Tandem::new };
    let tandem = build(pipeline.arrivals.phase_type(), &stations).unwrap();
    let goal = Goal::precision(precision).unwrap();
    let (ample, one) = (words(1 << 20), rng.usize(..stations.len()));
    let mut workspace = garbage(ample);
    for measure in MEASURES {
        for (scope, size) in
            [(0..stations.len(), ample), (one..one + 1, ample), (one..one + 1, rng.usize(..400))]
        {
            let truth = solution.measure(measure, scope.clone());
            let mut job = match scope.len() {
                1 => {
                    tandem.station_job(scope.start, measure, goal, &mut workspace[..size]).unwrap()
                }
                _ => tandem.job(measure, goal, &mut workspace[..size]),
            };
            // What the oracle's own cut at `deepest` may have changed.
            let doubt = edge * 1e3 + truth * 2e-13;
            let mut status = Status::Running;
            let mut steps = 0;
            while status.is_running() {
                steps += 1;
                assert!(
                    steps < 200_000,
                    "{job:?} is slow in {size} words: {measure:?} of {scope:?} in {pipeline:?}"
                );
                status = job.step(Budget::new(rng.u64(1..3000)));
                let holds = job.bound().lo() <= truth + doubt && truth - doubt <= job.bound().hi();
                assert!(holds, "{job:?} misses {truth}: {measure:?} of {scope:?} in {pipeline:?}");
            }
            assert!(
                status == Status::Reached || size < ample,
                "{job:?}: {measure:?} of {scope:?} in {pipeline:?}"
            );
        }
    }
    assert!(edge < precision * 1e-3, "the oracle is cut too low: {edge} in {pipeline:?}");
}

fn random_station(
    rng: &mut Rng,
    phases: usize,
    load: f64,
    buffer: Option<usize>,
) -> (Time, Option<usize>) {
    let mean = load * (0.3 + 0.7 * rng.f64());
    (Time::random(rng, phases, mean), buffer)
}

#[test]
fn random_queues() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let (load, buffer) =
            if seed % 3 == 0 { (0.6, None) } else { (2.0, Some(rng.usize(1..30))) };
        let stations = vec![random_station(rng, 3, load, buffer)];
        check(
            &Pipeline { arrivals: Time::random(rng, 3, 1.0), stations, blocking: false },
            90,
            1e-8,
            rng,
        );
    }
}

#[test]
fn random_finite_tandems_with_and_without_blocking() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let count = rng.usize(2..=4);
        let stations = (0..count)
            .map(|_| {
                let buffer = rng.usize(1..=[0, 0, 7, 3, 1][count]);
                random_station(rng, 2, 1.5, Some(buffer))
            })
            .collect();
        let arrivals = Time::random(rng, 2, 1.0);
        check(&Pipeline { arrivals, stations, blocking: seed % 2 == 0 }, 99, 1e-8, rng);
    }
}

#[test]
fn random_tandems_behind_an_unlimited_queue() {
    for seed in 0..24 {
        let rng = &mut Rng::with_seed(seed);
        let mut stations = vec![random_station(rng, 2, 0.3, None)];
        for _ in 0..rng.usize(1..=2) {
            let buffer = rng.usize(1..=2);
            stations.push(random_station(rng, 2, 0.3, Some(buffer)));
        }
        let arrivals = Time::random(rng, 1, 1.0);
        check(&Pipeline { arrivals, stations, blocking: seed % 3 > 0 }, 32, 1e-6, rng);
    }
}

#[test]
fn random_tandems_that_are_counted_by_their_total() {
    for seed in 0..16 {
        let rng = &mut Rng::with_seed(seed);
        let buffers = [[None, None], [Some(2), None], [Some(20), Some(400)], [None, Some(900)]];
        let stations = buffers[seed as usize % 4].map(|buffer| random_station(rng, 2, 0.2, buffer));
        let arrivals = Time::random(rng, 1 + seed as usize % 2, 1.0);
        let pipeline = Pipeline { arrivals, stations: stations.to_vec(), blocking: false };
        if seed % 4 < 2 {
            check(&pipeline, 18, 1e-6, rng);
        } else {
            let (stations, mut workspace) = (pipeline.model_stations(), garbage(words(1 << 20)));
            let tandem = Tandem::new(pipeline.arrivals.phase_type(), &stations).unwrap();
            let delay = solved(tandem.job(Measure::Delay, precision(1e-6), &mut workspace));
            let truth = pipeline.solve::<f64>(18).measure(Measure::Delay, 0..2);
            assert!(
                delay.lo() < truth + 1e-9 && truth - 1e-9 < delay.hi(),
                "{delay} misses {truth}"
            );
        }
    }
}

#[test]
fn a_slow_finite_station_protects_those_behind_it() {
    let stations = vec![(Time::erlang(2, 1.0), Some(2)), (Time::erlang(1, 2.5), None)];
    let pipeline = Pipeline { arrivals: Time::erlang(1, 3.0), stations, blocking: false };
    check(&pipeline, 40, 1e-8, &mut Rng::with_seed(0));
}

fn precision(precision: f64) -> Goal {
    Goal::precision(precision).unwrap()
}

fn erlang(phases: u32, rate: f64) -> PhaseType<'static> {
    PhaseType::erlang(phases, rate).unwrap()
}

#[track_caller]
fn solved(mut job: Job<'_>) -> Bound {
    assert_eq!(job.step(Budget::UNLIMITED), Status::Reached, "{job:?}");
    job.bound()
}

fn of_queue(queue: Queue<'_>, measure: Measure, goal: Goal) -> Bound {
    solved(queue.job(measure, goal, &mut garbage(queue.words())).unwrap())
}

/// Erlang arrivals into an exponential server of rate 1 see a geometric length with this ratio.
fn geometric_ratio(phases: u32, load: f64) -> f64 {
    let rate = f64::from(phases) * load;
    // Bisects on one less the ratio, with the trivial root divided out.
    let excess = |gap: f64| -(-f64::from(phases) * (gap / rate).ln_1p()).exp_m1() / gap - 1.0;
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..100 {
        let middle = f64::midpoint(low, high);
        *(if excess(middle) > 0.0 { &mut low } else { &mut high }) = middle;
    }
    1.0 - low
}

#[test]
fn heavy_loads_need_no_more_memory() {
    for load in [0.5, 0.9, 0.99, 0.999] {
        let queue = Queue::new(erlang(10, load), erlang(1, 1.0));
        let delay = of_queue(queue, Measure::Delay, precision(1e-6));
        let truth = 1.0 / (1.0 - geometric_ratio(10, load));
        assert!(delay.lo() < truth * (1.0 + 1e-11) && truth < delay.hi(), "{delay} misses {truth}");
        assert!(queue.words() <= words(9 << 10));
    }
}

#[test]
fn rare_events_have_relative_accuracy() {
    let queue = Queue::new(erlang(4, 0.5), erlang(1, 1.0));
    let truth = 0.5 * geometric_ratio(4, 0.5).powi(60);
    assert!(truth < 1e-30);
    assert_holds(of_queue(queue, Measure::Above(60), precision(1e-6)), truth, &queue);
}

#[test]
fn poisson_arrivals_need_no_workspace_for_the_means() {
    let queue = Queue::new(erlang(1, 0.875), erlang(1000, 1.0));
    let length = solved(queue.job(Measure::Length, precision(1e-12), &mut []).unwrap());
    assert_holds(length, 0.875 + 0.875 * 0.875 * 1.001 / 0.25, &"Pollaczek-Khinchine");
}

#[test]
fn a_stiff_service_keeps_its_utilisation() {
    // With a buffer this long, the chain must find the load, 0.5 * (0.001 + 0.01 * 100).
    let service = PhaseType::coxian(&[1000.0, 0.01], &[0.01]).unwrap();
    let queue = Queue::new(erlang(2, 0.5), service).buffer(1 << 20);
    assert_holds(of_queue(queue, Measure::Above(0), precision(1e-7)), 0.5005, &queue);
}

#[test]
fn an_overloaded_buffer_loses_the_excess() {
    let queue = Queue::new(erlang(3, 4.0), erlang(3, 1.0)).buffer(3000);
    assert_holds(of_queue(queue, Measure::Loss, precision(1e-8)), 0.75, &queue);
    // That the excess is lost takes no chain.
    let loss = solved(queue.job(Measure::Loss, Goal::verdict(0.7).unwrap(), &mut []).unwrap());
    assert_holds(loss, 0.75, &queue);
}

#[test]
fn three_stations_match_jackson() {
    // No closed form of the library gives this tail, so it comes from the chain.
    let stations = [1.0, 2.0, 1.25].map(|rate| Station::new(erlang(1, rate)));
    let tandem = Tandem::new(erlang(1, 0.5), &stations).unwrap();
    let mut workspace = garbage(words(8 << 20));
    let job = tandem.station_job(2, Measure::Above(4), precision(1e-6), &mut workspace).unwrap();
    assert_holds(solved(job), 0.4_f64.powi(5), &tandem);
}

#[test]
fn a_tandem_too_large_to_solve_is_still_bounded() {
    let bursty = PhaseType::coxian(&[2.0, 0.2], &[0.1]).unwrap();
    for (service, most) in [(erlang(10, 1.0), 4.0), (bursty, 200.0)] {
        let stations = [Station::new(service); 3];
        let tandem = Tandem::new(erlang(1, 0.9), &stations).unwrap();
        let mut workspace = garbage(words(64 << 10));
        let mut job = tandem.job(Measure::Delay, precision(0.01), &mut workspace);
        assert_eq!(
            (job.step(Budget::UNLIMITED), job.stability()),
            (Status::Exhausted, Stability::Proven)
        );
        assert!(job.bound().hi() < most * job.bound().lo(), "{job:?}");
    }
}

#[test]
fn overload_is_reported() {
    let unlimited = |rate| Station::new(erlang(1, rate));
    let (critical, blocked) =
        ([unlimited(2.0), unlimited(1.0)], [unlimited(1.2), unlimited(1.2).buffer(1)]);
    let arrivals = erlang(1, 1.0);
    // Blocking leaves the second pair a throughput of 0.8, though each server is fast enough.
    for tandem in [Tandem::new(arrivals, &critical), Tandem::blocking(arrivals, &blocked)] {
        let mut workspace = garbage(1000);
        let mut job = tandem.unwrap().job(Measure::Length, precision(0.1), &mut workspace);
        assert_eq!(job.stability(), Stability::Pending);
        assert_eq!(
            (job.step(Budget::UNLIMITED), job.stability()),
            (Status::Exhausted, Stability::NotProven)
        );
        assert_eq!(job.bound().hi(), f64::INFINITY);
    }
    let tandem = Tandem::blocking(erlang(1, 0.79), &blocked).unwrap();
    let throughput = solved(tandem.job(Measure::Throughput, precision(1e-6), &mut garbage(1000)));
    assert_holds(throughput, 0.79, &tandem);
}

#[test]
fn bad_input_names_its_cause() {
    let message = |result: Result<PhaseType<'_>, qbound::Error>| result.unwrap_err().to_string();
    assert_eq!(message(PhaseType::exponential(0.0)), "rate must be above zero");
    assert_eq!(message(PhaseType::exponential(f64::NAN)), "rate must be a finite number");
    assert!(message(PhaseType::exponential(1e50)).contains("1e40"));
    assert_eq!(message(PhaseType::erlang(0, 1.0)), "phases must be above zero");
    assert!(message(PhaseType::erlang(2000, 1.0)).contains("1,024"));
    assert_eq!(message(PhaseType::coxian(&[], &[])), "rates must not be empty");
    assert!(message(PhaseType::coxian(&[1.0; 17], &[1.0; 16])).contains("16"));
    assert!(message(PhaseType::coxian(&[1.0, 1.0], &[1.0, 0.0])).starts_with("continuing"));
    assert_eq!(message(PhaseType::coxian(&[1.0, -1.0], &[1.0])), "rates[1] must not be negative");
    assert!(message(PhaseType::coxian(&[1.0, 1.0], &[1.5])).starts_with("continuing[0]"));

    let (time, goal) = (erlang(1, 1.0), Goal::TIGHTEST);
    let station = Station::new(time);
    let fault = |result: Result<Tandem<'_>, qbound::Error>| {
        result.map(drop).map_err(|e| (e.kind(), e.index()))
    };
    assert_eq!(fault(Tandem::new(time, &[])), Err((ErrorKind::Empty, None)));
    assert_eq!(fault(Tandem::new(time, &[station; 9])), Err((ErrorKind::TooLarge, None)));
    assert_eq!(
        fault(Tandem::new(time, &[station, station.buffer(0)])),
        Err((ErrorKind::Zero, Some(1)))
    );
    assert_eq!(
        fault(Tandem::new(time, &[station.buffer(u32::MAX)])),
        Err((ErrorKind::TooLarge, Some(0)))
    );
    assert_eq!(
        fault(Tandem::blocking(time, &[station; 2])),
        Err((ErrorKind::Inconsistent, Some(1)))
    );
    let stations = [station];
    let absent =
        Tandem::new(time, &stations).unwrap().station_job(1, Measure::Length, goal, &mut []);
    assert_eq!(absent.unwrap_err().kind(), ErrorKind::Unknown);
    let empty = Queue::new(time, time).buffer(0);
    assert_eq!(
        empty.job(Measure::Loss, goal, &mut []).unwrap_err().to_string(),
        "buffer must be above zero"
    );
}

#[test]
fn the_largest_models_end_quickly() {
    let stations = [Station::new(erlang(1024, 2.0)).buffer(1 << 27); 8];
    for build in [Tandem::new, Tandem::blocking] {
        for measure in MEASURES {
            let mut workspace = garbage(words(1 << 20));
            let mut job = build(erlang(1024, 1.0), &stations).unwrap().job(
                measure,
                Goal::TIGHTEST,
                &mut workspace,
            );
            assert!(!job.step(Budget::new(100_000_000)).is_running(), "{measure:?}");
            assert_eq!(job.stability(), Stability::Proven);
        }
    }
}
