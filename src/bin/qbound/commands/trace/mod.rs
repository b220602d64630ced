//! `qbound trace`: one link under recorded traffic.

mod report;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use num_rational::BigRational;
use qbound::link::Independent;
use qbound::{Interval, Status, Verdict, Word};

use super::{Effort, Shortfall};
use crate::link::{Assume, Outcome, Port, Refine, SIDE_STEPS, Study};
use crate::pace::{self, Deadline};
use crate::plot::{self, PlotOptions};
use crate::sample::{self, Source};
use crate::traffic::{PacketLoss, Packets, ReadOptions, Trace};
use crate::{intervals, output, units};

const DEFAULT_PRECISION: f64 = 0.01;
const HELP: &str = "\
FILE is a pcap or pcapng capture, a list of packets (time, bytes), bytes per slot, or a
timestamped export of amounts, rates or counters. It may be packed with gzip.

Examples:
  qbound trace uplink.pcap --slot 10ms --rate 100Mbit/s --buffer 256kB --max-loss 1e-4
  qbound trace export.csv --column in --unit Mbit/s --rate 1Gbit/s --buffer 4MB --gaps skip
  qbound trace packets.txt --slot 40ms --rate 2.4Mbit/s --buffer 100kB --plot loss.svg
  zstd -dc uplink.pcap.zst | qbound trace - --slot 1ms --rate 1Gbit/s --buffer 1MB --json

Limits: any number of packets in 50,000,000 slots, 20,000,000 rows of samples, 1 MiB a line.";

#[derive(Debug, Args)]
#[command(after_help = HELP, allow_negative_numbers = true)]
pub struct Arguments {
    /// The trace, or - for standard input
    file: PathBuf,
    /// Rate of the link, such as 2.4Mbit/s or 300kB/s
    #[arg(long, value_parser = units::rate)]
    rate: BigRational,
    /// Bytes that the link can carry into the next slot, such as 30kB or 64KiB
    #[arg(long, value_name = "SIZE", value_parser = units::size)]
    buffer: BigRational,
    /// The target: the greatest share of bytes that may be lost, such as 1e-3 or 0.1%
    #[arg(long, value_name = "SHARE", value_parser = units::probability)]
    max_loss: Option<f64>,
    /// The interval that the verdict uses
    #[arg(long, value_enum, default_value = "measured")]
    assume: Assume,
    /// Solve independent slots on one grid of so many cells [default: as many as it takes]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=Independent::MAX_CELLS as i64))]
    cells: Option<u32>,
    /// Refine the loss of independent slots until hi <= lo * (1 + P) [default: 1%]
    #[arg(long, value_name = "P", value_parser = super::precision)]
    precision: Option<f64>,
    /// The most that the source could send, for the statement about it [default: its busiest slot]
    #[arg(long, value_name = "RATE", value_parser = units::rate)]
    peak: Option<BigRational>,
    /// Print JSON in place of a table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    read: ReadOptions,
    #[command(flatten)]
    effort: Effort,
    #[command(flatten)]
    plot: PlotOptions,
}

/// All that is found out about one link.
struct Findings<'a> {
    arguments: &'a Arguments,
    study: &'a Study<'a>,
    port: &'a Port,
    measured: Outcome,
    any_order_loss: Interval,
    independent: Outcome,
    shortfall: Option<Shortfall>,
    rejected_at: Option<u64>,
    /// A statement about the source, unless the test rejects its premise.
    source: Option<Source>,
    packets: Option<(&'a Packets, PacketLoss)>,
}

impl Findings<'_> {
    const fn loss(&self, assume: Assume) -> Interval {
        match assume {
            Assume::Measured => self.measured.loss,
            Assume::AnyOrder => self.any_order_loss,
            Assume::Independent => self.independent.loss,
        }
    }

    /// A part of a trace decides nothing about the whole.
    fn verdict(&self, assume: Assume) -> Option<Verdict> {
        self.arguments.max_loss.map(|limit: f64| match self.study.trace.is_partial {
            true => Verdict::Undecided,
            false => intervals::verdict(self.loss(assume), limit),
        })
    }
}

pub fn run(arguments: &Arguments) -> Result<Option<Verdict>> {
    arguments.plot.check(&arguments.file)?;
    let port: Port = Port { rate: arguments.rate.clone(), buffer: arguments.buffer.clone() };
    let mut trace: Trace = Trace::read(&arguments.file, &arguments.read)?;
    let mut packets: Option<Packets> = trace.packets.take();
    let study: Study<'_> = Study::new(&trace);
    let peak: f64 = match &arguments.peak {
        Some(rate) => units::enclose(&study.per_slot(rate)).1,
        None => Interval::from(study.peak()).hi(),
    };
    ensure!(
        peak >= study.peak() as f64,
        "--peak is below the busiest slot, which has {}",
        units::show(units::nearest(&study.rate_of(study.peak() as f64)), units::RATES, 6)
    );

    let deadline: Deadline = arguments.effort.deadline();
    let decides: Option<f64> =
        arguments.max_loss.filter(|_: &f64| arguments.assume == Assume::Independent);
    let is_asked_for: bool = decides.or(arguments.precision).is_some() || arguments.cells.is_some();
    let refine: Refine = Refine {
        goal: pace::goal(decides, arguments.precision.or(Some(DEFAULT_PRECISION)))?,
        cells: arguments.cells.map(|cells: u32| cells as usize),
        most_steps: if is_asked_for { u64::MAX } else { SIDE_STEPS },
        with_backlog: true,
        deadline,
    };
    let useful: usize = Independent::words(Independent::MAX_CELLS);
    let mut workspace: Vec<Word> = arguments.effort.workspace(useful)?;
    let (independent, status): (Outcome, Status) =
        study.independent(&port, refine, &mut workspace)?;
    let was_stopped: bool = status.is_running() && deadline.has_passed();
    let is_undecided: bool = decides.is_some_and(|limit: f64| {
        intervals::verdict(independent.loss, limit) == Verdict::Undecided
    });
    let is_too_wide: bool = arguments.precision.is_some() && status != Status::Reached;
    let falls_short: bool = arguments.cells.is_none() && (is_undecided || is_too_wide);
    let replayed: Option<PacketLoss> = packets
        .as_mut()
        .map(|packets: &mut Packets| {
            packets.replay(units::nearest(&port.rate), units::nearest(&port.buffer))
        })
        .transpose()?;
    let rejected_at: Option<u64> = study.independence_rejected_at();
    let findings: Findings<'_> = Findings {
        arguments,
        study: &study,
        port: &port,
        measured: study.measured(&port)?,
        any_order_loss: study.any_order_loss(&port)?,
        independent,
        shortfall: (trace.is_partial || was_stopped || falls_short).then(|| {
            Shortfall::new(trace.is_partial || was_stopped, arguments.effort.allows(useful))
        }),
        rejected_at,
        source: rejected_at
            .is_none()
            .then(|| sample::source(&study, &port, peak, &mut workspace, deadline))
            .transpose()?,
        packets: packets.as_ref().zip(replayed),
    };
    findings.warn();
    output::print(&if arguments.json { findings.json().to_string() } else { findings.text() })?;
    arguments.plot.write(|kinds: &[plot::Kind]| {
        plot::of_trace(&study, &port, arguments.max_loss, &mut workspace, kinds)
    })?;
    Ok(findings.verdict(arguments.assume))
}
