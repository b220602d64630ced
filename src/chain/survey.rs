//! The first pass of every job: it checks each row and reward, and measures the chain.

use super::direct::Band;
use super::model::{self, Chain, Rewards};
use crate::error::Error;
use crate::interval::{Interval, round};
use crate::work::Budget;

/// What one look at every row tells.
#[derive(Clone, Copy, Debug)]
pub(super) struct Survey {
    pub(super) band: Band,
    /// About the largest total rate from one state to higher ones.
    pub(super) rising: f64,
    /// About the largest total rate from one state to lower ones.
    pub(super) falling: f64,
    /// At least the largest total rate out of one state.
    pub(super) leaving: f64,
    /// The most transitions in one row.
    pub(super) degree: u64,
    /// The cost of generating every row once.
    pub(super) cost: u64,
    /// Whether a reward is negative somewhere.
    pub(super) signed: bool,
    /// The rows come first, then one pass for each reward.
    pass: usize,
    state: usize,
    least: f64,
    most: f64,
}

impl Survey {
    pub(super) const fn new() -> Self {
        Self {
            band: Band { states: 0, below: 0, above: 0 },
            rising: 0.0,
            falling: 0.0,
            leaving: 0.0,
            degree: 0,
            cost: 0,
            signed: false,
            pass: 0,
            state: 0,
            least: f64::INFINITY,
            most: f64::NEG_INFINITY,
        }
    }

    /// Narrows each mean to the range of its reward, and tells whether the survey is complete.
    #[inline(never)]
    pub(super) fn step(
        &mut self,
        chain: &dyn Chain,
        rewards: &dyn Rewards,
        means: &mut [Interval],
        budget: &mut Budget,
    ) -> Result<bool, Error> {
        self.band.states = model::checked_states(chain)?;
        while self.pass <= means.len() {
            if budget.is_spent() {
                return Ok(false);
            }
            let reward: Option<usize> = self.pass.checked_sub(1);
            budget.spend(match reward {
                None => self.measure_row(chain)?,
                Some(index) => self.measure_reward(rewards.value(index, self.state))?,
            });
            self.state += 1;
            if self.state >= self.band.states {
                if let Some(mean) = reward.and_then(|index: usize| means.get_mut(index)) {
                    let range: Interval = Interval::between(self.least, self.most);
                    mean.narrow(range * around_one(rewards.error()));
                    self.signed |= self.least < 0.0;
                }
                (self.least, self.most) = (f64::INFINITY, f64::NEG_INFINITY);
                (self.pass, self.state) = (self.pass + 1, 0);
            }
        }
        Ok(true)
    }

    fn measure_row(&mut self, chain: &dyn Chain) -> Result<u64, Error> {
        let state: usize = self.state;
        let (mut rising, mut falling, mut degree): (f64, f64, u64) = (0.0, 0.0, 0);
        let band: &mut Band = &mut self.band;
        let cost: u64 = model::visit_row(chain, band.states, state, |target: usize, rate: f64| {
            degree += 1;
            if target > state {
                rising += rate;
                band.above = band.above.max(target - state);
            } else {
                falling += rate;
                band.below = band.below.max(state - target);
            }
        })?;
        self.rising = self.rising.max(rising);
        self.falling = self.falling.max(falling);
        // A sum that underflows is exact.
        self.leaving = self.leaving.max(Interval::from_rounded(rising + falling, degree).hi());
        self.degree = self.degree.max(degree);
        self.cost = self.cost.saturating_add(cost);
        Ok(cost)
    }

    fn measure_reward(&mut self, value: f64) -> Result<u64, Error> {
        let value: f64 = model::checked_reward(value, self.state)?;
        (self.least, self.most) = (self.least.min(value), self.most.max(value));
        Ok(4)
    }
}

/// The factors that a relative error allows.
pub(super) fn around_one(error: f64) -> Interval {
    Interval::between(round::sub_down(1.0, error), round::add_up(1.0, error))
}
