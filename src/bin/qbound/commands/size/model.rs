//! Sizing one queue of a model.

use anyhow::{Context, Result, bail, ensure};
use qbound::admission;
use qbound::admission::sizing::{NetworkSizing, Outcome};
use qbound::network::Refinement;
use qbound::queue::{Measure, Queue};
use qbound::{Verdict, Word};
use serde_json::json;

use super::{Answer, Arguments, Find};
use crate::input::Source;
use crate::model::{Model, Subject, Target};
use crate::output::{printable, suggestion};
use crate::pace::{Deadline, STEP};
use crate::plot;
use crate::units::{self, show_number};

/// How far the search goes by default: in packets, and in multiples of the rates in the model.
const LARGEST_BUFFER: f64 = 1e6;
const RATE_FACTOR: f64 = 1e3;
const RATE_DIGITS: i32 = 4;
/// The workspace of a quick search, beyond that of the closed forms.
const QUICK_WORDS: usize = qbound::words(16 << 10);

pub fn run(arguments: &Arguments, source: Source, name: String) -> Result<Verdict> {
    ensure!(
        arguments.rate.is_none()
            && arguments.buffer.is_none()
            && arguments.max_loss.is_none()
            && arguments.assume.is_none(),
        "--rate, --buffer, --max-loss and --assume are for traces; a model states its own"
    );
    arguments.plot.check_for_model()?;
    let mut model: Model = Model::from_source(source, arguments.read.encoding)
        .with_context(|| format!("{name}, read as a model"))?;
    ensure!(!model.targets.is_empty(), "{name}: it has no target to size for, such as max_loss");
    let position: usize = chosen_queue(&model, arguments.queue.as_deref())?;
    let queue: Queue = model.queues[position];
    let find: Find = arguments.find.unwrap_or(Find::Buffer);

    let (step, most): (Option<f64>, Option<f64>) = arguments.range(units::packets)?;
    let offered: f64 = model.queues.iter().map(|queue: &Queue| queue.arrival().hi()).sum();
    let (step, most): (f64, f64) = match find {
        Find::Buffer => {
            (step.unwrap_or(1.0), most.unwrap_or(LARGEST_BUFFER.max(queue.buffer().into())))
        }
        Find::Rate | Find::Headroom => (
            step.unwrap_or_else(|| {
                units::nearest(&units::last_place(&units::exact(queue.service()), RATE_DIGITS))
            }),
            most.unwrap_or(RATE_FACTOR * queue.service().max(offered)),
        ),
    };
    let targets: Vec<admission::Target> = model
        .targets
        .iter()
        .map(|target: &Target| library_target(&model, target))
        .collect::<Result<_>>()?;
    // The buffer that is sized may grow, and with it the memory that helps.
    let useful: usize =
        if find == Find::Buffer { usize::MAX } else { Refinement::words(model.network()?) };
    let mut workspace: Vec<Word> = arguments.effort.workspace(useful)?;
    let mut trial: Vec<Queue> = model.queues.clone();
    let deadline: Deadline = arguments.effort.deadline();
    let mut search = |workspace: &mut [Word]| -> Result<(Option<Outcome>, bool)> {
        let mut job: NetworkSizing<'_> = NetworkSizing::new(
            model.network()?,
            position,
            &targets,
            find.dial(step, most)?,
            &mut trial,
            workspace,
        )
        .context("--step or --up-to")?;
        let ended: Option<Outcome> = super::search(deadline, || job.step(STEP));
        Ok((ended.or(job.so_far().map(super::found)), ended.is_none()))
    };
    // One doubtful value can take all the time there is, so searches in little memory come first.
    let closed_forms: usize = model.network()?.scratch_words();
    let mut quick: Option<Outcome> = None;
    for words in [closed_forms, closed_forms + QUICK_WORDS] {
        if let Some(small) = workspace.get_mut(..words) {
            quick = better(find, search(small)?.0, quick);
        }
    }
    let (thorough, was_stopped): (Option<Outcome>, bool) = search(&mut workspace)?;
    let outcome: Option<Outcome> = better(find, thorough, quick);

    let unit: &str = if find == Find::Buffer { "packets" } else { "packets/s" };
    let value: Option<f64> = outcome.and_then(|outcome: Outcome| outcome.value());
    let subject: Option<Subject> = outcome.and_then(|outcome: Outcome| {
        let index: usize = targets
            .iter()
            .position(|target: &admission::Target| *target == outcome.finding().target())?;
        Some(model.targets[index].subject)
    });
    let answer: Answer = Answer {
        find,
        outcome,
        slack: 0_u32.into(),
        was_stopped,
        value: value.map(|value: f64| {
            (
                value,
                format!(
                    "{} {unit} at {}",
                    show_number(value, 15),
                    printable(&model.names[position])
                ),
            )
        }),
        unit,
        range: format!(
            "multiples of {} up to {} {unit}",
            show_number(step, 15),
            show_number(most, 4)
        ),
        target: subject.map_or_else(String::new, |subject: Subject| model.describe(subject)),
        assumption: "Poisson arrivals and exponential service".into(),
    };
    answer.print(arguments.json, json!({"queue": model.names[position]}))?;

    let (arrival, service, buffer): (f64, f64, u32) =
        (queue.arrival().hi(), queue.service(), queue.buffer());
    model.queues[position] = match (find, value) {
        (_, None) => queue,
        (Find::Buffer, Some(buffer)) => Queue::new(arrival, service, buffer as u32)?,
        (Find::Rate, Some(service)) => Queue::new(arrival, service, buffer)?,
        (Find::Headroom, Some(extra)) => Queue::new(arrival + extra, service, buffer)?,
    };
    arguments.plot.write(|kinds: &[plot::Kind]| {
        plot::of_model(&model, Some(position), arguments.effort, kinds)
    })?;
    Ok(answer.verdict())
}

/// The outcome with the better value, or else the first that there is.
fn better(find: Find, first: Option<Outcome>, second: Option<Outcome>) -> Option<Outcome> {
    let cost = |outcome: &Outcome| -> f64 {
        outcome
            .value()
            .map_or(f64::INFINITY, |value: f64| if find == Find::Headroom { -value } else { value })
    };
    first.into_iter().chain(second).min_by(|a: &Outcome, b: &Outcome| cost(a).total_cmp(&cost(b)))
}

fn chosen_queue(model: &Model, name: Option<&str>) -> Result<usize> {
    if let Some(name) = name {
        return model.queue_named(name).context("--queue");
    }
    let mut with_targets: Vec<usize> = model
        .targets
        .iter()
        .filter_map(|target: &Target| match target.subject {
            Subject::Queue(queue, _) => Some(queue),
            Subject::PathDelay(_) => None,
        })
        .collect();
    with_targets.dedup();
    match with_targets.as_slice() {
        [only] => Ok(*only),
        _ if model.queues.len() == 1 => Ok(0),
        _ => bail!("--queue names the queue to size; {}", suggestion("", &model.names)),
    }
}

fn library_target(model: &Model, target: &Target) -> Result<admission::Target> {
    match target.subject {
        Subject::Queue(queue, Measure::Loss) => admission::Target::loss(queue, target.limit),
        Subject::Queue(queue, Measure::Full) => admission::Target::full(queue, target.limit),
        Subject::Queue(queue, _) => admission::Target::delay(queue, target.limit),
        Subject::PathDelay(path) => {
            admission::Target::path_delay(&model.paths[path].queues, target.limit)
        }
    }
    .with_context(|| model.describe(target.subject))
}

#[cfg(test)]
mod tests {
    use qbound::admission::sizing::{self, Dial};

    use super::*;

    #[test]
    fn a_stopped_search_keeps_the_better_proven_value() {
        let queue = Queue::new(1.0, 2.0, 1).unwrap();
        let [small, large, none] = [0.1, 1e-3, 1e-30].map(|limit| {
            let targets = [admission::Target::loss(0, limit).unwrap()];
            sizing::queue(queue, &targets, Dial::buffer(1.0, 20.0).unwrap()).ok()
        });
        let value = |find, first, second| better(find, first, second).unwrap().value();
        assert_eq!(value(Find::Buffer, large, small), Some(3.0));
        assert_eq!(value(Find::Headroom, small, large), Some(9.0));
        assert_eq!(value(Find::Buffer, none, large), Some(9.0));
        assert_eq!(value(Find::Rate, None, large), Some(9.0));
    }
}
