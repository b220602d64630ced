//! A flow that is described by a small histogram.

use core::iter::Zip;
use core::slice::Iter;

use crate::error::{Error, ErrorKind};
use crate::interval::Interval;
use crate::traffic::Table;

/// A flow whose bytes in each slot are drawn independently from a histogram of up to 16 values.
///
/// Keep the flow's mean: loss is a share of the bytes offered, so a histogram that overstates the
/// flow can understate it. To fit a finer histogram, split each value between its two neighbours
/// among the 16 with the mean kept, which can only raise the loss.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct HistogramFlow {
    values: [f64; Self::MAX_VALUES],
    weights: [f64; Self::MAX_VALUES],
    len: usize,
    total: Interval,
    mean: Interval,
}

impl HistogramFlow {
    /// The most values in a flow's histogram.
    pub const MAX_VALUES: usize = 16;

    /// Slots of `values[i]` bytes, with a probability in proportion to `weights[i]`.
    ///
    /// # Errors
    /// As for [`Distribution::from_weights`](crate::traffic::Distribution::from_weights), or there are more than 16 values.
    pub fn new(values: &[f64], weights: &[f64]) -> Result<Self, Error> {
        let mut pairs: Zip<Iter<'_, f64>, Iter<'_, f64>> = values.iter().zip(weights);
        Self::from_pairs(values.len(), &mut || match pairs.next() {
            Some((value, weight)) if values.len() == weights.len() => Ok((*value, *weight)),
            _ => Err(Error::new(ErrorKind::Inconsistent, &"weights: each value needs one")),
        })
    }

    /// As [`new`](Self::new), with each value and its weight from `next`.
    #[inline(never)]
    pub(crate) fn from_pairs(
        len: usize,
        next: &mut dyn FnMut() -> Result<(f64, f64), Error>,
    ) -> Result<Self, Error> {
        if len > Self::MAX_VALUES {
            return Err(Error::new(ErrorKind::TooLarge, &"values: the limit is 16"));
        }
        let blank: [f64; Self::MAX_VALUES] = [0.0; Self::MAX_VALUES];
        let mut flow: Self = Self {
            values: blank,
            weights: blank,
            len,
            total: Interval::ZERO,
            mean: Interval::ZERO,
        };
        for (value, weight) in flow.values.iter_mut().zip(&mut flow.weights).take(len) {
            (*value, *weight) = next()?;
        }
        let table: Table<'_> = Table::weighted(flow.values(), flow.weights())?;
        (flow.total, flow.mean) = (table.total(), table.mean());
        Ok(flow)
    }

    /// The bytes that a slot may hold.
    pub fn values(&self) -> &[f64] {
        self.values.get(..self.len).unwrap_or(&self.values)
    }

    /// The weight of each value.
    pub fn weights(&self) -> &[f64] {
        self.weights.get(..self.len).unwrap_or(&self.weights)
    }

    pub(super) fn table(&self) -> Table<'_> {
        Table::trusted(self.values(), self.weights(), self.total, self.mean, 0)
    }
}
