//! Refinement of networks, in the smallest steps.

use qbound::network::{Network, Question, Refinement, Scheme, Start};
use qbound::queue::Measure;
use qbound::{Bound, Budget, Goal, Word};

use crate::check::{Failure, between, ensure, holds};
use crate::inputs::{self, Model};
use crate::probe::Probe;

const LAST_FULL: Question<'static> = Question::Queue(3, Measure::Full);

fn start<'a, const QUEUES: usize, const ROUTES: usize>(
    probe: &mut Probe,
    model: &'a Model<QUEUES, ROUTES>,
    question: Question<'a>,
    kib: usize,
) -> Result<Refinement<'a>, Failure> {
    let network: Network<'a> = probe.aside(|| Network::new(&model.queues, &model.routes))?;
    let (goal, workspace): (Goal, &mut [Word]) = (Goal::precision(0.001)?, probe.lend_kib(kib));
    Ok(probe.time(|| Refinement::new(network, question, goal, workspace))?)
}

fn finish(probe: &mut Probe, job: &mut Refinement<'_>) -> Result<Bound, Failure> {
    probe.first_steps(|budget: Budget| job.step(budget))?;
    probe.aside(|| job.queue(0))?;
    Ok(probe.time(|| job.bound()))
}

pub fn refine_feedback(probe: &mut Probe) -> Result<(), Failure> {
    let model: Model<4, 5> = inputs::feedback(50.0, 20)?;
    let mut job: Refinement<'_> = start(probe, &model, LAST_FULL, 64)?;
    let full: Bound = finish(probe, &mut job)?;
    between(full.interval(), 4.613e-7, 4.615e-7, f64::INFINITY)?;
    ensure(full.hi() < 5e-7)
}

/// The delay along a path. The first queue is M/M/1/20, and the others take at least a service time.
pub fn refine_ten_queues(probe: &mut Probe) -> Result<(), Failure> {
    let model: Model<10, 9> = inputs::ten_queues(20)?;
    let mut job: Refinement<'_> = start(probe, &model, Question::PathDelay(&[0, 5, 8, 9]), 64)?;
    let delay: Bound = finish(probe, &mut job)?;
    let least: f64 = model.queues[0].delay().lo() + 1.0 / 170.0 + 1.0 / 480.0 + 1.0 / 500.0;
    ensure(least < delay.lo())?;
    between(delay.interval(), least, 2.0 * least, 2.0)
}

/// So little is lost that each queue is within 1% of Jackson's formula.
pub fn refine_mesh(probe: &mut Probe) -> Result<(), Failure> {
    let model: Model<16, 240> = inputs::mesh()?;
    let mut job: Refinement<'_> = start(probe, &model, Question::Queue(7, Measure::Length), 64)?;
    between(finish(probe, &mut job)?.interval(), 1.485, 1.5, 2.5)
}

/// As large as the example server allows. The symmetry gives each queue the load of `refine_mesh`.
pub fn refine_ring(probe: &mut Probe) -> Result<(), Failure> {
    let model: Model<64, 256> = inputs::ring()?;
    let mut job: Refinement<'_> = start(probe, &model, Question::Queue(7, Measure::Length), 64)?;
    between(finish(probe, &mut job)?.interval(), 1.485, 1.5, f64::INFINITY)
}

pub fn refine_transient(probe: &mut Probe) -> Result<(), Failure> {
    let model: Model<4, 5> = inputs::feedback(50.0, 20)?;
    let job: Refinement<'_> = start(probe, &model, LAST_FULL, 64)?;
    let mut job: Refinement<'_> = probe.time(|| job.at_time(0.01, Start::Full))?;
    let full: Bound = finish(probe, &mut job)?;
    holds(full, 0.604_749_39, f64::INFINITY)?;
    ensure(full.hi() < 0.7)
}

pub fn refine_scheme(probe: &mut Probe) -> Result<(), Failure> {
    let model: Model<4, 5> = inputs::feedback(50.0, 20)?;
    let job: Refinement<'_> = start(probe, &model, LAST_FULL, 64)?;
    let scheme: Scheme<'_> = Scheme::both(&[1, 1, 1, Scheme::WHOLE]);
    let mut job: Refinement<'_> = probe.time(|| job.with_scheme(scheme))?;
    let full: Bound = finish(probe, &mut job)?;
    between(full.interval(), 4.613e-7, 4.615e-7, f64::INFINITY)?;
    ensure(0.0 < full.lo() && full.hi() < 0.5)
}
