//! Non-negative numbers with 64 binary digits and an exponent that cannot run out.
//!
//! Errors are counted in *grains*. A value is within `n` grains of another if their ratio lies
//! between `(1 - 2^-63)^n` and its inverse, so the grains of successive operations add up.

use crate::interval::{Interval, round};
use crate::work::Word;

/// The grains in one `f64` rounding: `(1 - 2^-63)^1025 <= 1 - 2^-53`.
pub(super) const F64_GRAINS: u64 = 1025;

const TOP_BIT: u64 = 1 << 63;

/// The grains in a relative error of at most 0.5, as `-ln(1 - e) <= e / (1 - e)`.
pub(super) fn grains_in(error: f64) -> u64 {
    let grains: f64 = round::div_up(error, round::sub_down(1.0, error)) * TOP_BIT as f64;
    round::truncate(grains).saturating_add(u64::from(error > 0.0))
}

/// `digits * 2^(exponent - 63)`. The top bit of `digits` is set unless the number is zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wide {
    pub(super) digits: u64,
    pub(super) exponent: i64,
}

impl Wide {
    pub(super) const ZERO: Self = Self { digits: 0, exponent: 0 };
    pub(super) const ONE: Self = Self { digits: TOP_BIT, exponent: 0 };

    /// Exactly the magnitude of a finite `value`.
    #[inline]
    pub(super) const fn new(value: f64) -> Self {
        let bits: u64 = value.to_bits() & !TOP_BIT;
        let biased: i64 = (bits >> 52) as i64;
        if biased > 0 {
            Self { digits: bits << 11 | TOP_BIT, exponent: biased - 1023 }
        } else if bits == 0 {
            Self::ZERO
        } else {
            let shift: u32 = bits.leading_zeros();
            Self { digits: bits << shift, exponent: -1011 - shift as i64 }
        }
    }

    #[inline]
    pub(super) const fn from_words([digits, exponent]: [Word; 2]) -> Self {
        Self { digits, exponent: exponent as i64 }
    }

    #[inline]
    pub(super) const fn to_words(self) -> [Word; 2] {
        [self.digits, self.exponent as Word]
    }

    #[inline]
    pub(super) const fn is_zero(self) -> bool {
        self.digits == 0
    }

    /// Cuts `digits * 2^(exponent - 127)` to 64 digits, for one grain.
    const fn cut(digits: u128, exponent: i64) -> Self {
        if digits == 0 {
            return Self::ZERO;
        }
        let shift: u32 = digits.leading_zeros();
        Self { digits: (digits << shift >> 64) as u64, exponent: exponent - shift as i64 }
    }

    /// The product, within one grain.
    #[inline]
    pub(super) const fn times(self, other: Self) -> Self {
        let product: u128 = self.digits as u128 * other.digits as u128;
        let carry: u32 = (product >> 127) as u32;
        let digits: u64 = if carry == 1 { product >> 64 } else { product >> 63 } as u64;
        let exponent: i64 = self.exponent + other.exponent + carry as i64;
        Self { digits, exponent: if digits == 0 { 0 } else { exponent } }
    }

    /// The sum, within one grain.
    #[inline]
    pub(super) const fn plus(self, other: Self) -> Self {
        if self.is_zero() {
            return other;
        }
        if other.is_zero() {
            return self;
        }
        let (large, small): (Self, Self) =
            if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        let gap: u64 = large.exponent.abs_diff(small.exponent);
        match large.digits.overflowing_add(if gap < 64 { small.digits >> gap } else { 0 }) {
            (digits, false) => Self { digits, exponent: large.exponent },
            (digits, true) => Self { digits: digits >> 1 | TOP_BIT, exponent: large.exponent + 1 },
        }
    }

    /// `1 / self` within one grain, unless `self` is zero.
    pub(super) fn inverse(self) -> Option<Self> {
        if self.digits <= TOP_BIT {
            return (!self.is_zero()).then_some(Self { exponent: -self.exponent, ..self });
        }
        // Long division of 2^127 in two digits of 32 bits: one in 128 bits costs a chip 600 bytes.
        let (mut rest, mut digits): (u64, u64) = (TOP_BIT, 0);
        for _ in 0..2 {
            let dividend: u128 = u128::from(rest) << 32;
            let mut digit: u64 = rest.checked_div(self.digits >> 32)?;
            while u128::from(digit) * u128::from(self.digits) > dividend {
                digit -= 1;
            }
            rest = (dividend as u64).wrapping_sub(digit.wrapping_mul(self.digits));
            digits = digits << 32 | digit;
        }
        Some(Self { digits, exponent: -1 - self.exponent })
    }

    /// The nearest `f64`, if that is so far inside the normal range that sums cannot overflow.
    #[inline]
    pub(super) const fn to_f64(self) -> Option<f64> {
        if self.is_zero() {
            return Some(0.0);
        }
        if self.exponent.unsigned_abs() > 960 {
            return None;
        }
        // The leading digit adds one to the exponent field, and so does a carry out of rounding.
        let rounded: u64 = (self.digits >> 11) + (self.digits >> 10 & 1);
        Some(f64::from_bits((((self.exponent + 1022) as u64) << 52) + rounded))
    }

    /// All numbers within `grains` of this one. `u64::MAX` stands for too many to count.
    pub(super) fn enclose(self, grains: u64) -> Interval {
        let leading: f64 = match (Self { exponent: 0, ..self }).to_f64() {
            Some(0.0) => return Interval::ZERO,
            Some(leading) if grains < u64::MAX => leading,
            _ => return Interval::NON_NEGATIVE,
        };
        // Past these limits the product below is [0, tiny] or [huge, inf] all the same.
        let exponent: i64 = self.exponent.clamp(-2000, 2000);
        let power = |exponent: i64| -> Interval {
            Interval::point(f64::from_bits(((exponent + 1023) as u64) << 52))
        };
        // 1024 grains are less than one rounding, and taking `leading` was one more.
        Interval::from_rounded(leading, grains.div_ceil(1024) + 1)
            * power(exponent / 2)
            * power(exponent - exponent / 2)
    }
}

/// A sum of fewer than 2^31 terms that errs by [`Total::GRAINS`], however many they are.
///
/// It holds `digits * 2^(exponent - 95)`, where `exponent` is that of the largest term. Each
/// addition drops less than 2^-95 of the sum.
#[derive(Clone, Copy, Debug)]
pub(super) struct Total {
    digits: u128,
    exponent: i64,
}

impl Total {
    pub(super) const ZERO: Self = Self { digits: 0, exponent: 0 };
    pub(super) const GRAINS: u64 = 2;

    #[inline]
    pub(super) fn add(&mut self, term: Wide) {
        if term.is_zero() {
            return;
        }
        let mut other: Self =
            Self { digits: u128::from(term.digits) << 32, exponent: term.exponent };
        if self.digits == 0 || other.exponent > self.exponent {
            core::mem::swap(self, &mut other);
        }
        let gap: u64 = self.exponent.abs_diff(other.exponent);
        self.digits += if gap < 128 { other.digits >> gap } else { 0 };
    }

    pub(super) const fn value(self) -> Wide {
        Wide::cut(self.digits, self.exponent + 32)
    }
}
