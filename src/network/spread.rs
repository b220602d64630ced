//! Passes something along the routes until it stops changing, with no memory but the table.

use super::model::{Network, Route};
use super::table::{Fields, Flag, Row};
use crate::work::Budget;

/// Repeated passes over the routes: O(queues × routes) at worst.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spread {
    cursor: usize,
    has_changed: bool,
}

impl Spread {
    pub(super) const NEW: Self = Self { cursor: 0, has_changed: false };

    /// `follow` says whether a route changed anything. Returns whether a whole pass did not.
    pub(super) fn step(
        &mut self,
        network: Network<'_>,
        budget: &mut Budget,
        mut follow: impl FnMut(&Route) -> Option<bool>,
    ) -> Option<bool> {
        let is_through: bool =
            network.scan(&mut self.cursor, budget, Route::moves, |route: &Route| {
                self.has_changed |= follow(route)?;
                Some(())
            })?;
        Some(is_through && !core::mem::take(&mut self.has_changed))
    }
}

/// Sets `flag` on `row` if `is_due`, and returns whether that is news.
pub(super) fn raise(row: &mut Row, flag: Flag, is_due: bool) -> bool {
    let is_news: bool = is_due && !row.is(flag);
    if is_news {
        row.mark(flag, true);
    }
    is_news
}
