//! Small chains written out in full, random ones, and their means by exact arithmetic.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use qbound::chain::{Chain, Mapping};
use qbound::order::Grid;

use crate::common::exact;

#[derive(Clone, Debug)]
pub struct Table {
    pub rows: Vec<Vec<(usize, f64)>>,
    pub rate_error: f64,
}

impl Chain for Table {
    fn states(&self) -> usize {
        self.rows.len()
    }

    fn transitions(&self, state: usize, emit: &mut dyn FnMut(usize, f64)) {
        self.rows[state].iter().for_each(|&(target, rate)| emit(target, rate));
    }

    fn rate_error(&self) -> f64 {
        self.rate_error
    }
}

impl Table {
    pub fn new(rows: Vec<Vec<(usize, f64)>>) -> Self {
        Self { rows, rate_error: 0.0 }
    }

    pub fn birth_death(last: usize, up: f64, down: f64) -> Self {
        let row = |state: usize| vec![((state + 1).min(last), up), (state.saturating_sub(1), down)];
        Self::new((0..=last).map(row).collect())
    }

    /// Any structure, with repeated targets and self-loops. Rates span up to `2^octaves`.
    pub fn random(rng: &mut fastrand::Rng, states: usize, octaves: i32) -> Self {
        let reach = rng.usize(1..=states);
        let fewest = rng.usize(0..3);
        let row = |state: usize| {
            let targets = state.saturating_sub(reach)..states.min(state + reach + 1);
            (0..rng.usize(fewest..5))
                .map(|_| (rng.usize(targets.clone()), rate(rng, octaves)))
                .collect()
        };
        Self::new((0..states).map(row).collect())
    }

    /// A random chain made irreducible by a cycle through all states.
    pub fn random_connected(rng: &mut fastrand::Rng, states: usize, octaves: i32) -> Self {
        let mut table = Self::random(rng, states, octaves);
        for (state, row) in table.rows.iter_mut().enumerate() {
            row.push(((state + 1) % states, rate(rng, octaves)));
        }
        table
    }

    pub fn generator(&self) -> Vec<Vec<BigRational>> {
        let mut generator = vec![vec![BigRational::zero(); self.states()]; self.states()];
        for (state, row) in self.rows.iter().enumerate() {
            for &(target, rate) in row {
                generator[state][target] += exact(rate);
                generator[state][state] -= exact(rate);
            }
        }
        generator
    }

    fn reachable(&self, from: usize) -> Vec<usize> {
        let mut found = vec![from];
        let mut next = 0;
        while let Some(&state) = found.get(next) {
            for &(target, rate) in &self.rows[state] {
                if rate > 0.0 && !found.contains(&target) {
                    found.push(target);
                }
            }
            next += 1;
        }
        found.sort_unstable();
        found
    }

    pub fn closed_classes(&self) -> Vec<Vec<usize>> {
        let reached: Vec<_> = (0..self.states()).map(|state| self.reachable(state)).collect();
        let is_closed = |(state, class): &(usize, &Vec<usize>)| {
            class[0] == *state && class.iter().all(|other| reached[*other] == **class)
        };
        reached.iter().enumerate().filter(is_closed).map(|(_, class)| class.clone()).collect()
    }

    /// The least and the greatest mean of `reward` among the closed classes.
    pub fn stationary_means(&self, reward: &[f64]) -> [BigRational; 2] {
        let generator = self.generator();
        let means: Vec<BigRational> = (self.closed_classes().into_iter())
            .map(|class| {
                let balance = |&to: &usize| {
                    class
                        .iter()
                        .map(|&from| generator[from][to].clone())
                        .chain([Zero::zero()])
                        .collect()
                };
                let mut equations: Vec<Vec<BigRational>> = class.iter().map(balance).collect();
                equations[0].fill(One::one());
                solve(equations)
                    .iter()
                    .zip(&class)
                    .map(|(share, &state)| share * exact(reward[state]))
                    .sum()
            })
            .collect();
        [means.iter().min().unwrap().clone(), means.iter().max().unwrap().clone()]
    }

    /// Two numbers less than 2^-400 apart, with the mean at `time` between them.
    ///
    /// It sums the series of `exp(Qt) r` in fixed point, and so needs rates times `time` below 60.
    pub fn transient_mean(&self, reward: &[f64], start: usize, time: f64) -> [BigRational; 2] {
        let unit = BigRational::from(BigInt::one() << 800);
        let fixed = |value: BigRational| (value * &unit).to_integer();
        let step: Vec<Vec<(usize, BigInt)>> = (self.rows.iter())
            .map(|row| {
                row.iter().map(|&(to, rate)| (to, fixed(exact(rate) * exact(time)))).collect()
            })
            .collect();
        let mut term: Vec<BigInt> = reward.iter().map(|value| fixed(exact(*value))).collect();
        let (mut sum, mut inexact) = (BigInt::zero(), false);
        for order in 1.. {
            if term.iter().all(|entry| entry.abs() < BigInt::from(1000)) {
                break;
            }
            sum += &term[start];
            inexact |= order > 1 && !term[start].is_zero();
            let flow = |state: usize| {
                step[state]
                    .iter()
                    .map(|(to, rate)| rate * (&term[*to] - &term[state]))
                    .sum::<BigInt>()
            };
            term = (0..self.states()).map(|state| (flow(state) >> 800) / order).collect();
        }
        let error = BigInt::from(u8::from(inexact)) << 399;
        [&sum - &error, &sum + &error].map(|end| BigRational::from(end) / &unit)
    }
}

fn rate(rng: &mut fastrand::Rng, octaves: i32) -> f64 {
    (1.0 + rng.f64()) * 2_f64.powi(rng.i32(0..=octaves) - octaves / 2)
}

/// An indicator, a non-negative reward of wide range, or one of both signs.
pub fn random_reward(rng: &mut fastrand::Rng, states: usize) -> Vec<f64> {
    let (kind, marked) = (rng.u8(0..3), rng.usize(0..states));
    let value = |state| match kind {
        0 => f64::from(state == marked),
        1 => rate(rng, 20),
        _ => rng.f64() * 20.0 - 10.0,
    };
    (0..states).map(value).collect()
}

/// Gauss-Jordan elimination. Each equation ends with its right-hand side.
fn solve(mut equations: Vec<Vec<BigRational>>) -> Vec<BigRational> {
    let size = equations.len();
    for column in 0..size {
        let found = (column..size).find(|&row| !equations[row][column].is_zero()).unwrap();
        equations.swap(column, found);
        let pivot: Vec<_> =
            equations[column].iter().map(|entry| entry / &equations[column][column]).collect();
        for equation in &mut equations {
            let factor = equation[column].clone();
            equation
                .iter_mut()
                .zip(&pivot)
                .skip(column)
                .for_each(|(entry, source)| *entry -= &factor * source);
        }
        equations[column] = pivot;
    }
    equations.into_iter().map(|mut equation| equation.pop().unwrap()).collect()
}

/// A mapping by a list of images.
#[derive(Debug)]
pub struct Listed {
    pub kept: Vec<usize>,
    pub images: Vec<usize>,
}

impl Listed {
    pub fn new(images: &[usize]) -> Self {
        let mut kept = images.to_vec();
        kept.sort_unstable();
        kept.dedup();
        Self { kept, images: images.to_vec() }
    }

    /// Keeps some states, and sends each of the others to any kept state on the right side of it.
    pub fn random(rng: &mut fastrand::Rng, grid: Grid<'_>, upward: bool) -> Self {
        let end = if upward { grid.states() - 1 } else { 0 };
        let kept: Vec<usize> =
            (0..grid.states()).filter(|state| *state == end || rng.u8(0..4) > 0).collect();
        let image = |state| {
            let fits = |other: &&usize| {
                if upward { grid.is_below(state, **other) } else { grid.is_below(**other, state) }
            };
            let choices: Vec<&usize> = kept.iter().filter(fits).collect();
            if kept.contains(&state) { state } else { *choices[rng.usize(0..choices.len())] }
        };
        Self::new(&(0..grid.states()).map(image).collect::<Vec<_>>())
    }
}

impl Mapping for Listed {
    fn kept(&self) -> usize {
        self.kept.len()
    }

    fn index(&self, state: usize) -> usize {
        self.kept.iter().position(|kept| *kept == self.images[state]).unwrap_or(usize::MAX)
    }

    fn state(&self, index: usize) -> usize {
        self.kept[index]
    }
}
