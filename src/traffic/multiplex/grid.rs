//! Mass on a grid of cells, and the four ways of rounding to it.
//!
//! Positions are whole numbers, [`CELL`] to a cell, so adding them is exact. The last cell is
//! open-ended. Masses are rounded to nearest, and the caller counts the roundings.

use crate::interval::Interval;
use crate::interval::round::truncate;
use crate::traffic::distribution::{Order, Side};
use crate::work::Word;

pub(super) const CELL_BITS: u32 = 24;
pub(super) const CELL: u64 = 1 << CELL_BITS;
/// Underflow moves a mass by far less than one rounding of this, 2^-900.
pub(super) const LEAST_MASS: f64 = f64::from_bits((1023 - 900) << 52);

/// Which bounding table is being made.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rounding {
    pub(super) order: Order,
    pub(super) side: Side,
}

/// One distribution. While mass is being added, `places` holds the bits of each cell's moment
/// about its start; once [settled](Self::settled), its position.
#[derive(Debug)]
pub(super) struct Grid<'w> {
    pub(super) places: &'w mut [u64],
    pub(super) masses: &'w mut [f64],
}

impl Grid<'_> {
    /// The open-ended cell. One more entry follows it, for the peak of a finished table.
    pub(super) const fn last(&self) -> usize {
        self.masses.len().saturating_sub(2)
    }

    #[cfg_attr(target_os = "none", inline(never))]
    pub(super) fn cell_of(&self, position: u64) -> usize {
        (position >> CELL_BITS).min(self.last() as u64) as usize
    }

    pub(super) fn get(&self, cell: usize) -> Option<(u64, f64)> {
        Some((*self.places.get(cell)?, *self.masses.get(cell)?))
    }

    pub(super) fn set(&mut self, cell: usize, (place, mass): (u64, f64)) -> Option<()> {
        (*self.places.get_mut(cell)?, *self.masses.get_mut(cell)?) = (place, mass);
        Some(())
    }

    /// Merges `mass` at `position` into its cell, and tells whether that is the last.
    #[inline]
    pub(super) fn add(&mut self, position: u64, mass: f64) -> Option<bool> {
        let cell: usize = self.cell_of(position);
        *self.masses.get_mut(cell)? += mass;
        let offset: u64 = position - start_of(cell);
        if offset > 0 {
            let moment: &mut u64 = self.places.get_mut(cell)?;
            *moment = (f64::from_bits(*moment) + mass * offset as f64).to_bits();
        }
        Some(cell == self.last())
    }

    /// Adds `mass` at `position` as `rounding` asks, and gives the highest position used.
    pub(super) fn place(&mut self, position: u64, mass: f64, rounding: Rounding) -> Option<u64> {
        let offset: u64 = position % CELL;
        let (below, above): (u64, u64) = (position - offset, position - offset + CELL);
        let (position, mass): (u64, f64) = match (rounding.order, rounding.side) {
            _ if offset == 0 || self.cell_of(position) == self.last() => (position, mass),
            (Order::Convex, Side::Lower) => (position, mass),
            (Order::Strong, Side::Lower) => (below, mass),
            (Order::Strong, Side::Upper) => (above, mass),
            (Order::Convex, Side::Upper) => {
                let fraction: f64 = offset as f64 / CELL as f64;
                self.add(below, mass * (1.0 - fraction))?;
                (above, mass * fraction)
            }
        };
        self.add(position, mass).map(|_: bool| position)
    }

    /// The mean position of a cell, rounded towards `side`, and its mass. Mass and moment each
    /// carry up to `roundings` roundings, and nothing lies above `top`.
    pub(super) fn settled(
        &self,
        cell: usize,
        side: Side,
        roundings: u64,
        top: u64,
    ) -> Option<(u64, f64)> {
        let (moment, mass): (u64, f64) = self.get(cell)?;
        let room: u64 = top.saturating_sub(start_of(cell));
        let mean = || -> Interval {
            Interval::from_rounded(f64::from_bits(moment) / mass, roundings.saturating_mul(2))
        };
        let offset: u64 = match side {
            Side::Lower if moment == 0 || mass < LEAST_MASS => 0,
            Side::Lower => truncate(mean().lo()),
            Side::Upper if cell < self.last() => 0,
            Side::Upper if mass < LEAST_MASS => room,
            // One unit rounds up, and one more covers underflow in the moment.
            Side::Upper => truncate(mean().hi()).saturating_add(2),
        };
        Some((start_of(cell) + offset.min(room), mass))
    }
}

pub(super) const fn start_of(cell: usize) -> u64 {
    (cell as u64) << CELL_BITS
}

/// The workspace of one pass: two grids of scratch, then one for each table.
#[derive(Debug)]
pub(super) struct Grids<'w> {
    pub(super) flow: Grid<'w>,
    pub(super) next: Grid<'w>,
    pub(super) sum: Grid<'w>,
}

impl<'w> Grids<'w> {
    const SCRATCH: usize = 2;
    const LEAST_POINTS: usize = 4;

    pub(super) fn cut(workspace: &'w mut [Word], points: usize, table: usize) -> Option<Self> {
        let mut rest: &'w mut [Word] = workspace;
        let mut take = |skipped: usize| -> Option<Grid<'w>> {
            let words: &'w mut [Word] =
                core::mem::take(&mut rest).get_mut(2 * points * skipped..)?;
            let (places, words): (&mut [Word], &mut [Word]) = words.split_at_mut_checked(points)?;
            let (masses, words): (&mut [Word], &mut [Word]) = words.split_at_mut_checked(points)?;
            rest = words;
            Some(Grid { places, masses: bytemuck::must_cast_slice_mut(masses) })
        };
        let grids: Self = Self { flow: take(0)?, next: take(0)?, sum: take(table)? };
        (points >= Self::LEAST_POINTS).then_some(grids)
    }

    /// The values and weights of a finished table.
    pub(super) fn finished(
        workspace: &'w [Word],
        points: usize,
        table: usize,
        rows: usize,
    ) -> Option<(&'w [f64], &'w [f64])> {
        let words: &[Word] = workspace.get(2 * points * (Self::SCRATCH + table)..)?;
        let numbers: &[f64] = bytemuck::must_cast_slice(words);
        Some((numbers.get(..rows)?, numbers.get(points..)?.get(..rows)?))
    }
}
