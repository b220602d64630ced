//! The first few bottlenecks of a path on one grid of cells, rounded to one side.
//!
//! Let `y_1 = Q_1 + A - S_1` and `y_i = Q_i + min(y_(i-1), 0) + (S_(i-1) - S_i)`. Then link `i`
//! carries `y_i`, clamped to `[0, B_i]`, into the next slot, and loses what lies above. All of that
//! rises with `A - S_1`, with each difference of rates and with each backlog, so rounding those one
//! way gives a system that stays on that side of the true one in every slot.

use super::route::{Bottleneck, Route};
use crate::interval::Interval;
use crate::traffic::Side;

/// The most bottlenecks on one grid.
pub(super) const MOST_DEPTH: usize = 6;
/// Keeps sums of cells within 32 bits.
const MOST_CELLS: f64 = (1 << 26) as f64;

/// One bottleneck, in cells.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Node {
    /// The rate of the bottleneck before, less this one's; zero for the first.
    pub(super) drift: i32,
    /// The buffer.
    pub(super) top: i32,
    /// The least `y` that counts as full.
    pub(super) brim: i32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Lattice {
    pub(super) side: Side,
    /// The bytes in a cell.
    pub(super) cell: f64,
    nodes: [Node; MOST_DEPTH],
    depth: usize,
    /// `A - S_1` runs from `-below` to `above`. Less would do the same, and more is all lost.
    pub(super) below: i32,
    pub(super) above: i32,
    pub(super) states: usize,
    /// The bytes by which rounding moves the drifts, together.
    pub(super) bias: f64,
}

impl Lattice {
    /// `None` if the cells are too many to count.
    pub(super) fn new(route: Route<'_>, depth: usize, side: Side, cell: f64) -> Option<Self> {
        let mut lattice: Self = Self {
            side,
            cell: cell.is_normal().then_some(cell)?,
            nodes: [Node::default(); MOST_DEPTH],
            depth,
            below: 2,
            above: 0,
            states: 1,
            bias: 0.0,
        };
        let mut deepest_fall: i32 = 0;
        for (place, bottleneck) in route.bottlenecks().take(depth).enumerate() {
            let buffer: Interval = Interval::point(bottleneck.link.buffer());
            let drift: i32 = if place == 0 { 0 } else { count(lattice.round(bottleneck.rise()))? };
            let rest: Interval = lattice.rest_of_drift(place, &bottleneck, drift);
            let brim: Interval = (buffer - rest) / Interval::point(cell);
            let brim: f64 = libm::ceil(if side == Side::Upper { brim.lo() } else { brim.hi() });
            let node: Node = Node { drift, top: count(lattice.round(buffer))?, brim: count(brim)? };
            *lattice.nodes.get_mut(place)? = node;
            lattice.below += node.top + node.drift;
            lattice.states = lattice.states.checked_mul(node.top as usize + 1)?;
            lattice.bias += rest.hi().abs();
            if place == 0 {
                let fall: Interval =
                    Interval::point(bottleneck.link.service()) - Interval::point(route.slots.lo());
                deepest_fall = libm::ceil((fall / Interval::point(cell)).hi()) as i32;
                lattice.above = node.top.max(node.brim);
            }
        }
        lattice.below = lattice.below.min(deepest_fall.max(0));
        (lattice.states as f64 <= MOST_CELLS * 4.0 && f64::from(lattice.below) <= MOST_CELLS)
            .then_some(lattice)
    }

    /// The whole cells on this lattice's side of `bytes`.
    pub(super) fn round(&self, bytes: Interval) -> f64 {
        let cells: Interval = bytes / Interval::point(self.cell);
        if self.side == Side::Upper { libm::ceil(cells.hi()) } else { libm::floor(cells.lo()) }
    }

    /// The true drift less the rounded one. Measures use it, though the backlog cannot.
    pub(super) fn rest_of_drift(
        &self,
        place: usize,
        bottleneck: &Bottleneck,
        drift: i32,
    ) -> Interval {
        if place == 0 { Interval::ZERO } else { bottleneck.rise() - self.bytes(drift) }
    }

    pub(super) fn bytes(&self, cells: i32) -> Interval {
        Interval::point(cells.into()) * Interval::point(self.cell)
    }

    pub(super) fn nodes(&self) -> &[Node] {
        self.nodes.get(..self.depth).unwrap_or(&self.nodes)
    }

    /// The backlogs that the first bottleneck can have. States that differ only there form a row.
    pub(super) const fn row(&self) -> usize {
        let [first, ..]: [Node; MOST_DEPTH] = self.nodes;
        first.top as usize + 1
    }

    /// The values of `A - S_1`.
    pub(super) const fn changes(&self) -> usize {
        (self.below + self.above) as usize + 1
    }

    /// Two distributions of the state, one of the change, and one row of `y_1`.
    pub(super) const fn words(&self) -> usize {
        2 * self.states + 2 * self.changes() + self.row()
    }
}

fn count(cells: f64) -> Option<i32> {
    (cells.abs() <= MOST_CELLS).then_some(cells as i32)
}
