//! Requests, releases and queries.

use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use clap::Args;
use num_rational::BigRational;
use qbound::admission::{HistogramFlow, PoissonFlow, TokenBucket};
use qbound::wire::{Flow, Kind, Outcome, Standing};
use serde_json::json;

use super::configure::count;
use super::line::Device;
use super::{Answer, show};
use crate::pace::{self, Deadline};
use crate::units::{self, Time};

/// Between questions to a device that is refining.
const PAUSE: Duration = Duration::from_millis(20);

#[derive(Debug, Args)]
pub struct Arguments {
    unit: u8,
    /// A number for the flow. Asking again for the same flow under it admits nothing more
    id: u32,
    /// Have the request refused if it is not settled after this long
    #[arg(long, value_name = "TIME", value_parser = units::seconds)]
    time_limit: Option<f64>,
    #[command(flatten)]
    bucket: Option<BucketOptions>,
    #[command(flatten)]
    poisson: Option<PoissonOptions>,
    /// Up to 16 sizes of a slot with their weights, such as 0:0.75,1500:0.25
    #[arg(long, value_name = "SIZE:WEIGHT,...", value_parser = spread, conflicts_with_all = ["bucket", "poisson"], help_heading = "A flow for a histogram unit")]
    sizes: Option<Box<HistogramFlow>>,
}

#[derive(Debug, Args)]
#[group(id = "bucket", requires_all = ["slot", "rate", "burst"], conflicts_with = "poisson")]
#[command(next_help_heading = "A token bucket, for a link unit")]
struct BucketOptions {
    /// Length of the unit's slots
    #[arg(long, value_name = "TIME", value_parser = units::duration, required = false)]
    slot: Time,
    /// Rate of the bucket; it is rounded up to whole bytes a slot
    #[arg(long, value_parser = units::rate, required = false)]
    rate: BigRational,
    /// Depth of the bucket
    #[arg(long, value_name = "SIZE", value_parser = units::size, required = false)]
    burst: BigRational,
    /// Keep the bucket set aside even while the flow idles
    #[arg(long)]
    reserved: bool,
}

#[derive(Debug, Args)]
#[group(id = "poisson", requires_all = ["queue", "packets"])]
#[command(next_help_heading = "A Poisson flow, for a network unit")]
struct PoissonOptions {
    /// The queue that it enters, by its position in the model from 0
    #[arg(long, value_name = "N", required = false)]
    queue: usize,
    /// Packets a second
    #[arg(long, value_name = "RATE", value_parser = units::packets, required = false)]
    packets: f64,
}

fn spread(text: &str) -> Result<Box<HistogramFlow>> {
    let mut pairs: Vec<(f64, f64)> = Vec::new();
    for pair in text.split(',') {
        let (size, weight): (&str, &str) = pair.split_once(':').context("expected SIZE:WEIGHT")?;
        pairs.push((units::enclose(&units::size(size)?).1, units::ratio(weight)?));
    }
    pairs.sort_by(|a: &(f64, f64), b: &(f64, f64)| a.0.total_cmp(&b.0));
    let (values, weights): (Vec<f64>, Vec<f64>) = pairs.into_iter().unzip();
    Ok(Box::new(HistogramFlow::new(&values, &weights)?))
}

impl Arguments {
    fn flow(&self, kind: Kind) -> Result<Flow> {
        let unit: u8 = self.unit;
        Ok(match (kind, &self.bucket, &self.poisson, &self.sizes) {
            (Kind::Link, Some(options), ..) => {
                let rate: BigRational = &options.rate * units::in_seconds(options.slot);
                let bucket: TokenBucket = TokenBucket::new(
                    count(&rate.ceil(), "--rate in bytes a slot")?,
                    count(&options.burst.ceil(), "--burst in bytes")?,
                );
                if options.reserved { bucket.reserved() } else { bucket }.into()
            }
            (Kind::Network, _, Some(flow), _) => PoissonFlow::new(flow.queue, flow.packets)?.into(),
            (Kind::Histogram, .., Some(flow)) => (**flow).into(),
            (Kind::Link, ..) => bail!("unit {unit} is a link; give --slot, --rate and --burst"),
            (Kind::Network, ..) => bail!("unit {unit} is a network; give --queue and --packets"),
            _ => bail!("unit {unit} is a {kind} unit; give --sizes"),
        })
    }
}

pub fn request(device: &mut Device, arguments: &Arguments) -> Result<Answer> {
    let Arguments { unit, id, time_limit, .. }: Arguments = *arguments;
    let flow: Flow = arguments.flow(super::kind_of(device, unit)?)?;
    let deadline: Deadline = Deadline::after(time_limit);
    let mut outcome: Outcome = device.request(unit, id, flow)?;
    while outcome == Outcome::Pending {
        outcome = if deadline.has_passed() {
            device.give_up(unit, id)?
        } else {
            wait();
            device.poll(unit, id)?
        };
    }
    Ok(show::outcome(id, &outcome))
}

pub fn release(device: &mut Device, unit: u8, id: u32) -> Result<Answer> {
    let was_admitted: bool = device.release(unit, id)?;
    let state: &str = if was_admitted { "is released" } else { "was not admitted" };
    Ok(Answer::new(format!("flow {id} {state}"), json!({"id": id, "released": was_admitted})))
}

pub fn query(device: &mut Device, unit: u8, time_limit: Option<f64>) -> Result<Answer> {
    let deadline: Deadline = Deadline::after(time_limit);
    loop {
        let standing: Standing = device.query(unit)?;
        if standing.finding().is_some() || deadline.has_passed() {
            return Ok(show::standing(&standing, super::kind_of(device, unit)?));
        }
        wait();
    }
}

fn wait() {
    pace::progress(|| "the device is refining".into());
    thread::sleep(PAUSE);
}
