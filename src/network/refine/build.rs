//! Turns a plan, written in the table, into the rates of a chain.
//!
//! Only the kept queues that reach the target through kept queues get an axis, since no other can
//! affect it. Every other feeder is a Poisson source in an upper chain, and silent in a lower one.

use super::lattice::{Axis, Header, Link, MOST_STATES, Store, bit};
use super::setting::Side;
use crate::interval::Interval;
use crate::interval::round::{add_up, div_up, mul_down, mul_up, sub_up};
use crate::network::flows::{least_accepted, least_share, most_share};
use crate::network::model::{Network, Route};
use crate::network::rules::jackson_tail;
use crate::network::survey::exit_after;
use crate::network::table::{Column, Fields, Flag, Row};
use crate::queue::{Law, Queue};
use crate::work::{Budget, Word};

/// A chain, and how it stands to the network.
#[derive(Clone, Copy, Debug)]
pub(super) struct Built {
    pub(super) header: Header,
    pub(super) side: Side,
    /// No queue that matters is clamped or replaced.
    pub(super) is_whole: bool,
    /// At least the long-run rate of packets that only one of chain and network gets.
    pub(super) apart: f64,
    /// The largest relative width of the arrival and exit rates, of which the chain takes one end.
    slack: f64,
    /// The summed widths of exit rates that are too small to be known in relative terms.
    leak: f64,
}

#[derive(Clone, Copy, Debug)]
enum Stage {
    /// Gives this queue the first axis.
    Target(usize),
    /// Finds the feeders of an axis, and adds axes for those that are kept.
    Feeders,
    /// Sums the routes out of an axis: all of them, and those that leave the chain.
    Exits { total: Interval, outward: Interval },
}

/// The resumable job that fills a [`Store`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Builder {
    pub(super) built: Built,
    stage: Stage,
    axis: usize,
    cursor: usize,
}

/// What a builder reads.
#[derive(Clone, Copy, Debug)]
pub(super) struct Source<'a> {
    pub(super) network: Network<'a>,
    pub(super) rows: &'a [Row],
}

impl Source<'_> {
    /// The rate of service at `queue` towards routes that sum to `probability`.
    fn rate(&self, queue: usize, probability: Interval) -> Option<Interval> {
        let service: Interval = Interval::point(self.network.queues().get(queue)?.service());
        Some(service * probability * self.rows.get(queue)?.outline().stretch)
    }
}

impl Builder {
    const EXITS: Stage = Stage::Exits { total: Interval::ZERO, outward: Interval::ZERO };

    pub(super) fn new(target: usize, side: Side) -> Self {
        let header: Header = Header { states: 1, ..Header::default() };
        let built: Built =
            Built { header, side, is_whole: true, apart: 0.0, slack: 0.0, leak: 0.0 };
        Self { built, stage: Stage::Target(target), axis: 0, cursor: 0 }
    }

    /// Returns whether the chain is complete. Its strides put upstream queues in the higher digits.
    /// `None` means that it is too large to describe.
    #[inline(never)]
    pub(super) fn step(
        &mut self,
        source: Source<'_>,
        store: &mut Store<'_>,
        budget: &mut Budget,
    ) -> Option<bool> {
        let place: usize = self.axis;
        let queue: usize = Axis::read(store.axes.get(place)?).queue;
        let built: &mut Built = &mut self.built;
        match &mut self.stage {
            &mut Stage::Target(target) => {
                built.header.buffer = source.network.queues().get(target)?.buffer();
                if built.side == Side::Upper {
                    built.header.floor =
                        built.header.buffer.checked_sub(delta(source.rows.get(target)?))?;
                }
                built.add_axis(source, target, store)?;
                budget.spend(32);
                self.stage = Stage::Feeders;
            }
            Stage::Feeders => {
                let enters = |route: &Route| -> bool { route.to() == queue && route.moves() };
                let add =
                    |route: &Route| -> Option<()> { built.add_feeder(source, route, place, store) };
                // A feeder takes several times the work of the usual route, so each is a piece.
                let mut piece: Budget = Budget::SMALLEST;
                let is_done: bool =
                    source.network.scan(&mut self.cursor, &mut piece, enters, add)?;
                budget.spend(Law::cost(built.header.buffer));
                if is_done {
                    self.axis += 1;
                    if self.axis == built.header.axes {
                        (self.axis, self.stage) = (0, Self::EXITS);
                    }
                }
            }
            Stage::Exits { total, outward } => {
                let leaves = |route: &Route| -> bool { route.from() == queue };
                let is_done: bool =
                    source.network.scan(&mut self.cursor, budget, leaves, |route: &Route| {
                        *total += Interval::point(route.probability());
                        if built.axis_of(route.to(), store).is_none() {
                            *outward += Interval::point(route.probability());
                        }
                        Some(())
                    })?;
                if is_done {
                    budget.spend(16);
                    let service: Interval =
                        Interval::point(source.network.queues().get(queue)?.service());
                    let exit: Interval =
                        source.rate(queue, *outward)? + service * exit_after(*total);
                    built.set_exit(exit, store.axes.get_mut(place)?);
                    (self.axis, self.stage) = (place + 1, Self::EXITS);
                    return Some(self.axis == built.header.axes);
                }
            }
        }
        Some(false)
    }
}

impl Built {
    fn axis_of(&self, queue: usize, store: &Store<'_>) -> Option<usize> {
        let mut axes = store.axes.iter().take(self.header.axes);
        axes.position(|axis: &[Word; 4]| Axis::read(axis).queue == queue)
    }

    fn add_axis(
        &mut self,
        source: Source<'_>,
        index: usize,
        store: &mut Store<'_>,
    ) -> Option<usize> {
        let (queue, row): (&Queue, &Row) =
            (source.network.queues().get(index)?, source.rows.get(index)?);
        let size: u32 = delta(row).checked_add(1)?;
        let states: u64 = self.header.states as u64 * u64::from(size);
        if states > MOST_STATES {
            return None;
        }
        let outside: Interval = queue.arrival();
        let arrival: f64 = if self.side == Side::Upper { outside.hi() } else { outside.lo() };
        self.apart = add_up(self.apart, outside.width());
        self.slack = self.slack.max(div_up(outside.width(), arrival));
        if delta(row) < queue.buffer() {
            // A lower chain drops a packet only when its saturation model holds Δ or more.
            let tail: f64 = if size == 1 { 1.0 } else { jackson_tail(row, delta(row)) };
            self.apart = add_up(self.apart, mul_up(tail, row.at(Column::MostOffered)));
            self.is_whole = false;
        }
        let place: usize = self.header.axes;
        let stride: u32 = self.header.states as u32;
        *store.axes.get_mut(place)? =
            Axis { queue: index, size, stride, price: 0, arrival, exit: 0.0 }.words();
        (self.header.axes, self.header.states) = (place + 1, states as usize);
        Some(place)
    }

    fn add_feeder(
        &mut self,
        source: Source<'_>,
        route: &Route,
        to: usize,
        store: &mut Store<'_>,
    ) -> Option<()> {
        let row: &Row = source.rows.get(route.from())?;
        let rate: Interval = source.rate(route.from(), Interval::point(route.probability()))?;
        if row.is(Flag::Kept) {
            let from: usize = match self.axis_of(route.from(), store) {
                Some(from) => from,
                None => self.add_axis(source, route.from(), store)?,
            };
            return self.add_link(from, to, rate, store);
        }
        let most: f64 = if row.is(Flag::Driven) {
            rate.hi()
        } else {
            rate.hi().min(mul_up(most_share(route, row), row.at(Column::MostAccepted)))
        };
        self.is_whole &= most == 0.0;
        let mut apart: f64 = most;
        if self.side == Side::Upper {
            let axis: &mut [Word; 4] = store.axes.get_mut(to)?;
            let before: Axis = Axis::read(axis);
            let arrival: f64 = add_up(before.arrival, most);
            *axis = Axis { arrival, ..before }.words();
            apart = sub_up(
                sub_up(arrival, before.arrival),
                mul_down(least_share(route, row), least_accepted(row)),
            );
        }
        self.apart = add_up(self.apart, apart);
        Some(())
    }

    fn add_link(
        &mut self,
        from: usize,
        to: usize,
        mut rate: Interval,
        store: &mut Store<'_>,
    ) -> Option<()> {
        let same = |link: &Link| -> bool { link.from == from && link.to == to };
        let found: Option<usize> = store
            .links
            .iter()
            .take(self.header.links)
            .position(|link: &[Word; 3]| same(&Link::read(link)));
        let slot: &mut [Word; 3] = store.links.get_mut(found.unwrap_or(self.header.links))?;
        if found.is_some() {
            rate += Interval::between(Link::read(slot).least_rate, Link::read(slot).rate);
        } else {
            self.header.links += 1;
        }
        *slot = Link { from, to, least_rate: rate.lo(), rate: rate.hi() }.words();
        self.header.rate_error = self.header.rate_error.max(div_up(rate.width(), rate.hi()));
        Some(())
    }

    /// A faster exit never lengthens a queue, so each side may take one end of the interval.
    fn set_exit(&mut self, rate: Interval, axis: &mut [Word; 4]) {
        const NARROW: f64 = 1e-12;
        let exit: f64 = if self.side == Side::Upper { rate.lo() } else { rate.hi() };
        *axis = Axis { exit, ..Axis::read(axis) }.words();
        self.apart = add_up(self.apart, rate.width());
        if rate.is_within(NARROW) {
            self.slack = self.slack.max(div_up(rate.width(), exit));
        } else {
            self.leak = add_up(self.leak, rate.width());
        }
    }

    /// Moves the longest queue to the highest digit, which makes the band as narrow as it can be.
    pub(super) fn hoist_longest(&self, store: &mut Store<'_>) -> Option<()> {
        let axes: &mut [[Word; 4]] = store.axes.get_mut(..self.header.axes)?;
        let longest: Axis =
            Axis::read(axes.iter().max_by_key(|axis: &&[Word; 4]| Axis::read(axis).size)?);
        let mut stride: u32 = 1;
        for words in axes.iter_mut() {
            let axis: Axis = Axis::read(words);
            if axis.queue == longest.queue {
                let top: u32 = (self.header.states as u32).checked_div(axis.size)?;
                *words = Axis { stride: top, ..axis }.words();
            } else {
                *words = Axis { stride, ..axis }.words();
                stride *= axis.size;
            }
        }
        Some(())
    }

    /// For a whole upper chain, the further relative error in its rates with which it covers the
    /// network itself, and so bounds both ends.
    ///
    /// A leak is an exit that the chain lacks. In the long run its flow may as well follow routes
    /// to a real exit, one hop after another: that leaves every state in balance. Each hop starts
    /// from a state at least `slowest / total` as likely as the one before, which bounds the share
    /// that the leak adds to its flow.
    pub(super) fn error_to_cover(&self, store: &Store<'_>, is_transient: bool) -> Option<f64> {
        if !self.is_whole || self.side == Side::Lower {
            return None;
        }
        if self.leak == 0.0 {
            return Some(self.slack);
        }
        let links: &[[Word; 3]] = store.links.get(..self.header.links)?;
        // Non-negative floats order as their bits do, which keeps this piece short on a chip.
        let (mut slowest, mut fastest): (u64, u64) = (u64::MAX, 0);
        let mut include = |rate: f64, is_service: bool| {
            fastest = fastest.max(rate.to_bits());
            if is_service && rate.to_bits() != 0 {
                slowest = slowest.min(rate.to_bits());
            }
        };
        let mut undrained: u32 = 0;
        for (place, axis) in store.axes.get(..self.header.axes)?.iter().map(Axis::read).enumerate()
        {
            include(axis.arrival, false);
            include(axis.exit, true);
            undrained |= if axis.exit > 0.0 { 0 } else { bit(place) };
        }
        links.iter().for_each(|link: &[Word; 3]| include(Link::read(link).least_rate, true));
        // If the hops below end, some queue has an exit, so `slowest` is a rate.
        let (slowest, fastest): (f64, f64) = (f64::from_bits(slowest), f64::from_bits(fastest));
        let mut hops: u64 = 0;
        while undrained != 0 {
            let before: u32 = undrained;
            for link in links.iter().map(Link::read) {
                undrained &= if before & bit(link.to) == 0 { !bit(link.from) } else { u32::MAX };
            }
            if undrained == before {
                return None;
            }
            hops += 1;
        }
        // Twice the true factor, which more than covers the errors of the rates in it.
        let events: f64 = f64::from(2 * (2 * self.header.axes + self.header.links) as u32);
        let per_hop: Interval = Interval::point(div_up(mul_up(fastest, events), slowest));
        let rerouted: f64 =
            mul_up(div_up(mul_up(2.0, self.leak), slowest), per_hop.powi(hops).hi());
        (!is_transient && per_hop.lo() >= 1.0).then(|| add_up(self.slack, rerouted))
    }
}

pub(super) fn delta(row: &Row) -> u32 {
    row.word(Column::Delta) as u32
}
