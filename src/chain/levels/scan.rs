//! The first look at each kept level: it checks the rows and measures what a solve will need.

use super::model::{Level, Levels, Shift};
use crate::chain::direct::Band;
use crate::error::Error;
use crate::work::Budget;

/// The size of the levels below a cut.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    /// The first level that is not kept.
    pub(super) cut: Level,
    pub(super) band: Band,
    /// The number of transitions. It saturates.
    pub(super) transitions: usize,
    /// The longest jump into the cut, which joins the band when that level is kept too.
    exit: usize,
}

/// Measures one more level at a time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scan {
    /// All levels that are complete.
    pub(super) done: Extent,
    growing: Extent,
    state: usize,
}

impl Scan {
    pub(super) const fn new(first: Level) -> Self {
        let band: Band = Band { states: 0, below: 0, above: 0 };
        let done: Extent = Extent { cut: first, band, transitions: 0, exit: 0 };
        Self { done, growing: done, state: 0 }
    }

    /// Checks one row. Gives `false` if that completes a level with which the extent no longer `fits`.
    #[inline(never)]
    pub(super) fn advance(
        &mut self,
        chain: &dyn Levels,
        fits: impl Fn(&Extent) -> bool,
        budget: &mut Budget,
    ) -> Result<bool, Error> {
        let level: Level = self.done.cut;
        if self.state == 0 {
            let above: usize = self.done.band.above.max(self.done.exit);
            self.growing = Extent { band: Band { above, ..self.done.band }, exit: 0, ..self.done };
        }
        let from: usize = level.start.saturating_add(self.state);
        let extent: &mut Extent = &mut self.growing;
        level.reward(chain, self.state)?;
        budget.spend(level.visit(chain, self.state, |shift: Shift, target: usize, _: f64| {
            let to: usize = level.number(shift, target).unwrap_or(from);
            let longest: &mut usize = match shift {
                Shift::Up => &mut extent.exit,
                _ if to > from => &mut extent.band.above,
                _ => &mut extent.band.below,
            };
            *longest = to.abs_diff(from).max(*longest);
            extent.transitions = extent.transitions.saturating_add(1);
        })?);
        self.state += 1;
        if self.state < level.width {
            return Ok(true);
        }
        self.state = 0;
        extent.cut = level.next(chain);
        extent.band.states = extent.cut.start;
        let fits: bool = fits(extent);
        if fits {
            self.done = *extent;
        }
        Ok(fits)
    }
}
