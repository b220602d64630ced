//! The public job for a link fed by independent slots.

use super::Link;
use super::grid::Grid;
use super::solver::Solver;
use super::vectors::Vectors;
use crate::answer::{Assumption, Bound};
use crate::error::{self, Error, ErrorKind};
use crate::interval::Interval;
use crate::queue::Measure;
use crate::traffic::{Distribution, Side};
use crate::work::{Budget, Goal, Status, Word};

/// Bounds the long-run behaviour of a link whose slots are drawn independently from the traffic.
///
/// | [`Measure`] | On a link it is |
/// |---|---|
/// | `Loss` | lost over offered bytes; zero if none are offered |
/// | `Full` | the probability that a slot ends with a full buffer |
/// | `Length` | the mean backlog: bytes carried into the next slot |
/// | `Throughput` | the mean bytes sent in a slot |
/// | `Delay` | the mean number of slot ends that an accepted byte waits through |
///
/// **Assumption:** [`Assumption::IndependentSlots`]. Real traffic seldom meets it, and can lose
/// orders of magnitude more.
///
/// **Why it holds:** the traffic is moved onto a grid of cells in a way that can only raise, or
/// only lower, the measure. The link on the grid is solved, and the solution is checked with
/// outward rounding. Buffers too large for any grid are bounded from the traffic's moments.
///
/// **Cost:** a grid of `n` cells takes `8 n + 1` words, and for each side one pass over the traffic
/// and at most `4 n^2` multiply-adds, whatever the load. Grids grow from 32 cells until the goal
/// is reached or the workspace is full.
///
/// The [module's page](crate::link) has an example.
#[derive(Debug)]
pub struct Independent<'a> {
    solver: Solver,
    traffic: Distribution<'a>,
    workspace: &'a mut [Word],
}

impl<'a> Independent<'a> {
    /// The most cells in a grid.
    pub const MAX_CELLS: usize = Grid::MOST_CELLS;

    /// The workspace for grids of up to `cells` cells. More than [`MAX_CELLS`](Self::MAX_CELLS)
    /// need no more.
    pub const fn words(cells: usize) -> usize {
        Vectors::words(if cells < Self::MAX_CELLS { cells } else { Self::MAX_CELLS })
    }

    /// A job that narrows `measure` until `goal` is reached. A workspace of any size will do.
    pub fn new(
        link: Link,
        traffic: &Distribution<'a>,
        measure: Measure,
        goal: Goal,
        workspace: &'a mut [Word],
    ) -> Self {
        Self { solver: Solver::new(link, measure, goal), traffic: *traffic, workspace }
    }

    /// Uses one grid of `cells` cells, or as many as the workspace holds, and solves it for all
    /// five measures whatever the goal.
    ///
    /// # Errors
    /// `cells` is zero or above [`MAX_CELLS`](Self::MAX_CELLS).
    pub fn with_cells(mut self, cells: usize) -> Result<Self, Error> {
        if cells == 0 {
            return Err(Error::new(ErrorKind::Zero, &"cells"));
        }
        if cells > Self::MAX_CELLS {
            return Err(Error::new(ErrorKind::TooLarge, &"cells: the limit is 65,536"));
        }
        self.solver.cells = Some(cells);
        Ok(self)
    }

    /// Solves each grid by the envelope iteration, from an empty and from a full buffer, for at
    /// most `sweeps` sweeps a side. Each sweep narrows the intervals, but near load 1 it takes far
    /// longer than the direct solve that is the default.
    #[must_use]
    pub const fn by_iteration(mut self, sweeps: u32) -> Self {
        self.solver.sweeps = Some(sweeps);
        self
    }

    /// Turns to another measure or goal, and keeps all that has been proven.
    pub fn ask(&mut self, measure: Measure, goal: Goal) {
        self.solver.ask(measure, goal);
    }

    /// Works until the goal is reached or `budget` is spent. The results do not depend on how the
    /// work is cut into steps.
    pub fn step(&mut self, mut budget: Budget) -> Status {
        self.solver.step(&self.traffic, self.workspace, &mut budget)
    }

    /// The measure that was asked about. It only narrows.
    pub const fn bound(&self) -> Bound {
        independent(self.solver.bound())
    }

    /// Any measure. Those not asked about are valid, but may be wide: see [`ask`](Self::ask).
    pub const fn measure(&self, measure: Measure) -> Bound {
        independent(self.solver.measure(measure))
    }

    /// The probability that the backlog is above `bytes`.
    ///
    /// This and the other results on distributions come from the finest grid solved so far for
    /// `Full`, `Length` or `Delay`, so ask about one of these to make them tight.
    ///
    /// # Errors
    /// `bytes` is negative or not finite.
    pub fn backlog_above(&self, bytes: f64) -> Result<Bound, Error> {
        Ok(independent(self.backlog_tail(error::non_negative(bytes, &"bytes")?)))
    }

    /// The least backlog that at least the share `probability` of slots stay within. A byte waits
    /// through no more slot ends than the backlog over the service, rounded up.
    ///
    /// # Errors
    /// `probability` is not from 0 to 1.
    pub fn backlog_quantile(&self, probability: f64) -> Result<Bound, Error> {
        let probability: f64 = error::probability(probability, &"probability")?;
        Ok(independent(self.solver.known.quantile(probability, self.workspace)))
    }

    /// The probability of each of `bins` equal ranges of backlog, from empty to full. Each range
    /// includes its upper end, and the first includes zero.
    pub fn backlog_histogram(&self, bins: u32) -> impl Iterator<Item = Bound> {
        histogram(self.solver.known.link.buffer(), bins, |bytes: f64| self.backlog_tail(bytes))
    }

    /// The probability that a slot sends more than `bytes`. It takes two passes over the traffic.
    ///
    /// # Errors
    /// `bytes` is negative or not finite.
    pub fn departures_above(&self, bytes: f64) -> Result<Bound, Error> {
        Ok(independent(self.departure_tail(error::non_negative(bytes, &"bytes")?)))
    }

    /// As [`backlog_histogram`](Self::backlog_histogram), for the bytes sent in a slot, from none
    /// to the whole service.
    ///
    /// Departures are not independent, so they must not be fed to a next link as if they were.
    pub fn departure_histogram(&self, bins: u32) -> impl Iterator<Item = Bound> {
        histogram(self.solver.known.link.service(), bins, |bytes: f64| self.departure_tail(bytes))
    }

    fn backlog_tail(&self, bytes: f64) -> Interval {
        both_sides(|side: Side| self.solver.known.above(side, bytes, self.workspace))
    }

    fn departure_tail(&self, bytes: f64) -> Interval {
        both_sides(|side: Side| {
            self.solver.known.sends_above(side, bytes, &self.traffic, self.workspace)
        })
    }
}

const fn independent(interval: Interval) -> Bound {
    Bound::new(interval, Assumption::IndependentSlots)
}

fn both_sides(end: impl Fn(Side) -> f64) -> Interval {
    Interval::between(end(Side::Lower), end(Side::Upper))
}

/// The differences of `tail` between the edges of `bins` equal ranges up to `most`.
fn histogram(most: f64, bins: u32, tail: impl Fn(f64) -> Interval) -> impl Iterator<Item = Bound> {
    (1..=bins).scan(Interval::ONE, move |before: &mut Interval, bin: u32| {
        let edge: Interval = Interval::point(most) * Interval::from(bin) / Interval::from(bins);
        let after: Interval = if bin == bins {
            Interval::ZERO
        } else if edge.lo() == edge.hi() {
            tail(edge.lo())
        } else {
            tail(edge.lo()).hull(tail(edge.hi()))
        };
        Some(independent((core::mem::replace(before, after) - after).intersect(Interval::UNIT)))
    })
}
