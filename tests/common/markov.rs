//! Brute-force solutions of Markov chains, in any type of number.

use std::collections::HashMap;
use std::fmt::Debug;
use std::hash::Hash;
use std::ops::{Div, Sub};

use num_traits::{FromPrimitive, One, Zero};

/// `f64` for speed, `BigRational` for exactness, or something between.
pub trait Field:
    Zero + One + Sub<Output = Self> + Div<Output = Self> + FromPrimitive + Clone + PartialOrd + Debug
{
}

impl<T> Field for T where
    T: Zero + One + Sub<Output = T> + Div<Output = T> + FromPrimitive + Clone + PartialOrd + Debug
{
}

/// A transition: its start, its target and its rate.
pub type Edge<T> = (usize, usize, T);

pub fn number<T: Field>(value: f64) -> T {
    T::from_f64(value).unwrap()
}

pub fn sum<T: Field>(terms: impl Iterator<Item = T>) -> T {
    terms.fold(T::zero(), |sum, term| sum + term)
}

/// `part / whole`, which is zero if `part` is. `None` stands for infinity.
pub fn ratio<T: Field>(part: T, whole: T) -> Option<T> {
    if part.is_zero() { Some(part) } else { (!whole.is_zero()).then(|| part / whole) }
}

/// The states that `start` reaches, itself first, and the transitions between their positions.
pub fn explore<S: Clone + Eq + Hash, T: Field>(
    start: S,
    moves: impl Fn(&S) -> Vec<(S, T)>,
) -> (Vec<S>, Vec<Edge<T>>) {
    let mut states = vec![start.clone()];
    let mut places = HashMap::from([(start, 0)]);
    let mut edges = Vec::new();
    let mut from = 0;
    while from < states.len() {
        for (target, rate) in moves(&states[from]).into_iter().filter(|(_, rate)| !rate.is_zero()) {
            let to = *places.entry(target).or_insert_with_key(|target| {
                states.push(target.clone());
                states.len() - 1
            });
            edges.push((from, to, rate));
        }
        from += 1;
    }
    (states, edges)
}

/// The stationary law of a chain whose every state reaches state 0, by the elimination of
/// Grassmann, Taksar and Heyman within the band of the transitions.
pub fn long_run<T: Field>(size: usize, edges: &[Edge<T>]) -> Vec<T> {
    let reach = edges.iter().map(|(from, to, _)| from.abs_diff(*to)).max().unwrap_or(0);
    let before = |state: usize| state.saturating_sub(reach)..state;
    let at = |from: usize, to: usize| from * 2 * reach + to + reach;
    let mut rates = vec![T::zero(); size * (2 * reach + 1)];
    for (from, to, rate) in edges {
        rates[at(*from, *to)] = rates[at(*from, *to)].clone() + rate.clone();
    }
    for last in (1..size).rev() {
        let onward: Vec<_> = before(last).filter(|&to| !rates[at(last, to)].is_zero()).collect();
        let stay = T::one() / sum(onward.iter().map(|&to| rates[at(last, to)].clone()));
        for from in before(last) {
            if rates[at(from, last)].is_zero() {
                continue;
            }
            let share = rates[at(from, last)].clone() * stay.clone();
            for &to in &onward {
                let added = share.clone() * rates[at(last, to)].clone();
                rates[at(from, to)] = rates[at(from, to)].clone() + added;
            }
            rates[at(from, last)] = share;
        }
    }
    let mut weights = vec![T::one()];
    for to in 1..size {
        let feeders = before(to).filter(|&from| !rates[at(from, to)].is_zero());
        weights.push(sum(feeders.map(|from| weights[from].clone() * rates[at(from, to)].clone())));
    }
    normalized(weights)
}

/// The stationary law of the states that `start` reaches, all of which must lead back to it.
pub fn stationary<S: Clone + Eq + Hash, T: Field>(
    start: S,
    moves: impl Fn(&S) -> Vec<(S, T)>,
) -> Vec<(S, T)> {
    let (states, edges) = explore(start, moves);
    let law = long_run(states.len(), &edges);
    states.into_iter().zip(law).collect()
}

/// The law at `time` after `start`, by uniformization with far more terms than needed.
pub fn law_at<T: Field>(size: usize, edges: &[Edge<T>], start: usize, time: T) -> Vec<T> {
    let mut leaving = vec![T::zero(); size];
    edges.iter().for_each(|(from, _, rate)| leaving[*from] = leaving[*from].clone() + rate.clone());
    let fastest = leaving.iter().fold(T::zero(), |a, b| if a > *b { a } else { b.clone() });
    let jumps = fastest * time.clone() * number(1.25);
    let mut term = vec![T::zero(); size];
    term[start] = T::one();
    let mut law = term.clone();
    let last = jumps.clone() * number(3.0) + number(size.min(100) as f64 + 60.0);
    for order in (1..).map(|order| number::<T>(f64::from(order))).take_while(|order| *order < last)
    {
        let (staying, step) = (jumps.clone() / order.clone(), time.clone() / order);
        let mut next: Vec<T> = (term.iter().zip(&leaving))
            .map(|(mass, rate)| mass.clone() * (staying.clone() - rate.clone() * step.clone()))
            .collect();
        for (from, to, rate) in edges {
            next[*to] = next[*to].clone() + term[*from].clone() * (rate.clone() * step.clone());
        }
        term = next;
        law.iter_mut().zip(&term).for_each(|(total, mass)| *total = total.clone() + mass.clone());
    }
    normalized(law)
}

fn normalized<T: Field>(weights: Vec<T>) -> Vec<T> {
    let scale = T::one() / sum(weights.iter().cloned());
    weights.into_iter().map(|weight| weight * scale.clone()).collect()
}
