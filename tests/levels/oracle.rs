//! Brute-force answers, and random models to ask them about. None of it uses the library's solvers.

use std::collections::HashMap;
use std::hash::Hash;

use fastrand::Rng;
use num_rational::BigRational;
use num_traits::{Num, Zero};
use qbound::chain::levels::{Levels, Shift, Tail};
use qbound::models::{Measure, PhaseType};
use qbound::{Bound, Word};

use crate::common::exact;

/// The stationary distribution of the states that `start` reaches, by dense GTH elimination.
pub fn stationary<S: Clone + Eq + Hash, N: Num + Clone>(
    start: S,
    moves: impl Fn(&S) -> Vec<(S, N)>,
) -> Vec<(S, N)> {
    let mut states = vec![start.clone()];
    let mut numbers = HashMap::from([(start, 0)]);
    let mut edges = Vec::new();
    let mut from = 0;
    while from < states.len() {
        for (target, rate) in moves(&states[from]).into_iter().filter(|(_, rate)| !rate.is_zero()) {
            let to = *numbers.entry(target.clone()).or_insert_with(|| {
                states.push(target);
                states.len() - 1
            });
            edges.push((from, to, rate));
        }
        from += 1;
    }
    let n = states.len();
    let mut rates = vec![vec![N::zero(); n]; n];
    for (from, to, rate) in edges {
        rates[from][to] = rates[from][to].clone() + rate;
    }
    let mut totals = vec![N::one(); n];
    for last in (1..n).rev() {
        let (earlier, pivot) = rates.split_at_mut(last);
        let leaving: Vec<_> = (0..last).filter(|&to| !pivot[0][to].is_zero()).collect();
        totals[last] = leaving.iter().fold(N::zero(), |sum, &to| sum + pivot[0][to].clone());
        for row in earlier.iter_mut().filter(|row| !row[last].is_zero()) {
            let share = row[last].clone() / totals[last].clone();
            for &to in &leaving {
                row[to] = row[to].clone() + share.clone() * pivot[0][to].clone();
            }
        }
    }
    let mut weights = vec![N::one()];
    for to in 1..n {
        let inflow = (0..to)
            .filter(|&from| !rates[from][to].is_zero())
            .fold(N::zero(), |sum, from| sum + weights[from].clone() * rates[from][to].clone());
        weights.push(inflow / totals[to].clone());
    }
    let total = weights.iter().cloned().fold(N::zero(), N::add);
    states.into_iter().zip(weights.into_iter().map(|weight| weight / total.clone())).collect()
}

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

    fn solve<N: Num + Clone>(&self, top: usize, number: fn(f64) -> N) -> Vec<((usize, usize), N)> {
        stationary((0, 0), |&(level, state)| {
            let target = |shift| match shift {
                Shift::Down => level - 1,
                Shift::Within => level,
                Shift::Up => level + 1,
            };
            self.rows[self.listed(level)][state]
                .iter()
                .map(|&(shift, to, rate)| ((target(shift), to), number(rate)))
                .filter(|((level, _), _)| *level <= top)
                .collect()
        })
    }

    /// The mean of a finite chain.
    pub fn exact_mean(&self) -> BigRational {
        let states = self.solve(self.top.unwrap(), exact).into_iter();
        states.fold(BigRational::zero(), |sum, ((level, state), chance)| {
            sum + chance * exact(self.reward(level, state))
        })
    }

    /// The mean of an infinite chain, unless it has mass to speak of as high as level 120.
    pub fn deep_mean(&self) -> Option<f64> {
        let states = self.solve(120, |rate| rate);
        let is_deep = states.iter().all(|((level, _), chance)| *level < 118 || *chance < 1e-22);
        is_deep.then(|| states.iter().map(|&((l, s), chance)| chance * self.reward(l, s)).sum())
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
        Self { rates: rates.iter().map(|rate| rate * scale).collect(), continuing, erlang: None }
    }

    pub fn phase_type(&self) -> PhaseType<'_> {
        match self.erlang {
            Some(rate) => PhaseType::erlang(self.rates.len() as u32, rate).unwrap(),
            None => PhaseType::coxian(&self.rates, &self.continuing).unwrap(),
        }
    }

    /// The rates from `phase` to the next one and to the end.
    pub fn split(&self, phase: usize) -> (f64, f64) {
        let chance = self.continuing.get(phase).copied().unwrap_or(0.0);
        (self.rates[phase] * chance, self.rates[phase] * (1.0 - chance))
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
pub struct Solution<'a> {
    pipeline: &'a Pipeline,
    states: Vec<(Snapshot, f64)>,
}

impl Pipeline {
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
    pub fn solve(&self, deepest: usize) -> Solution<'_> {
        let states =
            stationary((0, vec![(0, Some(0)); self.stations.len()]), |state: &Snapshot| {
                let (advance, finish) = self.arrivals.split(state.0);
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

impl Solution<'_> {
    pub fn mean(&self, value: impl Fn(&Snapshot) -> f64) -> f64 {
        self.states.iter().map(|(state, chance)| chance * value(state)).sum()
    }

    /// The rate of arrivals or services that end just before `station`, while `wanted` holds.
    fn flow(&self, station: usize, wanted: impl Fn(&Snapshot) -> bool) -> f64 {
        self.mean(|state| match station.checked_sub(1).map(|before| (before, state.1[before])) {
            _ if !wanted(state) => 0.0,
            None => self.pipeline.arrivals.split(state.0).1,
            Some((before, (1.., Some(phase)))) => self.pipeline.stations[before].0.split(phase).1,
            Some(_) => 0.0,
        })
    }

    pub fn measure(&self, measure: Measure, stations: std::ops::Range<usize>) -> f64 {
        let length =
            |state: &Snapshot| state.1[stations.clone()].iter().map(|at| at.0).sum::<usize>();
        let lost = |station| match station {
            1.. if self.pipeline.blocking => 0.0,
            _ => self.flow(station, |state| !self.pipeline.has_room(state, station)),
        };
        let offered = self.flow(stations.start, |_| true);
        match measure {
            Measure::Length => self.mean(|state| length(state) as f64),
            Measure::Delay => {
                self.mean(|state| length(state) as f64) / (offered - lost(stations.start))
            }
            Measure::Loss => stations.clone().map(lost).sum::<f64>() / offered,
            Measure::Throughput => self.flow(stations.end, |_| true),
            Measure::Full => {
                self.mean(|state| f64::from(!self.pipeline.has_room(state, stations.start)))
            }
            Measure::Above(packets) => {
                self.mean(|state| f64::from(length(state) > packets as usize))
            }
            _ => unreachable!(),
        }
    }
}
