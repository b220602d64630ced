//! The reference values of the tandem and feedback networks.

use qbound::Bound;

use crate::networks::{self, Owned};

/// The rows of a table, without its header.
pub fn rows(table: &'static str) -> impl Iterator<Item = Vec<&'static str>> {
    table.lines().skip(1).map(|line| line.split(',').collect())
}

pub fn named(name: &str, rate: &str) -> Owned {
    let rate = rate.parse().unwrap();
    if name == "tandem" { networks::tandem(4, rate, 40) } else { networks::feedback(rate) }
}

/// One row of `networks.csv`.
pub struct Solved {
    pub name: &'static str,
    pub rate: f64,
    pub model: Owned,
    pub queue: usize,
    /// In the order of `Measure::ALL`, to four digits.
    pub values: Vec<f64>,
}

pub fn solved() -> impl Iterator<Item = Solved> {
    rows(include_str!("../data/networks.csv")).map(|row| Solved {
        name: row[0],
        rate: row[1].parse().unwrap(),
        model: named(row[0], row[1]),
        queue: row[2].parse::<usize>().unwrap() - 1,
        values: row[3..].iter().map(|cell| cell.parse().unwrap()).collect(),
    })
}

/// One unit in the last of the `digits` digits of `value`.
pub fn last_digit(value: f64, digits: i32) -> f64 {
    10_f64.powi(value.log10().floor() as i32 + 1 - digits)
}

#[track_caller]
pub fn assert_holds(bound: Bound, value: f64, digits: i32) {
    let unit = last_digit(value, digits);
    assert!(bound.lo() <= value + unit && value - unit <= bound.hi(), "{bound} misses {value}");
}
