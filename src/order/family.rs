//! The heaviest set of each order's family, given a signed weight for each state.
//!
//! The whole space is left out of every family, as both distributions give it probability 1.

use super::Order;
use super::closure::{Closure, Graph};
use super::exact::{Number, Numbers, Scale};
use super::grid::{Axis, Grid};
use crate::work::Arena;

impl Graph for Grid<'_> {
    fn nodes(&self) -> usize {
        self.states()
    }

    fn slots(&self) -> usize {
        self.dimensions()
    }

    fn up(&self, node: usize, slot: usize) -> Option<usize> {
        self.axes().nth(slot)?.up(node)
    }

    fn down(&self, node: usize, slot: usize) -> Option<(usize, usize)> {
        Some((self.axes().nth(slot)?.down(node)?, slot))
    }
}

/// A search that uses up `weights`. It leaves the weight of the set in `heaviest`, which starts
/// at zero for the empty set, and the set's least states at the start of `corners`.
pub(super) struct Search<'a> {
    pub(super) grid: Grid<'a>,
    pub(super) weights: Numbers<'a>,
    pub(super) heaviest: Number<'a>,
    pub(super) corners: &'a mut [u32],
}

impl Search<'_> {
    /// Gives the number of corners.
    pub(super) fn run(
        &mut self,
        order: Order,
        scale: Scale,
        arena: &mut Arena<'_>,
    ) -> Option<usize> {
        match order {
            Order::Strong => self.increasing_sets(scale, arena),
            Order::Weak => self.upper_boxes(1),
            Order::IncreasingConvex => self.upper_boxes(2),
            Order::WeakStar => self.outsides_of_lower_boxes(),
        }
    }

    fn increasing_sets(&mut self, scale: Scale, arena: &mut Arena<'_>) -> Option<usize> {
        // Without weight, the least state is in no heaviest set.
        self.weights.get(0)?.clear();
        let set: Closure<'_> = Closure::find(&self.grid, self.weights, scale, arena)?;
        let mut count: usize = 0;
        for state in (0..self.grid.states()).filter(|state: &usize| set.contains(*state)) {
            self.heaviest.add(self.weights.get(state)?);
            let mut below = self.grid.axes().filter_map(|axis: Axis| axis.down(state));
            if !below.any(|lower: usize| set.contains(lower)) {
                *self.corners.get_mut(count)? = state as u32;
                count += 1;
            }
        }
        Some(count)
    }

    /// Sums over all states above each. On a line, summing twice gives `E max(X - state + 1, 0)`.
    fn upper_boxes(&mut self, times: u32) -> Option<usize> {
        for axis in (0..times).flat_map(|_: u32| self.grid.axes()) {
            for state in (0..self.grid.states()).rev() {
                if let Some(above) = axis.up(state) {
                    self.weights.get(state)?.add(self.weights.get(above)?);
                }
            }
        }
        let mut count: usize = 0;
        for state in 1..self.grid.states() {
            if self.weights.get(state)?.exceeds(self.heaviest) {
                self.heaviest.assign(self.weights.get(state)?);
                (*self.corners.first_mut()?, count) = (state as u32, 1);
            }
        }
        Some(count)
    }

    fn outsides_of_lower_boxes(&mut self) -> Option<usize> {
        for axis in self.grid.axes() {
            for state in 0..self.grid.states() {
                if let Some(below) = axis.down(state) {
                    self.weights.get(state)?.add(self.weights.get(below)?);
                }
            }
        }
        let top: usize = self.grid.states() - 1;
        let mut lightest: usize = top;
        for state in 0..top {
            if self.weights.get(lightest)?.exceeds(self.weights.get(state)?) {
                lightest = state;
            }
        }
        self.heaviest.assign(self.weights.get(top)?);
        self.heaviest.subtract(self.weights.get(lightest)?);
        let mut count: usize = 0;
        for axis in self.grid.axes().filter(|axis: &Axis| axis.up(lightest).is_some()) {
            *self.corners.get_mut(count)? =
                ((axis.coordinate(lightest) + 1) * axis.stride.get()) as u32;
            count += 1;
        }
        Some(count)
    }
}
