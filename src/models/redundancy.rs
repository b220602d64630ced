//! Groups of redundant units as the user states them.

use super::crew::Crew;
use super::job::Job;
use super::phase_type::{PhaseType, checked_rate};
use super::spread::MOST_PLACES;
use crate::error::{Error, ErrorKind};
use crate::work::{Goal, Word};

const MOST_UNITS: u32 = 1 << 20;

/// A long-run mean of a [`Redundancy`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Dependability {
    /// The share of time in which every group has the units it needs.
    Availability,
    /// The rest of the time. Ask for this one to get a verdict, or to count nines: a goal limits a
    /// measure from above, and its precision is relative.
    Unavailability,
    /// The mean number of failed units.
    FailedUnits,
}

/// A group of like units, such as line cards or the links of a bundle.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Units<'a> {
    pub(super) count: u32,
    pub(super) needed: u32,
    pub(super) failure_rate: f64,
    pub(super) repair: PhaseType<'a>,
}

impl<'a> Units<'a> {
    /// `count` units, up to 2^20, that are all needed. Each working one fails at `failure_rate`,
    /// whether it is a spare or not, and also while the system is down.
    pub const fn new(count: u32, failure_rate: f64, repair: PhaseType<'a>) -> Self {
        Self { count, needed: count, failure_rate, repair }
    }

    /// The system works with this many of them.
    #[must_use]
    pub const fn needing(self, needed: u32) -> Self {
        Self { needed, ..self }
    }

    fn check(&self) -> Result<(), Error> {
        checked_rate(
            self.failure_rate,
            &"failure_rate",
            &"failure_rate: it must be from 1e-40 to 1e40",
        )?;
        match self.count {
            0 => Err(Error::new(ErrorKind::Zero, &"count")),
            count if count > MOST_UNITS => {
                Err(Error::new(ErrorKind::TooLarge, &"count: the limit is 2^20"))
            }
            count if count < self.needed => {
                Err(Error::new(ErrorKind::Inconsistent, &"needed: it must be at most the count"))
            }
            _ => Ok(()),
        }
    }
}

/// From 1 to 8 groups of units that share one repair crew.
///
/// The crew repairs one unit at a time and finishes what it has begun. It then turns to the first
/// group that has a failed unit.
///
/// ```
/// use qbound::models::{Dependability, PhaseType, Redundancy, Units};
/// use qbound::{Budget, Goal};
///
/// // Seven of eight links are needed. Each fails once a year, and a repair takes about four hours.
/// let links = [Units::new(8, 1.0 / 8760.0, PhaseType::erlang(4, 0.25)?).needing(7)];
/// let mut workspace = [0; qbound::words(2048)];
/// let goal = Goal::precision(0.01)?;
/// let mut job = Redundancy::new(&links)?.job(Dependability::Unavailability, goal, &mut workspace);
/// job.step(Budget::UNLIMITED);
/// assert!(7.2e-6 < job.bound().lo() && job.bound().hi() < 7.4e-6);
/// # Ok::<(), qbound::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Redundancy<'a> {
    groups: &'a [Units<'a>],
}

impl<'a> Redundancy<'a> {
    /// The groups, in the order in which the crew attends to them.
    ///
    /// # Errors
    /// There are no groups or more than 8, a count or a failure rate is out of range, or a group
    /// needs more units than it has.
    pub fn new(groups: &'a [Units<'a>]) -> Result<Self, Error> {
        if groups.is_empty() {
            return Err(Error::new(ErrorKind::Empty, &"groups"));
        }
        if groups.len() > MOST_PLACES {
            return Err(Error::new(ErrorKind::TooLarge, &"groups: the limit is 8"));
        }
        for (index, group) in groups.iter().enumerate() {
            group.check().map_err(|error: Error| error.at(index))?;
        }
        Ok(Self { groups })
    }

    /// A job that narrows `measure` until it reaches `goal`.
    pub fn job<'j>(&self, measure: Dependability, goal: Goal, workspace: &'j mut [Word]) -> Job<'j>
    where
        'a: 'j,
    {
        Job::for_crew(Crew::new(self.groups, measure), goal, workspace)
    }
}
