//! Powers, `sqrt`, `exp` and `ln`, proven from `+ - * /` alone: libm promises no accuracy.

use core::f64::consts::{LN_2, LOG2_E, SQRT_2};

use super::Interval;
use super::round::{div_down, div_up};

/// `LN_2` is the `f64` just below ln 2.
const LOG_OF_TWO: Interval = Interval { lo: LN_2, hi: LN_2.next_up() };

impl Interval {
    /// `self` to the power `exponent`, in O(log exponent) products. Tight only for `self >= 0`.
    pub(crate) fn powi(self, mut exponent: u64) -> Self {
        let mut power: Self = Self::ONE;
        let mut square: Self = self;
        while exponent > 0 {
            if exponent & 1 == 1 {
                power = power * square;
            }
            square = square * square;
            exponent >>= 1;
        }
        power
    }

    /// The square root of the non-negative part.
    pub(crate) fn sqrt(self) -> Self {
        Self { lo: sqrt_of(self.lo).lo, hi: sqrt_of(self.hi).hi }
    }

    /// e to the power `self`.
    pub(crate) fn exp(self) -> Self {
        Self { lo: exp_of(self.lo).lo, hi: exp_of(self.hi).hi }
    }

    /// The natural logarithm of the positive part.
    pub(crate) fn ln(self) -> Self {
        Self { lo: ln_of(self.lo).lo, hi: ln_of(self.hi).hi }
    }
}

/// The root lies between `guess` and `x / guess`, however poor the guess is.
fn sqrt_of(x: f64) -> Interval {
    if x <= 0.0 {
        return Interval::ZERO;
    }
    let guess: f64 = libm::sqrt(x.min(f64::MAX));
    Interval::between(guess.min(div_down(x, guess)), guess.max(div_up(x, guess)))
}

/// 2^exponent, for `|exponent| <= 1022`.
fn power_of_two(exponent: i32) -> Interval {
    Interval::point(f64::from_bits(((exponent + 1023) as u64) << 52))
}

/// Writes `x = k ln 2 + r` with `|r| < 0.35`, and sums the series of `exp r`.
fn exp_of(x: f64) -> Interval {
    const TERMS: u32 = 14;
    // Beyond this the result has long left the range of f64, and only the outer end matters.
    const REACH: f64 = 800.0;
    if x > REACH {
        return Interval { lo: f64::MAX, hi: f64::INFINITY };
    }
    if x < -REACH {
        return Interval { lo: 0.0, hi: super::round::TINY };
    }
    let k: i32 = (x * LOG2_E + 0.5_f64.copysign(x)) as i32;
    let r: Interval = Interval::point(x) - Interval::point(f64::from(k)) * LOG_OF_TWO;
    // Lagrange's remainder: the last term carries a factor between exp(-0.35) and exp(0.35).
    let mut series: Interval = Interval { lo: 0.5, hi: 1.5 };
    for term in (1..=TERMS).rev() {
        series = Interval::ONE + r * series / Interval::from(term);
    }
    series * power_of_two(k / 2) * power_of_two(k - k / 2)
}

/// Writes `x = 2^k m` with `m` near 1, and sums `ln m = 2 (z + z^3/3 + ...)`, `z = (m-1) / (m+1)`.
fn ln_of(x: f64) -> Interval {
    const TERMS: u32 = 11;
    const SUBNORMAL_SHIFT: i32 = 64;
    if x <= 0.0 || !x.is_finite() {
        return Interval::ENTIRE;
    }
    let shift: i32 = if x.is_normal() { 0 } else { SUBNORMAL_SHIFT };
    let bits: u64 = (x * power_of_two(shift).lo).to_bits();
    let mut k: i32 = (bits >> 52) as i32 - 1023 - shift;
    let mut m: f64 = f64::from_bits(bits & ((1 << 52) - 1) | 1.0_f64.to_bits());
    if m > SQRT_2 {
        m /= 2.0;
        k += 1;
    }
    let z: Interval = (Interval::point(m) - Interval::ONE) / (Interval::point(m) + Interval::ONE);
    let z_squared: Interval = z * z;
    // With z^2 < 0.03, the terms left out sum to between 0 and 1 times the first of their powers.
    let mut series: Interval = Interval::UNIT;
    for term in (0..TERMS).rev() {
        series = Interval::ONE / Interval::from(2 * term + 1) + z_squared * series;
    }
    Interval::point(f64::from(k)) * LOG_OF_TWO + (z + z) * series
}

#[cfg(test)]
mod tests {
    use num_bigint::BigInt;
    use num_rational::BigRational;
    use num_traits::{One, Zero};

    use super::*;

    fn exact(value: f64) -> BigRational {
        BigRational::from_float(value).unwrap()
    }

    /// `exp x` to hundreds of bits, from its plain series in fixed point.
    fn precise_exp(x: f64) -> BigRational {
        let (numerator, denominator) = exact(x.abs()).into_raw();
        let unit = BigInt::one() << 1200_u32;
        let (mut term, mut sum, mut n) = (unit.clone(), BigInt::zero(), 0_u32);
        while !term.is_zero() {
            sum += &term;
            n += 1;
            term = term * &numerator / (&denominator * n);
        }
        if x < 0.0 { BigRational::new_raw(unit, sum) } else { BigRational::new_raw(sum, unit) }
    }

    #[test]
    fn exp_holds_the_truth_tightly() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let x = (rng.f64() * 2.0 - 1.0) * rng.choice([1e-20, 0.4, 5.0, 700.0]).unwrap();
            let (result, truth) = (Interval::point(x).exp(), precise_exp(x));
            assert!(exact(result.lo) <= truth && truth <= exact(result.hi), "{x}");
            assert!(result.is_within(3e-15 * (1.0 + x.abs())), "{x}");
        }
    }

    #[test]
    fn exp_survives_the_ends_of_the_range() {
        for x in [-1e300, -801.0, -799.0, -745.0, -720.0] {
            let result = Interval::point(x).exp();
            assert!(result.lo >= 0.0 && result.hi > 0.0 && result.hi < 1e-312);
        }
        assert!(Interval::point(-720.0).exp().contains(2.032_230_802_4e-313));
        for x in [710.0, 799.0, 1e300] {
            assert_eq!(Interval::point(x).exp(), Interval::between(f64::MAX, f64::INFINITY));
        }
        assert_eq!(Interval::ZERO.exp(), Interval::ONE);
    }

    #[test]
    fn ln_holds_the_truth_tightly() {
        let mut rng = fastrand::Rng::with_seed(2);
        let edges = [5e-324, 1e-310, 1.0_f64.next_up(), 1.0_f64.next_down(), SQRT_2, f64::MAX];
        for x in (0..200).map(|_| rng.f64() * 10_f64.powi(rng.i32(-3..4))).chain(edges) {
            let result = Interval::point(x).ln();
            assert!(
                precise_exp(result.lo) <= exact(x) && exact(x) <= precise_exp(result.hi),
                "{x}"
            );
            assert!(result.is_within(1e-14), "{x}");
        }
        assert_eq!(Interval::UNIT.ln(), Interval::between(f64::NEG_INFINITY, 0.0));
    }

    #[test]
    fn roots_and_powers_hold_the_truth_tightly() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..300 {
            let x = f64::from_bits(rng.u64(1..f64::INFINITY.to_bits()));
            let root = Interval::point(x).sqrt();
            assert!(exact(root.lo).pow(2) <= exact(x) && exact(x) <= exact(root.hi).pow(2));
            assert!(root.is_within(1e-15));

            let (base, exponent) = (rng.f64() + 0.5, rng.u32(..40));
            let (power, truth) =
                (Interval::point(base).powi(exponent.into()), exact(base).pow(exponent as i32));
            assert!(exact(power.lo) <= truth && truth <= exact(power.hi));
            assert!(power.is_within(1e-13));
        }
        assert_eq!(Interval::NON_NEGATIVE.sqrt(), Interval::NON_NEGATIVE);
    }

    #[test]
    fn an_a_priori_bound_covers_the_worst_roundings() {
        let shrink = BigRational::one() - exact(f64::EPSILON / 2.0);
        for value in [1.0, 1.5, 2.0_f64.next_down(), 1e-300] {
            let (bound, factor) = (Interval::from_rounded(value, 7), shrink.pow(7));
            assert!(
                exact(bound.lo) <= exact(value) * &factor
                    && exact(value) / factor <= exact(bound.hi)
            );
            assert!(bound.is_within(15.0 * f64::EPSILON));
        }
    }
}
