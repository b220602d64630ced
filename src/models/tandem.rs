//! Queues and tandems as the user states them.

use core::slice;

use super::job::Job;
use super::line::Line;
use super::phase_type::PhaseType;
use super::spread::MOST_PLACES;
use crate::error::{Error, ErrorKind};
use crate::work::{Goal, Word};

/// The buffers of all stations then add up to at most 2^30.
const LARGEST_BUFFER: u32 = 1 << 27;

/// A long-run mean of one station, or of a whole tandem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Measure {
    /// The mean number of packets, those in service included.
    Length,
    /// The mean time from entering until leaving, served or dropped, of the packets that get in.
    Delay,
    /// The packets dropped over the packets offered.
    Loss,
    /// The rate at which served packets leave.
    Throughput,
    /// The share of time that the buffer is full. In a whole tandem, that is the first buffer.
    Full,
    /// The share of time with more than this many packets. `Above(0)` is the utilisation.
    Above(u32),
}

/// One server, first come first served, with its waiting room.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Station<'a> {
    pub(super) service: PhaseType<'a>,
    pub(super) buffer: Option<u32>,
}

impl<'a> Station<'a> {
    /// A station with no limit on its packets.
    pub const fn new(service: PhaseType<'a>) -> Self {
        Self { service, buffer: None }
    }

    /// Holds at most `packets`, from 1 to 2^27, the one in service included.
    #[must_use]
    pub const fn buffer(self, packets: u32) -> Self {
        Self { buffer: Some(packets), ..self }
    }

    /// The buffer, or a count that no job reaches.
    pub(super) fn capacity(&self) -> u32 {
        self.buffer.unwrap_or(u32::MAX)
    }
}

/// One station, fed by arrivals whose gaps are independent.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Queue<'a> {
    arrivals: PhaseType<'a>,
    station: Station<'a>,
}

impl<'a> Queue<'a> {
    /// A queue with no limit on its packets. `arrivals` is the time between two of them.
    pub const fn new(arrivals: PhaseType<'a>, service: PhaseType<'a>) -> Self {
        Self { arrivals, station: Station::new(service) }
    }

    /// As [`Station::buffer`]. A packet that finds the queue full is dropped.
    #[must_use]
    pub const fn buffer(self, packets: u32) -> Self {
        Self { station: self.station.buffer(packets), ..self }
    }

    /// The words that are enough for any job, whatever the load and the buffer.
    pub const fn words(&self) -> usize {
        Job::words_for_width((self.arrivals.phases() * self.station.service.phases()) as usize)
    }

    /// A job that narrows `measure` until it reaches `goal`.
    ///
    /// # Errors
    /// The buffer is out of range.
    pub fn job<'j>(
        &'j self,
        measure: Measure,
        goal: Goal,
        workspace: &'j mut [Word],
    ) -> Result<Job<'j>, Error> {
        check_buffer(&self.station)?;
        Ok(Tandem::new(self.arrivals, slice::from_ref(&self.station))?
            .job(measure, goal, workspace))
    }
}

/// From 1 to 8 stations that every packet visits in turn. All times are independent.
///
/// ```
/// use qbound::models::{Measure, PhaseType, Station, Tandem};
/// use qbound::{Budget, Goal};
///
/// let stations = [Station::new(PhaseType::erlang(2, 0.5)?); 2];
/// let tandem = Tandem::new(PhaseType::exponential(0.18)?, &stations)?;
/// let mut workspace = vec![0; qbound::words(1 << 20)];
/// let mut job = tandem.job(Measure::Delay, Goal::precision(1e-4)?, &mut workspace);
/// job.step(Budget::UNLIMITED);
/// assert!(5.53 < job.bound().lo() && job.bound().hi() < 5.54);
/// # Ok::<(), qbound::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Tandem<'a> {
    pub(super) arrivals: PhaseType<'a>,
    pub(super) stations: &'a [Station<'a>],
    pub(super) is_blocking: bool,
}

impl<'a> Tandem<'a> {
    /// A tandem in which a packet that finds a station full is dropped.
    ///
    /// # Errors
    /// There are no stations or more than 8, or a buffer is out of range.
    pub fn new(arrivals: PhaseType<'a>, stations: &'a [Station<'a>]) -> Result<Self, Error> {
        if stations.is_empty() {
            return Err(Error::new(ErrorKind::Empty, &"stations"));
        }
        if stations.len() > MOST_PLACES {
            return Err(Error::new(ErrorKind::TooLarge, &"stations: the limit is 8"));
        }
        for (index, station) in stations.iter().enumerate() {
            check_buffer(station).map_err(|error: Error| error.at(index))?;
        }
        Ok(Self { arrivals, stations, is_blocking: false })
    }

    /// A tandem with blocking after service. A served packet that finds the next station full
    /// keeps its server idle, and moves on the moment there is room. Only the first station drops.
    ///
    /// # Errors
    /// As [`Tandem::new`], or a station after the first has no buffer.
    pub fn blocking(arrivals: PhaseType<'a>, stations: &'a [Station<'a>]) -> Result<Self, Error> {
        let tandem: Self = Self::new(arrivals, stations)?;
        match stations.iter().skip(1).position(|station: &Station<'_>| station.buffer.is_none()) {
            Some(index) => Err(Error::new(
                ErrorKind::Inconsistent,
                &"buffer: with blocking, every station but the first needs a limit",
            )
            .at(index + 1)),
            None => Ok(Self { is_blocking: stations.len() > 1, ..tandem }),
        }
    }

    /// A job that narrows `measure`, from end to end, until it reaches `goal`.
    pub fn job<'j>(&self, measure: Measure, goal: Goal, workspace: &'j mut [Word]) -> Job<'j>
    where
        'a: 'j,
    {
        Job::for_line(Line::new(*self, measure, 0, self.stations.len()), goal, workspace)
    }

    /// As [`Tandem::job`], for one station, counted from 0.
    ///
    /// # Errors
    /// There is no such station.
    pub fn station_job<'j>(
        &self,
        station: usize,
        measure: Measure,
        goal: Goal,
        workspace: &'j mut [Word],
    ) -> Result<Job<'j>, Error>
    where
        'a: 'j,
    {
        if station >= self.stations.len() {
            return Err(Error::new(ErrorKind::Unknown, &"station").at(station));
        }
        Ok(Job::for_line(Line::new(*self, measure, station, station + 1), goal, workspace))
    }

    /// The most packets in all stations together, if there is a limit.
    pub(super) fn capacity(&self) -> Option<usize> {
        capacity_of(self.stations)
    }
}

pub(super) fn capacity_of(stations: &[Station<'_>]) -> Option<usize> {
    stations
        .iter()
        .try_fold(0, |sum: usize, each: &Station<'_>| sum.checked_add(each.buffer? as usize))
}

fn check_buffer(station: &Station<'_>) -> Result<(), Error> {
    match station.buffer {
        Some(0) => Err(Error::new(ErrorKind::Zero, &"buffer")),
        Some(packets) if packets > LARGEST_BUFFER => {
            Err(Error::new(ErrorKind::TooLarge, &"buffer: the limit is 2^27"))
        }
        _ => Ok(()),
    }
}
