//! The order in which chains are tried, and how precisely each is solved.
//!
//! Each round tries an upper and a lower chain for every term of the question, with four times the
//! states of the round before. So the early rounds add little to the cost of the last.

use super::plan::Plan;
use super::setting::{Side, Task};
use crate::interval::Interval;
use crate::queue::Measure;
use crate::work::Goal;

const FIRST_LIMIT: u64 = 128;
const GROWTH: u64 = 4;
/// A chain's own error is kept to this share of the answer's width.
const SHARE_OF_WIDTH: f64 = 0.01;

/// The place reached in that order.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ladder {
    pub(super) term: usize,
    pub(super) side: Side,
    /// The most states in this round.
    pub(super) limit: u64,
    /// Plans within this many states have been solved.
    solved: u64,
    /// Some plan of this round could have been larger.
    can_grow: bool,
    /// The coarsest precision asked of a plan that cannot grow.
    coarsest: f64,
    pub(super) is_round_over: bool,
}

impl Ladder {
    pub(super) const NEW: Self = Self::round(FIRST_LIMIT, 0, 0.0);

    const fn round(limit: u64, solved: u64, coarsest: f64) -> Self {
        Self {
            term: 0,
            side: Side::Upper,
            limit,
            solved,
            can_grow: false,
            coarsest,
            is_round_over: false,
        }
    }

    /// Whether `plan` is worth solving to `precision`.
    pub(super) fn accepts(&mut self, plan: &Plan, precision: f64) -> bool {
        let is_new: bool = plan.is_promising && plan.limit > self.solved;
        self.can_grow |= plan.is_capped;
        if is_new && !plan.is_capped {
            self.coarsest = self.coarsest.max(precision);
        }
        is_new
    }

    /// Moves on from a chain, which may have served both sides.
    pub(super) fn advance(&mut self, terms: usize, is_two_sided: bool) {
        if self.side == Side::Upper && !is_two_sided {
            self.side = Side::Lower;
        } else {
            self.side = Side::Upper;
            self.is_round_over = self.term + 1 >= terms;
            self.term = if self.is_round_over { 0 } else { self.term + 1 };
        }
    }

    /// Larger chains if there are any, or else the same again if `precision` is now much finer.
    pub(super) fn next_round(&self, precision: f64) -> Option<Self> {
        if self.can_grow {
            Some(Self::round(self.limit.saturating_mul(GROWTH), self.limit, self.coarsest))
        } else {
            (precision * 10.0 < self.coarsest).then_some(Self::round(self.limit, 0, 0.0))
        }
    }
}

/// The relative width to ask of each mean. `is_last` says that no better chain will follow.
pub(super) fn precision(goal: Goal, task: &Task<'_>, answer: Interval, is_last: bool) -> f64 {
    let is_quotient: bool = matches!(task.question.terms().1, Measure::Loss | Measure::Delay);
    let needed: Option<f64> = goal
        .wanted_precision()
        .filter(|precision: &f64| !answer.is_within(*precision))
        .map(|precision: f64| precision.min(0.5) * if is_quotient { 0.44 } else { 0.99 });
    let useful: f64 = SHARE_OF_WIDTH * (answer.width() / answer.lo()).min(1.0);
    match needed {
        Some(needed) if is_last => needed,
        Some(needed) => useful.max(needed / 4.0),
        None => useful,
    }
}
