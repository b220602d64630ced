//! Sizing a link for traffic as it was observed.

use super::dial::{Dial, Outcome, Quantity};
use super::guess;
use super::search::Search;
use super::trial::Trial;
use crate::admission::decision::Finding;
use crate::admission::link::{LinkController, TokenBucket};
use crate::admission::target::Target;
use crate::answer::Assumption;
use crate::error::Error;
use crate::interval::Interval;
use crate::interval::round::truncate;
use crate::link::Link;
use crate::traffic::{Buckets, Meter, Replay};

/// Sizes the link of [`Meter::service`] and [`Meter::buffer`] for the meter's window.
///
/// A meter knows little of links larger than its own, so to ask about those give it a larger grid
/// or use [`series`]. Costs O(log steps) calls of [`Meter::loss`].
///
/// # Errors
/// `max_loss` is not from 0 to 1, or the dial's values are not all `u32`s.
pub fn meter(meter: &Meter<'_>, max_loss: f64, dial: Dial) -> Result<Outcome, Error> {
    let target: Target = Target::link_loss(max_loss)?;
    size_metered(meter, &target, dial, &|service: u32, buffer: u32, extra: u32| {
        let buckets: Buckets = Buckets { rate: extra.into(), burst: 0 };
        Finding::new(target, meter.loss_with(service, buffer, buckets))
    })
}

impl LinkController<'_> {
    /// Sizes the link for its window and its flows, and for one more flow with `burst` bytes of
    /// burst. With [`Dial::extra`], the value is the greatest rate at which that flow would be
    /// admitted now.
    ///
    /// # Errors
    /// The dial's values are not all `u32`s.
    pub fn size(&self, dial: Dial, burst: u32) -> Result<Outcome, Error> {
        let unseen: Buckets = self.unseen();
        size_metered(self.meter(), self.target(), dial, &|service: u32, buffer: u32, extra: u32| {
            self.finding_at(service, buffer, TokenBucket::new(extra, burst).added_to(unseen))
        })
    }
}

fn size_metered(
    meter: &Meter<'_>,
    target: &Target,
    dial: Dial,
    finding_at: &dyn Fn(u32, u32, u32) -> Finding,
) -> Result<Outcome, Error> {
    let (service, buffer): (u32, u32) = (meter.service(), meter.buffer());
    let mean: f32 = (meter.bytes() as f64 / meter.slots() as f64) as f32;
    let guess: f32 = guess::for_link(dial.quantity, service as f32, buffer as f32, mean, target);
    Ok(Search::falling(&dial.whole()?, guess, &mut |value: f64| match (
        dial.quantity,
        truncate(value) as u32,
    ) {
        (Quantity::Buffer, buffer) => finding_at(service, buffer, 0),
        (Quantity::Service, service) => finding_at(service, buffer, 0),
        (Quantity::Extra, extra) => finding_at(service, buffer, extra),
    }))
}

/// Sizes `link` for a whole series of bytes per slot, by O(log steps) [`Replay`]s of it.
///
/// # Errors
/// `max_loss` is not from 0 to 1.
pub fn series(link: Link, slots: &[u64], max_loss: f64, dial: Dial) -> Result<Outcome, Error> {
    let target: Target = Target::link_loss(max_loss)?;
    let mean: f32 = slots.iter().map(|bytes: &u64| *bytes as f32).sum::<f32>() / slots.len() as f32;
    let guess: f32 =
        guess::for_link(dial.quantity, link.service() as f32, link.buffer() as f32, mean, &target);
    Ok(Search::falling(&dial, guess, &mut |value: f64| {
        let trial: Trial = Trial::new(dial.quantity, value, link);
        let replay: Option<Replay> =
            trial.link.and_then(|link: Link| Replay::new(link.service(), link.buffer()).ok());
        let loss: Interval = replay.map_or(Interval::UNIT, |mut replay: Replay| {
            replay.extend(slots.iter().copied());
            replay.loss().interval()
        });
        Finding::new(target, trial.loss(loss, Assumption::MeasuredWindow))
    }))
}
