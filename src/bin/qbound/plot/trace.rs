//! The charts of a link under a trace.

use anyhow::Result;
use qbound::traffic::{Distribution, Reduction};
use qbound::{Budget, Goal, Interval, Word};

use super::chart::{Across, BLUE, Chart, GREEN, GREY, ORANGE, Series, Shape};
use super::{Kind, doubling, paced, spread};
use crate::link::{Assume, Port, Refine, Study};
use crate::pace::Deadline;
use crate::units::{self, RATES, SIZES, exact, nearest};

const POINTS: u32 = 40;
/// Finer than a picture can show.
const PRECISION: f64 = 0.05;
const STEPS_PER_POINT: u64 = 20;
const BARS: u64 = 32;
const BOUNDING_BINS: usize = 10;
/// More distinct amounts than this are merged before the best bins are sought.
const MOST_CLASSES: usize = 4096;
const LEAST_MEMORY: usize = 256;
const MOST_MEMORY: usize = 64 << 10;

/// One chart for each of `kinds`, around the link `port`.
pub fn of_trace(
    study: &Study<'_>,
    port: &Port,
    target: Option<f64>,
    workspace: &mut [Word],
    kinds: &[Kind],
) -> Result<Vec<Chart>> {
    let (rate, buffer): (f64, f64) = (nearest(&port.rate), nearest(&port.buffer));
    let per_byte: f64 = study.trace.per_byte as f64;
    let chart =
        |title: String, across: Across, series: Vec<Series>, marker: Option<f64>| -> Chart {
            let marker: Option<(f64, &str)> = marker.map(|value: f64| (value, "this link"));
            Chart { title, across, upward: "share of bytes lost".into(), series, target, marker }
        };
    let draw = |kind: &Kind| -> Result<Chart> {
        Ok(match kind {
            Kind::Buffer => {
                let excess: f64 =
                    (study.peak() as f64 - nearest(&study.per_slot(&port.rate))) / per_byte;
                let most: f64 = (3.0 * buffer).max(2.0 * excess).max(1.0);
                let at = |buffer: f64| -> Port { Port { buffer: exact(buffer), ..port.clone() } };
                let series: Vec<Series> =
                    sweep(study, spread(0.0, most, POINTS, buffer), at, workspace)?;
                let title: String =
                    format!("Loss against buffer, at {}", units::show(rate, RATES, 4));
                chart(title, Across::Linear("buffer", SIZES), series, Some(buffer))
            }
            Kind::Rate => {
                let mean: f64 = nearest(&study.rate_of(study.distribution()?.mean().hi()));
                let peak: f64 = nearest(&study.rate_of(study.peak() as f64));
                let at = |rate: f64| -> Port { Port { rate: exact(rate), ..port.clone() } };
                let near: f64 = peak.min(3.0 * rate.max(mean));
                // The picture must show where the target is met, which it is at the peak.
                let loss: f64 = study.measured(&at(near))?.loss.hi();
                let far: f64 =
                    if target.is_some_and(|limit: f64| loss > limit) { peak } else { near };
                let most: f64 = far.max(1.2 * rate).max(1e-3);
                let rates: Vec<f64> = spread(0.8 * mean.min(rate), most, POINTS, rate);
                let title: String = format!(
                    "Loss against rate, with a buffer of {}",
                    units::show(buffer, SIZES, 4)
                );
                chart(
                    title,
                    Across::Linear("rate", RATES),
                    sweep(study, rates, at, workspace)?,
                    Some(rate),
                )
            }
            Kind::Histogram => histogram(study, port)?,
            Kind::Memory => {
                let title: String = "Loss of independent slots, as memory grows".into();
                chart(title, Across::Memory, vec![narrowing(study, port)?], None)
            }
        })
    };
    kinds.iter().map(draw).collect()
}

fn refine(goal: Goal, most_steps: u64) -> Refine {
    Refine { goal, cells: None, most_steps, with_backlog: false, deadline: Deadline::after(None) }
}

/// The loss under each assumption, on the link `at` each of `values`.
fn sweep(
    study: &Study<'_>,
    values: Vec<f64>,
    at: impl Fn(f64) -> Port,
    workspace: &mut [Word],
) -> Result<Vec<Series>> {
    let refine: Refine = refine(Goal::precision(PRECISION)?, STEPS_PER_POINT);
    let mut any_order: Series = Series::band(Assume::AnyOrder.to_string(), ORANGE);
    let mut independent: Series = Series::band(Assume::Independent.to_string(), GREEN);
    let mut measured: Series = Series::band(Assume::Measured.to_string(), BLUE);
    for value in paced("loss", values) {
        let port: Port = at(value);
        any_order.points.push((value, study.any_order_loss(&port)?));
        independent.points.push((value, study.independent(&port, refine, workspace)?.0.loss));
        measured.points.push((value, study.measured(&port)?.loss));
    }
    Ok(vec![any_order, independent, measured])
}

fn narrowing(study: &Study<'_>, port: &Port) -> Result<Series> {
    let mut series: Series = Series::band("proven interval", GREEN);
    for bytes in paced("memory", doubling(LEAST_MEMORY, MOST_MEMORY)) {
        let mut workspace: Vec<Word> = vec![0; qbound::words(bytes as usize)];
        let refine: Refine = refine(Goal::TIGHTEST, u64::MAX);
        series.points.push((bytes, study.independent(port, refine, &mut workspace)?.0.loss));
    }
    Ok(series)
}

fn histogram(study: &Study<'_>, port: &Port) -> Result<Chart> {
    let per_byte: f64 = study.trace.per_byte as f64;
    let width: u64 = study.peak() / BARS + 1;
    let mut counts: Vec<u64> = vec![0; (study.peak() / width + 1) as usize];
    for (value, count) in study.values.iter().zip(&study.counts) {
        counts[(value / width) as usize] += count;
    }
    let slots: Interval = Interval::from(study.trace.slots.len() as u64);
    let bar = |(index, count): (usize, u64)| -> (f64, Interval) {
        let middle: f64 = index as f64 * width as f64 + (width - 1) as f64 / 2.0;
        (middle / per_byte, Interval::from(count) / slots)
    };
    let bars: Series = Series {
        shape: Shape::Bars(width as f64 / per_byte),
        points: counts.into_iter().enumerate().map(bar).collect(),
        ..Series::band("observed", GREY)
    };

    let traffic: Distribution<'_> = study.distribution()?;
    let mut workspace: Vec<Word> =
        vec![0; Reduction::words(study.values.len().min(MOST_CLASSES), BOUNDING_BINS)];
    let mut reduction: Reduction<'_> = Reduction::new(&traffic, BOUNDING_BINS, &mut workspace)?;
    reduction.step(Budget::UNLIMITED)?;
    let in_bytes =
        |(amount, share): (f64, Interval)| -> (f64, Interval) { (amount / per_byte, share) };
    let stems = |points: Vec<(f64, Interval)>, series: Series| -> Series {
        Series { shape: Shape::Stems, points, ..series }
    };
    Ok(Chart {
        title: format!("Traffic per slot, and its best {BOUNDING_BINS} bounding bins"),
        across: Across::Linear("traffic in a slot", SIZES),
        upward: "share of slots".into(),
        series: vec![
            bars,
            stems(reduction.lower().map(in_bytes).collect(), Series::band("lower bins", BLUE)),
            stems(reduction.upper().map(in_bytes).collect(), Series::band("upper bins", ORANGE)),
        ],
        target: None,
        marker: Some((nearest(&study.per_slot(&port.rate)) / per_byte, "service"))
            .filter(|(served, _): &(f64, &str)| served * per_byte <= 2.0 * study.peak() as f64),
    })
}
