//! The distribution of the backlog, read from all that has been proven.

use super::Link;
use super::drift::Rates;
use super::grid::{Grid, floor};
use super::measures::Measures;
use super::survey::Survey;
use super::vectors::{TAILS, Vectors};
use crate::interval::Interval;
use crate::interval::round::div_up;
use crate::queue::Measure;
use crate::traffic::{Distribution, Order, Piece, Side, Table};
use crate::work::Word;

/// A proven tail that lies in the workspace.
#[derive(Clone, Copy, Debug)]
struct Kept {
    grid: Grid,
    slot: usize,
}

/// All that is known of one link under one traffic.
#[derive(Clone, Copy, Debug)]
pub(super) struct Knowledge {
    pub(super) link: Link,
    pub(super) survey: Survey,
    pub(super) measures: Measures,
    pub(super) rates: Rates,
    upper: Option<Kept>,
    lower: Option<Kept>,
}

impl Knowledge {
    pub(super) fn new(link: Link) -> Self {
        Self {
            link,
            survey: Survey::new(),
            measures: Measures::new(link),
            rates: Rates::UNKNOWN,
            upper: None,
            lower: None,
        }
    }

    /// The tail in the workspace that holds nothing worth keeping.
    pub(super) fn free_slot(&self) -> usize {
        let holds = |kept: &Option<Kept>, slot: usize| -> bool {
            kept.as_ref().is_some_and(|kept: &Kept| kept.slot == slot)
        };
        (0..TAILS - 1)
            .find(|&slot: &usize| !holds(&self.upper, slot) && !holds(&self.lower, slot))
            .unwrap_or(TAILS - 1)
    }

    /// Keeps the tail in the free slot, unless a finer one is known.
    pub(super) fn keep(&mut self, side: Side, grid: Grid) {
        let slot: usize = self.free_slot();
        let kept: &mut Option<Kept> = match side {
            Side::Lower => &mut self.lower,
            Side::Upper => &mut self.upper,
        };
        if kept.is_none_or(|old: Kept| grid.cell().lo() <= old.grid.cell().hi()) {
            *kept = Some(Kept { grid, slot });
        }
    }

    /// A bound from `side` on the probability that the backlog is above `bytes`.
    pub(super) fn above(&self, side: Side, bytes: f64, workspace: &[Word]) -> f64 {
        if bytes < 0.0 {
            return 1.0;
        }
        if bytes >= self.link.buffer() {
            return 0.0;
        }
        let plain: Interval = Interval::between(
            self.measures.get(Measure::Full).lo(),
            // Markov's inequality.
            div_up(self.measures.get(Measure::Length).hi(), bytes.abs()).min(1.0),
        );
        let on_grid: Interval = self
            .on_grid(side, bytes, workspace)
            .map_or(Interval::NON_NEGATIVE, |end: f64| side.claim(end));
        let by_drift: Interval = self.rates.above(side, self.link, &self.survey, bytes);
        side.end(plain.intersect(on_grid).intersect(by_drift))
    }

    /// Entry `i` of an upper tail bounds `P(Q > i cells)`, and of a lower one `P(Q >= i + 1 cells)`.
    fn on_grid(&self, side: Side, bytes: f64, workspace: &[Word]) -> Option<f64> {
        let Kept { grid, slot }: &Kept = match side {
            Side::Lower => self.lower.as_ref()?,
            Side::Upper => self.upper.as_ref()?,
        };
        let away: Side = side.opposite();
        let offset: f64 = away.end(Interval::point(bytes) - grid.origin(self.link));
        let (before, after): (f64, f64) = grid.edges(side);
        match usize::try_from(floor(grid.in_cells(offset, away))) {
            Err(_) => Some(before),
            Ok(index) if index >= grid.cells => Some(after),
            Ok(index) => grid.format.get(Vectors::kept_tail(workspace, *slot)?, index),
        }
    }

    /// The least backlog that is exceeded with probability at most `1 - probability`.
    pub(super) fn quantile(&self, probability: f64, workspace: &[Word]) -> Interval {
        let level: Interval = Interval::ONE - Interval::point(probability);
        // Non-negative floats are ordered as their bits. An end moves only to a point that has
        // been tested, so the bounds on the tail need not be monotone.
        let bisect = |side: Side| -> f64 {
            let is_past = |bits: u64| -> bool {
                self.above(side, f64::from_bits(bits), workspace) <= side.opposite().end(level)
            };
            let (mut low, mut high): (u64, u64) =
                (0, if is_past(0) { 0 } else { self.link.buffer().to_bits() });
            while high - low > 1 {
                let middle: u64 = low.midpoint(high);
                *(if is_past(middle) { &mut high } else { &mut low }) = middle;
            }
            f64::from_bits(if side == Side::Upper { high } else { low })
        };
        Interval::between(bisect(Side::Lower), bisect(Side::Upper))
    }

    /// A bound from `side` on the probability that a slot sends more than `bytes`, which is that of
    /// `Q + A > bytes` as long as the service allows it.
    pub(super) fn sends_above(
        &self,
        side: Side,
        bytes: f64,
        traffic: &Distribution<'_>,
        workspace: &[Word],
    ) -> f64 {
        if bytes >= self.link.service() {
            return 0.0;
        }
        let mean = |table: &Table<'_>| -> f64 {
            table.pieces().fold(0.0, |sum: f64, piece: Piece| {
                let lacking: f64 = side.opposite().add(bytes, -side.end(piece.range));
                let tail: f64 = self.above(side, lacking, workspace);
                side.add(sum, side.mul(side.end(table.share(&piece)), tail))
            })
        };
        traffic.table(Order::Strong, side).map_or(1.0, mean).min(1.0)
    }
}
