//! Packets into slots, and through a link one by one.

use anyhow::{Context, Result, bail, ensure};
use chrono::DateTime;

use super::Trace;
use super::options::{Gaps, ReadOptions};
use super::sorter::{Packet, Sorter};
use crate::output::warn;
use crate::pace;
use crate::units::{DAY, SECOND, Time, show_count, show_duration, show_flag_duration};

const MOST_SLOTS: i128 = 50_000_000;

/// The packets of a trace.
pub struct Packets {
    sorter: Sorter,
    /// What a packet's place is called: "packet" or "line".
    place: &'static str,
    slot: Time,
    max_silence: Time,
    count: u64,
    bytes: u64,
    previous: Option<Time>,
    steps_back: u64,
    latest: Option<Time>,
    /// The trace is at least this long, whatever is still to come.
    least_span: Time,
}

/// What a replay packet by packet loses. It is a simulation in `f64`, not a proven bound.
#[derive(Clone, Copy, Debug)]
pub struct PacketLoss {
    pub packets: u64,
    /// Lost over offered bytes.
    pub share: f64,
}

impl Packets {
    pub(super) fn new(place: &'static str, options: &ReadOptions) -> Result<Self> {
        Ok(Self {
            sorter: Sorter::default(),
            place,
            slot: options.slot.context("packets need a slot length, such as --slot 40ms")?,
            max_silence: options.max_silence,
            count: 0,
            bytes: 0,
            previous: None,
            steps_back: 0,
            latest: None,
            least_span: 0,
        })
    }

    pub(super) fn push(&mut self, packet: Packet) -> Result<()> {
        self.sorter.push(packet).with_context(|| format!("{} {}", self.place, packet.place))?;
        self.count += 1;
        self.bytes =
            self.bytes.checked_add(packet.bytes.into()).context("it is past 2^64 bytes")?;
        self.steps_back += u64::from(self.previous.replace(packet.time) > Some(packet.time));
        let advance: Time = packet.time - self.latest.unwrap_or(packet.time);
        if (0..=self.max_silence).contains(&advance) {
            self.least_span += advance;
        }
        self.latest = self.latest.max(Some(packet.time));
        check_span(self.least_span, self.slot)
    }

    pub const fn count(&self) -> u64 {
        self.count
    }

    /// How often a packet came before the one listed ahead of it.
    pub const fn steps_back(&self) -> u64 {
        self.steps_back
    }

    /// Visits the packets in order, each with its time from the start. After a clock jump, which
    /// comes as the packet before it, time goes on from the start of the next slot.
    fn walk(
        &mut self,
        mut visit: impl FnMut(Packet, Time, Option<Packet>) -> Result<()>,
    ) -> Result<()> {
        let (slot, max_silence, count): (Time, Time, u64) =
            (self.slot, self.max_silence, self.count);
        let mut previous: Option<Packet> = None;
        let (mut offset, mut done): (Time, u64) = (0, 0);
        self.sorter.for_each(|packet: Packet| {
            let before: Packet = previous.replace(packet).unwrap_or(packet);
            let silence: Time = packet.time - before.time;
            let jumped: bool = silence > max_silence;
            offset = if jumped { (offset / slot + 1) * slot } else { offset + silence };
            done += 1;
            if done.is_multiple_of(1 << 16) {
                pace::progress(|| format!("packet {} of {}", show_count(done), show_count(count)));
            }
            visit(packet, offset, jumped.then_some(before))
        })
    }

    /// Cuts the packets into slots that start at the earliest.
    pub(super) fn into_trace(mut self, form: String, gaps: Gaps) -> Result<Trace> {
        ensure!(self.count > 0, "it holds no packets");
        let mut trace: Trace = Trace::new(Vec::new(), self.slot, form);
        let (slot, place): (Time, &str) = (self.slot, self.place);
        let (mut end, mut last_offset): (Time, Time) = (0, 0);
        let mut longest_silence: (Time, u64) = (0, 0);
        self.walk(|packet: Packet, offset: Time, jump: Option<Packet>| {
            if let Some(before) = jump {
                report_jump(place, [before, packet], slot, gaps, trace.skipped == 0)?;
                trace.skipped += 1;
            } else {
                longest_silence = longest_silence.max((offset - last_offset, packet.place));
            }
            last_offset = offset;
            if offset >= end {
                let count: Time = offset / slot + 1;
                check_span(offset, slot)?;
                trace.slots.resize(count as usize, 0);
                end = count * slot;
            }
            if let Some(last) = trace.slots.last_mut() {
                *last += u64::from(packet.bytes);
            }
            Ok(())
        })?;
        let (silence, after): (Time, u64) = longest_silence;
        if silence > (60 * SECOND).max(100 * slot).max(end / 2) {
            warn(format_args!(
                "a silence of {} before {place} {after} is most of the trace, and counts as idle \
                 time; if the clock jumped, add --max-silence 1min --gaps skip",
                show_duration(silence, 2)
            ));
        }
        trace.packets = Some(self);
        Ok(trace)
    }

    /// Sends the packets through a drop-tail queue that drains `rate` bytes a second. A packet is
    /// dropped whole if the link is busy and it does not fit in `buffer` bytes with those unsent.
    pub fn replay(&mut self, rate: f64, buffer: f64) -> Result<PacketLoss> {
        /// Keeps rounding from dropping a packet that fits exactly.
        const SLACK: f64 = 1e-6;
        let (mut backlog, mut now): (f64, Time) = (0.0, 0);
        let (mut packets, mut bytes): (u64, u64) = (0, 0);
        self.walk(|packet: Packet, offset: Time, _: Option<Packet>| {
            backlog = (backlog - (offset - now) as f64 / SECOND as f64 * rate).max(0.0);
            now = offset;
            if backlog <= SLACK || backlog + f64::from(packet.bytes) <= buffer + SLACK {
                backlog += f64::from(packet.bytes);
            } else {
                packets += 1;
                bytes += u64::from(packet.bytes);
            }
            Ok(())
        })?;
        Ok(PacketLoss { packets, share: bytes as f64 / self.bytes.max(1) as f64 })
    }
}

fn check_span(span: Time, slot: Time) -> Result<()> {
    ensure!(
        span < MOST_SLOTS * slot,
        "it is past the limit of {} slots; choose a longer --slot, or leave silences out with \
         --max-silence and --gaps skip",
        show_count(MOST_SLOTS.unsigned_abs())
    );
    Ok(())
}

fn report_jump(
    place: &str,
    [before, after]: [Packet; 2],
    slot: Time,
    gaps: Gaps,
    is_first: bool,
) -> Result<()> {
    let silence: Time = after.time - before.time;
    let jump: String = format!(
        "the clock jumps {} between {place} {} ({}) and {place} {} ({})",
        show_duration(silence, 2),
        before.place,
        show_time(before.time),
        after.place,
        show_time(after.time)
    );
    match gaps {
        Gaps::Refuse if silence / slot >= MOST_SLOTS => {
            bail!("{jump}; --gaps skip leaves the gap out")
        }
        Gaps::Refuse => bail!(
            "{jump}; --gaps skip leaves the gap out, and --max-silence {} counts it as idle time",
            show_flag_duration((silence / DAY + 1) * DAY)
        ),
        Gaps::Skip if is_first => warn(format_args!("{jump}; such gaps are left out")),
        Gaps::Skip => {}
    }
    Ok(())
}

/// A date if the time looks like one, and otherwise seconds.
fn show_time(time: Time) -> String {
    /// Early in 1973. Clocks that start at zero rarely get this far.
    const EARLIEST_DATE: i64 = 100_000_000;
    let seconds: i64 = (time / SECOND) as i64;
    match DateTime::from_timestamp(seconds, 0) {
        Some(date) if seconds >= EARLIEST_DATE => date.naive_utc().to_string(),
        _ => format!("{seconds} s"),
    }
}
