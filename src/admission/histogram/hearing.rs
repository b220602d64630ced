//! The state machine behind a histogram controller. It borrows nothing, so that an owner can keep
//! it beside the census, the table and the memory.

use super::census::{BINS, Census};
use super::flow::HistogramFlow;
use crate::admission::decision::{Decision, Finding, Reason};
use crate::admission::inquiry::BUSY;
use crate::admission::table::{Admitted, Table};
use crate::admission::target::Target;
use crate::answer::{Assumption, Bound};
use crate::error::Error;
use crate::interval::Interval;
use crate::interval::round::add_up;
use crate::link::{Link, Solver};
use crate::traffic::{self, Adder, Distribution, Histogram};
use crate::work::{Budget, Status, Word};

/// What a [`Hearing`] works on. Every call must get the same one.
#[derive(Debug)]
pub(crate) struct Records<'a> {
    pub(crate) census: &'a mut Census,
    pub(crate) table: Table<'a, HistogramFlow>,
    pub(crate) workspace: &'a mut [Word],
}

/// A link with its target, the open request, and how far the work on it has come.
#[derive(Debug)]
pub(crate) struct Hearing {
    pub(crate) link: Link,
    pub(crate) target: Target,
    pub(crate) insists: bool,
    pending: Option<Admitted<HistogramFlow>>,
    adder: Option<Adder>,
    solver: Option<Solver>,
}

impl Hearing {
    /// Stands in until settings arrive.
    #[cfg(feature = "wire")]
    pub(crate) const UNUSED: Self = Self::new(Link::UNUSED, Target::UNUSED);

    pub(crate) const fn new(link: Link, target: Target) -> Self {
        Self { link, target, insists: false, pending: None, adder: None, solver: None }
    }

    pub(crate) fn observe(&mut self, records: &mut Records<'_>, bytes: u64) -> Result<(), Error> {
        let generation: u64 = records.census.generation;
        let is_reading: bool = self.pending.is_some() && records.census.missing.is_none();
        records.census.observe(bytes, is_reading)?;
        if records.census.generation != generation {
            self.restart();
        }
        Ok(())
    }

    pub(crate) fn observe_gap(&mut self, records: &mut Records<'_>) {
        records.census.observe_gap();
        self.restart();
    }

    pub(crate) fn begin(
        &mut self,
        records: &Records<'_>,
        id: u32,
        flow: &HistogramFlow,
    ) -> Result<(), Error> {
        if self.pending.is_some() {
            return Err(BUSY);
        }
        records.table.vacancy(id)?;
        // No window has seen it, however many pass before it is settled.
        self.pending = Some(Admitted { id, slot: u64::MAX, flow: *flow });
        self.restart();
        Ok(())
    }

    pub(crate) fn step(
        &mut self,
        records: &mut Records<'_>,
        budget: &mut Budget,
    ) -> Option<Decision> {
        self.pending.as_ref()?;
        self.hear(records, budget)?;
        self.settle(records, self.obstacle(records.census))
    }

    /// Checks the link as it stands, with the flow of an open request. `None` until that is done.
    pub(crate) fn hear(&mut self, records: &mut Records<'_>, budget: &mut Budget) -> Option<()> {
        if self.obstacle(records.census).is_some() { Some(()) } else { self.work(records, budget) }
    }

    /// What [`hear`](Self::hear) has found, once it is done.
    #[cfg(feature = "wire")]
    pub(crate) fn status(&mut self, records: &mut Records<'_>) -> Option<Finding> {
        self.hear(records, &mut { Budget::SPENT })?;
        Some(self.finding(self.obstacle(records.census)))
    }

    pub(crate) fn give_up(&mut self, records: &mut Records<'_>) -> Option<Decision> {
        self.settle(records, Some(Reason::Undecided))
    }

    pub(crate) fn pending(&self) -> Option<(u32, &HistogramFlow)> {
        self.pending.as_ref().map(|pending: &Admitted<HistogramFlow>| (pending.id, &pending.flow))
    }

    pub(crate) fn release(
        &mut self,
        records: &mut Records<'_>,
        id: u32,
    ) -> Result<HistogramFlow, Error> {
        let flow: HistogramFlow = records.table.remove(id)?;
        self.restart();
        Ok(flow)
    }

    /// Drops the open request, and all work.
    pub(crate) fn reset(&mut self) {
        self.pending = None;
        self.restart();
    }

    pub(crate) fn obstacle(&self, census: &Census) -> Option<Reason> {
        let is_dependent: bool = census.independence.is_rejected() && !self.insists;
        if is_dependent { Some(Reason::Dependent) } else { census.missing }
    }

    /// `None` while there is more to do.
    fn work(&mut self, records: &mut Records<'_>, budget: &mut Budget) -> Option<()> {
        let (sums, grids): (&mut [Word], &mut [Word]) =
            records.workspace.split_at_mut_checked(records.workspace.len() / 2)?;
        let (census, table): (&Census, &Table<'_, HistogramFlow>) =
            (records.census, &records.table);
        let pending: Option<&Admitted<HistogramFlow>> = self.pending.as_ref();
        let sources: &dyn Fn(usize) -> _ = &|index: usize| source(census, table, pending, index);
        let is_running: bool =
            adder_for(self.link, &mut self.adder).step(sources, sums, budget).is_running()
                || self.solve(sums, grids, budget).is_running();
        (!is_running).then_some(())
    }

    /// Out of line, so that the sum is not on the stack while it is being made.
    #[inline(never)]
    fn solve(&mut self, sums: &[Word], grids: &mut [Word], budget: &mut Budget) -> Status {
        let solver: &mut Solver = self.target.loss_solver(self.link, &mut self.solver);
        solver.step(&adder_for(self.link, &mut self.adder).distribution(sums), grids, budget)
    }

    /// Closes the open request: by the bound, unless there is a reason to refuse it.
    #[inline(never)]
    fn settle(&mut self, records: &mut Records<'_>, refusal: Option<Reason>) -> Option<Decision> {
        let finding: Finding = self.finding(refusal);
        let decision: Decision = match refusal {
            Some(reason) => Decision::refused(reason, finding),
            None => Decision::on(finding),
        };
        let pending: &mut Admitted<HistogramFlow> = self.pending.as_mut()?;
        if decision.is_admitted() {
            pending.slot = records.census.generation;
            // Room was there at the start, and only releases can come between.
            records.table.insert(*pending).ok()?;
        }
        self.reset();
        Some(decision)
    }

    fn restart(&mut self) {
        self.adder = None;
        self.solver = None;
    }

    /// What is proven so far. An obstacle in the census voids it.
    fn finding(&self, refusal: Option<Reason>) -> Finding {
        let loss: Interval = match (&self.solver, refusal) {
            (Some(solver), None | Some(Reason::Undecided)) => solver.bound(),
            _ => Interval::UNIT,
        };
        Finding::new(self.target, Bound::new(loss, Assumption::IndependentSlots))
    }
}

/// The adder in `room`, started if there is none. Out of line, as [`Target::loss_solver`] is.
#[inline(never)]
fn adder_for(link: Link, room: &mut Option<Adder>) -> &mut Adder {
    // Above service plus buffer a slot's loss is linear, so the sum needs no grid there.
    room.get_or_insert_with(|| Adder::new(add_up(link.service(), link.buffer()), true))
}

/// The parts of the traffic: the last whole window, and each flow that it did not see throughout.
///
/// The window holds an unknown part of a flow that began in it. Counting all of that flow again
/// would swell the bytes offered, and so understate the loss.
fn source<'a>(
    census: &'a Census,
    table: &'a Table<'_, HistogramFlow>,
    pending: Option<&'a Admitted<HistogramFlow>>,
    index: usize,
) -> Option<Distribution<'a>> {
    let observed: Option<&Histogram<BINS>> = census.histogram();
    let (flow, is_partly_seen): (traffic::Table<'a>, bool) =
        match index.checked_sub(observed.is_some().into()) {
            None => (observed?.table(), false),
            Some(index) => {
                let unseen: &Admitted<HistogramFlow> = table
                    .iter()
                    .filter(|entry: &&Admitted<HistogramFlow>| !census.has_seen(entry.slot))
                    .chain(pending)
                    .nth(index)?;
                (unseen.flow.table(), unseen.slot < census.generation)
            }
        };
    if is_partly_seen {
        return Some(Distribution::between(
            traffic::Table::SILENT,
            Some(flow),
            Interval::NON_NEGATIVE,
        ));
    }
    Some(Distribution::exactly(flow))
}
