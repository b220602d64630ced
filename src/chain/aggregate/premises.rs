//! The checks that the bounds of an aggregation rest on.

use super::{Aggregation, Mapping, Side};
use crate::chain::model::{self, Reward};
use crate::error::{Cause, Error, ErrorKind};
use crate::order::{Axis, Finding, Flow, Pair};
use crate::work::{Budget, Status, Word};

const NOT_MONOTONE: Cause =
    &"transitions from state: the chain is not monotone there, for its rates exactly as given";

/// A walk over the kept states, and then over each state and axis.
#[derive(Clone, Copy, Debug)]
pub(super) struct Premises {
    kept: usize,
    state: usize,
    axis: usize,
    /// The check of the pair in hand, if it takes more than one piece.
    flow: Option<Flow>,
}

impl Premises {
    pub(super) const START: Self = Self { kept: 0, state: 0, axis: 0, flow: None };

    /// Ends `Exhausted` if the workspace is too short to compare two rows.
    #[inline(never)]
    pub(super) fn step(
        &mut self,
        aggregation: &Aggregation<'_>,
        rewards: &[Reward<'_>],
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<Status, Error> {
        let states: usize = aggregation.grid.states();
        let mappings = || aggregation.mappings.into_iter().flatten();
        while mappings().any(|(_, mapping): (Side, &dyn Mapping)| self.kept < mapping.kept()) {
            if budget.is_spent() {
                return Ok(Status::Running);
            }
            for (side, mapping) in mappings() {
                check_kept(side, mapping, self.kept, states)?;
            }
            self.kept += 1;
            budget.spend(8);
        }
        while self.state < states && !aggregation.trusted {
            if budget.is_spent() {
                return Ok(Status::Running);
            }
            budget.spend(8 + rewards.len() as u64);
            let Some(axis) = aggregation.grid.axes().nth(self.axis) else {
                for (side, mapping) in mappings() {
                    check_image(aggregation, side, mapping, self.state)?;
                }
                (self.state, self.axis) = (self.state + 1, 0);
                continue;
            };
            // The cost of getting here must not keep the smallest budget from making progress.
            let mut allowed: Budget = Budget::new(budget.left());
            let finding: Result<Finding, Error> = match self.flow.take() {
                Some(flow) => {
                    flow.step(aggregation.grid, workspace, &mut allowed).ok_or(model::CHANGED)
                }
                None => check_neighbours(
                    aggregation,
                    rewards,
                    (self.state, axis),
                    workspace,
                    &mut allowed,
                ),
            };
            budget.spend(budget.left().saturating_sub(allowed.left()));
            match finding {
                Ok(Finding::Keeps) => self.axis += 1,
                Ok(Finding::Open(flow)) => self.flow = Some(flow),
                Ok(Finding::Breaks(_)) => return Err(unfit(NOT_MONOTONE, self.state)),
                Err(error) if error.kind() == ErrorKind::TooShort => return Ok(Status::Exhausted),
                Err(error) => return Err(error),
            }
        }
        Ok(Status::Reached)
    }
}

pub(super) fn check_kept(
    side: Side,
    mapping: &dyn Mapping,
    index: usize,
    states: usize,
) -> Result<(), Error> {
    if index >= mapping.kept() {
        return Ok(());
    }
    let state: usize = mapping.state(index);
    if state < states && mapping.index(state) == index {
        return Ok(());
    }
    Err(unfit(broken_by!(side, "this number must name a kept state that maps to itself"), index))
}

const fn unfit(cause: Cause, index: usize) -> Error {
    Error::new(ErrorKind::Inconsistent, cause).at(index)
}

fn check_image(
    aggregation: &Aggregation<'_>,
    side: Side,
    mapping: &dyn Mapping,
    state: usize,
) -> Result<(), Error> {
    let index: usize = mapping.index(state);
    if index >= mapping.kept() {
        return Err(unfit(broken_by!(side, "this state maps to no kept state"), state));
    }
    let image: usize = mapping.state(index);
    match side {
        Side::Upper if !aggregation.grid.is_below(state, image) => {
            Err(unfit(broken_by!(side, "this state must map to one at or above it"), state))
        }
        Side::Lower if !aggregation.grid.is_below(image, state) => {
            Err(unfit(broken_by!(side, "this state must map to one at or below it"), state))
        }
        _ => Ok(()),
    }
}

/// Begins to compare `lower` with the next state along `axis`.
fn check_neighbours(
    aggregation: &Aggregation<'_>,
    rewards: &[Reward<'_>],
    (lower, axis): (usize, Axis),
    workspace: &mut [Word],
    budget: &mut Budget,
) -> Result<Finding, Error> {
    let Some(upper) = axis.up(lower) else {
        return Ok(Finding::Keeps);
    };
    for (index, reward) in rewards.iter().enumerate() {
        if model::checked_reward(reward(lower), lower)?
            > model::checked_reward(reward(upper), upper)?
        {
            let cause: Cause = &"rewards: it falls where a coordinate grows";
            return Err(Error::new(ErrorKind::Unsorted, cause).at(index));
        }
    }
    let rows =
        |state: usize, emit: &mut dyn FnMut(usize, f64)| aggregation.chain.transitions(state, emit);
    let pair: Pair<'_> =
        Pair { grid: aggregation.grid, transitions: &rows, states: [lower, upper] };
    pair.begin(workspace, budget)
}
