//! The network as its user describes it.

use crate::error::{self, Error, ErrorKind};
use crate::interval::round::add_down;
use crate::queue::Queue;
use crate::work::Budget;

/// Routing that sums to within this of 1 is taken to mean 1: 2^-46.
pub(super) const ROUTING_TOLERANCE: f64 = 64.0 * f64::EPSILON;

/// The share of one queue's served packets that goes on to another.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Route {
    from: u16,
    to: u16,
    probability: f64,
}

impl Route {
    /// Fills the unused part of a list.
    #[cfg(feature = "wire")]
    pub(crate) const UNUSED: Self = Self { from: 0, to: 0, probability: 0.0 };

    /// A packet served at queue `from` goes to queue `to` with `probability`. Queues are named by
    /// their position in the network's list.
    ///
    /// # Errors
    /// `probability` is not from 0 to 1, or a queue is past [`Network::MAX_QUEUES`].
    pub const fn new(from: usize, to: usize, probability: f64) -> Result<Self, Error> {
        match error::probability(probability, &"probability") {
            Err(error) => Err(error),
            _ if from >= Network::MAX_QUEUES => Err(Error::new(ErrorKind::Unknown, &"from")),
            _ if to >= Network::MAX_QUEUES => Err(Error::new(ErrorKind::Unknown, &"to")),
            Ok(probability) => Ok(Self { from: from as u16, to: to as u16, probability }),
        }
    }

    /// The queue that the packets leave.
    pub const fn from(&self) -> usize {
        self.from as usize
    }

    /// The queue that they are offered to.
    pub const fn to(&self) -> usize {
        self.to as usize
    }

    /// The share of served packets that takes this route.
    pub const fn probability(&self) -> f64 {
        self.probability
    }

    /// Whether packets take this route to another queue.
    pub(super) const fn moves(&self) -> bool {
        self.from != self.to && self.probability.to_bits() != 0
    }
}

/// Queues with finite buffers, joined by routes: a checked view of two borrowed lists.
///
/// A served packet follows one of its queue's routes at random, or leaves with the probability that
/// remains. A packet that finds its next queue full is lost.
///
/// - Cycles are allowed, also those with no exit. The long-run measures are those of a network that
///   starts empty.
/// - A route from a queue to itself always finds room, and each visit counts as a packet offered,
///   accepted and served.
/// - Routes given twice add up.
/// - Routing that sums to within 1.4e-14 of 1, as ten times 0.1 does, is valid. Every bound holds
///   both for the numbers as given and for the same numbers scaled to sum to exactly 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Network<'a> {
    queues: &'a [Queue],
    routes: &'a [Route],
}

impl<'a> Network<'a> {
    /// The most queues in a network.
    pub const MAX_QUEUES: usize = 1024;
    /// The most routes in a network.
    pub const MAX_ROUTES: usize = 1 << 16;

    /// Checks the lists against each other, in O(queues × routes) comparisons.
    ///
    /// # Errors
    /// - `"queues"` is empty, or `"queues"` or `"routes"` is past its limit.
    /// - `"routes"`, with the index of a route: it names a queue that does not exist.
    /// - `"routing"`, with the index of a queue: its routes sum to more than 1.
    pub fn new(queues: &'a [Queue], routes: &'a [Route]) -> Result<Self, Error> {
        if queues.is_empty() {
            return Err(Error::new(ErrorKind::Empty, &"queues"));
        }
        if queues.len() > Self::MAX_QUEUES {
            return Err(Error::new(ErrorKind::TooLarge, &"queues: the limit is 1024"));
        }
        if routes.len() > Self::MAX_ROUTES {
            return Err(Error::new(ErrorKind::TooLarge, &"routes: the limit is 65536"));
        }
        let strays = |route: &Route| route.from().max(route.to()) >= queues.len();
        if let Some(index) = routes.iter().position(strays) {
            return Err(Error::new(ErrorKind::Unknown, &"routes").at(index));
        }
        for queue in 0..queues.len() {
            let total: f64 = routes
                .iter()
                .filter(|route: &&Route| route.from() == queue)
                .fold(0.0, |total: f64, route: &Route| add_down(total, route.probability));
            if total > 1.0 + ROUTING_TOLERANCE {
                return Err(Error::new(
                    ErrorKind::OutOfRange,
                    &"routing: the routes out of a queue must sum to at most 1",
                )
                .at(queue));
            }
        }
        Ok(Self { queues, routes })
    }

    /// Lists that [`Network::new`] has accepted. The queues' rates and buffers may have changed.
    pub(crate) const fn trusted(queues: &'a [Queue], routes: &'a [Route]) -> Self {
        Self { queues, routes }
    }

    /// The queues, in the order that names them.
    pub const fn queues(&self) -> &'a [Queue] {
        self.queues
    }

    /// The routes.
    pub const fn routes(&self) -> &'a [Route] {
        self.routes
    }

    /// Checks a list of queues whose delays are to be added. A queue may come more than once, and
    /// neighbours in the list need no route between them.
    ///
    /// # Errors
    /// `path` is empty, is longer than [`MAX_QUEUES`](Self::MAX_QUEUES), or names a queue that does
    /// not exist.
    pub fn check_path(&self, path: &[usize]) -> Result<(), Error> {
        if path.is_empty() {
            return Err(Error::new(ErrorKind::Empty, &"path"));
        }
        if path.len() > Self::MAX_QUEUES {
            return Err(Error::new(ErrorKind::TooLarge, &"path: the limit is 1024"));
        }
        match path.iter().position(|queue: &usize| *queue >= self.queues.len()) {
            Some(index) => Err(Error::new(ErrorKind::Unknown, &"path").at(index)),
            None => Ok(()),
        }
    }

    /// The queue at `index`, or the error for a caller who named none.
    pub(super) fn queue(&self, index: usize) -> Result<&'a Queue, Error> {
        self.queues.get(index).ok_or(Error::new(ErrorKind::Unknown, &"queue"))
    }

    /// Visits the routes from `*cursor` on that are `wanted`, while the budget lasts. Returns
    /// whether the list is done, and then rewinds the cursor.
    pub(super) fn scan(
        &self,
        cursor: &mut usize,
        budget: &mut Budget,
        wanted: impl Fn(&Route) -> bool,
        mut visit: impl FnMut(&Route) -> Option<()>,
    ) -> Option<bool> {
        /// A route that is passed over costs a small part of a unit.
        const SKIPS_PER_UNIT: usize = 16;
        const VISIT_COST: u64 = 4;
        while let Some(route) = self.routes.get(*cursor) {
            *cursor += 1;
            if wanted(route) {
                visit(route)?;
                budget.spend(VISIT_COST);
            } else if cursor.is_multiple_of(SKIPS_PER_UNIT) {
                budget.spend(1);
            }
            if budget.is_spent() {
                return Some(false);
            }
        }
        *cursor = 0;
        Some(true)
    }
}
