//! Whether a job's answer is right.

use core::fmt;
use core::panic::Location;

use qbound::{Bound, Error, Interval};

/// The exact answers have seven digits.
const DIGITS: f64 = 1e-6;

/// Why a job has no figures.
#[derive(Clone, Copy, Debug)]
pub enum Failure {
    Refused(Error),
    Wrong(&'static Location<'static>),
    Interval(&'static Location<'static>, Interval),
    NoTrace,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Refused(error) => error.fmt(f),
            Self::Wrong(place) => write!(f, "the check at {place} fails"),
            Self::Interval(place, interval) => write!(f, "{interval} fails the check at {place}"),
            Self::NoTrace => f.write_str("there is no trace"),
        }
    }
}

#[track_caller]
pub fn ensure(is_right: bool) -> Result<(), Failure> {
    if is_right { Ok(()) } else { Err(Failure::Wrong(Location::caller())) }
}

/// `bound` holds `truth`, and its upper end is at most `ratio` times its lower end.
#[track_caller]
pub fn holds(bound: Bound, truth: f64, ratio: f64) -> Result<(), Failure> {
    between(bound.interval(), truth * (1.0 - DIGITS), truth * (1.0 + DIGITS), ratio)
}

/// As [`holds`], for a truth that is only known to lie from `least` to `most`.
#[track_caller]
#[inline(never)]
pub fn between(interval: Interval, least: f64, most: f64, ratio: f64) -> Result<(), Failure> {
    let is_tight: bool = ratio == f64::INFINITY || interval.hi() <= interval.lo() * ratio;
    if interval.lo() <= most && least <= interval.hi() && is_tight {
        Ok(())
    } else {
        Err(Failure::Interval(Location::caller(), interval))
    }
}
