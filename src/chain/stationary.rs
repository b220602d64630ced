//! Long-run means of a user's chain.

use core::fmt;

use super::model::{self, Chain, Listed, Reward};
use super::solver::StationarySolver;
use crate::answer::{Assumption, Bound};
use crate::error::Error;
use crate::interval::Interval;
use crate::work::{Budget, Goal, Status, Word};

/// A job that bounds the long-run means of `N` rewards.
///
/// **Assumption.** None beyond the chain itself. The bounds hold for every stationary
/// distribution, and so from every start. A chain with several closed classes gets the hull of
/// their means.
///
/// **Why it holds.** Either states are eliminated without subtraction, with a running bound on
/// the rounding error, or a vector `h` is found by iteration and then checked with outward
/// rounding: the mean of `r` lies between the least and the greatest entry of `r + Qh`. Both
/// bound a non-negative reward relative to its mean, however small that is.
///
/// **Cost.** If no transition skips more than `b` states, elimination takes about `n b^2` units
/// and `2 b^2` words for all rewards together. Iteration takes, for each reward, some hundreds of
/// passes over the rows, or more if the chain mixes slowly. The job picks the cheaper one that
/// fits. An indivisible piece of work is one row, or 32 entries of one.
pub struct Stationary<'a, const N: usize> {
    chain: &'a dyn Chain,
    rewards: [Reward<'a>; N],
    goal: Goal,
    workspace: &'a mut [Word],
    means: [Interval; N],
    solver: StationarySolver,
}

impl<'a, const N: usize> Stationary<'a, N> {
    /// A job that works until every mean reaches `goal`. Any workspace will do, even an empty one;
    /// [`Needs`](super::Needs) tells what each size buys.
    ///
    /// # Errors
    /// The chain's number of states or its rate error is out of range.
    pub fn new(
        chain: &'a dyn Chain,
        rewards: [Reward<'a>; N],
        goal: Goal,
        workspace: &'a mut [Word],
    ) -> Result<Self, Error> {
        model::checked_states(chain)?;
        let means: [Interval; N] = [Interval::ENTIRE; N];
        Ok(Self { chain, rewards, goal, workspace, means, solver: StationarySolver::new() })
    }

    /// Works for at most `budget`.
    ///
    /// # Errors
    /// A rate is negative or not finite, a target is not a state, or a reward is not finite. The
    /// error's index is the state at fault, and later steps repeat it.
    pub fn step(&mut self, mut budget: Budget) -> Result<Status, Error> {
        let rewards: Listed<'_> = Listed { rewards: &self.rewards, goal: self.goal };
        self.solver.step(self.chain, &rewards, &mut self.means, self.workspace, &mut budget)
    }

    /// The bounds so far, in the order of the rewards.
    pub fn means(&self) -> [Bound; N] {
        self.means.map(|mean: Interval| Bound::new(mean, Assumption::MarkovChain))
    }
}

impl<const N: usize> fmt::Debug for Stationary<'_, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stationary").field("means", &self.means).finish_non_exhaustive()
    }
}
