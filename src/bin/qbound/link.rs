//! What a link does to a trace, under each of the three assumptions.

use std::fmt;

use anyhow::Result;
use clap::ValueEnum;
use num_bigint::BigInt;
use num_rational::BigRational;
use qbound::link::{Independent, Link};
use qbound::queue::Measure;
use qbound::traffic::{Distribution, IndependenceTest, Replay};
use qbound::{Goal, Interval, Status, Word};

use crate::intervals::{self, hull};
use crate::pace::{self, Deadline, STEP};
use crate::traffic::Trace;
use crate::units;

/// What is assumed of the traffic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Assume {
    /// This trace, slot by slot as it came
    Measured,
    /// These slots in any order, however bursty
    #[value(alias = "any_order")]
    AnyOrder,
    /// Slots drawn independently from this trace's histogram
    Independent,
}

impl Assume {
    pub const ALL: [Self; 3] = [Self::Measured, Self::AnyOrder, Self::Independent];

    pub const fn json_key(self) -> &'static str {
        match self {
            Self::Measured => "measured",
            Self::AnyOrder => "any_order",
            Self::Independent => "independent",
        }
    }
}

impl fmt::Display for Assume {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.json_key().replace('_', "-"))
    }
}

/// A link as its user states it.
#[derive(Clone, Debug)]
pub struct Port {
    /// Bytes a second.
    pub rate: BigRational,
    /// Bytes carried into the next slot.
    pub buffer: BigRational,
}

impl fmt::Display for Port {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rate: String = units::show(units::nearest(&self.rate), units::RATES, 9);
        write!(f, "{rate}, buffer {}", units::show(units::nearest(&self.buffer), units::SIZES, 9))
    }
}

/// What a link does under one assumption.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub loss: Interval,
    /// The mean bytes carried into the next slot.
    pub backlog: Interval,
    /// The mean seconds that an accepted byte waits.
    pub delay: Interval,
    /// The greatest backlog if measured, and its [`QUANTILE`] if independent.
    pub high_backlog: Interval,
}

pub const QUANTILE: f64 = 0.99;
const QUANTILE_CELLS: usize = 1024;
const BACKLOG_PRECISION: f64 = 0.02;
/// The most steps spent on a result that decides no verdict.
pub const SIDE_STEPS: u64 = 200;

/// How far to refine the bounds for independent slots.
#[derive(Clone, Copy, Debug)]
pub struct Refine {
    pub goal: Goal,
    pub cells: Option<usize>,
    pub most_steps: u64,
    /// Whether backlog and delay are refined too.
    pub with_backlog: bool,
    pub deadline: Deadline,
}

/// A trace with its histogram.
pub struct Study<'a> {
    pub trace: &'a Trace,
    /// The distinct amounts, in increasing order, and how many slots have each.
    pub values: Vec<u64>,
    pub counts: Vec<u64>,
}

impl<'a> Study<'a> {
    pub fn new(trace: &'a Trace) -> Self {
        let mut busy: Vec<u64> =
            trace.slots.iter().copied().filter(|amount: &u64| *amount > 0).collect();
        busy.sort_unstable();
        let idle: Option<(u64, u64)> = (busy.len() < trace.slots.len())
            .then_some((0, (trace.slots.len() - busy.len()) as u64));
        let (values, counts): (Vec<u64>, Vec<u64>) = idle
            .into_iter()
            .chain(busy.chunk_by(u64::eq).map(|same: &[u64]| (same[0], same.len() as u64)))
            .unzip();
        Self { trace, values, counts }
    }

    pub fn distribution(&self) -> Result<Distribution<'_>> {
        Ok(Distribution::from_counts(&self.values, &self.counts)?)
    }

    /// The greatest amount in a slot.
    pub fn peak(&self) -> u64 {
        self.values.last().copied().unwrap_or(0)
    }

    /// The slot at which the test of independence rejects it, if it does.
    pub fn independence_rejected_at(&self) -> Option<u64> {
        let mut test: IndependenceTest = IndependenceTest::new();
        self.trace.slots.iter().find_map(|amount: &u64| {
            test.record(*amount);
            test.rejected_at()
        })
    }

    /// `bytes` in the units of the trace.
    pub fn amount(&self, bytes: &BigRational) -> BigRational {
        bytes * BigInt::from(self.trace.per_byte)
    }

    /// What `rate` bytes a second come to in a slot, in the units of the trace.
    pub fn per_slot(&self, rate: &BigRational) -> BigRational {
        self.amount(&(rate * units::in_seconds(self.trace.slot)))
    }

    /// The bytes a second that `amount` in each slot comes to.
    pub fn rate_of(&self, amount: f64) -> BigRational {
        units::exact(amount) / self.per_slot(&units::exact(1.0))
    }

    /// The library takes floats, and a rate times a slot need not be one. These are the links with
    /// the floats on either side. Loss and backlog are monotone in both parameters, so their true
    /// values lie within what these links give.
    fn corners(&self, port: &Port) -> Result<Vec<Link>> {
        let (slow, fast): (f64, f64) = units::enclose(&self.per_slot(&port.rate));
        let (small, large): (f64, f64) = units::enclose(&self.amount(&port.buffer));
        let mut corners: Vec<(f64, f64)> =
            vec![(slow, small), (slow, large), (fast, small), (fast, large)];
        corners.sort_by(|a: &(f64, f64), b: &(f64, f64)| {
            a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1))
        });
        corners.dedup();
        corners
            .into_iter()
            .map(|(service, buffer): (f64, f64)| Ok(Link::new(service, buffer)?))
            .collect()
    }

    /// Joins what `solve` gives at each corner, and turns amounts and slots into bytes and seconds.
    fn outcome(
        &self,
        port: &Port,
        mut solve: impl FnMut(Link) -> Result<Outcome>,
    ) -> Result<Outcome> {
        let corners: Vec<Link> = self.corners(port)?;
        let mut all: Outcome = solve(corners[0])?;
        for link in &corners[1..] {
            let one: Outcome = solve(*link)?;
            all.loss = hull(all.loss, one.loss);
            all.backlog = hull(all.backlog, one.backlog);
            all.high_backlog = hull(all.high_backlog, one.high_backlog);
            // Delay need not be monotone, so it comes from the other two by Little's law.
            if self.peak() > 0 {
                let accepted: Interval =
                    self.distribution()?.mean() * (Interval::from(1_u32) - all.loss);
                all.delay = intervals::intersection(all.backlog / accepted, intervals::unbounded());
            }
        }
        let per_byte: Interval = Interval::from(self.trace.per_byte);
        Ok(Outcome {
            loss: all.loss,
            backlog: all.backlog / per_byte,
            delay: all.delay * intervals::enclosing(&units::in_seconds(self.trace.slot))?,
            high_backlog: all.high_backlog / per_byte,
        })
    }

    pub fn measured(&self, port: &Port) -> Result<Outcome> {
        self.outcome(port, |link: Link| {
            pace::progress(|| "replaying the slots".into());
            let mut replay: Replay = Replay::new(link.service(), link.buffer())?;
            replay.extend(self.trace.slots.iter().copied());
            Ok(Outcome {
                loss: replay.loss().interval(),
                backlog: replay.length().interval(),
                delay: replay.delay().interval(),
                high_backlog: replay.peak_length().interval(),
            })
        })
    }

    pub fn any_order_loss(&self, port: &Port) -> Result<Interval> {
        let traffic: Distribution<'_> = self.distribution()?;
        self.over_corners(port, |link: Link| link.any_order_loss(&traffic).interval())
    }

    /// The loss of `port`, from the `loss` of links that the library can take.
    pub fn over_corners(
        &self,
        port: &Port,
        loss: impl FnMut(Link) -> Interval,
    ) -> Result<Interval> {
        let losses: Vec<Interval> = self.corners(port)?.into_iter().map(loss).collect();
        Ok(losses.iter().copied().fold(losses[0], hull))
    }

    /// The outcome for independent slots, and how the refinement of its loss ended.
    pub fn independent(
        &self,
        port: &Port,
        refine: Refine,
        workspace: &mut [Word],
    ) -> Result<(Outcome, Status)> {
        let traffic: Distribution<'_> = self.distribution()?;
        let mut left: usize = self.corners(port)?.len();
        let mut status: Status = Status::Reached;
        let outcome: Outcome = self.outcome(port, |link: Link| {
            let mut job: Independent<'_> =
                Independent::new(link, &traffic, Measure::Loss, refine.goal, workspace);
            if let Some(cells) = refine.cells {
                job = job.with_cells(cells)?;
            }
            let ended: Status = refine.deadline.share(left).run_at_most(refine.most_steps, || {
                pace::progress(|| format!("loss of independent slots: {:.4}", job.bound()));
                job.step(STEP)
            });
            left -= 1;
            if ended != Status::Reached {
                status = ended;
            }
            let refines_backlog: bool = refine.with_backlog && refine.cells.is_none();
            if refines_backlog {
                job.ask(Measure::Length, Goal::precision(BACKLOG_PRECISION)?);
                refine.deadline.run_at_most(SIDE_STEPS, || job.step(STEP));
            }
            let mut outcome: Outcome = Outcome {
                loss: job.measure(Measure::Loss).interval(),
                backlog: job.measure(Measure::Length).interval(),
                delay: job.measure(Measure::Delay).interval(),
                high_backlog: job.backlog_quantile(QUANTILE)?.interval(),
            };
            // A mean can be settled without the grid that a quantile needs.
            if refines_backlog {
                let mut grid: Independent<'_> =
                    Independent::new(link, &traffic, Measure::Length, Goal::TIGHTEST, workspace)
                        .with_cells(QUANTILE_CELLS)?;
                refine.deadline.run(|| grid.step(STEP));
                let quantile: Interval = grid.backlog_quantile(QUANTILE)?.interval();
                outcome.high_backlog = intervals::intersection(outcome.high_backlog, quantile);
            }
            Ok(outcome)
        })?;
        Ok((outcome, status))
    }
}
