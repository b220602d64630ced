//! One module a subcommand, and the flags that they share.

pub mod check;
pub mod device;
pub mod size;
pub mod trace;

use anyhow::{Context, Result, ensure};
use clap::Args;
use num_traits::ToPrimitive;
use qbound::{Interval, Word};
use serde_json::{Value, json};

use crate::pace::{self, Deadline};
use crate::traffic::PacketLoss;
use crate::{output, units};

const MOST_MEMORY: usize = usize::MAX / 2;

/// Limits on the work.
#[derive(Clone, Copy, Debug, Args)]
#[command(next_help_heading = "Effort")]
pub struct Effort {
    /// Cap on the workspace, to see what a device would conclude
    #[arg(long, value_name = "SIZE", value_parser = memory, default_value = "256MiB")]
    pub memory: usize,
    /// Stop refining after this long, and print the bounds reached
    #[arg(long, value_name = "TIME", value_parser = units::seconds)]
    pub time_limit: Option<f64>,
}

impl Effort {
    /// The time limit, counted from now.
    pub fn deadline(&self) -> Deadline {
        if self.time_limit.is_none() {
            pace::offer_to_stop();
        }
        Deadline::after(self.time_limit)
    }

    /// Whether the workspace may hold the `useful` number of words.
    pub const fn allows(&self, useful: usize) -> bool {
        qbound::words(self.memory) >= useful
    }

    /// As much workspace as is allowed, up to the `useful` number of words.
    pub fn workspace(&self, useful: usize) -> Result<Vec<Word>> {
        workspace(qbound::words(self.memory).min(useful))
    }
}

/// Zeroed memory, of which only the pages that get used are real.
pub fn workspace(words: usize) -> Result<Vec<Word>> {
    bytemuck::allocation::try_zeroed_vec(words)
        .ok()
        .context("there is not that much memory; lower --memory")
}

fn memory(text: &str) -> Result<usize> {
    let bytes: Option<usize> = units::size(text)?.to_integer().to_usize();
    bytes.filter(|bytes: &usize| *bytes <= MOST_MEMORY).context("it is too large")
}

fn precision(text: &str) -> Result<f64> {
    let precision: f64 = units::ratio(text)?;
    ensure!(precision > 0.0, "it must be above zero");
    Ok(precision)
}

/// The significant digits that show an interval of this `precision` as that narrow.
fn digits_for(precision: Option<f64>) -> usize {
    precision.map_or(output::DIGITS, |precision: f64| {
        ((2.0 - precision.log10()).ceil() as usize).clamp(output::DIGITS, 15)
    })
}

/// Warns if packets lose notably more than their slots do, or cross a `limit` that slots keep.
fn warn_of_bursts(loss: PacketLoss, slotted: Interval, limit: Option<f64>) {
    const NOTABLE: f64 = 1.1;
    let crossed: Option<f64> =
        limit.filter(|limit: &f64| slotted.hi() <= *limit && *limit < loss.share);
    if crossed.is_some() || loss.share > slotted.hi() * NOTABLE {
        output::warn(format_args!(
            "bursts inside a slot make the slotted answer too hopeful: packet by packet the loss is \
             {}, not {}{}; a shorter --slot comes closer",
            units::show_number(loss.share, 3),
            units::show_number(slotted.hi(), 3),
            if crossed.is_some() { ", which misses the target" } else { "" }
        ));
    }
}

/// Why refinement ended short of its goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Shortfall {
    Interrupted,
    TimeLimit,
    Memory,
    /// The workspace is all that the method can use.
    Method,
}

impl Shortfall {
    fn new(was_stopped: bool, has_all_memory: bool) -> Self {
        match was_stopped {
            true if pace::is_interrupted() => Self::Interrupted,
            true => Self::TimeLimit,
            false if has_all_memory => Self::Method,
            false => Self::Memory,
        }
    }

    fn warn(self) {
        output::warn(match self {
            Self::Interrupted => "interrupted; these are the bounds reached so far",
            Self::TimeLimit => "the time limit ran out; these are the bounds reached so far",
            Self::Memory => {
                "the bounds are as tight as this workspace allows; more --memory may help"
            }
            Self::Method => {
                "the bounds are as tight as they can be made; more --memory would not help"
            }
        });
    }

    fn json(shortfall: Option<Self>) -> Value {
        json!(shortfall.map(|shortfall: Self| match shortfall {
            Self::Interrupted => "interrupted",
            Self::TimeLimit => "time_limit",
            Self::Memory => "memory",
            Self::Method => "method",
        }))
    }
}
