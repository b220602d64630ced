//! How much workspace the jobs can use.

use super::direct::Band;
use super::model::{Chain, Listed};
use super::solver::StationarySolver;
use super::survey::Survey;
use super::transient::TransientSolver;
use crate::error::Error;
use crate::work::{Budget, Goal};

/// Workspace sizes for one chain, in [`Word`](crate::Word)s. They saturate at `usize::MAX`.
///
/// ```
/// use qbound::chain::Needs;
///
/// // Two queues of 1,000 and 30 places, the shorter in the low digit of the state.
/// const WORDS: usize = Needs::new(1001 * 31, 31).direct(1);
/// let workspace = [0 as qbound::Word; WORDS];
/// assert!(size_of_val(&workspace) < 18 * 1024);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Needs {
    band: Band,
    /// What every size is raised to.
    floor: usize,
}

impl Needs {
    /// For a chain in which no transition changes the number of the state by more than `reach`.
    pub const fn new(states: usize, reach: usize) -> Self {
        Self { band: Band { states, below: reach, above: reach }, floor: 0 }
    }

    /// For `chain`. This looks at every row in one call.
    ///
    /// # Errors
    /// The chain is not valid.
    pub fn of(chain: &dyn Chain) -> Result<Self, Error> {
        let mut survey: Survey = Survey::new();
        let mut budget: Budget = Budget::UNLIMITED;
        survey.step(chain, &Listed { rewards: &[], goal: Goal::TIGHTEST }, &mut [], &mut budget)?;
        Ok(Self { band: survey.band, floor: 0 })
    }

    /// Lets [`Stationary`](super::Stationary) eliminate states, which solves any chain, however
    /// stiff, to about `2e-15 * states * reach`. If a reward has negative values, count each of
    /// `rewards` twice.
    pub const fn direct(&self, rewards: usize) -> usize {
        self.raised(StationarySolver::direct_words(self.band, rewards))
    }

    /// The least with which it can iterate: four bytes a state, for a precision of about 1%.
    pub const fn least(&self) -> usize {
        self.raised(StationarySolver::least_words(self.band.states))
    }

    /// Lets it iterate to a precision of about 1e-9: eight bytes a state.
    pub const fn precise(&self) -> usize {
        self.raised(StationarySolver::precise_words(self.band.states))
    }

    /// Lets it iterate at full speed: about 90 bytes a state.
    pub const fn fast(&self) -> usize {
        self.raised(StationarySolver::fast_words(self.band.states))
    }

    /// For [`Transient`](super::Transient): sixteen bytes a state.
    pub const fn transient(&self) -> usize {
        self.raised(TransientSolver::words(self.band.states))
    }

    pub(super) const fn at_least(floor: usize) -> Self {
        Self { floor, ..Self::new(0, 0) }
    }

    /// Sizes that serve for both chains.
    pub(super) fn and(self, other: Self) -> Self {
        let band: Band = Band {
            states: self.band.states.max(other.band.states),
            below: self.band.below.max(other.band.below),
            above: self.band.above.max(other.band.above),
        };
        Self { band, floor: self.floor.max(other.floor) }
    }

    const fn raised(&self, words: usize) -> usize {
        if words > self.floor { words } else { self.floor }
    }
}
