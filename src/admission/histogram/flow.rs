//! A flow that is described by a small histogram.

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
    #[inline(never)]
    pub fn new(values: &[f64], weights: &[f64]) -> Result<Self, Error> {
        if values.len() > Self::MAX_VALUES {
            return Err(Error::new(ErrorKind::TooLarge, &"values: the limit is 16"));
        }
        let table: Table<'_> = Table::weighted(values, weights)?;
        Ok(Self {
            values: padded(values),
            weights: padded(weights),
            len: values.len(),
            total: table.total(),
            mean: table.mean(),
        })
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

fn padded(numbers: &[f64]) -> [f64; HistogramFlow::MAX_VALUES] {
    core::array::from_fn(|index: usize| numbers.get(index).copied().unwrap_or(0.0))
}
