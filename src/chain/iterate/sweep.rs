//! One Gauss-Seidel sweep towards a solution of `r + Qh = c`.
//!
//! Rates to states that the sweep has yet to visit are uniformized to one `pace`, and the others
//! are taken implicitly. Each sweep is then a Markov operator that stands for the same time,
//! `1 / pace`, from every state. So this is relative value iteration: it converges on any chain
//! with one closed class, and `c` need not be known. Taking off the least value at each sweep
//! keeps `h` small wherever the reward is far away, which is what gives relative accuracy.

use super::Problem;
use super::shapes::Shapes;
use super::values::Values;
use crate::chain::model;
use crate::chain::survey::Survey;
use crate::error::Error;
use crate::work::Budget;

/// The direction and pace of all sweeps over one chain.
#[derive(Clone, Copy, Debug)]
pub(super) struct Course {
    pub(super) ascending: bool,
    pub(super) pace: f64,
}

impl Course {
    /// Takes the direction with the longer time step.
    pub(super) fn of(survey: &Survey) -> Self {
        /// Leaves every state some weight of its own, so that no sweep is periodic.
        const MARGIN: f64 = 1.03125;
        let ahead: f64 = survey.rising.min(survey.falling);
        let pace: f64 = if ahead > 0.0 { ahead } else { survey.leaving };
        Self { ascending: survey.rising <= survey.falling, pace: pace * MARGIN }
    }

    #[inline]
    pub(super) const fn has_visited(self, state: usize, target: usize) -> bool {
        (target < state) == self.ascending
    }
}

/// A sweep in progress.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sweep {
    done: usize,
    /// What is taken off every reward: the present guess at the mean.
    gain: f64,
    /// One plus or minus the slack.
    growth: f64,
    /// The bits of the least new value. Non-negative floats sort as their bits do.
    least: u64,
    /// The most floats that any value moved by.
    moved: u64,
}

impl Sweep {
    pub(super) const fn new(gain: f64, slack: f64) -> Self {
        Self { done: 0, gain, growth: 1.0 + slack, least: u64::MAX, moved: 0 }
    }

    pub(super) const fn least(&self) -> f64 {
        f64::from_bits(self.least)
    }

    /// The largest relative change of a value, or up to twice that.
    pub(super) const fn change(&self) -> f64 {
        self.moved as f64 * f64::EPSILON
    }

    /// Tells whether the sweep is complete.
    #[inline(never)]
    pub(super) fn step(
        &mut self,
        problem: &Problem<'_>,
        values: &mut Values<'_>,
        shapes: Option<&Shapes<'_>>,
        budget: &mut Budget,
    ) -> Result<bool, Error> {
        loop {
            if let (Some(shapes), Values::Long(values)) = (shapes, &mut *values) {
                self.run_cached(problem.course.ascending, values, shapes, budget);
            }
            let Some(state) = self.next(problem.course.ascending, problem.states()) else {
                return Ok(true);
            };
            if budget.is_spent() {
                return Ok(false);
            }
            let old: f64 = values.get(state);
            // The sum of `rate * value`, and the rates to states visited and to states ahead.
            let (mut sum, mut behind, mut ahead): (f64, f64, f64) = (0.0, 0.0, 0.0);
            let cost: u64 = model::visit_row(
                problem.chain,
                problem.states(),
                state,
                |to: usize, rate: f64| {
                    sum += rate * values.get(to);
                    *if problem.course.has_visited(state, to) {
                        &mut behind
                    } else {
                        &mut ahead
                    } += rate;
                },
            )?;
            budget.spend(cost + 8);
            let pace: f64 = problem.course.pace;
            let own: f64 = problem.reward(state)? - self.gain + (pace - ahead) * old;
            values.set(state, non_negative((own + sum) * (self.growth / (pace + behind))));
            self.record(old, values.get(state));
        }
    }

    #[inline]
    fn next(&self, ascending: bool, states: usize) -> Option<usize> {
        let from_top: usize = states.checked_sub(self.done + 1)?;
        Some(if ascending { self.done } else { from_top })
    }

    #[inline]
    fn record(&mut self, old: f64, new: f64) {
        self.least = self.least.min(new.to_bits());
        self.moved = self.moved.max(new.to_bits().abs_diff(old.to_bits()));
        self.done += 1;
    }

    /// Goes on until the budget is spent or a state has no shape.
    fn run_cached(
        &mut self,
        ascending: bool,
        values: &mut [f64],
        shapes: &Shapes<'_>,
        budget: &mut Budget,
    ) {
        // Copies stay in registers.
        let (mut sweep, mut left): (Self, Budget) = (*self, *budget);
        while !left.is_spent()
            && let Some(state) = sweep.next(ascending, values.len())
            && let Some((value, cost)) = shapes.update(state, sweep.gain, values)
            && let Some(slot) = values.get_mut(state)
        {
            let old: f64 = core::mem::replace(slot, non_negative(value * sweep.growth));
            sweep.record(old, *slot);
            left.spend(cost);
        }
        (*self, *budget) = (sweep, left);
    }
}

/// Zero in place of a negative value or NaN.
#[inline]
pub(super) fn non_negative(value: f64) -> f64 {
    if value > 0.0 { value } else { 0.0 }
}
