//! One bounding link on one grid, from the traffic to proven measures.
//!
//! Let `G(i)` be the probability that the backlog on the grid is at least `i` cells. It solves
//!
//! ```text
//! G(i) * (sum of p(j)) = sum of p(j) * G(i - j),    over the moves j other than 0,
//! ```
//!
//! with `G` known outside the grid. The right side increases with `G`. So a vector that one sweep
//! of it does not raise is an upper bound, one that it does not lower is a lower bound, and a
//! sweep turns a bound into a bound.

use core::ops::Range;

use super::Link;
use super::grid::Grid;
use super::levinson::Levinson;
use super::measures::Finding;
use super::outcome::{Outcome, Sums};
use super::projection::{Canvas, Projection};
use super::reading::{Reading, Scale};
use super::survey::PIECE_COST;
use super::vectors::{Dot, Format, Vectors, next_piece};
use crate::interval::Interval;
use crate::traffic::Table;
use crate::work::Budget;

/// A direct solve that fails its check is tried this often, each time with more slack.
const ATTEMPTS: u8 = 3;
const SLACK_GROWTH: f64 = 32.0;
/// The sweeps of the iteration that stands in if all of them fail.
const FALLBACK_SWEEPS: u32 = 32;

/// What a step of a [`Walk`] brought.
#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    Nothing,
    /// The iteration has new bounds, and goes on.
    Swept(Finding),
    /// The walk is over, and the vector `tail` holds a proven bound.
    Solved(Finding),
}

#[derive(Clone, Copy, Debug)]
#[repr(u32)]
enum Phase {
    Clear,
    Project,
    /// Sums the moves from both ends, which gives the right-hand side and the diagonal.
    Sum {
        up: f64,
        down: f64,
    },
    /// Converts the system to the format of the grid, in place.
    Convert,
    Solve(Levinson),
    /// Forces the candidate into `[0, 1]`, or starts the iteration at the far end of that range.
    Confine,
    /// Checks the candidate, or takes one turn of the iteration.
    Sweep {
        dot: Dot,
        moved: bool,
    },
    Read,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Walk {
    pub(super) reading: Reading,
    pub(super) grid: Grid,
    projection: Projection,
    sums: Sums,
    phase: Phase,
    /// The position in the loop of the phase.
    at: usize,
    /// The weight of all the moves.
    diagonal: f64,
    attempts: u8,
    /// The sweeps that are left, if the walk iterates.
    sweeps: Option<u32>,
}

impl Walk {
    pub(super) fn new(
        reading: Reading,
        grid: Grid,
        table: &Table<'_>,
        sweeps: Option<u32>,
    ) -> Self {
        let projection: Projection = Projection::new(table, &grid);
        Self {
            reading,
            grid,
            projection,
            sums: Sums::ZERO,
            phase: Phase::Clear,
            at: 0,
            diagonal: 0.0,
            attempts: 0,
            sweeps,
        }
    }

    /// One piece of work, or more if the budget allows. `None` ends the walk with nothing new.
    pub(super) fn advance(
        &mut self,
        link: Link,
        table: &Table<'_>,
        vectors: &mut Vectors<'_>,
        budget: &mut Budget,
    ) -> Option<Event> {
        match &mut self.phase {
            Phase::Clear => self.clear(vectors, budget)?,
            Phase::Project => {
                let mut canvas: Canvas<'_> =
                    Canvas { link, reading: self.reading, grid: &self.grid, moves: vectors.moves };
                budget.spend(PIECE_COST);
                if !self.projection.advance(table, &mut canvas)? {
                    self.enter(Phase::Sum { up: 0.0, down: 0.0 });
                }
            }
            &mut Phase::Sum { up, down } => self.sum(up, down, vectors, budget)?,
            Phase::Convert => self.convert(vectors, budget)?,
            Phase::Solve(levinson) => {
                if !levinson.advance(
                    &self.grid,
                    self.projection.band(&self.grid),
                    vectors,
                    budget,
                )? {
                    self.enter(Phase::Confine);
                }
            }
            Phase::Confine => self.confine(vectors, budget)?,
            &mut Phase::Sweep { dot, moved } => self.sweep(dot, moved, vectors, budget)?,
            Phase::Read if self.at < self.grid.cells => self.read(vectors, budget)?,
            Phase::Read => return self.report(link, table, vectors),
        }
        Some(Event::Nothing)
    }

    const fn enter(&mut self, phase: Phase) {
        (self.phase, self.at) = (phase, 0);
    }

    /// Pays for the next turns of a loop up to `end`, and counts them as done.
    fn take(&mut self, end: usize, budget: &mut Budget) -> Range<usize> {
        let piece: Range<usize> = next_piece(self.at, end, *budget);
        budget.spend(4 * piece.len() as u64 + 1);
        self.at = piece.end;
        piece
    }

    fn clear(&mut self, vectors: &mut Vectors<'_>, budget: &mut Budget) -> Option<()> {
        let cells: usize = self.grid.cells;
        let piece: Range<usize> = self.take(cells, budget);
        vectors.moves.get_mut(2 * piece.start..2 * piece.end + 1)?.fill(0);
        vectors.inflow.get_mut(piece)?.fill(0);
        if self.at == cells {
            self.enter(Phase::Project);
        }
        Some(())
    }

    fn sum(
        &mut self,
        mut up: f64,
        mut down: f64,
        vectors: &mut Vectors<'_>,
        budget: &mut Budget,
    ) -> Option<()> {
        let cells: usize = self.grid.cells;
        let (before, after): (f64, f64) = self.grid.edges(self.reading.side);
        let has_after: bool = after > 0.0;
        let moves: &mut [f64] = bytemuck::must_cast_slice_mut(vectors.moves);
        let inflow: &mut [f64] = bytemuck::must_cast_slice_mut(vectors.inflow);
        for index in self.take(cells, budget) {
            up += moves.get(index)?;
            down += moves.get(2 * cells - index)?;
            (self.sums.up, self.sums.down) = (self.sums.up + up, self.sums.down + down);
            *inflow.get_mut(cells - 1 - index)? += before * up;
            if has_after {
                *inflow.get_mut(index)? += after * down;
            }
        }
        self.phase = Phase::Sum { up, down };
        if self.at == cells {
            *moves.get_mut(cells)? = 0.0;
            self.diagonal = up + down;
            self.enter(Phase::Convert);
        }
        Some(())
    }

    fn convert(&mut self, vectors: &mut Vectors<'_>, budget: &mut Budget) -> Option<()> {
        let (cells, format): (usize, Format) = (self.grid.cells, self.grid.format);
        let end: usize = if format == Format::Double { 0 } else { 2 * cells + 1 };
        for index in self.take(end, budget) {
            format.set(vectors.moves, index, Format::Double.get(vectors.moves, index)?)?;
            if index < cells {
                format.set(vectors.inflow, index, Format::Double.get(vectors.inflow, index)?)?;
            }
        }
        if self.at == end {
            self.attempt();
        }
        // A walk that all but never moves leaves nothing to divide by.
        (self.diagonal > format.floor()).then_some(())
    }

    /// At least the relative error of one row of a sweep, and of the sums that are read at the end.
    fn error(&self) -> f64 {
        2.0 * self.projection.error + self.grid.format.block_error()
    }

    /// Starts a solve of the system tilted to its side, so that the solution passes the check with
    /// room for the rounding errors of both. If the walk iterates, starts that.
    fn attempt(&mut self) {
        if self.attempts == ATTEMPTS {
            self.sweeps = Some(FALLBACK_SWEEPS);
        }
        if self.sweeps.is_some() {
            return self.enter(Phase::Confine);
        }
        let sign: f64 = self.reading.side.sign();
        let slack: f64 = (0..self.attempts).fold(2.0, |slack: f64, _: u8| slack * SLACK_GROWTH);
        let diagonal: f64 = self.diagonal * (1.0 - sign * slack * self.error());
        self.attempts += 1;
        self.enter(Phase::Solve(Levinson::new(diagonal, sign * slack * self.grid.format.floor())));
    }

    /// The bound that needs no proof.
    const fn trivial(&self) -> f64 {
        self.reading.side.end(Interval::UNIT)
    }

    fn confine(&mut self, vectors: &mut Vectors<'_>, budget: &mut Budget) -> Option<()> {
        let format: Format = self.grid.format;
        for row in self.take(self.grid.cells, budget) {
            let found: f64 = format.get(vectors.tail, row)?;
            let usable: bool = self.sweeps.is_none() && (0.0..=1.0).contains(&found);
            format.set(vectors.tail, row, if usable { found } else { self.trivial() })?;
        }
        if self.at == self.grid.cells {
            self.enter(Phase::Sweep { dot: Dot::START, moved: false });
        }
        Some(())
    }

    fn sweep(
        &mut self,
        mut dot: Dot,
        mut moved: bool,
        vectors: &mut Vectors<'_>,
        budget: &mut Budget,
    ) -> Option<()> {
        let (cells, format, row): (usize, Format, usize) =
            (self.grid.cells, self.grid.format, self.at);
        let moves: (&[u64], Range<usize>) = (vectors.moves, self.projection.band(&self.grid));
        let columns: Range<usize> = cells - row..2 * cells - row;
        if let Some(sum) = dot.advance(format, moves, columns, (vectors.tail, 0), budget)? {
            let (sign, error): (f64, f64) = (self.reading.side.sign(), self.error());
            let sum: f64 = sum + format.get(vectors.inflow, row)?;
            let swept: f64 = (sum * (1.0 + sign * error) + sign * format.floor()) / self.diagonal;
            let old: f64 = format.get(vectors.tail, row)?;
            let gain: f64 = sign * (old - swept);
            if self.sweeps.is_some() && gain > 0.0 {
                format.set(vectors.tail, row, swept)?;
                moved |= gain > error * old;
            } else if self.sweeps.is_none() && !(gain >= 0.0 || old == self.trivial()) {
                self.attempt();
                return Some(());
            }
            self.at += 1;
        }
        self.phase = Phase::Sweep { dot, moved };
        if self.at == cells {
            self.sweeps =
                self.sweeps.map(|left: u32| if moved { left.saturating_sub(1) } else { 0 });
            (self.sums.area, self.sums.overflow) = (0.0, 0.0);
            self.enter(Phase::Read);
        }
        Some(())
    }

    fn read(&mut self, vectors: &Vectors<'_>, budget: &mut Budget) -> Option<()> {
        let (cells, format): (usize, Format) = (self.grid.cells, self.grid.format);
        for row in self.take(cells, budget) {
            let tail: f64 = format.get(vectors.tail, row)?;
            self.sums.area += tail;
            self.sums.overflow += tail * format.get(vectors.inflow, cells - 1 - row)?;
        }
        Some(())
    }

    #[inline(never)]
    fn report(&mut self, link: Link, table: &Table<'_>, vectors: &Vectors<'_>) -> Option<Event> {
        let outcome: Outcome<'_> = Outcome {
            link,
            reading: self.reading,
            grid: &self.grid,
            projection: &self.projection,
            sums: &self.sums,
            top: self.grid.format.get(vectors.tail, self.grid.cells - 1)?,
            error: self.error(),
            total: Scale::of(table).total(table),
        };
        let finding: Finding = outcome.finding();
        if self.sweeps.is_none_or(|left: u32| left == 0) {
            return Some(Event::Solved(finding));
        }
        self.enter(Phase::Sweep { dot: Dot::START, moved: false });
        Some(Event::Swept(finding))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::link::grid::Window;
    use crate::traffic::{Order, Side};

    /// Spoils every direct solve in one row, and returns what the walk then proves of `full`.
    fn full_despite_a_wrong_solve(side: Side, format: Format, row: usize) -> Interval {
        let (link, table) =
            (Link::new(1.0, 3.0).unwrap(), Table::counted(&[0, 2], &[1, 1]).unwrap());
        let grid = Grid { cells: 3, width: 3.0, window: Window::Whole, format };
        let mut workspace = [0; Vectors::words(3)];
        let mut vectors = Vectors::new(&mut workspace, 0).unwrap();
        let mut walk = Walk::new(Reading { order: Order::Strong, side }, grid, &table, None);
        loop {
            if matches!(walk.phase, Phase::Confine) {
                let truth = (3 - row) as f64 / 4.0;
                format.set(vectors.tail, row, truth * (1.0 - side.sign() * 1e-6)).unwrap();
            }
            let mut budget = Budget::SMALLEST;
            if let Event::Solved(finding) =
                walk.advance(link, &table, &mut vectors, &mut budget).unwrap()
            {
                assert!(walk.sweeps.is_some(), "the check let a wrong solve pass");
                return finding.full;
            }
        }
    }

    #[test]
    fn a_wrong_solve_is_refused_and_the_iteration_stands_in() {
        for side in [Side::Lower, Side::Upper] {
            for (format, row) in [(Format::Single, 0), (Format::Double, 1), (Format::Double, 2)] {
                let full = full_despite_a_wrong_solve(side, format, row);
                assert!(full.contains(0.25) && (side.end(full) - 0.25).abs() < 1e-4, "{full}");
            }
        }
    }
}
