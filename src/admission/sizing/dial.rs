//! What is being sized, and how the search ended.

use crate::admission::decision::Finding;
use crate::error::{self, Error, ErrorKind};
use crate::interval::round::truncate;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[repr(u64)]
pub(super) enum Quantity {
    Buffer,
    Service,
    Extra,
}

/// The quantity to size, and the values to try: the multiples of `step` up to `most`.
///
/// Units are those of the model: packets and packets a second for queues, bytes and bytes a slot
/// for links. Queue buffers and meters need a whole `step`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Dial {
    pub(super) quantity: Quantity,
    step: f64,
    /// The first and last multiples of `step`.
    first: u64,
    last: u64,
}

impl Dial {
    /// Up to here every multiple is an exact `f64`.
    const MOST_STEPS: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

    /// The smallest buffer.
    ///
    /// # Errors
    /// `step` is not above zero, or `most` is not from 1 to 2^53 steps.
    pub fn buffer(step: f64, most: f64) -> Result<Self, Error> {
        Self::new(Quantity::Buffer, step, most)
    }

    /// The smallest service rate.
    ///
    /// # Errors
    /// As for [`Dial::buffer`].
    pub fn service(step: f64, most: f64) -> Result<Self, Error> {
        Self::new(Quantity::Service, step, most)
    }

    /// The most extra traffic: a Poisson stream into a queue, or up to so many more bytes in each
    /// slot of a link.
    ///
    /// # Errors
    /// As for [`Dial::buffer`].
    pub fn extra(step: f64, most: f64) -> Result<Self, Error> {
        Self::new(Quantity::Extra, step, most)
    }

    fn new(quantity: Quantity, step: f64, most: f64) -> Result<Self, Error> {
        let steps: f64 = error::positive(most, &"most")? / error::positive(step, &"step")?;
        if !(1.0..=Self::MOST_STEPS).contains(&steps) {
            return Err(Error::new(
                ErrorKind::OutOfRange,
                &"most: it must be from 1 to 2^53 steps",
            ));
        }
        Ok(Self { quantity, step, first: 0, last: truncate(steps) })
    }

    /// Leaves out a zero buffer and a zero service rate, which no queue has.
    pub(super) fn for_queues(self) -> Result<Self, Error> {
        match self.quantity {
            Quantity::Buffer => Self { first: 1, ..self }.whole(),
            Quantity::Service => Ok(Self { first: 1, ..self }),
            Quantity::Extra => Ok(self),
        }
    }

    /// Insists that every value is a `u32`.
    pub(super) fn whole(self) -> Result<Self, Error> {
        if f64::from(truncate(self.step) as u32) != self.step {
            Err(Error::new(ErrorKind::OutOfRange, &"step: it must be a whole number"))
        } else if self.last as f64 * self.step > f64::from(u32::MAX) {
            Err(Error::new(ErrorKind::TooLarge, &"most: it must fit in 32 bits"))
        } else {
            Ok(self)
        }
    }

    /// Positions run from 0, the most ambitious value, to this, the safest.
    pub(super) const fn last_position(&self) -> u64 {
        self.last - self.first
    }

    pub(super) fn value(&self, position: u64) -> f64 {
        let multiple: u64 = match self.quantity {
            Quantity::Extra => self.last.saturating_sub(position),
            Quantity::Buffer | Quantity::Service => self.first + position,
        };
        (multiple as f64 * self.step).min(f64::MAX)
    }

    /// A position near `value`. Any `value` will do, even NaN.
    pub(super) fn position(&self, value: f32) -> u64 {
        let multiple: u64 = truncate(f64::from(value) / self.step).min(self.last);
        match self.quantity {
            Quantity::Extra => self.last - multiple,
            Quantity::Buffer | Quantity::Service => multiple.saturating_sub(self.first),
        }
    }
}

/// How a sizing ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Outcome {
    /// At `value` every target is met; one step further, they could not all be certified.
    Found {
        /// The buffer, the service rate or the extra traffic.
        value: f64,
        /// The target with least to spare at that value.
        finding: Finding,
    },
    /// It is proven that no value of the dial meets every target. The finding is a violation.
    Impossible(Finding),
    /// No value tried could be certified, nor is it proven that none exists.
    Unproven(Finding),
}

impl Outcome {
    /// The value, if one was found.
    pub const fn value(&self) -> Option<f64> {
        match self {
            Self::Found { value, .. } => Some(*value),
            Self::Impossible(_) | Self::Unproven(_) => None,
        }
    }

    /// The target and the interval that settled the matter.
    pub const fn finding(&self) -> Finding {
        match self {
            Self::Found { finding, .. } | Self::Impossible(finding) | Self::Unproven(finding) => {
                *finding
            }
        }
    }
}
