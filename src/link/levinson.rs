//! Levinson's recursion: solves the link's Toeplitz system in quadratic time and linear memory.
//!
//! The matrix is `diagonal` less the moves. With `known` rows solved, `forward` and `backward` are
//! the vectors that it sends to `pivot` times the first and the last unit vector. All their
//! entries are sums of positive terms, so even the tiniest come out with relative accuracy.
//! Nothing here is trusted: the caller checks the result.

use core::ops::Range;

use super::grid::Grid;
use super::vectors::{Dot, Format, Vectors, next_piece};
use crate::work::Budget;

/// What is being found for the next row.
#[derive(Clone, Copy, Debug)]
enum Task {
    Open,
    ToBackward,
    ToForward,
    ToTail,
    Mix(usize),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Levinson {
    known: usize,
    pivot: f64,
    /// Added to each entry of the right-hand side.
    offset: f64,
    gains: [f64; 3],
    task: Task,
    dot: Dot,
}

impl Levinson {
    pub(super) const fn new(diagonal: f64, offset: f64) -> Self {
        Self {
            known: 0,
            pivot: diagonal,
            offset,
            gains: [0.0; 3],
            task: Task::Open,
            dot: Dot::START,
        }
    }

    /// One piece of work, or more if the budget allows. Returns whether there is more to do.
    pub(super) fn advance(
        &mut self,
        grid: &Grid,
        band: Range<usize>,
        vectors: &mut Vectors<'_>,
        budget: &mut Budget,
    ) -> Option<bool> {
        let (cells, format, known): (usize, Format, usize) = (grid.cells, grid.format, self.known);
        // `backward` grows towards the start of its vector, so that shifting it costs nothing.
        let shift: usize = cells.checked_sub(known + 1)?;
        let last_row: Range<usize> = cells - known..cells;
        let moves: (&[u64], Range<usize>) = (vectors.moves, band);
        let [to_backward, to_forward, to_tail]: &mut [f64; 3] = &mut self.gains;
        match self.task {
            Task::Open => {
                let unit: f64 = if known == 0 { 1.0 } else { 0.0 };
                format.set(vectors.forward, known, unit)?;
                format.set(vectors.backward, shift, unit)?;
                format.set(vectors.tail, known, 0.0)?;
                budget.spend(1);
                self.task = Task::ToBackward;
            }
            Task::ToBackward => {
                let first_row: Range<usize> = cells + 1..cells + 1 + known;
                let backward: (&[u64], usize) = (vectors.backward, shift + 1);
                if let Some(sum) = self.dot.advance(format, moves, first_row, backward, budget)? {
                    (*to_backward, self.task) = (sum, Task::ToForward);
                }
            }
            Task::ToForward => {
                let forward: (&[u64], usize) = (vectors.forward, 0);
                if let Some(sum) = self.dot.advance(format, moves, last_row, forward, budget)? {
                    let inverse: f64 = 1.0 / self.pivot;
                    *to_backward = flushed(*to_backward * inverse, format);
                    *to_forward = flushed(sum * inverse, format);
                    self.pivot -= sum * *to_backward;
                    self.task = Task::ToTail;
                }
            }
            Task::ToTail => {
                let tail: (&[u64], usize) = (vectors.tail, 0);
                if let Some(sum) = self.dot.advance(format, moves, last_row, tail, budget)? {
                    let inflow: f64 = format.get(vectors.inflow, known)? + self.offset;
                    (*to_tail, self.task) = ((sum + inflow) / self.pivot, Task::Mix(0));
                }
            }
            Task::Mix(at) => {
                let piece: Range<usize> = next_piece(at, known + 1, *budget);
                (self.known, self.task) = if piece.end > known {
                    (known + 1, Task::Open)
                } else {
                    (known, Task::Mix(piece.end))
                };
                format.mix(vectors, piece, shift, self.gains, budget)?;
            }
        }
        Some(self.known < cells)
    }
}

/// Subnormal numbers are slow on many processors, and far below what the check can see.
fn flushed(gain: f64, format: Format) -> f64 {
    if gain < format.floor() * 1e-6 { 0.0 } else { gain }
}
