//! What an iteration does with the workspace that it is given.

use super::extrapolate::{FEWEST, History, MOST, Task};
use super::shapes::Shapes;
use super::values::Values;
use crate::work::{Arena, Budget, Word, words_for};

/// Which of the parts that make an iteration more precise or faster are in use.
#[derive(Clone, Copy, Debug)]
pub(in crate::chain) struct Plan {
    pub(super) short: bool,
    cached: bool,
    /// The snapshots kept for extrapolation.
    pub(super) depth: usize,
}

pub(super) struct Memory<'w> {
    pub(super) values: Values<'w>,
    pub(super) shapes: Option<Shapes<'w>>,
    history: Option<History<'w>>,
}

impl Plan {
    pub(in crate::chain) const LEAST: Self = Self { short: true, cached: false, depth: 0 };
    pub(in crate::chain) const PRECISE: Self = Self { short: false, cached: false, depth: 0 };
    pub(in crate::chain) const FAST: Self = Self { short: false, cached: true, depth: MOST };

    pub(in crate::chain) const fn words(self, states: usize) -> usize {
        let values: usize = if self.short { words_for::<u32>(states) } else { states };
        let shapes: usize = if self.cached { Shapes::words(states) } else { 0 };
        let history: usize = if self.depth > 0 { History::words(states, self.depth) } else { 0 };
        values.saturating_add(shapes).saturating_add(history)
    }

    /// The best plan that fits in `words`.
    pub(in crate::chain) fn within(words: usize, states: usize) -> Option<Self> {
        let mut plan: Self = Self::FAST;
        while plan.words(states) > words {
            plan = match plan {
                Self { depth: FEWEST, .. } => Self { depth: 0, ..plan },
                Self { depth: depth @ 1.., .. } => Self { depth: depth - 1, ..plan },
                Self { cached: true, .. } => Self::PRECISE,
                Self { short: false, .. } => Self::LEAST,
                _ => return None,
            };
        }
        Some(plan)
    }

    /// So many that the checks take a small share of the time.
    pub(super) const fn sweeps_per_check(self) -> u32 {
        if self.cached { 96 } else { 16 }
    }

    pub(super) fn cut(self, workspace: &mut [Word], states: usize) -> Option<Memory<'_>> {
        let mut arena: Arena<'_> = Arena::new(workspace);
        let values: Values<'_> = if self.short {
            Values::Short(arena.take(states)?)
        } else {
            Values::Long(arena.take(states)?)
        };
        let shapes: Option<Shapes<'_>> =
            if self.cached { Some(Shapes::take(&mut arena, states)?) } else { None };
        let history: Option<History<'_>> = if self.depth > 0 {
            Some(History::take(&mut arena, states, self.depth)?)
        } else {
            None
        };
        Some(Memory { values, shapes, history })
    }
}

impl Memory<'_> {
    /// Does one piece of `task`, and gives what is left of it.
    #[inline(never)]
    pub(super) fn accelerate(&mut self, task: Task, budget: &mut Budget) -> Task {
        let next: Option<Task> = match (&mut self.history, &mut self.values) {
            (Some(history), Values::Long(values)) => task.advance(history, values, budget),
            _ => None,
        };
        next.unwrap_or(Task::Done { least: None })
    }
}
