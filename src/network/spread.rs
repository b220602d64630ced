//! Reachability along routes, with no memory but a flag for each queue.

use super::model::{Network, Route};
use super::table::{Fields, Flag, Row};
use crate::work::Budget;

/// Passes over the routes until a flag spreads no further: O(queues × routes) at worst.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spread {
    cursor: usize,
    has_grown: bool,
}

impl Spread {
    pub(super) const NEW: Self = Self { cursor: 0, has_grown: false };

    /// Copies `flag` from the first to the second queue that `link` names for each route. Returns
    /// whether it is done.
    pub(super) fn step(
        &mut self,
        network: Network<'_>,
        rows: &mut [Row],
        flag: Flag,
        mut link: impl FnMut(&Route) -> (usize, usize),
        budget: &mut Budget,
    ) -> Option<bool> {
        let is_through: bool =
            network.scan(&mut self.cursor, budget, Route::moves, |route: &Route| {
                let (from, to): (usize, usize) = link(route);
                if rows.get(from)?.is(flag) && !rows.get(to)?.is(flag) {
                    rows.get_mut(to)?.mark(flag, true);
                    self.has_grown = true;
                }
                Some(())
            })?;
        Some(is_through && !core::mem::take(&mut self.has_grown))
    }
}
