//! The closed-form bounds on one queue, as rules that each narrow what is known.
//!
//! `docs/networks.md` proves them. Rates leave out the packets that rejoin their own queue, which
//! change no state.

use super::flows::least_accepted;
use super::measures::{Claim, Method};
use super::survey::Outline;
use super::table::{Column, Fields, Flag, Row};
use crate::interval::Interval;
use crate::interval::round::{
    add_down, add_up, div_down, div_up, mul_down, mul_up, sub_down, sub_up,
};
use crate::queue::{Law, Measure, Queue};

/// The stationary means that the measures are made of.
#[derive(Clone, Copy, Debug)]
pub(super) struct Means {
    pub(super) full: Claim,
    /// The probability of holding a packet.
    pub(super) busy: Claim,
    pub(super) length: Claim,
    /// The rate of loss.
    pub(super) lost: Claim,
}

/// What the rules start from.
#[derive(Clone, Copy, Debug)]
pub(super) struct Facts<'a> {
    pub(super) queue: &'a Queue,
    pub(super) outline: Outline,
    /// The bounds on its flows, if there was memory for them.
    pub(super) row: Option<&'a Row>,
    /// Whether length or delay is wanted, which doubles the cost.
    pub(super) wants_length: bool,
}

/// One piece of work.
#[derive(Clone, Copy, Debug)]
pub(super) enum Rule {
    WeakAbove,
    WeakBelow,
    CutAbove,
    CutBelow,
    Balance,
    LengthFromFull,
    Quotients,
}

impl Rule {
    /// In the order of use: later rules build on earlier ones.
    pub(super) const ALL: [Self; 7] = [
        Self::WeakAbove,
        Self::WeakBelow,
        Self::CutAbove,
        Self::CutBelow,
        Self::Balance,
        Self::LengthFromFull,
        Self::Quotients,
    ];
}

/// What is known of one queue.
#[derive(Clone, Copy, Debug)]
pub(super) struct Knowledge {
    pub(super) means: Means,
    /// `lost / busy`. It and `depth` stay tight when their parts are tiny or zero.
    spill: Claim,
    /// `length / busy`.
    depth: Claim,
}

impl Knowledge {
    /// The range of each value.
    pub(super) fn new(queue: &Queue) -> Self {
        let range = |lo: f64, hi: f64| Claim::new(Interval::between(lo, hi), Method::Range);
        let buffer: f64 = f64::from(queue.buffer());
        let (share, rate): (Claim, Claim) = (range(0.0, 1.0), range(0.0, f64::INFINITY));
        Self {
            means: Means { full: share, busy: share, length: range(0.0, buffer), lost: rate },
            spill: rate,
            depth: range(1.0, buffer),
        }
    }

    /// Applies every rule.
    pub(super) fn complete(mut self, facts: &Facts<'_>) -> Self {
        Rule::ALL.into_iter().for_each(|rule: Rule| self.apply(rule, facts));
        self
    }

    pub(super) fn apply(&mut self, rule: Rule, facts: &Facts<'_>) {
        match (rule, facts.row) {
            (_, Some(row)) if !row.is(Flag::Live) => self.idle(),
            (Rule::WeakAbove, _) => self.weak_above(facts),
            (Rule::WeakBelow, _) => self.weak_below(facts),
            (Rule::CutAbove, Some(row)) if is_fed(facts) => self.cut_above(facts, row),
            (Rule::CutBelow, Some(row)) if is_fed(facts) => self.cut_below(facts, row),
            (Rule::Balance, Some(row)) => self.balance(facts, row),
            (Rule::LengthFromFull, _) if facts.wants_length => self.length_from_full(facts),
            (Rule::Quotients, _) => self.quotients(facts),
            _ => {}
        }
    }

    /// `served` is the rate of service while busy.
    pub(super) fn claim(&self, measure: Measure, served: Interval) -> Claim {
        match measure {
            Measure::Full => self.means.full,
            Measure::Length => self.means.length,
            Measure::Throughput => self.means.busy.giving(self.means.busy.interval * served),
            Measure::Delay => self.depth.giving(self.depth.interval / served),
            Measure::Loss => {
                let (least, most): (f64, f64) = self.spill.interval.into();
                let lo: f64 = div_down(least, add_up(least, served.hi()));
                let hi: f64 = div_up(most, add_down(most, served.lo())).min(1.0);
                self.spill.giving(Interval::between(lo.max(0.0), hi))
            }
        }
    }

    fn idle(&mut self) {
        let zero: Claim = Claim::new(Interval::ZERO, Method::Idle);
        self.means = Means { full: zero, busy: zero, length: zero, lost: zero };
        self.spill = zero;
        self.depth = zero.giving(Interval::ONE);
    }

    /// Packets never come faster than `peak`, so by the balance of each level's crossings the
    /// queue is below M/M/1/B at that rate in likelihood ratio, also given that it is busy.
    fn weak_above(&mut self, facts: &Facts<'_>) {
        let (arrival, drain): (f64, f64) = (facts.outline.peak, facts.outline.drain.lo());
        let law: Law = Law::new(arrival, drain, facts.queue.buffer());
        self.means.full.at_most(law.full().hi(), Method::Weak);
        self.means.busy.at_most(law.busy().hi(), Method::Weak);
        self.spill.at_most(mul_up(law.spilled().hi(), arrival.max(drain)), Method::Weak);
        if facts.wants_length {
            self.depth.at_most(law.depth().hi(), Method::Weak);
        }
    }

    /// Likewise, they never come slower than from outside alone.
    fn weak_below(&mut self, facts: &Facts<'_>) {
        let (arrival, drain): (f64, f64) = (facts.queue.arrival().lo(), facts.outline.drain.hi());
        if arrival.to_bits() == 0 {
            return;
        }
        let law: Law = Law::new(arrival, drain, facts.queue.buffer());
        self.means.full.at_least(law.full().lo(), Method::Weak);
        self.means.busy.at_least(law.busy().lo(), Method::Weak);
        self.spill.at_least(mul_down(law.spilled().lo(), arrival.max(drain)), Method::Weak);
        if facts.wants_length {
            self.depth.at_least(law.depth().lo(), Method::Weak);
        }
    }

    /// In the cut or bypass model the queue has the law of M/M/1/B, and it gets every real packet.
    fn cut_above(&mut self, facts: &Facts<'_>, row: &Row) {
        let Some((offered, method)) = cut_rate(row) else { return };
        let law: Law = Law::new(offered, facts.outline.drain.lo(), facts.queue.buffer());
        let (full, busy): (f64, f64) = (law.full().hi(), law.busy().hi());
        self.means.full.at_most(full, method);
        self.means.busy.at_most(busy, method);
        self.means.lost.at_most(mul_up(full, offered), method);
        if facts.wants_length {
            self.means.length.at_most(mul_up(busy, law.depth().hi()), method);
        }
    }

    /// The real queue falls behind that one only by the packets that it misses.
    fn cut_below(&mut self, facts: &Facts<'_>, row: &Row) {
        let Some((offered, method)) = cut_rate(row) else { return };
        let missed: f64 = sub_up(offered, row.at(Column::LeastOffered));
        let law: Law = Law::new(offered, facts.outline.drain.hi(), facts.queue.buffer());
        let full: f64 = law.full().lo();
        self.means.full.at_least(sub_down(full, full_apart(missed, facts.queue)), method);
        self.means.lost.at_least(sub_down(mul_down(full, offered), missed), method);
        if facts.wants_length && method == Method::Cut {
            let length: f64 = mul_down(law.busy().lo(), law.depth().lo());
            let behind: f64 = most_behind(offered, facts.outline.drain.lo(), missed);
            self.means.length.at_least(sub_down(length, behind), method);
        }
    }

    /// Offered = accepted + lost, and packets are lost only while the queue is full.
    fn balance(&mut self, facts: &Facts<'_>, row: &Row) {
        let Means { full, busy, lost, .. } = &mut self.means;
        let drain: Interval = facts.outline.drain;
        let offered: Interval =
            Interval::between(row.at(Column::LeastOffered), row.at(Column::MostOffered));
        let rate: Interval = Interval::between(facts.queue.arrival().lo(), facts.outline.peak);
        lost.narrow(full.giving(full.interval * rate));
        let accepted: Interval =
            (offered - lost.interval).max(Interval::point(least_accepted(row)));
        busy.narrow(Claim::new(accepted / drain, Method::Balance));
        // Each accepted packet brings at most `spill / drain` lost ones.
        busy.at_least(
            div_down(offered.lo(), add_up(drain.hi(), self.spill.interval.hi())),
            Method::Balance,
        );
        lost.narrow(Claim::new(offered - busy.interval * drain, Method::Balance));
        full.narrow(lost.giving(lost.interval / rate));
    }

    /// Going down from a full queue, probabilities fall no faster than under the weak bound.
    fn length_from_full(&mut self, facts: &Facts<'_>) {
        let law: Law = Law::new(facts.outline.peak, facts.outline.drain.lo(), facts.queue.buffer());
        let part: f64 = div_down(self.means.full.interval.lo(), law.full().hi());
        let length: f64 = mul_down(part, mul_down(law.busy().lo(), law.depth().lo()));
        self.means.length.at_least(length, Method::Balance);
    }

    fn quotients(&mut self, facts: &Facts<'_>) {
        let Means { busy, length, lost, .. } = &mut self.means;
        let spill: Interval = if lost.interval == Interval::ZERO {
            Interval::ZERO
        } else {
            lost.interval / busy.interval
        };
        self.spill.narrow(lost.giving(spill));
        if facts.wants_length {
            length.narrow(self.depth.giving(self.depth.interval * busy.interval));
            let depth: Interval = if length.interval == Interval::ZERO {
                Interval::ONE
            } else {
                length.interval / busy.interval
            };
            self.depth.narrow(length.giving(depth));
        }
    }
}

/// Whether other queues send to this one. If not, the weak bound is exact.
fn is_fed(facts: &Facts<'_>) -> bool {
    facts.outline.peak.to_bits() != facts.queue.arrival().hi().to_bits()
}

/// At least the rate offered to a queue if neither it nor any stable queue ever lost a packet.
fn cut_rate(row: &Row) -> Option<(f64, Method)> {
    let (offered, gain): (f64, f64) = (row.at(Column::MostOffered), row.at(Column::Gain));
    if gain.to_bits() == 0 {
        Some((offered, Method::Cut))
    } else if row.is(Flag::Stable) {
        Some((offered, Method::Bypass))
    } else {
        // The flows were found with this queue's output capped. Now all of it comes round again.
        let fresh: f64 = sub_up(offered, mul_down(gain, row.at(Column::MostAccepted)));
        (gain < 1.0).then(|| (div_up(fresh, sub_down(1.0, gain)), Method::Bypass))
    }
}

/// How much more often a queue is full in a model that gets extra packets at the rate `extra`.
///
/// While only that model's queue is full, each arrival from outside uses up one extra packet.
pub(super) fn full_apart(extra: f64, queue: &Queue) -> f64 {
    div_up(extra, queue.arrival().lo())
}

/// At least the probability that a queue holds `level >= 1` or more in the saturation model.
pub(super) fn jackson_tail(row: &Row, level: u32) -> f64 {
    let (offered, drain): (f64, f64) = (row.at(Column::MostOffered), row.at(Column::DrainLo));
    if !row.is(Flag::Live) {
        0.0
    } else if row.is(Flag::Stable) && offered < drain {
        Law::new(offered, drain, level).power().hi()
    } else {
        1.0
    }
}

/// At least the rate that a queue loses.
pub(super) fn most_lost(queue: &Queue, row: &Row) -> f64 {
    let peak: f64 = row.at(Column::Peak);
    let arrival: f64 = cut_rate(row).map_or(peak, |(rate, _): (f64, Method)| rate.min(peak));
    mul_up(arrival, Law::new(arrival, row.at(Column::DrainLo), queue.buffer()).full().hi())
}

/// At most the rate that a queue accepts, from its outside arrivals alone.
pub(super) fn least_accepted_alone(queue: &Queue, row: &Row) -> f64 {
    let (arrival, drain): (f64, f64) = (queue.arrival().lo(), row.at(Column::DrainLo));
    // A stable queue that nothing else feeds has as good a bound in `most_lost`.
    if arrival.to_bits() == 0
        || (row.is(Flag::Stable) && row.word(Column::Peak) == arrival.to_bits())
    {
        return 0.0;
    }
    mul_down(Law::new(arrival, drain, queue.buffer()).carried().lo(), arrival.min(drain))
}

/// At least the mean number of packets by which a queue that misses the rate `missed` is behind
/// M/M/1/B.
///
/// The two agree whenever M/M/1/B empties, and its busy periods end at a rate of at least `decay`.
/// Looking back for `halvings * ln 2 / decay` finds the packets missed in that time, or else a long
/// busy period, which adds at most `offered / decay / 2^halvings`.
fn most_behind(offered: f64, drain: f64, missed: f64) -> f64 {
    const LOG_OF_TWO_ABOVE: f64 = 0.7;
    if offered >= drain {
        return f64::INFINITY;
    }
    let spare: f64 = sub_down(drain, offered);
    let decay: f64 = mul_down(spare, div_down(spare, mul_up(2.0, add_up(drain, offered))));
    let halvings: u64 = (offered.to_bits().saturating_sub(missed.to_bits()) >> 52).min(1000);
    let recent: f64 = mul_up(missed, mul_up(f64::from(halvings as u32), LOG_OF_TWO_ABOVE));
    let old: f64 = mul_up(offered, f64::from_bits((1023 - halvings) << 52));
    div_up(add_up(recent, old), decay)
}
