//! Subtraction-free elimination (Grassmann, Taksar and Heyman) with a running error bound.
//!
//! **Why the bound holds.** By the matrix-tree theorem each result is a ratio of two polynomials
//! with non-negative coefficients, of degree at most one in each row, its sides included. So
//! changing one row by `g` grains changes a result by at most `2 g`. Removing a state exactly
//! changes no result for the states that remain, and removing it with rounding changes only the
//! rows that led to it. The bound is the sum of those changes.

use core::ops::Range;

use super::System;
use super::layout::{Format, Layout, Row};
use super::wide::{self, F64_GRAINS, Total, Wide};
use crate::chain::model::{self, CHANGED};
use crate::error::{self, Error, ErrorKind};
use crate::work::{Budget, Word};

/// The entries handled in one piece of work, unless the budget allows more.
const PIECE: usize = 32;
/// The cost of a multiply and add on [`Wide`]s.
pub(super) const WIDE_COST: u64 = 3;

/// Why [`Elimination::step`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    Paused,
    /// This state is the last of a closed class, and its row holds the sides of the whole class.
    /// From here on, entering it counts as an exit.
    Closed(usize),
    /// A rate left the range of `f64`, so the work has begun again in another format.
    Restarted,
    /// A rate left the range of every format that fits.
    OutOfRange,
    /// Side 0 of each row now holds the inverse of its pivot.
    Finished,
}

#[derive(Clone, Copy, Debug)]
enum Phase {
    Clear,
    LoadRates,
    LoadSides,
    SumPivot,
    PickRow,
    UpdateRates,
    UpdateSides,
}

/// Removes the states in order from 0, loading each row just before it is first needed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Elimination {
    pub(super) layout: Layout,
    /// The error of every result, from all the work so far.
    pub(super) grains: u64,
    phase: Phase,
    loaded: usize,
    pivot: usize,
    row: usize,
    /// The position within the phase.
    at: usize,
    total: Total,
    /// One past the last column that the pivot leads to.
    reach: usize,
    /// The least exponent among the pivot's rates.
    least: i64,
    inverse: Wide,
    factor: Wide,
}

/// How many of `left` entries to handle now.
#[cfg_attr(target_os = "none", inline(never))]
pub(super) fn portion(left: usize, budget: Budget) -> usize {
    let allowed: usize = usize::try_from(budget.left() / WIDE_COST).unwrap_or(usize::MAX);
    left.min(allowed.max(PIECE))
}

impl Elimination {
    pub(super) const fn new(layout: Layout) -> Self {
        Self {
            layout,
            grains: 0,
            phase: Phase::Clear,
            loaded: 0,
            pivot: 0,
            row: 0,
            at: 0,
            total: Total::ZERO,
            reach: 0,
            least: 0,
            inverse: Wide::ONE,
            factor: Wide::ZERO,
        }
    }

    /// A target equal to the number of states is an exit if `exits`, and an error otherwise.
    #[inline(never)]
    pub(super) fn step(
        &mut self,
        system: &dyn System,
        exits: bool,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<Event, Error> {
        if workspace.len() < self.layout.words() {
            return Err(Error::new(ErrorKind::TooShort, &"workspace"));
        }
        while self.pivot < self.layout.band.states {
            if budget.is_spent() {
                return Ok(Event::Paused);
            }
            budget.spend(2);
            // Every index is in range, so `None` means a value that the format cannot hold.
            let outcome: Option<()> = match self.phase {
                Phase::Clear => self.clear(workspace, budget),
                Phase::LoadRates => self.load_rates(system, exits, workspace, budget)?,
                Phase::LoadSides => self.load_side(system, workspace, budget)?,
                Phase::SumPivot => match self.sum_pivot(workspace, budget) {
                    Some(true) => return Ok(Event::Closed(self.pivot)),
                    summed => summed.map(drop),
                },
                Phase::PickRow => self.pick_row(workspace),
                Phase::UpdateRates => self.update_rates(workspace, budget),
                Phase::UpdateSides => self.update_sides(workspace, budget),
            };
            if outcome.is_none() {
                if self.layout.format != Format::Float {
                    return Ok(Event::OutOfRange);
                }
                *self = Self::new(Layout { format: Format::Ranged, ..self.layout });
                return Ok(Event::Restarted);
            }
        }
        Ok(Event::Finished)
    }

    fn enter(&mut self, phase: Phase) {
        (self.phase, self.at) = (phase, 0);
    }

    #[cfg_attr(target_os = "none", inline(never))]
    fn change_row(&mut self, grains: u64) {
        self.grains = self.grains.saturating_add(grains.saturating_mul(2));
    }

    /// Loads another row if the pivot needs one, and else starts on the pivot.
    fn prepare_pivot(&mut self) {
        let needed: usize = self.layout.band.rows_into(self.pivot).end;
        self.enter(if self.loaded < needed { Phase::Clear } else { Phase::SumPivot });
        (self.total, self.reach, self.least) = (Total::ZERO, self.pivot + 1, 0);
    }

    fn clear(&mut self, workspace: &mut [Word], budget: &mut Budget) -> Option<()> {
        let left: &mut [Word] =
            workspace.get_mut(self.layout.span(self.loaded)?)?.get_mut(self.at..)?;
        let count: usize = portion(left.len(), *budget);
        left.get_mut(..count)?.fill(0);
        budget.spend(count as u64 / 8);
        self.at += count;
        if count == left.len() {
            self.enter(Phase::LoadRates);
        }
        Some(())
    }

    #[inline(never)]
    fn load_rates(
        &mut self,
        system: &dyn System,
        exits: bool,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<Option<()>, Error> {
        let (layout, state): (Layout, usize) = (self.layout, self.loaded);
        let row: Row<'_> = layout.row(workspace, state).ok_or(CHANGED)?;
        let band: Range<usize> =
            state.saturating_sub(layout.band.below)..layout.band.columns_from(state).end;
        let targets: usize = layout.band.states + usize::from(exits);
        let mut outcome: Result<Option<()>, Error> = Ok(Some(()));
        let mut merges: u64 = 0;
        system.transitions(state, &mut |target: usize, rate: f64| {
            budget.spend(WIDE_COST);
            let slot: (Format, &mut [Word], Option<usize>) =
                match error::transition(state, target, rate, targets) {
                    Ok(false) => return,
                    Ok(true) if band.contains(&target) => {
                        (layout.format, &mut *row.cells, layout.cell(state, target))
                    }
                    Ok(true) if target == layout.band.states => {
                        (Format::Wide, row.sides.as_flattened_mut(), Some(0))
                    }
                    refused => return outcome = refused.and(Err(CHANGED)),
                };
            match add_rate(slot, rate) {
                Some(merged) => merges += u64::from(merged),
                None => outcome = outcome.map(|_: Option<()>| None),
            }
        });
        // An `f64` is stored exactly, except in the ranged format.
        let stored: u64 = if layout.format == Format::Ranged { layout.format.grains() } else { 0 };
        self.change_row(merges.saturating_mul(layout.format.grains() + 1));
        self.change_row(stored);
        self.change_row(wide::grains_in(model::relative_error(system.rate_error())?));
        self.enter(Phase::LoadSides);
        outcome
    }

    fn load_side(
        &mut self,
        system: &dyn System,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<Option<()>, Error> {
        if self.at + 1 >= self.layout.sides {
            self.loaded += 1;
            self.prepare_pivot();
            return Ok(Some(()));
        }
        budget.spend(4);
        let value: f64 = error::non_negative(system.side(self.at, self.loaded), &"reward of state")
            .map_err(|error: Error| error.at(self.loaded))?;
        self.at += 1;
        Ok(self.layout.set_side(workspace, self.loaded, self.at, Wide::new(value)))
    }

    /// Adds up the rates that leave the pivot, and tells whether there proved to be none.
    #[inline(never)]
    fn sum_pivot(&mut self, workspace: &mut [Word], budget: &mut Budget) -> Option<bool> {
        let columns: Range<usize> = self.layout.band.columns_from(self.pivot);
        let first: usize = columns.start + self.at;
        let count: usize = portion(columns.end.saturating_sub(first), *budget);
        let cell: usize = self.layout.cell(self.pivot, first)?;
        let row: Row<'_> = self.layout.row(workspace, self.pivot)?;
        for offset in 0..count {
            let rate: Wide = self.layout.format.read(row.cells, cell + offset)?;
            if !rate.is_zero() {
                self.total.add(rate);
                self.least = self.least.min(rate.exponent);
                self.reach = first + offset + 1;
            }
        }
        budget.spend(count as u64 * WIDE_COST);
        self.at += count;
        if first + count < columns.end {
            return Some(false);
        }
        let exit: &mut [Word; 2] = row.sides.first_mut()?;
        self.total.add(Wide::from_words(*exit));
        let inverse: Option<Wide> = self.total.value().inverse();
        if inverse.is_none() {
            *exit = Wide::ONE.to_words();
        }
        (self.inverse, self.row) = (inverse.unwrap_or(Wide::ONE), self.pivot);
        self.enter(Phase::PickRow);
        Some(inverse.is_none())
    }

    fn pick_row(&mut self, workspace: &mut [Word]) -> Option<()> {
        self.row += 1;
        if self.row >= self.layout.band.rows_into(self.pivot).end {
            self.layout.set_side(workspace, self.pivot, 0, self.inverse)?;
            self.pivot += 1;
            self.prepare_pivot();
            return Some(());
        }
        let rate: Wide = self.layout.rate(workspace, self.row, self.pivot)?;
        if !rate.is_zero() {
            self.factor = rate.times(self.inverse);
            // The factor has a total, an inverse and a product in it. Then come a product and a
            // sum, and in `f64` the rounding of the factor.
            self.change_row(match self.layout.format {
                Format::Float => Total::GRAINS + 2 + 3 * F64_GRAINS,
                format => Total::GRAINS + 4 + format.grains(),
            });
            self.enter(Phase::UpdateRates);
        }
        Some(())
    }

    fn pivot_and_row<'w>(&self, workspace: &'w mut [Word]) -> Option<(Row<'w>, Row<'w>)> {
        let spans: [Range<usize>; 2] = [self.layout.span(self.pivot)?, self.layout.span(self.row)?];
        let [pivot, row]: [&mut [Word]; 2] = workspace.get_disjoint_mut(spans).ok()?;
        Some((self.layout.split(pivot)?, self.layout.split(row)?))
    }

    /// Reroutes the row's rate into the pivot. What lands on the diagonal is never read.
    #[inline(never)]
    fn update_rates(&mut self, workspace: &mut [Word], budget: &mut Budget) -> Option<()> {
        let first: usize = self.pivot + 1 + self.at;
        let count: usize = portion(self.reach.saturating_sub(first), *budget);
        let from: usize = self.layout.cell(self.pivot, first)?;
        let to: usize = self.layout.cell(self.row, first)?;
        let (pivot, row): (Row<'_>, Row<'_>) = self.pivot_and_row(workspace)?;
        let format: Format = self.layout.format;
        if format == Format::Float {
            // No product underflows, and none overflows: the row's total rate does not grow.
            let factor: f64 =
                self.factor.to_f64().filter(|_: &f64| self.factor.exponent + self.least > -1000)?;
            let sources: &[Word] = pivot.cells.get(from..)?.get(..count)?;
            for (cell, source) in row.cells.get_mut(to..)?.get_mut(..count)?.iter_mut().zip(sources)
            {
                *cell = (f64::from_bits(*cell) + factor * f64::from_bits(*source)).to_bits();
            }
            budget.spend(count as u64);
        } else {
            for offset in 0..count {
                let added: Wide = self.factor.times(format.read(pivot.cells, from + offset)?);
                let sum: Wide = format.read(row.cells, to + offset)?.plus(added);
                format.write(row.cells, to + offset, sum)?;
            }
            budget.spend(count as u64 * WIDE_COST);
        }
        self.at += count;
        if first + count >= self.reach {
            self.enter(Phase::UpdateSides);
        }
        Some(())
    }

    fn update_sides(&mut self, workspace: &mut [Word], budget: &mut Budget) -> Option<()> {
        let count: usize = portion(self.layout.sides - self.at, *budget);
        let (pivot, row): (Row<'_>, Row<'_>) = self.pivot_and_row(workspace)?;
        let sources: &[[Word; 2]] = pivot.sides.get(self.at..)?.get(..count)?;
        for (side, source) in row.sides.get_mut(self.at..)?.iter_mut().zip(sources) {
            let added: Wide = self.factor.times(Wide::from_words(*source));
            *side = Wide::from_words(*side).plus(added).to_words();
        }
        budget.spend(count as u64 * WIDE_COST);
        self.at += count;
        if self.at >= self.layout.sides {
            self.enter(Phase::PickRow);
        }
        Some(())
    }
}

/// Adds `rate` to an entry, and tells whether that already held something.
fn add_rate(
    (format, cells, index): (Format, &mut [Word], Option<usize>),
    rate: f64,
) -> Option<bool> {
    let held: Wide = format.read(cells, index?)?;
    format.write(cells, index?, held.plus(Wide::new(rate)))?;
    Some(!held.is_zero())
}
