//! M/M/1/B: one server and a finite buffer.

use super::{Law, Measure, poisson};
use crate::answer::Bound;
use crate::error::{self, Error, ErrorKind};
use crate::interval::Interval;

/// A queue with one server and a finite buffer: alone (M/M/1/B), or as a node of a
/// [`Network`](crate::network::Network).
///
/// The methods here describe the queue alone. They assume Poisson arrivals and exponential
/// service, hold at any load, and cost O(log buffer). Each is the textbook formula, written as sums
/// of positive terms so that its rounding error is bounded in advance: the relative width is at
/// most 1e-14 × (buffer + 10) wherever the value is a normal `f64`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Queue {
    /// An interval, because a controller adds the rates of its flows to it.
    arrival: Interval,
    /// The arrival rate without those flows.
    own_arrival: f64,
    service: f64,
    buffer: u32,
}

impl Queue {
    /// Fills the unused part of a list.
    #[cfg(feature = "wire")]
    pub(crate) const UNUSED: Self =
        Self { arrival: Interval::ZERO, own_arrival: 0.0, service: 1.0, buffer: 1 };

    /// `arrival` packets a second come from outside, the server can send `service` a second, and
    /// the queue holds `buffer` packets, the one in service included.
    ///
    /// # Errors
    /// A rate is negative or not finite, or `service` or `buffer` is zero.
    pub const fn new(arrival: f64, service: f64, buffer: u32) -> Result<Self, Error> {
        match (error::non_negative(arrival, &"arrival"), error::positive(service, &"service")) {
            (Err(error), _) | (_, Err(error)) => Err(error),
            _ if buffer == 0 => Err(Error::new(ErrorKind::Zero, &"buffer")),
            (Ok(arrival), Ok(service)) => Ok(Self {
                arrival: Interval::point(arrival),
                own_arrival: arrival,
                service,
                buffer,
            }),
        }
    }

    /// The rate of arrivals from outside: the number given, or an enclosure of the total once a
    /// controller has added flows.
    pub const fn arrival(&self) -> Interval {
        self.arrival
    }

    #[cfg(feature = "wire")]
    pub(crate) const fn own_arrival(&self) -> f64 {
        self.own_arrival
    }

    /// The service rate.
    pub const fn service(&self) -> f64 {
        self.service
    }

    /// The most packets held.
    pub const fn buffer(&self) -> u32 {
        self.buffer
    }

    /// Every bound then holds for each non-negative rate in `arrival`.
    pub(crate) const fn set_arrival(&mut self, arrival: Interval) {
        self.arrival = arrival.max(Interval::ZERO);
    }

    /// The arrival rate becomes the one given to [`Queue::new`] plus `flows`.
    pub(crate) fn set_flows(&mut self, flows: Interval) {
        self.set_arrival(Interval::point(self.own_arrival) + flows);
    }

    /// The same traffic at another server and buffer, both above zero.
    pub(crate) const fn resized(self, service: f64, buffer: u32) -> Self {
        Self { service, buffer, ..self }
    }

    /// The probability that the queue is full.
    #[inline]
    pub fn full(&self) -> Bound {
        self.rising(|law: Law, _: f64| law.full())
    }

    /// The share of packets lost. It equals [`full`](Self::full), since Poisson arrivals see the
    /// time average.
    pub fn loss(&self) -> Bound {
        self.full()
    }

    /// The mean number of packets held.
    pub fn length(&self) -> Bound {
        self.rising(|law: Law, _: f64| law.busy() * law.depth())
    }

    /// The rate of accepted packets.
    pub fn throughput(&self) -> Bound {
        self.rising(|law: Law, arrival: f64| {
            law.carried() * Interval::point(arrival.min(self.service))
        })
    }

    /// The mean stay of an accepted packet, service included.
    pub fn delay(&self) -> Bound {
        self.rising(|law: Law, _: f64| law.depth() / Interval::point(self.service))
    }

    /// One of the five measures, chosen at run time.
    pub fn measure(&self, measure: Measure) -> Bound {
        match measure {
            Measure::Full | Measure::Loss => self.full(),
            Measure::Length => self.length(),
            Measure::Throughput => self.throughput(),
            Measure::Delay => self.delay(),
        }
    }

    /// The probability of holding exactly `count` packets.
    pub fn probability(&self, count: u32) -> Bound {
        if count > self.buffer {
            return poisson(Interval::ZERO);
        }
        let (least, most): (f64, f64) = self.arrival.into();
        let at_most: Interval = Law::new(most, self.service, self.buffer).probability(count);
        if least == most {
            return poisson(at_most);
        }
        // Scaling the arrival rate by q scales each weight by between 1 and q^buffer.
        let factor: Interval = Interval::point(least) / Interval::point(most);
        let spread: Interval = factor.hull(Interval::ONE / factor).powi(u64::from(self.buffer));
        poisson((at_most * spread).intersect(Interval::UNIT))
    }

    /// Encloses a measure that rises with the arrival rate.
    #[inline]
    fn rising(&self, measure: impl Fn(Law, f64) -> Interval) -> Bound {
        let at = |arrival: f64| measure(Law::new(arrival, self.service, self.buffer), arrival);
        let (least, most): (f64, f64) = self.arrival.into();
        let at_most: Interval = at(most);
        poisson(if least.to_bits() == most.to_bits() { at_most } else { at(least).hull(at_most) })
    }
}
