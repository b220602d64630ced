//! Sizing one queue, alone or inside a network.

use super::dial::{Dial, Outcome, Quantity};
use super::guess;
use super::search::{Search, Trend};
use crate::admission::decision::Finding;
use crate::admission::review::Review;
use crate::admission::target::Target;
use crate::answer::Bound;
use crate::error::{Error, ErrorKind};
use crate::interval::Interval;
use crate::interval::round::truncate;
use crate::network::{Network, Route};
use crate::queue::{Measure, Queue, poisson};
use crate::work::{Budget, Word};

/// Sizes an M/M/1/B queue. The targets name it as queue 0.
///
/// Loss falls with the buffer while delay rises, so two targets may leave no value at all.
/// Costs O(log steps) closed forms.
///
/// # Errors
/// `targets` is empty or names another queue, or a buffer dial's values are not all `u32`s.
pub fn queue(queue: Queue, targets: &[Target], dial: Dial) -> Result<Outcome, Error> {
    let network: Network<'_> = Network::trusted(core::slice::from_ref(&queue), &[]);
    Target::check_all(targets, 1)?;
    let dial: Dial = dial.for_queues()?;
    let subject: Subject = Subject::new(&queue, 0, &[], dial.quantity);
    let mut search: Search = subject.search(network, targets, &dial);
    loop {
        let trial: Queue = subject.at(search.value());
        let mut worst: Option<Finding> = None;
        for target in targets.iter().filter(|target: &&Target| search.wants(subject.trend(target)))
        {
            let visits: Interval = Interval::from(target.queues().len() as u32);
            let bound: Bound = trial.measure(target.measure());
            Finding::new(*target, poisson(bound.interval() * visits)).rank(&mut worst);
        }
        let finding: &Finding = worst.as_ref().ok_or(Error::new(ErrorKind::Empty, &"targets"))?;
        search.report(finding, subject.trend(&finding.target()));
        if let Some(outcome) = search.outcome() {
            return Ok(outcome);
        }
    }
}

/// A job that sizes one queue of a network so that the targets of all queues are met.
///
/// Each value tried costs a [`Refinement`](crate::network::Refinement) for each target, within the
/// workspace. O(log steps) values are tried, and up to 32 more when a target elsewhere objects.
///
/// ```
/// use qbound::admission::Target;
/// use qbound::admission::sizing::{Dial, NetworkSizing};
/// use qbound::network::{Network, Route};
/// use qbound::{Budget, queue::Queue, words};
///
/// let queues = [Queue::new(10.0, 100.0, 80)?, Queue::new(0.0, 100.0, 20)?];
/// let (routes, targets) = ([Route::new(0, 1, 1.0)?], [Target::loss(1, 1e-6)?]);
/// let network = Network::new(&queues, &routes)?;
///
/// let (mut trial, mut workspace) = (queues, [0; words(4096)]);
/// let dial = Dial::extra(1.0, 100.0)?;
/// let mut job = NetworkSizing::new(network, 0, &targets, dial, &mut trial, &mut workspace)?;
/// assert_eq!(job.step(Budget::UNLIMITED).and_then(|outcome| outcome.value()), Some(41.0));
/// # Ok::<(), qbound::Error>(())
/// ```
#[derive(Debug)]
pub struct NetworkSizing<'a> {
    trial: &'a mut [Queue],
    routes: &'a [Route],
    targets: &'a [Target],
    workspace: &'a mut [Word],
    subject: Subject,
    search: Search,
    /// `None` until all queues downstream are found.
    review: Option<Review>,
}

impl<'a> NetworkSizing<'a> {
    /// Starts to size the queue at position `queue`. `trial` is room for a copy of the queues.
    ///
    /// # Errors
    /// There is no such queue, `targets` is empty or names one that does not exist, a buffer dial's
    /// values are not all `u32`s, or `trial` is too short.
    pub fn new(
        network: Network<'a>,
        queue: usize,
        targets: &'a [Target],
        dial: Dial,
        trial: &'a mut [Queue],
        workspace: &'a mut [Word],
    ) -> Result<Self, Error> {
        let sized: &Queue =
            network.queues().get(queue).ok_or(Error::new(ErrorKind::Unknown, &"queue"))?;
        Target::check_all(targets, network.queues().len())?;
        let dial: Dial = dial.for_queues()?;
        let trial: &mut [Queue] = trial
            .get_mut(..network.queues().len())
            .ok_or(Error::new(ErrorKind::TooShort, &"trial"))?;
        for (copy, original) in trial.iter_mut().zip(network.queues()) {
            *copy = *original;
        }
        let routes: &[Route] = network.routes();
        let subject: Subject = Subject::new(sized, queue, routes, dial.quantity);
        let search: Search = Search::new(&dial, None, false);
        Ok(Self { trial, routes, targets, workspace, subject, search, review: None })
    }

    /// Works for about `budget`. `None` until the search has ended.
    #[inline(never)]
    pub fn step(&mut self, mut budget: Budget) -> Option<Outcome> {
        while !self.search.has_ended() && !budget.is_spent() {
            let Some(review) = &mut self.review else {
                self.prepare(&mut budget);
                continue;
            };
            *self.trial.get_mut(self.subject.position)? = self.subject.at(self.search.value());
            let finding: &Finding = review.step(
                Network::trusted(self.trial, self.routes),
                self.targets,
                &|target: &Target| self.search.wants(self.subject.trend(target)),
                self.workspace,
                &mut budget,
            )?;
            self.search.report(finding, self.subject.trend(&finding.target()));
            review.restart();
        }
        self.search.outcome()
    }

    /// One pass over the routes, and after the last the start of the search.
    #[inline(never)]
    fn prepare(&mut self, budget: &mut Budget) {
        budget.spend(Search::COST + self.routes.len() as u64 / 4);
        if !self.subject.follow(self.routes) {
            let network: Network<'_> = Network::trusted(self.trial, self.routes);
            self.search = self.subject.search(network, self.targets, &self.search.dial);
            self.review = Some(Review::new());
        }
    }

    /// For a job stopped early: the best value so far that is proven to meet every target.
    pub fn so_far(&self) -> Option<(f64, Finding)> {
        self.search.certified()
    }
}

/// The queue being sized, and its place in the network.
#[derive(Clone, Copy, Debug)]
struct Subject {
    queue: Queue,
    position: usize,
    quantity: Quantity,
    /// The queues that its packets can go on to: itself too, if it lies on a cycle.
    downstream: QueueSet,
    /// No other queue feeds it, so it is M/M/1/B.
    is_source: bool,
}

impl Subject {
    fn new(queue: &Queue, position: usize, routes: &[Route], quantity: Quantity) -> Self {
        Self {
            queue: *queue,
            position,
            quantity,
            downstream: QueueSet([0; Network::MAX_QUEUES / 32]),
            is_source: routes.iter().all(|route: &Route| route.to() != position),
        }
    }

    /// Follows each route once, and tells whether that reached another queue.
    fn follow(&mut self, routes: &[Route]) -> bool {
        let mut has_grown: bool = false;
        for route in routes {
            if route.from() == self.position || self.downstream.contains(route.from()) {
                has_grown |= self.downstream.insert(route.to());
            }
        }
        has_grown
    }

    fn at(&self, value: f64) -> Queue {
        let mut queue: Queue = self.queue;
        match self.quantity {
            Quantity::Buffer => queue = queue.resized(queue.service(), truncate(value) as u32),
            Quantity::Service => queue = queue.resized(value, queue.buffer()),
            Quantity::Extra => queue.set_arrival(queue.arrival() + Interval::point(value)),
        }
        queue
    }

    fn search(&self, network: Network<'_>, targets: &[Target], dial: &Dial) -> Search {
        let inflow: f32 = network
            .routes()
            .iter()
            .filter(|route: &&Route| route.to() == self.position)
            .filter_map(|route: &Route| {
                Some(
                    network.queues().get(route.from())?.arrival().hi() as f32
                        * route.probability() as f32,
                )
            })
            .sum();
        let offered: f32 = self.queue.arrival().hi() as f32 + inflow;
        let steers = |target: &Target| -> bool { self.trend(target).steers() };
        let guess: Option<f32> = (targets.iter().find(|target: &&Target| steers(target)))
            .map(|target: &Target| guess::for_queue(self.quantity, &self.queue, offered, target));
        Search::new(dial, guess, !targets.iter().all(steers))
    }

    /// What coupling two copies of the network proves:
    /// - More traffic, or a larger buffer, leaves no queue shorter.
    /// - Off a cycle a queue's arrivals do not depend on it, so more buffer or service leaves it
    ///   more room at every instant.
    /// - In M/M/1/B the delay rises with the load and with the buffer.
    fn trend(&self, target: &Target) -> Trend {
        let is_own: bool = target.queues().any(|queue: usize| queue == self.position);
        let is_downstream: bool =
            target.queues().any(|queue: usize| self.downstream.contains(queue));
        let is_single_queue: bool = self.is_source && !is_downstream;
        match (self.quantity, target.measure()) {
            _ if !is_own && !is_downstream => Trend::Constant,
            (Quantity::Extra, Measure::Full) => Trend::Falls,
            (Quantity::Buffer, Measure::Full) if !is_own => Trend::Rises,
            (Quantity::Buffer, Measure::Delay) if is_single_queue => Trend::Rises,
            (Quantity::Buffer, Measure::Delay) => Trend::Unknown,
            _ if is_single_queue => Trend::Falls,
            (Quantity::Extra, _) => Trend::LikelyFalls,
            (_, Measure::Full | Measure::Loss) if !is_downstream => Trend::Falls,
            _ if is_own => Trend::LikelyFalls,
            _ => Trend::Unknown,
        }
    }
}

/// One bit a queue.
#[derive(Clone, Copy, Debug)]
struct QueueSet([u32; Network::MAX_QUEUES / 32]);

impl QueueSet {
    /// Tells whether `queue` is new to the set.
    fn insert(&mut self, queue: usize) -> bool {
        let Some(bits) = self.0.get_mut(queue / 32) else { return false };
        core::mem::replace(bits, *bits | 1 << (queue % 32)) != *bits
    }

    fn contains(&self, queue: usize) -> bool {
        self.0.get(queue / 32).is_some_and(|bits: &u32| bits >> (queue % 32) & 1 == 1)
    }
}
