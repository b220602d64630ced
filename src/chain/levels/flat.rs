//! The first levels as a plain chain, for the solvers of [`crate::chain`].

use core::cell::Cell;

use super::model::{Level, Problem, Shift};
use crate::chain::direct::System;
use crate::chain::{Chain, Rewards};
use crate::work::Goal;

/// The levels below `cut`, numbered level by level. A transition into `cut` is an exit.
///
/// The solvers go through the states in order, so `cursor` finds each one's level at once.
pub(super) struct Flat<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) cut: &'a Level,
    pub(super) cursor: &'a Cell<Level>,
    pub(super) goal: Goal,
}

impl Flat<'_> {
    /// The level of state `number`, and its number there.
    fn locate(&self, number: usize) -> (Level, usize) {
        let mut level: Level = self.cursor.get();
        if number < level.start / 2 {
            level = Level::alone(self.problem.chain, 0);
        } else if number.saturating_sub(level.end()) > self.cut.start.saturating_sub(number) {
            level = *self.cut;
        }
        while number < level.start && level.index > 0 {
            level = level.previous(self.problem.chain);
        }
        while number >= level.end() && level.index < self.cut.index {
            level = level.next(self.problem.chain);
        }
        self.cursor.set(level);
        (level, number.saturating_sub(level.start))
    }
}

impl Chain for Flat<'_> {
    fn states(&self) -> usize {
        self.cut.start
    }

    fn transitions(&self, number: usize, emit: &mut dyn FnMut(usize, f64)) {
        let (level, state): (Level, usize) = self.locate(number);
        let mut renumber = |shift: Shift, target: usize, rate: f64| {
            let target: Option<usize> = level.number(shift, target);
            emit(target.map_or(usize::MAX, |target: usize| target.min(self.cut.start)), rate);
        };
        self.problem.chain.transitions(level.index, state, &mut renumber);
    }

    fn rate_error(&self) -> f64 {
        self.problem.chain.rate_error()
    }
}

/// Reward 0 is the chain's, and reward 1 its weight.
impl Rewards for Flat<'_> {
    fn value(&self, index: usize, number: usize) -> f64 {
        let (level, state): (Level, usize) = self.locate(number);
        match index {
            0 => self.problem.chain.reward(level.index, state),
            _ => self.problem.weight_at(level.index, state),
        }
    }

    fn goal(&self, _: usize) -> Option<Goal> {
        Some(self.goal)
    }

    fn error(&self) -> f64 {
        self.problem.chain.rate_error()
    }
}

impl System for Flat<'_> {
    fn transitions(&self, number: usize, emit: &mut dyn FnMut(usize, f64)) {
        Chain::transitions(self, number, emit);
    }

    fn rate_error(&self) -> f64 {
        self.problem.chain.rate_error()
    }

    fn side(&self, index: usize, number: usize) -> f64 {
        self.value(index, number)
    }
}
