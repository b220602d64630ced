//! Giving a unit its settings.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use qbound::admission::Target;
use qbound::link::Link;
use qbound::queue::Measure;
use qbound::traffic::Window;
use qbound::wire::Kind;
use serde_json::json;

use super::Answer;
use super::line::Device;
use crate::model::{self, Model, Subject};
use crate::output;
use crate::units::{self, Time};

#[derive(Debug, Args)]
pub struct Arguments {
    unit: u8,
    /// For a network unit: a model file, as for `qbound check`
    #[arg(long, value_name = "FILE", conflicts_with = "link", required_unless_present = "link")]
    model: Option<PathBuf>,
    #[command(flatten)]
    link: Option<LinkOptions>,
}

#[derive(Debug, Args)]
#[group(id = "link", requires_all = ["slot", "rate", "buffer", "window", "max_loss"])]
#[command(next_help_heading = "A link or histogram unit")]
struct LinkOptions {
    /// Length of a slot, such as 40ms
    #[arg(long, value_name = "TIME", value_parser = units::duration, required = false)]
    slot: Time,
    /// Rate of the link; it is rounded down to whole bytes a slot
    #[arg(long, value_parser = units::rate, required = false)]
    rate: BigRational,
    /// Bytes that the link can carry into the next slot
    #[arg(long, value_name = "SIZE", value_parser = units::size, required = false)]
    buffer: BigRational,
    /// How much recent traffic decisions rest on, such as 60s; 0 has a histogram unit count flows only
    #[arg(long, value_name = "TIME", value_parser = window, required = false)]
    window: Time,
    /// The greatest share of bytes that may be lost
    #[arg(long, value_name = "SHARE", value_parser = units::probability, required = false)]
    max_loss: f64,
    /// For a link unit: the parts in which the window moves [default: 4]
    #[arg(long, value_name = "N")]
    panes: Option<u32>,
    /// For a histogram unit: go on admitting after the slots are shown not to be independent
    #[arg(long)]
    insist: bool,
}

fn window(text: &str) -> Result<Time> {
    if text.trim() == "0" { Ok(0) } else { units::duration(text) }
}

pub fn run(device: &mut Device, arguments: &Arguments) -> Result<Answer> {
    let unit: u8 = arguments.unit;
    match (super::kind_of(device, unit)?, &arguments.model, &arguments.link) {
        (Kind::Network, Some(path), _) => network(device, unit, path),
        (Kind::Network, ..) => bail!("unit {unit} is a network; give it a --model"),
        (kind, _, Some(options)) => link(device, (unit, kind), options),
        (kind, ..) => bail!("unit {unit} is a {kind} unit; give it a --rate, not a --model"),
    }
}

/// A whole number that the protocol can carry.
pub fn count(number: &BigRational, what: &str) -> Result<u32> {
    number
        .to_integer()
        .to_u32()
        .with_context(|| format!("{what} is past the limit of {}", u32::MAX))
}

fn link(device: &mut Device, (unit, kind): (u8, Kind), options: &LinkOptions) -> Result<Answer> {
    let service: u32 = count(
        &(&options.rate * units::in_seconds(options.slot)).floor(),
        "--rate in bytes a slot",
    )?;
    ensure!(service > 0, "--rate is less than a byte a slot");
    let buffer: u32 = count(&options.buffer.floor(), "--buffer in bytes")?;
    let slots: BigRational = BigRational::new(options.window.into(), options.slot.into());
    let slots: u32 = count(&slots.ceil(), "--window in slots")?;
    if kind == Kind::Link {
        ensure!(!options.insist, "--insist is for a histogram unit, and unit {unit} is a link");
        let window: Window = Window::new(slots);
        let window: Window = window.with_panes(options.panes.unwrap_or(window.panes()));
        device.configure_link(unit, service, buffer, window, options.max_loss)?;
    } else {
        ensure!(options.panes.is_none(), "--panes is for a link unit, and unit {unit} is not one");
        let link: Link = Link::new(service.into(), buffer.into())?;
        device.configure_histogram(unit, link, options.max_loss, slots, options.insist)?;
    }
    Ok(Answer::new(
        format!(
            "unit {unit} serves {service} B a slot, buffers {buffer} B and looks back {slots} slots"
        ),
        json!({"service": service, "buffer": buffer, "window": slots}),
    ))
}

fn network(device: &mut Device, unit: u8, path: &Path) -> Result<Answer> {
    let model: Model = Model::read(path, None)?;
    ensure!(!model.targets.is_empty(), "the model has no target, so there is nothing to admit on");
    let targets: Vec<Target> = model
        .targets
        .iter()
        .map(|wanted: &model::Target| {
            target(&model, wanted).with_context(|| model.describe(wanted.subject))
        })
        .collect::<Result<_>>()?;
    device.configure_network(unit, model.network()?, &targets)?;

    let mut rows: Vec<Vec<String>> = vec![vec!["queue".into(), "name".into()]];
    for (position, name) in model.names.iter().enumerate() {
        rows.push(vec![position.to_string(), output::printable(name)]);
    }
    Ok(Answer::new(output::table(&rows), json!({"queues": model.names})))
}

fn target(model: &Model, wanted: &model::Target) -> Result<Target> {
    Ok(match wanted.subject {
        Subject::Queue(queue, Measure::Loss) => Target::loss(queue, wanted.limit)?,
        Subject::Queue(queue, Measure::Full) => Target::full(queue, wanted.limit)?,
        Subject::Queue(queue, Measure::Delay) => Target::delay(queue, wanted.limit)?,
        Subject::Queue(..) => bail!("a device takes no such target"),
        Subject::PathDelay(path) => Target::path_delay(&model.paths[path].queues, wanted.limit)?,
    })
}
