//! The public job for a path fed by independent slots.

use super::ledger::{Ledger, WORDS_PER_LINK};
use super::route::{MOST_LINKS, Scope, check_links};
use super::schedule::{Question, Schedule};
use crate::answer::{Assumption, Bound};
use crate::error::{Error, ErrorKind};
use crate::interval::Interval;
use crate::link::{Link, Measure};
use crate::traffic::Distribution;
use crate::work::{Budget, Goal, Status, Word};

/// Bounds the long-run behaviour of each link of a path, and of the whole path.
///
/// What a link sends in a slot is offered to the next in that same slot. The links start empty, and
/// no other traffic joins. The measures are those of [`Independent`](crate::link::Independent).
///
/// **Assumption:** [`Assumption::IndependentSlots`], of the traffic offered to the first link only.
///
/// **Why it holds:** only a *bottleneck*, a link slower than all before it, ever holds a byte. The
/// joint recursion of the bottlenecks is monotone, so running it on a grid, rounded up from full
/// buffers and rounded down from empty ones, brackets every measure after every sweep. Single links
/// with pooled or least buffers add bounds that need no joint grid.
///
/// **Cost:** `d` bottlenecks of `n` cells each take `2 n^d` words, and up to `n^(d+1)` multiply-adds
/// for each of some tens to thousands of sweeps. The error falls as `1 / n`. Grids grow until the
/// goal is reached or the workspace is full. Only the first six bottlenecks are put on one.
///
/// The [module's page](crate::link::path) has an example.
#[derive(Debug)]
pub struct Tandem<'a> {
    links: &'a [Link],
    traffic: &'a Distribution<'a>,
    workspace: &'a mut [Word],
    question: Question,
    schedule: Schedule,
}

impl<'a> Tandem<'a> {
    /// The most links in a path.
    pub const MAX_LINKS: usize = MOST_LINKS;

    /// The workspace for `links` links and joint grids of about `states` states: the product of the
    /// bottlenecks' cells. With no states it is the least that a job accepts.
    pub const fn words(links: usize, states: usize) -> usize {
        links.saturating_mul(WORDS_PER_LINK).saturating_add(states.saturating_mul(2))
    }

    /// A job that narrows the end-to-end loss until `goal` is reached. The other measures narrow
    /// along the way, some less; [`ask`](Self::ask) sets the goal on one of them.
    ///
    /// # Errors
    /// There are no links or more than [`MAX_LINKS`](Self::MAX_LINKS), or the workspace cannot even
    /// hold the results.
    pub fn new(
        links: &'a [Link],
        traffic: &'a Distribution<'a>,
        goal: Goal,
        workspace: &'a mut [Word],
    ) -> Result<Self, Error> {
        check_links(links)?;
        if workspace.len() < Self::words(links.len(), 0) {
            return Err(Error::new(ErrorKind::TooShort, &"workspace: it needs 22 words a link"));
        }
        Ledger(&mut *workspace).open(links);
        let (scope, measure): (Scope, Measure) = (Scope::EndToEnd, Measure::Loss);
        let question: Question = Question { scope, last: scope.last(links.len())?, measure, goal };
        Ok(Self { links, traffic, workspace, question, schedule: Schedule::new() })
    }

    /// Turns to another measure or goal, and keeps all that has been proven.
    ///
    /// # Errors
    /// There is no such link.
    pub fn ask(&mut self, scope: Scope, measure: Measure, goal: Goal) -> Result<(), Error> {
        let last: usize = scope.last(self.links.len())?;
        self.schedule.reopen(last > self.question.last);
        self.question = Question { scope, last, measure, goal };
        Ok(())
    }

    /// Works until the goal is reached or `budget` is spent. The results do not depend on how the
    /// work is cut into steps.
    pub fn step(&mut self, mut budget: Budget) -> Status {
        self.schedule.step(self.links, self.traffic, &self.question, self.workspace, &mut budget)
    }

    /// The measure that was asked about. It only narrows.
    pub fn bound(&self) -> Bound {
        self.read(self.question.scope, self.question.last, self.question.measure)
    }

    /// Any measure, as far as it is known.
    ///
    /// # Errors
    /// There is no such link.
    pub fn measure(&self, scope: Scope, measure: Measure) -> Result<Bound, Error> {
        Ok(self.read(scope, scope.last(self.links.len())?, measure))
    }

    fn read(&self, scope: Scope, last: usize, measure: Measure) -> Bound {
        let interval: Interval = Ledger(&*self.workspace).measure(scope, last, measure);
        Bound::new(interval, Assumption::IndependentSlots)
    }
}
