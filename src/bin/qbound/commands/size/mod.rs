//! `qbound size`: the buffer, rate or headroom that meets a target.

mod model;
mod trace;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Args, ValueEnum};
use num_rational::BigRational;
use qbound::admission::Finding;
use qbound::admission::sizing::{Dial, Outcome};
use qbound::{Interval, Status, Verdict};
use serde_json::{Value, json};

use super::{Effort, Shortfall};
use crate::input::{self, Source};
use crate::link::Assume;
use crate::output::{self, json_interval, json_verdict};
use crate::pace::{self, Deadline};
use crate::plot::PlotOptions;
use crate::traffic::ReadOptions;
use crate::units;

const HELP: &str = "\
For a trace, give two of --rate, --buffer and --find. For a model, the targets are in the file.

Examples:
  qbound size uplink.pcap --slot 10ms --rate 100Mbit/s --max-loss 1e-4
  qbound size uplink.pcap --slot 10ms --buffer 256kB --max-loss 1e-4
  qbound size uplink.pcap --slot 10ms --rate 1Gbit/s --buffer 1MB --max-loss 1e-4 --find headroom
  qbound size network.toml --queue core --find rate

Exit status: 0 found, 1 no value can meet the target, 2 bad input, 3 none could be proven to.";

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Find {
    /// The smallest buffer
    Buffer,
    /// The smallest service rate
    Rate,
    /// The most extra traffic
    Headroom,
}

impl Find {
    const fn name(self) -> &'static str {
        match self {
            Self::Buffer => "buffer",
            Self::Rate => "rate",
            Self::Headroom => "headroom",
        }
    }

    fn dial(self, step: f64, most: f64) -> Result<Dial> {
        match self {
            Self::Buffer => Dial::buffer(step, most),
            Self::Rate => Dial::service(step, most),
            Self::Headroom => Dial::extra(step, most),
        }
        .context("--step and --up-to do not fit each other")
    }
}

#[derive(Debug, Args)]
#[command(after_help = HELP, allow_negative_numbers = true)]
pub struct Arguments {
    /// A model or a trace, or - for standard input
    file: PathBuf,
    /// What to size [default: for a trace, what is not given; for a model, the buffer]
    #[arg(long, value_enum, alias = "for")]
    find: Option<Find>,
    /// The queue of a model to size [default: the only one with a target]
    #[arg(long, value_name = "NAME")]
    queue: Option<String>,
    /// Rate of the link under a trace, such as 2.4Mbit/s
    #[arg(long, value_parser = units::rate)]
    rate: Option<BigRational>,
    /// Buffer of the link under a trace, such as 30kB
    #[arg(long, value_name = "SIZE", value_parser = units::size)]
    buffer: Option<BigRational>,
    /// The greatest share of a trace's bytes that may be lost
    #[arg(long, value_name = "SHARE", value_parser = units::probability)]
    max_loss: Option<f64>,
    /// What is assumed of a trace [default: measured]
    #[arg(long, value_enum)]
    assume: Option<Assume>,
    /// Try only multiples of this, such as 1500B, 1Mbit/s or, for a model, 8
    #[arg(long, value_name = "VALUE")]
    step: Option<String>,
    /// Try no value above this
    #[arg(long, value_name = "VALUE")]
    up_to: Option<String>,
    /// Print JSON in place of text
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    read: ReadOptions,
    #[command(flatten)]
    effort: Effort,
    #[command(flatten)]
    plot: PlotOptions,
}

impl Arguments {
    /// `--step` and `--up-to`, whose units depend on what is sized.
    fn range<T>(&self, read: fn(&str) -> Result<T>) -> Result<(Option<T>, Option<T>)> {
        Ok((
            self.step.as_deref().map(read).transpose().context("--step")?,
            self.up_to.as_deref().map(read).transpose().context("--up-to")?,
        ))
    }
}

pub fn run(arguments: &Arguments) -> Result<Option<Verdict>> {
    arguments.plot.check(&arguments.file)?;
    let name: String = input::name_of(&arguments.file);
    let source: Source = Source::open(&arguments.file).context(name.clone())?;
    let is_toml: bool = arguments
        .file
        .extension()
        .is_some_and(|ending: &std::ffi::OsStr| ending.eq_ignore_ascii_case("toml"));
    // A trace cannot be sized without one of these.
    let has_link: bool =
        arguments.rate.is_some() || arguments.buffer.is_some() || arguments.max_loss.is_some();
    let is_model: bool = is_toml
        || (!has_link
            && arguments.read.slot.is_none()
            && !crate::traffic::is_capture(source.head()));
    if is_model { model::run(arguments, source, name) } else { trace::run(arguments, source, name) }
        .map(Some)
}

/// Steps a sizing job until it has an outcome or time is up.
fn search(deadline: Deadline, mut step: impl FnMut() -> Option<Outcome>) -> Option<Outcome> {
    let mut outcome: Option<Outcome> = None;
    deadline.run(|| {
        pace::progress(|| "searching".into());
        outcome = step();
        if outcome.is_some() { Status::Reached } else { Status::Running }
    });
    outcome
}

/// The best value of a search that was stopped.
const fn found((value, finding): (f64, Finding)) -> Outcome {
    Outcome::Found { value, finding }
}

/// The interval of `finding`, for a measure that rounding may have raised by `slack`.
fn widened(finding: &Finding, slack: Interval) -> Interval {
    let bound: Interval = finding.bound().interval();
    Interval::new((bound - slack).lo().max(0.0), bound.hi()).unwrap_or(bound)
}

/// How a sizing ended, in the user's terms.
struct Answer {
    find: Find,
    outcome: Option<Outcome>,
    /// What rounding the input to floats may have added to the outcome's interval.
    slack: Interval,
    was_stopped: bool,
    /// The value that was found, in `unit` and for people.
    value: Option<(f64, String)>,
    unit: &'static str,
    /// The values that were open to the search.
    range: String,
    /// What the outcome's finding is about.
    target: String,
    assumption: String,
}

impl Answer {
    fn verdict(&self) -> Verdict {
        match self.outcome {
            Some(Outcome::Found { .. }) => Verdict::Met,
            Some(Outcome::Impossible(_)) => Verdict::Violated,
            Some(Outcome::Unproven(_)) | None => Verdict::Undecided,
        }
    }

    /// The interval and the limit of the target that settled the matter.
    fn finding(&self) -> Option<(Interval, f64)> {
        self.outcome.map(|outcome: Outcome| {
            (widened(&outcome.finding(), self.slack), outcome.finding().target().limit())
        })
    }

    fn print(&self, as_json: bool, more: Value) -> Result<()> {
        let shortfall: Option<Shortfall> = self.was_stopped.then(|| Shortfall::new(true, false));
        shortfall.into_iter().for_each(Shortfall::warn);
        if !as_json {
            return output::print(&self.text());
        }
        let mut object: Value = json!({
            "verdict": json_verdict(Some(self.verdict())),
            "find": self.find.name(),
            "value": self.value.as_ref().map(|(value, _): &(f64, String)| value),
            "unit": self.unit,
            "target": self.finding().map(|(bound, limit): (Interval, f64)| {
                json!({"name": self.target, "limit": limit, "bound": json_interval(bound)})
            }),
            "stopped": Shortfall::json(shortfall),
        });
        for (key, value) in more.as_object().into_iter().flatten() {
            object[key] = value.clone();
        }
        output::print(&object.to_string())
    }

    fn text(&self) -> String {
        let name: &str = self.find.name();
        let headline: String = match (&self.value, self.verdict()) {
            (Some((_, value)), _) => format!("{name}: {value}"),
            (None, Verdict::Violated) => format!("{name}: none can meet the target"),
            (None, _) => format!("{name}: none could be proven to meet the target"),
        };
        let mut rows: Vec<Vec<String>> = vec![
            vec!["tried".into(), self.range.clone()],
            vec!["assuming".into(), self.assumption.clone()],
        ];
        if let Some((bound, limit)) = self.finding() {
            let shown: String = output::show_against(bound, Some(limit), output::DIGITS);
            let limit: String = units::show_number(limit, 15);
            rows.insert(
                0,
                vec![self.target.clone(), format!("{shown}, against a limit of {limit}")],
            );
        }
        format!("{headline}\n\n{}", output::table(&rows))
    }
}
