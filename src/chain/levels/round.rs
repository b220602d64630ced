//! One cut: solves the kept levels, and turns the result and the tail's bounds into an interval.
//!
//! **Why it holds.** The chain alternates between a stay in the kept levels and a visit to the
//! tail. A stay from entry state `j` lasts `t(j)` and earns `u(j)`; a visit lasts `s` and earns
//! `w`. The stationary mean is `(E u + w) / (E t + s)` for an unknown mix of entry states. That is
//! a ratio of linear functions of the mix and of `s`, so its extremes lie at one `j` and at one end
//! of the range of `s`. Two right-hand sides of one matrix give `u` and `t` for every `j`.

use core::cell::Cell;

use super::flat::Flat;
use super::model::{Level, Problem, Shift};
use super::scan::Extent;
use super::sweeps::{Event, MOST_RATE_ERROR, Sweeps};
use super::tail::{Excursion, Tail};
use crate::chain::direct::Absorption;
use crate::error::{Error, ErrorKind};
use crate::interval::Interval;
use crate::work::{Budget, Goal, Status, Word};

/// The reward and the time.
const SIDES: usize = 2;

/// The ways to solve the kept levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Eliminate = 1,
    Iterate = 2,
    EliminatePrecisely = 4,
}

impl Method {
    /// The cheapest method that fits, among those whose bit is not set in `spent`.
    pub(super) fn choose(
        problem: &Problem<'_>,
        extent: &Extent,
        spent: u8,
        words: usize,
    ) -> Option<Self> {
        [Self::Eliminate, Self::Iterate, Self::EliminatePrecisely]
            .into_iter()
            .filter(|method: &Self| spent & *method as u8 == 0 && method.words(extent) <= words)
            .filter(|method: &Self| {
                *method != Self::Iterate || problem.chain.rate_error() <= MOST_RATE_ERROR
            })
            .min_by_key(|method: &Self| method.cost(extent, words))
    }

    /// The bits of this method and of those that are sure to err more.
    pub(super) const fn and_coarser(self) -> u8 {
        if matches!(self, Self::EliminatePrecisely) { u8::MAX } else { self as u8 }
    }

    const fn words(self, extent: &Extent) -> usize {
        match self {
            Self::Eliminate => Absorption::words(extent.band, SIDES, extent.cut.below, false),
            Self::Iterate => Sweeps::words(extent, false),
            Self::EliminatePrecisely => {
                Absorption::words(extent.band, SIDES, extent.cut.below, true)
            }
        }
    }

    const fn cost(self, extent: &Extent, words: usize) -> u64 {
        match self {
            Self::Eliminate => extent.band.cost() / 4,
            Self::Iterate => {
                // A chain that needs many levels mixes slowly.
                let sweeps: u64 = (extent.cut.index as u64).saturating_mul(16).saturating_add(64);
                let each: u64 = if Sweeps::words(extent, true) <= words { 4 } else { 40 };
                sweeps.saturating_mul(each).saturating_mul(extent.transitions as u64)
            }
            Self::EliminatePrecisely => extent.band.cost().saturating_mul(2),
        }
    }
}

/// What a visit to the tail can add to a stay.
#[derive(Clone, Copy, Debug)]
struct Visit {
    /// The reward and the weight of the longest visit, without the growth of the rewards.
    reward: Interval,
    weight: Interval,
    /// What that growth can add to a visit of any length.
    surplus: Interval,
}

/// How a round stands after a step.
#[derive(Clone, Copy, Debug)]
pub(super) enum Progress {
    Paused,
    /// A valid interval, which more steps may narrow.
    Interim(Interval),
    /// The interval at this cut. A higher cut is the way to narrow it.
    Complete(Interval),
    /// The interval, which the method's own error keeps wide.
    Blurred(Interval),
    /// A closed class lies within the kept levels.
    Trapped,
}

#[derive(Clone, Copy, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box it in")]
enum Engine {
    Direct(Absorption),
    /// With the widths of the ratio and of the leak at the last checkpoint.
    Iterative(Sweeps, (f64, f64)),
}

/// A pass over the transitions that lead down from the cut.
#[derive(Clone, Copy, Debug)]
struct Reading {
    state: usize,
    mean: Option<Interval>,
    /// The greatest width that the solver's error alone gives.
    noise: f64,
}

/// The work on one cut.
#[derive(Clone, Copy, Debug)]
pub(super) struct Round {
    pub(super) method: Method,
    cut: Level,
    cursor: Level,
    visit: Visit,
    engine: Engine,
    reading: Option<Reading>,
}

impl Round {
    pub(super) fn new(
        problem: &Problem<'_>,
        extent: &Extent,
        (tail, excursion): (Tail, Excursion),
        method: Method,
        words: usize,
    ) -> Self {
        let longest: Interval = Interval::point(excursion.time);
        let visit: Visit = Visit {
            reward: tail.range(Some(0)) * longest,
            weight: problem.weight_range() * longest,
            surplus: Interval::between(0.0, tail.surplus(excursion.height, excursion.square)),
        };
        let precise: bool = method == Method::EliminatePrecisely;
        let engine: Engine = match method {
            Method::Iterate => {
                Engine::Iterative(Sweeps::new(extent, words), (f64::INFINITY, f64::INFINITY))
            }
            _ => Engine::Direct(Absorption::new(extent.band, SIDES, extent.cut.below, precise)),
        };
        Self { method, cut: extent.cut, cursor: extent.cut, visit, engine, reading: None }
    }

    #[inline(never)]
    pub(super) fn step(
        &mut self,
        problem: &Problem<'_>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<Progress, Error> {
        match self.reading {
            Some(reading) if reading.state < self.cut.width => {
                self.reading = Some(self.read_row(problem, reading, workspace, budget)?);
                Ok(Progress::Paused)
            }
            Some(reading) => {
                self.reading = None;
                self.judge(reading)
            }
            None => self.solve(problem, workspace, budget),
        }
    }

    fn solve(
        &mut self,
        problem: &Problem<'_>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<Progress, Error> {
        let is_ready: bool = match &mut self.engine {
            Engine::Direct(solver) => {
                let cursor: &Cell<Level> = Cell::from_mut(&mut self.cursor);
                let flat: Flat<'_> = Flat { problem, cut: &self.cut, cursor, goal: Goal::TIGHTEST };
                match solver.step(&flat, workspace, budget) {
                    Ok(status) => status != Status::Running,
                    Err(error) if error.parameter() == "state" => return Ok(Progress::Trapped),
                    Err(error) => return Err(error),
                }
            }
            Engine::Iterative(sweeps, _) => match sweeps.step(problem, workspace, budget)? {
                Event::Paused => false,
                Event::Checkpoint => true,
                Event::OutOfRange => return Ok(Progress::Blurred(Interval::NON_NEGATIVE)),
            },
        };
        self.reading = is_ready.then_some(Reading { state: 0, mean: None, noise: 0.0 });
        Ok(Progress::Paused)
    }

    #[inline(never)]
    fn read_row(
        &self,
        problem: &Problem<'_>,
        mut reading: Reading,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<Reading, Error> {
        let cost: u64 = self.cut.visit(
            problem.chain,
            reading.state,
            |shift: Shift, entry: usize, _: f64| {
                if shift == Shift::Down {
                    let (reward, time): (Interval, Interval) = self
                        .stay(workspace, entry)
                        .unwrap_or((Interval::NON_NEGATIVE, Interval::NON_NEGATIVE));
                    let earned: Interval = reward + self.visit.surplus;
                    let longest: Interval =
                        (earned + self.visit.reward) / (time + self.visit.weight);
                    let mean: Interval = (earned / time).hull(longest);
                    reading.mean = Some(reading.mean.unwrap_or(mean).hull(mean));
                    // A weight can be zero all through a short stay, which is no fault of the solver.
                    if time.hi() > 0.0 {
                        reading.noise = reading.noise.max((reward / time).width());
                    }
                    budget.spend(60);
                }
            },
        )?;
        budget.spend(cost);
        Ok(Reading { state: reading.state + 1, ..reading })
    }

    /// The reward and the time of a stay from `entry`, a state of the last kept level.
    fn stay(&self, workspace: &mut [Word], entry: usize) -> Option<(Interval, Interval)> {
        match &self.engine {
            Engine::Direct(solver) => {
                let number: usize = self.cut.number(Shift::Down, entry)?;
                Some((solver.value(workspace, 0, number), solver.value(workspace, 1, number)))
            }
            Engine::Iterative(sweeps, _) => sweeps.stay(workspace, entry),
        }
    }

    #[inline(never)]
    fn judge(&mut self, reading: Reading) -> Result<Progress, Error> {
        let no_way_down: Error =
            Error::new(ErrorKind::Inconsistent, &"level: no transition leads down from it")
                .at(self.cut.index);
        let mean: Interval = reading.mean.ok_or(no_way_down)?;
        let Engine::Iterative(sweeps, before) = &mut self.engine else {
            let is_blurred: bool = reading.noise >= mean.width() / 2.0;
            return Ok(if is_blurred { Progress::Blurred(mean) } else { Progress::Complete(mean) });
        };
        let (ratio, (least_leak, leak)): (Interval, (f64, f64)) = (sweeps.ratio(), sweeps.leak());
        let mean: Interval = mean.hull(ratio);
        let widths: (f64, f64) = (ratio.width(), leak - least_leak.min(f64::MAX));
        let is_narrowing: bool = widths.0 < before.0 * 0.99 || widths.1 < before.1 * 0.99;
        *before = widths;
        // Until news of every level has reached every other, the widths may stand still.
        let is_early: bool = sweeps.passes() as usize / 4 < self.cut.index.saturating_add(16);
        Ok(if widths.0 < mean.width() / 8.0 && widths.1 < leak / 4.0 {
            Progress::Complete(mean)
        } else if is_narrowing || is_early {
            Progress::Interim(mean)
        } else if sweeps.lingers() {
            Progress::Blurred(mean)
        } else {
            // The series has died out, so the cut is too low to learn more.
            Progress::Complete(mean)
        })
    }
}
