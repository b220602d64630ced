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
use crate::traffic::{Distribution, Side};
use crate::work::{Budget, Goal, Status, Word};

/// The buffer that the single link is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Buffer {
    /// The bottleneck's own. Links before it only smooth its input, so it loses no more than this.
    Own,
    Least,
    Pooled,
}

#[derive(Clone, Debug)]
pub(super) struct Single {
    pub(super) buffer: Buffer,
    index: usize,
    is_first: bool,
    solver: Solver,
    /// The words of the workspace that the solver has.
    pub(super) words: usize,
    /// The position in [`Self::measures`] of the one being asked about.
    asked: usize,
}

const GOAL: Goal = match Goal::precision(1e-10) {
    Ok(goal) => goal,
    Err(_) => Goal::TIGHTEST,
};

impl Single {
    /// The job for the last of the first `depth` bottlenecks, unless a buffer overflows.
    pub(super) fn new(
        route: Route<'_>,
        depth: usize,
        buffer: Buffer,
        words: usize,
    ) -> Option<Self> {
        let last: Bottleneck = route.bottlenecks().take(depth).last()?;
        let buffers = route.bottlenecks().take(depth).map(|each: Bottleneck| each.link.buffer());
        let bytes: f64 = match buffer {
            Buffer::Own => last.link.buffer(),
            Buffer::Least => buffers.fold(f64::INFINITY, f64::min),
            Buffer::Pooled => buffers.fold(0.0, add_up),
        };
        let solver: Solver =
            Solver::new(Link::new(last.link.service(), bytes).ok()?, Measure::Loss, GOAL);
        Some(Self { buffer, index: last.index, is_first: depth == 1, solver, words, asked: 0 })
    }

    const fn measures(&self) -> &'static [Measure] {
        match self.buffer {
            _ if self.is_first => &[Measure::Loss, Measure::Length, Measure::Full],
            Buffer::Own => &[Measure::Loss],
            Buffer::Least | Buffer::Pooled => &[Measure::Loss, Measure::Length],
        }
    }

    /// Works on one measure, and gives `true` once the ledger has it.
    pub(super) fn step(
        &mut self,
        traffic: &Distribution<'_>,
        ledger: &mut Ledger<&mut [Word]>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> bool {
        let workspace: &mut [Word] = workspace.get_mut(..self.words).unwrap_or_default();
        if self.solver.step(traffic, workspace, budget) == Status::Running {
            return false;
        }
        let (lost, length): (Interval, Interval) =
            (self.solver.known.measures.lost(), self.solver.measure(Measure::Length));
        let mut narrow = |item: Item, found: Interval| ledger.narrow(self.index, item, found);
        match self.buffer {
            _ if self.is_first => {
                narrow(Item::Lost, lost);
                narrow(Item::Length, length);
                narrow(Item::Full, self.solver.measure(Measure::Full));
            }
            Buffer::Own => narrow(Item::Lost, Side::Upper.claim(lost.hi())),
            Buffer::Least => {
                narrow(Item::TotalLost, Side::Upper.claim(lost.hi()));
                narrow(Item::TotalLength, Side::Lower.claim(length.lo()));
            }
            Buffer::Pooled => {
                narrow(Item::TotalLost, Side::Lower.claim(lost.lo()));
                narrow(Item::TotalLength, Side::Upper.claim(length.hi()));
            }
        }
        true
    }

    /// Turns to the next measure, if there is one.
    pub(super) fn resume(&mut self) -> bool {
        self.asked += 1;
        let next: Option<&Measure> = self.measures().get(self.asked);
        next.map(|&measure: &Measure| self.solver.ask(measure, GOAL)).is_some()
    }
}
