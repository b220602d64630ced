//! Where a banded matrix and the columns beside it lie in the workspace, and in what format.

use core::ops::Range;

use super::wide::{F64_GRAINS, Wide};
use crate::work::Word;

/// The shape of a banded chain: no transition goes more than `below` states down or `above` up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Band {
    pub(crate) states: usize,
    pub(crate) below: usize,
    pub(crate) above: usize,
}

impl Band {
    /// About the number of multiply-adds in an elimination.
    pub(crate) const fn cost(self) -> u64 {
        (self.states as u64)
            .saturating_mul(self.below as u64 + 1)
            .saturating_mul(self.above as u64 + 16)
    }

    /// The rows after `pivot` that can lead to it.
    pub(super) fn rows_into(self, pivot: usize) -> Range<usize> {
        pivot + 1..(pivot + 1).saturating_add(self.below).min(self.states)
    }

    /// The columns after `pivot` that it can lead to.
    pub(super) fn columns_from(self, pivot: usize) -> Range<usize> {
        pivot + 1..(pivot + 1).saturating_add(self.above).min(self.states)
    }
}

/// How a rate is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    /// An `f64`: the fastest.
    Float,
    /// One word with 20 bits of exponent and 44 of fraction, for when an `f64` would underflow.
    Ranged,
    /// A [`Wide`] in two words: the most precise.
    Wide,
}

const RANGED_FRACTION: u32 = 44;
const RANGED_BIAS: i64 = 1 << 19;

impl Format {
    pub(super) const fn words(self) -> usize {
        if matches!(self, Self::Wide) { 2 } else { 1 }
    }

    /// The error of storing one value.
    pub(super) const fn grains(self) -> u64 {
        match self {
            Self::Float => F64_GRAINS,
            Self::Ranged => (1 << (63 - RANGED_FRACTION)) + 1,
            Self::Wide => 0,
        }
    }

    /// Entry `index` of `cells`. In every format, zero words are the number zero.
    #[inline]
    pub(super) fn read(self, cells: &[Word], index: usize) -> Option<Wide> {
        Some(match self {
            Self::Float => Wide::new(f64::from_bits(*cells.get(index)?)),
            Self::Ranged => match *cells.get(index)? {
                0 => Wide::ZERO,
                word => Wide {
                    digits: word << (63 - RANGED_FRACTION) | 1 << 63,
                    exponent: (word >> RANGED_FRACTION) as i64 - RANGED_BIAS,
                },
            },
            Self::Wide => Wide::from_words(*cells.as_chunks::<2>().0.get(index)?),
        })
    }

    /// Fails if `value` is outside the range of the format.
    #[inline]
    pub(super) fn write(self, cells: &mut [Word], index: usize, value: Wide) -> Option<()> {
        match self {
            Self::Float => *cells.get_mut(index)? = value.to_f64()?.to_bits(),
            Self::Ranged if value.is_zero() => *cells.get_mut(index)? = 0,
            Self::Ranged if value.exponent.unsigned_abs() >= RANGED_BIAS as u64 => return None,
            Self::Ranged => {
                *cells.get_mut(index)? = ((value.exponent + RANGED_BIAS) as u64) << RANGED_FRACTION
                    | value.digits << 1 >> (64 - RANGED_FRACTION);
            }
            Self::Wide => *cells.as_chunks_mut::<2>().0.get_mut(index)? = value.to_words(),
        }
        Some(())
    }
}

/// Rows of equal length, each with its *sides* (as [`Wide`]s) and then its part of the band.
///
/// Side 0 is the rate of exit. Only `kept` rows are held at once, in a ring.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub(super) band: Band,
    pub(super) sides: usize,
    pub(super) kept: usize,
    pub(super) format: Format,
}

impl Layout {
    const fn width(&self) -> usize {
        let width: usize = self.band.below.saturating_add(self.band.above).saturating_add(1);
        if width < self.band.states { width } else { self.band.states }
    }

    pub(super) const fn row_words(&self) -> usize {
        self.width()
            .saturating_mul(self.format.words())
            .saturating_add(self.sides.saturating_mul(2))
    }

    pub(super) const fn words(&self) -> usize {
        self.row_words().saturating_mul(self.kept)
    }

    /// The words of `row` in the workspace.
    #[inline]
    pub(super) fn span(&self, row: usize) -> Option<Range<usize>> {
        let slot: usize = if row < self.kept { row } else { row.checked_rem(self.kept)? };
        let start: usize = slot.checked_mul(self.row_words())?;
        Some(start..start.checked_add(self.row_words())?)
    }

    /// The index of `column` among the cells of `row`.
    #[inline]
    pub(super) fn cell(&self, row: usize, column: usize) -> Option<usize> {
        column.checked_sub(row.saturating_sub(self.band.below).min(self.band.states - self.width()))
    }

    #[inline]
    pub(super) fn split<'w>(&self, row: &'w mut [Word]) -> Option<Row<'w>> {
        let (sides, cells): (&mut [Word], &mut [Word]) =
            row.split_at_mut_checked(self.sides.checked_mul(2)?)?;
        Some(Row { sides: sides.as_chunks_mut::<2>().0, cells })
    }

    pub(super) fn row<'w>(&self, workspace: &'w mut [Word], row: usize) -> Option<Row<'w>> {
        self.split(workspace.get_mut(self.span(row)?)?)
    }

    pub(super) fn rate(&self, workspace: &[Word], row: usize, column: usize) -> Option<Wide> {
        let cells: &[Word] = workspace.get(self.span(row)?)?.get(self.sides.checked_mul(2)?..)?;
        self.format.read(cells, self.cell(row, column)?)
    }

    pub(super) fn side(&self, workspace: &[Word], row: usize, side: usize) -> Option<Wide> {
        let words: &[Word] =
            workspace.get(self.span(row)?).filter(|_: &&[Word]| side < self.sides)?;
        Format::Wide.read(words, side)
    }

    pub(super) fn set_side(
        &self,
        workspace: &mut [Word],
        row: usize,
        side: usize,
        value: Wide,
    ) -> Option<()> {
        *self.row(workspace, row)?.sides.get_mut(side)? = value.to_words();
        Some(())
    }
}

/// One row of a [`Layout`].
pub(super) struct Row<'w> {
    pub(super) sides: &'w mut [[Word; 2]],
    pub(super) cells: &'w mut [Word],
}
