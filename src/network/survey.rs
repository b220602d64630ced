//! What the routes mean for one queue.

use super::model::{Network, ROUTING_TOLERANCE, Route};
use crate::interval::Interval;
use crate::interval::round::{add_up, mul_up};
use crate::queue::Queue;
use crate::work::Budget;

/// The sums over one queue's routes, gathered a route at a time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Survey {
    cursor: usize,
    /// The probability of going on to another queue.
    onward: Interval,
    /// The probability of rejoining this one.
    again: Interval,
    /// The rate of packets from other queues, were they all busy.
    routed_in: f64,
}

/// What the routes mean for one queue, under either reading of routing that sums to about 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outline {
    /// The rate at which the queue shrinks while busy: service, less the packets that rejoin it.
    pub(super) drain: Interval,
    /// What its routes' probabilities are multiplied by: 1, or so that they sum to 1.
    pub(super) stretch: Interval,
    /// Turns a route's probability into its share of the drain.
    pub(super) scale: Interval,
    /// At least the arrival rate in any state of the network.
    pub(super) peak: f64,
}

impl Outline {
    /// The rate of service while busy. Routes that sum to just over 1 add to it.
    pub(super) fn served(&self, queue: &Queue) -> Interval {
        let service: Interval = Interval::point(queue.service());
        if self.stretch == Interval::ONE { service } else { service / self.stretch }
    }
}

impl Survey {
    pub(super) const NEW: Self =
        Self { cursor: 0, onward: Interval::ZERO, again: Interval::ZERO, routed_in: 0.0 };

    /// The budget that [`Survey::outline`] takes.
    pub(super) const OUTLINE_COST: u64 = 16;

    /// Goes on through the routes, and returns whether all are seen.
    pub(super) fn step(
        &mut self,
        network: Network<'_>,
        queue: usize,
        budget: &mut Budget,
    ) -> Option<bool> {
        let touches = |route: &Route| route.from() == queue || route.to() == queue;
        network.scan(&mut self.cursor, budget, touches, |route: &Route| {
            if route.from() != queue {
                let service: f64 = network.queues().get(route.from())?.service();
                self.routed_in = add_up(self.routed_in, mul_up(service, route.probability()));
            } else if route.to() == queue {
                self.again += Interval::point(route.probability());
            } else {
                self.onward += Interval::point(route.probability());
            }
            Some(())
        })
    }

    /// Runs a whole survey.
    pub(super) fn of(network: Network<'_>, queue: usize) -> Option<Self> {
        let (mut survey, mut budget): (Self, Budget) = (Self::NEW, Budget::UNLIMITED);
        survey.step(network, queue, &mut budget)?.then_some(survey)
    }

    /// The probability of leaving the network.
    pub(super) fn exit(&self) -> Interval {
        exit_after(self.onward + self.again)
    }

    pub(super) fn outline(&self, queue: &Queue) -> Outline {
        /// Covers the scaling of a feeder's routes to a sum of 1.
        const MOST_SCALING: f64 = 1.0 + 2.0 * ROUTING_TOLERANCE;
        let peak: f64 = add_up(queue.arrival().hi(), mul_up(self.routed_in, MOST_SCALING));
        let service: Interval = Interval::point(queue.service());
        let total: Interval = self.onward + self.again;
        let (stretch, leaves): (Interval, Interval) = if means_one(total) {
            let stretch: Interval = (Interval::ONE / total).hull(Interval::ONE);
            (stretch, self.onward * stretch + self.exit())
        } else if self.again.hi().to_bits() == 0 {
            return Outline { drain: service, stretch: Interval::ONE, scale: Interval::ONE, peak };
        } else {
            (Interval::ONE, Interval::ONE - self.again)
        };
        Outline {
            drain: service * leaves,
            stretch,
            scale: (stretch / leaves).max(Interval::ZERO),
            peak,
        }
    }
}

/// The probability of leaving the network, from a queue whose routes sum to `total`.
pub(super) fn exit_after(total: Interval) -> Interval {
    let rest: Interval = (Interval::ONE - total).max(Interval::ZERO);
    if means_one(total) { rest.hull(Interval::ZERO) } else { rest }
}

fn means_one(total: Interval) -> bool {
    // Non-negative floats order as their bits do.
    total.hi().to_bits() >= (1.0 - ROUTING_TOLERANCE).to_bits()
}
