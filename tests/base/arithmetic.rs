use fastrand::Rng;
use num_rational::BigRational;
use qbound::{ErrorKind, Interval};

use crate::common::holds;
use crate::floats::{hard_float, operations, point};

const INF: f64 = f64::INFINITY;

fn interval(lo: f64, hi: f64) -> Interval {
    Interval::new(lo, hi).unwrap()
}

#[test]
fn operations_on_points_hold_the_exact_result_within_one_step() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..10_000 {
        let (a, b) = (hard_float(&mut rng), hard_float(&mut rng));
        for (result, truth, nearest) in operations(point(a), point(b), a, b) {
            assert!(holds(result, &truth), "{a:e}, {b:e}: {result:?}");
            assert!(result.lo() >= nearest.next_down() && result.hi() <= nearest.next_up());
        }
    }
}

#[test]
fn operations_on_intervals_reach_their_extremes_and_no_further() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..1_500 {
        let [a, b, c, d] = [(); 4].map(|()| hard_float(&mut rng));
        let (x, y) = (interval(a.min(b), a.max(b)), interval(c.min(d), c.max(d)));
        let corners = [(a, c), (a, d), (b, c), (b, d)].map(|(p, q)| operations(x, y, p, q));
        for (result, truth, _) in corners.iter().flatten() {
            assert!(holds(*result, truth), "{x:?}, {y:?}: {result:?}");
        }
        for operation in 0..if y.contains(0.0) { 3 } else { 4 } {
            let nearest = corners.iter().map(|corner| corner[operation].2);
            let result = corners[0][operation].0;
            assert!(result.lo() >= nearest.clone().fold(INF, f64::min).next_down());
            assert!(result.hi() <= nearest.fold(-INF, f64::max).next_up());
        }
    }
}

#[test]
fn exact_results_stay_points() {
    assert_eq!(point(1.5) + point(2.25), point(3.75));
    assert_eq!(point(0.1) - point(0.1), point(0.0));
    assert_eq!(point(0.1) * point(4.0), point(0.4));
    assert_eq!(point(21.0) / point(-7.0), point(-3.0));
    assert_eq!(point(5e-324) * point(3.0), point(1.5e-323));
    assert_eq!([point(1.0), point(2.0)].into_iter().sum::<Interval>(), point(3.0));
    assert_eq!(point(1e300) * point(2.0), point(2e300));
    let mut total = point(2.0);
    total += point(3.0);
    assert_eq!(total, point(5.0));
}

#[test]
fn underflow_keeps_a_positive_upper_end_and_overflow_a_finite_lower_one() {
    assert_eq!(point(1e-200) * point(1e-200), interval(0.0, 5e-324));
    assert_eq!(point(1e200) * point(1e200), interval(f64::MAX, INF));
    assert_eq!(point(-1e200) / point(1e-200), interval(-INF, -f64::MAX));
}

#[test]
fn unbounded_ends_and_zero_divisors_never_give_nan() {
    let (positive, entire) = (interval(0.0, INF), interval(-INF, INF));
    assert_eq!(positive * point(0.0), point(0.0));
    assert_eq!(positive - positive, entire);
    assert_eq!(positive / positive, positive);
    assert_eq!(point(1.0) / interval(-0.0, 2.0), interval(0.5, INF));
    assert_eq!(point(1.0) / interval(-2.0, 0.0), interval(-INF, -0.5));
    assert_eq!(point(1.0) / interval(-1.0, 1.0), entire);
    assert_eq!(point(1.0) / point(0.0), entire);
}

#[test]
fn large_counts_round_outward() {
    for count in [0, 1 << 53, (1 << 53) + 1, (1 << 60) - 1, 1 << 63, u64::MAX] {
        let converted = Interval::from(count);
        assert!(holds(converted, &BigRational::from_integer(count.into())));
        assert_eq!(converted.width() == 0.0, count as f64 as u128 == u128::from(count));
    }
}

#[test]
fn ends_that_hold_no_number_are_refused() {
    for (lo, hi) in [(f64::NAN, 1.0), (0.0, f64::NAN), (2.0, 1.0), (INF, INF), (-INF, -INF)] {
        assert_eq!(Interval::new(lo, hi).unwrap_err().kind(), ErrorKind::Empty);
    }
}

#[test]
fn an_interval_contains_its_ends_and_nothing_beyond() {
    let range = interval(1.0, 2.0);
    assert!(range.contains(1.0) && range.contains(2.0));
    for outside in [1.0_f64.next_down(), 2.0_f64.next_up(), f64::NAN] {
        assert!(!range.contains(outside));
    }
}

#[test]
fn a_number_whose_two_halves_look_alike_is_not_zero() {
    let high = 1.5_f64.to_bits() >> 32;
    let alike = f64::from_bits(high << 32 | high << 1);
    assert_eq!((point(alike) * point(1.0)).hi(), alike);
}
