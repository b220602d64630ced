//! The choice of a cell for a joint grid. It affects tightness only.

use super::lattice::Lattice;
use super::route::{Bottleneck, Route};
use crate::traffic::{Distribution, Order, Side, Table};

/// The largest cell of which the traffic and the links are whole multiples, found a row at a time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grain {
    /// In units of `1 / PARTS` bytes. `None` once some number is not a whole count of them.
    divisor: Option<u64>,
    next: usize,
}

const PARTS: f64 = 1024.0;

impl Grain {
    pub(super) const START: Self = Self { divisor: Some(0), next: 0 };

    /// Takes in one bottleneck or one row of each table. Gives `false` at the end.
    #[inline(never)]
    pub(super) fn advance(&mut self, route: Route<'_>, traffic: &Distribution<'_>) -> bool {
        let Some(first): Option<Bottleneck> = route.bottlenecks().next() else { return false };
        let base: f64 = first.link.service();
        let mut goes_on: bool = false;
        if let Some(bottleneck) = route.bottlenecks().nth(self.next) {
            self.divide(bottleneck.link.service(), base);
            self.divide(bottleneck.link.buffer(), 0.0);
            goes_on = true;
        }
        for side in [Side::Lower, Side::Upper] {
            let table: Option<&Table<'_>> = traffic.table(Order::Strong, side);
            goes_on |= table.is_some_and(|table: &Table<'_>| self.next < table.len());
            if let Some(piece) = table.and_then(|table: &Table<'_>| table.piece(self.next)) {
                self.divide(
                    if side == Side::Upper { piece.range.hi() } else { piece.range.lo() },
                    base,
                );
            }
        }
        self.next += 1;
        goes_on && self.divisor.is_some()
    }

    fn divide(&mut self, a: f64, b: f64) {
        let whole = |bytes: f64| -> Option<u64> {
            let parts: u64 = (bytes * PARTS) as u64;
            (parts as f64 == bytes * PARTS && parts >> f64::MANTISSA_DIGITS == 0).then_some(parts)
        };
        self.divisor = self.divisor.and_then(|mut divisor: u64| {
            let mut other: u64 = whole(a)?.abs_diff(whole(b)?);
            while let Some(remainder) = other.checked_rem(divisor) {
                (other, divisor) = (divisor, remainder);
            }
            Some(other)
        });
    }

    pub(super) fn cell(&self) -> Option<f64> {
        self.divisor.map(|divisor: u64| divisor as f64 / PARTS)
    }
}

/// Takes a cell that rounds nothing, if that fits. Otherwise it looks for the finest that does, and
/// then nearby for one that divides the drifts well.
#[derive(Clone, Copy, Debug)]
pub(super) struct Planner {
    side: Side,
    words: usize,
    /// A cell that would round nothing, until it has been tried.
    exact: Option<f64>,
    tries: u32,
    too_fine: f64,
    finest: f64,
    /// The best cell so far, and the bytes by which it is expected to move a slot.
    best: Option<(f64, f64)>,
}

const BISECTIONS: u32 = 14;
/// The cells that are tried for each drift.
const DIVISIONS: u32 = 4;

impl Planner {
    pub(super) fn new(
        route: Route<'_>,
        depth: usize,
        side: Side,
        words: usize,
        exact: Option<f64>,
    ) -> Self {
        let size = |each: Bottleneck| -> f64 { each.link.service() + each.link.buffer() };
        let largest: f64 = route.bottlenecks().take(depth).map(size).fold(0.0, f64::max);
        Self { side, words, exact, tries: 0, too_fine: largest / 1e12, finest: largest, best: None }
    }

    pub(super) const fn side(&self) -> Side {
        self.side
    }

    fn fitting(&self, route: Route<'_>, depth: usize, cell: f64) -> Option<Lattice> {
        Lattice::new(route, depth, self.side, cell).filter(|it: &Lattice| it.words() <= self.words)
    }

    /// Tries one cell. Gives `false` at the end.
    #[inline(never)]
    pub(super) fn advance(&mut self, route: Route<'_>, depth: usize) -> bool {
        /// Makes a drift fall just short of a whole number of cells, on the side that rounds to it.
        const NUDGE: f64 = 1e-12;
        if self.best.is_some_and(|(_, error): (f64, f64)| error == 0.0) {
            return false;
        }
        if let Some(cell) = self.exact.take() {
            self.best = self.fitting(route, depth, cell).map(|_: Lattice| (cell, 0.0));
            return true;
        }
        let cell: f64 = match self.tries.checked_sub(BISECTIONS) {
            None => f64::from_bits(self.too_fine.to_bits().midpoint(self.finest.to_bits())),
            Some(tried) => {
                let place: usize = 1 + (tried / DIVISIONS) as usize;
                let Some(bottleneck): Option<Bottleneck> =
                    route.bottlenecks().take(depth).nth(place)
                else {
                    return false;
                };
                let drift: f64 = bottleneck.rise().hi();
                let cells: f64 = libm::floor(drift / self.finest) - f64::from(tried % DIVISIONS);
                let nudge: f64 = if self.side == Side::Upper { NUDGE } else { -NUDGE };
                drift / cells.max(1.0) * (1.0 + nudge)
            }
        };
        let lattice: Option<Lattice> = self.fitting(route, depth, cell);
        if self.tries < BISECTIONS {
            *(if lattice.is_some() { &mut self.finest } else { &mut self.too_fine }) = cell;
        }
        if let Some(lattice) = lattice {
            // A slot and a buffer are each rounded by half a cell, on average.
            let error: f64 = cell + lattice.bias;
            if self.best.is_none_or(|(_, least): (f64, f64)| error < least) {
                self.best = Some((cell, error));
            }
        }
        self.tries += 1;
        true
    }

    pub(super) fn best(&self, route: Route<'_>, depth: usize) -> Option<Lattice> {
        self.fitting(route, depth, self.best?.0)
    }
}
