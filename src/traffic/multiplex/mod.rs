//! Bounds on the sum of independent flows, in fixed memory.

mod adder;
mod grid;
mod pass;

use super::distribution::Distribution;
use crate::error::{self, Error, ErrorKind};
use crate::work::{Budget, Status, Word};
pub(crate) use adder::Adder;

/// A job that bounds the traffic of several flows together.
///
/// ```
/// use qbound::Budget;
/// use qbound::traffic::{Distribution, Multiplex};
///
/// let voice = Distribution::from_counts(&[0, 200], &[3, 2])?;
/// let video = Distribution::from_counts(&[1500, 9000], &[9, 1])?;
/// let flows = [voice, voice, video];
/// let mut workspace = [0; Multiplex::words(128)];
/// let mut sum = Multiplex::new(&flows, &mut workspace)?;
/// sum.step(Budget::UNLIMITED);
/// assert!(sum.distribution().mean().contains(2410.0));
/// # Ok::<(), qbound::Error>(())
/// ```
///
/// **Assumption.** The flows are independent of each other. A link's bounds add their own
/// assumption about the order of slots.
///
/// **Why it holds.** After each flow the sum goes back on a grid in four ways: rounded down,
/// rounded up, merged within each cell with the mean kept, and spread to the cell's ends with the
/// mean kept. The first two bracket it in the strong order and the others in the convex order, and
/// adding an independent flow preserves both orders. The convex pair bounds loss, with an error
/// that falls as the square of the cell.
///
/// **Cost.** For each flow, four passes over its values and at most `8 * points^2` units; far less
/// for a flow that is small beside the sum.
#[derive(Debug)]
pub struct Multiplex<'a> {
    flows: &'a [Distribution<'a>],
    workspace: &'a mut [Word],
    adder: Adder,
}

impl<'a> Multiplex<'a> {
    /// The workspace for a grid of `points` points. Any size works; past 16,384 points none helps.
    pub const fn words(points: usize) -> usize {
        Adder::words(points, false)
    }

    /// A job on the finest grid that fits `workspace`.
    ///
    /// # Errors
    /// There are no flows.
    pub fn new(flows: &'a [Distribution<'a>], workspace: &'a mut [Word]) -> Result<Self, Error> {
        if flows.is_empty() {
            return Err(Error::new(ErrorKind::Empty, &"flows"));
        }
        Ok(Self { flows, workspace, adder: Adder::new(f64::INFINITY, false) })
    }

    /// Spends the grid on sums up to `bytes`, and starts again. Of larger sums only the chance,
    /// the mean and the peak are kept. A link needs no more of those above its service plus its
    /// buffer, so that ceiling tightens its bounds when many flows seldom peak together.
    ///
    /// # Errors
    /// `bytes` is negative or not finite.
    pub fn with_ceiling(self, bytes: f64) -> Result<Self, Error> {
        Ok(Self { adder: Adder::new(error::non_negative(bytes, &"ceiling")?, false), ..self })
    }

    /// Works for at most `budget`. It ends `Exhausted` if the workspace holds no grid.
    pub fn step(&mut self, mut budget: Budget) -> Status {
        let flows: &[Distribution<'_>] = self.flows;
        let flow = |index: usize| -> Option<Distribution<'_>> { flows.get(index).copied() };
        self.adder.step(&flow, self.workspace, &mut budget)
    }

    /// The sum. Until the job ends, nothing but its mean may be known.
    pub fn distribution(&self) -> Distribution<'_> {
        self.adder.distribution(self.workspace)
    }
}
