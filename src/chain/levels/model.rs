//! How a chain in levels is described, and the checks on each row.

use super::tail::Tail;
use crate::chain::survey::around_one;
use crate::error::{self, Error, ErrorKind};
use crate::interval::Interval;

/// The most states in one level, and in all kept levels. Sums of three still fit 32 bits.
pub(super) const MOST_STATES: usize = 1 << 30;

/// Which level a transition leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Shift {
    /// The level below.
    Down,
    /// The same level.
    Within,
    /// The level above.
    Up,
}

/// A continuous-time Markov chain whose states lie in levels 0, 1, 2, ..., with a reward.
///
/// A state is a level and a number below that level's width. No transition skips a level: merge
/// neighbouring levels if yours do. The chain should spend most of its time in the first levels.
///
/// It must have one closed class, which reaches every level; states outside it do no harm. Every
/// method must give the same answer each time it is called.
pub trait Levels {
    /// The number of states in `level`, at least 1. Levels of 2^30 states or more are never kept.
    fn width(&self, level: usize) -> usize;

    /// The highest level, or `None` for an infinite chain.
    fn top(&self) -> Option<usize> {
        None
    }

    /// Calls `emit(shift, target, rate)` for each transition out of a state.
    ///
    /// `target` is a number within the level that `shift` leads to. Rates must be finite and not
    /// negative, and those to the same target add up. A zero rate is ignored whatever its target.
    fn transitions(&self, level: usize, state: usize, emit: &mut dyn FnMut(Shift, usize, f64));

    /// The value whose mean is wanted: finite and not negative.
    fn reward(&self, level: usize, state: usize) -> f64;

    /// What is promised about `level` and all levels above it. Of `tail(0)` only the rewards count.
    fn tail(&self, level: usize) -> Tail;

    /// As [`Chain::rate_error`](crate::chain::Chain::rate_error), for rates and rewards alike.
    fn rate_error(&self) -> f64 {
        0.0
    }
}

/// A second reward that takes the place of time, so that the result is a ratio of two means.
#[derive(Clone, Copy)]
pub(crate) struct Weight<'a> {
    /// The value at a level and state, as accurate as the rates.
    pub(crate) value: &'a dyn Fn(usize, usize) -> f64,
    /// Holds the true value at every state.
    pub(crate) range: Interval,
}

/// What the solver is asked: the mean of the chain's reward, over that of `weight` if there is one.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub(crate) chain: &'a dyn Levels,
    pub(crate) weight: Option<Weight<'a>>,
}

impl Problem<'_> {
    pub(super) fn weight_at(&self, level: usize, state: usize) -> f64 {
        self.weight.map_or(1.0, |weight: Weight<'_>| (weight.value)(level, state))
    }

    pub(super) fn weight_range(&self) -> Interval {
        self.weight.map_or(Interval::ONE, |weight: Weight<'_>| weight.range)
    }
}

/// One level, and where it lies when all states are numbered level by level.
#[derive(Clone, Copy, Debug)]
pub(super) struct Level {
    pub(super) index: usize,
    /// The number of states in the levels below. It saturates.
    pub(super) start: usize,
    pub(super) below: usize,
    /// Zero above the top.
    pub(super) width: usize,
    pub(super) above: usize,
}

fn width_of(chain: &dyn Levels, level: usize) -> usize {
    let exists: bool = chain.top().is_none_or(|top: usize| level <= top);
    if exists { chain.width(level).min(MOST_STATES) } else { 0 }
}

impl Level {
    /// Stands in until the chain has been looked at.
    pub(super) const UNSET: Self = Self { index: 0, start: 0, below: 0, width: 0, above: 0 };

    /// Level `index`, with its states numbered from 0.
    pub(super) fn alone(chain: &dyn Levels, index: usize) -> Self {
        Self {
            index,
            start: 0,
            below: index.checked_sub(1).map_or(0, |below: usize| width_of(chain, below)),
            width: width_of(chain, index),
            above: index.checked_add(1).map_or(0, |above: usize| width_of(chain, above)),
        }
    }

    /// Refuses a level without states.
    pub(super) const fn occupied(self) -> Result<Self, Error> {
        match self.width {
            0 => Err(Error::new(ErrorKind::Zero, &"width of level").at(self.index)),
            _ => Ok(self),
        }
    }

    /// One past the number of the last state.
    pub(super) const fn end(&self) -> usize {
        self.start.saturating_add(self.width)
    }

    /// Whether a pass over the rows is in proportion to a workspace of `words`.
    pub(super) fn is_within_reach(&self, words: usize) -> bool {
        self.width <= words.saturating_mul(4).saturating_add(4096)
            && self.width.max(self.above) < MOST_STATES
    }

    pub(super) fn next(&self, chain: &dyn Levels) -> Self {
        let index: usize = self.index.saturating_add(1);
        let above: usize = width_of(chain, index.saturating_add(1));
        Self { index, start: self.end(), below: self.width, width: self.above, above }
    }

    pub(super) fn previous(&self, chain: &dyn Levels) -> Self {
        let index: usize = self.index.saturating_sub(1);
        let below: usize = index.checked_sub(1).map_or(0, |below: usize| width_of(chain, below));
        let start: usize = self.start.saturating_sub(self.below);
        Self { index, start, below, width: self.below, above: self.width }
    }

    /// The overall number of a transition's target, if there is such a state.
    #[inline]
    pub(super) fn number(&self, shift: Shift, target: usize) -> Option<usize> {
        let (start, width): (usize, usize) = match shift {
            Shift::Down => (self.start.saturating_sub(self.below), self.below),
            Shift::Within => (self.start, self.width),
            Shift::Up => (self.end(), self.above),
        };
        (target < width).then(|| start.saturating_add(target))
    }

    /// Visits the transitions that leave `state`, and gives the cost in budget units.
    #[inline]
    pub(super) fn visit(
        &self,
        chain: &dyn Levels,
        state: usize,
        mut visit: impl FnMut(Shift, usize, f64),
    ) -> Result<u64, Error> {
        let mut fault: Option<Error> = None;
        let mut cost: u64 = 20;
        chain.transitions(self.index, state, &mut |shift: Shift, target: usize, rate: f64| {
            cost += 10;
            match error::non_negative(rate, &"rate from level") {
                Ok(0.0) => {}
                Ok(_) if shift == Shift::Within && target == state => {}
                Ok(_) if self.number(shift, target).is_some() => visit(shift, target, rate),
                Ok(_) => fault = Some(Error::new(ErrorKind::Unknown, &"target from level")),
                Err(error) => fault = Some(error),
            }
        });
        fault.map_or(Ok(cost), |error: Error| Err(error.at(self.index)))
    }

    pub(super) fn reward(&self, chain: &dyn Levels, state: usize) -> Result<f64, Error> {
        error::non_negative(chain.reward(self.index, state), &"reward in level")
            .map_err(|error: Error| error.at(self.index))
    }
}

/// All true values that an emitted rate or reward may stand for.
pub(super) fn true_value(chain: &dyn Levels, emitted: f64) -> Interval {
    Interval::point(emitted) * around_one(chain.rate_error())
}
