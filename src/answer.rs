//! What the library answers with: proven bounds, their verdicts, and estimates that prove nothing.

use core::fmt;

use crate::interval::Interval;

/// What must be true of the traffic for a [`Bound`] to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Assumption {
    /// Poisson arrivals, exponential service and random routing.
    PoissonNetwork,
    /// Slots are drawn independently from the histogram.
    IndependentSlots,
    /// Slots follow the histogram, in any order and with any correlation.
    AnyOrder,
    /// The traffic is the window that was observed.
    MeasuredWindow,
    /// The system is the Markov chain that was described.
    MarkovChain,
}

impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::PoissonNetwork => "Poisson network",
            Self::IndependentSlots => "independent slots",
            Self::AnyOrder => "any order",
            Self::MeasuredWindow => "measured window",
            Self::MarkovChain => "Markov chain",
        })
    }
}

/// How a proven interval stands against an upper limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Verdict {
    /// The whole interval is at or below the limit.
    Met,
    /// The whole interval is above the limit.
    Violated,
    /// The interval holds values on both sides of the limit.
    Undecided,
}

impl Verdict {
    /// A NaN limit fails both comparisons, so it is never `Met`.
    pub(crate) const fn of(interval: Interval, limit: f64) -> Self {
        if interval.hi() <= limit {
            Self::Met
        } else if interval.lo() > limit {
            Self::Violated
        } else {
            Self::Undecided
        }
    }

    /// The verdict on two targets that must both hold.
    #[must_use]
    pub const fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Violated, _) | (_, Self::Violated) => Self::Violated,
            (Self::Met, Self::Met) => Self::Met,
            _ => Self::Undecided,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Met => "met",
            Self::Violated => "violated",
            Self::Undecided => "undecided",
        })
    }
}

/// An interval proven to hold a true value, with the assumption that the proof rests on.
///
/// Only the library makes these, and only these reach a [`Verdict`]. It displays as its
/// [`Interval`] does.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Bound {
    interval: Interval,
    assumption: Assumption,
}

impl Bound {
    pub(crate) const fn new(interval: Interval, assumption: Assumption) -> Self {
        Self { interval, assumption }
    }

    /// The true value is at least this.
    pub const fn lo(&self) -> f64 {
        self.interval.lo()
    }

    /// The true value is at most this. Infinite when no upper bound is known.
    pub const fn hi(&self) -> f64 {
        self.interval.hi()
    }

    /// Both ends, for further arithmetic.
    pub const fn interval(&self) -> Interval {
        self.interval
    }

    /// What the proof assumes.
    pub const fn assumption(&self) -> Assumption {
        self.assumption
    }

    /// Whether the true value is at most `limit`. A NaN limit is `Undecided`.
    pub const fn verdict(&self, limit: f64) -> Verdict {
        Verdict::of(self.interval, limit)
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.interval.fmt(f)
    }
}

/// A number with no proof behind it. It may lie on either side of the truth, and has no verdict.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Estimate(f64);

impl Estimate {
    pub(crate) const fn new(value: f64) -> Self {
        Self(value)
    }

    /// The estimated value.
    pub const fn value(&self) -> f64 {
        self.0
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("~")?;
        self.0.fmt(f)
    }
}
