//! What is known of a tandem before any chain is solved.
//!
//! **Why it holds.** Without limits on the buffers, a packet's time in the tandem is the longest of
//! many sums of service times less gaps between arrivals. So:
//!
//! - It is at least all mean services plus the wait at any one station standing alone. Marshall's
//!   formula gives that wait up to the mean residual idle time, which lies among the mean remaining
//!   gaps of the arrival phases. For one station this bounds the time from above too.
//! - It is convex in all those times, so it rises when they become more variable. Exponential
//!   times give Jackson's formula: an upper bound for steady times, a lower one for erratic times.
//!
//! Dropping a packet delays no other, so the upper bounds on the length hold with buffers too.

use super::line::Line;
use super::phase_type::PhaseType;
use super::potential::{self, Potential};
use super::tandem::{Measure, Station, Tandem, capacity_of};
use crate::chain::levels::Stability;
use crate::interval::{Interval, round};

/// What the loads alone say of stability.
pub(super) fn stability(tandem: &Tandem<'_>) -> Stability {
    let (source, _): (&PhaseType<'_>, usize) = potential::source(&tandem.arrivals, tandem.stations);
    let is_overloaded = |station: &Station<'_>| -> bool {
        (station.buffer.is_none() || tandem.is_blocking)
            && station.service.mean().hi() >= source.mean().lo()
    };
    if tandem.capacity().is_some() {
        Stability::Proven
    } else if tandem.stations.iter().any(is_overloaded) {
        Stability::NotProven
    } else if tandem.is_blocking {
        Stability::Pending
    } else {
        Stability::Proven
    }
}

/// Sums over the first stations, taken as if they had no limits. It takes in one at a time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Prefix {
    pub(super) stations: usize,
    /// The mean time through these stations, and through those before the measured ones.
    time: Interval,
    time_before: Interval,
    /// At most the mean services in all, and in the measured stations.
    service: f64,
    measured_service: f64,
    /// At most the longest of the waits alone.
    wait: f64,
    /// The two bounds from Jackson's formula.
    least: Option<f64>,
    most: f64,
}

impl Prefix {
    pub(super) const EMPTY: Self = Self {
        stations: 0,
        time: Interval::ZERO,
        time_before: Interval::ZERO,
        service: 0.0,
        measured_service: 0.0,
        wait: 0.0,
        least: Some(0.0),
        most: 0.0,
    };

    pub(super) fn include(&mut self, line: &Line<'_>, station: &Station<'_>) {
        let (arrivals, service): (&PhaseType<'_>, &PhaseType<'_>) =
            (&line.tandem.arrivals, &station.service);
        let gap: Interval = arrivals.mean();
        let idle_beside = |work: Interval| -> Interval { (gap - work).max(Interval::ZERO) };
        let jackson =
            |mean: Interval| -> Interval { (mean * gap / idle_beside(mean)).max(Interval::ZERO) };
        let idle: Interval = idle_beside(service.mean());
        let half: Interval = Interval::point(0.5);
        let wait: Interval = half * ((arrivals.variance() + service.variance()) / idle + idle)
            - arrivals.remaining();
        let is_erratic: bool = arrivals.is_erratic() && service.is_erratic();
        let longest: Interval = Interval::point(service.remaining().hi());
        let most: f64 = if arrivals.is_steady() { jackson(longest).hi() } else { f64::INFINITY };
        self.most = round::add_up(self.most, most);
        self.least = (self.least.filter(|_: &f64| is_erratic))
            .map(|least: f64| round::add_down(least, jackson(service.mean()).lo()));
        self.wait = self.wait.max(wait.lo());
        self.service = round::add_down(self.service, service.mean().lo());
        if self.stations >= line.first {
            self.measured_service = round::add_down(self.measured_service, service.mean().lo());
        }
        let alone: f64 =
            if self.stations == 0 { (wait + service.mean()).hi() } else { f64::INFINITY };
        let least: f64 = round::add_down(self.service, self.wait).max(self.least.unwrap_or(0.0));
        self.time = Interval::between(least, self.most.min(alone)).max(Interval::ZERO);
        self.stations += 1;
        if self.stations == line.first {
            self.time_before = self.time;
        }
    }

    /// The bound on the line's measure, once all its stations are taken in.
    pub(super) fn bound(&self, line: &Line<'_>, stability: Stability) -> Interval {
        let tandem: &Tandem<'_> = &line.tandem;
        let is_unlimited = |station: &Station<'_>| -> bool { station.buffer.is_none() };
        let is_lossless: bool =
            stability == Stability::Proven && tandem.stations.iter().all(is_unlimited);
        let rate: Interval = Interval::ONE / tandem.arrivals.mean();
        let up_to = |most: f64| -> Interval { Interval::between(0.0, most) };
        let first: Option<&Station<'_>> = line.measured().first();
        // With blocking, only the first station drops.
        let may_drop: bool = match first {
            Some(first) if tandem.is_blocking => line.first == 0 && !is_unlimited(first),
            _ => !line.measured().iter().all(is_unlimited),
        };
        // No more can pass than the slowest station serves.
        let slowest: f64 = (tandem.stations.iter())
            .fold(0.0, |slowest: f64, each: &Station<'_>| slowest.max(each.service.mean().lo()));
        let passing: Interval = Interval::ONE / Interval::point(slowest);
        let capacity: Option<usize> = capacity_of(line.measured());
        // A Markov bound on the level also holds for the measured part of it.
        let chance_of = |packets: u64| -> Interval {
            let level: u64 = packets.saturating_sub(line.uncounted() as u64);
            let chance: f64 = line.potential.map_or(1.0, |bound: Potential| bound.chance_of(level));
            up_to(if capacity.is_some_and(|most: usize| packets > most as u64) {
                0.0
            } else {
                chance.min(1.0)
            })
        };
        let length = || -> Interval {
            let level: f64 =
                line.potential.map_or(f64::INFINITY, |bound: Potential| bound.mean_level());
            let unlimited: f64 =
                if tandem.is_blocking { f64::INFINITY } else { (self.time * rate).hi() };
            let most: f64 = capacity.map_or(unlimited, |most: usize| unlimited.min(most as f64));
            up_to(most.min(round::add_up(level, line.uncounted())))
        };
        let time: Interval =
            (self.time - self.time_before).max(Interval::point(self.measured_service));
        match line.measure {
            Measure::Length if is_lossless => length().intersect(time * rate),
            Measure::Length => length(),
            Measure::Delay if is_lossless => (length() / rate).intersect(time),
            Measure::Delay => {
                let least: f64 = first.map_or(0.0, |first: &Station<'_>| first.service.mean().lo());
                Interval::between(least, f64::INFINITY)
            }
            Measure::Loss if may_drop && line.first == 0 && tandem.capacity().is_some() => {
                Interval::between(round::sub_down(1.0, (passing / rate).hi()).max(0.0), 1.0)
            }
            Measure::Loss => up_to(f64::from(may_drop)),
            Measure::Throughput if is_lossless => rate,
            Measure::Throughput => up_to(rate.hi().min(passing.hi())),
            Measure::Full => match first.and_then(|first: &Station<'_>| first.buffer) {
                Some(packets) => chance_of(packets.into()),
                None => Interval::ZERO,
            },
            Measure::Above(0) if is_lossless && line.measured().len() == 1 => {
                first.map_or(Interval::UNIT, |only: &Station<'_>| only.service.mean() * rate)
            }
            Measure::Above(packets) => chance_of(u64::from(packets) + 1),
        }
    }
}
