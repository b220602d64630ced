//! The families of sets, listed in full as bit masks, and exact sums over them.

use num_rational::BigRational;
use qbound::order::{Grid, Order, Witness};

use crate::common::exact;

fn is_below(sides: &[usize], mut lower: usize, mut upper: usize) -> bool {
    sides.iter().rev().all(|side| {
        let ordered = lower % side <= upper % side;
        (lower, upper) = (lower / side, upper / side);
        ordered
    })
}

fn mask(states: usize, holds: impl Fn(usize) -> bool) -> u32 {
    (0..states).filter(|state| holds(*state)).map(|state| 1 << state).sum()
}

pub fn members(grid: Grid<'_>, witness: Witness<'_>) -> u32 {
    mask(grid.states(), |state| witness.contains(state))
}

/// The sets that define `order`, without the whole space.
pub fn family(sides: &[usize], order: Order) -> Vec<u32> {
    let states: usize = sides.iter().product();
    let above: Vec<u32> =
        (0..states).map(|corner| mask(states, |state| is_below(sides, corner, state))).collect();
    let sets: Vec<u32> = match order {
        Order::Weak => above,
        Order::WeakStar => (0..states)
            .map(|corner| mask(states, |state| !is_below(sides, state, corner)))
            .collect(),
        _ => (0..1 << states)
            .filter(|set| {
                (0..states).all(|state| set >> state & 1 == 0 || above[state] & !set == 0)
            })
            .collect(),
    };
    sets.into_iter().filter(|set| set & 1 == 0).collect()
}

pub fn sum(values: &[f64], set: u32) -> BigRational {
    values
        .iter()
        .enumerate()
        .filter(|(state, _)| set >> state & 1 == 1)
        .map(|(_, value)| exact(*value))
        .sum()
}

/// A distribution in 64ths, so that ties are common and exact.
pub fn random_distribution(rng: &mut fastrand::Rng, states: usize) -> Vec<f64> {
    let mut values = vec![0.0; states];
    (0..64).for_each(|_| values[rng.usize(0..states)] += 1.0 / 64.0);
    values
}

/// Moves some 64ths up the order, and a few anywhere.
pub fn shifted(rng: &mut fastrand::Rng, sides: &[usize], values: &[f64]) -> Vec<f64> {
    let mut values = values.to_vec();
    let anywhere = rng.usize(0..3);
    for turn in 0..rng.usize(0..30) {
        let (from, to) = (rng.usize(0..values.len()), rng.usize(0..values.len()));
        if values[from] > 0.0 && (turn < anywhere || is_below(sides, from, to)) {
            values[from] -= 1.0 / 64.0;
            values[to] += 1.0 / 64.0;
        }
    }
    values
}

pub type Rows = Vec<Vec<(usize, f64)>>;

/// Whether Massey's condition fails for two ordered states and an increasing set.
pub fn breaks(rows: &Rows, lower: usize, upper: usize, set: u32) -> bool {
    let inside = |state: usize| f64::from(set >> state & 1);
    let rate = |state: usize| -> BigRational {
        rows[state].iter().map(|&(to, rate)| exact(rate * (inside(to) - inside(state)))).sum()
    };
    inside(lower) == inside(upper) && rate(lower) > rate(upper)
}

/// Events that are increasing maps, and so monotone, with up to two stray transitions.
pub fn random_rows(rng: &mut fastrand::Rng, sides: &[usize]) -> Rows {
    let grid = Grid::new(sides).unwrap();
    let mut rows: Rows = vec![vec![]; grid.states()];
    for _ in 0..4 {
        let shifts: Vec<isize> = sides.iter().map(|_| rng.isize(-2..=2)).collect();
        let rate = (1.0 + rng.f64()) * [1.0, 1e12, 1e-300][rng.usize(0..3)];
        for (state, row) in rows.iter_mut().enumerate() {
            let moved = |axis: usize| {
                grid.coordinate(state, axis)
                    .unwrap()
                    .saturating_add_signed(shifts[axis])
                    .min(sides[axis] - 1)
            };
            row.push((grid.state(&(0..sides.len()).map(moved).collect::<Vec<_>>()).unwrap(), rate));
        }
    }
    for _ in 0..rng.usize(0..3) {
        rows[rng.usize(0..grid.states())].push((rng.usize(0..grid.states()), rng.f64()));
    }
    rows
}
