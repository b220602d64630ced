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
