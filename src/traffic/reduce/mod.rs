//! Reduction of a distribution to a few values, from below and from above.

mod memory;
mod side;
mod staircase;

use core::fmt;

use super::distribution::{Distribution, Order, Side};
use super::table::{Piece, Table};
use crate::error::{Error, ErrorKind};
use crate::interval::Interval;
use crate::work::{Budget, Status, Word};
use memory::{Memory, Sizes};
use side::{Reduced, Reducer};

/// A job that brackets traffic between two distributions of a few values each.
///
/// Of all distributions with that many values below and above the traffic, these are the nearest
/// to it in the mean of a reward (Aït-Salaht, Castel-Taleb, Fourneau and Pekergin, *Stochastic
/// Bounds and Histograms for Network Performance Analysis*).
///
/// ```
/// use qbound::Budget;
/// use qbound::traffic::{Distribution, Reduction};
///
/// let traffic = Distribution::from_counts(&[0, 2, 3, 5, 7], &[1, 6, 3, 4, 6])?;
/// let mut workspace = [0; Reduction::words(5, 3)];
/// let mut reduction = Reduction::new(&traffic, 3, &mut workspace)?;
/// reduction.step(Budget::UNLIMITED)?;
/// assert!(reduction.upper().map(|(bytes, _)| bytes).eq([2.0, 5.0, 7.0]));
/// assert_eq!(reduction.distribution().mean(), traffic.mean());
/// # Ok::<(), qbound::Error>(())
/// ```
///
/// **Assumption.** None.
///
/// **Why it holds.** Each value moves only down, or only up, to the nearest value that is kept.
/// Rounding in the search can thus cost optimality, by about 1e-16 of the reward's range for each
/// bin, but never the bracket.
///
/// **Cost.** About `25 * values * bins` units, in memory that grows with `values + bins`.
pub struct Reduction<'a> {
    traffic: &'a Distribution<'a>,
    reward: &'a dyn Fn(f64) -> f64,
    workspace: &'a mut [Word],
    sizes: Sizes,
    /// Whether the workspace holds all that was asked for.
    fits: bool,
    reducer: Reducer,
    lower: Option<Reduced>,
    upper: Option<Reduced>,
}

impl<'a> Reduction<'a> {
    /// The workspace for the best `bins` out of `values` values, bins or classes.
    pub const fn words(values: usize, bins: usize) -> usize {
        Sizes::words(values, bins)
    }

    /// A job that keeps at most `bins` values a side, and whose reward is the bytes themselves.
    ///
    /// In a small workspace it first merges values into as many [classes](Self::with_classes) as
    /// fit, and in a tiny one it keeps fewer bins. It then ends `Exhausted`.
    ///
    /// # Errors
    /// `bins` is zero.
    pub fn new(
        traffic: &'a Distribution<'a>,
        bins: usize,
        workspace: &'a mut [Word],
    ) -> Result<Self, Error> {
        if bins == 0 {
            return Err(Error::new(ErrorKind::Zero, &"bins"));
        }
        let rows =
            |side: Side| -> usize { traffic.table(Order::Strong, side).map_or(0, Table::len) };
        let values: usize = rows(Side::Lower).max(rows(Side::Upper));
        let wanted: Sizes = Sizes { values, bins: bins.min(values) };
        let sizes: Sizes = wanted.within(workspace.len());
        Ok(Self {
            traffic,
            reward: &core::convert::identity,
            workspace,
            sizes,
            fits: sizes == wanted,
            reducer: Reducer::new(Side::Lower),
            lower: None,
            upper: None,
        })
    }

    /// Stays nearest in the mean of `reward`, a function of the bytes that never decreases. The
    /// job starts again.
    #[must_use]
    pub fn with_reward(self, reward: &'a dyn Fn(f64) -> f64) -> Self {
        Self { reward, ..self.restarted() }
    }

    /// First merges the values, if there are more than `classes`, into that many classes of equal
    /// width. Each stands at its least value below, and at its greatest above. With no more classes
    /// than bins, that is the whole reduction. The job starts again.
    ///
    /// # Errors
    /// `classes` is zero.
    pub fn with_classes(mut self, classes: usize) -> Result<Self, Error> {
        if classes == 0 {
            return Err(Error::new(ErrorKind::Zero, &"classes"));
        }
        self.fits |= classes <= self.sizes.values;
        self.sizes.values = self.sizes.values.min(classes);
        Ok(self.restarted())
    }

    fn restarted(self) -> Self {
        Self { reducer: Reducer::new(Side::Lower), lower: None, upper: None, ..self }
    }

    /// Works for at most `budget`.
    ///
    /// # Errors
    /// The reward decreases, or is not finite, at one of the values. Later steps repeat the error.
    pub fn step(&mut self, mut budget: Budget) -> Result<Status, Error> {
        while self.upper.is_none() {
            let side: Side = self.reducer.side();
            let table: Option<&Table<'_>> = self.traffic.table(Order::Strong, side);
            let memory: Option<Memory<'_>> = Memory::cut(self.workspace, self.sizes, side);
            let Some((table, mut memory)): Option<(&Table<'_>, Memory<'_>)> = table.zip(memory)
            else {
                return Ok(Status::Exhausted);
            };
            match (self.reducer.step(table, self.reward, &mut memory, &mut budget)?, side) {
                (None, _) => return Ok(Status::Running),
                (lower, Side::Lower) => {
                    (self.lower, self.reducer) = (lower, Reducer::new(Side::Upper))
                }
                (upper, Side::Upper) => self.upper = upper,
            }
        }
        Ok(if self.fits { Status::Reached } else { Status::Exhausted })
    }

    /// The bracket, with the mean of the original traffic, so that a link's bounds on it are
    /// bounds for that traffic. A side that is not finished claims nothing.
    pub fn distribution(&self) -> Distribution<'_> {
        let lower: Table<'_> = self.table(Side::Lower).unwrap_or(Table::SILENT);
        Distribution::between(lower, self.table(Side::Upper), self.traffic.mean())
    }

    /// The values kept below the traffic, in increasing order, each with its probability. Empty
    /// until that side is finished.
    pub fn lower(&self) -> impl Iterator<Item = (f64, Interval)> {
        self.points(Side::Lower)
    }

    /// The values kept above the traffic, as for [`lower`](Self::lower).
    pub fn upper(&self) -> impl Iterator<Item = (f64, Interval)> {
        self.points(Side::Upper)
    }

    fn points(&self, side: Side) -> impl Iterator<Item = (f64, Interval)> {
        let table: Option<Table<'_>> = self.table(side);
        (0..).map_while(move |row: usize| {
            let piece: Piece = table?.piece(row)?;
            Some((piece.range.lo(), table?.share(&piece).intersect(Interval::UNIT)))
        })
    }

    fn table(&self, side: Side) -> Option<Table<'_>> {
        let reduced: Reduced = if side == Side::Lower { self.lower? } else { self.upper? };
        let (values, weights): (&[f64], &[f64]) =
            Memory::finished(self.workspace, self.sizes, side, reduced.rows)?;
        let total: Interval = self.traffic.table(Order::Strong, side)?.total();
        Some(Table::trusted(values, weights, total, reduced.mean, reduced.roundings))
    }
}

impl fmt::Debug for Reduction<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reduction").field("sizes", &self.sizes).finish_non_exhaustive()
    }
}
