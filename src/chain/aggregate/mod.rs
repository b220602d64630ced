//! Bounds on a large monotone chain from small ones: Algorithm 1 of Castel-Taleb, Mokdad and
//! Pekergin, "An algorithm approach to bounding aggregations of multidimensional Markov chains".

/// The cause of an error in the mapping of one side.
macro_rules! broken_by {
    ($side:expr, $rule:literal) => {
        match $side {
            Side::Upper => &concat!("upper: ", $rule),
            Side::Lower => &concat!("lower: ", $rule),
        }
    };
}

mod job;
mod mapping;
mod premises;

use core::fmt;

pub use job::Bounding;
use mapping::Mapped;
pub use mapping::{Clamp, Mapping};

use super::model::{self, Chain, Reward};
use super::needs::Needs;
use super::transient::check_start;
use crate::error::{self, Cause, Error, ErrorKind};
use crate::order::{Grid, Monotonicity};
use crate::work::{Goal, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Side {
    Upper,
    Lower,
}

/// A monotone chain on a [`Grid`], with mappings onto smaller chains that bound it.
///
/// **Assumption.** The chain is [monotone](Monotonicity), no reward falls where a coordinate
/// grows, and each [`Mapping`] moves states only its own way. All three are checked unless
/// [`trusted`](Self::trusted) is called.
///
/// **Why it holds.** In a monotone chain the expected reward at a later time grows with the state.
/// Moving the state up after each jump can therefore only raise it, and moving it down only lower
/// it. That holds at every time, and so in the long run.
///
/// **Cost.** That of [`Stationary`](super::Stationary) or [`Transient`](super::Transient) on the
/// kept states. The check takes a few microseconds for each state and axis of the full chain, in
/// pieces of at most two rows, and no memory that grows with the chain.
///
/// ```
/// use qbound::chain::{Aggregation, Chain, Clamp};
/// use qbound::order::Grid;
/// use qbound::{Budget, Goal};
///
/// /// Two queues in a row, of 30 and 5 places. The state is `6 * first + second`.
/// struct Tandem;
///
/// impl Chain for Tandem {
///     fn states(&self) -> usize {
///         31 * 6
///     }
///
///     fn transitions(&self, state: usize, emit: &mut dyn FnMut(usize, f64)) {
///         let (first, second) = (state / 6, state % 6);
///         if first < 30 { emit(state + 6, 150.0) }
///         if first > 0 { emit(state - 6 + usize::from(second < 5), 100.0) }
///         if second > 0 { emit(state - 1, 200.0) }
///     }
/// }
///
/// let grid = Grid::new(&[31, 6])?;
/// let upper = Clamp::new(grid, &[[28, 30], [0, 5]])?;
/// let lower = Clamp::new(grid, &[[0, 15], [0, 5]])?;
/// let full = |state| f64::from(state % 6 == 5);
/// let mut workspace = [0; 512];
/// let aggregation = Aggregation::new(&Tandem, grid)?.upper(&upper).lower(&lower);
/// let mut job = aggregation.stationary([&full], Goal::precision(0.02)?, &mut workspace)?;
/// job.step(Budget::UNLIMITED)?;
/// let [full] = job.means();
/// assert!(0.0156 < full.lo() && full.hi() < 0.0159);
/// # Ok::<(), qbound::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Aggregation<'a> {
    chain: &'a dyn Chain,
    grid: Grid<'a>,
    mappings: [Option<(Side, &'a dyn Mapping)>; 2],
    trusted: bool,
}

impl<'a> Aggregation<'a> {
    /// An aggregation with no mapping yet. Each one given adds one end of the bounds.
    ///
    /// # Errors
    /// The chain and the grid differ in their number of states, or the rate error is out of range.
    pub fn new(chain: &'a dyn Chain, grid: Grid<'a>) -> Result<Self, Error> {
        if model::checked_states(chain)? != grid.states() {
            return Err(Error::new(
                ErrorKind::Inconsistent,
                &"grid: it needs as many states as the chain",
            ));
        }
        Ok(Self { chain, grid, mappings: [None; 2], trusted: false })
    }

    /// Sets the mapping that gives upper bounds.
    #[must_use]
    pub const fn upper(self, mapping: &'a dyn Mapping) -> Self {
        let [_, lower]: [Option<(Side, &dyn Mapping)>; 2] = self.mappings;
        Self { mappings: [Some((Side::Upper, mapping)), lower], ..self }
    }

    /// Sets the mapping that gives lower bounds.
    #[must_use]
    pub const fn lower(self, mapping: &'a dyn Mapping) -> Self {
        let [upper, _]: [Option<(Side, &dyn Mapping)>; 2] = self.mappings;
        Self { mappings: [upper, Some((Side::Lower, mapping))], ..self }
    }

    /// Skips the checks that visit every state of the full chain. **The bounds are then only as
    /// sound as your own proof of the assumption.**
    #[must_use]
    pub const fn trusted(self) -> Self {
        Self { trusted: true, ..self }
    }

    /// Workspace sizes that serve for both mappings, and for the check. This looks at every row.
    ///
    /// # Errors
    /// The chain is not valid, or a mapping names a state that does not exist.
    pub fn needs(&self) -> Result<Needs, Error> {
        let rows =
            |state: usize, emit: &mut dyn FnMut(usize, f64)| self.chain.transitions(state, emit);
        let check: usize =
            if self.trusted { 0 } else { Monotonicity::new(self.grid, &rows).words()? };
        let mut needs: Needs = Needs::at_least(check);
        for (side, mapping) in self.mappings.into_iter().flatten() {
            for index in 0..mapping.kept() {
                premises::check_kept(side, mapping, index, self.grid.states())?;
            }
            needs = needs.and(Needs::of(&Mapped { chain: self.chain, mapping })?);
        }
        Ok(needs)
    }

    /// A job that bounds the long-run means of the full chain.
    ///
    /// # Errors
    /// There is no mapping or one keeps no state, or the chain has a rate error and is not
    /// [`trusted`](Self::trusted): rates that are not known exactly cannot be checked.
    pub fn stationary<const N: usize>(
        self,
        rewards: [Reward<'a>; N],
        goal: Goal,
        workspace: &'a mut [Word],
    ) -> Result<Bounding<'a, N>, Error> {
        Ok(Bounding::new(self.validated()?, rewards, None, goal, workspace))
    }

    /// A job that bounds the means of the full chain at `time` after its state `start`.
    ///
    /// # Errors
    /// As [`stationary`](Self::stationary), or `start` is not a state, or `time` is negative or
    /// not finite.
    pub fn transient<const N: usize>(
        self,
        rewards: [Reward<'a>; N],
        start: usize,
        time: f64,
        goal: Goal,
        workspace: &'a mut [Word],
    ) -> Result<Bounding<'a, N>, Error> {
        check_start(self.chain, start)?;
        let moment: (usize, f64) = (start, error::non_negative(time, &"time")?);
        Ok(Bounding::new(self.validated()?, rewards, Some(moment), goal, workspace))
    }

    fn validated(self) -> Result<Self, Error> {
        if self.mappings.iter().all(Option::is_none) {
            return Err(Error::new(ErrorKind::Empty, &"aggregation: it needs a mapping"));
        }
        if self.chain.rate_error() > 0.0 && !self.trusted {
            return Err(Error::new(
                ErrorKind::Inconsistent,
                &"rate_error: only exact rates can be shown monotone",
            ));
        }
        for (side, mapping) in self.mappings.into_iter().flatten() {
            if !(1..=self.grid.states()).contains(&mapping.kept()) {
                let cause: Cause = broken_by!(side, "it must keep from one state to all");
                return Err(Error::new(ErrorKind::OutOfRange, cause));
            }
        }
        Ok(self)
    }
}

impl fmt::Debug for Aggregation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Aggregation")
            .field("grid", &self.grid)
            .field("trusted", &self.trusted)
            .finish_non_exhaustive()
    }
}
