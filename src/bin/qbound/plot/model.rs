//! The charts of one target of a model.

use anyhow::Result;
use qbound::network::Refinement;
use qbound::queue::{Measure, Queue};
use qbound::{Interval, Word};

use super::chart::{Across, BLUE, Chart, ORANGE, Series};
use super::{Kind, doubling, paced, spread};
use crate::commands::Effort;
use crate::model::{Model, Subject, Target, Wanted};
use crate::output::printable;
use crate::pace::Deadline;
use crate::{intervals, units};

const POINTS: u32 = 16;
/// Finer than a picture can show.
const PRECISION: f64 = 0.05;
/// Where time runs out, the band is wider.
const SECONDS_PER_POINT: f64 = 0.25;
const SECONDS_PER_WORKSPACE: f64 = 2.0;
const SWEEP_MEMORY: usize = 16 << 10;
const LEAST_MEMORY: usize = 512;
const MOST_MEMORY: usize = 1 << 20;
const PACKETS: &[(f64, &str)] = &[(1.0, "packets")];
const PACKET_RATES: &[(f64, &str)] =
    &[(1.0, "packets/s"), (1e3, "thousand packets/s"), (1e6, "million packets/s")];
/// A longer name would run out of its panel.
const LONGEST_NAME: usize = 18;

/// One chart for each of `kinds` that a model has. They show the first target of `queue`, or else
/// the model's first, or else the loss of its last queue.
pub fn of_model(
    model: &Model,
    queue: Option<usize>,
    effort: Effort,
    kinds: &[Kind],
) -> Result<Vec<Chart>> {
    let is_own = |target: &&Target| -> bool {
        matches!(target.subject, Subject::Queue(own, _) if Some(own) == queue)
    };
    let target: Option<&Target> = model.targets.iter().find(is_own).or(model.targets.first());
    let subject: Subject = target
        .map_or(Subject::Queue(model.queues.len() - 1, Measure::Loss), |target: &Target| {
            target.subject
        });
    let position: usize = queue.unwrap_or(match subject {
        Subject::Queue(queue, _) => queue,
        Subject::PathDelay(path) => model.paths[path].queues[0],
    });
    let name: String = printable(&model.names[position]).chars().take(LONGEST_NAME).collect();
    let queue: Queue = model.queues[position];
    let (arrival, service, buffer): (f64, f64, f64) =
        (queue.arrival().hi(), queue.service(), queue.buffer().into());
    let chart =
        |title: String, across: Across, series: Vec<Series>, marker: Option<f64>| -> Chart {
            let unit: &str = if subject.measure() == Measure::Delay { " (s)" } else { "" };
            Chart {
                title,
                across,
                upward: model
                    .describe(subject)
                    .chars()
                    .take(2 * LONGEST_NAME)
                    .chain(unit.chars())
                    .collect(),
                series,
                target: target.map(|target: &Target| target.limit),
                marker: marker.map(|value: f64| (value, "this model")),
            }
        };
    let sweep = |values: Vec<f64>,
                 at: &dyn Fn(f64) -> Result<Queue, qbound::Error>|
     -> Result<Vec<Series>> {
        let bytes: usize = effort.memory.min(SWEEP_MEMORY);
        let mut trial: Model = model.clone();
        let mut closed: Series = Series::band("closed forms", ORANGE);
        let mut refined: Series =
            Series::band(format!("in {}", units::show(bytes as f64, units::MEMORIES, 4)), BLUE);
        for value in paced("a model", values) {
            trial.queues[position] = at(value)?;
            closed.points.push((value, bound(&trial, subject, None, bytes, SECONDS_PER_POINT)?));
            refined
                .points
                .push((value, bound(&trial, subject, Some(PRECISION), bytes, SECONDS_PER_POINT)?));
        }
        Ok(vec![closed, refined])
    };

    let mut charts: Vec<Chart> = Vec::new();
    for kind in kinds {
        charts.push(match kind {
            Kind::Histogram => continue,
            Kind::Buffer => {
                let most: f64 = (2.0 * buffer).clamp(10.0, u32::MAX.into());
                let mut buffers: Vec<f64> =
                    spread(1.0, most, POINTS, buffer).into_iter().map(f64::round).collect();
                buffers.dedup();
                let series: Vec<Series> =
                    sweep(buffers, &|buffer: f64| Queue::new(arrival, service, buffer as u32))?;
                chart(
                    format!("Against the buffer of {name}"),
                    Across::Linear("buffer", PACKETS),
                    series,
                    Some(buffer),
                )
            }
            Kind::Rate => {
                let rates: Vec<f64> = spread(service / 2.0, 2.0 * service, POINTS, service);
                let series: Vec<Series> =
                    sweep(rates, &|rate: f64| Queue::new(arrival, rate, queue.buffer()))?;
                let across: Across = Across::Linear("service rate", PACKET_RATES);
                chart(format!("Against the service rate of {name}"), across, series, Some(service))
            }
            Kind::Memory => chart(
                "As memory grows".into(),
                Across::Memory,
                vec![narrowing(model, subject)?],
                None,
            ),
        });
    }
    Ok(charts)
}

/// The bound within `bytes` of memory: refined to `precision`, or else from closed forms.
fn bound(
    model: &Model,
    subject: Subject,
    precision: Option<f64>,
    bytes: usize,
    seconds: f64,
) -> Result<Interval> {
    let wanted: Option<Wanted> = precision.map(|_: f64| Wanted { subject, limit: None, precision });
    let mut workspace: Vec<Word> =
        vec![0; qbound::words(bytes).min(Refinement::words(model.network()?))];
    Ok(model
        .solve(wanted.as_slice(), None, &mut workspace, Deadline::after(Some(seconds)))?
        .get(subject))
}

fn narrowing(model: &Model, subject: Subject) -> Result<Series> {
    let mut series: Series = Series::band("proven interval", BLUE);
    let mut best: Interval = intervals::unbounded();
    for bytes in paced("memory", doubling(LEAST_MEMORY, MOST_MEMORY)) {
        let interval: Interval =
            bound(model, subject, Some(PRECISION / 10.0), bytes as usize, SECONDS_PER_WORKSPACE)?;
        // What fits in less memory fits in more, even if time runs out there.
        best = intervals::intersection(best, interval);
        series.points.push((bytes, best));
    }
    Ok(series)
}
