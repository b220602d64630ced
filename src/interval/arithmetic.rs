//! The four operations on intervals.

use core::iter::Sum;
use core::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use super::Interval;
use super::round::{add_down, add_up, div_down, div_up, mul_down, mul_up, negate};

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self { lo: negate(self.hi), hi: negate(self.lo) }
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { lo: add_down(self.lo, other.lo), hi: add_up(self.hi, other.hi) }
    }
}

impl AddAssign for Interval {
    #[cfg_attr(target_os = "none", inline(never))]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sum for Interval {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        let mut sum: Self = Self::ZERO;
        for term in terms {
            sum += term;
        }
        sum
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if other.lo.is_sign_positive() {
            self.times_non_negative(other.lo, other.hi)
        } else {
            let negative_part: Self =
                -self.times_non_negative(negate(other.hi).max(0.0), -other.lo);
            if other.hi > 0.0 {
                negative_part.hull(self.times_non_negative(0.0, other.hi))
            } else {
                negative_part
            }
        }
    }
}

/// A divisor that ends at zero leaves one side unbounded; one that is zero, or has zero inside,
/// leaves both.
impl Div for Interval {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        if other.lo.is_sign_positive() && other.hi > 0.0 {
            self.over_positive(other)
        } else if other.lo < 0.0 && other.hi <= 0.0 {
            -self.over_positive(-other)
        } else {
            Self::ENTIRE
        }
    }
}

impl Interval {
    fn times_non_negative(self, least: f64, most: f64) -> Self {
        Self {
            lo: mul_down(self.lo, if self.lo.is_sign_positive() { least } else { most }),
            hi: mul_up(self.hi, if self.hi.is_sign_positive() { most } else { least }),
        }
    }

    fn over_positive(self, divisor: Self) -> Self {
        Self {
            lo: div_down(self.lo, if self.lo.is_sign_positive() { divisor.hi } else { divisor.lo }),
            hi: div_up(self.hi, if self.hi.is_sign_positive() { divisor.lo } else { divisor.hi }),
        }
    }
}
