//! Bounds the tail of a tandem without blocking, over its whole stable range.
//!
//! **Why it holds.** Take a rate `g > 0` and `z = 1 / E exp(-g A)` for the gap `A` between
//! arrivals. Let `Y(i)` count the packets up to station `i`. There are factors `a` for the phase
//! of the arrivals and `b(i)` for that of the service, such that `F(i) = a b(i) z^Y(i)` grows at
//! a relative rate of at most `g` while station `i` is idle, and shrinks at a rate `f(i) > 0` while
//! it is busy. An idle station's `Y` equals that of the busy one before it. So weights `c(i)`,
//! chosen from the last station back, let each busy station pay for the idle ones after it, and
//! `V = sum c(i) F(i)` drifts at a rate of at most `-a (z^N - D)`, where `N` is the level and `D` a
//! constant. Dropping a packet only lowers `V`. Dynkin's formula then bounds the integral of `z^N`
//! over a visit to the levels with `z^N > D`, and the stationary mean of `z^N`.
//!
//! A station that is often full gets no term. Its buffer `B` costs a factor `z^B` instead.

use super::phase_type::{PhaseType, Transform};
use super::tandem::Station;
use crate::chain::levels::Excursion;
use crate::interval::{Interval, round};

/// Each search starts too high and shrinks its value by this factor, for so many tries.
const SHRINK: f64 = 0.85;
const MOST_TRIES: u32 = 2000;
/// The constants are about least at this share of the greatest rate that works.
const SHARE: f64 = 0.7;

/// The constants of the proof.
#[derive(Clone, Copy, Debug)]
pub(super) struct Potential {
    /// `z`.
    base: f64,
    /// `D`, or 0 where no station can be idle above level 0.
    threshold: f64,
    /// At least `V / z^N`, over the least `a`.
    size: f64,
    /// At least the stationary mean of `z^N`.
    moment: f64,
}

impl Potential {
    /// The bounds on a visit to the levels from `level` on, if `V` falls in all of them.
    pub(super) fn excursion(&self, level: usize) -> Option<Excursion> {
        let power: f64 = Interval::point(self.base).powi(level as u64).lo();
        let fall: f64 = round::sub_down(1.0, round::div_up(self.threshold, power));
        // This bounds the integral of z^k, and with u = z - 1, z^k >= k u + k (k - 1) u^2 / 2.
        let time: f64 = round::div_up(self.size, Some(fall).filter(|fall: &f64| *fall > 0.0)?);
        let step: f64 = round::sub_down(self.base, 1.0);
        let height: f64 = round::div_up(time, step);
        let square: f64 = round::add_up(round::div_up(round::mul_up(2.0, height), step), height);
        Some(Excursion { time, height, square })
    }

    /// At least the mean level, by Jensen's inequality.
    pub(super) fn mean_level(&self) -> f64 {
        let base: Interval = Interval::point(self.base);
        // ln z >= 2 (z - 1) / (z + 1).
        let log: Interval = Interval::from(2_u32) * (base - Interval::ONE) / (base + Interval::ONE);
        // The bits of a float, read as a fixed-point number, fall short of its log2 by under 0.087.
        let bits: Interval =
            Interval::from(self.moment.to_bits().saturating_sub(1.0_f64.to_bits()));
        let log2: Interval = bits * Interval::point(f64::EPSILON) + Interval::point(0.087);
        let mean: Interval = log2 * Interval::point(core::f64::consts::LN_2.next_up()) / log;
        if self.moment.is_finite() { mean.hi() } else { f64::INFINITY }
    }

    /// At least the probability of `level` or more, by Markov's inequality.
    pub(super) fn chance_of(&self, level: u64) -> f64 {
        round::div_up(self.moment, Interval::point(self.base).powi(level).lo())
    }
}

/// The slowest of the arrivals and of the finite stations at the front, which limits the flow into
/// all later ones, and the number of stations up to it.
pub(super) fn source<'s, 'a>(
    arrivals: &'s PhaseType<'a>,
    stations: &'s [Station<'a>],
) -> (&'s PhaseType<'a>, usize) {
    let mut slowest: (&PhaseType<'a>, usize) = (arrivals, 0);
    for (station, passed) in stations.iter().zip(1..) {
        if station.buffer.is_none() {
            break;
        }
        if station.service.mean().lo() > slowest.0.mean().hi() {
            slowest = (&station.service, passed);
        }
    }
    slowest
}

/// The state of the search. `left` counts the stations still to be dealt with, the last first.
#[derive(Clone, Copy, Debug)]
enum Phase {
    Start,
    /// Lowers `g` until every station can shrink its term.
    Growth {
        left: usize,
    },
    Base,
    /// Lowers `f(i)` until it is proven, starting afresh from `None`.
    Weights {
        left: usize,
        fall: Option<f64>,
    },
}

/// How the search stands.
pub(super) enum Outcome {
    Running,
    Found(Potential),
    Failed,
}

/// Finds a [`Potential`], in pieces of at most two transforms.
#[derive(Clone, Copy, Debug)]
pub(super) struct Search {
    phase: Phase,
    tries: u32,
    /// `g`.
    growth: f64,
    base: f64,
    /// The greatest `a` over the least.
    swing: f64,
    /// What the next busy station must pay for, in units of `a z^Y`.
    demand: f64,
    /// The sum of `c(i)` times the greatest `b(i)`.
    size: f64,
}

/// The hull of a factor that is 1 in the first phase, and `scale` times the transform later.
fn factors(transform: &Transform, scale: Interval) -> Interval {
    transform.later.map_or(Interval::ONE, |later: Interval| (later * scale).hull(Interval::ONE))
}

impl Search {
    pub(super) const NEW: Self = Self {
        phase: Phase::Start,
        tries: 0,
        growth: 0.0,
        base: 1.0,
        swing: 1.0,
        demand: 1.0,
        size: 0.0,
    };

    pub(super) fn advance(
        &mut self,
        arrivals: &PhaseType<'_>,
        stations: &[Station<'_>],
    ) -> Outcome {
        let (source, passed): (&PhaseType<'_>, usize) = source(arrivals, stations);
        let (front, later): (&[Station<'_>], &[Station<'_>]) =
            stations.split_at_checked(passed).unwrap_or((stations, &[]));
        let last_of = |left: usize| -> Option<&Station<'_>> { later.get(left.checked_sub(1)?) };
        self.tries += 1;
        let going_on: Option<Phase> = match self.phase {
            _ if self.tries > MOST_TRIES => None,
            Phase::Start => {
                // A larger `z` gains little, and makes the factors of the phases large.
                self.growth = 2.0 / source.mean().hi();
                Some(Phase::Growth { left: later.len() })
            }
            Phase::Growth { left } => Some(match last_of(left) {
                Some(station) => {
                    Phase::Growth { left: left - usize::from(self.suits(source, station)) }
                }
                None => Phase::Base,
            }),
            Phase::Base => (self.settle_base(source, front))
                .map(|(): ()| Phase::Weights { left: later.len(), fall: None }),
            Phase::Weights { left, fall } => match last_of(left) {
                Some(station) => Some(match self.weigh(source, station, fall) {
                    None => Phase::Weights { left: left - 1, fall: None },
                    fall => Phase::Weights { left, fall },
                }),
                None => {
                    let is_alone: bool =
                        matches!((stations, passed), ([only], 0) if !is_skipped(source, only));
                    return Outcome::Found(Potential {
                        base: self.base,
                        threshold: if is_alone { 0.0 } else { self.demand },
                        size: round::mul_up(self.size, self.swing),
                        moment: round::mul_up(self.demand, self.swing),
                    });
                }
            },
        };
        going_on.map_or(Outcome::Failed, |phase: Phase| {
            self.phase = phase;
            Outcome::Running
        })
    }

    /// Whether `station` can keep up with the current growth, which is lowered if not.
    fn suits(&mut self, source: &PhaseType<'_>, station: &Station<'_>) -> bool {
        let suits: bool = is_skipped(source, station)
            || (source.transform(self.growth).zip(station.service.transform(-self.growth)))
                .is_some_and(|(gap, service): (Transform, Transform)| {
                    (gap.whole * service.whole).hi() < 1.0
                });
        if !suits {
            self.growth *= SHRINK;
        }
        suits
    }

    fn settle_base(&mut self, source: &PhaseType<'_>, front: &[Station<'_>]) -> Option<()> {
        self.growth *= SHARE;
        let gap: Transform = source.transform(self.growth)?;
        self.base = Some(round::div_down(1.0, gap.whole.hi())).filter(|base: &f64| *base > 1.0)?;
        let phases: Interval = factors(&gap, Interval::point(self.base));
        self.swing = round::div_up(phases.hi(), phases.lo());
        self.allow_for(
            front.iter().map(|station: &Station<'_>| u64::from(station.capacity())).sum(),
        );
        Some(())
    }

    fn allow_for(&mut self, packets: u64) {
        self.demand = round::mul_up(self.demand, Interval::point(self.base).powi(packets).hi());
    }

    /// Gives `station` its weight, or else tells the next rate of shrinking to try.
    fn weigh(
        &mut self,
        source: &PhaseType<'_>,
        station: &Station<'_>,
        fall: Option<f64>,
    ) -> Option<f64> {
        if is_skipped(source, station) {
            self.allow_for(station.capacity().into());
            return None;
        }
        // No service time, however constant, allows more.
        let most: f64 = self.growth * (source.mean().hi() / station.service.mean().lo() - 1.0);
        let fall: f64 = fall.unwrap_or(most);
        let service: Option<Transform> =
            station.service.transform(-round::add_up(self.growth, fall));
        let Some(service) =
            service.filter(|service: &Transform| fall > 0.0 && service.whole.hi() <= self.base)
        else {
            return Some(fall * SHRINK);
        };
        let phases: Interval = factors(&service, Interval::ONE / Interval::point(self.base));
        let weight: f64 = round::div_up(self.demand, round::mul_down(fall, phases.lo()));
        self.demand = round::add_up(self.demand, round::mul_up(self.growth, weight));
        self.size = round::add_up(self.size, round::mul_up(weight, phases.hi()));
        None
    }
}

/// Whether `station` is finite, and so loaded that its buffer is the better bound on its count.
fn is_skipped(source: &PhaseType<'_>, station: &Station<'_>) -> bool {
    let slack: f64 = 1.0 - station.service.mean().hi() / source.mean().lo();
    station.buffer.is_some_and(|packets: u32| f64::from(packets) * slack < 1.0)
}
