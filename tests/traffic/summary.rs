use num_bigint::BigInt;
use num_rational::BigRational;
use qbound::traffic::Summary;

use crate::common::holds;

fn exact_moments(series: &[u64]) -> (BigRational, BigRational) {
    let count = BigInt::from(series.len());
    let sum: BigInt = series.iter().map(|&x| BigInt::from(x)).sum();
    let squares: BigInt = series.iter().map(|&x| BigInt::from(x).pow(2)).sum();
    let variance = BigRational::new(squares * &count - &sum * &sum, &count * &count);
    (BigRational::new(sum, count), variance)
}

#[test]
fn moments_are_exact_even_on_a_huge_offset() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let range = rng.choice([0, 1, 1500, 1 << 55]).unwrap();
        let offset = rng.choice([0, 1_000_000_000, u64::MAX - range]).unwrap();
        let series: Vec<u64> = (0..rng.u32(1..200)).map(|_| offset + rng.u64(..=range)).collect();
        let mut summary = Summary::new();
        summary.extend(series.iter().copied());
        let (mean, variance) = exact_moments(&series);
        for (ours, truth) in [(summary.mean(), mean), (summary.variance(), variance)] {
            let ours = ours.unwrap();
            assert!(holds(ours, &truth) && ours.width() <= 3e-15 * ours.lo(), "{ours:?}");
        }
        assert_eq!(summary.min(), series.iter().copied().min());
        assert_eq!(summary.max(), series.iter().copied().max());
    }
}

#[test]
fn a_variance_past_the_integers_is_still_held() {
    let series = [0, u64::MAX].repeat(9);
    let mut summary = Summary::new();
    summary.extend(series.iter().copied());
    assert!(holds(summary.variance().unwrap(), &exact_moments(&series).1));
    assert_eq!(summary.bytes(), 9 * u128::from(u64::MAX));
}

#[test]
fn no_slots_have_no_moments() {
    let summary = Summary::new();
    assert_eq!((summary.mean(), summary.variance(), summary.max()), (None, None, None));
}
