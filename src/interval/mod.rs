//! The interval type and all outward rounding: the base that every proof rests on.

mod arithmetic;
mod decimal;
mod elementary;
pub(crate) mod round;

use crate::error::{Error, ErrorKind};

/// A non-empty set of real numbers from `lo` to `hi`. An infinite end means no bound on that side.
///
/// The operators `+ - * /` round outward, so the result holds every exact result, also at
/// underflow and overflow. They need no CPU rounding mode and never give NaN.
///
/// Display rounds outward too, to six significant digits or to the precision given.
///
/// ```
/// use qbound::Interval;
///
/// let third = Interval::from(1_u32) / Interval::from(3_u32);
/// assert!(third.lo() < third.hi());
/// assert_eq!(format!("{third:.3}"), "[0.333, 0.334]");
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(into = "(f64, f64)", try_from = "(f64, f64)"))]
// Packed, it is passed by address. That takes less flash than two `f64`s that no instruction can use.
#[cfg_attr(target_os = "none", repr(C, packed(4)))]
pub struct Interval {
    lo: f64,
    hi: f64,
}

impl Interval {
    pub(crate) const ZERO: Self = Self { lo: 0.0, hi: 0.0 };
    pub(crate) const ONE: Self = Self { lo: 1.0, hi: 1.0 };
    pub(crate) const UNIT: Self = Self { lo: 0.0, hi: 1.0 };
    pub(crate) const NON_NEGATIVE: Self = Self { lo: 0.0, hi: f64::INFINITY };
    pub(crate) const ENTIRE: Self = Self { lo: f64::NEG_INFINITY, hi: f64::INFINITY };

    /// The numbers from `lo` to `hi`.
    ///
    /// # Errors
    /// An end is NaN, or the two ends hold no real number.
    pub const fn new(lo: f64, hi: f64) -> Result<Self, Error> {
        if Self::holds_a_number(lo, hi) {
            Ok(Self::between(lo, hi))
        } else {
            Err(Error::new(ErrorKind::Empty, &"interval: it needs lo <= hi, and no NaN"))
        }
    }

    const fn holds_a_number(lo: f64, hi: f64) -> bool {
        lo <= hi && lo < f64::INFINITY && hi > f64::NEG_INFINITY
    }

    /// Ends that the caller has proven. If they hold no number, nothing is claimed.
    pub(crate) const fn between(lo: f64, hi: f64) -> Self {
        // Floats with no sign bit order as their bits do, which spares a chip its library calls.
        if lo.to_bits() <= hi.to_bits() && hi.to_bits() < f64::INFINITY.to_bits() {
            Self { lo, hi }
        } else if Self::holds_a_number(lo, hi) {
            Self { lo: round::negate(-lo), hi: round::negate(-hi) }
        } else {
            Self::ENTIRE
        }
    }

    /// Exactly `value`. If that is not finite, nothing is claimed.
    pub(crate) const fn point(value: f64) -> Self {
        Self::between(value, value)
    }

    /// The exact result of a computation that gave `value`, given an a-priori error bound: at most
    /// `roundings` factors `(1 + d)` or `1 / (1 + d)` with `|d| <= 2^-53` separate the two.
    ///
    /// That covers sums, products and quotients of non-negative numbers which never underflow or
    /// overflow. The caller must account for those two.
    pub(crate) const fn from_rounded(value: f64, roundings: u64) -> Self {
        // Neighbouring floats differ by a factor of at least 1 / (1 - 2^-53), so one step makes
        // up for one rounding. Consecutive bit patterns are neighbours.
        let bits: u64 = value.to_bits();
        let infinity: u64 = f64::INFINITY.to_bits();
        if bits >= infinity {
            return Self::NON_NEGATIVE;
        }
        if bits == 0 {
            return Self::ZERO;
        }
        let hi: u64 = bits.saturating_add(roundings);
        Self {
            lo: f64::from_bits(bits.saturating_sub(roundings)),
            hi: f64::from_bits(if hi < infinity { hi } else { infinity }),
        }
    }

    /// The lower end.
    pub const fn lo(self) -> f64 {
        self.lo
    }

    /// The upper end.
    pub const fn hi(self) -> f64 {
        self.hi
    }

    /// `hi - lo`, rounded up.
    #[cfg_attr(target_os = "none", inline(never))]
    pub const fn width(self) -> f64 {
        round::sub_up(self.hi, self.lo)
    }

    /// Whether `lo <= value <= hi`.
    pub const fn contains(self, value: f64) -> bool {
        self.lo <= value && value <= self.hi
    }

    /// Whether the width is at most `precision` times the end nearer to zero.
    pub(crate) const fn is_within(self, precision: f64) -> bool {
        let nearer: f64 = self.lo.max(-self.hi).max(0.0);
        self.width() <= round::mul_down(nearer, precision)
    }

    /// The smallest interval that holds both.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) const fn hull(self, other: Self) -> Self {
        Self { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    /// Combines two proofs about one value.
    ///
    /// They can be disjoint only if a premise was false. Neither is then trusted over the other.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) const fn intersect(self, other: Self) -> Self {
        let (lo, hi): (f64, f64) = (self.lo.max(other.lo), self.hi.min(other.hi));
        if lo <= hi { Self { lo, hi } } else { self.hull(other) }
    }

    /// Takes in another proof about the same value.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) const fn narrow(&mut self, other: Self) {
        *self = self.intersect(other);
    }

    /// Holds `min(x, y)` for all `x` in `self` and `y` in `other`.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) const fn min(self, other: Self) -> Self {
        Self { lo: self.lo.min(other.lo), hi: self.hi.min(other.hi) }
    }

    /// Holds `max(x, y)` for all `x` in `self` and `y` in `other`.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) const fn max(self, other: Self) -> Self {
        Self { lo: self.lo.max(other.lo), hi: self.hi.max(other.hi) }
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Interval {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Interval {{ lo: {=f64}, hi: {=f64} }}", self.lo(), self.hi());
    }
}

impl From<u32> for Interval {
    fn from(count: u32) -> Self {
        Self { lo: f64::from(count), hi: f64::from(count) }
    }
}

impl From<u64> for Interval {
    /// Exact up to 2^53, and rounded outward beyond.
    fn from(count: u64) -> Self {
        let nearest: f64 = count as f64;
        let digits: u32 =
            (u64::BITS - count.leading_zeros()).saturating_sub(count.trailing_zeros());
        if digits <= f64::MANTISSA_DIGITS {
            Self { lo: nearest, hi: nearest }
        } else {
            Self { lo: nearest.next_down(), hi: nearest.next_up() }
        }
    }
}

impl From<Interval> for (f64, f64) {
    fn from(interval: Interval) -> Self {
        (interval.lo, interval.hi)
    }
}

impl TryFrom<(f64, f64)> for Interval {
    type Error = Error;

    fn try_from((lo, hi): (f64, f64)) -> Result<Self, Error> {
        Self::new(lo, hi)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ends_that_hold_a_number_are_kept_but_for_the_sign_of_zero() {
        let sizes = [0.0, round::TINY, 1.0, f64::MAX, f64::INFINITY, f64::NAN];
        let ends = || sizes.into_iter().flat_map(|size| [size, -size]);
        for (lo, hi) in ends().flat_map(|lo| ends().map(move |hi| (lo, hi))) {
            let is_valid = lo <= hi && (lo.is_finite() || lo < hi);
            let wanted =
                if is_valid { [lo + 0.0, hi + 0.0] } else { [-f64::INFINITY, f64::INFINITY] };
            let made = Interval::between(lo, hi);
            assert_eq!([made.lo(), made.hi()].map(f64::to_bits), wanted.map(f64::to_bits));
        }
    }
}
