//! Links and paths, in the smallest steps.

use qbound::link::path::{Approximation, Scope, Tandem};
use qbound::link::{Independent, Link, Measure, Sampled};
use qbound::traffic::{ConfidenceBand, Distribution};
use qbound::{Bound, Budget, Goal, Word};

use crate::check::{Failure, between, ensure, holds};
use crate::inputs;
use crate::probe::Probe;
use crate::truth::{LINK_LENGTH, LINK_LOSS, PATH_LOSS};

fn start(
    probe: &mut Probe,
    link: Link,
    measure: Measure,
    precision: f64,
) -> Result<Independent<'static>, Failure> {
    let traffic: Distribution<'static> = probe.aside(inputs::traffic)?;
    let (goal, workspace): (Goal, &mut [Word]) = (Goal::precision(precision)?, probe.lend_kib(16));
    Ok(probe.time(|| Independent::new(link, &traffic, measure, goal, workspace)))
}

fn finish(probe: &mut Probe, job: &mut Independent<'_>) -> Result<Bound, Failure> {
    probe.steps(|budget: Budget| job.step(budget))?;
    probe.aside(|| job.backlog_quantile(0.99))?;
    probe.aside(|| job.departures_above(6000.0))?;
    Ok(probe.time(|| job.bound()))
}

pub fn link_loss(probe: &mut Probe) -> Result<(), Failure> {
    let mut job: Independent<'_> = start(probe, inputs::link()?, Measure::Loss, 0.002)?;
    holds(finish(probe, &mut job)?, LINK_LOSS, 1.01)
}

pub fn link_backlog(probe: &mut Probe) -> Result<(), Failure> {
    let mut job: Independent<'_> = start(probe, inputs::link()?, Measure::Length, 0.01)?;
    holds(finish(probe, &mut job)?, LINK_LENGTH, 1.1)
}

pub fn link_sweeps(probe: &mut Probe) -> Result<(), Failure> {
    let mut job: Independent<'_> =
        start(probe, inputs::link()?, Measure::Loss, 0.05)?.by_iteration(60);
    holds(finish(probe, &mut job)?, LINK_LOSS, 1.05)
}

/// Too large for any grid. So little is lost at 30 kB that the backlog is only a little more here.
pub fn link_huge_buffer(probe: &mut Probe) -> Result<(), Failure> {
    let mut job: Independent<'_> = start(probe, Link::new(12_000.0, 1e9)?, Measure::Length, 0.05)?;
    between(finish(probe, &mut job)?.interval(), LINK_LENGTH, 1.02 * LINK_LENGTH, 5.0)
}

/// A confidence band, and then the link that it feeds.
pub fn link_sampled(probe: &mut Probe) -> Result<(), Failure> {
    let (link, sample): (Link, Distribution<'_>) = (inputs::link()?, inputs::traffic()?);
    let room: &mut [Word] = probe.lend(ConfidenceBand::words(64));
    let mut band: ConfidenceBand<'_> =
        probe.time(|| ConfidenceBand::new(&sample, 40_000.0, 0.99, room))?;
    probe.steps(|budget: Budget| band.step(budget))?;
    let workspace: &mut [Word] = probe.lend_kib(8);
    let mut job: Sampled<'_> =
        probe.time(|| Sampled::new(link, &band, Measure::Loss, Goal::TIGHTEST, workspace));
    probe.steps(|budget: Budget| job.step(budget))?;
    between(job.measure(Measure::Loss).interval(), LINK_LOSS, LINK_LOSS, 20.0)
}

fn three_links() -> Result<[Link; 3], Failure> {
    Ok([
        Link::new(12_000.0, 10_000.0)?,
        Link::new(10_000.0, 7_500.0)?,
        Link::new(9_000.0, 5_000.0)?,
    ])
}

pub fn path_bounds(probe: &mut Probe) -> Result<(), Failure> {
    let (links, traffic): ([Link; 3], Distribution<'_>) = (three_links()?, inputs::traffic()?);
    let (goal, workspace): (Goal, &mut [Word]) = (Goal::precision(0.05)?, probe.lend_kib(16));
    let mut job: Tandem<'_> = probe.time(|| Tandem::new(&links, &traffic, goal, workspace))?;
    probe.first_steps(|budget: Budget| job.step(budget))?;
    probe.time(|| job.measure(Scope::EndToEnd, Measure::Delay))?;
    holds(probe.time(|| job.bound()), PATH_LOSS, 20.0)
}

/// As many links as a path may have. They lose more than the first three, which come first.
pub fn long_path(probe: &mut Probe) -> Result<(), Failure> {
    let mut links: [Link; 16] = [inputs::link()?; 16];
    for (index, link) in (0..).zip(&mut links) {
        *link = Link::new(9_300.0 - 100.0 * f64::from(index), 5_000.0)?;
    }
    links[..3].copy_from_slice(&three_links()?);
    let traffic: Distribution<'_> = inputs::traffic()?;
    let (goal, workspace): (Goal, &mut [Word]) = (Goal::precision(0.05)?, probe.lend_kib(8));
    let mut job: Tandem<'_> = probe.time(|| Tandem::new(&links, &traffic, goal, workspace))?;
    probe.first_steps(|budget: Budget| job.step(budget))?;
    probe.time(|| job.measure(Scope::EndToEnd, Measure::Delay))?;
    let loss: Bound = probe.time(|| job.bound());
    between(loss.interval(), PATH_LOSS, 1.0, f64::INFINITY)?;
    ensure(loss.lo() > 0.01)
}

pub fn path_estimate(probe: &mut Probe) -> Result<(), Failure> {
    let (links, traffic): ([Link; 3], Distribution<'_>) = (three_links()?, inputs::traffic()?);
    let workspace: &mut [Word] = probe.lend(Approximation::words(3, 100));
    let mut job: Approximation<'_> =
        probe.time(|| Approximation::node_by_node(&links, &traffic, workspace))?;
    probe.steps(|budget: Budget| job.step(budget))?;
    let loss: f64 = probe.time(|| job.measure(Scope::EndToEnd, Measure::Loss))?.value();
    ensure((0.3 * PATH_LOSS..1.5 * PATH_LOSS).contains(&loss))
}
