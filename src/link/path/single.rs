//! Bounds on a path from single links that are fed the traffic directly.
//!
//! Rates fall along the bottlenecks, so the last of them is never idle while one before it holds a
//! byte. Their total backlog thus moves like that of one link at the last rate, except that it
//! starts to drop somewhere between the least of their buffers and the sum.

use super::ledger::{Item, Ledger};
use super::route::{Bottleneck, Route};
use crate::interval::Interval;
use crate::interval::round::add_up;
use crate::link::{Link, Measure, Solver};
use crate::traffic::Side;
use crate::work::{Goal, Word};

/// A single link at the rate of the last bottleneck in hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Single {
    /// The first bottleneck itself.
    First,
    /// A later one, with its own buffer. Links before it only smooth its input, so it loses no more
    /// than this.
    Own,
    /// With the least buffer of the bottlenecks so far.
    Least,
    /// With the sum of their buffers.
    Pooled,
}

impl Single {
    pub(super) const GOAL: Goal = match Goal::precision(1e-10) {
        Ok(goal) => goal,
        Err(_) => Goal::TIGHTEST,
    };

    /// The link for the first `depth` bottlenecks, unless its buffer overflows.
    pub(super) fn link(self, route: Route<'_>, depth: usize) -> Option<Link> {
        let last: Link = route.bottlenecks().take(depth).last()?.link;
        let buffers = route.bottlenecks().take(depth).map(|each: Bottleneck| each.link.buffer());
        let buffer: f64 = match self {
            Self::First | Self::Own => last.buffer(),
            Self::Least => buffers.fold(f64::INFINITY, f64::min),
            Self::Pooled => buffers.fold(0.0, add_up),
        };
        Link::new(last.service(), buffer).ok()
    }

    /// What to solve for after `done`. Loss comes first.
    pub(super) const fn measure_after(self, done: Measure) -> Option<Measure> {
        match (self, done) {
            (Self::First | Self::Least | Self::Pooled, Measure::Loss) => Some(Measure::Length),
            (Self::First, Measure::Length) => Some(Measure::Full),
            _ => None,
        }
    }

    /// Narrows the items of the bottleneck at `index` by what `solver` has proven.
    pub(super) fn report(self, solver: &Solver, index: usize, ledger: &mut Ledger<&mut [Word]>) {
        let (lost, length): (Interval, Interval) =
            (solver.known.measures.lost(), solver.measure(Measure::Length));
        let mut narrow = |item: Item, found: Interval| ledger.narrow(index, item, found);
        match self {
            Self::First => {
                narrow(Item::Lost, lost);
                narrow(Item::Length, length);
                narrow(Item::Full, solver.measure(Measure::Full));
            }
            Self::Own => narrow(Item::Lost, Side::Upper.claim(lost.hi())),
            Self::Least => {
                narrow(Item::TotalLost, Side::Upper.claim(lost.hi()));
                narrow(Item::TotalLength, Side::Lower.claim(length.lo()));
            }
            Self::Pooled => {
                narrow(Item::TotalLost, Side::Lower.claim(lost.lo()));
                narrow(Item::TotalLength, Side::Upper.claim(length.hi()));
            }
        }
    }
}
