//! Means at a given time after a given start.

mod poisson;
mod uniformize;

use core::fmt;

use uniformize::{Clock, Question, Uniformization};

use super::model::{self, CHANGED, Chain, Listed, Reward, Rewards};
use super::survey::Survey;
use crate::answer::{Assumption, Bound};
use crate::error::{self, Error, ErrorKind};
use crate::interval::Interval;
use crate::work::{Budget, Goal, Status, Word};

/// Transient means, as a state machine that borrows nothing. It takes the rewards in turn.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TransientSolver {
    start: usize,
    time: f64,
    survey: Survey,
    index: usize,
    job: Option<Uniformization>,
}

impl TransientSolver {
    pub(crate) fn new(start: usize, time: f64) -> Result<Self, Error> {
        let time: f64 = error::non_negative(time, &"time")?;
        Ok(Self { start, time, survey: Survey::new(), index: 0, job: None })
    }

    /// The words needed to do better than the range of each reward.
    pub(crate) const fn words(states: usize) -> usize {
        states.saturating_mul(2)
    }

    /// Narrows those of `means` that have a goal. Every step must get the same arguments.
    pub(crate) fn step(
        &mut self,
        chain: &dyn Chain,
        rewards: &dyn Rewards,
        means: &mut [Interval],
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<Status, Error> {
        check_start(chain, self.start)?;
        if !self.survey.step(chain, rewards, means, budget)? {
            return Ok(Status::Running);
        }
        while self.index < means.len() && Self::words(self.survey.band.states) <= workspace.len() {
            if budget.is_spent() {
                return Ok(Status::Running);
            }
            if let Some(job) = &mut self.job {
                let question: Question<'_> =
                    Question { chain, rewards, index: self.index, start: self.start };
                let mean: &mut Interval = means.get_mut(self.index).ok_or(CHANGED)?;
                if job.step(&question, mean, workspace, budget)? {
                    (self.job, self.index) = (None, self.index + 1);
                }
            } else if let Some(goal) = model::open_goal(rewards, means, self.index) {
                let clock: Clock = Clock::new(&self.survey, chain.rate_error(), self.time)?;
                self.job = Some(Uniformization::new(clock, goal));
                budget.spend(32);
            } else {
                self.index += 1;
                budget.spend(8);
            }
        }
        Ok(model::final_status(rewards, means))
    }
}

pub(super) fn check_start(chain: &dyn Chain, start: usize) -> Result<(), Error> {
    if start < model::checked_states(chain)? {
        Ok(())
    } else {
        Err(Error::new(ErrorKind::Unknown, &"start"))
    }
}

/// A job that bounds the means of `N` rewards at a given time.
///
/// **Assumption.** None beyond the chain itself, which runs in continuous time.
///
/// **Why it holds.** Uniformization writes the mean as a Poisson mixture of non-negative terms.
/// Their rounding errors are bounded relative to themselves, and the terms not yet summed lie
/// within the range of the last vector computed.
///
/// **Cost.** Two words a state. Each reward takes one pass over the rows for each jump that the
/// fastest state would make in the time, or fewer once the chain has forgotten its start. An
/// indivisible piece of work is one row.
pub struct Transient<'a, const N: usize> {
    chain: &'a dyn Chain,
    rewards: [Reward<'a>; N],
    goal: Goal,
    workspace: &'a mut [Word],
    means: [Interval; N],
    solver: TransientSolver,
}

impl<'a, const N: usize> Transient<'a, N> {
    /// A job that works until every mean at `time` after `start` reaches `goal`.
    ///
    /// With less workspace than [`Needs::transient`](super::Needs::transient), it finds only the
    /// range of each reward.
    ///
    /// # Errors
    /// `start` is not a state, `time` is negative or not finite, or the chain's number of states or
    /// its rate error is out of range.
    pub fn new(
        chain: &'a dyn Chain,
        rewards: [Reward<'a>; N],
        start: usize,
        time: f64,
        goal: Goal,
        workspace: &'a mut [Word],
    ) -> Result<Self, Error> {
        check_start(chain, start)?;
        let solver: TransientSolver = TransientSolver::new(start, time)?;
        Ok(Self { chain, rewards, goal, workspace, means: [Interval::ENTIRE; N], solver })
    }

    /// Works for at most `budget`.
    ///
    /// # Errors
    /// As [`Stationary::step`](super::Stationary::step), or the time spans over 1e60 jumps.
    pub fn step(&mut self, mut budget: Budget) -> Result<Status, Error> {
        let rewards: Listed<'_> = Listed { rewards: &self.rewards, goal: self.goal };
        self.solver.step(self.chain, &rewards, &mut self.means, self.workspace, &mut budget)
    }

    /// The bounds so far, in the order of the rewards.
    pub fn means(&self) -> [Bound; N] {
        self.means.map(|mean: Interval| Bound::new(mean, Assumption::MarkovChain))
    }
}

impl<const N: usize> fmt::Debug for Transient<'_, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transient").field("means", &self.means).finish_non_exhaustive()
    }
}
