//! Any trace file, turned into traffic per slot.
//!
//! ```text
//! capture ──────────────▶ packets (sorted) ──┐
//! table ──┬─────────────▶                    ├─▶ Trace
//!         └─▶ samples (amounts, rates, counters) ─┘
//! ```

mod capture;
mod options;
mod packets;
mod samples;
mod sorter;
mod table;

use std::path::Path;

use anyhow::{Context, Result};

pub use capture::is_capture;
pub use options::ReadOptions;
pub use packets::{PacketLoss, Packets};

use crate::input::{self, Source};
use crate::pace;
use crate::units::Time;

/// Traffic per slot, with what was learnt on the way.
pub struct Trace {
    /// The traffic of each slot, in units of `1 / per_byte` bytes. There is at least one slot, and
    /// the sum fits in a `u64`.
    pub slots: Vec<u64>,
    /// A power of ten: 1, unless the file holds fractions of a byte.
    pub per_byte: u64,
    pub slot: Time,
    /// How the file was understood.
    pub form: String,
    /// The number of missing samples or clock jumps that were left out.
    pub skipped: u64,
    /// Ctrl-C ended the reading, so these are only the first slots.
    pub is_partial: bool,
    /// The packets themselves, if the input had them.
    pub packets: Option<Packets>,
}

impl Trace {
    /// Reads the file at `path`, or standard input for `-`.
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self> {
        Source::open(path)
            .and_then(|source: Source| Self::from_source(source, options))
            .with_context(|| input::name_of(path))
    }

    pub fn from_source(source: Source, options: &ReadOptions) -> Result<Self> {
        if capture::is_capture(source.head()) {
            capture::read(source, options)
        } else {
            table::read(source, options)
        }
    }

    fn new(slots: Vec<u64>, slot: Time, form: String) -> Self {
        let is_partial: bool = pace::is_interrupted();
        Self { slots, per_byte: 1, slot, form, skipped: 0, is_partial, packets: None }
    }

    /// All the traffic, in the units of [`slots`](Self::slots).
    pub fn total(&self) -> u64 {
        self.slots.iter().sum()
    }

    pub fn bytes(&self) -> f64 {
        self.total() as f64 / self.per_byte as f64
    }
}
