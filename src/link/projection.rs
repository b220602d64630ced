//! Moves the traffic onto a grid, so that the link on the grid bounds the real one.
//!
//! | Reading | A change between two grid points is | Bounds |
//! |---|---|---|
//! | strong | rounded to its side | every measure |
//! | convex, upper | spread over both, mean kept | loss |
//! | convex, lower | merged with smaller changes until their mean is on the grid | loss |
//!
//! Each rounded number here stands for an exact one, a fraction of a true weight, and the exact
//! ones have the order claimed. [`Projection::error`] bounds the gap between the two.

use core::ops::Range;

use super::Link;
use super::grid::{Grid, floor};
use super::reading::{Reading, Scale};
use crate::interval::round::{TINY, add_up, mul_up};
use crate::traffic::{Order, Piece, Side, Table};
use crate::work::Word;

/// Far above all that can underflow in a sum of weights times cells.
const UNDERFLOW: f64 = 1e-300;

/// Mass that is being merged onto one grid point.
#[derive(Clone, Copy, Debug)]
struct Slice {
    point: i32,
    /// Weight times distance, summed over the mass above the point.
    above: f64,
    /// The same below it. The mean stays at or above the point while this is the smaller.
    below: f64,
}

/// Fills the vector of moves, one piece of a table at a time, from the largest down.
#[derive(Clone, Copy, Debug)]
pub(super) struct Projection {
    /// The pieces that are still to come.
    left: usize,
    slice: Option<Slice>,
    /// How many cells above the last slice its next partner lies.
    reach: i32,
    lowest: i32,
    highest: i32,
    /// The largest change that crosses the whole grid, in bytes.
    leap: f64,
    /// Weight times bytes, summed over what changes have beyond the whole grid.
    pub(super) excess: f64,
    /// At least the relative error of any sum of moves or of `excess`, underflow apart.
    pub(super) error: f64,
}

/// What a projection reads and writes.
pub(super) struct Canvas<'c> {
    pub(super) link: Link,
    pub(super) reading: Reading,
    pub(super) grid: &'c Grid,
    pub(super) moves: &'c mut [Word],
}

impl Canvas<'_> {
    fn weight(&mut self, point: i32) -> Option<&mut f64> {
        let index: usize = usize::try_from(self.grid.cells as i32 - point).ok()?;
        self.moves.get_mut(index).map(bytemuck::must_cast_mut)
    }
}

impl Projection {
    pub(super) fn new(table: &Table<'_>, grid: &Grid) -> Self {
        // A piece makes at most 2 additions to one move, after 8 roundings of its own. Lifting
        // makes 3 for each of 2 * cells partners, and summing the moves 2 for each cell.
        let roundings: u64 =
            u64::from(table.roundings()) + 2 * table.len() as u64 + 8 * grid.cells as u64 + 16;
        Self {
            left: table.len(),
            slice: None,
            reach: 2,
            lowest: i32::MAX,
            highest: i32::MIN,
            leap: 0.0,
            excess: 0.0,
            error: roundings as f64 * f64::EPSILON,
        }
    }

    /// The indices of the moves that may have weight.
    pub(super) fn band(&self, grid: &Grid) -> Range<usize> {
        let index =
            |point: i32| -> usize { (grid.cells as i32).saturating_sub(point).max(0) as usize };
        index(self.highest)..index(self.lowest) + 1
    }

    /// At least half the largest rise plus the largest fall, if a cell is at most `cell` bytes.
    pub(super) fn overshoot(&self, cell: f64) -> f64 {
        let rise: f64 = mul_up(f64::from(self.highest), cell).max(self.leap);
        add_up(mul_up(0.5, rise), mul_up(-f64::from(self.lowest), cell).max(0.0))
    }

    /// One piece of work. Returns whether there is more.
    #[inline(never)]
    pub(super) fn advance(&mut self, table: &Table<'_>, canvas: &mut Canvas<'_>) -> Option<bool> {
        let Some(index) = self.left.checked_sub(1) else { return self.lift(canvas) };
        self.left = index;
        if let Some(piece) = table.piece(index) {
            self.place(&piece, Scale::of(table).weight(&piece), canvas)?;
        }
        Some(true)
    }

    fn place(&mut self, piece: &Piece, weight: f64, canvas: &mut Canvas<'_>) -> Option<()> {
        let (least, most): (f64, f64) = (piece.range.lo(), piece.range.hi());
        match (canvas.reading.order, canvas.reading.side) {
            (Order::Strong, side) => {
                let change: f64 = self.change(side.end(piece.range), weight, canvas);
                let point: i32 = if side == Side::Upper { -floor(-change) } else { floor(change) };
                self.add(point, weight, canvas)
            }
            (Order::Convex, Side::Upper) if least == most => self.spread(most, weight, canvas),
            (Order::Convex, Side::Upper) => {
                let (mean, width): (f64, f64) = (piece.mean.hi(), most - least);
                self.spread(most, weight * ((mean - least) / width), canvas)?;
                self.spread(least, weight * ((most - mean) / width), canvas)
            }
            (Order::Convex, Side::Lower) => self.merge(piece.mean.lo(), weight, canvas),
        }
    }

    /// The change that a slot of `bytes` makes, in cells. One that crosses the whole grid has the
    /// same effect as one that just does, except that the rest of a rise is lost for certain.
    fn change(&mut self, bytes: f64, weight: f64, canvas: &Canvas<'_>) -> f64 {
        let (side, grid): (Side, &Grid) = (canvas.reading.side, canvas.grid);
        let change: f64 = side.add(bytes, -canvas.link.service());
        let cells: f64 = f64::from(grid.cells as u32);
        if change < grid.width {
            let change: f64 = grid.in_cells(change, side);
            return if change.abs() < cells { change } else { cells.copysign(change) };
        }
        self.leap = self.leap.max(change);
        // The weight may have underflowed, and here a huge number may multiply it.
        let weight: f64 = side.add(weight, side.sign() * 8.0 * TINY).max(0.0);
        self.excess = side.add(self.excess, side.mul(weight, side.add(change, -grid.width)));
        cells
    }

    fn add(&mut self, point: i32, weight: f64, canvas: &mut Canvas<'_>) -> Option<()> {
        *canvas.weight(point)? += weight;
        (self.lowest, self.highest) = (self.lowest.min(point), self.highest.max(point));
        Some(())
    }

    fn spread(&mut self, bytes: f64, weight: f64, canvas: &mut Canvas<'_>) -> Option<()> {
        let change: f64 = self.change(bytes, weight, canvas);
        let point: i32 = floor(change);
        let above: f64 = change - f64::from(point);
        if above > 0.0 {
            self.add(point + 1, weight * above, canvas)?;
        }
        self.add(point, weight * (f64::from(point + 1) - change), canvas)
    }

    /// At most the exact number that `value` stands for, with room for a few more roundings.
    fn least(&self, value: f64) -> f64 {
        value * (1.0 - 2.0 * self.error) - UNDERFLOW
    }

    /// At most the weight times distance that `slice` can still take in from below.
    fn room(&self, slice: &Slice) -> f64 {
        self.least(slice.above) - slice.below
    }

    /// Adds the mass to the open slice as far as there is room, and opens the next with the rest.
    fn merge(&mut self, bytes: f64, mut weight: f64, canvas: &mut Canvas<'_>) -> Option<()> {
        let change: f64 = self.change(bytes, weight, canvas);
        if let Some(mut slice) = self.slice {
            let distance: f64 = f64::from(slice.point) - change;
            let (room, moment): (f64, f64) = (self.room(&slice), weight * distance);
            if distance <= 0.0 || moment < room {
                *(if distance <= 0.0 { &mut slice.above } else { &mut slice.below }) +=
                    moment.abs();
                self.slice = Some(slice);
                return self.add(slice.point, weight, canvas);
            }
            if room > 0.0 {
                let taken: f64 = (room / distance).min(weight);
                self.add(slice.point, taken, canvas)?;
                weight -= taken;
            }
        }
        let point: i32 = floor(change);
        self.slice = Some(Slice { point, above: weight * (change - f64::from(point)), below: 0.0 });
        self.add(point, weight, canvas)
    }

    /// The last slice finds nothing below to merge with, and rounding it down would give away part
    /// of the mean. This merges it with larger changes instead, onto the next point up.
    ///
    /// Each call tries one partner, and returns whether there may be another.
    fn lift(&mut self, canvas: &mut Canvas<'_>) -> Option<bool> {
        let Some(mut slice) = self.slice.take() else { return Some(false) };
        let partner: i32 = slice.point + self.reach;
        let (mass, room): (f64, f64) = (*canvas.weight(slice.point)?, self.room(&slice));
        // The slice's mean is at least `past` cells above its point.
        let past: f64 = (self.least(room) / (mass + UNDERFLOW)).min(1.0);
        let short: f64 = 1.0 - past;
        // A far partner costs more variance than the mean is worth. No proof rests on this choice.
        let worthwhile: bool =
            past * canvas.grid.cells as f64 > short * f64::from(self.reach) * 2.0;
        if partner > self.highest || room <= 0.0 || !worthwhile {
            return Some(false);
        }
        let distance: f64 = f64::from(self.reach - 1);
        let available: f64 = *canvas.weight(partner)?;
        let needed: f64 = (mass * short + UNDERFLOW) * (1.0 + 2.0 * self.error) / distance;
        let (taken, lifted): (f64, f64) = if needed <= available {
            (needed, mass)
        } else {
            (available, (self.least(available * distance) / short).min(mass))
        };
        if available > 0.0 && lifted > 0.0 {
            *canvas.weight(partner)? -= taken;
            *canvas.weight(slice.point)? -= lifted;
            self.add(slice.point + 1, taken + lifted, canvas)?;
            (slice.above, slice.below) = ((mass - lifted) * past, 0.0);
        }
        (self.slice, self.reach) = (Some(slice), self.reach + 1);
        Some(true)
    }
}
