//! The order of the work on a path, as a state machine that borrows nothing.
//!
//! Work goes in rounds, each with four times the memory of the last. A round takes the bottlenecks
//! in order: first the single links that bound each, then its joint grid with those before it.

use super::lattice::{Lattice, MOST_DEPTH};
use super::ledger::{Ledger, WORDS_PER_LINK};
use super::planner::{Grain, Planner};
use super::route::{Bottleneck, Route, Scope};
use super::single::Single;
use super::sweep::{Progress, Sweep};
use crate::interval::Interval;
use crate::link::{Independent, Link, Measure, Solver};
use crate::traffic::{Distribution, Extent, Order, Side, Table};
use crate::work::{Budget, Goal, Status, Word};

const FIRST_WORDS: usize = 1024;
/// Grids stop growing at 2^28 words.
const LAST_ROUND: u32 = 9;
/// The cost of a small piece of bookkeeping, in budget units.
const CHORE: u64 = 60;
/// The change between checkpoints at which sweeps stop on a grid that rounds nothing.
const EXACT_TOLERANCE: f64 = 1e-10;

/// What the job is to narrow.
#[derive(Clone, Copy, Debug)]
pub(super) struct Question {
    pub(super) scope: Scope,
    /// The last link that bears on it.
    pub(super) last: usize,
    pub(super) measure: Measure,
    pub(super) goal: Goal,
}

#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box it in")]
enum Task {
    Extent(Side, Extent),
    Grain,
    /// Moves on to the next bottleneck, or to the next round.
    Advance,
    /// Solves one single link for one measure.
    Solve(Single, Measure, Solver),
    Plan(Planner),
    Sweep(Sweep),
}

#[derive(Clone, Debug)]
pub(super) struct Schedule {
    slots: Interval,
    grain: Grain,
    round: u32,
    /// The bottlenecks in hand, and the most that were solved on a grid with no rounding.
    depth: usize,
    exact_depth: usize,
    /// The words that single links and joint grids may use, fixed for the bottleneck in hand.
    single_words: usize,
    joint_words: usize,
    task: Task,
    /// The next chore of the review that follows a finding.
    review: Option<usize>,
    status: Status,
}

impl Schedule {
    pub(super) const fn new() -> Self {
        Self {
            slots: Interval::NON_NEGATIVE,
            grain: Grain::START,
            round: 0,
            depth: 0,
            exact_depth: 0,
            single_words: 0,
            joint_words: 0,
            task: Task::Extent(Side::Lower, Extent::START),
            review: None,
            status: Status::Running,
        }
    }

    /// Prepares for a new question. Work in hand goes on, unless it left out links that now matter.
    pub(super) fn reopen(&mut self, needs_more_links: bool) {
        if needs_more_links && self.depth > 0 {
            (self.round, self.depth) = (0, 0);
            self.task = Task::Advance;
        }
        (self.review, self.status) = (Some(0), Status::Running);
    }

    pub(super) fn step(
        &mut self,
        links: &[Link],
        traffic: &Distribution<'_>,
        question: &Question,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Status {
        let Some((ledger, workspace)): Option<(&mut [Word], &mut [Word])> =
            workspace.split_at_mut_checked(links.len() * WORDS_PER_LINK)
        else {
            return Status::Exhausted;
        };
        let mut ledger: Ledger<&mut [Word]> = Ledger(ledger);
        while self.status.is_running() && !budget.is_spent() {
            let route: Route<'_> = Route { links, slots: self.slots };
            match self.review {
                None => self.work(route, traffic, question, &mut ledger, workspace, budget),
                Some(chore) => {
                    budget.spend(CHORE);
                    self.review = self.review(chore, route, traffic.mean(), question, &mut ledger);
                }
            }
        }
        self.status
    }

    /// Spreads a finding through the ledger, in two chores a link, and then checks the goal. Gives
    /// the next chore.
    #[inline(never)]
    fn review(
        &mut self,
        chore: usize,
        route: Route<'_>,
        offered: Interval,
        question: &Question,
        ledger: &mut Ledger<&mut [Word]>,
    ) -> Option<usize> {
        let index: usize = chore / 2;
        let Some(&link): Option<&Link> = route.links.get(index) else {
            let known: Interval = ledger.measure(question.scope, question.last, question.measure);
            if question.goal.is_reached(known) {
                self.status = Status::Reached;
            }
            return None;
        };
        if chore.is_multiple_of(2) {
            let is_here = |each: &Bottleneck| -> bool { each.index == index };
            ledger.reconcile(index, route.bottlenecks().find(is_here), offered);
        } else {
            ledger.derive(index, link, offered);
        }
        Some(chore + 1)
    }

    /// Tasks are large, so whatever makes one stays out of line to keep the stack small.
    fn work(
        &mut self,
        route: Route<'_>,
        traffic: &Distribution<'_>,
        question: &Question,
        ledger: &mut Ledger<&mut [Word]>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) {
        match &mut self.task {
            Task::Extent(..) => self.survey(traffic),
            Task::Grain => {
                if !self.grain.advance(route, traffic) {
                    self.task = Task::Advance;
                }
            }
            Task::Advance => self.advance(route, question.last, workspace.len()),
            Task::Plan(_) => self.plan(route),
            Task::Solve(_, _, solver) => {
                let share: &mut [Word] = workspace.get_mut(..self.single_words).unwrap_or_default();
                if solver.step(traffic, share, budget).is_running() {
                    return;
                }
                self.after_single(route, ledger);
            }
            Task::Sweep(sweep) => {
                let table: Option<&Table<'_>> = traffic.table(Order::Strong, sweep.lattice.side);
                match table
                    .and_then(|it: &Table<'_>| sweep.step(route, it, ledger, workspace, budget))
                {
                    Some(Progress::Working) => return,
                    Some(Progress::Reported) => {}
                    Some(Progress::Ended) | None => {
                        let Lattice { side, cell, .. }: Lattice = sweep.lattice;
                        if side == Side::Lower && self.grain.cell() == Some(cell) {
                            self.exact_depth = self.depth;
                        }
                        self.after_sweep(route, side);
                    }
                }
                self.review = Some(0);
            }
        }
        budget.spend(CHORE);
    }

    #[inline(never)]
    fn survey(&mut self, traffic: &Distribution<'_>) {
        let Task::Extent(side, extent): &mut Task = &mut self.task else { return };
        let range: Option<Interval> = traffic
            .table(Order::Strong, *side)
            .map_or(Some(Interval::NON_NEGATIVE), |table: &Table<'_>| extent.advance(table));
        match (range, *side) {
            (None, _) => {}
            (Some(range), Side::Lower) => {
                self.slots = Side::Lower.claim(range.lo());
                (*side, *extent) = (Side::Upper, Extent::START);
            }
            (Some(range), Side::Upper) => {
                self.slots = Interval::between(self.slots.lo().min(range.hi()), range.hi());
                self.task = Task::Grain;
                self.review = Some(0);
            }
        }
    }

    /// `last` is the last link that matters, and `words` all the workspace that grids may have.
    fn advance(&mut self, route: Route<'_>, last: usize, words: usize) {
        let wanted: usize =
            route.bottlenecks().take_while(|each: &Bottleneck| each.index <= last).count();
        let words: usize =
            if wanted > 1 { words } else { words.min(Independent::words(usize::MAX)) };
        self.joint_words = words.min(FIRST_WORDS << (2 * self.round));
        // Beside joint grids, single links grow more slowly, so as to cost about the same.
        self.single_words =
            if wanted > 1 { words.min(FIRST_WORDS << self.round) } else { self.joint_words };
        if self.depth < wanted {
            self.depth += 1;
            if self.depth > self.exact_depth {
                self.begin_single(route, if self.depth == 1 { Single::First } else { Single::Own });
            }
        } else if self.joint_words < words && self.round < LAST_ROUND && self.exact_depth < wanted {
            (self.round, self.depth) = (self.round + 1, 0);
        } else {
            self.status = Status::Exhausted;
        }
    }

    #[inline(never)]
    fn begin_single(&mut self, route: Route<'_>, single: Single) {
        self.task = Task::Advance;
        if let Some(link) = single.link(route, self.depth) {
            self.task =
                Task::Solve(single, Measure::Loss, Solver::new(link, Measure::Loss, Single::GOAL));
        }
    }

    fn after_single(&mut self, route: Route<'_>, ledger: &mut Ledger<&mut [Word]>) {
        let Task::Solve(single, measure, solver): &mut Task = &mut self.task else { return };
        if let Some(last) = route.bottlenecks().take(self.depth).last() {
            single.report(solver, last.index, ledger);
        }
        self.review = Some(0);
        match (single.measure_after(*measure), *single) {
            (Some(next), _) => {
                *measure = next;
                solver.ask(next, Single::GOAL);
            }
            (None, Single::Own) => self.begin_single(route, Single::Least),
            (None, Single::Least) => self.begin_single(route, Single::Pooled),
            // The upper side goes first, because it is the one that admits.
            (None, Single::Pooled) if self.depth <= MOST_DEPTH => {
                self.begin_plan(route, Side::Upper)
            }
            (None, Single::First | Single::Pooled) => self.task = Task::Advance,
        }
    }

    #[inline(never)]
    fn begin_plan(&mut self, route: Route<'_>, side: Side) {
        self.task =
            Task::Plan(Planner::new(route, self.depth, side, self.joint_words, self.grain.cell()));
    }

    #[inline(never)]
    fn plan(&mut self, route: Route<'_>) {
        let Task::Plan(planner): &mut Task = &mut self.task else { return };
        if planner.advance(route, self.depth) {
            return;
        }
        let side: Side = planner.side();
        match planner.best(route, self.depth) {
            Some(lattice) => self.begin_sweep(&lattice),
            None => self.after_sweep(route, side),
        }
    }

    #[inline(never)]
    fn begin_sweep(&mut self, lattice: &Lattice) {
        let is_exact: bool = self.grain.cell() == Some(lattice.cell);
        // A coarse grid errs by more than an early stop does.
        let tolerance: f64 =
            if is_exact { EXACT_TOLERANCE } else { 0.01 / f64::from(1_u32 << self.round) };
        self.task = Task::Sweep(Sweep::new(lattice, tolerance));
    }

    fn after_sweep(&mut self, route: Route<'_>, done: Side) {
        match done {
            Side::Upper => self.begin_plan(route, Side::Lower),
            Side::Lower => self.task = Task::Advance,
        }
    }
}
