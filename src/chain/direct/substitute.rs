//! Back substitution after an elimination, for results that are wanted state by state.

use core::ops::Range;

use super::System;
use super::eliminate::{Elimination, Event, WIDE_COST, portion};
use super::layout::{Band, Format, Layout};
use super::wide::{Total, Wide};
use crate::chain::model::CHANGED;
use crate::error::{Cause, Error, ErrorKind};
use crate::interval::Interval;
use crate::work::{Budget, Status, Word};

/// One substitution holds a product, a total, the pivot's total and inverse, and a product.
const GRAINS_PER_STATE: u64 = 2 * Total::GRAINS + 3;

/// Finds the unknowns from the last state down, each from those after it.
#[derive(Clone, Copy, Debug)]
struct Substitution {
    /// The states not yet solved.
    left: usize,
    side: usize,
    at: usize,
    total: Total,
}

impl Substitution {
    const fn new(states: usize) -> Self {
        Self { left: states, side: 1, at: 0, total: Total::ZERO }
    }

    /// One piece of work.
    fn advance(
        &mut self,
        layout: &Layout,

        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Option<()> {
        let state: usize = self.left.checked_sub(1)?;
        if self.side >= layout.sides {
            (self.left, self.side) = (state, 1);
            budget.spend(1);
            return Some(());
        }
        let others: Range<usize> = layout.band.columns_from(state);
        let first: usize = others.start + self.at;
        let count: usize = portion(others.end.saturating_sub(first), *budget);
        for other in first..first + count {
            let rate: Wide = layout.rate(workspace, state, other)?;
            if !rate.is_zero() {
                self.total.add(rate.times(layout.side(workspace, other, self.side)?));
            }
        }
        budget.spend((count as u64 + 2) * WIDE_COST);
        self.at += count;
        if first + count >= others.end {
            self.total.add(layout.side(workspace, state, self.side)?);
            let value: Wide = self.total.value().times(layout.side(workspace, state, 0)?);
            layout.set_side(workspace, state, self.side, value)?;
            (self.side, self.at, self.total) = (self.side + 1, 0, Total::ZERO);
        }
        Some(())
    }
}

/// The expected integral of each side until the chain exits: `(-A)^-1 b` for a sub-generator `A`.
///
/// A transition whose target is the number of states is an exit. Each result errs by about
/// `6 * states * below` roundings relative to itself, or a 500th of that if `precise`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Absorption {
    elimination: Elimination,
    substitution: Substitution,
    status: Status,
}

impl Absorption {
    const fn layout(band: Band, sides: usize, wanted: usize, precise: bool) -> Layout {
        let format: Format = if precise { Format::Wide } else { Format::Float };
        let rows: usize = if wanted > band.below { wanted } else { band.below.saturating_add(1) };
        let kept: usize = if rows < band.states { rows } else { band.states };
        Layout { band, sides: sides.saturating_add(1), kept, format }
    }

    /// `max(wanted, below + 1)` rows of `below + above + 1` words, or twice that if `precise`,
    /// and `2 * sides + 2` more.
    pub(crate) const fn words(band: Band, sides: usize, wanted: usize, precise: bool) -> usize {
        Self::layout(band, sides, wanted, precise).words()
    }

    /// A job that finds the results from the last `wanted` states.
    pub(crate) const fn new(band: Band, sides: usize, wanted: usize, precise: bool) -> Self {
        Self {
            elimination: Elimination::new(Self::layout(band, sides, wanted, precise)),
            substitution: Substitution::new(band.states),
            status: Status::Running,
        }
    }

    const fn solved(&self) -> Range<usize> {
        let layout: &Layout = &self.elimination.layout;
        layout.band.states - layout.kept..layout.band.states
    }

    /// Ends `Exhausted`, with nothing known, if it needs numbers below 2^-500,000.
    ///
    /// # Errors
    /// Some state can reach no exit (`Inconsistent`, with that state), or `system` is invalid.
    pub(crate) fn step(
        &mut self,
        system: &dyn System,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<Status, Error> {
        while self.status.is_running() {
            match self.elimination.step(system, true, workspace, budget)? {
                Event::Paused => break,
                Event::Restarted => {}
                Event::OutOfRange => self.status = Status::Exhausted,
                Event::Closed(state) => {
                    self.status = Status::Exhausted;
                    let cause: Cause = &"state: it can reach no exit";
                    return Err(Error::new(ErrorKind::Inconsistent, cause).at(state));
                }
                Event::Finished if self.substitution.left == self.solved().start => {
                    self.status = Status::Reached
                }
                Event::Finished if budget.is_spent() => break,
                Event::Finished => self
                    .substitution
                    .advance(&self.elimination.layout, workspace, budget)
                    .ok_or(CHANGED)?,
            }
        }
        Ok(self.status)
    }

    /// The result for side `index` from `state`, which is `[0, inf]` until the goal is reached.
    pub(crate) fn value(&self, workspace: &[Word], index: usize, state: usize) -> Interval {
        let layout: &Layout = &self.elimination.layout;
        match layout.side(workspace, state, index.saturating_add(1)) {
            Some(value) if self.status == Status::Reached && self.solved().contains(&state) => {
                let substituted: u64 = (layout.band.states as u64).saturating_mul(GRAINS_PER_STATE);
                value.enclose(self.elimination.grains.saturating_add(substituted))
            }
            _ => Interval::NON_NEGATIVE,
        }
    }
}
