//! One distribution of bytes per slot, read piece by piece whatever form it is stored in.

use super::histogram::{Bin, range_of};
use crate::error::{self, Cause, Error, ErrorKind};
use crate::interval::Interval;
use crate::interval::round::{add_up, truncate};

/// A share of the slots, of which only the range and the mean are known.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    /// Positive. The share is this over [`Table::total`], up to [`Table::roundings`].
    pub(crate) weight: f64,
    pub(crate) range: Interval,
    /// Lies inside `range`.
    pub(crate) mean: Interval,
}

#[derive(Clone, Copy, Debug)]
enum Rows<'a> {
    Counted { values: &'a [u64], counts: &'a [u64] },
    Weighted { values: &'a [f64], weights: &'a [f64] },
    Binned { bins: &'a [Bin], shift: u32, peak: u64 },
}

/// Pieces in increasing order, with their totals.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Table<'a> {
    rows: Rows<'a>,
    total: Interval,
    mean: Interval,
    roundings: u32,
}

impl<'a> Table<'a> {
    /// The cost of reading a row and doing a little with it, in budget units.
    pub(crate) const ROW_COST: u64 = 8;
    /// Stands where no lower bound is known.
    pub(crate) const SILENT: Self = Self {
        rows: Rows::Counted { values: &[0], counts: &[1] },
        total: Interval::ONE,
        mean: Interval::ZERO,
        roundings: 0,
    };

    /// Checks whole values and their counts, in one pass.
    pub(crate) fn counted(values: &'a [u64], counts: &'a [u64]) -> Result<Self, Error> {
        check_shape(values, counts.len(), &"counts: each value needs one")?;
        let (mut slots, mut bytes): (u64, u128) = (0, 0);
        for (&value, &count) in values.iter().zip(counts) {
            slots = slots.checked_add(count).ok_or(Error::new(ErrorKind::TooLarge, &"counts"))?;
            bytes += u128::from(value) * u128::from(count);
        }
        if slots == 0 {
            return Err(Error::new(ErrorKind::Zero, &"counts: at least one must be positive"));
        }
        let high: Interval = Interval::from((bytes >> u64::BITS) as u64);
        let bytes: Interval =
            high * Interval::point((1_u128 << u64::BITS) as f64) + Interval::from(bytes as u64);
        Ok(Self::of_slots(Rows::Counted { values, counts }, slots, bytes))
    }

    /// Checks values and their weights, in one pass.
    pub(crate) fn weighted(values: &'a [f64], weights: &'a [f64]) -> Result<Self, Error> {
        for (index, (&value, &weight)) in values.iter().zip(weights).enumerate() {
            error::non_negative(value, &"values").map_err(|error: Error| error.at(index))?;
            error::non_negative(weight, &"weights").map_err(|error: Error| error.at(index))?;
        }
        check_shape(values, weights.len(), &"weights: each value needs one")?;
        let total: Interval = weights.iter().map(|&weight: &f64| Interval::point(weight)).sum();
        if total.hi() == 0.0 {
            return Err(Error::new(ErrorKind::Zero, &"weights: at least one must be positive"));
        }
        if !add_up(total.hi(), total.hi()).is_finite() {
            return Err(Error::new(ErrorKind::TooLarge, &"weights: their sum overflows"));
        }
        // Dividing first keeps huge and tiny weights in range.
        let mean: Interval = values
            .iter()
            .zip(weights)
            .map(|(&value, &weight): (&f64, &f64)| {
                Interval::point(weight) / total * Interval::point(value)
            })
            .sum();
        Ok(Self::trusted(values, weights, total, mean, 0))
    }

    /// Takes the caller's word, at no cost, for values that are finite, non-negative and sorted.
    ///
    /// At most `roundings` roundings separate each of `weights` from its true weight, so a zero is
    /// exact. `total` holds the sum of the true weights, and is positive. `mean` holds their mean.
    pub(crate) const fn trusted(
        values: &'a [f64],
        weights: &'a [f64],
        total: Interval,
        mean: Interval,
        roundings: u32,
    ) -> Self {
        Self { rows: Rows::Weighted { values, weights }, total, mean, roundings }
    }

    pub(super) fn binned(bins: &'a [Bin], shift: u32, peak: u64, total: Bin) -> Self {
        Self::of_slots(Rows::Binned { bins, shift, peak }, total.slots(), total.bytes().into())
    }

    fn of_slots(rows: Rows<'a>, slots: u64, bytes: Interval) -> Self {
        let total: Interval = Interval::from(slots);
        let roundings: u32 = u32::from(slots >> f64::MANTISSA_DIGITS != 0);
        Self { rows, total, mean: bytes / total, roundings }
    }

    /// The number of rows, the empty ones included.
    pub(crate) const fn len(&self) -> usize {
        match self.rows {
            Rows::Counted { values, .. } => values.len(),
            Rows::Weighted { values, .. } => values.len(),
            Rows::Binned { bins, .. } => bins.len(),
        }
    }

    /// Whether the weights are counts of slots.
    pub(crate) const fn is_counted(&self) -> bool {
        !matches!(self.rows, Rows::Weighted { .. })
    }

    /// The number of slots, if the weights are counts of them and all their sums are exact.
    pub(crate) fn slots(&self) -> Option<u64> {
        (self.is_counted() && self.roundings == 0).then_some(truncate(self.total.lo()))
    }

    /// The sum of the true weights.
    pub(crate) const fn total(&self) -> Interval {
        self.total
    }

    /// The mean of this table, which need not be that of the traffic it bounds.
    pub(crate) const fn mean(&self) -> Interval {
        self.mean
    }

    /// The roundings between a piece's weight and its true weight.
    pub(crate) const fn roundings(&self) -> u32 {
        self.roundings
    }

    /// Row `index`, or `None` if it is empty or past the end.
    pub(crate) fn piece(&self, index: usize) -> Option<Piece> {
        let at =
            |value: Interval, weight: f64| -> Piece { Piece { weight, range: value, mean: value } };
        match self.rows {
            Rows::Counted { values, counts } => {
                let count: u64 = *counts.get(index).filter(|&&count: &&u64| count > 0)?;
                Some(at(Interval::from(*values.get(index)?), count as f64))
            }
            Rows::Weighted { values, weights } => {
                let weight: f64 = *weights.get(index).filter(|&&weight: &&f64| weight > 0.0)?;
                Some(at(Interval::point(*values.get(index)?), weight))
            }
            Rows::Binned { bins, shift, peak } => {
                piece_of_bin(*bins.get(index)?, range_of(index, bins.len(), shift, peak))
            }
        }
    }

    /// The rows that are not empty.
    pub(crate) fn pieces(&self) -> impl DoubleEndedIterator<Item = Piece> + Clone + '_ {
        (0..self.len()).filter_map(|index: usize| self.piece(index))
    }

    /// The probability of a piece of this table.
    pub(crate) fn share(&self, piece: &Piece) -> Interval {
        Interval::from_rounded(piece.weight, self.roundings.into()) / self.total
    }
}

fn piece_of_bin(bin: Bin, (least, most): (u64, u64)) -> Option<Piece> {
    /// Below this all conversions are exact, and a mean is over two floats from its range's ends.
    const SMALL: u64 = 1 << 50;
    let others: u64 = bin.slots().checked_sub(1)?;
    // Each slot holds what the others leave of the bin's bytes.
    let rest = |each: u64| -> u64 { bin.bytes().saturating_sub(others.saturating_mul(each)) };
    let (least, most): (u64, u64) = (least.max(rest(most)), most.min(rest(least)));
    let weight: f64 = bin.slots() as f64;
    if bin.bytes() < SMALL && bin.slots() < SMALL {
        let range: Interval = Interval::between(least as f64, most as f64);
        let mean: Interval = if least == most {
            range
        } else {
            Interval::from_rounded(bin.bytes() as f64 / weight, 1)
        };
        return Some(Piece { weight, range, mean });
    }
    let range: Interval = Interval::from(least).hull(Interval::from(most));
    let mean: Interval = Interval::from(bin.bytes()) / Interval::from(bin.slots());
    Some(Piece { weight, range, mean: mean.intersect(range) })
}

fn check_shape<T: PartialOrd>(values: &[T], len: usize, uneven: Cause) -> Result<(), Error> {
    if values.is_empty() {
        return Err(Error::new(ErrorKind::Empty, &"values"));
    }
    if values.len() != len {
        return Err(Error::new(ErrorKind::Inconsistent, uneven));
    }
    match values.iter().zip(values.iter().skip(1)).position(|(a, b): (&T, &T)| a > b) {
        Some(index) => Err(Error::new(ErrorKind::Unsorted, &"values").at(index + 1)),
        None => Ok(()),
    }
}
