//! The joint recursion on a lattice: from empty links below, from full links above.
//!
//! The recursion is monotone, so the measures of every sweep are bounds, whenever it stops. All
//! terms are positive, which bounds their rounding error by a count of operations.

use super::convolution::{Convolution, is_checkpoint, is_steady, take_run};
use super::lattice::{Lattice, MOST_DEPTH, Node};
use super::ledger::{Item, Ledger};
use super::route::{Bottleneck, Route};
use crate::interval::Interval;
use crate::traffic::{Piece, Side, Table};
use crate::work::{Arena, Budget, Word};

/// Lighter masses are dropped, which keeps the arithmetic clear of subnormals.
const LEAST_MASS: f64 = 1e-200;
/// More than dropping and underflow can take from a sum in 2^64 operations.
const DROPPED: f64 = 1e-160;

/// Means over one sweep for one bottleneck, in cells.
#[derive(Clone, Copy, Debug, Default)]
struct Sums {
    full: f64,
    any_full: f64,
    /// Of `y - brim` when full.
    excess: f64,
    /// Of the backlog when not full.
    length: f64,
}

#[derive(Clone, Copy, Debug)]
enum Stage {
    Clear {
        from: usize,
    },
    Load {
        row: usize,
    },
    /// Adds a slot to the first backlog of one row of states.
    Mix(Convolution),
    /// Passes each `y_1` of that row down the path.
    Pass {
        entry: usize,
    },
    Report {
        place: usize,
        is_steady: bool,
    },
}

/// What a step of a [`Sweep`] came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Progress {
    Working,
    Reported,
    Ended,
}

struct Vectors<'w> {
    now: &'w mut [f64],
    next: &'w mut [f64],
    changes: &'w mut [f64],
    mixed: &'w mut [f64],
}

#[derive(Clone, Debug)]
pub(super) struct Sweep {
    pub(super) lattice: Lattice,
    tolerance: f64,
    stage: Stage,
    sweeps: u32,
    /// The first state of the row in hand, and the backlogs that its states share.
    start: usize,
    backlogs: [i32; MOST_DEPTH],
    sums: [Sums; MOST_DEPTH],
    /// Each bottleneck's excess and length at the last checkpoint.
    earlier: [[f64; 2]; MOST_DEPTH],
    /// The mean cells by which changes were cut to `lattice.above`.
    cut: Interval,
    roundings: u64,
}

impl Sweep {
    pub(super) fn new(lattice: &Lattice, tolerance: f64) -> Self {
        Self {
            lattice: *lattice,
            tolerance,
            stage: Stage::Clear { from: 0 },
            sweeps: 0,
            start: 0,
            backlogs: [0; MOST_DEPTH],
            sums: [Sums::default(); MOST_DEPTH],
            earlier: [[-1.0; 2]; MOST_DEPTH],
            cut: Interval::ZERO,
            roundings: 0,
        }
    }

    fn vectors<'w>(&self, workspace: &'w mut [Word]) -> Option<Vectors<'w>> {
        let mut arena: Arena<'w> = Arena::new(workspace);
        let (even, odd): (&mut [f64], &mut [f64]) =
            (arena.take(self.lattice.states)?, arena.take(self.lattice.states)?);
        let (now, next): (&mut [f64], &mut [f64]) =
            if self.sweeps.is_multiple_of(2) { (even, odd) } else { (odd, even) };
        let changes: &mut [f64] = arena.take(self.lattice.changes())?;
        Some(Vectors {
            now,
            next,
            mixed: arena.take(changes.len() + self.lattice.row() - 1)?,
            changes,
        })
    }

    /// Does one stretch of work. `table` is the traffic's strong bound on the lattice's side.
    #[inline(never)]
    pub(super) fn step(
        &mut self,
        route: Route<'_>,
        table: &Table<'_>,
        ledger: &mut Ledger<&mut [Word]>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Option<Progress> {
        self.stage = match self.stage {
            Stage::Clear { from } => {
                let to: usize = take_run(from, self.lattice.words(), budget);
                workspace.get_mut(from..to)?.fill(0);
                if to < self.lattice.words() {
                    Stage::Clear { from: to }
                } else {
                    Stage::Load { row: 0 }
                }
            }
            Stage::Load { row } => {
                budget.spend(2 * Table::ROW_COST);
                self.load(route, table, row, self.vectors(workspace)?)?
            }
            Stage::Mix(mut convolution) => {
                let Vectors { now, changes, mixed, .. }: Vectors<'_> = self.vectors(workspace)?;
                let row: &[f64] = now.get(self.start..self.start + self.lattice.row())?;
                if convolution.step(changes, row, mixed, budget)? {
                    Stage::Pass { entry: 0 }
                } else {
                    Stage::Mix(convolution)
                }
            }
            Stage::Pass { entry } => self.pass(table, entry, self.vectors(workspace)?, budget)?,
            Stage::Report { place, is_steady } if place < self.lattice.nodes().len() => {
                budget.spend(60);
                let is_steady: bool = self.report(route, place, ledger)? && is_steady;
                Stage::Report { place: place + 1, is_steady }
            }
            Stage::Report { is_steady, .. } => {
                let cells: u64 =
                    self.lattice.nodes().iter().map(|node: &Node| node.top as u64).sum();
                // A walk across the buffers takes about the square of their cells.
                let is_late: bool =
                    u64::from(self.sweeps) > (4096 + 8 * cells * cells).min(1 << 24);
                self.stage = self.begin_sweep();
                return Some(if is_steady || is_late {
                    Progress::Ended
                } else {
                    Progress::Reported
                });
            }
        };
        Some(Progress::Working)
    }

    fn load(
        &mut self,
        route: Route<'_>,
        table: &Table<'_>,
        row: usize,
        vectors: Vectors<'_>,
    ) -> Option<Stage> {
        let Lattice { side, below, above, .. }: Lattice = self.lattice;
        if row >= table.len() {
            *(if side == Side::Upper {
                vectors.now.last_mut()
            } else {
                vectors.now.first_mut()
            })? = 1.0;
            return Some(self.begin_sweep());
        }
        if let Some(piece) = table.piece(row) {
            let Piece { range, weight, .. }: Piece = piece;
            let bytes: f64 = if side == Side::Upper { range.hi() } else { range.lo() };
            let service: Interval = Interval::point(route.bottlenecks().next()?.link.service());
            let change: f64 = self.lattice.round(Interval::point(bytes) - service);
            if change > f64::from(above) {
                let cut: Interval = Interval::point(change) - Interval::point(above.into());
                self.cut += table.share(&piece) * cut;
            }
            let place: i32 = (change as i32).max(-below).min(above) + below;
            *vectors.changes.get_mut(place as usize)? += weight / table.total().hi();
        }
        Some(Stage::Load { row: row + 1 })
    }

    fn begin_sweep(&mut self) -> Stage {
        (self.start, self.sums) = (0, [Sums::default(); MOST_DEPTH]);
        Stage::Mix(Convolution::START)
    }

    /// Leaves `mixed`, and the row that it came from, cleared for their next use.
    fn pass(
        &mut self,
        table: &Table<'_>,
        from: usize,
        vectors: Vectors<'_>,
        budget: &mut Budget,
    ) -> Option<Stage> {
        let row: &mut [f64] = vectors.now.get_mut(self.start..self.start + self.lattice.row())?;
        for (entry, mixed) in vectors.mixed.iter_mut().enumerate().skip(from) {
            if budget.is_spent() {
                return Some(Stage::Pass { entry });
            }
            budget.spend(1);
            if let Some(used) = row.get_mut(entry) {
                *used = 0.0;
            }
            let mass: f64 = core::mem::take(mixed);
            if mass.to_bits() >= LEAST_MASS.to_bits() {
                budget.spend(3 * self.lattice.nodes().len() as u64);
                *vectors.next.get_mut(self.follow(entry as i32 - self.lattice.below, mass))? +=
                    mass;
            }
        }
        // A sum takes at most one term from each entry of each row.
        self.roundings = self.roundings.saturating_add(vectors.mixed.len() as u64);
        self.start += self.lattice.row();
        for (backlog, node) in self.backlogs.iter_mut().zip(self.lattice.nodes()).skip(1) {
            *backlog = if *backlog < node.top { *backlog + 1 } else { 0 };
            if *backlog > 0 {
                return Some(Stage::Mix(Convolution::START));
            }
        }
        // A change is a sum of weights over an inexact total, and each sweep multiplies by it once.
        let total: u64 = table.total().hi().to_bits().abs_diff(table.total().lo().to_bits());
        let change: u64 = total.saturating_mul(2).saturating_add(table.roundings().into());
        let sums: u64 = table.len() as u64 + vectors.changes.len() as u64 + 4;
        self.roundings = self.roundings.saturating_add(change).saturating_add(sums);
        self.sweeps += 1;
        Some(if is_checkpoint(self.sweeps) {
            Stage::Report { place: 0, is_steady: true }
        } else {
            self.begin_sweep()
        })
    }

    /// Runs one slot from `y_1` on, adds it to the sums, and gives the next state.
    #[inline]
    fn follow(&mut self, first: i32, mass: f64) -> usize {
        let (mut carried, mut any_full): (i32, bool) = (first, false);
        let (mut state, mut stride): (usize, usize) = (0, 1);
        for ((node, backlog), sums) in
            self.lattice.nodes().iter().zip(self.backlogs).zip(&mut self.sums)
        {
            let level: i32 = carried + backlog + node.drift;
            let kept: i32 = level.min(node.top).max(0);
            if level >= node.brim {
                sums.full += mass;
                sums.excess += mass * f64::from(level - node.brim);
                any_full = true;
            } else if kept > 0 {
                sums.length += mass * f64::from(kept);
            }
            if any_full {
                sums.any_full += mass;
            }
            state += stride * kept as usize;
            stride *= node.top as usize + 1;
            carried = level.min(0);
        }
        state
    }

    /// Narrows one bottleneck's measures, and tells whether they have stopped moving.
    fn report(
        &mut self,
        route: Route<'_>,
        place: usize,
        ledger: &mut Ledger<&mut [Word]>,
    ) -> Option<bool> {
        let bottleneck: Bottleneck = route.bottlenecks().nth(place)?;
        let (node, sums): (Node, Sums) =
            (*self.lattice.nodes().get(place)?, *self.sums.get(place)?);
        let exact = |sum: f64| -> Interval {
            Interval::from_rounded(sum, self.roundings) + Interval::between(-DROPPED, DROPPED)
        };
        let (cell, buffer): (Interval, Interval) =
            (Interval::point(self.lattice.cell), Interval::point(bottleneck.link.buffer()));
        let rest: Interval = self.lattice.rest_of_drift(place, &bottleneck, node.drift);
        let lost_at_brim: Interval =
            (self.lattice.bytes(node.brim) + rest - buffer).max(Interval::ZERO);
        let cut: Interval = if place == 0 { self.cut } else { Interval::ZERO };
        let full: Interval = exact(sums.full);
        for (item, found) in [
            (Item::Lost, (exact(sums.excess) + cut) * cell + full * lost_at_brim),
            (Item::Length, exact(sums.length) * cell + full * buffer),
            (Item::Full, full),
            (Item::AnyFull, exact(sums.any_full)),
        ] {
            let end: f64 =
                if self.lattice.side == Side::Upper { found.hi() } else { found.lo().max(0.0) };
            ledger.narrow(bottleneck.index, item, self.lattice.side.claim(end));
        }
        let now: [f64; 2] = [sums.excess + sums.full, sums.length];
        let before: [f64; 2] = core::mem::replace(self.earlier.get_mut(place)?, now);
        Some(
            now.into_iter()
                .zip(before)
                .all(|(now, before): (f64, f64)| is_steady(now, before, self.tolerance)),
        )
    }
}
