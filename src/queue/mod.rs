//! Single queues with Poisson arrivals and exponential service, in closed form.
//!
//! ```
//! use qbound::{Verdict, queue::Queue};
//!
//! // 357 packets a second arrive, 480 can be served, and the queue holds 100.
//! let queue = Queue::new(357.0, 480.0, 100)?;
//! assert_eq!(queue.loss().verdict(1e-12), Verdict::Met);
//! assert_eq!(format!("{:.3}", queue.delay()), "[0.00813, 0.00814]");
//! # Ok::<(), qbound::Error>(())
//! ```
//!
//! | Model | Type |
//! |---|---|
//! | M/M/1/B: one server, a finite buffer | [`Queue`] |
//! | M/M/1: one server, no limit | [`UnboundedQueue`] |
//! | M/M/∞: a server for every packet | [`InfiniteServers`] |

mod finite;
mod infinite_servers;
mod law;
mod unbounded;

use core::fmt;

pub use finite::Queue;
pub use infinite_servers::InfiniteServers;
pub(crate) use law::Law;
pub use unbounded::{Stability, StableQueue, UnboundedQueue};

use crate::answer::{Assumption, Bound};
use crate::interval::Interval;

/// What can be asked about one queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Measure {
    /// The probability that the queue is full.
    Full,
    /// Packets lost over packets offered. Zero when nothing is offered.
    Loss,
    /// The mean number of packets held, the one in service included.
    Length,
    /// The rate of accepted packets.
    Throughput,
    /// The mean stay of an accepted packet, service included. When nothing is offered, one mean
    /// service time: what a first packet would see.
    Delay,
}

impl Measure {
    /// The five measures, in the order of their declaration.
    pub const ALL: &'static [Self] =
        &[Self::Full, Self::Loss, Self::Length, Self::Throughput, Self::Delay];

    pub(crate) const fn needs_length(self) -> bool {
        matches!(self, Self::Length | Self::Delay)
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Full => "full",
            Self::Loss => "loss",
            Self::Length => "length",
            Self::Throughput => "throughput",
            Self::Delay => "delay",
        })
    }
}

/// Marks `interval` as proven for Poisson arrivals and exponential service.
pub(crate) const fn poisson(interval: Interval) -> Bound {
    Bound::new(interval, Assumption::PoissonNetwork)
}
