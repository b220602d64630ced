//! The traffic that the examples run on.

use std::error::Error;
use std::fs;

/// The slot length, in microseconds.
const SLOT: u64 = 40_000;
/// A little over four days of slots. More would be a jump of the clock.
const MOST_SLOTS: u64 = 10_000_000;

/// One hour of a 150 Mbit/s transpacific line (MAWI, WIDE project) in 40 ms slots, as the ten bins
/// that Aït-Salaht and others print in "Stochastic Bounds and Histograms for Network Performance
/// Analysis": the bytes in a slot, and their weights.
pub const MAWI_BYTES: [f64; 10] = [
    49_162.5, 147_487.5, 245_825.0, 344_150.0, 442_475.0, 540_812.5, 639_137.5, 737_462.5,
    835_800.0, 934_125.0,
];
/// See [`MAWI_BYTES`].
pub const MAWI_WEIGHTS: [f64; 10] =
    [0.0003, 0.0002, 0.0021, 0.0641, 0.2663, 0.3228, 0.2345, 0.0980, 0.0110, 0.0005];

/// Made-up traffic: eight sources that each switch on and off for about half a second at a time.
pub fn seeded_bursty(slots: usize) -> Vec<u64> {
    let mut random: fastrand::Rng = fastrand::Rng::with_seed(1989);
    let mut sources: [bool; 8] = [false; 8];
    let slot = |_: usize| -> u64 {
        let mut bytes: u64 = 0;
        for is_on in &mut sources {
            *is_on ^= random.u8(..if *is_on { 12 } else { 36 }) == 0;
            bytes += if *is_on { random.u64(..=8000) } else { 0 };
        }
        bytes
    };
    (0..slots).map(slot).collect()
}

/// Reads plain text: bytes per slot in one column, or packets as seconds and bytes in two.
pub fn read_slots(path: &str) -> Result<Vec<u64>, Box<dyn Error>> {
    let text: String =
        fs::read_to_string(path).map_err(|error: std::io::Error| format!("{path}: {error}"))?;
    let mut slots: Vec<u64> = Vec::new();
    let mut packets: Vec<(u64, u64)> = Vec::new();
    for (index, line) in text.trim_start_matches('\u{feff}').lines().enumerate() {
        let read: Option<()> = match line.split_whitespace().collect::<Vec<&str>>()[..] {
            [] => Some(()),
            [bytes] if packets.is_empty() => bytes.parse().ok().map(|bytes: u64| slots.push(bytes)),
            [seconds, bytes] if slots.is_empty() => microseconds(seconds)
                .zip(bytes.parse().ok())
                .map(|packet: (u64, u64)| packets.push(packet)),
            _ => None,
        };
        read.ok_or_else(|| {
            format!(
                "{path}:{}: expected bytes, or seconds and bytes; `qbound trace` reads other forms",
                index + 1
            )
        })?;
    }
    let start: u64 = packets.iter().map(|(time, _): &(u64, u64)| *time).min().unwrap_or(0);
    for (time, bytes) in packets {
        let slot: u64 = (time - start) / SLOT;
        if slot >= MOST_SLOTS {
            return Err(format!("{path}: the packets span more than {MOST_SLOTS} slots").into());
        }
        slots.resize(slots.len().max(slot as usize + 1), 0);
        slots[slot as usize] = slots[slot as usize].saturating_add(bytes);
    }
    if slots.is_empty() { Err(format!("{path}: it holds no traffic").into()) } else { Ok(slots) }
}

fn microseconds(seconds: &str) -> Option<u64> {
    let seconds: f64 = seconds.parse().ok()?;
    (0.0..1e12).contains(&seconds).then(|| (seconds * 1e6).round() as u64)
}
