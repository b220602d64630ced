//! Histograms and slotted links.

#[path = "../common/mod.rs"]
mod common;

mod brackets;
mod corners;
mod histogram;
mod large;
mod oracle;
mod random;
mod reference;

use qbound::link::{Independent, Link, Measure};
use qbound::traffic::Distribution;
use qbound::{Bound, Budget, Goal, Status};

/// Runs a job to its end in a dirty workspace for `cells` cells.
fn solve(
    link: Link,
    traffic: &Distribution,
    measure: Measure,
    goal: Goal,
    cells: usize,
) -> (Bound, Status) {
    let mut workspace = vec![u64::MAX; Independent::words(cells)];
    let mut job = Independent::new(link, traffic, measure, goal, &mut workspace);
    let status = job.step(Budget::UNLIMITED);
    (job.bound(), status)
}

fn precision(precision: f64) -> Goal {
    Goal::precision(precision).unwrap()
}

/// Checks `bound` against a reference value with the relative error `slack`.
#[track_caller]
fn assert_holds(bound: Bound, truth: f64, slack: f64, what: impl std::fmt::Debug) {
    assert!(
        bound.lo() <= truth * (1.0 + slack) && truth * (1.0 - slack) <= bound.hi(),
        "{bound:.17} misses {truth:e}: {what:?}"
    );
}

#[track_caller]
fn assert_tight(bound: Bound, ratio: f64, what: impl std::fmt::Debug) {
    assert!(bound.hi() <= bound.lo() * ratio, "{bound:.17} is wider than {ratio}: {what:?}");
}
