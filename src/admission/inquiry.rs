//! The state machine behind a network controller. It borrows nothing, so that an owner can keep it
//! beside the model and the memory.

use super::decision::{Decision, Finding, Reason};
use super::network::PoissonFlow;
use super::review::Review;
use super::table::{Admitted, Table};
use super::target::Target;
use crate::error::{Error, ErrorKind};
use crate::interval::Interval;
use crate::network::{Network, Route};
use crate::queue::Queue;
use crate::work::{Budget, Word};

pub(super) const BUSY: Error = Error::new(ErrorKind::Busy, &"controller: another request is open");

/// A checked network with its targets, its flows and a workspace.
#[derive(Debug)]
pub(crate) struct Site<'a> {
    pub(crate) queues: &'a mut [Queue],
    pub(crate) routes: &'a [Route],
    pub(crate) targets: &'a [Target],
    pub(crate) table: Table<'a, PoissonFlow>,
    pub(crate) workspace: &'a mut [Word],
}

/// The open request, and how far its review has come. Every call must get the same [`Site`].
#[derive(Debug)]
pub(crate) struct Inquiry {
    pending: Option<Admitted<PoissonFlow>>,
    review: Review,
}

impl Inquiry {
    pub(crate) const fn new() -> Self {
        Self { pending: None, review: Review::new() }
    }

    pub(crate) fn begin(
        &mut self,
        site: &mut Site<'_>,
        id: u32,
        flow: PoissonFlow,
    ) -> Result<(), Error> {
        if self.pending.is_some() {
            return Err(BUSY);
        }
        if flow.queue() >= site.queues.len() {
            return Err(Error::new(ErrorKind::Unknown, &"queue"));
        }
        site.table.vacancy(id)?;
        self.pending = Some(Admitted { id, slot: 0, flow });
        self.recount(site, flow.queue());
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn step(&mut self, site: &mut Site<'_>, budget: &mut Budget) -> Option<Decision> {
        self.pending?;
        self.review(site, budget)?;
        self.settle(site, false)
    }

    /// Checks the network as it stands, with the flow of an open request.
    pub(crate) fn review(&mut self, site: &mut Site<'_>, budget: &mut Budget) -> Option<&Finding> {
        let network: Network<'_> = Network::trusted(site.queues, site.routes);
        self.review.step(network, site.targets, &|_: &Target| true, site.workspace, budget)
    }

    pub(crate) fn give_up(&mut self, site: &mut Site<'_>) -> Option<Decision> {
        self.settle(site, true)
    }

    pub(crate) fn pending(&self) -> Option<(u32, PoissonFlow)> {
        self.pending.map(|pending: Admitted<PoissonFlow>| (pending.id, pending.flow))
    }

    pub(crate) fn release(&mut self, site: &mut Site<'_>, id: u32) -> Result<PoissonFlow, Error> {
        let flow: PoissonFlow = site.table.remove(id)?;
        self.recount(site, flow.queue());
        Ok(flow)
    }

    /// Starts again on a site whose network or flows were replaced. An open request is dropped.
    #[cfg(feature = "wire")]
    pub(crate) fn reset(&mut self, site: &mut Site<'_>) {
        self.pending = None;
        for queue in 0..site.queues.len() {
            self.recount(site, queue);
        }
    }

    /// Out of line, so that the decision is not on the stack beside the solvers.
    #[inline(never)]
    fn settle(&mut self, site: &mut Site<'_>, gives_up: bool) -> Option<Decision> {
        let decision: Decision = if gives_up {
            Decision::refused(Reason::Undecided, self.review.so_far(site.targets)?)
        } else {
            Decision::on(*self.review.worst()?)
        };
        let pending: Admitted<PoissonFlow> = self.pending.take()?;
        if decision.is_admitted() {
            // Room was there at the start, and only releases can come between.
            site.table.insert(pending).ok()?;
        } else {
            self.recount(site, pending.flow.queue());
        }
        Some(decision)
    }

    /// Sums a queue's flows afresh. That changes the network, so what was proven is forgotten.
    fn recount(&mut self, site: &mut Site<'_>, queue: usize) {
        let total: Interval = site
            .table
            .iter()
            .chain(&self.pending)
            .filter(|entry: &&Admitted<PoissonFlow>| entry.flow.queue() == queue)
            .map(|entry: &Admitted<PoissonFlow>| Interval::point(entry.flow.rate()))
            .sum();
        if let Some(queue) = site.queues.get_mut(queue) {
            queue.set_flows(total);
        }
        self.review.restart();
    }
}
