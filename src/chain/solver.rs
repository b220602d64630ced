//! The stationary solver: it surveys the chain, then picks the methods that fit the workspace.

use super::direct::{Band, Means};
use super::model::{Chain, Rewards};
use super::survey::Survey;
use crate::error::Error;
use crate::interval::Interval;
use crate::work::{Budget, Goal, Status, Word};

#[derive(Clone, Copy, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box it in")]
enum Stage {
    Survey,
    Direct(Means),
    Ended,
}

/// Stationary means, as a state machine that borrows nothing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StationarySolver {
    survey: Survey,
    stage: Stage,
}

impl StationarySolver {
    pub(crate) const fn new() -> Self {
        Self { survey: Survey::new(), stage: Stage::Survey }
    }

    /// Words for elimination, which gives all of these non-negative `rewards` to about 1e-10.
    pub(crate) const fn direct_words(band: Band, rewards: usize) -> usize {
        Means::words(band, rewards, false, false)
    }

    /// Words for iteration to about 0.3%.
    pub(crate) const fn least_words(states: usize) -> usize {
        states.div_ceil(2)
    }

    /// Words for iteration to about 1e-10.
    pub(crate) const fn precise_words(states: usize) -> usize {
        states
    }

    /// Words for iteration at full speed.
    pub(crate) const fn fast_words(states: usize) -> usize {
        states.saturating_mul(12)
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
        loop {
            match &mut self.stage {
                Stage::Survey => {
                    if !self.survey.step(chain, rewards, means, budget)? {
                        return Ok(Status::Running);
                    }
                    let Survey { band, signed, .. }: Survey = self.survey;
                    self.stage =
                        if Means::words(band, means.len(), signed, false) <= workspace.len() {
                            Stage::Direct(Means::new(band, means.len(), signed, false))
                        } else {
                            Stage::Ended
                        };
                }
                Stage::Direct(direct) => {
                    if !direct.step(chain, rewards, means, workspace, budget)? {
                        return Ok(Status::Running);
                    }
                    self.stage = Stage::Ended;
                }
                Stage::Ended => {
                    let reached: bool =
                        means.iter().enumerate().all(|(index, mean): (usize, &Interval)| {
                            rewards.goal(index).is_none_or(|goal: Goal| goal.is_reached(*mean))
                        });
                    return Ok(if reached { Status::Reached } else { Status::Exhausted });
                }
            }
        }
    }
}
