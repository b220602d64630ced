//! Statements about the source of a sample, which hold only with a stated confidence.

mod band;
mod binomial;
mod loss;

use core::fmt;

use crate::error::{self, Error, ErrorKind};
use crate::interval::Interval;
use crate::interval::round::sub_down;
pub use band::ConfidenceBand;
pub use loss::ObservedLoss;

/// An interval drawn from a random sample by a rule that catches the true value for at least the
/// share [`level`](Self::level) of all samples.
///
/// Whether it did so for this sample is unknown. So it is no [`Bound`](crate::Bound), and has no
/// verdict. It displays as its [`Interval`] does, followed by the level.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct ConfidenceInterval {
    interval: Interval,
    level: f64,
}

impl ConfidenceInterval {
    pub(crate) const fn new(interval: Interval, level: f64) -> Self {
        Self { interval, level }
    }

    /// The lower end.
    pub const fn lo(&self) -> f64 {
        self.interval.lo()
    }

    /// The upper end.
    pub const fn hi(&self) -> f64 {
        self.interval.hi()
    }

    /// Both ends.
    pub const fn interval(&self) -> Interval {
        self.interval
    }

    /// The confidence level, such as 0.99.
    pub const fn level(&self) -> f64 {
        self.level
    }
}

impl fmt::Display for ConfidenceInterval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.interval.fmt(f)?;
        write!(f, " at confidence {}", self.level)
    }
}

/// At most `1 - level`: the share of samples that may mislead.
fn risk_of(level: f64) -> Result<f64, Error> {
    if error::positive(level, &"level")? >= 1.0 {
        return Err(Error::new(ErrorKind::OutOfRange, &"level: it must be below 1"));
    }
    Ok(sub_down(1.0, level))
}
