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
    probe.first_steps(|budget: Budget| job.step(budget))?;
    holds(job.bound(), THREE_STATIONS_LENGTH, 2.0)
}

/// As many stations as a tandem may have, and as many phases for the arrivals. Each station is busy
/// a twentieth of the time, and hardly a packet waits.
pub fn eight_stations(probe: &mut Probe) -> Result<(), Failure> {
    let arrivals: PhaseType<'_> = probe.aside(|| PhaseType::coxian(&[0.8; 16], &[1.0; 15]))?;
    let stations: [Station<'_>; 8] = [Station::new(PhaseType::exponential(1.0)?); 8];
    let tandem: Tandem<'_> = probe.time(|| Tandem::new(arrivals, &stations))?;
    let (goal, workspace): (Goal, &mut [Word]) = (Goal::precision(0.01)?, probe.lend_kib(256));
    let mut job: Job<'_> = probe.time(|| tandem.job(Measure::Length, goal, workspace));
    probe.first_steps(|budget: Budget| job.step(budget))?;
    between(job.bound().interval(), 0.4, 0.41, 1.1)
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
    let (goal, workspace): (Goal, &mut [Word]) = (Goal::precision(0.01)?, probe.lend_kib(64));
    let mut job: Job<'_> = probe.time(|| tandem.job(Measure::Length, goal, workspace));
    between(finish(probe, &mut job)?.interval(), UNBLOCKED, UNBLOCKED + 1e-3, 1.01)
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

/// As many groups as a system may have. The crew is busy 6.4% of the time, so few units wait.
pub fn eight_groups(probe: &mut Probe) -> Result<(), Failure> {
    let groups: [Units<'_>; 8] = [Units::new(8, 1e-3, PhaseType::exponential(1.0)?); 8];
    let system: Redundancy<'_> = probe.time(|| Redundancy::new(&groups))?;
    let (goal, workspace): (Goal, &mut [Word]) = (Goal::precision(1e-4)?, probe.lend_kib(256));
    let mut job: Job<'_> = probe.time(|| system.job(Dependability::FailedUnits, goal, workspace));
    probe.first_steps(|budget: Budget| job.step(budget))?;
    between(job.bound().interval(), 0.064, 0.064 / (1.0 - 0.064), 12.0)
}
