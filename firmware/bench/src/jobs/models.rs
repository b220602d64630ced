//! The ready models, in the smallest steps.

use qbound::models::{
    Dependability, Job, Measure, PhaseType, Queue, Redundancy, Station, Tandem, Units,
};
use qbound::{Bound, Budget, Goal, Word};

use crate::check::{Failure, between, holds};
use crate::probe::Probe;
use crate::truth::{ERLANG_QUEUE_LOSS, THREE_STATIONS_LENGTH, UNAVAILABILITY};

fn finish(probe: &mut Probe, job: &mut Job<'_>) -> Result<Bound, Failure> {
    probe.steps(|budget: Budget| job.step(budget))?;
    Ok(job.bound())
}

pub fn erlang_queue(probe: &mut Probe) -> Result<(), Failure> {
    let queue: Queue<'_> =
        Queue::new(PhaseType::exponential(0.9)?, PhaseType::erlang(10, 1.0)?).buffer(64);
    let (goal, workspace): (Goal, &mut [Word]) =
        (Goal::precision(1e-6)?, probe.lend(queue.words()));
    let mut job: Job<'_> = probe.time(|| queue.job(Measure::Loss, goal, workspace))?;
    holds(finish(probe, &mut job)?, ERLANG_QUEUE_LOSS, 1.0 + 1e-6)
}

pub fn three_stations(probe: &mut Probe) -> Result<(), Failure> {
    let stations: [Station<'_>; 3] = [Station::new(PhaseType::erlang(2, 1.0)?); 3];
    let arrivals: PhaseType<'_> = PhaseType::exponential(0.3)?;
    let tandem: Tandem<'_> = probe.time(|| Tandem::new(arrivals, &stations))?;
    let (goal, workspace): (Goal, &mut [Word]) = (Goal::precision(0.05)?, probe.lend_kib(64));
    let mut job: Job<'_> = probe.time(|| tandem.job(Measure::Length, goal, workspace));
    holds(finish(probe, &mut job)?, THREE_STATIONS_LENGTH, 1.5)
}

/// Blocking is rare, so the mean is a little above that of three queues without limits.
pub fn blocking_tandem(probe: &mut Probe) -> Result<(), Failure> {
    const UNBLOCKED: f64 = 0.2 / 0.5 + 0.2 / 1.3 + 0.2 / 0.8;
    let stations: [Station<'_>; 3] = [
        Station::new(PhaseType::exponential(0.7)?),
        Station::new(PhaseType::exponential(1.5)?).buffer(4),
        Station::new(PhaseType::exponential(1.0)?).buffer(4),
    ];
    let arrivals: PhaseType<'_> = PhaseType::exponential(0.2)?;
    let tandem: Tandem<'_> = probe.time(|| Tandem::blocking(arrivals, &stations))?;
    let (goal, workspace): (Goal, &mut [Word]) = (Goal::precision(1e-3)?, probe.lend_kib(64));
    let mut job: Job<'_> = probe.time(|| tandem.job(Measure::Length, goal, workspace));
    between(finish(probe, &mut job)?.interval(), UNBLOCKED, UNBLOCKED + 1e-3, 1.001)
}

pub fn redundancy(probe: &mut Probe) -> Result<(), Failure> {
    let groups: [Units<'_>; 2] = [
        Units::new(8, 2e-3, PhaseType::erlang(6, 1.0)?).needing(7),
        Units::new(12, 5e-3, PhaseType::erlang(5, 1.0)?).needing(10),
    ];
    let system: Redundancy<'_> = probe.time(|| Redundancy::new(&groups))?;
    let (goal, workspace): (Goal, &mut [Word]) = (Goal::precision(0.01)?, probe.lend_kib(64));
    let mut job: Job<'_> =
        probe.time(|| system.job(Dependability::Unavailability, goal, workspace));
    holds(finish(probe, &mut job)?, UNAVAILABILITY, 1.01)
}
