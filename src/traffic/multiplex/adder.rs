//! The sum of flows as a state machine that borrows nothing: one pass for each bounding table.

use super::grid::{Grids, Rounding};
use super::pass::{Flows, Pass, Totals};
use crate::interval::Interval;
use crate::traffic::distribution::{Distribution, Order, Side};
use crate::traffic::table::Table;
use crate::work::{Budget, Status, Word};

/// The tables in the order in which they are made and stored.
const TABLES: [Rounding; 4] = [
    Rounding { order: Order::Convex, side: Side::Lower },
    Rounding { order: Order::Convex, side: Side::Upper },
    Rounding { order: Order::Strong, side: Side::Lower },
    Rounding { order: Order::Strong, side: Side::Upper },
];
const MOST_POINTS: usize = 1 << 14;

#[derive(Clone, Copy, Debug)]
#[repr(u32)]
enum Stage {
    Mean { flow: usize },
    Table { index: usize, pass: Pass },
    Ended(Status),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Adder {
    ceiling: f64,
    loss_only: bool,
    stage: Stage,
    mean: Interval,
    totals: [Option<Totals>; TABLES.len()],
}

impl Adder {
    /// `ceiling` may be infinite. With `loss_only`, the tables of the strong order are left out.
    pub(crate) const fn new(ceiling: f64, loss_only: bool) -> Self {
        let stage: Stage = Stage::Mean { flow: 0 };
        Self { ceiling, loss_only, stage, mean: Interval::ZERO, totals: [None; TABLES.len()] }
    }

    /// Eight words a point for loss alone, and otherwise twelve.
    pub(crate) const fn words(points: usize, loss_only: bool) -> usize {
        let points: usize = if points < MOST_POINTS { points } else { MOST_POINTS };
        points * if loss_only { 8 } else { 12 }
    }

    #[cfg_attr(target_os = "none", inline(never))]
    fn points(&self, words: usize) -> usize {
        MOST_POINTS.min(if self.loss_only { words / 8 } else { words / 12 })
    }

    /// Sums `flows(0)`, `flows(1)` and so on, up to the first `None`. Every step must get the same
    /// flows and workspace.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn step(
        &mut self,
        flows: Flows<'_, '_>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Status {
        let points: usize = self.points(workspace.len());
        loop {
            match &mut self.stage {
                Stage::Ended(status) => return *status,
                _ if budget.is_spent() => return Status::Running,
                Stage::Mean { flow } => {
                    budget.spend(4);
                    match mean_of(flows, *flow) {
                        Some(mean) => (self.mean, *flow) = (self.mean + mean, *flow + 1),
                        None => self.begin(0),
                    }
                }
                Stage::Table { index, pass } => {
                    let outcome: Option<Option<Totals>> = Grids::cut(workspace, points, *index)
                        .and_then(|mut grids: Grids<'_>| pass.step(flows, &mut grids, budget));
                    match (outcome, self.totals.get_mut(*index)) {
                        (Some(None), _) => {}
                        (Some(totals), Some(kept)) => {
                            *kept = totals;
                            let next: usize = *index + 1;
                            self.begin(next);
                        }
                        _ => self.stage = Stage::Ended(Status::Exhausted),
                    }
                }
            }
        }
    }

    fn begin(&mut self, index: usize) {
        self.stage = match TABLES.get(index) {
            Some(&rounding) if rounding.order == Order::Convex || !self.loss_only => {
                Stage::Table { index, pass: Pass::new(rounding, self.ceiling) }
            }
            _ => Stage::Ended(Status::Reached),
        };
    }

    /// What is known of the sum so far.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn distribution<'w>(&self, workspace: &'w [Word]) -> Distribution<'w> {
        let points: usize = self.points(workspace.len());
        let table = |index: usize| -> Option<Table<'w>> {
            let totals: Totals = (*self.totals.get(index)?)?;
            let (values, weights): (&[f64], &[f64]) =
                Grids::finished(workspace, points, index, totals.rows)?;
            Some(Table::trusted(values, weights, totals.weight, totals.mean, totals.roundings))
        };
        let mean: Interval = match self.stage {
            Stage::Mean { .. } => Interval::NON_NEGATIVE,
            _ => self.mean,
        };
        let sum: Distribution<'w> =
            Distribution::between(table(2).unwrap_or(Table::SILENT), table(3), mean);
        match (table(0), table(1)) {
            (Some(lower), Some(upper)) => sum.with_convex(lower, upper),
            _ => sum,
        }
    }
}

/// A whole distribution is large, so it stays in this frame.
#[inline(never)]
fn mean_of(flows: Flows<'_, '_>, index: usize) -> Option<Interval> {
    flows(index).as_ref().map(Distribution::mean)
}
