//! How a chain and its rewards are described, and the checks on what they say.

use crate::error::{self, Error, ErrorKind};
use crate::interval::Interval;
use crate::work::{Goal, Status};

/// A continuous-time Markov chain on the states `0..states()`, generated a row at a time.
///
/// For the stationary means of a discrete-time chain, give its probabilities as rates.
/// Every method must give the same answer each time it is called.
pub trait Chain {
    /// The number of states, from 1 to 2^31 - 1.
    fn states(&self) -> usize;

    /// Calls `emit(target, rate)` for each transition out of `state`.
    ///
    /// Rates must be finite and not negative. Rates to the same target add up. A zero rate is
    /// ignored whatever its target, and so is a transition from `state` to itself.
    fn transitions(&self, state: usize, emit: &mut dyn FnMut(usize, f64));

    /// How far the true rates may lie from those emitted, relative to the latter: at most 0.5.
    ///
    /// Results hold for every chain that near. A rate computed by one `f64` product, without
    /// underflow, needs `f64::EPSILON / 2.0`.
    fn rate_error(&self) -> f64 {
        0.0
    }
}

/// A finite value for each state, whose mean is wanted. A probability has the values 0 and 1.
pub type Reward<'a> = &'a dyn Fn(usize) -> f64;

/// The rewards of one job. The slice of means that goes with them says how many there are.
pub(crate) trait Rewards {
    fn value(&self, index: usize, state: usize) -> f64;

    /// When the work on one mean may stop. `None` asks for it only where it comes for free.
    fn goal(&self, index: usize) -> Option<Goal>;

    /// As [`Chain::rate_error`], for the values.
    fn error(&self) -> f64 {
        0.0
    }
}

/// A user's rewards, with one goal for all.
pub(super) struct Listed<'a> {
    pub(super) rewards: &'a [Reward<'a>],
    pub(super) goal: Goal,
}

impl Rewards for Listed<'_> {
    fn value(&self, index: usize, state: usize) -> f64 {
        self.rewards.get(index).map_or(f64::NAN, |reward: &Reward<'_>| reward(state))
    }

    fn goal(&self, _: usize) -> Option<Goal> {
        Some(self.goal)
    }
}

/// The same on every target, so that host and chip refuse the same chains.
const MOST_STATES: usize = i32::MAX as usize;

/// The error for a workspace that shrank, or a chain that changed, between two steps.
pub(super) const CHANGED: Error =
    Error::new(ErrorKind::Inconsistent, &"chain: it changed while it was being solved");

/// Checks all that can be checked without generating a row, and gives the number of states.
pub(super) fn checked_states(chain: &dyn Chain) -> Result<usize, Error> {
    relative_error(chain.rate_error())?;
    match chain.states() {
        0 => Err(Error::new(ErrorKind::Zero, &"states")),
        states @ 1..=MOST_STATES => Ok(states),
        _ => Err(Error::new(ErrorKind::TooLarge, &"states: the limit is 2^31 - 1")),
    }
}

pub(super) fn relative_error(value: f64) -> Result<f64, Error> {
    if error::non_negative(value, &"rate_error")? > 0.5 {
        return Err(Error::new(ErrorKind::OutOfRange, &"rate_error: it must be at most 0.5"));
    }
    Ok(value)
}

/// Visits the transitions that leave `state`, and gives the cost in budget units.
#[inline]
pub(crate) fn visit_row(
    chain: &dyn Chain,
    states: usize,
    state: usize,
    mut visit: impl FnMut(usize, f64),
) -> Result<u64, Error> {
    let mut fault: Option<Error> = None;
    let mut cost: u64 = 4;
    chain.transitions(state, &mut |target: usize, rate: f64| {
        cost += 3;
        match error::transition(state, target, rate, states) {
            Ok(true) => visit(target, rate),
            Ok(false) => {}
            Err(error) => fault = fault.or(Some(error)),
        }
    });
    fault.map_or(Ok(cost), Err)
}

pub(super) fn checked_reward(value: f64, state: usize) -> Result<f64, Error> {
    if value.is_finite() {
        Ok(value)
    } else {
        Err(Error::new(ErrorKind::NotFinite, &"reward of state").at(state))
    }
}

/// The goal of reward `index`, if it has one that its mean has not reached.
pub(super) fn open_goal(rewards: &dyn Rewards, means: &[Interval], index: usize) -> Option<Goal> {
    let mean: Interval = *means.get(index)?;
    rewards.goal(index).filter(|goal: &Goal| !goal.is_reached(mean))
}

/// How a job stands that has no more work to do.
pub(super) fn final_status(rewards: &dyn Rewards, means: &[Interval]) -> Status {
    let open: bool =
        (0..means.len()).any(|index: usize| open_goal(rewards, means, index).is_some());
    if open { Status::Exhausted } else { Status::Reached }
}
