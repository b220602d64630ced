//! The host tool: proven bounds for a model file or a traffic trace.

mod commands;
mod decimal;
mod input;
mod intervals;
mod link;
mod model;
mod output;
mod pace;
mod plot;
mod sample;
mod traffic;
mod units;

use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};
use qbound::Verdict;

use commands::{check, device, size, trace};

const BAD_INPUT: u8 = 2;
const HELP: &str = "\
Examples:
  qbound trace uplink.pcap --slot 10ms --rate 100Mbit/s --buffer 256kB --max-loss 1e-4
  qbound size uplink.pcap --slot 10ms --rate 100Mbit/s --max-loss 1e-4
  qbound check network.toml --precision 1%

Exit status: 0 met or no target, 1 violated, 2 bad input, 3 undecided.";

/// Proven bounds on packet loss, backlog and delay
#[derive(Debug, Parser)]
#[command(version, after_help = HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Check the targets of a network of queues
    Check(check::Arguments),
    /// Bound what a link does to a capture or a monitoring export
    Trace(trace::Arguments),
    /// Find the buffer, rate or headroom that meets a target
    Size(size::Arguments),
    /// Manage firmware over a serial port or a socket
    Device(device::Arguments),
}

impl Command {
    /// The verdict, if there was a target.
    fn run(&self) -> Result<Option<Verdict>> {
        pace::start()?;
        match self {
            Self::Check(arguments) => check::run(arguments),
            Self::Trace(arguments) => trace::run(arguments),
            Self::Size(arguments) => size::run(arguments),
            Self::Device(arguments) => device::run(arguments),
        }
    }
}

fn main() -> ExitCode {
    let outcome: Result<Option<Verdict>> = Arguments::parse().command.run();
    pace::finish();
    ExitCode::from(match outcome {
        Ok(None | Some(Verdict::Met)) => 0,
        Ok(Some(Verdict::Violated)) => 1,
        Ok(Some(Verdict::Undecided)) => 3,
        Err(error) => {
            output::complain("error", format_args!("{error:#}"));
            if pace::is_interrupted() { pace::KILLED } else { BAD_INPUT }
        }
    })
}
