//! How a reduction lays out its workspace.

use super::staircase::Steps;
use crate::traffic::distribution::Side;
use crate::work::{Arena, Word};

const WORDS_PER_VALUE: usize = 12;
const WORDS_PER_BIN: usize = 5;
/// Keeps indices, and a table's count of roundings, within 32 bits.
const MOST_VALUES: usize = 1 << 28;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sizes {
    pub(super) values: usize,
    pub(super) bins: usize,
}

impl Sizes {
    pub(super) const fn words(values: usize, bins: usize) -> usize {
        let values: usize = values.saturating_add(1).saturating_mul(WORDS_PER_VALUE);
        values.saturating_add(bins.saturating_add(1).saturating_mul(WORDS_PER_BIN))
    }

    /// As much of these sizes as fits in `words`. Values give way before bins do.
    pub(super) fn within(self, words: usize) -> Self {
        let spare: usize = words.saturating_sub(Self::words(0, 0));
        let bins: usize = self.bins.min(spare / (WORDS_PER_VALUE + WORDS_PER_BIN));
        let values: usize = (spare - bins * WORDS_PER_BIN) / WORDS_PER_VALUE;
        Self { values: values.min(self.values).min(MOST_VALUES), bins }
    }

    /// Where a side's finished values start. Its weights follow them.
    const fn start(self, side: Side) -> usize {
        match side {
            Side::Lower => 0,
            Side::Upper => 2 * self.bins,
        }
    }
}

/// The arrays for one side. All but the finished ones run from the end that must be kept: upward
/// for the lower side, downward for the upper.
#[derive(Debug)]
pub(super) struct Memory<'w> {
    pub(super) finished_values: &'w mut [f64],
    pub(super) finished_weights: &'w mut [f64],
    pub(super) values: &'w mut [f64],
    pub(super) weights: &'w mut [f64],
    pub(super) steps: Steps<'w>,
}

impl<'w> Memory<'w> {
    pub(super) fn cut(workspace: &'w mut [Word], sizes: Sizes, side: Side) -> Option<Self> {
        let Sizes { values, bins }: Sizes = sizes;
        if values == 0 || bins == 0 {
            return None;
        }
        let mut arena: Arena<'w> = Arena::new(workspace);
        let finished: &mut [f64] = arena.take(4 * bins)?.get_mut(sizes.start(side)..)?;
        let (finished_values, rest): (&mut [f64], &mut [f64]) =
            finished.split_at_mut_checked(bins)?;
        Some(Self {
            finished_values,
            finished_weights: rest.get_mut(..bins)?,
            values: arena.take(values)?,
            weights: arena.take(values)?,
            steps: Steps::cut(&mut arena, values + 1, bins + 1)?,
        })
    }

    pub(super) fn finished(
        workspace: &'w [Word],
        sizes: Sizes,
        side: Side,
        rows: usize,
    ) -> Option<(&'w [f64], &'w [f64])> {
        let numbers: &[f64] = bytemuck::must_cast_slice(workspace.get(sizes.start(side)..)?);
        Some((numbers.get(..rows)?, numbers.get(sizes.bins..)?.get(..rows)?))
    }
}
