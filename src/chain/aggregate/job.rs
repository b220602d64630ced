//! The job that checks an aggregation and solves its chains.

use core::fmt;

use super::mapping::{Mapped, Mapping};
use super::premises::Premises;
use super::{Aggregation, Side};
use crate::answer::{Assumption, Bound};
use crate::chain::model::{self, Listed, Reward, Rewards};
use crate::chain::solver::StationarySolver;
use crate::chain::transient::TransientSolver;
use crate::error::Error;
use crate::interval::Interval;
use crate::work::{Budget, Goal, Status, Word};

/// The rewards of the kept states.
struct Kept<'a> {
    listed: Listed<'a>,
    mapping: &'a dyn Mapping,
}

impl Rewards for Kept<'_> {
    fn value(&self, index: usize, kept: usize) -> f64 {
        self.listed.value(index, self.mapping.state(kept))
    }

    /// Each end gets a third of the precision, so that the solvers' widths cannot use it all up.
    fn goal(&self, _: usize) -> Option<Goal> {
        let goal: Goal = self.listed.goal;
        let finer = |precision: f64| -> Option<Goal> { goal.and_precision(precision / 3.0).ok() };
        goal.wanted_precision().map_or(Some(goal), finer)
    }
}

#[derive(Clone, Copy, Debug)]
enum Stage {
    Check(Premises),
    Begin,
    Stationary(StationarySolver),
    Transient(TransientSolver),
    Ended,
}

/// A job that bounds the means of `N` rewards by an [`Aggregation`].
pub struct Bounding<'a, const N: usize> {
    /// Its mappings are taken away as their chains are solved.
    aggregation: Aggregation<'a>,
    rewards: [Reward<'a>; N],
    /// The start and the time, for a transient question.
    moment: Option<(usize, f64)>,
    goal: Goal,
    workspace: &'a mut [Word],
    stage: Stage,
    /// The means of the full chain, and of the small one being solved.
    means: [Interval; N],
    small: [Interval; N],
}

impl<'a, const N: usize> Bounding<'a, N> {
    pub(super) const fn new(
        aggregation: Aggregation<'a>,
        rewards: [Reward<'a>; N],
        moment: Option<(usize, f64)>,
        goal: Goal,
        workspace: &'a mut [Word],
    ) -> Self {
        let unknown: [Interval; N] = [Interval::ENTIRE; N];
        let stage: Stage = Stage::Check(Premises::START);
        Self {
            aggregation,
            rewards,
            moment,
            goal,
            workspace,
            stage,
            means: unknown,
            small: unknown,
        }
    }

    /// Works for at most `budget`. It ends `Exhausted` if the mappings are too coarse for the goal,
    /// and with nothing known if the workspace is too short for the check.
    ///
    /// # Errors
    /// The chain, a mapping or a reward breaks the assumption of [`Aggregation`] or is not valid.
    pub fn step(&mut self, mut budget: Budget) -> Result<Status, Error> {
        while !budget.is_spent() && !matches!(self.stage, Stage::Ended) {
            let Stage::Check(premises) = &mut self.stage else {
                self.solve(&mut budget)?;
                continue;
            };
            match premises.step(&self.aggregation, &self.rewards, self.workspace, &mut budget)? {
                Status::Running => {}
                Status::Reached => self.take_ranges()?,
                Status::Exhausted => self.stage = Stage::Ended,
            }
        }
        let listed: Listed<'_> = Listed { rewards: &self.rewards, goal: self.goal };
        Ok(match self.stage {
            Stage::Ended => model::final_status(&listed, &self.means),
            _ => Status::Running,
        })
    }

    /// The bounds so far, in the order of the rewards.
    pub fn means(&self) -> [Bound; N] {
        self.means.map(|mean: Interval| Bound::new(mean, Assumption::MarkovChain))
    }

    /// An increasing reward is least at the first state and greatest at the last.
    #[inline(never)]
    fn take_ranges(&mut self) -> Result<(), Error> {
        let top: usize = self.aggregation.grid.states() - 1;
        for (mean, reward) in self.means.iter_mut().zip(self.rewards) {
            let least: f64 = model::checked_reward(reward(0), 0)?;
            *mean = Interval::between(least, model::checked_reward(reward(top), top)?);
        }
        self.stage = Stage::Begin;
        Ok(())
    }

    fn solve(&mut self, budget: &mut Budget) -> Result<(), Error> {
        let listed: Listed<'_> = Listed { rewards: &self.rewards, goal: self.goal };
        let next: Option<&mut Option<(Side, &dyn Mapping)>> = self
            .aggregation
            .mappings
            .iter_mut()
            .find(|slot: &&mut Option<(Side, &dyn Mapping)>| slot.is_some());
        let Some(slot @ &mut Some((side, mapping))) = next else {
            self.stage = Stage::Ended;
            return Ok(());
        };
        let chain: Mapped<'_> = Mapped { chain: self.aggregation.chain, mapping };
        let rewards: Kept<'_> = Kept { listed, mapping };
        let status: Status = match &mut self.stage {
            Stage::Stationary(solver) => {
                solver.step(&chain, &rewards, &mut self.small, self.workspace, budget)?
            }
            Stage::Transient(solver) => {
                solver.step(&chain, &rewards, &mut self.small, self.workspace, budget)?
            }
            _ => {
                self.small = [Interval::ENTIRE; N];
                self.stage = match self.moment {
                    _ if model::final_status(&rewards.listed, &self.means) == Status::Reached => {
                        Stage::Ended
                    }
                    Some((start, time)) => {
                        Stage::Transient(TransientSolver::new(mapping.index(start), time)?)
                    }
                    None => Stage::Stationary(StationarySolver::new()),
                };
                Status::Running
            }
        };
        for (mean, small) in self.means.iter_mut().zip(self.small) {
            mean.narrow(match side {
                Side::Upper => Interval::between(f64::NEG_INFINITY, small.hi()),
                Side::Lower => Interval::between(small.lo(), f64::INFINITY),
            });
        }
        if !status.is_running() {
            (*slot, self.stage) = (None, Stage::Begin);
        }
        Ok(())
    }
}

impl<const N: usize> fmt::Debug for Bounding<'_, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bounding").field("means", &self.means).finish_non_exhaustive()
    }
}
