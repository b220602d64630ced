//! The order of the work on a path, as a state machine that borrows nothing.
//!
//! Work goes in rounds, each with four times the memory of the last. A round takes the bottlenecks
//! in order: first the single links that bound each, then its joint grid with those before it.

use super::lattice::{Lattice, MOST_DEPTH};
use super::ledger::{Ledger, WORDS_PER_LINK};
use super::planner::{Grain, Planner};
use super::route::{Bottleneck, Route, Scope};
use super::single::{Buffer, Single};
use super::sweep::{Progress, Sweep};
use crate::interval::Interval;
use crate::link::{Link, Measure};
use crate::traffic::{Distribution, Extent, Order, Side, Table};
use crate::work::{Budget, Goal, Status, Word};

const FIRST_WORDS: usize = 1024;
/// Grids stop growing at 2^28 words.
const LAST_ROUND: u32 = 9;
/// The cost of a small piece of bookkeeping, in budget units.
const CHORE: u64 = 60;
/// Rounding in the sweeps leaves nothing to gain beyond this relative width.
const FINEST: f64 = 1e-9;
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
    Single(Single),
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
            task: Task::Extent(Side::Lower, Extent::START),
            review: None,
            status: Status::Running,
        }
    }

    /// Prepares for a new question. Work in hand goes on, unless it left out links that now matter.
    pub(super) fn reopen(&mut self, needs_more_links: bool) {
        if needs_more_links && self.depth > 0 {
            (self.round, self.depth, self.task) = (0, 0, Task::Advance);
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
            } else if known.is_within(FINEST) {
                self.status = Status::Exhausted;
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

    fn work(
        &mut self,
        route: Route<'_>,
        traffic: &Distribution<'_>,
        question: &Question,
        ledger: &mut Ledger<&mut [Word]>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) {
        let wanted: usize =
            route.bottlenecks().take_while(|each: &Bottleneck| each.index <= question.last).count();
        let joint_words: usize = workspace.len().min(FIRST_WORDS << (2 * self.round));
        match &mut self.task {
            Task::Extent(side, extent) => {
                budget.spend(Table::ROW_COST);
                let (side, table): (Side, Option<&Table<'_>>) =
                    (*side, traffic.table(Order::Strong, *side));
                let range: Option<Interval> = table
                    .map_or(Some(Interval::NON_NEGATIVE), |table: &Table<'_>| {
                        extent.advance(table)
                    });
                if let Some(range) = range {
                    self.take_extent(side, range);
                }
            }
            Task::Grain => {
                budget.spend(CHORE);
                if !self.grain.advance(route, traffic) {
                    self.task = Task::Advance;
                }
            }
            Task::Advance => {
                budget.spend(CHORE);
                self.advance(route, wanted, joint_words, workspace.len());
            }
            Task::Single(single) => {
                if single.step(traffic, ledger, workspace, budget) {
                    budget.spend(CHORE);
                    self.review = Some(0);
                    if !single.resume() {
                        let done: (Buffer, usize) = (single.buffer, single.words);
                        self.after_single(route, done, joint_words);
                    }
                }
            }
            Task::Plan(planner) => {
                budget.spend(2 * CHORE);
                let exact: Option<Lattice> = planner.exact(route, self.depth, &self.grain);
                if let Some(lattice) = exact {
                    self.task = Task::Sweep(Sweep::new(lattice, EXACT_TOLERANCE));
                } else if !planner.advance(route, self.depth) {
                    // A coarse grid errs by more than an early stop does.
                    let tolerance: f64 = 0.01 / f64::from(1_u32 << self.round);
                    let side: Side = planner.side();
                    match planner.best(route, self.depth) {
                        Some(lattice) => self.task = Task::Sweep(Sweep::new(lattice, tolerance)),
                        None => self.after_sweep(route, side, joint_words),
                    }
                }
            }
            Task::Sweep(sweep) => {
                let Lattice { side, cell, .. }: Lattice = sweep.lattice;
                let progress: Option<Progress> =
                    traffic.table(Order::Strong, side).and_then(|table: &Table<'_>| {
                        sweep.step(route, table, ledger, workspace, budget)
                    });
                if progress != Some(Progress::Working) {
                    self.review = Some(0);
                }
                if matches!(progress, None | Some(Progress::Ended)) {
                    if side == Side::Lower && self.grain.cell() == Some(cell) {
                        self.exact_depth = self.depth;
                    }
                    self.after_sweep(route, side, joint_words);
                }
            }
        }
    }

    fn take_extent(&mut self, side: Side, range: Interval) {
        if side == Side::Lower {
            self.slots = Side::Lower.claim(range.lo());
            self.task = Task::Extent(Side::Upper, Extent::START);
        } else {
            self.slots = Interval::between(self.slots.lo().min(range.hi()), range.hi());
            (self.task, self.review) = (Task::Grain, Some(0));
        }
    }

    fn advance(&mut self, route: Route<'_>, wanted: usize, joint_words: usize, words: usize) {
        if self.depth < wanted {
            self.depth += 1;
            if self.depth > self.exact_depth {
                // Beside joint grids, single links grow more slowly, so as to cost about the same.
                let most: usize = if wanted > 1 { FIRST_WORDS << self.round } else { joint_words };
                self.begin_single(route, Buffer::Own, most.min(joint_words));
            }
        } else if joint_words < words && self.round < LAST_ROUND && self.exact_depth < wanted {
            (self.round, self.depth) = (self.round + 1, 0);
        } else {
            self.status = Status::Exhausted;
        }
    }

    fn begin_single(&mut self, route: Route<'_>, buffer: Buffer, words: usize) {
        self.task =
            Single::new(route, self.depth, buffer, words).map_or(Task::Advance, Task::Single);
    }

    fn after_single(
        &mut self,
        route: Route<'_>,
        (done, single_words): (Buffer, usize),
        words: usize,
    ) {
        match done {
            _ if self.depth == 1 => self.task = Task::Advance,
            Buffer::Own => self.begin_single(route, Buffer::Least, single_words),
            Buffer::Least => self.begin_single(route, Buffer::Pooled, single_words),
            Buffer::Pooled if self.depth > MOST_DEPTH => self.task = Task::Advance,
            // The upper side goes first, because it is the one that admits.
            Buffer::Pooled => {
                self.task = Task::Plan(Planner::new(route, self.depth, Side::Upper, words))
            }
        }
    }

    fn after_sweep(&mut self, route: Route<'_>, done: Side, words: usize) {
        self.task = match done {
            Side::Upper => Task::Plan(Planner::new(route, self.depth, Side::Lower, words)),
            Side::Lower => Task::Advance,
        };
    }
}
