//! The row of numbers kept for each queue in lent memory.

use super::survey::Outline;
use crate::interval::Interval;
use crate::work::Word;

/// A number in a row. Rates leave out the packets that rejoin their own queue.
#[derive(Clone, Copy, Debug)]
pub(super) enum Column {
    DrainLo,
    DrainHi,
    StretchLo,
    StretchHi,
    ScaleLo,
    ScaleHi,
    Peak,
    /// At least the rate offered to the queue, in the network and in its saturation model.
    MostOffered,
    /// At least the rate that it accepts, likewise.
    MostAccepted,
    /// At least the share of its packets that come back to it through stable queues.
    Gain,
    /// At most the rate offered.
    LeastOffered,
    /// At least `MostAccepted` less the rate accepted.
    Gap,
    /// What the unknown of the pass in hand cannot exceed. Later, a plan's weight for the queue.
    Spare,
    /// The number of lengths, less one, that the chain in hand tells apart.
    Delta,
    Flags,
}

/// A yes or no about a queue.
#[derive(Clone, Copy, Debug)]
pub(super) enum Flag {
    /// Packets can reach it.
    Live = 1,
    /// In the saturation model it is a stable Jackson queue, and not an always busy source.
    Stable = 2,
    /// The pass in hand has solved for its unknown.
    Solved = 4,
    /// The chain in hand tracks its length.
    Kept = 8,
    /// The upper chain in hand takes it as always busy.
    Driven = 16,
}

const COLUMNS: usize = Column::Flags as usize + 1;

/// One queue's numbers.
pub(super) type Row = [Word; COLUMNS];

/// Reads and writes a [`Row`].
pub(super) trait Fields {
    fn word(&self, column: Column) -> Word;
    fn set_word(&mut self, column: Column, word: Word);

    fn at(&self, column: Column) -> f64 {
        f64::from_bits(self.word(column))
    }

    fn set(&mut self, column: Column, value: f64) {
        self.set_word(column, value.to_bits());
    }

    fn is(&self, flag: Flag) -> bool {
        self.word(Column::Flags) & flag as Word != 0
    }

    fn mark(&mut self, flag: Flag, on: bool) {
        let others: Word = self.word(Column::Flags) & !(flag as Word);
        self.set_word(Column::Flags, if on { others | flag as Word } else { others });
    }

    fn outline(&self) -> Outline {
        let span = |lo: Column, hi: Column| Interval::between(self.at(lo), self.at(hi));
        Outline {
            drain: span(Column::DrainLo, Column::DrainHi),
            stretch: span(Column::StretchLo, Column::StretchHi),
            scale: span(Column::ScaleLo, Column::ScaleHi),
            peak: self.at(Column::Peak),
        }
    }
}

impl Fields for Row {
    // Every column is within the row by the definition of `COLUMNS`.
    fn word(&self, column: Column) -> Word {
        self.get(column as usize).copied().unwrap_or_default()
    }

    fn set_word(&mut self, column: Column, word: Word) {
        if let Some(slot) = self.get_mut(column as usize) {
            *slot = word;
        }
    }
}

/// A row that holds `outline`, and zeros elsewhere.
pub(super) fn new_row(outline: &Outline) -> Row {
    let mut row: Row = [0; COLUMNS];
    row.set(Column::DrainLo, outline.drain.lo());
    row.set(Column::DrainHi, outline.drain.hi());
    row.set(Column::StretchLo, outline.stretch.lo());
    row.set(Column::StretchHi, outline.stretch.hi());
    row.set(Column::ScaleLo, outline.scale.lo());
    row.set(Column::ScaleHi, outline.scale.hi());
    row.set(Column::Peak, outline.peak);
    row
}

/// The words that the rows of `queues` queues take.
#[cfg_attr(target_os = "none", inline(never))]
pub(super) const fn table_words(queues: usize) -> usize {
    queues.saturating_mul(COLUMNS)
}

/// Cuts the rows off the front of `workspace`, if they fit.
pub(super) fn cut_table(
    workspace: &mut [Word],
    queues: usize,
) -> Option<(&mut [Row], &mut [Word])> {
    let (rows, rest): (&mut [Word], &mut [Word]) =
        workspace.split_at_mut_checked(table_words(queues))?;
    Some((rows.as_chunks_mut().0, rest))
}

/// The same cut, for reading.
pub(super) fn view_table(workspace: &[Word], queues: usize) -> Option<(&[Row], &[Word])> {
    let (rows, rest): (&[Word], &[Word]) = workspace.split_at_checked(table_words(queues))?;
    Some((rows.as_chunks().0, rest))
}
