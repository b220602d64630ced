//! Random times that are made of exponential phases.

use crate::error::{self, Cause, Error, ErrorKind};
use crate::interval::{Interval, round};

const MOST_ERLANG_PHASES: u32 = 1024;
const MOST_COXIAN_PHASES: usize = 16;
/// Rates and probabilities keep within these, so that no product of two underflows or overflows.
const SMALLEST: f64 = 1e-40;
const LARGEST: f64 = 1e40;

/// Covers the two roundings in each rate that [`PhaseType::rates`] gives.
pub(super) const RATE_ERROR: f64 = 1.25 * f64::EPSILON;

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum Shape<'a> {
    Erlang { phases: u32, rate: f64 },
    Coxian { rates: &'a [f64], continuing: &'a [f64] },
}

/// The distribution of a time between arrivals, a service time or a repair time.
///
/// Rates may be per second or per any other unit, from 1e-40 to 1e40. Results use the same unit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PhaseType<'a> {
    shape: Shape<'a>,
    mean: Interval,
    variance: Interval,
    /// The hull of the mean remaining time over the phases after the first.
    later: Option<Interval>,
    /// At least the rate of any phase.
    peak: f64,
}

/// `E exp(-s R)` for the remaining time `R`.
pub(super) struct Transform {
    /// From the first phase.
    pub(super) whole: Interval,
    /// The hull over the later phases.
    pub(super) later: Option<Interval>,
}

/// `too_far` is the cause given for a positive rate that is out of range.
pub(super) fn checked_rate(rate: f64, parameter: Cause, too_far: Cause) -> Result<f64, Error> {
    if (SMALLEST..=LARGEST).contains(&error::positive(rate, parameter)?) {
        Ok(rate)
    } else {
        Err(Error::new(ErrorKind::OutOfRange, too_far))
    }
}

impl<'a> PhaseType<'a> {
    /// An exponential time with mean `1 / rate`. As arrivals, that is a Poisson stream.
    ///
    /// # Errors
    /// `rate` is out of range.
    pub fn exponential(rate: f64) -> Result<Self, Error> {
        Self::erlang(1, rate)
    }

    /// A sum of `phases` equal exponential times, with mean `1 / rate` in all.
    ///
    /// Its standard deviation is the mean over the root of `phases`, so many phases stand for a
    /// nearly constant time.
    ///
    /// # Errors
    /// `phases` is not from 1 to 1,024, or `rate` is out of range.
    pub fn erlang(phases: u32, rate: f64) -> Result<Self, Error> {
        if phases == 0 {
            return Err(Error::new(ErrorKind::Zero, &"phases"));
        }
        if phases > MOST_ERLANG_PHASES {
            return Err(Error::new(ErrorKind::TooLarge, &"phases: the limit is 1,024"));
        }
        let mean: Interval = Interval::ONE
            / Interval::point(checked_rate(rate, &"rate", &"rate: it must be from 1e-40 to 1e40")?);
        let each: Interval = mean / Interval::from(phases);
        Ok(Self {
            shape: Shape::Erlang { phases, rate },
            mean,
            variance: mean * each,
            later: (phases > 1).then(|| each.hull(each * Interval::from(phases - 1))),
            peak: round::mul_up(f64::from(phases), rate),
        })
    }

    /// Exponential phases in a row. Phase `i` has the rate `rates[i]`; the next one follows with
    /// probability `continuing[i]`, and otherwise the time is over.
    ///
    /// # Errors
    /// There are no phases or more than 16, `continuing` is not one shorter than `rates`, or a
    /// value is out of range. A probability must be 0, or from 1e-40 to 1.
    pub fn coxian(rates: &'a [f64], continuing: &'a [f64]) -> Result<Self, Error> {
        check_coxian(rates, continuing)?;
        let reached: usize = continuing.iter().take_while(|chance: &&f64| **chance > 0.0).count();
        let rates: &'a [f64] = rates.get(..=reached).unwrap_or(rates);
        let continuing: &'a [f64] = continuing.get(..reached).unwrap_or(continuing);
        let (mut mean, mut variance): (Interval, Interval) = (Interval::ZERO, Interval::ZERO);
        let (mut later, mut peak): (Option<Interval>, f64) = (None, 0.0);
        for (phase, rate, chance) in last_to_first(rates, continuing) {
            let (own, chance): (Interval, Interval) =
                (Interval::ONE / Interval::point(rate), Interval::point(chance));
            variance = own * own + chance * (variance + (Interval::ONE - chance) * mean * mean);
            mean = own + chance * mean;
            peak = peak.max(rate);
            if phase > 0 {
                later = Some(later.unwrap_or(mean).hull(mean));
            }
        }
        Ok(Self { shape: Shape::Coxian { rates, continuing }, mean, variance, later, peak })
    }

    /// The mean time.
    pub const fn mean(&self) -> Interval {
        self.mean
    }

    /// The variance of the time.
    pub const fn variance(&self) -> Interval {
        self.variance
    }

    pub(super) const fn phases(&self) -> u32 {
        match self.shape {
            Shape::Erlang { phases, .. } => phases,
            Shape::Coxian { rates, .. } => rates.len() as u32,
        }
    }

    pub(super) const fn peak(&self) -> f64 {
        self.peak
    }

    /// The hull of the mean remaining time over all phases.
    pub(super) fn remaining(&self) -> Interval {
        self.later.unwrap_or(self.mean).hull(self.mean)
    }

    /// Whether waiting never lengthens the mean remaining time, which makes this time less
    /// variable than an exponential one in the convex order.
    pub(super) fn is_steady(&self) -> bool {
        self.later.is_none_or(|later: Interval| later.hi() <= self.mean.lo())
    }

    /// Whether waiting never shortens it, which makes this time more variable.
    pub(super) fn is_erratic(&self) -> bool {
        self.later.is_none_or(|later: Interval| later.lo() >= self.mean.hi())
    }

    /// The rates at which `phase` leads to the next one and to the end. Past the last, both are 0.
    #[inline]
    pub(super) fn rates(&self, phase: u32) -> (f64, f64) {
        let (rate, chance): (f64, f64) = match self.shape {
            Shape::Erlang { phases, .. } if phase >= phases => return (0.0, 0.0),
            Shape::Erlang { phases, rate } => {
                let rate: f64 = f64::from(phases) * rate;
                return if phase + 1 < phases { (rate, 0.0) } else { (0.0, rate) };
            }
            Shape::Coxian { rates, continuing } => (
                rates.get(phase as usize).copied().unwrap_or(0.0),
                continuing.get(phase as usize).copied().unwrap_or(0.0),
            ),
        };
        (rate * chance, rate * (1.0 - chance))
    }

    /// The transform at `s`, unless it may be infinite there or is far from 1.
    pub(super) fn transform(&self, s: f64) -> Option<Transform> {
        match self.shape {
            Shape::Erlang { phases, rate } => {
                let rate: Interval = Interval::from(phases) * Interval::point(rate);
                let shifted: Interval = rate + Interval::point(s);
                let last: Interval = (shifted.lo() > 0.0).then(|| rate / shifted)?;
                let rest: Interval = last.powi(u64::from(phases.saturating_sub(1)));
                Some(Transform { whole: last * rest, later: (phases > 1).then(|| last.hull(rest)) })
            }
            Shape::Coxian { rates, continuing } => {
                // Each phase adds five roundings, and the check on the range rules out underflow.
                let roundings: u64 = 5 * rates.len() as u64;
                let (mut whole, mut later): (f64, Option<Interval>) = (1.0, None);
                for (phase, rate, chance) in last_to_first(rates, continuing) {
                    whole = rate / (rate + s) * (1.0 - chance + chance * whole);
                    if !(1e-100..=1e100).contains(&whole) {
                        return None;
                    }
                    if phase > 0 {
                        let own: Interval = Interval::from_rounded(whole, roundings);
                        later = Some(later.unwrap_or(own).hull(own));
                    }
                }
                Some(Transform { whole: Interval::from_rounded(whole, roundings), later })
            }
        }
    }
}

/// Each phase with its rate and its chance to continue, from the last to the first.
fn last_to_first(rates: &[f64], continuing: &[f64]) -> impl Iterator<Item = (usize, f64, f64)> {
    rates.iter().enumerate().rev().map(|(phase, rate): (usize, &f64)| {
        (phase, *rate, continuing.get(phase).copied().unwrap_or(0.0))
    })
}

fn check_coxian(rates: &[f64], continuing: &[f64]) -> Result<(), Error> {
    if rates.is_empty() {
        return Err(Error::new(ErrorKind::Empty, &"rates"));
    }
    if rates.len() > MOST_COXIAN_PHASES {
        return Err(Error::new(ErrorKind::TooLarge, &"rates: the limit is 16 phases"));
    }
    if continuing.len() + 1 != rates.len() {
        let cause: Cause = &"continuing: it needs one probability for each phase but the last";
        return Err(Error::new(ErrorKind::Inconsistent, cause));
    }
    for (phase, rate) in rates.iter().enumerate() {
        checked_rate(*rate, &"rates", &"rates: it must be from 1e-40 to 1e40")
            .map_err(|error: Error| error.at(phase))?;
    }
    for (phase, chance) in continuing.iter().enumerate() {
        let chance: f64 =
            error::probability(*chance, &"continuing").map_err(|error: Error| error.at(phase))?;
        if 0.0 < chance && chance < SMALLEST {
            let cause: Cause = &"continuing: it must be 0 or at least 1e-40";
            return Err(Error::new(ErrorKind::OutOfRange, cause).at(phase));
        }
    }
    Ok(())
}
