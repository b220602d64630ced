//! Seeded traffic, and the slotted link in its plainest form.

#![allow(dead_code, reason = "each suite uses its own part")]

use fastrand::Rng;
use num_rational::BigRational;
use qbound::admission::TokenBucket;

/// Runs of busy and quiet slots, of up to `peak` bytes.
pub fn bursty(rng: &mut Rng, slots: usize, peak: u64) -> Vec<u64> {
    let mut busy = false;
    (0..slots)
        .map(|_| {
            busy ^= rng.u8(..6) == 0;
            rng.u64(..=if busy { peak } else { peak / 8 })
        })
        .collect()
}

/// The bytes lost in each slot by a link that starts empty.
pub fn lost_per_slot(series: &[u64], service: u32, buffer: u32) -> Vec<u64> {
    let mut backlog = 0;
    series
        .iter()
        .map(|bytes| {
            let content = u64::saturating_sub(backlog + bytes, service.into());
            backlog = content.min(buffer.into());
            content - backlog
        })
        .collect()
}

/// The series plus a flow that empties its bucket when `bursts` says so, and otherwise sends only
/// the tokens that the bucket could not keep.
pub fn with_flow(
    series: &[u64],
    flow: TokenBucket,
    mut bursts: impl FnMut(usize) -> bool,
) -> Vec<u64> {
    let mut tokens = u64::from(flow.burst());
    let send = |(slot, bytes): (usize, &u64)| {
        tokens += u64::from(flow.rate());
        let sent = if bursts(slot) { tokens } else { tokens.saturating_sub(flow.burst().into()) };
        tokens -= sent;
        bytes + sent
    };
    series.iter().enumerate().map(send).collect()
}

/// Lost over offered, or zero if nothing was offered.
pub fn ratio(lost: u64, offered: u64) -> BigRational {
    BigRational::new_raw(lost.into(), offered.max(1).into())
}
