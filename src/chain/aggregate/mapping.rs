//! Mappings of a large state space onto a part of it, and the chains that they give.

use core::num::NonZeroUsize;

use crate::chain::model::Chain;
use crate::error::{Error, ErrorKind};
use crate::order::{Axis, Grid};

/// Sends each state of a chain to one of a few *kept* states, which are numbered from 0.
///
/// For an upper bound each state must go to one at or above it, and for a lower bound to one at
/// or below it. A kept state must go to itself.
pub trait Mapping {
    /// The number of kept states.
    fn kept(&self) -> usize;

    /// The number of the kept state that `state` goes to. Near states should get near numbers.
    fn index(&self, state: usize) -> usize;

    /// The kept state with the number `index`.
    fn state(&self, index: usize) -> usize;
}

/// The mapping that confines each coordinate of a [`Grid`] to a range.
///
/// Ranges that reach to the top of each axis give an upper bound, and ranges from 0 a lower one.
#[derive(Clone, Copy, Debug)]
pub struct Clamp<'a> {
    grid: Grid<'a>,
    ranges: &'a [[usize; 2]],
}

impl<'a> Clamp<'a> {
    /// Keeps the states whose coordinate `i` lies from `ranges[i][0]` to `ranges[i][1]`, inclusive.
    ///
    /// # Errors
    /// There is not one range for each axis, or one is empty or leaves its axis.
    pub fn new(grid: Grid<'a>, ranges: &'a [[usize; 2]]) -> Result<Self, Error> {
        if ranges.len() != grid.dimensions() {
            return Err(Error::new(ErrorKind::Inconsistent, &"ranges: each axis needs one"));
        }
        for (axis, (index, [first, last])) in grid.axes().zip(ranges.iter().enumerate().rev()) {
            if first > last || *last >= axis.side.get() {
                return Err(Error::new(ErrorKind::OutOfRange, &"ranges").at(index));
            }
        }
        Ok(Self { grid, ranges })
    }

    /// Each axis with the start and length of its range, least significant first.
    fn axes(&self) -> impl Iterator<Item = (Axis, usize, NonZeroUsize)> {
        self.grid.axes().zip(self.ranges.iter().rev()).map(
            |(axis, [first, last]): (Axis, &[usize; 2])| {
                (axis, *first, NonZeroUsize::MIN.saturating_add(last - first))
            },
        )
    }
}

impl Mapping for Clamp<'_> {
    fn kept(&self) -> usize {
        self.axes().map(|(_, _, length): (Axis, usize, NonZeroUsize)| length.get()).product()
    }

    fn index(&self, state: usize) -> usize {
        let (mut index, mut stride): (usize, usize) = (0, 1);
        for (axis, first, length) in self.axes() {
            index += axis.coordinate(state).saturating_sub(first).min(length.get() - 1) * stride;
            stride *= length.get();
        }
        index
    }

    fn state(&self, mut index: usize) -> usize {
        let mut state: usize = 0;
        for (axis, first, length) in self.axes() {
            state += (first + index % length) * axis.stride.get();
            index /= length;
        }
        state
    }
}

/// The chain on the kept states: each moves as in the full chain, and is then mapped.
pub(super) struct Mapped<'a> {
    pub(super) chain: &'a dyn Chain,
    pub(super) mapping: &'a dyn Mapping,
}

impl Chain for Mapped<'_> {
    fn states(&self) -> usize {
        self.mapping.kept()
    }

    fn transitions(&self, index: usize, emit: &mut dyn FnMut(usize, f64)) {
        let states: usize = self.chain.states();
        self.chain.transitions(self.mapping.state(index), &mut |target: usize, rate: f64| {
            // A target that is no state must stay none, for the solver to refuse.
            emit(if target < states { self.mapping.index(target) } else { usize::MAX }, rate);
        });
    }

    fn rate_error(&self) -> f64 {
        self.chain.rate_error()
    }
}
