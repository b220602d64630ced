//! Admission of Poisson flows to a network of queues.

use super::decision::Decision;
use super::inquiry::{BUSY, Inquiry, Site};
use super::table::{FlowEntry, Table};
use super::target::Target;
use crate::error::{self, Error};
use crate::interval::Interval;
use crate::network::{Network, Route};
use crate::queue::Queue;
use crate::work::{Budget, Word};

/// Packets that enter one queue as a Poisson stream, and then follow the network's routes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PoissonFlow {
    queue: usize,
    rate: f64,
}

impl PoissonFlow {
    /// `rate` packets a second into the queue at position `queue`.
    ///
    /// # Errors
    /// `rate` is negative or not finite.
    pub const fn new(queue: usize, rate: f64) -> Result<Self, Error> {
        match error::non_negative(rate, &"rate") {
            Ok(rate) => Ok(Self { queue, rate }),
            Err(error) => Err(error),
        }
    }

    /// The queue that the flow enters.
    pub const fn queue(&self) -> usize {
        self.queue
    }

    /// Packets a second.
    pub const fn rate(&self) -> f64 {
        self.rate
    }
}

/// Admits Poisson flows to a network while every target of every queue is proven met.
///
/// **Assumption:** Poisson arrivals, exponential service and random routing.
///
/// **Why it holds:** each queue's arrival rate is its own plus that of its flows, summed afresh
/// with outward rounding. Each target is then a [`Refinement`](crate::network::Refinement) of that
/// network, which starts from the closed forms.
///
/// **Cost:** that of those refinements, which the workspace limits. [`request`](Self::request) runs
/// them to the end; [`begin`](Self::begin) and [`step`](Self::step) do so a budget at a time.
///
/// ```
/// use qbound::admission::{FlowEntry, NetworkController, PoissonFlow, Target};
/// use qbound::{network::Route, queue::Queue, words};
///
/// let mut queues = [Queue::new(0.0, 100.0, 40)?, Queue::new(0.0, 100.0, 20)?];
/// let (routes, targets) = ([Route::new(0, 1, 0.8)?], [Target::loss(1, 1e-6)?]);
/// let (mut flows, mut workspace) = ([FlowEntry::EMPTY; 16], [0; words(4096)]);
/// let mut network = NetworkController::new(&mut queues, &routes, &targets, &mut flows, &mut workspace)?;
///
/// assert!(network.request(1, PoissonFlow::new(0, 50.0)?)?.is_admitted());
/// assert!(!network.request(2, PoissonFlow::new(0, 30.0)?)?.is_admitted());
/// # Ok::<(), qbound::Error>(())
/// ```
#[derive(Debug)]
pub struct NetworkController<'a> {
    pub(crate) site: Site<'a>,
    pub(crate) inquiry: Inquiry,
}

impl<'a> NetworkController<'a> {
    /// A controller with no flows. It adds the flows that it admits to the arrivals of `queues`.
    ///
    /// Any workspace will do. [`Network::scratch_words`] gives the closed forms in full, and more
    /// lets bounding chains settle what those leave undecided.
    ///
    /// # Errors
    /// As for [`Network::new`], or `targets` is empty or names a queue that does not exist.
    pub fn new(
        queues: &'a mut [Queue],
        routes: &'a [Route],
        targets: &'a [Target],
        flows: &'a mut [FlowEntry<PoissonFlow>],
        workspace: &'a mut [Word],
    ) -> Result<Self, Error> {
        Network::new(queues, routes)?;
        Target::check_all(targets, queues.len())?;
        queues.iter_mut().for_each(|queue: &mut Queue| queue.set_flows(Interval::ZERO));
        Ok(Self {
            site: Site { queues, routes, targets, table: Table::new(flows), workspace },
            inquiry: Inquiry::new(),
        })
    }

    /// Admits `flow` under the number `id`, if every target is then proven met.
    ///
    /// # Errors
    /// As for [`begin`](Self::begin).
    pub fn request(&mut self, id: u32, flow: PoissonFlow) -> Result<Decision, Error> {
        self.begin(id, flow)?;
        self.step(Budget::UNLIMITED).ok_or(BUSY)
    }

    /// Opens a request, for [`step`](Self::step) to settle.
    ///
    /// # Errors
    /// Another request is open, the flow's queue does not exist, `id` is in use, or the table is
    /// full.
    pub fn begin(&mut self, id: u32, flow: PoissonFlow) -> Result<(), Error> {
        self.inquiry.begin(&mut self.site, id, flow)
    }

    /// Works on the open request for about `budget`. `None` until it is settled, or if none is open.
    #[inline(never)]
    pub fn step(&mut self, mut budget: Budget) -> Option<Decision> {
        self.inquiry.step(&mut self.site, &mut budget)
    }

    /// Refuses the open request, as undecided, with what was proven so far.
    #[inline(never)]
    pub fn give_up(&mut self) -> Option<Decision> {
        self.inquiry.give_up(&mut self.site)
    }

    /// The open request, if there is one.
    pub fn pending(&self) -> Option<(u32, PoissonFlow)> {
        self.inquiry.pending()
    }

    /// Ends a flow. An open request starts again without it.
    ///
    /// Less traffic leaves no queue fuller. Loss and delay are ratios, though, and could rise where
    /// smoother traffic left; they are proven afresh at the next request.
    ///
    /// # Errors
    /// There is no flow `id`.
    pub fn release(&mut self, id: u32) -> Result<PoissonFlow, Error> {
        self.inquiry.release(&mut self.site, id)
    }

    /// The admitted flows and their numbers, oldest first.
    pub fn flows(&self) -> impl Iterator<Item = (u32, PoissonFlow)> {
        self.site.table.flows()
    }

    /// The network with the admitted flows, and that of an open request.
    pub fn network(&self) -> Network<'_> {
        Network::trusted(self.site.queues, self.site.routes)
    }
}
