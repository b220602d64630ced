//! The least and the most bytes in a table, found in steps.

use super::table::Table;
use crate::interval::Interval;

/// A search inward from both ends of a table, past its empty rows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    front: usize,
    back: usize,
}

impl Extent {
    pub(crate) const START: Self = Self { front: 0, back: 0 };

    /// Looks at two rows. Gives the range of the table's slots once both are in use.
    pub(crate) fn advance(&mut self, table: &Table<'_>) -> Option<Interval> {
        let Some(last): Option<usize> = table.len().checked_sub(self.back + 1) else {
            return Some(Interval::NON_NEGATIVE);
        };
        match (table.piece(self.front), table.piece(last)) {
            (Some(first), Some(last)) => Some(first.range.hull(last.range)),
            (first, last) => {
                self.front += usize::from(first.is_none());
                self.back += usize::from(last.is_none());
                None
            }
        }
    }
}
