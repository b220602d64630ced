//! The last resort for a finite chain: all its levels at once, with no tail.

use core::cell::Cell;

use super::flat::Flat;
use super::model::{Level, Levels, MOST_STATES, Problem};
use super::scan::Scan;
use crate::chain::StationarySolver;
use crate::error::Error;
use crate::interval::Interval;
use crate::work::{Budget, Goal, Word};

/// Counts the states, then checks the rows, then hands the chain to the stationary solver.
#[derive(Clone, Copy, Debug)]
pub(super) struct Whole {
    /// The first level not yet counted, which ends up above the top.
    pub(super) end: Level,
    cursor: Level,
    solver: StationarySolver,
    /// The means of the reward and of the weight.
    means: [Interval; 2],
}

impl Whole {
    /// Counts on from `level`.
    pub(super) const fn new(level: Level) -> Self {
        let means: [Interval; 2] = [Interval::NON_NEGATIVE; 2];
        Self { end: level, cursor: level, solver: StationarySolver::new(), means }
    }

    pub(super) fn is_counted(&self, chain: &dyn Levels) -> bool {
        chain.top().is_none_or(|top: usize| self.end.index > top)
    }

    /// Counts one more level, and tells whether the chain may still fit.
    #[inline(never)]
    pub(super) fn count(
        &mut self,
        chain: &dyn Levels,
        scan: &Scan,
        most_states: usize,
        words: usize,
    ) -> Result<bool, Error> {
        let level: Level = self.end.occupied()?;
        self.end = level.next(chain);
        // Elimination holds as many rows as a transition skips, and iteration holds all states.
        let window: usize = StationarySolver::direct_words(scan.done.band, 1).max(level.width);
        let least: usize = window.min(StationarySolver::least_words(level.end()));
        Ok(level.end() <= most_states && level.width < MOST_STATES && least <= words)
    }

    /// Tells whether the solve has ended.
    #[inline(never)]
    pub(super) fn solve(
        &mut self,
        problem: &Problem<'_>,
        goal: Goal,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<bool, Error> {
        // The errors of two means add up in their ratio, and neither decides a verdict alone.
        let (count, goal): (usize, Goal) = match (problem.weight, goal.wanted_limit()) {
            (None, _) => (1, goal),
            (Some(_), Some(_)) => (2, Goal::TIGHTEST),
            (Some(_), None) => {
                (2, Goal::precision(goal.wanted_precision().unwrap_or(0.0).min(1.0) / 3.0)?)
            }
        };
        let flat: Flat<'_> =
            Flat { problem, cut: &self.end, cursor: Cell::from_mut(&mut self.cursor), goal };
        let means: &mut [Interval] = self.means.get_mut(..count).unwrap_or_default();
        Ok(!self.solver.step(&flat, &flat, means, workspace, budget)?.is_running())
    }

    #[inline(never)]
    pub(super) fn mean(&self, problem: &Problem<'_>) -> Interval {
        let [reward, weight]: [Interval; 2] = self.means;
        if problem.weight.is_some() { reward / weight } else { reward }
    }
}
