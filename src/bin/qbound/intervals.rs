//! Combining intervals that the library has proven.

use num_rational::BigRational;
use qbound::{Interval, Verdict};

use crate::units;

fn between(lo: f64, hi: f64) -> Option<Interval> {
    Interval::new(lo, hi).ok()
}

/// An interval that holds `number`, which is within the range of `f64`.
pub fn enclosing(number: &BigRational) -> anyhow::Result<Interval> {
    Ok(Interval::try_from(units::enclose(number))?)
}

/// All that is known of a value that cannot be negative.
pub fn unbounded() -> Interval {
    Interval::new(0.0, f64::INFINITY).expect("zero is below infinity")
}

/// Holds every number between the two.
pub fn hull(a: Interval, b: Interval) -> Interval {
    between(a.lo().min(b.lo()), a.hi().max(b.hi())).unwrap_or(a)
}

/// What two proofs about one value give together.
pub fn intersection(a: Interval, b: Interval) -> Interval {
    between(a.lo().max(b.lo()), a.hi().min(b.hi())).unwrap_or_else(|| hull(a, b))
}

/// As [`qbound::Bound::verdict`].
pub fn verdict(interval: Interval, limit: f64) -> Verdict {
    if interval.hi() <= limit {
        Verdict::Met
    } else if interval.lo() > limit {
        Verdict::Violated
    } else {
        Verdict::Undecided
    }
}
