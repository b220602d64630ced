//! The ready models: queues, tandems and redundant units.

use fastrand::Rng;
use qbound::Goal;
use qbound::models::{Measure, PhaseType, Redundancy, Stability, Station, Tandem};

use crate::common::markov::sum;
use crate::hard;
use crate::known::{Known, any_goal, assert_tight, follow};
use crate::levels_oracle::{Group, Pipeline, Time, dependability, garbage, units};
use crate::precise::Precise;
use crate::runner::{Case, run};

/// A time of about this mean: steady, or with phases whose rates lie up to `decades` apart.
fn time(rng: &mut Rng, most_phases: usize, mean: f64, decades: f64) -> Time {
    if rng.bool() {
        return Time::random(rng, most_phases, mean);
    }
    let rates: Vec<f64> =
        (0..rng.usize(1..=most_phases)).map(|_| hard::spread(rng, decades)).collect();
    let chance = |_| {
        hard::pick([1.0, 1.0_f64.next_down(), rng.f64(), rng.f64(), 0.1_f64.powf(decades)], rng)
    };
    let continuing: Vec<f64> = (1..rates.len()).map(chance).collect();
    let factor = PhaseType::coxian(&rates, &continuing).unwrap().mean().lo() / mean;
    Time::coxian(rates.iter().map(|rate| rate * factor).collect(), continuing)
}

/// Checks a few measures in any workspace, and one of them to 1e-7 in an ample one. The oracle
/// refuses arrivals once `deepest` packets are inside.
fn check(case: &mut Case, pipeline: &Pipeline, deepest: usize) {
    case.note(pipeline);
    let solution = pipeline.solve::<Precise>(deepest);
    let edge = solution.holding(deepest - 2);
    if edge > Precise::of(1e-12) {
        return;
    }
    case.count("models", 1);
    let stations = pipeline.model_stations();
    let build = if pipeline.blocking { Tandem::blocking } else { Tandem::new };
    let tandem = build(pipeline.arrivals.phase_type(), &stations).unwrap();
    for round in 0..6 {
        let rng = &mut case.rng;
        let above = Measure::Above(rng.u32(..8));
        let measures = [
            Measure::Length,
            Measure::Delay,
            Measure::Loss,
            Measure::Throughput,
            Measure::Full,
            above,
        ];
        let measure = rng.choice(measures).unwrap();
        let station = rng.bool().then(|| rng.usize(..stations.len()));
        let value =
            solution.measure(measure, station.map_or(0..stations.len(), |one| one..one + 1));
        let unit = if matches!(measure, Measure::Delay | Measure::Throughput) {
            value
        } else {
            Precise::of(1.0)
        };
        let truth = Known::new(value).give_or_take(edge * unit * Precise::of(1e4));
        let (words, states) = (hard::words(rng, 5000), hard::words(rng, 2000));
        let (goal, words, states, work) = match round {
            0 => (Goal::precision(1e-7).unwrap(), 30_000, 1 << 20, 4_000_000),
            _ => (any_goal(case, value), words, states, 300_000),
        };
        case.note((measure, station, words, states));
        let mut workspace = garbage(words);
        let job = match station {
            Some(station) => tandem.station_job(station, measure, goal, &mut workspace).unwrap(),
            None => tandem.job(measure, goal, &mut workspace),
        };
        let mut job = job.max_states(states);
        let (status, bound) =
            follow(case, &[truth], work, |budget| (job.step(budget), job.bound()));
        if round == 0 {
            case.count("within 1e-7", goal.is_reached(bound.interval()).into());
            if !status.is_running() && pipeline.stations.iter().all(|station| station.1.is_some()) {
                assert_tight(case, "relative width with all buffers finite", bound, 1e-7);
            }
        }
    }
}

#[test]
fn finite_tandems() {
    run("models, finite tandems", 2000, |case| {
        let rng = &mut case.rng;
        let (count, unit) = (rng.usize(1..=3), hard::spread(rng, 20.0));
        let decades = rng.choice([1.0, 3.0, 12.0]).unwrap();
        let (phases, longest) = [(3, 40), (2, 7), (2, 2)][count - 1];
        let station = |_| {
            let load = hard::pick([1.0, 1e-6, 0.3 * rng.f64() + 0.01, hard::spread(rng, 1.0)], rng);
            (time(rng, phases, unit * load, decades), Some(rng.usize(1..=longest)))
        };
        let stations = (0..count).map(station).collect();
        let pipeline =
            Pipeline { arrivals: time(rng, phases, unit, decades), stations, blocking: rng.bool() };
        check(case, &pipeline, usize::MAX);
    });
}

#[test]
fn unlimited_tandems() {
    run("models, unlimited tandems", 1200, |case| {
        let rng = &mut case.rng;
        let (few, unit) = (Some(rng.usize(1..=3)), hard::spread(rng, 20.0));
        let (buffers, phases, load, deepest) = match rng.u8(..8) {
            0..3 => (vec![None], 3, 0.85, 250),
            3..5 => (vec![None, few], 2, 0.5, 70),
            5 => (vec![few, None], 2, 0.5, 70),
            6 => (vec![None, None], 2, 0.2, 20),
            _ => (vec![Some(rng.usize(5..40)), Some(400)], 2, 0.2, 20),
        };
        let station = |&buffer: &Option<usize>| {
            let most = if buffer == few && rng.u8(..3) == 0 { 2.0 } else { load };
            let mean = unit * most * (0.2 + 0.8 * rng.f64());
            (time(rng, phases, mean, 1.0), buffer)
        };
        let stations = buffers.iter().map(station).collect();
        let blocking = buffers[1..] == [few] && rng.bool();
        let pipeline = Pipeline { arrivals: time(rng, phases, unit, 1.0), stations, blocking };
        check(case, &pipeline, deepest);
    });
}

/// An exponential time in several phases, each of which ends it at exactly `rate`.
fn disguised_exponential(rng: &mut Rng, rate: f64) -> Time {
    let speeds: Vec<f64> = (0..rng.usize(..3)).map(|_| f64::from(1 << rng.u32(1..20))).collect();
    let rates = speeds.iter().chain(&[1.0]).map(|speed| speed * rate).collect();
    Time::coxian(rates, speeds.iter().map(|speed| 1.0 - 1.0 / speed).collect())
}

/// Jackson's formulas reach the loads that no brute force can.
#[test]
fn heavily_loaded_tandems() {
    run("models, loads near 1", 5000, |case| {
        let rng = &mut case.rng;
        let arrival = hard::spread(rng, 60.0);
        let count = hard::pick([1, 1, 2, 3, 8], rng);
        let service = |_| {
            let excess = 10_f64.powf(1.0 - 17.0 * rng.f64().powi(3));
            (arrival * (1.0 + excess)).max(arrival.next_up())
        };
        let services: Vec<f64> = (0..count).map(service).collect();
        let stations =
            services.iter().map(|&rate| (disguised_exponential(rng, rate), None)).collect();
        let pipeline =
            Pipeline { arrivals: disguised_exponential(rng, arrival), stations, blocking: false };
        let (station, packets) = (rng.usize(..services.len()), rng.u32(..1 << 20) >> rng.u32(..20));
        let (offered, served) = (Precise::of(arrival), Precise::of(services[station]));
        let measures = [
            (Measure::Length, offered / (served - offered)),
            (Measure::Delay, Precise::of(1.0) / (served - offered)),
            (Measure::Above(packets), (offered / served).pow(packets + 1)),
        ];
        let ((measure, truth), mut workspace) =
            (hard::pick(measures, rng), garbage(hard::words(rng, 20_000)));
        case.note((&pipeline, station, measure, workspace.len()));
        let stations = pipeline.model_stations();
        let tandem = Tandem::new(pipeline.arrivals.phase_type(), &stations).unwrap();
        let mut job = tandem.station_job(station, measure, Goal::TIGHTEST, &mut workspace).unwrap();
        follow(case, &[Known::new(truth)], 500_000, |budget| (job.step(budget), job.bound()));
    });
}

/// Two exponential stations with blocking pass as much as M/M/1/(B + 1) fed by the first.
#[test]
fn stability_with_blocking() {
    run("models, at the edge of stability", 3000, |case| {
        let rng = &mut case.rng;
        let ([first, second], buffer) = ([(); 2].map(|()| hard::spread(rng, 2.0)), rng.u32(1..6));
        let load = Precise::of(first) / Precise::of(second);
        let idle = Precise::of(1.0) / sum((0..=buffer + 1).map(|count| load.pow(count)));
        let most = Precise::of(second) * (Precise::of(1.0) - idle);
        let margin = hard::pick([1.0, -1.0], rng) * 0.5 * 10_f64.powf(-17.0 * rng.f64().powi(2));
        let arrival = most.rough() * (1.0 - margin);
        case.note((arrival, first, second, buffer));
        let [arrivals, first, second] =
            [arrival, first, second].map(|rate| PhaseType::exponential(rate).unwrap());
        let (stations, mut workspace) =
            ([Station::new(first), Station::new(second).buffer(buffer)], garbage(1000));
        let tandem = Tandem::blocking(arrivals, &stations).unwrap();
        let mut job = tandem.job(Measure::Throughput, Goal::TIGHTEST, &mut workspace);
        let is_stable = Precise::of(arrival) < most;
        let truth = Known::new(if is_stable { Precise::of(arrival) } else { most });
        follow(case, &[truth], 500_000, |budget| (job.step(budget), job.bound()));
        let is_proven = job.stability() == Stability::Proven;
        assert!(if is_proven { is_stable } else { margin < 1e-3 }, "{job:?}");
        case.count("proven stable", is_proven.into());
    });
}

#[test]
fn redundant_units() {
    run("models, redundant units", 2000, |case| {
        let rng = &mut case.rng;
        let (count, unit) = (rng.usize(1..=3), hard::spread(rng, 20.0));
        let (load, decades) =
            (10_f64.powi(-rng.i32(0..4).pow(2)), rng.choice([1.0, 12.0]).unwrap());
        let group = |_| {
            let (units, mean) =
                (rng.usize(1..=[30, 6, 3][count - 1]), unit * hard::spread(rng, 1.0));
            (
                units,
                rng.usize(..=units),
                load * hard::spread(rng, 2.0) / unit,
                time(rng, 3, mean, decades),
            )
        };
        let groups: Vec<Group> = (0..count).map(group).collect();
        case.note(&groups);
        let units = units(&groups);
        for (measure, value) in dependability::<Precise>(&groups) {
            let is_ample = case.rng.u8(..3) == 0;
            let (goal, words) = match is_ample {
                true => (Goal::precision(1e-8).unwrap(), 100_000),
                false => (any_goal(case, value), hard::words(&mut case.rng, 3000)),
            };
            case.note((measure, words));
            let mut workspace = garbage(words);
            let mut job = Redundancy::new(&units).unwrap().job(measure, goal, &mut workspace);
            let (status, bound) = follow(case, &[Known::new(value)], 2_000_000, |budget| {
                (job.step(budget), job.bound())
            });
            if is_ample && !status.is_running() {
                assert_tight(case, "relative width", bound, 1e-8);
            }
        }
    });
}
