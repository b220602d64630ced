//! The stationary solver: it surveys the chain, then picks the methods that fit the workspace.

use super::direct::{Band, Means};
use super::iterate::{Iteration, Plan, Problem};
use super::model::{self, CHANGED, Chain, Rewards};
use super::survey::Survey;
use crate::error::Error;
use crate::interval::Interval;
use crate::work::{Budget, Goal, Status, Word};

/// The sweeps that one reward is expected to take.
const USUAL_SWEEPS: u64 = 300;

#[derive(Clone, Copy, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box it in")]
#[repr(u32)]
enum Stage {
    Survey,
    /// Looks for the next reward to iterate on, from `index`.
    Choose {
        index: usize,
    },
    Iterate {
        index: usize,
        job: Iteration,
    },
    Eliminate {
        precise: bool,
        job: Means,
    },
    Ended,
}

/// Stationary means, as a state machine that borrows nothing.
///
/// Elimination goes first where it is cheap. Otherwise iteration does, and gives way to
/// elimination, if that fits, on a reward that has cost as much as elimination would.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StationarySolver {
    survey: Survey,
    stage: Stage,
}

impl StationarySolver {
    // Where this stays a call, rustc 1.95 can hand it a misaligned place for its result on x86-64.
    #[inline(always)]
    pub(crate) const fn new() -> Self {
        Self { survey: Survey::new(), stage: Stage::Survey }
    }

    /// Words for elimination, which gives all of these non-negative `rewards` to about 1e-10.
    pub(crate) const fn direct_words(band: Band, rewards: usize) -> usize {
        Means::words(band, rewards, false, false)
    }

    /// Words for iteration to about 0.3%.
    pub(crate) const fn least_words(states: usize) -> usize {
        Plan::LEAST.words(states)
    }

    /// Words for iteration to about 1e-10.
    pub(crate) const fn precise_words(states: usize) -> usize {
        Plan::PRECISE.words(states)
    }

    /// Words for iteration at full speed.
    pub(crate) const fn fast_words(states: usize) -> usize {
        Plan::FAST.words(states)
    }

    /// Narrows `means`, one for each reward. Every step must get the same arguments.
    pub(crate) fn step(
        &mut self,
        chain: &dyn Chain,
        rewards: &dyn Rewards,
        means: &mut [Interval],
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<Status, Error> {
        let words: usize = workspace.len();
        loop {
            let can_eliminate: bool = self.can_eliminate(means.len(), false, words);
            match &mut self.stage {
                Stage::Ended => return Ok(model::final_status(rewards, means)),
                _ if budget.is_spent() => return Ok(Status::Running),
                Stage::Survey => {
                    if self.survey.step(chain, rewards, means, budget)? {
                        self.begin(rewards, means, words);
                    }
                }
                Stage::Choose { index } => {
                    let index: usize = *index;
                    self.choose(chain, rewards, means, index, words);
                    budget.spend(16);
                }
                Stage::Iterate { index, job } => {
                    let problem: Problem<'_> = Problem::new(chain, rewards, *index, &self.survey);
                    let most: u32 = if can_eliminate {
                        sweeps_worth_elimination(&self.survey)
                    } else {
                        u32::MAX
                    };
                    let mean: &mut Interval = means.get_mut(*index).ok_or(CHANGED)?;
                    if job.step(&problem, most, mean, workspace, budget)? {
                        let index: usize = *index;
                        if can_eliminate && model::open_goal(rewards, means, index).is_some() {
                            self.eliminate(means.len(), false);
                        } else {
                            self.stage = Stage::Choose { index: index + 1 };
                        }
                    }
                }
                Stage::Eliminate { precise, job } => {
                    if job.step(chain, rewards, means, workspace, budget)? {
                        let can_gain: bool = !*precise && !job.is_reducible();
                        self.stage = Stage::Ended;
                        if can_gain
                            && model::final_status(rewards, means) == Status::Exhausted
                            && self.can_eliminate(means.len(), true, words)
                        {
                            self.eliminate(means.len(), true);
                        }
                    }
                }
            }
        }
    }

    fn can_eliminate(&self, rewards: usize, precise: bool, words: usize) -> bool {
        Means::words(self.survey.band, rewards, self.survey.signed, precise) <= words
    }

    #[inline(never)]
    fn eliminate(&mut self, rewards: usize, precise: bool) {
        let job: Means = Means::new(self.survey.band, rewards, self.survey.signed, precise);
        self.stage = Stage::Eliminate { precise, job };
    }

    #[inline(never)]
    fn begin(&mut self, rewards: &dyn Rewards, means: &[Interval], words: usize) {
        let open: usize = (0..means.len())
            .filter(|index: &usize| model::open_goal(rewards, means, *index).is_some())
            .count();
        let cheap: bool = u64::from(sweeps_worth_elimination(&self.survey))
            <= USUAL_SWEEPS.saturating_mul(open as u64);
        let can_iterate: bool = Self::least_words(self.survey.band.states) <= words;
        if open > 0 && (cheap || !can_iterate) && self.can_eliminate(means.len(), false, words) {
            self.eliminate(means.len(), false);
        } else {
            self.stage = Stage::Choose { index: 0 };
        }
    }

    #[inline(never)]
    fn choose(
        &mut self,
        chain: &dyn Chain,
        rewards: &dyn Rewards,
        means: &[Interval],
        index: usize,
        words: usize,
    ) {
        let goal: Option<Goal> = model::open_goal(rewards, means, index);
        self.stage = match (Plan::within(words, self.survey.band.states), goal) {
            (Some(plan), Some(goal)) => {
                let problem: Problem<'_> = Problem::new(chain, rewards, index, &self.survey);
                Stage::Iterate { index, job: Iteration::new(plan, goal, &problem) }
            }
            (Some(_), None) if index < means.len() => Stage::Choose { index: index + 1 },
            _ => Stage::Ended,
        };
    }
}

/// The sweeps that cost as much as an elimination.
fn sweeps_worth_elimination(survey: &Survey) -> u32 {
    let sweeps: u64 = survey.band.cost().checked_div(survey.cost).unwrap_or(0);
    u32::try_from(sweeps).unwrap_or(u32::MAX)
}
