//! Helpers that the test suites share: exact rationals, and the folder of real traces.

#![allow(dead_code, reason = "each suite uses its own part")]

pub mod markov;

use std::path::PathBuf;

use num_rational::BigRational;
use qbound::Interval;

/// The exact value of a finite `f64`.
pub fn exact(value: f64) -> BigRational {
    BigRational::from_float(value).expect("a finite value")
}

/// Whether `interval` holds `truth`, compared without rounding.
pub fn holds(interval: Interval, truth: &BigRational) -> bool {
    (interval.lo() == f64::NEG_INFINITY || exact(interval.lo()) <= *truth)
        && (interval.hi() == f64::INFINITY || *truth <= exact(interval.hi()))
}

/// The path of a real trace, or `None`, with a message, when `QBOUND_TRACES` is not set.
pub fn trace_path(name: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("QBOUND_TRACES");
    if folder.is_none() {
        eprintln!("skipped: set QBOUND_TRACES to the folder that holds {name}");
    }
    folder.map(|folder| PathBuf::from(folder).join(name))
}

/// Bytes per slot from a real trace: a one-column series as it is, a packet list in 40 ms slots.
pub fn trace_slots(name: &str) -> Option<Vec<u64>> {
    let text = std::fs::read_to_string(trace_path(name)?).expect("a readable trace");
    let mut slots = Vec::new();
    let mut start = None;
    for line in text.lines() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            [amount] => slots.push(amount.parse().unwrap()),
            [seconds, bytes] => {
                let micros = (seconds.parse::<f64>().unwrap() * 1e6).round() as usize;
                let slot = (micros - *start.get_or_insert(micros)) / 40_000;
                slots.resize(slots.len().max(slot + 1), 0);
                slots[slot] += bytes.parse::<u64>().unwrap();
            }
            _ => {}
        }
    }
    Some(slots)
}
