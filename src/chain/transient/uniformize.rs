//! The mean of one reward at a given time, by uniformization run backward.
//!
//! With `P = I + Q / pace`, the mean is a Poisson mixture of the entries of `u_k = P^k r` at the
//! start. `P` averages, so every later entry lies within the range of `u_k`. That bounds the terms
//! not yet summed, and ends the work early once the chain has forgotten its start. The least
//! reward is taken off first, so that nothing is negative and all rounding errors are relative.

use super::poisson::{LARGEST_MEAN, Mixture};
use crate::chain::model::{self, CHANGED, Chain, Rewards};
use crate::chain::survey::{Survey, around_one};
use crate::error::{Error, ErrorKind};
use crate::interval::Interval;
use crate::interval::round::{TINY, add_up, mul_up};
use crate::work::{Arena, Budget, Goal, Word};

/// A chain too stiff to reach the time in this many products gets only [`PATIENCE`] to mix.
const MOST_TERMS: f64 = 1e7;
const PATIENCE: u32 = 2000;

/// What all rewards share: the pace, and the errors of one product with `P`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Clock {
    inverse_pace: f64,
    jumps: Interval,
    /// The true product lies within these factors of the computed one, underflow aside.
    factors: Interval,
    /// What underflow adds to that, for values up to 1.
    underflow: f64,
}

impl Clock {
    #[inline(never)]
    pub(super) fn new(survey: &Survey, rate_error: f64, time: f64) -> Result<Self, Error> {
        // Each true diagonal entry of P is at least 1/9, and so is the computed one but for rounding.
        let leaving: f64 = mul_up(survey.leaving, add_up(1.0, rate_error));
        let inverse_pace: f64 = 1.0 / mul_up(leaving.max(1e-300), 1.126);
        // A chain that never moves is at its start for good, though the pace has a floor.
        let time: f64 = if leaving > 0.0 { time } else { 0.0 };
        let jumps: Interval = Interval::point(time) / Interval::point(inverse_pace);
        if !(inverse_pace.is_normal() && jumps.hi() <= LARGEST_MEAN) {
            return Err(Error::new(
                ErrorKind::TooLarge,
                &"time: it may span at most 1e60 jumps, at rates below 1e307",
            ));
        }
        // The diagonal is 1 less a sum of at most 8/9, which multiplies that sum's relative error
        // by at most 8. It has `degree` roundings, and `degree + 2` more follow. Each is counted
        // at twice its worth, for the terms of second order.
        let roundings: f64 = 9.0 * survey.degree as f64 + 2.0;
        let error: f64 = add_up(mul_up(roundings, f64::EPSILON), mul_up(8.0, rate_error));
        Ok(Self {
            inverse_pace,
            jumps,
            factors: around_one(error).max(Interval::ZERO),
            underflow: mul_up(3.0 * (survey.degree as f64 + 1.0), TINY),
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    FindFloor,
    Load,
    /// Adds the term of the present vector.
    Sum,
    Bound,
    Multiply,
    Ended,
}

/// The job.
#[derive(Clone, Copy, Debug)]
pub(super) struct Uniformization {
    clock: Clock,
    goal: Goal,
    phase: Phase,
    state: usize,
    /// Which half of the workspace holds the present vector.
    flipped: bool,
    floor: f64,
    /// The range of the present vector, as computed.
    least: f64,
    most: f64,
    /// A true entry lies in `computed * factors + [-lost, lost]`.
    factors: Interval,
    lost: f64,
    mixture: Mixture,
    best_width: f64,
    waited: u32,
}

/// The chain, its reward `index` and the start.
pub(super) struct Question<'a> {
    pub(super) chain: &'a dyn Chain,
    pub(super) rewards: &'a dyn Rewards,
    pub(super) index: usize,
    pub(super) start: usize,
}

impl Uniformization {
    pub(super) const fn new(clock: Clock, goal: Goal) -> Self {
        Self {
            clock,
            goal,
            phase: Phase::FindFloor,
            state: 0,
            flipped: false,
            floor: 0.0,
            least: f64::INFINITY,
            most: 0.0,
            factors: Interval::ONE,
            lost: 0.0,
            mixture: Mixture::new(clock.jumps),
            best_width: f64::INFINITY,
            waited: 0,
        }
    }

    /// Narrows `mean`, and tells whether the job has ended.
    #[inline(never)]
    pub(super) fn step(
        &mut self,
        question: &Question<'_>,
        mean: &mut Interval,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<bool, Error> {
        let states: usize = question.chain.states();
        let mut arena: Arena<'_> = Arena::new(workspace);
        let (first, second): (&mut [f64], &mut [f64]) =
            arena.take(states).zip(arena.take(states)).ok_or(CHANGED)?;
        while self.phase != Phase::Ended && !budget.is_spent() {
            let (present, next): (&mut [f64], &mut [f64]) = if self.flipped {
                (&mut *second, &mut *first)
            } else {
                (&mut *first, &mut *second)
            };
            match self.phase {
                Phase::FindFloor | Phase::Load | Phase::Multiply if self.state >= states => {
                    self.end_pass();
                }
                Phase::FindFloor => {
                    self.floor = self.floor.min(self.reward(question, budget)?);
                    self.state += 1;
                }
                Phase::Load => {
                    let value: f64 = self.reward(question, budget)? - self.floor;
                    self.record(next, value)?;
                }
                Phase::Multiply => {
                    let value: f64 = self.multiply_row(question.chain, present, budget)?;
                    self.record(next, value)?;
                }
                Phase::Sum => {
                    let term: f64 = *present.get(question.start).ok_or(CHANGED)?;
                    self.mixture.push(self.enclose(term, term));
                    self.phase = Phase::Bound;
                    budget.spend(40);
                }
                Phase::Bound if self.mixture.refresh() => budget.spend(150),
                Phase::Bound => {
                    self.bound(question.rewards.error(), mean);
                    budget.spend(80);
                }
                Phase::Ended => {}
            }
        }
        Ok(self.phase == Phase::Ended)
    }

    fn reward(&self, question: &Question<'_>, budget: &mut Budget) -> Result<f64, Error> {
        budget.spend(4);
        model::checked_reward(question.rewards.value(question.index, self.state), self.state)
    }

    #[inline(never)]
    fn multiply_row(
        &self,
        chain: &dyn Chain,
        present: &[f64],
        budget: &mut Budget,
    ) -> Result<f64, Error> {
        let value = |state: usize| -> f64 { present.get(state).copied().unwrap_or(f64::NAN) };
        let (mut sum, mut leaving): (f64, f64) = (0.0, 0.0);
        budget.spend(model::visit_row(
            chain,
            present.len(),
            self.state,
            |target: usize, rate: f64| {
                let probability: f64 = rate * self.clock.inverse_pace;
                sum += probability * value(target);
                leaving += probability;
            },
        )?);
        Ok(sum + (1.0 - leaving) * value(self.state))
    }

    fn record(&mut self, next: &mut [f64], value: f64) -> Result<(), Error> {
        *next.get_mut(self.state).ok_or(CHANGED)? = value;
        (self.least, self.most) = (self.least.min(value), self.most.max(value));
        self.state += 1;
        if !value.is_finite() {
            self.phase = Phase::Ended;
        }
        Ok(())
    }

    #[inline(never)]
    fn end_pass(&mut self) {
        self.state = 0;
        match self.phase {
            Phase::FindFloor => return self.phase = Phase::Load,
            Phase::Load if self.floor < 0.0 => self.factors = around_one(f64::EPSILON),
            Phase::Load => {}
            _ => self.factors = self.factors * self.clock.factors,
        }
        (self.flipped, self.phase) = (!self.flipped, Phase::Sum);
    }

    /// The true values of entries that were computed to lie from `least` to `most`.
    fn enclose(&self, least: f64, most: f64) -> Interval {
        let scaled: Interval = Interval::between(least, most) * self.factors;
        (scaled + Interval::between(-self.lost, self.lost)).max(Interval::ZERO)
    }

    #[inline(never)]
    fn bound(&mut self, reward_error: f64, mean: &mut Interval) {
        let later: Interval = self.enclose(self.least, self.most);
        let (known, rest): (Interval, Interval) = self.mixture.split();
        let shifted: Interval = known + rest * later;
        // A reward's magnitude is at most its shifted value plus that of the floor.
        let floor: Interval = Interval::point(self.floor);
        let declared: Interval = (shifted - floor) * Interval::between(-reward_error, reward_error);
        let stated: Interval = if self.floor < 0.0 {
            shifted + floor + declared
        } else {
            shifted * around_one(reward_error)
        };
        mean.narrow(stated);

        self.waited += 1;
        if mean.width() < 0.9 * self.best_width {
            (self.best_width, self.waited) = (mean.width(), 0);
        }
        let stuck: bool = self.waited > PATIENCE && self.mixture.terms_to_go() > MOST_TERMS;
        // More terms can only take away what the spread of the later ones adds to the width.
        let spread: f64 = rest.hi() * (self.most - self.least);
        let spent: bool = spread <= 0.1 * shifted.width() || rest.hi() < f64::MIN_POSITIVE;
        let ended: bool = self.goal.is_reached(*mean) || stuck || spent;
        self.phase = if ended { Phase::Ended } else { Phase::Multiply };
        // A probability that underflows errs by `TINY` times a value, and a product by `TINY`.
        let growth: f64 = mul_up(self.factors.hi(), self.clock.factors.hi());
        let underflow: f64 = mul_up(self.clock.underflow, mul_up(self.most.max(1.0), growth));
        self.lost = add_up(self.lost, underflow);
        (self.least, self.most) = (f64::INFINITY, 0.0);
    }
}

#[cfg(test)]
mod tests {
    use core::f64::consts::LN_2;

    use super::*;

    /// It leaves state 0 for good at rate 1.
    struct Decay;

    impl Chain for Decay {
        fn states(&self) -> usize {
            2
        }

        fn transitions(&self, _: usize, emit: &mut dyn FnMut(usize, f64)) {
            emit(1, 1.0);
        }
    }

    /// A reward for each state, known to within a tenth.
    struct Rough([f64; 2]);

    impl Rewards for Rough {
        fn value(&self, _: usize, state: usize) -> f64 {
            self.0[state]
        }

        fn goal(&self, _: usize) -> Option<Goal> {
            Some(Goal::TIGHTEST)
        }

        fn error(&self) -> f64 {
            0.1
        }
    }

    fn job(rewards: &Rough) -> Uniformization {
        let (mut survey, mut budget) = (Survey::new(), Budget::UNLIMITED);
        survey.step(&Decay, rewards, &mut [], &mut budget).unwrap();
        Uniformization::new(Clock::new(&survey, 0.0, LN_2).unwrap(), Goal::TIGHTEST)
    }

    #[test]
    fn the_error_of_a_reward_counts_on_both_sides_whatever_its_sign() {
        // At this time the two states are equally likely.
        for (values, mean, error) in
            [([6.0, 2.0], 4.0, 0.4), ([0.0, -8.0], -4.0, 0.4), ([8.0, -8.0], 0.0, 0.8)]
        {
            let rewards = Rough(values);
            let question = Question { chain: &Decay, rewards: &rewards, index: 0, start: 0 };
            let (mut bound, mut budget) = (Interval::ENTIRE, Budget::UNLIMITED);
            assert!(job(&rewards).step(&question, &mut bound, &mut [0; 4], &mut budget).unwrap());
            assert!(bound.lo() <= mean - error + 1e-12 && mean + error - 1e-12 <= bound.hi());
            // A negative floor is charged for twice.
            let most = if mean > 0.0 { 2.0 * error } else { 6.0 * error };
            assert!(bound.width() <= most + 1e-9, "{bound}");
        }
    }

    #[test]
    fn an_entry_is_widened_by_its_factors_and_by_underflow() {
        let factors = Interval::between(0.5, 4.0);
        let job = Uniformization { factors, lost: 0.25, ..job(&Rough([0.0; 2])) };
        assert_eq!(job.enclose(2.0, 3.0), Interval::between(0.75, 12.25));
    }
}
