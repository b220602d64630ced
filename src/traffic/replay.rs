//! One link, run slot by slot on a series as it came.

use crate::answer::{Assumption, Bound};
use crate::error::{self, Error};
use crate::interval::Interval;

/// What a series of slots does to one link that starts empty.
///
/// Where a [`Meter`](super::Meter) covers many links over a rolling window, this follows a single
/// link over a whole series, and its rate and buffer need not be whole numbers.
///
/// **Assumption:** [`Assumption::MeasuredWindow`].
///
/// **Why it holds:** it is the link's recursion, `backlog = min(B, max(0, backlog + A - S))`, in
/// interval arithmetic. That is exact on whole numbers below 2^53.
///
/// **Cost:** six interval additions a slot.
///
/// ```
/// let mut link = qbound::traffic::Replay::new(100.0, 50.0)?;
/// link.extend([200, 0, 200, 0]);
/// assert_eq!(link.loss().to_string(), "[0.25, 0.25]");
/// # Ok::<(), qbound::Error>(())
/// ```
#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Replay {
    service: Interval,
    buffer: Interval,
    slots: u64,
    backlog: Interval,
    peak_backlog: Interval,
    backlog_sum: Interval,
    offered: Interval,
    lost: Interval,
}

impl Replay {
    /// An empty link that serves `service` bytes a slot and carries `buffer` bytes over.
    ///
    /// # Errors
    /// Either is negative or not finite.
    pub fn new(service: f64, buffer: f64) -> Result<Self, Error> {
        Ok(Self {
            service: Interval::point(error::non_negative(service, &"service")?),
            buffer: Interval::point(error::non_negative(buffer, &"buffer")?),
            slots: 0,
            backlog: Interval::ZERO,
            peak_backlog: Interval::ZERO,
            backlog_sum: Interval::ZERO,
            offered: Interval::ZERO,
            lost: Interval::ZERO,
        })
    }

    /// Adds the bytes offered in one slot.
    pub fn record(&mut self, bytes: u64) {
        let bytes: Interval = Interval::from(bytes);
        let content: Interval = (self.backlog + (bytes - self.service)).max(Interval::ZERO);
        self.lost += (content - self.buffer).max(Interval::ZERO);
        self.offered += bytes;
        self.backlog = content.min(self.buffer);
        self.peak_backlog = self.peak_backlog.max(self.backlog);
        self.backlog_sum += self.backlog;
        self.slots = self.slots.saturating_add(1);
    }

    /// Lost over offered bytes; zero if none were offered.
    pub fn loss(&self) -> Bound {
        measured(mean(self.lost, self.offered).intersect(Interval::UNIT))
    }

    /// The mean of the bytes carried into the next slot.
    pub fn length(&self) -> Bound {
        measured(mean(self.backlog_sum, Interval::from(self.slots)))
    }

    /// The most bytes ever carried into the next slot.
    pub const fn peak_length(&self) -> Bound {
        measured(self.peak_backlog)
    }

    /// The mean slots that an accepted byte waited, up to the end of the series.
    pub fn delay(&self) -> Bound {
        measured(mean(self.backlog_sum, (self.offered - self.lost).max(Interval::ZERO)))
    }
}

impl Extend<u64> for Replay {
    fn extend<I: IntoIterator<Item = u64>>(&mut self, slots: I) {
        slots.into_iter().for_each(|bytes: u64| self.record(bytes));
    }
}

const fn measured(interval: Interval) -> Bound {
    Bound::new(interval, Assumption::MeasuredWindow)
}

fn mean(sum: Interval, count: Interval) -> Interval {
    if sum == Interval::ZERO { sum } else { sum / count }
}
