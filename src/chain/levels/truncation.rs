//! The public job for a user's chain in levels.

use core::fmt;

use super::model::{Levels, Problem};
use super::solver::{LevelSolver, Stability};
use crate::answer::{Assumption, Bound};
use crate::chain::model::relative_error;
use crate::error::Error;
use crate::work::{Budget, Goal, Status, Word};

/// A job that bounds the long-run mean of the reward of a chain in [`Levels`].
///
/// **Assumption.** The chain is as described, and the promises of its [`Tail`](super::Tail) are
/// true.
///
/// **Why it holds.** Time splits into stays in the kept levels and visits to the rest. One
/// certified solve gives the length and the reward of a stay from every state by which the kept
/// levels can be entered, and the promise bounds those of a visit. The mean lies between the best
/// and the worst case. A finite chain is solved whole once the cut reaches its top.
///
/// **Cost.** With `n` states kept and `m` in the widest level, elimination takes about `n m^2`
/// units and `2 m^2` words, however many levels there are. Iteration takes some hundreds of passes
/// over the rows, and `5 n` words; it is ten times faster with 1.5 more for each transition. The
/// job picks the cheaper one that fits. It about doubles `n` from one solve to the next. An
/// indivisible piece of work is one row, or 32 entries of one.
pub struct Truncation<'a> {
    chain: &'a dyn Levels,
    workspace: &'a mut [Word],
    solver: LevelSolver,
}

impl<'a> Truncation<'a> {
    /// A job that keeps more and more levels, until the mean reaches `goal`. Any workspace will
    /// do, even an empty one; [`Truncation::words`] tells what is enough.
    ///
    /// # Errors
    /// The chain's rate error is out of range.
    pub fn new(
        chain: &'a dyn Levels,
        goal: Goal,
        workspace: &'a mut [Word],
    ) -> Result<Self, Error> {
        relative_error(chain.rate_error())?;
        Ok(Self { chain, workspace, solver: LevelSolver::new(goal) })
    }

    /// The words that let a job keep any number of levels of up to `width` states. It saturates.
    pub const fn words(width: usize) -> usize {
        LevelSolver::words(width)
    }

    /// Keeps at most `states` states, in place of 2^22. The limit is 2^30.
    #[must_use]
    pub fn max_states(mut self, states: usize) -> Self {
        self.solver.limit_states(states);
        self
    }

    /// Works for at most `budget`. The goal counts as reached only once stability is proven.
    ///
    /// # Errors
    /// A rate, a reward, a target or a width is invalid, or a promise proves false. The error's
    /// index is the level at fault. The mean goes back to `[0, inf]`, and later steps repeat the
    /// error.
    pub fn step(&mut self, mut budget: Budget) -> Result<Status, Error> {
        self.solver.step(&Problem { chain: self.chain, weight: None }, self.workspace, &mut budget)
    }

    /// The bound so far.
    pub const fn mean(&self) -> Bound {
        Bound::new(self.solver.mean(), Assumption::MarkovChain)
    }

    /// Whether the chain has been shown to settle.
    pub const fn stability(&self) -> Stability {
        self.solver.stability()
    }

    /// The number of levels in the largest solve so far.
    pub const fn levels(&self) -> usize {
        self.solver.kept().0
    }

    /// The number of states in the largest solve so far.
    pub const fn states(&self) -> usize {
        self.solver.kept().1
    }
}

impl fmt::Debug for Truncation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Truncation")
            .field("mean", &self.mean())
            .field("stability", &self.stability())
            .finish_non_exhaustive()
    }
}
