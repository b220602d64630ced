//! `qbound device`: managing firmware that serves the wire protocol.

mod admit;
mod configure;
mod feed;
mod line;
mod show;
mod state;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Args, Subcommand};
use qbound::Verdict;
use qbound::wire::Kind;
use serde_json::{Value, json};

use crate::{output, units};
use line::{Device, LineOptions};

const HELP: &str = "\
A device has numbered units, each a link, a network or a histogram controller. It counts in slots
and does not know their length, so give one unit the same --slot every time.

Examples:
  qbound device --serial /dev/ttyUSB0 units
  qbound device --socket board configure 0 --slot 40ms --rate 2.4Mbit/s --buffer 100kB \\
      --window 60s --max-loss 1e-3
  qbound device --socket board report 0 uplink.pcap --slot 40ms
  qbound device --socket board request 0 17 --slot 40ms --rate 64kbit/s --burst 3kB
  qbound device --socket board save state.bin

Exit status: 0 done, admitted or met; 1 violated; 2 bad input or no reply; 3 refused or undecided
for want of proof.";

#[derive(Debug, Args)]
#[command(after_help = HELP)]
pub struct Arguments {
    #[command(flatten)]
    line: LineOptions,
    /// Print JSON in place of text
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, Subcommand)]
enum Action {
    /// List the units
    Units,
    /// Give a unit that has no flows its link or its network
    Configure(configure::Arguments),
    /// Make a unit forget its settings, its measurements and its flows
    Reset { unit: u8 },
    /// Send the slots of a trace
    Report(feed::Arguments),
    /// Tell a unit that slots went unmeasured
    Gap {
        unit: u8,
        /// How many
        #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
        slots: u64,
    },
    /// Ask for a flow to be admitted
    Request(admit::Arguments),
    /// End a flow
    Release { unit: u8, id: u32 },
    /// Show how a unit's targets stand
    Query {
        unit: u8,
        /// Stop waiting for the device's proof after this long
        #[arg(long, value_name = "TIME", value_parser = units::seconds)]
        time_limit: Option<f64>,
    },
    /// List a unit's flows
    Flows { unit: u8 },
    /// Fetch the last whole window of a histogram unit
    Histogram { unit: u8 },
    /// Write the state of every unit to a file
    Save { file: PathBuf },
    /// Replace the state of every unit with a saved one
    Restore { file: PathBuf },
}

/// What an action found, in both forms.
struct Answer {
    text: String,
    json: Value,
    verdict: Option<Verdict>,
}

impl Answer {
    fn new(text: impl Into<String>, json: Value) -> Self {
        Self { text: text.into(), json, verdict: None }
    }
}

pub fn run(arguments: &Arguments) -> Result<Option<Verdict>> {
    let device: &mut Device = &mut arguments.line.connect()?;
    let answer: Answer = match &arguments.action {
        Action::Units => show::units(device.units()),
        Action::Configure(arguments) => configure::run(device, arguments)?,
        Action::Reset { unit } => {
            device.reset(*unit)?;
            Answer::new(format!("unit {unit} is reset"), json!({}))
        }
        Action::Report(arguments) => feed::report(device, arguments)?,
        Action::Gap { unit, slots } => feed::gap(device, *unit, *slots)?,
        Action::Request(arguments) => admit::request(device, arguments)?,
        Action::Release { unit, id } => admit::release(device, *unit, *id)?,
        Action::Query { unit, time_limit } => admit::query(device, *unit, *time_limit)?,
        Action::Flows { unit } => show::flows(&device.flows(*unit)?),
        Action::Histogram { unit } => show::histogram(device.histogram(*unit)?.as_ref()),
        Action::Save { file } => state::save(device, file)?,
        Action::Restore { file } => state::restore(device, file)?,
    };
    output::print(&if arguments.json { answer.json.to_string() } else { answer.text })?;
    Ok(answer.verdict)
}

fn kind_of(device: &Device, unit: u8) -> Result<Kind> {
    let units: &[Option<Kind>] = device.units();
    units
        .get(usize::from(unit))
        .with_context(|| {
            format!("there is no unit {unit}; the device has {}, from 0", units.len())
        })?
        .with_context(|| format!("unit {unit} is of a kind that needs a newer qbound"))
}
