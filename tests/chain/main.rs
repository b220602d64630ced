//! The chain solvers against exact arithmetic and reference values.

#[path = "../common/mod.rs"]
mod common;

mod aggregation;
mod bad_input;
mod large;
mod networks;
mod oracle;
mod stationary;
mod transient;

use num_rational::BigRational;
use qbound::{Bound, Goal, Word};

fn precision(precision: f64) -> Goal {
    Goal::precision(precision).unwrap()
}

fn garbage(rng: &mut fastrand::Rng, words: usize) -> Vec<Word> {
    let specials = [0, u64::MAX, f64::INFINITY.to_bits(), (-1.0_f64).to_bits()];
    (0..words).map(|_| if rng.bool() { rng.u64(..) } else { specials[rng.usize(0..4)] }).collect()
}

fn holds_all(bound: Bound, truths: &[BigRational]) -> bool {
    truths.iter().all(|truth| common::holds(bound.interval(), truth))
}

fn is_inside(inner: Bound, outer: Bound) -> bool {
    outer.lo() <= inner.lo() && inner.hi() <= outer.hi()
}

/// Whether `bound` meets the values that print as `printed`, give or take `unit`.
fn agrees(bound: Bound, printed: f64, unit: f64) -> bool {
    bound.lo() <= printed + unit && printed - unit <= bound.hi()
}
