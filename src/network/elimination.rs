//! Bounds any `y` with `y <= min(cap, base + M y)` from above, for a non-negative matrix `M`.
//!
//! All unknowns start at their caps. One whose right side falls below its cap is solved for and
//! substituted, as in Kleene's closure, after which `M[j][i]` sums the paths from `i` to `j` through
//! solved unknowns. Every substitution is a valid inequality and rounds up, so the choice of
//! unknowns decides only tightness. Right sides only fall, so each unknown is solved at most once,
//! and the result is the fixed point, however near to 1 a cycle's gain is. Costs O(size³).

use super::table::{Column, Fields, Flag, Row};
use crate::interval::round::{add_up, div_up, mul_up, sub_down};
use crate::work::Budget;

/// Where a pass keeps its numbers in the table.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unknowns {
    /// Holds `base`, and at the end the whole right side.
    pub(super) right_side: Column,
    /// Holds the cap, or `base` once solved.
    pub(super) value: Column,
    /// An unknown is solved for when its right side is below this.
    pub(super) threshold: Column,
}

#[derive(Clone, Copy, Debug)]
enum Task {
    /// Sums the right side of `row`, to see whether to solve for it.
    Try { sum: f64 },
    /// Adds `factor` times the pivot's row to the row `offset` places after it.
    Substitute { offset: usize, factor: f64 },
    /// Sums the right side of `row` for good.
    Finish { sum: f64 },
}

/// A resumable elimination.
#[derive(Clone, Copy, Debug)]
pub(super) struct Elimination {
    task: Task,
    row: usize,
    column: usize,
    /// The rows tried since one was last solved for.
    in_vain: usize,
}

impl Elimination {
    pub(super) const NEW: Self =
        Self { task: Task::Try { sum: 0.0 }, row: 0, column: 0, in_vain: 0 };

    /// Works on the square `matrix` over `rows`, and returns whether it is done.
    pub(super) fn step(
        &mut self,
        rows: &mut [Row],
        matrix: &mut [f64],
        unknowns: Unknowns,
        budget: &mut Budget,
    ) -> Option<bool> {
        let size: usize = rows.len();
        while !budget.is_spent() {
            budget.spend(1);
            if self.column < size {
                self.visit_entry(rows, matrix, unknowns)?;
                self.column += 1;
                continue;
            }
            self.column = 0;
            let gain: f64 = *matrix.get(self.row * size + self.row)?;
            let row: &mut Row = rows.get_mut(self.row)?;
            let base: f64 = row.at(unknowns.right_side);
            match self.task {
                Task::Try { sum } => {
                    let is_below: bool = add_up(base, sum) < row.at(unknowns.threshold);
                    if is_below && gain < 1.0 && !row.is(Flag::Solved) {
                        row.mark(Flag::Solved, true);
                        row.set(unknowns.value, base);
                        self.in_vain = 0;
                        self.substitute(0, div_up(gain, sub_down(1.0, gain)), size);
                    } else {
                        self.try_next(size);
                    }
                }
                Task::Substitute { offset, .. } if offset + 1 < size => {
                    let target: usize = wrap(self.row + offset + 1, size);
                    self.substitute(offset + 1, *matrix.get(target * size + self.row)?, size);
                }
                Task::Substitute { .. } => self.try_next(size),
                Task::Finish { sum } => {
                    row.set(unknowns.right_side, add_up(base, sum));
                    self.task = Task::Finish { sum: 0.0 };
                    self.row += 1;
                    if self.row == size {
                        return Some(true);
                    }
                }
            }
        }
        Some(false)
    }

    fn visit_entry(&mut self, rows: &[Row], matrix: &mut [f64], unknowns: Unknowns) -> Option<()> {
        let size: usize = rows.len();
        let entry: f64 = *matrix.get(self.row * size + self.column)?;
        match &mut self.task {
            Task::Try { sum } | Task::Finish { sum } => {
                *sum = add_up(*sum, mul_up(entry, rows.get(self.column)?.at(unknowns.value)));
            }
            Task::Substitute { offset, factor } => {
                let target: &mut f64 =
                    matrix.get_mut(wrap(self.row + *offset, size) * size + self.column)?;
                *target = add_up(*target, mul_up(*factor, entry));
            }
        }
        Some(())
    }

    fn substitute(&mut self, offset: usize, factor: f64, size: usize) {
        self.task = Task::Substitute { offset, factor };
        if factor.to_bits() == 0 {
            self.column = size;
        }
    }

    fn try_next(&mut self, size: usize) {
        self.in_vain += 1;
        (self.task, self.row) = if self.in_vain < size {
            (Task::Try { sum: 0.0 }, wrap(self.row + 1, size))
        } else {
            (Task::Finish { sum: 0.0 }, 0)
        };
    }
}

/// `index % size`, for an index below twice the size.
const fn wrap(index: usize, size: usize) -> usize {
    if index < size { index } else { index - size }
}
