//! Brute-force answers, and random models to ask them about. None of it uses the library's solvers.

use fastrand::Rng;
use num_rational::BigRational;
use qbound::chain::levels::{Levels, Shift, Tail};
use qbound::models::{Dependability, Measure, PhaseType, Station, Units};
use qbound::{Bound, Word};

use crate::common::markov::{Field, number, stationary, sum};

/// Panics unless `bound` holds a `truth` that was computed in `f64`.
#[track_caller]
pub fn assert_holds(bound: Bound, truth: f64, context: &dyn std::fmt::Debug) {
    let slack = truth * 2e-13;
    let holds = bound.lo() <= truth + slack && truth - slack <= bound.hi();
    assert!(holds, "{bound:.17} misses {truth}: {context:?}");
}

/// A workspace of NaNs and other rubbish.
pub fn garbage(words: usize) -> Vec<Word> {
    (0..words as u64).map(|word| !word.wrapping_mul(0x0001_2345_6789_abcd)).collect()
}

/// What a [`Table`] promises of its tail.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Promise {
    Repeating,
    /// The extreme total rates out of single states.
    Rates,
}

type Row = Vec<(Shift, usize, f64)>;

/// A chain whose levels from the last listed one on are all alike.
#[derive(Clone, Debug)]
pub struct Table {
    pub rows: Vec<Vec<Row>>,
    /// The reward is the state's entry here, plus a polynomial in the level.
    pub rewards: Vec<Vec<f64>>,
    pub growth: (f64, f64),
    pub top: Option<usize>,
    pub promise: Promise,
}

impl Table {
    /// Rates are eighths, so that rationals stay small. The upward ones are at most `up` eighths.
    pub fn random(rng: &mut Rng, up: u32, top: Option<usize>, promise: Promise) -> Self {
        let mut widths: Vec<usize> = (0..rng.usize(1..4)).map(|_| rng.usize(1..4)).collect();
        widths.push(widths[widths.len() - 1]);
        let width = |level: usize| widths[level.min(widths.len() - 1)];
        let mut row = |level: usize, state: usize| {
            let mut row = vec![(Shift::Within, (state + 1) % width(level), eighths(rng, 1..=16))];
            if state == 0 || rng.bool() {
                row.push((Shift::Up, rng.usize(..width(level + 1)), eighths(rng, 1..=up)));
            }
            if level > 0 && (state == 0 || promise == Promise::Rates || rng.bool()) {
                row.push((Shift::Down, rng.usize(..width(level - 1)), eighths(rng, 8..=24)));
            }
            row
        };
        let rows = (0..widths.len())
            .map(|level| (0..width(level)).map(|state| row(level, state)).collect())
            .collect();
        let rewards = widths
            .iter()
            .map(|&width| (0..width).map(|_| eighths(rng, 0..=16)).collect())
            .collect();
        let growth = [(0.0, 0.0), (1.0, 0.0), (0.5, 0.25)][rng.usize(..3)];
        Self { rows, rewards, growth, top, promise }
    }

    /// Makes the transitions within a level up to 2^40 times faster or slower.
    pub fn stiffen(&mut self, rng: &mut Rng) {
        for (shift, _, rate) in self.rows.iter_mut().flatten().flatten() {
            if *shift == Shift::Within && rng.bool() {
                *rate *= 2_f64.powi(rng.i32(-40..=40));
            }
        }
    }

    fn listed(&self, level: usize) -> usize {
        level.min(self.rows.len() - 1)
    }

    fn polynomial(&self, level: usize) -> f64 {
        (self.growth.0 + self.growth.1 * level as f64) * level as f64
    }

    /// The mean of the chain cut at `top`, and the probability of its three highest levels.
    pub fn solve<N: Field>(&self, top: usize) -> (N, N) {
        let states = stationary((0, 0), |&(level, state)| {
            let target = |shift| match shift {
                Shift::Down => level - 1,
                Shift::Within => level,
                Shift::Up => level + 1,
            };
            self.rows[self.listed(level)][state]
                .iter()
                .map(|&(shift, to, rate)| ((target(shift), to), number::<N>(rate)))
                .filter(|((level, _), _)| *level <= top)
                .collect()
        });
        let mean = |value: &dyn Fn(usize, usize) -> f64| {
            sum(states.iter().map(|((l, s), chance)| chance.clone() * number(value(*l, *s))))
        };
        (
            mean(&|level, state| self.reward(level, state)),
            mean(&|level, _| f64::from(level + 3 > top)),
        )
    }

    /// The mean of a finite chain.
    pub fn exact_mean(&self) -> BigRational {
        self.solve(self.top.unwrap()).0
    }

    /// The mean of an infinite chain, unless it has mass to speak of as high as level 120.
    pub fn deep_mean(&self) -> Option<f64> {
        let (mean, edge) = self.solve::<f64>(120);
        (edge < 1e-22).then_some(mean)
    }
}

fn eighths(rng: &mut Rng, range: std::ops::RangeInclusive<u32>) -> f64 {
    f64::from(rng.u32(range)) / 8.0
}

impl Levels for Table {
    fn width(&self, level: usize) -> usize {
        self.rows[self.listed(level)].len()
    }

    fn top(&self) -> Option<usize> {
        self.top
    }

    fn transitions(&self, level: usize, state: usize, emit: &mut dyn FnMut(Shift, usize, f64)) {
        for &(shift, target, rate) in &self.rows[self.listed(level)][state] {
            if shift != Shift::Up || self.top != Some(level) {
                emit(shift, target, rate);
            }
        }
    }

    fn reward(&self, level: usize, state: usize) -> f64 {
        self.rewards[self.listed(level)][state] + self.polynomial(level)
    }

    fn tail(&self, level: usize) -> Tail {
        let rows = || self.rows[self.listed(level)..].iter().flatten();
        let total =
            |row: &Row, shift| row.iter().filter(|t| t.0 == shift).map(|t| t.2).sum::<f64>();
        let flow = match self.promise {
            Promise::Repeating if level + 1 >= self.rows.len() => Tail::repeating(),
            Promise::Repeating => Tail::unknown(),
            Promise::Rates => Tail::rates(
                rows().map(|row| total(row, Shift::Up)).fold(0.0, f64::max),
                rows().map(|row| total(row, Shift::Down)).fold(f64::MAX, f64::min),
            ),
        };
        let rewards = || self.rewards[self.listed(level)..].iter().flatten().copied();
        let (least, most) = (rewards().fold(f64::MAX, f64::min), rewards().fold(0.0, f64::max));
        let (base, (linear, quadratic)) = (self.polynomial(level), self.growth);
        flow.rewards(base + least, base + most)
            .growth(linear + 2.0 * quadratic * level as f64, quadratic)
    }
}

/// `table`, with a second coordinate that moves on its own and changes no mean. Its long jumps
/// make the levels too wide to eliminate.
pub struct Widened<'a> {
    pub table: &'a Table,
    pub copies: usize,
}

impl Levels for Widened<'_> {
    fn width(&self, level: usize) -> usize {
        self.table.width(level) * self.copies
    }

    fn top(&self) -> Option<usize> {
        self.table.top
    }

    fn transitions(&self, level: usize, state: usize, emit: &mut dyn FnMut(Shift, usize, f64)) {
        let (inner, copy) = (state / self.copies, state % self.copies);
        self.table.transitions(level, inner, &mut |shift, target, rate| {
            emit(shift, target * self.copies + copy, rate);
        });
        for next in [copy + 1, copy * 7 + 3] {
            emit(Shift::Within, inner * self.copies + next % self.copies, 0.5);
        }
    }

    fn reward(&self, level: usize, state: usize) -> f64 {
        self.table.reward(level, state / self.copies)
    }

    fn tail(&self, level: usize) -> Tail {
        self.table.tail(level)
    }
}

/// A Coxian time that owns its numbers.
#[derive(Clone, Debug)]
pub struct Time {
    rates: Vec<f64>,
    continuing: Vec<f64>,
    /// The overall rate, if this is to be given as an Erlang time.
    erlang: Option<f64>,
}

impl Time {
    pub fn erlang(phases: usize, rate: f64) -> Self {
        let rates = vec![phases as f64 * rate; phases];
        Self { rates, continuing: vec![1.0; phases - 1], erlang: Some(rate) }
    }

    /// A time with about the given mean.
    pub fn random(rng: &mut Rng, most_phases: usize, mean: f64) -> Self {
        let phases = rng.usize(1..=most_phases);
        if rng.bool() {
            return Self::erlang(phases, 1.0 / mean);
        }
        let rates: Vec<f64> = (0..phases).map(|_| 1.0 + 3.0 * rng.f64()).collect();
        let continuing: Vec<f64> = (1..phases).map(|_| rng.f64()).collect();
        let scale = PhaseType::coxian(&rates, &continuing).unwrap().mean().lo() / mean;
        Self::coxian(rates.iter().map(|rate| rate * scale).collect(), continuing)
    }

    pub fn coxian(rates: Vec<f64>, continuing: Vec<f64>) -> Self {
        Self { rates, continuing, erlang: None }
    }

    pub fn phase_type(&self) -> PhaseType<'_> {
        match self.erlang {
            Some(rate) => PhaseType::erlang(self.rates.len() as u32, rate).unwrap(),
            None => PhaseType::coxian(&self.rates, &self.continuing).unwrap(),
        }
    }

    /// The rates from `phase` to the next one and to the end.
    pub fn split<N: Field>(&self, phase: usize) -> (N, N) {
        let chance: N = number(self.continuing.get(phase).copied().unwrap_or(0.0));
        let rate: N = match self.erlang {
            Some(rate) => number::<N>(rate) * number(self.rates.len() as f64),
            None => number(self.rates[phase]),
        };
        (rate.clone() * chance.clone(), rate * (N::one() - chance))
    }
}

/// A tandem, in plain terms.
#[derive(Clone, Debug)]
pub struct Pipeline {
    pub arrivals: Time,
    pub stations: Vec<(Time, Option<usize>)>,
    pub blocking: bool,
}

/// The arrival phase, and each station's count and phase. A blocked station has no phase.
type Snapshot = (usize, Vec<(usize, Option<usize>)>);

/// The solved chain of a [`Pipeline`].
pub struct Solution<'a, N> {
    pipeline: &'a Pipeline,
    states: Vec<(Snapshot, N)>,
}

impl Pipeline {
    pub fn model_stations(&self) -> Vec<Station<'_>> {
        let each = self.stations.iter().map(|(service, buffer)| {
            let station = Station::new(service.phase_type());
            buffer.map_or(station, |packets| station.buffer(packets as u32))
        });
        each.collect()
    }

    fn has_room(&self, state: &Snapshot, station: usize) -> bool {
        self.stations[station].1.is_none_or(|buffer| state.1[station].0 < buffer)
    }

    /// Moves on every served packet that can move.
    fn settle(&self, mut state: Snapshot) -> Snapshot {
        for station in (0..self.stations.len()).rev() {
            let is_last = station + 1 == self.stations.len();
            let fits = !is_last && self.has_room(&state, station + 1);
            if state.1[station].1.is_none() && (is_last || fits || !self.blocking) {
                state.1[station] = (state.1[station].0 - 1, Some(0));
                if fits {
                    state.1[station + 1].0 += 1;
                }
            }
        }
        state
    }

    /// Refuses arrivals once `deepest` packets are inside.
    pub fn solve<N: Field>(&self, deepest: usize) -> Solution<'_, N> {
        let states =
            stationary((0, vec![(0, Some(0)); self.stations.len()]), |state: &Snapshot| {
                let (advance, finish) = self.arrivals.split::<N>(state.0);
                let mut arrived = (0, state.1.clone());
                if self.has_room(state, 0) && state.1.iter().map(|at| at.0).sum::<usize>() < deepest
                {
                    arrived.1[0].0 += 1;
                }
                let mut moves = vec![((state.0 + 1, state.1.clone()), advance), (arrived, finish)];
                for (station, (service, _)) in self.stations.iter().enumerate() {
                    if let (1.., Some(phase)) = state.1[station] {
                        let (advance, finish) = service.split(phase);
                        for (next, rate) in [(Some(phase + 1), advance), (None, finish)] {
                            let mut target = state.clone();
                            target.1[station].1 = next;
                            moves.push((self.settle(target), rate));
                        }
                    }
                }
                moves
            });
        Solution { pipeline: self, states }
    }
}

impl<N: Field> Solution<'_, N> {
    fn mean(&self, value: impl Fn(&Snapshot) -> N) -> N {
        sum(self.states.iter().map(|(state, chance)| chance.clone() * value(state)))
    }

    fn chance(&self, holds: impl Fn(&Snapshot) -> bool) -> N {
        self.mean(|state| number(holds(state).into()))
    }

    /// The probability of at least so many packets in all.
    pub fn holding(&self, packets: usize) -> N {
        self.chance(|state| state.1.iter().map(|at| at.0).sum::<usize>() >= packets)
    }

    /// The rate of arrivals or services that end just before `station`, while `wanted` holds.
    fn flow(&self, station: usize, wanted: impl Fn(&Snapshot) -> bool) -> N {
        self.mean(|state| match station.checked_sub(1).map(|before| (before, state.1[before])) {
            _ if !wanted(state) => N::zero(),
            None => self.pipeline.arrivals.split(state.0).1,
            Some((before, (1.., Some(phase)))) => self.pipeline.stations[before].0.split(phase).1,
            Some(_) => N::zero(),
        })
    }

    pub fn measure(&self, measure: Measure, stations: std::ops::Range<usize>) -> N {
        let first = stations.start;
        let length =
            |state: &Snapshot| state.1[stations.clone()].iter().map(|at| at.0).sum::<usize>();
        let drops = |state: &Snapshot, station| {
            (station == 0 || !self.pipeline.blocking) && !self.pipeline.has_room(state, station)
        };
        let held = || self.mean(|state| number(length(state) as f64));
        match measure {
            Measure::Length => held(),
            Measure::Delay => held() / self.flow(first, |state| !drops(state, first)),
            Measure::Loss => {
                let lost = |station| self.flow(station, |state| drops(state, station));
                sum(stations.clone().map(lost)) / self.flow(first, |_| true)
            }
            Measure::Throughput => self.flow(stations.end, |_| true),
            Measure::Full => self.chance(|state| !self.pipeline.has_room(state, first)),
            Measure::Above(packets) => self.chance(|state| length(state) > packets as usize),
            _ => unreachable!(),
        }
    }
}

/// The count, the number needed, the failure rate and the repair time.
pub type Group = (usize, usize, f64, Time);

/// Each measure of the full chain. A state is the failed units of each group, and the repair.
pub fn dependability<N: Field>(groups: &[Group]) -> [(Dependability, N); 3] {
    type State = (Vec<usize>, Option<(usize, usize)>);
    let take_next = |failed: Vec<usize>| -> State {
        let next = failed.iter().position(|&count| count > 0);
        (failed, next.map(|group| (group, 0)))
    };
    let states = stationary((vec![0; groups.len()], None), |(failed, repair): &State| {
        let mut moves = Vec::new();
        for (group, (count, _, rate, _)) in groups.iter().enumerate() {
            let mut more = failed.clone();
            more[group] += 1;
            let rate = number::<N>((count - failed[group]) as f64) * number(*rate);
            moves.push((if repair.is_some() { (more, *repair) } else { take_next(more) }, rate));
        }
        if let Some((group, phase)) = *repair {
            let (advance, finish) = groups[group].3.split(phase);
            let mut fewer = failed.clone();
            fewer[group] -= 1;
            moves.push(((failed.clone(), Some((group, phase + 1))), advance));
            moves.push((take_next(fewer), finish));
        }
        moves
    });
    let mean = |value: &dyn Fn(&[usize]) -> f64| -> N {
        sum(states.iter().map(|((failed, _), chance)| chance.clone() * number(value(failed))))
    };
    let is_up =
        |failed: &[usize]| groups.iter().zip(failed).all(|(group, down)| group.0 - down >= group.1);
    [
        (Dependability::Availability, mean(&|failed| f64::from(is_up(failed)))),
        (Dependability::Unavailability, mean(&|failed| f64::from(!is_up(failed)))),
        (Dependability::FailedUnits, mean(&|failed| failed.iter().sum::<usize>() as f64)),
    ]
}

pub fn units(groups: &[Group]) -> Vec<Units<'_>> {
    let each = groups.iter().map(|(count, needed, rate, repair)| {
        Units::new(*count as u32, *rate, repair.phase_type()).needing(*needed as u32)
    });
    each.collect()
}
