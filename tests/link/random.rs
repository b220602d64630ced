//! Seeded small links against their exact chains.

use fastrand::Rng;
use qbound::link::{Independent, Link, Measure};
use qbound::traffic::{Distribution, Replay};
use qbound::{Bound, Budget, Goal, Status};

use crate::oracle::{Case, ORACLE_ERROR, Truth, above};
use crate::{assert_holds, assert_tight, common, precision, solve};

/// Below this the oracle's own sums underflow.
const SMALLEST: f64 = 1e-290;

fn any_measure(rng: &mut Rng) -> Measure {
    Measure::ALL[rng.usize(..Measure::ALL.len())]
}

#[track_caller]
fn check(bound: Bound, truth: f64, what: impl std::fmt::Debug) {
    if truth < SMALLEST {
        assert!(bound.lo() < SMALLEST, "{bound} misses {truth:e}: {what:?}");
    } else {
        assert_holds(bound, truth, ORACLE_ERROR, what);
    }
}

pub fn check_measures(job: &Independent, truth: &Truth<f64>, case: &Case) {
    for &measure in Measure::ALL {
        match truth.measure(measure) {
            Some(value) => check(job.measure(measure), value, (measure, case)),
            None => assert_eq!(job.measure(measure).hi(), f64::INFINITY, "{case:?}"),
        }
    }
}

pub fn check_laws(job: &Independent, truth: &Truth<f64>, case: &Case, rng: &mut Rng) {
    let offset = [0.0, rng.f64()][rng.usize(..2)];
    let whole = rng.usize(..=truth.backlog.len());
    let bound = job.backlog_above(whole as f64 + offset).unwrap();
    check(bound, above(&truth.backlog, whole), ("backlog", whole, case));
    let whole = rng.usize(..=truth.departures.len());
    let bound = job.departures_above(whole as f64 + offset).unwrap();
    check(bound, above(&truth.departures, whole), ("departures", whole, case));
    let level = rng.f64();
    let quantile = (0..).find(|&whole| above(&truth.backlog, whole) <= 1.0 - level).unwrap();
    check(job.backlog_quantile(level).unwrap(), quantile as f64, ("quantile", level, case));
}

#[test]
fn no_miss_in_any_workspace_from_full_or_binned_traffic() {
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let case = Case::random(rng, [6, 40, 150][seed as usize % 3]);
        let truth = case.solve::<f64>();
        let histogram = case.binned(rng.usize(1..40), 1 << rng.u32(..5));
        for traffic in [case.traffic(), histogram.distribution().unwrap()] {
            let most_words = [20, 200, 1500][rng.usize(..3)];
            let mut workspace: Vec<u64> =
                (0..rng.usize(..most_words)).map(|_| rng.u64(..)).collect();
            let goal = [Goal::TIGHTEST, precision(0.005)][rng.usize(..2)];
            let mut job =
                Independent::new(case.link(), &traffic, any_measure(rng), goal, &mut workspace);
            if rng.u8(..4) == 0 {
                job = job.with_cells(rng.usize(1..40)).unwrap();
            }
            if rng.u8(..6) == 0 {
                job = job.by_iteration(rng.u32(..30));
            }
            for _ in 0..2 {
                job.step(Budget::new(rng.u64(..20_000)));
                check_laws(&job, &truth, &case, rng);
                job.ask(any_measure(rng), goal);
                assert!(!job.step(Budget::UNLIMITED).is_running());
                check_measures(&job, &truth, &case);
                check_laws(&job, &truth, &case, rng);
            }
        }
    }
}

#[test]
fn exact_grids_hold_the_rational_truth_tightly() {
    for seed in 0..300 {
        let case = Case::random(&mut Rng::with_seed(seed), 9);
        let truth = case.solve_exactly();
        for &measure in Measure::ALL {
            let (bound, _) = solve(case.link(), &case.traffic(), measure, Goal::TIGHTEST, 16);
            if let Some(value) = truth.measure(measure) {
                assert!(common::holds(bound.interval(), &value), "{bound} {measure} {case:?}");
                assert_tight(bound, 1.0 + 1e-9, (measure, &case));
            }
        }
    }
}

#[test]
fn results_do_not_depend_on_the_unit_of_bytes_or_weights() {
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let case = Case::random(rng, 30);
        let (unit, scale) = (2_f64.powi(rng.i32(-1000..1000)), 2_f64.powi(rng.i32(-1000..950)));
        let values: Vec<f64> = case.values.iter().map(|&value| value as f64 * unit).collect();
        let weights: Vec<f64> = case.counts.iter().map(|&count| count as f64 * scale).collect();
        let traffic = Distribution::from_weights(&values, &weights).unwrap();
        let link = Link::new(case.service as f64 * unit, case.buffer as f64 * unit).unwrap();
        for measure in [Measure::Loss, Measure::Full] {
            let truth = case.solve::<f64>().measure(measure).unwrap();
            let (bound, _) = solve(link, &traffic, measure, precision(1e-6), 32);
            check(bound, truth, (measure, unit, scale, &case));
            if truth * unit > 1e-250 && truth > 1e-250 {
                assert_tight(bound, 1.0 + 1e-6, (measure, unit, scale, &case));
            }
        }
    }
}

#[test]
fn every_step_is_valid_and_narrows_and_the_budget_changes_nothing() {
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let case = Case::random(rng, if seed % 10 == 0 { 300 } else { 50 });
        let (truth, traffic, measure) = (case.solve::<f64>(), case.traffic(), any_measure(rng));
        let (cells, goal) = (rng.usize(..=case.buffer as usize), precision(0.005));
        let mut workspace = vec![0; Independent::words(cells)];
        let mut job = Independent::new(case.link(), &traffic, measure, goal, &mut workspace);
        let all =
            |job: &Independent| Measure::ALL.iter().map(|&m| job.measure(m)).collect::<Vec<_>>();
        let (mut before, mut status) = (all(&job), Status::Running);
        check_measures(&job, &truth, &case);
        while status.is_running() {
            status = job.step(Budget::SMALLEST);
            let after = all(&job);
            if after != before {
                assert!(
                    before.iter().zip(&after).all(|(a, b)| a.lo() <= b.lo() && b.hi() <= a.hi())
                );
                check_measures(&job, &truth, &case);
            }
            before = after;
        }
        assert_eq!((job.bound(), status), solve(case.link(), &traffic, measure, goal, cells));
    }
}

#[test]
fn the_iteration_converges_to_the_direct_solve() {
    let case = Case { values: vec![0, 3, 10], counts: vec![5, 3, 2], service: 4, buffer: 30 };
    let (truth, traffic) = (case.solve::<f64>(), case.traffic());
    let mut workspace = vec![0; Independent::words(30)];
    let mut ratio = f64::INFINITY;
    for sweeps in [10, 30, 100, 1000] {
        let job =
            Independent::new(case.link(), &traffic, Measure::Loss, Goal::TIGHTEST, &mut workspace);
        let mut job = job.with_cells(30).unwrap().by_iteration(sweeps);
        job.step(Budget::UNLIMITED);
        check_measures(&job, &truth, &case);
        assert!(job.bound().hi() / job.bound().lo() < ratio, "{sweeps} sweeps gained nothing");
        ratio = job.bound().hi() / job.bound().lo();
    }
    assert!(ratio < 1.0 + 1e-9, "{ratio}");
}

#[test]
fn histograms_of_backlog_and_departures_match_the_chain() {
    let case = Case { values: vec![0, 3, 10], counts: vec![5, 3, 2], service: 4, buffer: 12 };
    let (truth, traffic) = (case.solve::<f64>(), case.traffic());
    let mut workspace = vec![0; Independent::words(12)];
    let mut job =
        Independent::new(case.link(), &traffic, Measure::Length, Goal::TIGHTEST, &mut workspace);
    job.step(Budget::UNLIMITED);
    let backlog: Vec<Bound> = job.backlog_histogram(12).collect();
    let departures: Vec<Bound> = job.departure_histogram(4).collect();
    for (bins, law) in [(backlog, &truth.backlog), (departures, &truth.departures)] {
        assert_eq!(bins.len() + 1, law.len());
        for (index, &bin) in bins.iter().enumerate() {
            check(bin, law[index + 1] + if index == 0 { law[0] } else { 0.0 }, index);
            assert_tight(bin, 1.0 + 1e-9, index);
        }
    }
    let quantile = (0..).find(|&whole| above(&truth.backlog, whole) <= 0.2).unwrap();
    let bound = job.backlog_quantile(0.8).unwrap();
    assert_eq!(bound.hi(), quantile as f64);
    assert_tight(bound, 1.0 + 1e-12, "quantile");
}

#[test]
fn any_order_holds_for_sorted_and_shuffled_series() {
    for seed in 0..1000 {
        let rng = &mut Rng::with_seed(seed);
        let mut case = Case::random(rng, 40);
        case.counts.iter_mut().for_each(|count| *count = 1 + *count % 9);
        let histogram = case.binned(rng.usize(1..10), 1 << rng.u32(..5));
        let mut series: Vec<u64> = (case.values.iter().zip(&case.counts))
            .flat_map(|(&value, &count)| std::iter::repeat_n(value, count as usize))
            .collect();
        for _ in 0..3 {
            let mut replay = Replay::new(case.service as f64, case.buffer as f64).unwrap();
            replay.extend(series.iter().copied());
            for traffic in [case.traffic(), histogram.distribution().unwrap()] {
                check(case.link().any_order_loss(&traffic), replay.loss().hi(), (&case, &series));
            }
            rng.shuffle(&mut series);
        }
    }
}
