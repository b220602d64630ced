//! One bounding table of a sum: each flow is put on the grid, then convolved with those before.

use super::grid::{CELL, Grid, Grids, LEAST_MASS, Rounding, start_of};
use crate::interval::Interval;
use crate::interval::round::{add_up, div_up, sub_up, truncate};
use crate::traffic::distribution::{Distribution, Order, Side};
use crate::traffic::extent::Extent;
use crate::traffic::table::{Piece, Table};
use crate::work::Budget;

/// The flows by number, up to the first `None`.
pub(super) type Flows<'f, 'd> = &'f dyn Fn(usize) -> Option<Distribution<'d>>;

/// Positions stay below this, so that sums of two cannot overflow.
const MOST_POSITION: u64 = 1 << 62;
/// Stands, at the safe end of the table, for all masses that fell below [`LEAST_MASS`].
const DROPPED_MASS: f64 = LEAST_MASS * (1_u64 << 32) as f64;
/// The products in one indivisible piece of a convolution.
const PAIRS: usize = 24;

/// What a finished table needs beside its rows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Totals {
    pub(super) rows: usize,
    pub(super) weight: Interval,
    pub(super) mean: Interval,
    pub(super) roundings: u32,
}

#[derive(Clone, Copy, Debug)]
#[repr(u32)]
enum Stage {
    /// Adds up the flows' least slots in `origin`, and their ranges in `span`.
    Survey {
        extent: Extent,
        span: f64,
    },
    Clear {
        cell: usize,
    },
    /// Positions count from `least`, the flow's first value.
    Load {
        row: usize,
        least: Option<f64>,
    },
    SettleFlow {
        cell: usize,
    },
    Convolve {
        cell: usize,
        from: usize,
        spilled: u64,
    },
    SettleSum {
        cell: usize,
    },
    /// Turns positions into bytes, and adds up their `moment`.
    Finish {
        cell: usize,
        moment: Interval,
    },
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Pass {
    rounding: Rounding,
    ceiling: f64,
    stage: Stage,
    flow: usize,
    /// The bytes at position zero.
    origin: Interval,
    /// At least the largest slot of the sum.
    peak: f64,
    /// The bytes from one position to the next: a power of two.
    unit: f64,
    /// The highest positions of the sum so far, and of the flow being added.
    top: u64,
    flow_top: u64,
    /// The sum of the true masses, and the roundings between each and its `f64`.
    weight: Interval,
    roundings: u64,
}

impl Pass {
    pub(super) const fn new(rounding: Rounding, ceiling: f64) -> Self {
        Self {
            rounding,
            ceiling,
            stage: Stage::Survey { extent: Extent::START, span: 0.0 },
            flow: 0,
            origin: Interval::ZERO,
            peak: 0.0,
            unit: 1.0,
            top: 0,
            flow_top: 0,
            weight: Interval::ONE,
            // A margin for underflow, for the dropped mass and for the mean of a cell.
            roundings: 8,
        }
    }

    /// Gives `Some(None)` when the budget runs out, and `None` if the table cannot be made.
    #[inline(never)]
    pub(super) fn step(
        &mut self,
        flows: Flows<'_, '_>,
        grids: &mut Grids<'_>,
        budget: &mut Budget,
    ) -> Option<Option<Totals>> {
        let side: Side = self.rounding.side;
        while !budget.is_spent() {
            budget.spend(2);
            self.stage = match self.stage {
                Stage::Survey { extent, span } => match self.table(flows) {
                    Some(table) => self.survey(&table?, extent, span, budget),
                    None => self.lay_out(span, &mut grids.sum)?,
                },
                Stage::Clear { cell } if cell <= grids.flow.last() => {
                    grids.flow.set(cell, (0, 0.0))?;
                    grids.next.set(cell, (0, 0.0))?;
                    Stage::Clear { cell: cell + 1 }
                }
                Stage::Clear { .. } => Stage::Load { row: 0, least: None },
                Stage::Load { row, least } => match self.table(flows) {
                    Some(table) => self.load(&table?, row, least, &mut grids.flow, budget)?,
                    None => Stage::Finish { cell: 0, moment: Interval::ZERO },
                },
                Stage::SettleFlow { cell } if cell <= grids.flow.cell_of(self.flow_top) => {
                    let point: (u64, f64) =
                        grids.flow.settled(cell, side, self.roundings, self.flow_top)?;
                    grids.flow.set(cell, point)?;
                    budget.spend(4);
                    Stage::SettleFlow { cell: cell + 1 }
                }
                Stage::SettleFlow { .. } => Stage::Convolve { cell: 0, from: 0, spilled: 0 },
                Stage::Convolve { cell, from, spilled } => {
                    self.convolve(cell, from, spilled, grids, budget)?
                }
                Stage::SettleSum { cell } if cell <= grids.next.cell_of(self.top) => {
                    grids
                        .sum
                        .set(cell, grids.next.settled(cell, side, self.roundings, self.top)?)?;
                    budget.spend(4);
                    Stage::SettleSum { cell: cell + 1 }
                }
                Stage::SettleSum { .. } => {
                    (self.flow, self.flow_top) = (self.flow + 1, 0);
                    Stage::Clear { cell: 0 }
                }
                Stage::Finish { cell, moment } => {
                    budget.spend(12);
                    let moment: Interval = moment + self.finish(cell, &mut grids.sum)?;
                    if cell == grids.sum.cell_of(self.top) {
                        return Some(Some(Totals {
                            rows: cell + 1 + usize::from(side == Side::Upper),
                            weight: self.weight,
                            mean: moment / self.weight,
                            roundings: self.roundings.try_into().ok()?,
                        }));
                    }
                    Stage::Finish { cell: cell + 1, moment }
                }
            };
        }
        Some(None)
    }

    /// The table of the flow in hand, if there is such a flow and it has one. A whole distribution
    /// is large, so it stays in this frame.
    #[inline(never)]
    fn table<'d>(&self, flows: Flows<'_, 'd>) -> Option<Option<Table<'d>>> {
        Some(flows(self.flow).as_ref()?.table(self.rounding.order, self.rounding.side).copied())
    }

    fn survey(
        &mut self,
        table: &Table<'_>,
        mut extent: Extent,
        span: f64,
        budget: &mut Budget,
    ) -> Stage {
        budget.spend(Table::ROW_COST);
        let Some(range): Option<Interval> = extent.advance(table) else {
            return Stage::Survey { extent, span };
        };
        self.origin += Interval::point(range.lo());
        self.peak = add_up(self.peak, range.hi());
        self.flow += 1;
        Stage::Survey { extent: Extent::START, span: span + range.width() }
    }

    /// Picks the width of a cell, and starts the sum at nothing.
    fn lay_out(&mut self, span: f64, sum: &mut Grid<'_>) -> Option<Stage> {
        const MOST_CELLS: f64 = (MOST_POSITION / CELL / 4) as f64;
        const MANTISSA: u64 = (1 << (f64::MANTISSA_DIGITS - 1)) - 1;
        let wanted: f64 = span.min(self.ceiling - self.origin.lo());
        let width: f64 = (wanted / (sum.last() as f64 - 1.0)).max(span / MOST_CELLS).max(1e-200);
        // A power of two keeps whole bytes, and the edges of a histogram's bins, on the grid.
        self.unit = f64::from_bits((width.to_bits() + MANTISSA) & !MANTISSA) / CELL as f64;
        (self.flow, self.origin) = (0, Interval::ZERO);
        sum.set(0, (0, 1.0))?;
        self.unit.is_finite().then_some(Stage::Clear { cell: 0 })
    }

    fn load(
        &mut self,
        table: &Table<'_>,
        row: usize,
        least: Option<f64>,
        grid: &mut Grid<'_>,
        budget: &mut Budget,
    ) -> Option<Stage> {
        let scale: f64 = table.total().hi();
        if row >= table.len() {
            self.origin += Interval::point(least?);
            self.weight = self.weight * (table.total() / Interval::point(scale));
            // A mass is scaled, split twice, and added to at most four others from each row.
            self.count(u64::from(table.roundings()) + 8 + 4 * table.len() as u64);
            return Some(Stage::SettleFlow { cell: 0 });
        }
        let Some(piece): Option<Piece> = table.piece(row) else {
            return Some(Stage::Load { row: row + 1, least });
        };
        budget.spend(2 * Table::ROW_COST);
        let (low, high): (f64, f64) = match (self.rounding.order, self.rounding.side) {
            (Order::Strong, Side::Lower) => (piece.range.lo(), piece.range.lo()),
            (Order::Strong, Side::Upper) => (piece.range.hi(), piece.range.hi()),
            (Order::Convex, Side::Lower) => (piece.mean.lo(), piece.mean.lo()),
            (Order::Convex, Side::Upper) => (piece.range.lo(), piece.range.hi()),
        };
        let (least, mut mass): (f64, f64) = (least.unwrap_or(low), piece.weight / scale);
        if low < high {
            let gap: f64 = (Interval::point(high) - Interval::point(low)).lo();
            let fraction: f64 = div_up(sub_up(piece.mean.hi(), low), gap).min(1.0);
            self.place(high, least, mass * fraction, grid)?;
            mass *= 1.0 - fraction;
        }
        self.place(low, least, mass, grid)?;
        Some(Stage::Load { row: row + 1, least: Some(least) })
    }

    fn place(&mut self, bytes: f64, least: f64, mass: f64, grid: &mut Grid<'_>) -> Option<()> {
        let units: Interval =
            (Interval::point(bytes) - Interval::point(least)) / Interval::point(self.unit);
        let position: u64 = match self.rounding.side {
            Side::Lower => truncate(units.lo()),
            Side::Upper => truncate(libm::ceil(units.hi())),
        };
        if position >= MOST_POSITION {
            return None;
        }
        self.flow_top = self.flow_top.max(grid.place(position, mass, self.rounding)?);
        Some(())
    }

    /// Adds one cell of the flow to a run of the cells of the sum. `spilled` counts the products
    /// that the last cell has taken.
    fn convolve(
        &mut self,
        cell: usize,
        from: usize,
        mut spilled: u64,
        grids: &mut Grids<'_>,
        budget: &mut Budget,
    ) -> Option<Stage> {
        let cells: usize = grids.sum.cell_of(self.top) + 1;
        if cell > grids.flow.cell_of(self.flow_top) {
            self.top += self.flow_top;
            self.count(spilled + 2 * cells as u64 + 4);
            return (self.top < MOST_POSITION).then_some(Stage::SettleSum { cell: 0 });
        }
        let (shift, share): (u64, f64) = grids.flow.get(cell)?;
        let to: usize = if share > 0.0 { cells.min(from + PAIRS) } else { from };
        let points: (&[u64], &[f64]) =
            (grids.sum.places.get(from..to)?, grids.sum.masses.get(from..to)?);
        for (&position, &mass) in points.0.iter().zip(points.1) {
            spilled += u64::from(grids.next.add(position + shift, mass * share)?);
        }
        budget.spend(2 * points.0.len() as u64);
        Some(if from < to && to < cells {
            Stage::Convolve { cell, from: to, spilled }
        } else {
            Stage::Convolve { cell: cell + 1, from: 0, spilled }
        })
    }

    /// Writes one cell as a row, and the peak after the last of an upper table. Gives their moment.
    fn finish(&mut self, cell: usize, sum: &mut Grid<'_>) -> Option<Interval> {
        let (position, mass): (u64, f64) = sum.get(cell)?;
        let mass: f64 = if mass < LEAST_MASS { 0.0 } else { mass };
        if self.rounding.side == Side::Lower {
            let dropped: f64 = if cell == 0 { DROPPED_MASS } else { 0.0 };
            // Only the convex order allows a merge to the mean.
            let position: u64 =
                if self.rounding.order == Order::Convex { position } else { start_of(cell) };
            return self.write(cell, position, mass + dropped, sum);
        }
        let start: u64 = start_of(cell);
        if cell < sum.cell_of(self.top) {
            return self.write(cell, start, mass, sum);
        }
        let fraction: f64 = if self.rounding.order == Order::Convex && start < self.top {
            let room: Interval = Interval::from(self.top - start);
            (Interval::from(position.saturating_sub(start)) / room).hi().min(1.0)
        } else {
            1.0
        };
        // Rounding it up to 2^-60 keeps the product clear of underflow.
        let fraction: f64 = fraction.max(1.0 / (1_u64 << 60) as f64);
        let below: Interval = self.write(cell, start, mass * (1.0 - fraction), sum)?;
        Some(below + self.write(cell + 1, self.top, mass * fraction + DROPPED_MASS, sum)?)
    }

    fn write(&self, row: usize, position: u64, mass: f64, sum: &mut Grid<'_>) -> Option<Interval> {
        let bytes: Interval = self.origin + Interval::from(position) * Interval::point(self.unit);
        let bytes: f64 = match (self.rounding.order, self.rounding.side) {
            (_, Side::Lower) => bytes.lo(),
            (Order::Strong, Side::Upper) => bytes.hi().min(self.peak),
            (Order::Convex, Side::Upper) => bytes.hi(),
        };
        sum.set(row, (bytes.to_bits(), mass))?;
        let moment: Interval =
            Interval::from_rounded(mass, self.roundings) * Interval::point(bytes);
        bytes.is_finite().then_some(moment)
    }

    const fn count(&mut self, roundings: u64) {
        self.roundings = self.roundings.saturating_add(roundings);
    }
}
