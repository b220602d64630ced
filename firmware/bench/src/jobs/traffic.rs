//! Sums, reductions and statistics of traffic.

use qbound::traffic::{
    Distribution, Histogram, IndependenceTest, Multiplex, ObservedLoss, Reduction, Summary,
};
use qbound::{Budget, Interval, Word};
use qbound_scenario::{Bursty, SEED};

use crate::check::{Failure, between, ensure};
use crate::inputs::{self, SIZES};
use crate::probe::Probe;

/// The sum of eight flows on 128 points.
pub fn multiplex(probe: &mut Probe) -> Result<(), Failure> {
    let flows: [Distribution<'_>; 8] = [inputs::traffic()?; 8];
    let workspace: &mut [Word] = probe.lend(Multiplex::words(128));
    let mut job: Multiplex<'_> = probe.time(|| Multiplex::new(&flows, workspace))?;
    probe.steps(|budget: Budget| job.step(budget))?;
    let sum: Distribution<'_> = probe.time(|| job.distribution());
    // The law is skewed to the right, so its median lies a little below its mean.
    let mean: f64 = 8.0 * flows[0].mean().lo();
    between(sum.mean(), mean, mean * 1.000_001, 1.000_001)?;
    between(probe.aside(|| sum.quantile(0.5))?, 0.9 * mean, mean, 2.0)
}

/// The best 20 bins of 160.
pub fn reduction(probe: &mut Probe) -> Result<(), Failure> {
    let traffic: Distribution<'_> = inputs::traffic()?;
    let workspace: &mut [Word] = probe.lend(Reduction::words(SIZES, 20));
    let mut job: Reduction<'_> = probe.time(|| Reduction::new(&traffic, 20, workspace))?;
    probe.steps(|budget: Budget| job.step(budget))?;
    let median: Interval = traffic.quantile(0.5)?;
    ensure(job.upper().count() == 20)?;
    between(probe.time(|| job.distribution()).quantile(0.5)?, median.lo(), median.hi(), 1.5)
}

/// What is recorded beside the meter, from the first slot on: bins widen, and dependence shows.
pub fn statistics(probe: &mut Probe) -> Result<(), Failure> {
    let (mut test, mut summary): (IndependenceTest, Summary) =
        (IndependenceTest::new(), Summary::new());
    let mut histogram: Histogram<64> = Histogram::new();
    probe.each(Bursty::new(SEED).take(3000), |bytes: u64| {
        test.record(bytes);
        summary.record(bytes);
        histogram.record(bytes)
    })?;
    ensure(test.is_rejected() && summary.bytes() == histogram.bytes().into())?;
    ensure(probe.aside(|| summary.standard_deviation()).is_some())?;
    let loss: ObservedLoss = ObservedLoss::new(30, 100_000)?;
    between(probe.aside(|| loss.if_independent(0.99))?.interval(), 3e-4, 3e-4, 4.0)
}
