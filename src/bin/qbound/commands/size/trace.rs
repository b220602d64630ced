//! Sizing a link for a trace.

use anyhow::{Context, Result, bail, ensure};
use num_rational::BigRational;
use num_traits::{One, Zero};
use qbound::admission::sizing::{self, Dial, LinkSizing, Outcome};
use qbound::link::{Independent, Link};
use qbound::traffic::Distribution;
use qbound::{Interval, Verdict, Word};
use serde_json::json;

use super::{Answer, Arguments, Find};
use crate::input::Source;
use crate::link::{Assume, Port, Study};
use crate::output::warn;
use crate::pace::STEP;
use crate::plot;
use crate::traffic::{PacketLoss, Packets, Trace};
use crate::units::{self, enclose, exact, last_place, nearest};
use crate::{commands, intervals};

/// A rate is found to this many digits of the mean rate.
const RATE_DIGITS: i32 = 4;
/// For independent slots, a buffer is found to this many digits of what a slot serves. Each
/// further digit would need a grid ten times as fine.
const BUFFER_DIGITS: i32 = 2;
/// By default, buffers are tried up to so many slots of service, or up to the whole trace.
const BUFFERED_SLOTS: f64 = 1e4;
/// At least the relative error of a value of the dial.
const DIAL_ERROR: f64 = 4.0 * f64::EPSILON;

pub fn run(arguments: &Arguments, source: Source, name: String) -> Result<Verdict> {
    ensure!(arguments.queue.is_none(), "--queue is for models, not for traces");
    let limit: f64 =
        arguments.max_loss.context("a trace needs a target, such as --max-loss 1e-3")?;
    let find: Find = match (arguments.find, &arguments.rate, &arguments.buffer) {
        (None | Some(Find::Headroom), Some(_), Some(_)) => Find::Headroom,
        (None | Some(Find::Buffer), Some(_), _) => Find::Buffer,
        (None | Some(Find::Rate), _, Some(_)) => Find::Rate,
        _ => bail!(
            "to find the buffer give --rate, for the rate --buffer, and for the headroom both"
        ),
    };
    let assume: Assume = arguments.assume.unwrap_or(Assume::Measured);
    let (step, most): (Option<BigRational>, Option<BigRational>) =
        arguments.range(if find == Find::Buffer { units::size } else { units::rate })?;
    let mut trace: Trace = Trace::from_source(source, &arguments.read).context(name)?;
    ensure!(!trace.is_partial, "interrupted before the trace was read");
    let mut packets: Option<Packets> = trace.packets.take();
    let study: Study<'_> = Study::new(&trace);
    let given: Port = Port {
        rate: arguments.rate.clone().unwrap_or_default(),
        buffer: arguments.buffer.clone().unwrap_or_default(),
    };
    let scale: Scale = Scale::new(&study, &given, find, assume, step, most);

    // Rounding the link down can only raise its loss.
    let link: Link = Link::new(
        enclose(&study.per_slot(&given.rate)).0,
        enclose(&study.amount(&given.buffer)).0,
    )?;
    let (traffic, dial): (Distribution<'_>, Dial) = (study.distribution()?, scale.dial()?);
    let mut workspace: Vec<Word> =
        arguments.effort.workspace(Independent::words(Independent::MAX_CELLS))?;
    let (outcome, was_stopped): (Option<Outcome>, bool) = match assume {
        Assume::Measured => (Some(sizing::series(link, &trace.slots, limit, dial)?), false),
        Assume::AnyOrder => (Some(sizing::any_order(link, &traffic, limit, dial)?), false),
        Assume::Independent => {
            let mut job: LinkSizing<'_> =
                LinkSizing::new(link, &traffic, limit, dial, &mut workspace)?;
            let ended: Option<Outcome> =
                super::search(arguments.effort.deadline(), || job.step(STEP));
            (ended.or(job.so_far().map(super::found)), ended.is_none())
        }
    };

    let value: Option<BigRational> = outcome
        .and_then(|outcome: Outcome| outcome.value())
        .map(|value: f64| scale.safe_value(value));
    // A byte more of service or of buffer saves at most a byte a slot.
    let rounded_off: BigRational = study.per_slot(&given.rate) - exact(link.service())
        + (study.amount(&given.buffer) - exact(link.buffer()))
        + scale.error_at(value.as_ref().unwrap_or(&scale.most));
    let slack: Interval = intervals::enclosing(&rounded_off)? / traffic.mean();
    let outcome: Option<Outcome> = outcome.map(|outcome: Outcome| match outcome {
        Outcome::Impossible(finding) if super::widened(&finding, slack).lo() <= limit => {
            Outcome::Unproven(finding)
        }
        _ => outcome,
    });
    let port: Port = match (find, value.clone()) {
        (Find::Buffer, Some(buffer)) => Port { buffer, ..given },
        (Find::Rate, value) => Port { rate: value.unwrap_or(scale.most.clone()), ..given },
        (Find::Headroom, Some(extra)) => Port { rate: &given.rate - extra, ..given },
        (_, None) => given,
    };
    let is_rejected: bool = study.independence_rejected_at().is_some();
    let mut assumption: String = assume.to_string();
    if assume == Assume::Independent && is_rejected {
        assumption += ", which this trace rejects: do not rely on it";
        warn("the test rejects independence for this trace; size it with --assume measured");
    }
    if assume == Assume::AnyOrder && find == Find::Buffer && value.is_none() {
        warn("no buffer helps against the worst order of slots; size the rate instead");
    }
    if value.is_some() {
        warn_of_hopes(&study, &port, packets.as_mut(), limit)?;
    }
    let is_buffer: bool = find == Find::Buffer;
    let show = |value: &BigRational, digits: usize| -> String {
        units::show(nearest(value), if is_buffer { units::SIZES } else { units::RATES }, digits)
    };
    let answer: Answer = Answer {
        find,
        outcome,
        slack,
        was_stopped,
        value: value.map(|value: BigRational| {
            (nearest(&(&value * exact(if is_buffer { 1.0 } else { 8.0 }))), show(&value, 15))
        }),
        unit: if is_buffer { "B" } else { "bit/s" },
        range: format!("multiples of {} up to {}", show(&scale.step, 15), show(&scale.most, 4)),
        target: "loss".into(),
        assumption,
    };
    answer.print(
        arguments.json,
        json!({"assume": assume.to_string(), "independence_rejected": is_rejected}),
    )?;
    arguments.plot.write(|kinds: &[plot::Kind]| {
        plot::of_trace(&study, &port, Some(limit), &mut workspace, kinds)
    })?;
    Ok(answer.verdict())
}

/// Warns where the sized link meets its target only thanks to slots, or to the end of the trace.
fn warn_of_hopes(
    study: &Study<'_>,
    port: &Port,
    packets: Option<&mut Packets>,
    limit: f64,
) -> Result<()> {
    let mean: f64 = study.distribution()?.mean().lo();
    if mean * (1.0 - limit) > nearest(&study.per_slot(&port.rate)) {
        warn(
            "the link is slower than the mean traffic: it meets the target only because the trace ends",
        );
    }
    if let Some(packets) = packets {
        let loss: PacketLoss = packets.replay(nearest(&port.rate), nearest(&port.buffer))?;
        commands::warn_of_bursts(loss, study.measured(port)?.loss, Some(limit));
    }
    Ok(())
}

/// The values to try, in bytes or bytes a second.
struct Scale {
    find: Find,
    step: BigRational,
    most: BigRational,
    /// What one of those is in the units of the dial.
    factor: BigRational,
}

impl Scale {
    fn new(
        study: &Study<'_>,
        given: &Port,
        find: Find,
        assume: Assume,
        step: Option<BigRational>,
        most: Option<BigRational>,
    ) -> Self {
        let one: BigRational = BigRational::one();
        let served: BigRational = &given.rate * units::in_seconds(study.trace.slot);
        let (usual_step, usual_most): (BigRational, BigRational) = if find == Find::Buffer {
            let is_coarse: bool = assume == Assume::Independent && !served.is_zero();
            let finest: BigRational = &one / study.amount(&one);
            let step: BigRational =
                if is_coarse { last_place(&served, BUFFER_DIGITS) } else { one.clone() };
            let step: BigRational = if served < exact(100.0) && !is_coarse { finest } else { step };
            (step, exact(study.trace.bytes()).max(served * exact(BUFFERED_SLOTS)))
        } else {
            let mean: BigRational =
                study.rate_of(study.trace.total() as f64 / study.trace.slots.len() as f64);
            let step: BigRational = last_place(&(mean * exact(8.0)), RATE_DIGITS) / exact(8.0);
            (
                step,
                if find == Find::Rate {
                    study.rate_of(study.peak() as f64)
                } else {
                    given.rate.clone()
                },
            )
        };
        let step: BigRational = step.unwrap_or(usual_step);
        let most: BigRational =
            most.unwrap_or_else(|| (usual_most + &step).min(&step * exact(1e15)));
        let factor: BigRational =
            if find == Find::Buffer { study.amount(&one) } else { study.per_slot(&one) };
        Self { find, step, most, factor }
    }

    /// Whether every value to try is a float.
    fn is_exact(&self) -> bool {
        let step: BigRational = &self.step * &self.factor;
        exact(nearest(&step)) == step
            && &self.most * &self.factor * step.denom() <= exact(2.0 / f64::EPSILON)
    }

    /// Its values err towards the ambitious, even once the library has rounded them, so that
    /// [`safe_value`](Self::safe_value) gives the multiple that was tried.
    fn dial(&self) -> Result<Dial> {
        let (down, up): (f64, f64) = enclose(&(&self.step * &self.factor));
        let most: f64 = enclose(&(&self.most * &self.factor)).1;
        match self.find {
            _ if self.is_exact() => self.find.dial(down, most),
            Find::Headroom => self.find.dial(up.next_up(), most * (1.0 + 2.0 * DIAL_ERROR)),
            Find::Buffer | Find::Rate => self.find.dial(down.next_down(), most),
        }
    }

    /// At least the gap between `value` and the value of the dial that stands for it.
    fn error_at(&self, value: &BigRational) -> BigRational {
        value * &self.factor * exact(if self.is_exact() { 0.0 } else { DIAL_ERROR })
    }

    /// The nearest multiple of the step on the safe side of a value of the dial.
    fn safe_value(&self, value: f64) -> BigRational {
        let steps: BigRational = exact(value) / (&self.step * &self.factor);
        &self.step * if self.find == Find::Headroom { steps.floor() } else { steps.ceil() }
    }
}
