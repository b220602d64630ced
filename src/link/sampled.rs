//! A link fed by a source of which only a sample is known.

use super::{Link, Measure, Solver};
use crate::traffic::{ConfidenceBand, ConfidenceInterval, Distribution};
use crate::work::{Budget, Goal, Status, Word};

/// As [`Independent`](super::Independent), for the *source* of a sample and not the sample itself.
///
/// ```
/// use qbound::link::{Link, Measure, Sampled};
/// use qbound::traffic::{ConfidenceBand, Distribution};
/// use qbound::{Budget, Goal};
///
/// // No slot that was seen exceeds the service, so the sample itself loses nothing.
/// let sample = Distribution::from_counts(&[0, 1500], &[4000, 2000])?;
/// let (mut band_words, mut workspace) = ([0; ConfidenceBand::words(2)], [0; 1024]);
/// let mut band = ConfidenceBand::new(&sample, 9000.0, 0.99, &mut band_words)?;
/// band.step(Budget::UNLIMITED);
///
/// let link = Link::new(2000.0, 6000.0)?;
/// let mut job = Sampled::new(link, &band, Measure::Loss, Goal::TIGHTEST, &mut workspace);
/// job.step(Budget::UNLIMITED);
/// assert!(job.measure(Measure::Loss).hi() > 1e-3);
/// # Ok::<(), qbound::Error>(())
/// ```
///
/// **Assumption:** those of the [`ConfidenceBand`], whose level every result carries.
///
/// **Why it holds:** whenever the band holds the source, its edges bound the lost bytes, the backlog
/// and the mean of the source, and so every measure.
///
/// **Cost:** as for `Independent`. The band's own width limits the precision, and a goal that asks
/// for more uses the whole workspace.
#[derive(Debug)]
pub struct Sampled<'a> {
    solver: Solver,
    source: Distribution<'a>,
    level: f64,
    workspace: &'a mut [Word],
}

impl<'a> Sampled<'a> {
    /// A job that narrows `measure` until `goal` is reached. A workspace of any size will do. A band
    /// that was not stepped to its end gives intervals that claim next to nothing.
    pub fn new(
        link: Link,
        band: &'a ConfidenceBand<'_>,
        measure: Measure,
        goal: Goal,
        workspace: &'a mut [Word],
    ) -> Self {
        let solver: Solver = Solver::new(link, measure, goal);
        Self { solver, source: band.distribution(), level: band.level(), workspace }
    }

    /// Turns to another measure or goal, and keeps all that has been found.
    pub fn ask(&mut self, measure: Measure, goal: Goal) {
        self.solver.ask(measure, goal);
    }

    /// Works until the goal is reached or `budget` is spent.
    pub fn step(&mut self, mut budget: Budget) -> Status {
        self.solver.step(&self.source, self.workspace, &mut budget)
    }

    /// Any measure. Those not asked about may be wide.
    pub const fn measure(&self, measure: Measure) -> ConfidenceInterval {
        ConfidenceInterval::new(self.solver.measure(measure), self.level)
    }
}
