//! Degenerate links, extreme numbers and bad input.

use qbound::link::{Independent, Link, Measure};
use qbound::traffic::{Distribution, Histogram};
use qbound::{Budget, ErrorKind, Goal, Status};

use crate::{assert_holds, assert_tight, precision, solve};

/// Checks full, loss, length, throughput and delay, which must be exact without any workspace.
#[track_caller]
fn assert_exact(values: &[u64], service: f64, buffer: f64, expected: [f64; 5]) {
    let counts = vec![1; values.len()];
    let traffic = Distribution::from_counts(values, &counts).unwrap();
    for (&measure, value) in Measure::ALL.iter().zip(expected) {
        let link = Link::new(service, buffer).unwrap();
        let (bound, status) = solve(link, &traffic, measure, Goal::TIGHTEST, 0);
        assert_eq!((bound.lo(), bound.hi(), status), (value, value, Status::Reached), "{measure}");
    }
}

#[test]
fn a_backlog_that_never_moves_is_exact() {
    assert_exact(&[0], 4.0, 8.0, [0.0, 0.0, 0.0, 0.0, 0.0]);
    assert_exact(&[0], 0.0, 8.0, [0.0, 0.0, 0.0, 0.0, 0.0]);
    assert_exact(&[4], 4.0, 8.0, [0.0, 0.0, 0.0, 4.0, 0.0]);
    assert_exact(&[0, 4], 4.0, 8.0, [0.0, 0.0, 0.0, 2.0, 0.0]);
    assert_exact(&[4, 12], 4.0, 8.0, [1.0, 0.5, 8.0, 4.0, 2.0]);
    assert_exact(&[0, 8], 4.0, 0.0, [1.0, 0.5, 0.0, 2.0, 0.0]);
    assert_exact(&[0, 8], 0.0, 0.0, [1.0, 1.0, 0.0, 0.0, 0.0]);
}

#[test]
fn a_rare_rise_into_a_full_buffer_is_tight() {
    let traffic = Distribution::from_weights(&[3.0, 4.0], &[1.0, 3e-30]).unwrap();
    let (bound, _) =
        solve(Link::new(3.0, 9.0).unwrap(), &traffic, Measure::Loss, Goal::TIGHTEST, 0);
    assert_holds(bound, 1e-30, 1e-15, "loss");
    assert_tight(bound, 1.0 + 1e-12, "loss");
}

#[test]
fn without_service_all_is_lost_and_the_delay_is_unbounded() {
    let traffic = Distribution::from_counts(&[0, 7], &[2, 1]).unwrap();
    let link = Link::new(0.0, 10.0).unwrap();
    let (loss, _) = solve(link, &traffic, Measure::Loss, Goal::TIGHTEST, 8);
    let (delay, _) = solve(link, &traffic, Measure::Delay, Goal::TIGHTEST, 8);
    assert_eq!((loss.lo(), delay.lo(), delay.hi()), (1.0, f64::MAX, f64::INFINITY));
}

#[test]
fn an_online_histogram_knows_constant_traffic_exactly() {
    let mut histogram = Histogram::<4>::new();
    (0..10).for_each(|_| histogram.record(1001).unwrap());
    let traffic = histogram.distribution().unwrap();
    for (service, length) in [(1001.0, 0.0), (1000.5, 64.0)] {
        let (bound, _) =
            solve(Link::new(service, 64.0).unwrap(), &traffic, Measure::Length, Goal::TIGHTEST, 8);
        assert_eq!((bound.lo(), bound.hi()), (length, length));
    }
}

#[test]
fn a_fractional_service_is_not_rounded() {
    // In half bytes this is a fair walk with steps of one unit on 11 states.
    let traffic = Distribution::from_counts(&[0, 1], &[1, 1]).unwrap();
    let (bound, _) =
        solve(Link::new(0.5, 5.0).unwrap(), &traffic, Measure::Full, Goal::TIGHTEST, 16);
    assert_holds(bound, 1.0 / 11.0, 1e-15, "full");
    assert_tight(bound, 1.0 + 1e-9, "full");
}

#[test]
fn a_service_one_ulp_short_still_loses() {
    let traffic = Distribution::from_counts(&[0, 1000], &[1, 1]).unwrap();
    let link = Link::new(1000_f64.next_down(), 5.0).unwrap();
    let (bound, _) = solve(link, &traffic, Measure::Loss, precision(0.01), 256);
    assert!(0.0 < bound.hi() && bound.hi() < 1e-60, "{bound}");
}

#[test]
fn traffic_that_rarely_differs_from_the_service_is_still_tight() {
    let traffic = Distribution::from_weights(&[0.0, 1.0, 2.0], &[1e-100, 1.0, 1e-100]).unwrap();
    let (bound, _) =
        solve(Link::new(1.0, 9.0).unwrap(), &traffic, Measure::Loss, precision(0.01), 16);
    assert_holds(bound, 1e-101, 1e-15, "loss");
    assert_tight(bound, 1.01, "loss");
}

#[test]
fn extreme_sizes_end_and_agree_with_each_other() {
    let sizes = [0.0, 5e-324, 1e-300, 1.0, 3.0, 1e300, f64::MAX];
    for (index, &small) in sizes.iter().enumerate() {
        for (&large, weight) in sizes[index..].iter().zip([1.0, 5e-324, 1e300].into_iter().cycle())
        {
            let (values, weights) = ([small, large], [1.0, weight]);
            let traffic = Distribution::from_weights(&values, &weights).unwrap();
            for (service, buffer) in sizes.iter().flat_map(|&a| sizes.map(|b| (a, b))) {
                let link = Link::new(service, buffer).unwrap();
                for &measure in Measure::ALL {
                    let [a, b] =
                        [0, 5].map(|cells| solve(link, &traffic, measure, Goal::TIGHTEST, cells).0);
                    assert!(
                        0.0 <= b.lo() && a.lo() <= b.hi() && b.lo() <= a.hi(),
                        "{link:?} {traffic:?}"
                    );
                    assert!(b.hi() <= 1.0 || !matches!(measure, Measure::Loss | Measure::Full));
                }
            }
        }
    }
}

#[test]
fn one_pass_of_any_length_may_end_in_the_buffer() {
    let traffic = Distribution::from_counts(&[2], &[1 << 60]).unwrap();
    assert_eq!(Link::new(1.0, 1e19).unwrap().any_order_loss(&traffic).lo(), 0.0);
}

#[test]
fn bad_input_names_its_cause() {
    let cause = |error: qbound::Error| (error.kind(), error.parameter(), error.index());
    let link = |service, buffer| cause(Link::new(service, buffer).unwrap_err());
    assert_eq!(link(f64::NAN, 1.0), (ErrorKind::NotFinite, "service", None));
    assert_eq!(link(1.0, -1.0), (ErrorKind::Negative, "buffer", None));

    let counts = |values: &[u64], counts: &[u64]| {
        cause(Distribution::from_counts(values, counts).unwrap_err())
    };
    assert_eq!(counts(&[], &[]), (ErrorKind::Empty, "values", None));
    assert_eq!(counts(&[1, 2], &[1]), (ErrorKind::Inconsistent, "counts", None));
    assert_eq!(counts(&[1, 3, 2], &[1, 1, 1]), (ErrorKind::Unsorted, "values", Some(2)));
    assert_eq!(counts(&[1], &[0]), (ErrorKind::Zero, "counts", None));
    assert_eq!(counts(&[1, 2], &[u64::MAX, 1]), (ErrorKind::TooLarge, "counts", None));

    let weights = |values: &[f64], weights: &[f64]| {
        cause(Distribution::from_weights(values, weights).unwrap_err())
    };
    assert_eq!(weights(&[1.0, f64::NAN], &[1.0, 1.0]), (ErrorKind::NotFinite, "values", Some(1)));
    assert_eq!(weights(&[1.0], &[-1.0]), (ErrorKind::Negative, "weights", Some(0)));
    assert_eq!(weights(&[1.0], &[0.0]), (ErrorKind::Zero, "weights", None));
    assert_eq!(weights(&[1.0, 2.0], &[f64::MAX; 2]), (ErrorKind::TooLarge, "weights", None));

    let traffic = Distribution::from_counts(&[0, 2], &[1, 1]).unwrap();
    let job = || {
        Independent::new(
            Link::new(1.0, 1.0).unwrap(),
            &traffic,
            Measure::Loss,
            Goal::TIGHTEST,
            &mut [],
        )
    };
    assert_eq!(cause(job().with_cells(0).unwrap_err()), (ErrorKind::Zero, "cells", None));
    assert_eq!(
        job().with_cells(Independent::MAX_CELLS + 1).unwrap_err().kind(),
        ErrorKind::TooLarge
    );
    assert_eq!(job().backlog_above(f64::NAN).unwrap_err().kind(), ErrorKind::NotFinite);
    assert_eq!(job().departures_above(-1.0).unwrap_err().kind(), ErrorKind::Negative);
    assert_eq!(job().backlog_quantile(1.5).unwrap_err().kind(), ErrorKind::OutOfRange);
    assert_eq!(job().with_cells(8).unwrap().step(Budget::UNLIMITED), Status::Exhausted);
}
