//! From a proven tail on a grid to the measures of the real link.

use super::Link;
use super::grid::{Grid, Window};
use super::measures::Finding;
use super::projection::Projection;
use super::reading::Reading;
use crate::interval::Interval;
use crate::traffic::{Order, Side};

/// Rounded sums of non-negative terms, taken over the cells of a grid.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sums {
    /// Weight times cells, over the moves up.
    pub(super) up: f64,
    /// The same over the moves down.
    pub(super) down: f64,
    /// The sum of the tail, which is the mean backlog in cells.
    pub(super) area: f64,
    /// Weight times the cells by which moves push the backlog past the last one.
    pub(super) overflow: f64,
}

impl Sums {
    pub(super) const ZERO: Self = Self { up: 0.0, down: 0.0, area: 0.0, overflow: 0.0 };
}

/// A solved walk.
pub(super) struct Outcome<'o> {
    pub(super) link: Link,
    pub(super) reading: Reading,
    pub(super) grid: &'o Grid,
    pub(super) projection: &'o Projection,
    pub(super) sums: &'o Sums,
    /// The tail at the last cell.
    pub(super) top: f64,
    /// At least the relative error of any of the sums.
    pub(super) error: f64,
    /// The sum of the weights.
    pub(super) total: Interval,
}

impl Outcome<'_> {
    pub(super) fn finding(&self) -> Finding {
        let (side, grid): (Side, &Grid) = (self.reading.side, self.grid);
        let cell: Interval = grid.cell();
        let length: f64 = side.mul(self.safe(self.sums.area, side), side.end(cell));
        let spilled: f64 = self.in_bytes(self.sums.overflow, cell, side);
        let lost: f64 = side.add(spilled, self.safe(self.projection.excess, side));
        let mut finding: Finding = Finding::NOTHING;
        // A smaller buffer loses more.
        if grid.window == Window::Whole || grid.window == Window::Shorter && side == Side::Upper {
            finding.lost = side.claim(side.div(lost, side.opposite().end(self.total)));
        }
        if self.reading.order == Order::Convex {
            let lost: f64 = if side == Side::Upper { lost } else { spilled };
            finding.unlimited = side.claim(side.add(length, self.held_longer(lost, cell)));
            return finding;
        }
        let (before, after): (f64, f64) = grid.edges(side);
        let (beside, full): (f64, f64) = match grid.window {
            Window::Bottom(_) => (after, after),
            Window::Whole | Window::Top(_) => (before, self.top),
            Window::Shorter => return finding,
        };
        let outside: f64 = side.add(self.link.buffer(), -grid.width);
        finding.length = side.claim(side.add(length, side.mul(outside, beside)));
        finding.full = side.claim(full);
        finding
    }

    fn safe(&self, sum: f64, side: Side) -> f64 {
        side.mul(sum, 1.0 + side.sign() * self.error)
    }

    /// A bound on a sum of weights times cells, in bytes. Weights may have underflowed.
    fn in_bytes(&self, sum: f64, cell: Interval, side: Side) -> f64 {
        let sum: f64 = side.add(self.safe(sum, side), side.sign() * self.grid.format.floor());
        side.mul(sum.max(0.0), side.end(cell))
    }

    /// What the mean backlog on the grid would gain if the `lost` bytes were queued instead: see
    /// [`Measures`](super::measures::Measures). The lower side leaves out the excess.
    fn held_longer(&self, lost: f64, cell: Interval) -> f64 {
        let (side, away): (Side, Side) = (self.reading.side, self.reading.side.opposite());
        let mut up: f64 = self.in_bytes(self.sums.up, cell, side);
        let mut height: f64 = self.grid.width;
        if side == Side::Upper {
            up = side.add(up, self.safe(self.projection.excess, side));
            height = side.add(height, self.projection.overshoot(cell.hi()));
        }
        let drain: f64 = away.add(self.in_bytes(self.sums.down, cell, away), -up);
        if drain > 0.0 {
            side.mul(side.div(lost, drain), height)
        } else {
            side.end(Interval::NON_NEGATIVE)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::link::vectors::Format;
    use crate::traffic::Table;

    #[test]
    fn a_part_of_the_buffer_claims_only_what_it_proves_of_the_loss() {
        let table = Table::counted(&[0, 2], &[1, 1]).unwrap();
        for (window, side, claims) in [
            (Window::Whole, Side::Lower, true),
            (Window::Whole, Side::Upper, true),
            (Window::Shorter, Side::Lower, false),
            (Window::Shorter, Side::Upper, true),
            (Window::Bottom(0.1), Side::Upper, false),
            (Window::Top(0.9), Side::Lower, false),
        ] {
            let grid = Grid { cells: 3, width: 3.0, window, format: Format::Double };
            let outcome = Outcome {
                link: Link::new(1.0, 9.0).unwrap(),
                reading: Reading { order: Order::Strong, side },
                grid: &grid,
                projection: &Projection::new(&table, &grid),
                sums: &Sums { overflow: 0.25, ..Sums::ZERO },
                top: 0.25,
                error: 0.0,
                total: Interval::ONE,
            };
            let lost = outcome.finding().lost;
            assert_eq!(lost != Finding::NOTHING.lost, claims, "{window:?} {side:?}");
        }
    }
}
