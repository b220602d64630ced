//! Buffers that dwarf the changes, against the closed form of a walk with steps of one unit.

use fastrand::Rng;
use qbound::link::{Independent, Link, Measure};
use qbound::traffic::Distribution;
use qbound::{Budget, Goal};

use crate::oracle::{Case, ORACLE_ERROR};
use crate::random::{check_laws, check_measures};
use crate::{assert_holds, assert_tight, precision, solve};

/// Slots of 0 or 2 bytes on a link that sends 1: the backlog is geometric, with ratio `up / down`.
fn unit_walk(down: u64, up: u64, buffer: f64, measure: Measure) -> f64 {
    let rate = ((down as f64 - up as f64) / up as f64).ln_1p();
    let states = buffer + 1.0;
    let (full, length) = if up == down {
        (1.0 / states, buffer / 2.0)
    } else {
        (
            rate.exp_m1() / (rate * states).exp_m1(),
            1.0 / rate.exp_m1() - states / (rate * states).exp_m1(),
        )
    };
    match measure {
        Measure::Full => full,
        Measure::Loss => full / 2.0,
        _ => length,
    }
}

#[test]
fn huge_buffers_are_tight_at_every_load() {
    let billion = 1_000_000_000;
    for (down, up, buffer) in [
        (3, 1, 1e15),
        (1, 3, 1e15),
        (1, 1, 1e12),
        (101, 100, 1e9),
        (100, 101, 1e9),
        (billion + 1, billion, 1e9),
        (billion, billion + 1, 1e9),
        (billion + 100, billion, 1e9),
        (1001, 1000, 1e5),
    ] {
        let counts = [down, up];
        let traffic = Distribution::from_counts(&[0, 2], &counts).unwrap();
        let link = Link::new(1.0, buffer).unwrap();
        for measure in [Measure::Loss, Measure::Length, Measure::Full] {
            let what = (down, up, buffer, measure);
            let (bound, _) = solve(link, &traffic, measure, precision(0.01), 8192);
            let truth = unit_walk(down, up, buffer, measure);
            if truth == 0.0 {
                assert!(
                    bound.lo() == 0.0 && 0.0 < bound.hi() && bound.hi() < 1e-250,
                    "{bound}: {what:?}"
                );
            } else {
                assert_holds(bound, truth, 1e-9, what);
                // Near load 1, the moments fix `full` only to within the overshoots.
                let is_critical = measure == Measure::Full && down.abs_diff(up) * 500 < up;
                assert_tight(bound, if is_critical { 2.01 } else { 1.01 }, what);
            }
        }
    }
}

#[test]
fn the_backlog_at_light_load_is_exact_however_large_the_buffer() {
    let case = Case { values: vec![0, 2, 7], counts: vec![6, 3, 1], service: 3, buffer: 200 };
    let truth = case.solve::<f64>().measure(Measure::Length).unwrap();
    for buffer in [1e6, 1e12, 1e18] {
        let link = Link::new(3.0, buffer).unwrap();
        let (bound, _) = solve(link, &case.traffic(), Measure::Length, Goal::TIGHTEST, 1024);
        assert_holds(bound, truth, ORACLE_ERROR, buffer);
        assert_tight(bound, 1.0 + 1e-9, buffer);
    }
}

#[test]
fn quantiles_need_no_workspace_near_load_one() {
    let traffic = Distribution::from_counts(&[0, 2], &[10_001, 10_000]).unwrap();
    let link = Link::new(1.0, 1e9).unwrap();
    let mut job = Independent::new(link, &traffic, Measure::Length, Goal::TIGHTEST, &mut []);
    job.step(Budget::UNLIMITED);
    let bound = job.backlog_quantile(0.99).unwrap();
    assert_holds(bound, (100_f64.ln() / 1e-4_f64.ln_1p()).ceil() - 1.0, 0.0, "quantile");
    assert_tight(bound, 1.001, "quantile");
}

#[test]
fn a_direct_solve_is_exact_at_load_one() {
    let traffic = Distribution::from_counts(&[0, 2], &[1, 1]).unwrap();
    let link = Link::new(1.0, 2000.0).unwrap();
    let (bound, _) = solve(link, &traffic, Measure::Loss, Goal::TIGHTEST, 2000);
    assert_holds(bound, unit_walk(1, 1, 2000.0, Measure::Loss), ORACLE_ERROR, "loss");
    assert_tight(bound, 1.0001, "loss");
}

/// Narrow traffic, so that the buffer is large enough for the moments and the windows to matter.
#[test]
fn windows_and_moments_never_miss() {
    for seed in 0..250 {
        let rng = &mut Rng::with_seed(seed);
        let case = Case { buffer: rng.u64(100..500), ..Case::random(rng, 4) };
        let truth = case.solve::<f64>();
        let histogram = case.binned(16, 2);
        for traffic in [case.traffic(), histogram.distribution().unwrap()] {
            let mut workspace = vec![0; Independent::words(rng.usize(..100))];
            let mut job = Independent::new(
                case.link(),
                &traffic,
                Measure::Length,
                precision(1e-3),
                &mut workspace,
            );
            for measure in [Measure::Delay, Measure::Full, Measure::Loss, Measure::Length] {
                job.step(Budget::UNLIMITED);
                check_measures(&job, &truth, &case);
                check_laws(&job, &truth, &case, rng);
                job.ask(measure, Goal::TIGHTEST);
            }
        }
    }
}

#[test]
fn the_backlog_in_a_huge_buffer_is_tight_off_any_lattice() {
    let values: Vec<f64> = (0..100).map(|index| f64::from(index) * 1.1).collect();
    let traffic = Distribution::from_weights(&values, &[1.0; 100]).unwrap();
    let (bound, _) =
        solve(Link::new(62.0, 1e9).unwrap(), &traffic, Measure::Delay, precision(0.02), 127);
    assert_tight(bound, 1.02, "delay");
}
