//! M/M/∞: a server for every packet.

use core::f64::consts::TAU;

use super::poisson;
use crate::answer::Bound;
use crate::error::{self, Error};
use crate::interval::Interval;

/// A system where nothing waits (M/M/∞), such as the sessions open on a link. It is always stable.
///
/// Each method assumes Poisson arrivals, under which the number present is Poisson too, and takes
/// constant time.
///
/// ```
/// use qbound::queue::InfiniteServers;
///
/// let sessions = InfiniteServers::new(6.0, 2.0)?;
/// assert!(sessions.length().interval().contains(3.0));
/// assert_eq!(format!("{:.3}", sessions.probability(2)), "[0.224, 0.225]");
/// # Ok::<(), qbound::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct InfiniteServers {
    arrival: f64,
    service: f64,
}

impl InfiniteServers {
    /// `arrival` packets a second come, and each is served at rate `service`.
    ///
    /// # Errors
    /// A rate is negative or not finite, or `service` is zero.
    pub const fn new(arrival: f64, service: f64) -> Result<Self, Error> {
        match (error::non_negative(arrival, &"arrival"), error::positive(service, &"service")) {
            (Err(error), _) | (_, Err(error)) => Err(error),
            (Ok(arrival), Ok(service)) => Ok(Self { arrival, service }),
        }
    }

    /// The mean number present.
    pub fn length(&self) -> Bound {
        poisson(Interval::point(self.arrival) / Interval::point(self.service))
    }

    /// The rate of packets, all of which are accepted.
    pub fn throughput(&self) -> Bound {
        poisson(Interval::point(self.arrival))
    }

    /// The mean stay of a packet: its service alone.
    pub fn delay(&self) -> Bound {
        poisson(Interval::ONE / Interval::point(self.service))
    }

    /// The probability that exactly `count` are present.
    pub fn probability(&self, count: u32) -> Bound {
        if self.arrival == 0.0 {
            return poisson(Interval::from(u32::from(count == 0)));
        }
        // Logarithms of the rates, because their quotient may leave the range of f64.
        let log_mean: Interval =
            Interval::point(self.arrival).ln() - Interval::point(self.service).ln();
        let exponent: Interval =
            Interval::from(count) * log_mean - self.length().interval() - log_factorial(count);
        poisson(exponent.exp().intersect(Interval::UNIT))
    }
}

fn log_factorial(count: u32) -> Interval {
    /// From here on, Stirling's series is within 1e-13.
    const SERIES_FROM: u32 = 32;
    if count < SERIES_FROM {
        return (2..=count).map(Interval::from).fold(Interval::ONE, core::ops::Mul::mul).ln();
    }
    let n: Interval = Interval::from(count);
    let term = |divisor: u32, power: u64| Interval::ONE / (Interval::from(divisor) * n.powi(power));
    // The series alternates, and its remainder is less than the first term left out.
    let series: Interval =
        term(12, 1) - term(360, 3) + term(1260, 5) - Interval::UNIT * term(1680, 7);
    let log_root: Interval = (Interval::from_rounded(TAU, 1) * n).ln() * Interval::point(0.5);
    n * n.ln() - n + log_root + series
}
