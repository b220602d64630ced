//! M/M/1: one server and no limit on the buffer.

use super::poisson;
use crate::answer::Bound;
use crate::error::{self, Error};
use crate::interval::Interval;

/// A queue with one server that never drops a packet (M/M/1).
///
/// ```
/// use qbound::queue::{Stability, UnboundedQueue};
///
/// let Stability::Stable(queue) = UnboundedQueue::new(50.0, 100.0)?.stability() else {
///     panic!("the load is below 1");
/// };
/// assert!(queue.length().interval().contains(1.0));
/// assert!(queue.waits_longer_than(0.3)?.hi() < 1e-6);
/// assert_eq!(UnboundedQueue::new(100.0, 100.0)?.stability(), Stability::Unstable);
/// # Ok::<(), qbound::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct UnboundedQueue {
    arrival: f64,
    service: f64,
}

/// Whether an [`UnboundedQueue`] settles.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Stability {
    /// Arrivals are slower than service, so the measures exist.
    Stable(StableQueue),
    /// Arrivals are at least as fast as service: length and delay have no finite mean.
    Unstable,
}

/// The steady state of an [`UnboundedQueue`].
///
/// Each method assumes Poisson arrivals and exponential service in order of arrival, and evaluates
/// the textbook formula in interval arithmetic, in constant time unless it says otherwise.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct StableQueue(UnboundedQueue);

impl UnboundedQueue {
    /// `arrival` packets a second come, and the server can send `service` a second.
    ///
    /// # Errors
    /// A rate is negative or not finite, or `service` is zero.
    pub const fn new(arrival: f64, service: f64) -> Result<Self, Error> {
        match (error::non_negative(arrival, &"arrival"), error::positive(service, &"service")) {
            (Err(error), _) | (_, Err(error)) => Err(error),
            (Ok(arrival), Ok(service)) => Ok(Self { arrival, service }),
        }
    }

    /// The steady state, if there is one.
    pub const fn stability(&self) -> Stability {
        if self.arrival < self.service {
            Stability::Stable(StableQueue(*self))
        } else {
            Stability::Unstable
        }
    }
}

impl StableQueue {
    /// The mean number of packets held.
    pub fn length(&self) -> Bound {
        poisson(Interval::point(self.0.arrival) / self.spare())
    }

    /// The rate of packets, all of which are accepted.
    pub fn throughput(&self) -> Bound {
        poisson(Interval::point(self.0.arrival))
    }

    /// The mean stay of a packet, service included.
    pub fn delay(&self) -> Bound {
        poisson(Interval::ONE / self.spare())
    }

    /// The mean time before a packet's service starts.
    pub fn wait(&self) -> Bound {
        poisson(self.length().interval() / Interval::point(self.0.service))
    }

    /// The probability that a packet waits longer than `time` before its service starts.
    ///
    /// # Errors
    /// `time` is negative or not finite.
    pub fn waits_longer_than(&self, time: f64) -> Result<Bound, Error> {
        let time: Interval = Interval::point(error::non_negative(time, &"time")?);
        Ok(poisson((self.load() * (-(self.spare() * time)).exp()).intersect(Interval::UNIT)))
    }

    /// The probability of holding exactly `count` packets. Costs O(log count).
    pub fn probability(&self, count: u32) -> Bound {
        let idle: Interval = self.spare() / Interval::point(self.0.service);
        poisson((idle * self.load().powi(u64::from(count))).intersect(Interval::UNIT))
    }

    fn load(&self) -> Interval {
        Interval::point(self.0.arrival) / Interval::point(self.0.service)
    }

    fn spare(&self) -> Interval {
        // One rounding of two exact inputs, and none if the difference is subnormal.
        let spare: f64 = self.0.service - self.0.arrival;
        Interval::from_rounded(spare, u64::from(spare.is_normal()))
            .min(Interval::point(self.0.service))
    }
}
