//! `qbound check`: the targets of a model file.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};
use encoding_rs::Encoding;
use qbound::network::{self, Refinement};
use qbound::queue::Measure;
use qbound::{Goal, Interval, Verdict, Word};
use serde_json::{Map, Value, json};

use super::{Effort, Shortfall};
use crate::model::{Answers, Model, Moment, NamedPath, Subject, Target, Wanted};
use crate::output::{self, json_interval, json_verdict, printable};
use crate::plot::{self, PlotOptions};
use crate::{input, intervals, units};

const HELP: &str = r#"A model:
  [[queue]]
  name = "edge"
  arrival = "5k"           # external packets per second; default 0
  service = "10k"
  buffer = 20              # packets, the one in service included
  route = { core = 0.8 }   # the remainder leaves the network

  [[queue]]
  name = "core"
  service = "10k"
  buffer = 20
  max_loss = 1e-6          # targets: max_loss, max_full, max_delay

  [[path]]
  queues = ["edge", "core"]
  max_delay = "1ms"

Examples:
  qbound check network.toml
  qbound check network.toml --memory 64KiB --json
  qbound check network.toml --precision 1% --time-limit 30s --plot network.svg
  qbound check network.toml --at 50ms --start full

Limits: 1,024 queues, 65,536 routes, 1,024 paths, 4 MiB of text."#;

/// No closed form holds at a moment, so without a goal nothing would be known.
const TRANSIENT_PRECISION: f64 = 0.01;

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Start {
    Empty,
    Full,
}

#[derive(Debug, Args)]
#[command(after_help = HELP, allow_negative_numbers = true)]
pub struct Arguments {
    /// The model file, or - for standard input
    #[arg(value_name = "MODEL.toml")]
    model: PathBuf,
    /// Print JSON in place of a table
    #[arg(long)]
    json: bool,
    /// Refine until hi <= lo * (1 + P) for each measure that has a target (with no targets, for all)
    #[arg(long, value_name = "P", value_parser = super::precision)]
    precision: Option<f64>,
    /// Apply --precision to the measures without a target too
    #[arg(long, requires = "precision")]
    all_measures: bool,
    /// Bound the network at this time after its start, not in the long run
    #[arg(long, value_name = "TIME", value_parser = units::seconds, conflicts_with = "plot")]
    at: Option<f64>,
    /// How every queue starts, for --at
    #[arg(long, value_enum, default_value = "empty", requires = "at")]
    start: Start,
    /// Encoding of a file without a byte-order mark, such as cp1251 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = input::encoding)]
    encoding: Option<&'static Encoding>,
    #[command(flatten)]
    effort: Effort,
    #[command(flatten)]
    plot: PlotOptions,
}

pub fn run(arguments: &Arguments) -> Result<Option<Verdict>> {
    arguments.plot.check(&arguments.model)?;
    arguments.plot.check_for_model()?;
    let model: Model = Model::read(&arguments.model, arguments.encoding)?;
    let wanted: Vec<Wanted> = wanted(&model, arguments);
    let moment: Option<Moment> = arguments.at.map(|time: f64| match arguments.start {
        Start::Empty => (time, network::Start::Empty),
        Start::Full => (time, network::Start::Full),
    });
    let useful: usize = Refinement::words(model.network()?);
    let mut workspace: Vec<Word> = arguments.effort.workspace(useful)?;
    let answers: Answers =
        model.solve(&wanted, moment, &mut workspace, arguments.effort.deadline())?;
    drop(workspace);
    let is_reached = |one: &Wanted| -> bool {
        one.goal().is_ok_and(|goal: Goal| goal.is_reached(answers.get(one.subject)))
    };
    let shortfall: Option<Shortfall> = (!wanted.iter().all(is_reached))
        .then(|| Shortfall::new(answers.was_stopped, arguments.effort.allows(useful)));
    shortfall.into_iter().for_each(Shortfall::warn);

    let report: Report<'_> = Report { model: &model, answers: &answers, arguments, shortfall };
    output::print(&if arguments.json { report.json().to_string() } else { report.table() })?;
    arguments
        .plot
        .write(|kinds: &[plot::Kind]| plot::of_model(&model, None, arguments.effort, kinds))?;
    Ok(report.verdict())
}

fn wanted(model: &Model, arguments: &Arguments) -> Vec<Wanted> {
    let precision: Option<f64> = arguments
        .precision
        .or((arguments.at.is_some() && model.targets.is_empty()).then_some(TRANSIENT_PRECISION));
    let mut wanted: Vec<Wanted> = model
        .targets
        .iter()
        .map(|target: &Target| Wanted {
            subject: target.subject,
            limit: Some(target.limit),
            precision,
        })
        .collect();
    if precision.is_some() && (arguments.all_measures || wanted.is_empty()) {
        for queue in 0..model.queues.len() {
            wanted.extend(Measure::ALL.iter().map(|measure: &Measure| Wanted {
                subject: Subject::Queue(queue, *measure),
                limit: None,
                precision,
            }));
        }
    }
    wanted
}

struct Report<'a> {
    model: &'a Model,
    answers: &'a Answers,
    arguments: &'a Arguments,
    shortfall: Option<Shortfall>,
}

impl Report<'_> {
    /// Each target, with its interval and verdict.
    fn findings(&self) -> impl Iterator<Item = (Target, Interval, Verdict)> {
        self.model.targets.iter().map(|target: &Target| {
            let interval: Interval = self.answers.get(target.subject);
            (*target, interval, intervals::verdict(interval, target.limit))
        })
    }

    fn verdict(&self) -> Option<Verdict> {
        self.findings()
            .map(|(_, _, verdict): (Target, Interval, Verdict)| verdict)
            .reduce(Verdict::and)
    }

    fn json(&self) -> Value {
        let queue = |(index, name): (usize, &String)| -> Value {
            let mut entry: Map<String, Value> = Map::from_iter([("name".into(), json!(name))]);
            for measure in Measure::ALL {
                let interval: Interval = self.answers.get(Subject::Queue(index, *measure));
                entry.insert(measure.to_string(), json_interval(interval));
            }
            entry.into()
        };
        let path = |(index, path): (usize, &NamedPath)| -> Value {
            let delay: Interval = self.answers.get(Subject::PathDelay(index));
            json!({"name": path.name, "delay": json_interval(delay)})
        };
        let target = |(target, interval, verdict): (Target, Interval, Verdict)| -> Value {
            let place: &str =
                if matches!(target.subject, Subject::Queue(..)) { "queue" } else { "path" };
            json!({
                place: self.model.place(target.subject),
                "measure": target.subject.measure().to_string(),
                "limit": target.limit,
                "bound": json_interval(interval),
                "verdict": json_verdict(Some(verdict)),
            })
        };
        json!({
            "verdict": json_verdict(self.verdict()),
            "queues": Value::from_iter(self.model.names.iter().enumerate().map(queue)),
            "paths": Value::from_iter(self.model.paths.iter().enumerate().map(path)),
            "targets": Value::from_iter(self.findings().map(target)),
            "at": self.arguments.at,
            "stopped": Shortfall::json(self.shortfall),
        })
    }

    fn table(&self) -> String {
        let digits: usize = super::digits_for(self.arguments.precision);
        let show =
            |subject: Subject| -> String { format!("{:.digits$}", self.answers.get(subject)) };
        let heading = |measure: &Measure| -> String {
            match measure {
                Measure::Throughput => "throughput (1/s)".into(),
                Measure::Delay => "delay (s)".into(),
                _ => measure.to_string(),
            }
        };
        let measures: &[Measure] = Measure::ALL;
        let mut queues: Vec<Vec<String>> =
            vec![["queue".into()].into_iter().chain(measures.iter().map(heading)).collect()];
        for (queue, name) in self.model.names.iter().enumerate() {
            let cells =
                measures.iter().map(|measure: &Measure| show(Subject::Queue(queue, *measure)));
            queues.push([printable(name)].into_iter().chain(cells).collect());
        }
        let mut paths: Vec<Vec<String>> = vec![vec!["path".into(), heading(&Measure::Delay)]];
        for (index, path) in self.model.paths.iter().enumerate() {
            paths.push(vec![printable(&path.name), show(Subject::PathDelay(index))]);
        }
        let mut targets: Vec<Vec<String>> =
            vec![["target", "limit", "bound", "verdict"].map(String::from).into()];
        targets.extend(self.findings().map(
            |(target, interval, verdict): (Target, Interval, Verdict)| {
                vec![
                    self.model.describe(target.subject),
                    units::show_number(target.limit, 15),
                    output::show_against(interval, Some(target.limit), digits),
                    verdict.to_string(),
                ]
            },
        ));

        let mut text: String = String::new();
        for rows in
            [queues, paths, targets].iter().filter(|rows: &&Vec<Vec<String>>| rows.len() > 1)
        {
            text += &output::table(rows);
            text.push('\n');
        }
        let when: String = self.arguments.at.map_or("in the long run".into(), |time: f64| {
            let start: &str =
                if matches!(self.arguments.start, Start::Full) { "full" } else { "empty" };
            format!("{} s after starting {start}", units::show_number(time, 15))
        });
        text += &format!("Bounds hold {when}, for Poisson arrivals and exponential service.\n");
        if self.arguments.at.is_some()
            && !self.model.targets.is_empty()
            && !self.arguments.all_measures
        {
            text += "Only targets are refined; --precision 1% --all-measures narrows the rest.\n";
        }
        text + &match self.verdict() {
            Some(verdict) => format!("verdict: {verdict}"),
            None if self.arguments.precision.or(self.arguments.at).is_some() => {
                "The model has no targets.".into()
            }
            None => "The model has no targets; --precision 1% narrows every interval.".into(),
        }
    }
}
