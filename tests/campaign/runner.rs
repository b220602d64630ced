//! Runs seeded cases, counts what they checked, and prints those that fail.

use std::collections::BTreeMap;
use std::fmt::{Debug, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::str::FromStr;

/// A part gives up after this many failed cases.
const MOST_FAILURES: usize = 5;

/// One case: its own random numbers, and the tallies of its part.
pub struct Case {
    pub rng: fastrand::Rng,
    notes: String,
    counts: BTreeMap<&'static str, u64>,
    greatest: BTreeMap<&'static str, f64>,
}

impl Case {
    /// Keeps `input` to be printed if this case fails.
    pub fn note(&mut self, input: impl Debug) {
        writeln!(self.notes, "    {input:?}").unwrap();
    }

    /// Adds to a count that is printed at the end.
    pub fn count(&mut self, what: &'static str, more: u64) {
        *self.counts.entry(what).or_default() += more;
    }

    /// Records a figure whose greatest value is printed at the end.
    pub fn record(&mut self, what: &'static str, value: f64) {
        let greatest = self.greatest.entry(what).or_insert(value);
        *greatest = greatest.max(value);
    }
}

fn variable<T: FromStr<Err: Debug>>(name: &str) -> Option<T> {
    std::env::var(name).ok().map(|text| text.parse().expect(name))
}

/// Calls `check` on `cases` cases at full scale. A case fails by panicking.
pub fn run(part: &str, cases: u64, mut check: impl FnMut(&mut Case)) {
    let seed: u64 = variable("QBOUND_SEED").unwrap_or(0);
    let cases = (cases as f64 * variable("QBOUND_SCALE").unwrap_or(1.0)).ceil() as u64;
    let numbers = variable("QBOUND_CASE").map_or(0..cases, |only: u64| only..only + 1);
    let stream = part.bytes().fold(seed, |mixed, byte| mix(mixed ^ u64::from(byte)));
    let mut case = Case {
        rng: fastrand::Rng::with_seed(0),
        notes: String::new(),
        counts: BTreeMap::new(),
        greatest: BTreeMap::new(),
    };
    let mut failed = Vec::new();
    for number in numbers.clone() {
        case.rng.seed(mix(stream ^ number));
        case.notes.clear();
        if catch_unwind(AssertUnwindSafe(|| check(&mut case))).is_err() {
            eprintln!("{part} fails with QBOUND_SEED={seed} QBOUND_CASE={number}\n{}", case.notes);
            failed.push(number);
            if failed.len() == MOST_FAILURES {
                break;
            }
        }
    }
    assert!(failed.is_empty(), "{part}: cases {failed:?} failed");
    let mut summary = format!("{part}: {} cases, no miss", numbers.count());
    for (what, count) in &case.counts {
        write!(summary, "\n    {what}: {count}").unwrap();
    }
    for (what, greatest) in &case.greatest {
        write!(summary, "\n    greatest {what}: {greatest:.3e}").unwrap();
    }
    println!("\n{summary}");
}

fn mix(value: u64) -> u64 {
    fastrand::Rng::with_seed(value).u64(..)
}
