//! The stationary mean of one reward by iteration, in as little as four bytes a state.
//!
//! A solution of `r + Qh = c` would prove the mean `c`, but no `h` in floating point is one, and
//! its error where `h` is large swamps a small `c`. So each value is made to grow by a small
//! relative *slack* at each sweep. Once the values change by less than that, `r + Qh <= c` holds in
//! every state with room to spare in proportion to `h`, and `c` exceeds the mean by about the slack
//! times the jumps that the chain takes to forget its start. A negative slack gives the lower
//! bound. Rounds of the two go on with ever less slack.

mod certificate;
mod extrapolate;
mod memory;
mod shapes;
mod sweep;
mod values;

use certificate::Certificate;
use extrapolate::{Schedule, Task};
use memory::Memory;
pub(super) use memory::Plan;
use sweep::{Course, Sweep};
use values::SHORT_SPACING;

use super::model::{self, CHANGED, Chain, Rewards};
use super::survey::Survey;
use crate::error::Error;
use crate::interval::Interval;
use crate::work::{Budget, Goal, Word};

/// A side is given up after this many sweeps in which the change did not fall by a tenth.
const PATIENCE: u32 = 2000;

/// One reward on one chain.
pub(super) struct Problem<'a> {
    chain: &'a dyn Chain,
    rewards: &'a dyn Rewards,
    index: usize,
    survey: &'a Survey,
    course: Course,
}

impl<'a> Problem<'a> {
    pub(super) fn new(
        chain: &'a dyn Chain,
        rewards: &'a dyn Rewards,
        index: usize,
        survey: &'a Survey,
    ) -> Self {
        Self { chain, rewards, index, survey, course: Course::of(survey) }
    }

    const fn states(&self) -> usize {
        self.survey.band.states
    }

    fn declared_error(&self) -> f64 {
        self.chain.rate_error().max(self.rewards.error())
    }

    fn reward(&self, state: usize) -> Result<f64, Error> {
        model::checked_reward(self.rewards.value(self.index, state), state)
    }
}

#[derive(Clone, Copy, Debug)]
#[repr(u32)]
enum Phase {
    /// Zeroes the values and the cache.
    Reset {
        state: usize,
    },
    Learn {
        state: usize,
        used: usize,
    },
    Sweep(Sweep),
    Accelerate(Task),
    Check(Certificate),
    Ended,
}

/// The job.
#[derive(Clone, Copy, Debug)]
pub(super) struct Iteration {
    plan: Plan,
    goal: Goal,
    phase: Phase,
    /// Positive on the upper side, negative on the lower.
    slack: f64,
    /// The least reward, and the least value.
    floor: f64,
    least: f64,
    sweeps: u32,
    /// The sweep after which the next check is due, so that a bound is never long in coming.
    next_check: u32,
    schedule: Schedule,
    /// The least change on this side, and the sweeps since it last fell by a tenth.
    best_change: f64,
    waited: u32,
    /// Whether the side ends with the check under way, and whether this round ran out of patience.
    settled: bool,
    stalled: bool,
    width_before_round: f64,
}

impl Iteration {
    pub(super) fn new(plan: Plan, goal: Goal, problem: &Problem<'_>) -> Self {
        /// A guess at the relative width that a slack of 1 would give.
        const WIDTH_PER_SLACK: f64 = 2000.0;
        let wanted: f64 = goal.wanted_precision().unwrap_or(1.0) / WIDTH_PER_SLACK;
        Self {
            plan,
            goal,
            phase: Phase::Reset { state: 0 },
            slack: wanted.clamp(1e-7, 1e-4).max(least_slack(plan, problem)),
            floor: f64::INFINITY,
            least: 0.0,
            sweeps: 0,
            next_check: plan.sweeps_per_check(),
            schedule: Schedule::START,
            best_change: f64::INFINITY,
            waited: 0,
            settled: false,
            stalled: false,
            width_before_round: f64::INFINITY,
        }
    }

    /// Narrows `mean` in at most `most_sweeps`, and tells whether the job has ended.
    #[inline(never)]
    pub(super) fn step(
        &mut self,
        problem: &Problem<'_>,
        most_sweeps: u32,
        mean: &mut Interval,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<bool, Error> {
        let mut memory: Memory<'_> = self.plan.cut(workspace, problem.states()).ok_or(CHANGED)?;
        while !budget.is_spent() {
            match &mut self.phase {
                Phase::Reset { state } if *state < problem.states() => {
                    memory.values.set(*state, 0.0);
                    let reward: f64 = problem.reward(*state)?;
                    self.floor = self.floor.min(reward);
                    if let Some(shapes) = &mut memory.shapes {
                        shapes.reset(*state, reward);
                    }
                    *state += 1;
                    budget.spend(4);
                }
                Phase::Reset { .. } => self.phase = Phase::Learn { state: 0, used: 0 },
                Phase::Learn { state, used } => match &mut memory.shapes {
                    Some(shapes) if *state < problem.states() => {
                        budget.spend(shapes.learn(problem, *state, used)?);
                        *state += 1;
                    }
                    _ => self.begin_sweep(problem),
                },
                Phase::Sweep(sweep) => {
                    if sweep.step(problem, &mut memory.values, memory.shapes.as_ref(), budget)? {
                        let sweep: Sweep = *sweep;
                        self.end_sweep(&sweep, problem);
                        budget.spend(8);
                    }
                }
                Phase::Accelerate(Task::Done { least }) => {
                    self.least = least.unwrap_or(self.least);
                    self.begin_sweep(problem);
                }
                Phase::Accelerate(task) => *task = memory.accelerate(*task, budget),
                Phase::Check(certificate) => {
                    if let Some(proven) = certificate.step(problem, &memory.values, budget)? {
                        mean.narrow(proven);
                        self.end_check(problem, *mean, most_sweeps);
                        budget.spend(32);
                    }
                }
                Phase::Ended => break,
            }
        }
        Ok(matches!(self.phase, Phase::Ended))
    }

    fn begin_sweep(&mut self, problem: &Problem<'_>) {
        let gain: f64 = self.floor + problem.course.pace * self.least;
        self.phase = Phase::Sweep(Sweep::new(gain, self.slack));
    }

    fn end_sweep(&mut self, sweep: &Sweep, problem: &Problem<'_>) {
        self.least = sweep.least();
        self.sweeps = self.sweeps.saturating_add(1);
        self.waited += 1;
        if sweep.change() < 0.9 * self.best_change {
            (self.best_change, self.waited) = (sweep.change(), 0);
        }
        self.stalled |= self.waited > PATIENCE;
        self.settled = self.waited > PATIENCE || sweep.change() <= 0.75 * self.slack.abs();
        if self.settled || self.sweeps >= self.next_check {
            self.phase = Phase::Check(Certificate::START);
        } else {
            self.go_on(problem);
        }
    }

    /// Takes a snapshot or jumps if either is due, and sweeps again.
    fn go_on(&mut self, problem: &Problem<'_>) {
        self.phase = match self.schedule.after_sweep(self.sweeps, self.plan.depth) {
            Some(task) => Phase::Accelerate(task),
            None => return self.begin_sweep(problem),
        };
    }

    #[inline(never)]
    fn end_check(&mut self, problem: &Problem<'_>, mean: Interval, most_sweeps: u32) {
        let gap: u32 = self.plan.sweeps_per_check().max(self.sweeps / 4);
        self.next_check = self.sweeps.saturating_add(gap);
        if self.goal.is_reached(mean) || self.sweeps >= most_sweeps {
            self.phase = Phase::Ended;
        } else if !self.settled {
            self.go_on(problem);
        } else if let Some(slack) = self.next_slack(problem, mean) {
            (self.slack, self.schedule) = (slack, Schedule::START);
            (self.best_change, self.waited) = (f64::INFINITY, 0);
            self.begin_sweep(problem);
        } else {
            self.phase = Phase::Ended;
        }
    }

    /// The slack of the next side, unless no more can be gained.
    fn next_slack(&mut self, problem: &Problem<'_>, mean: Interval) -> Option<f64> {
        if self.slack > 0.0 {
            return Some(-self.slack);
        }
        let (slack, least): (f64, f64) = (-self.slack, least_slack(self.plan, problem));
        let narrowed: bool = mean.width() < 0.5 * self.width_before_round;
        if slack <= least || (self.stalled && !narrowed) {
            return None;
        }
        (self.stalled, self.width_before_round) = (false, mean.width());
        // The width is in proportion to the slack. Aim at half of what is wanted.
        let reached: f64 = mean.width() / mean.lo().abs().max(mean.hi().abs());
        let factor: f64 = match self.goal.wanted_precision() {
            Some(wanted) if wanted < reached => 0.5 * wanted / reached,
            _ => 0.03,
        };
        Some((slack * factor.max(1e-4)).max(least))
    }
}

/// The slack that just covers the rounding of the values, and the errors in the check.
fn least_slack(plan: Plan, problem: &Problem<'_>) -> f64 {
    let stored: f64 = if plan.short { 2.0 * SHORT_SPACING } else { 0.0 };
    let rounding: f64 = (problem.survey.degree + 4) as f64 * f64::EPSILON;
    (stored + 8.0 * (rounding + problem.declared_error())).min(0.01)
}
