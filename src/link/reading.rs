//! The four ways to read traffic so that a result is a bound.

use crate::interval::Interval;
use crate::interval::round::{add_down, add_up, div_down, div_up, mul_down, mul_up};
use crate::traffic::{Distribution, Order, Piece, Side, Table};

/// Arithmetic that rounds towards one side.
impl Side {
    pub(super) const fn opposite(self) -> Self {
        match self {
            Self::Lower => Self::Upper,
            Self::Upper => Self::Lower,
        }
    }

    /// -1 or 1.
    pub(super) const fn sign(self) -> f64 {
        match self {
            Self::Lower => -1.0,
            Self::Upper => 1.0,
        }
    }

    pub(super) const fn end(self, interval: Interval) -> f64 {
        match self {
            Self::Lower => interval.lo(),
            Self::Upper => interval.hi(),
        }
    }

    /// The non-negative numbers that `end` bounds on this side.
    pub(super) const fn claim(self, end: f64) -> Interval {
        match self {
            Self::Lower => Interval::between(end.max(0.0), f64::INFINITY),
            Self::Upper => Interval::between(0.0, end),
        }
    }

    /// The non-negative numbers that this side's end of `interval` bounds.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(super) const fn half(self, interval: Interval) -> Interval {
        self.claim(self.end(interval))
    }

    pub(super) const fn add(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Lower => add_down(a, b),
            Self::Upper => add_up(a, b),
        }
    }

    pub(super) const fn mul(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Lower => mul_down(a, b),
            Self::Upper => mul_up(a, b),
        }
    }

    pub(super) const fn div(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Lower => div_down(a, b),
            Self::Upper => div_up(a, b),
        }
    }
}

/// One of the four tables of a [`Distribution`], and the way its pieces become single values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Reading {
    pub(super) order: Order,
    pub(super) side: Side,
}

impl Reading {
    pub(super) const FIRST: Self = Self { order: Order::Convex, side: Side::Upper };

    /// Goes through all four, from [`Reading::FIRST`].
    pub(super) const fn next(self) -> Option<Self> {
        match (self.order, self.side) {
            (order, Side::Upper) => Some(Self { order, side: Side::Lower }),
            (Order::Convex, Side::Lower) => Some(Self { order: Order::Strong, side: Side::Upper }),
            (Order::Strong, Side::Lower) => None,
        }
    }

    pub(super) const fn table<'t, 'a>(
        self,
        traffic: &'t Distribution<'a>,
    ) -> Option<&'t Table<'a>> {
        traffic.table(self.order, self.side)
    }
}

/// Brings the total weight of a table near 1, by a power of two so that counts stay exact.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale(f64);

impl Scale {
    #[cfg_attr(target_os = "none", inline(never))]
    pub(super) fn of(table: &Table<'_>) -> Self {
        const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
        const TWICE_THE_BIAS: u64 = 2046;
        let exponent: u64 = table.total().hi().to_bits() >> FRACTION_BITS;
        Self(f64::from_bits(TWICE_THE_BIAS.saturating_sub(exponent).max(1) << FRACTION_BITS))
    }

    /// Exact, unless it underflows. Then it is too small, by less than twice the smallest float.
    pub(super) const fn weight(self, piece: &Piece) -> f64 {
        let weight: f64 = piece.weight * self.0;
        if weight.to_bits() > f64::MIN_POSITIVE.to_bits() {
            weight
        } else {
            f64::from_bits(weight.to_bits().saturating_sub(1))
        }
    }

    /// What a sum of scaled weights times non-negative numbers is divided by to give a mean. It
    /// allows for the errors in the table's weights.
    pub(super) fn total(self, table: &Table<'_>) -> Interval {
        table.total()
            * Interval::point(self.0)
            * Interval::from_rounded(1.0, table.roundings().into())
    }
}
