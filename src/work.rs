//! What every long job shares: lent memory, a work budget, a goal, and how a step ended.

use bytemuck::Pod;

use crate::answer::Verdict;
use crate::error::{self, Error};
use crate::interval::Interval;

/// The unit of lent memory. A job takes a `&mut [Word]`, whatever it holds.
pub type Word = u64;

/// The number of [`Word`]s that fit in `bytes`.
///
/// ```
/// let workspace = [0 as qbound::Word; qbound::words(4096)];
/// assert_eq!(size_of_val(&workspace), 4096);
/// ```
pub const fn words(bytes: usize) -> usize {
    bytes / size_of::<Word>()
}

/// The number of words that `count` items of `T` take in an [`Arena`]. Saturates.
pub(crate) const fn words_for<T>(count: usize) -> usize {
    match count.checked_mul(size_of::<T>()) {
        Some(bytes) => bytes.div_ceil(size_of::<Word>()),
        None => usize::MAX,
    }
}

/// Cuts typed slices off lent memory, leaving their contents alone.
///
/// A job makes the same cuts at each step, so it needs to keep no borrow of the pieces.
#[derive(Debug)]
pub(crate) struct Arena<'w>(&'w mut [Word]);

impl<'w> Arena<'w> {
    pub(crate) const fn new(workspace: &'w mut [Word]) -> Self {
        Self(workspace)
    }

    /// The next `count` items, or `None` if they do not fit. The size of `T` must divide a word's.
    pub(crate) fn take<T: Pod>(&mut self, count: usize) -> Option<&'w mut [T]> {
        let needed: usize = words_for::<T>(count);
        if needed > self.0.len() {
            return None;
        }
        let (taken, rest): (&'w mut [Word], &'w mut [Word]) =
            core::mem::take(&mut self.0).split_at_mut_checked(needed)?;
        self.0 = rest;
        bytemuck::must_cast_slice_mut::<Word, T>(taken).get_mut(..count)
    }

    /// All that has not been taken.
    pub(crate) const fn rest(self) -> &'w mut [Word] {
        self.0
    }
}

/// How much work one step may do.
///
/// A unit is about one `f64` multiply and add: a nanosecond on a laptop, 200 instructions on a
/// Cortex-M4F. A step may overrun by one indivisible piece of work, so that even the smallest
/// budget makes progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Budget(u64);

impl Budget {
    /// One indivisible piece of work.
    pub const SMALLEST: Self = Self(1);
    /// Lets a job tell whether it has ended, and do no work.
    #[cfg(feature = "wire")]
    pub(crate) const SPENT: Self = Self(0);
    /// Runs the job to its end.
    pub const UNLIMITED: Self = Self(u64::MAX);

    /// A budget of `units`. Zero counts as [`Budget::SMALLEST`].
    #[cfg_attr(target_os = "none", inline(never))]
    pub const fn new(units: u64) -> Self {
        if units == 0 { Self::SMALLEST } else { Self(units) }
    }

    pub(crate) const fn is_spent(self) -> bool {
        self.0 == 0
    }

    pub(crate) const fn left(self) -> u64 {
        self.0
    }

    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) const fn spend(&mut self, units: u64) {
        self.0 = self.0.saturating_sub(units);
    }
}

/// When a job may stop refining an interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Goal {
    limit: Option<f64>,
    precision: Option<f64>,
}

impl Goal {
    /// Refine for as long as the interval can be narrowed.
    pub const TIGHTEST: Self = Self { limit: None, precision: Some(0.0) };

    /// Stop once the verdict against `limit` is `Met` or `Violated`.
    ///
    /// # Errors
    /// `limit` is negative or not finite.
    pub const fn verdict(limit: f64) -> Result<Self, Error> {
        match error::non_negative(limit, &"limit") {
            Ok(limit) => Ok(Self { limit: Some(limit), precision: None }),
            Err(error) => Err(error),
        }
    }

    /// Stop once `hi <= lo * (1 + precision)`.
    ///
    /// # Errors
    /// `precision` is negative or not finite.
    pub const fn precision(precision: f64) -> Result<Self, Error> {
        Self::TIGHTEST.and_precision(precision)
    }

    /// Also require `hi <= lo * (1 + precision)`, in place of any earlier precision.
    ///
    /// # Errors
    /// `precision` is negative or not finite.
    pub const fn and_precision(self, precision: f64) -> Result<Self, Error> {
        match error::non_negative(precision, &"precision") {
            Ok(precision) => Ok(Self { limit: self.limit, precision: Some(precision) }),
            Err(error) => Err(error),
        }
    }

    pub(crate) const fn wanted_limit(&self) -> Option<f64> {
        self.limit
    }

    pub(crate) const fn wanted_precision(&self) -> Option<f64> {
        self.precision
    }

    /// Whether `interval` is narrow enough.
    pub fn is_reached(&self, interval: Interval) -> bool {
        self.limit.is_none_or(|limit: f64| Verdict::of(interval, limit) != Verdict::Undecided)
            && self.precision.is_none_or(|precision: f64| interval.is_within(precision))
    }
}

/// How a step ended. The job's intervals are valid in every case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Status {
    /// The budget ran out. Another step goes on from here.
    Running,
    /// The [`Goal`] is reached.
    Reached,
    /// The goal is not reached, and this workspace and `f64` allow nothing tighter.
    Exhausted,
}

impl Status {
    /// Whether another step has work to do.
    pub const fn is_running(self) -> bool {
        matches!(self, Self::Running)
    }
}
