//! Turning readings into slots, and everything doubtful into gaps.

use core::fmt;

use embedded_hal::delay::DelayNs;

use super::counter::{Counter, Format, Reading};
use super::schedule::Schedule;
use crate::admission::{HistogramController, LinkController};
use crate::error::Error;
use crate::traffic::Meter;

/// Why a slot has no count. `E` is the error of the [`Counter`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Gap<E> {
    /// This read opens a slot but closes none: it is the first, or the first after another gap.
    Starting,
    /// The bus failed.
    Failed(E),
    /// The hardware did not vouch for the count.
    Invalid,
    /// The counter overflowed.
    Overflow,
    /// The read began too soon, or the clock went back.
    Early,
    /// The read ended too late.
    Late,
    /// The count is more than the line can carry: the chip was reset, or the read was damaged.
    Implausible,
}

impl<E> fmt::Display for Gap<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Starting => "there is no earlier read to count from",
            Self::Failed(_) => "the counter could not be read",
            Self::Invalid => "the count is not valid",
            Self::Overflow => "the counter overflowed",
            Self::Early => "the read was early",
            Self::Late => "the read was late",
            Self::Implausible => "the count exceeds the line rate",
        })
    }
}

impl<E: fmt::Debug> core::error::Error for Gap<E> {}

/// Whatever takes slots and gaps from [`Sampler::feed`].
pub trait Observer {
    /// Adds the bytes offered in one slot.
    ///
    /// # Errors
    /// The slot cannot be recorded. The sampler then reports a gap in its place.
    fn observe(&mut self, bytes: u64) -> Result<(), Error>;

    /// Notes that one or more slots could not be measured.
    fn observe_gap(&mut self);
}

impl Observer for Meter<'_> {
    fn observe(&mut self, bytes: u64) -> Result<(), Error> {
        self.record(bytes)
    }

    fn observe_gap(&mut self) {
        self.record_gap();
    }
}

impl Observer for LinkController<'_> {
    fn observe(&mut self, bytes: u64) -> Result<(), Error> {
        LinkController::observe(self, bytes)
    }

    fn observe_gap(&mut self) {
        LinkController::observe_gap(self);
    }
}

impl Observer for HistogramController<'_> {
    fn observe(&mut self, bytes: u64) -> Result<(), Error> {
        HistogramController::observe(self, bytes)
    }

    fn observe_gap(&mut self) {
        HistogramController::observe_gap(self);
    }
}

/// Reads a [`Counter`] once a slot, and gives that slot's bytes or a [`Gap`], never a guess.
///
/// **Assumption:** the [`Schedule`]'s line rate holds, and the clock counts microseconds.
///
/// **Why it holds:** a slot is counted only between two good reads, each within the tolerance of a
/// fixed grid, so timing errors do not add up. In that time the counter gains less than its range
/// or flags an overflow, so the count is exact.
///
/// **Cost:** one read of the counter and two of the clock.
#[derive(Debug)]
pub struct Sampler<C> {
    counter: C,
    format: Format,
    schedule: Schedule,
    most_bytes: u64,
    opening: Option<Boundary>,
}

/// A good read, and the point of the grid that it stands for.
#[derive(Clone, Copy, Debug)]
struct Boundary {
    time_us: u64,
    count: u64,
}

impl<C: Counter> Sampler<C> {
    /// A sampler whose first read will set the grid of slots.
    ///
    /// # Errors
    /// The schedule or the counter's format is invalid, or the counter has no overflow flag and at
    /// line rate could go all the way round in one slot.
    pub fn new(counter: C, schedule: Schedule) -> Result<Self, Error> {
        let (format, most_bytes): (Format, u64) = (counter.format(), schedule.most_bytes()?);
        format.check(most_bytes)?;
        Ok(Self { counter, format, schedule, most_bytes, opening: None })
    }

    /// Reads the counter, and returns the bytes of the slot that has just ended.
    ///
    /// Call it once a slot. `clock` gives microseconds since any fixed time; it is asked before and
    /// after the read, so that a slow or interrupted read is caught.
    ///
    /// # Errors
    /// The slot is a gap. The next good read then starts a new grid.
    pub fn sample(&mut self, mut clock: impl FnMut() -> u64) -> Result<u64, Gap<C::Error>> {
        let due_us: Option<u64> = self.due();
        let opening: Option<Boundary> = self.opening.take();
        let began_us: u64 = clock();
        let count: u64 = match self.counter.read().map_err(Gap::Failed)? {
            Reading::Count(count) => count,
            Reading::Invalid => return Err(Gap::Invalid),
            Reading::Overflow => return Err(Gap::Overflow),
        };
        let closing: Boundary = Boundary { time_us: due_us.unwrap_or(began_us), count };
        self.check_punctual(closing.time_us, began_us, clock())?;
        let (Some(opening), Some(_)) = (opening, due_us) else {
            self.opening = Some(closing);
            return Err(Gap::Starting);
        };
        let bytes: u64 = self.format.growth(opening.count, closing.count);
        if bytes > self.most_bytes {
            return Err(Gap::Implausible);
        }
        self.opening = Some(closing);
        Ok(bytes)
    }

    /// As [`sample`](Self::sample), and tells `observer` of the slot or the gap.
    ///
    /// # Errors
    /// The slot is a gap. The observer already knows, so this is only for the log.
    pub fn feed(
        &mut self,
        observer: &mut impl Observer,
        clock: impl FnMut() -> u64,
    ) -> Result<u64, Gap<C::Error>> {
        let slot: Result<u64, Gap<C::Error>> = self.sample(clock).and_then(|bytes: u64| {
            observer.observe(bytes).and(Ok(bytes)).or(Err(Gap::Implausible))
        });
        if slot.is_err() {
            observer.observe_gap();
        }
        slot
    }

    /// When the next read is due, in the clock's microseconds. `None` if any time will do.
    pub fn due(&self) -> Option<u64> {
        self.opening?.time_us.checked_add(self.schedule.slot_us.into())
    }

    /// Sleeps until the next read is due, for firmware without a periodic timer. With none due it
    /// sleeps for a slot, so that a dead bus is not hammered.
    pub fn wait(&self, delay: &mut impl DelayNs, now_us: u64) {
        let left_us: u64 = self.due().map_or(u64::MAX, |due_us: u64| due_us.saturating_sub(now_us));
        let longest_us: u32 = self.schedule.slot_us.saturating_add(self.schedule.tolerance_us);
        delay.delay_us(match u32::try_from(left_us) {
            Ok(left_us) if left_us <= longest_us => left_us,
            _ => self.schedule.slot_us,
        });
    }

    /// Makes the slot under way a gap. Call it after resetting the chip or its counter.
    pub const fn restart(&mut self) {
        self.opening = None;
    }

    /// The counter, and through it the bus.
    pub const fn counter(&mut self) -> &mut C {
        &mut self.counter
    }

    fn check_punctual(
        &self,
        due_us: u64,
        began_us: u64,
        ended_us: u64,
    ) -> Result<(), Gap<C::Error>> {
        let tolerance_us: u64 = self.schedule.tolerance_us.into();
        if ended_us < began_us || due_us.saturating_sub(began_us) > tolerance_us {
            Err(Gap::Early)
        } else if ended_us.saturating_sub(due_us) > tolerance_us {
            Err(Gap::Late)
        } else {
            Ok(())
        }
    }
}
