//! Thierry, *Performance Evaluation in Networks* (lecture notes).
//!
//! Section 5 has formulas and no numbers. Each "printed" value is its formula at one point, read
//! as most of the section reads: arrivals at mu = 3, and service at lambda = 4.

use qbound::queue::{InfiniteServers, Stability, StableQueue, UnboundedQueue};
use qbound::traffic::{ObservedLoss, Summary};
use qbound::{Bound, Interval};

use super::case::{Case, Computed};

const SOURCE: &str = "queueing-notes";
const ARRIVAL: f64 = 3.0;
const SERVICE: f64 = 4.0;
const SWAPPED: &str = "lambda and mu swap roles in this line";

/// All cases of the notes.
pub fn cases() -> Vec<Case> {
    [one_server(), infinite_servers(), statistics()].into_iter().flatten().collect()
}

fn of_one_server(label: &str, printed: &str, measure: fn(&StableQueue) -> Interval) -> Case {
    Case::number(SOURCE, format!("5.1, {label}"), printed, move || {
        match UnboundedQueue::new(ARRIVAL, SERVICE)?.stability() {
            Stability::Stable(queue) => Ok(measure(&queue)),
            Stability::Unstable => Err("the queue is unstable".into()),
        }
    })
}

fn one_server() -> Vec<Case> {
    vec![
        of_one_server("P(2) / P(0) = (mu/lambda)^2", "0.562500", |queue: &StableQueue| {
            queue.probability(2).interval() / queue.probability(0).interval()
        }),
        of_one_server("P(0) = 1 - lambda/mu", "-0.333333", |queue: &StableQueue| {
            queue.probability(0).interval()
        })
        .differs("0.250000", SWAPPED),
        of_one_server("mean length", "3.000000", |queue: &StableQueue| queue.length().interval()),
        of_one_server("P(no wait) = 1 - mu/lambda", "0.250000", |queue: &StableQueue| {
            queue.probability(0).interval()
        }),
        of_one_server("mean wait", "0.750000", |queue: &StableQueue| queue.wait().interval()),
        of_one_server("mean delay", "1.000000", |queue: &StableQueue| queue.delay().interval()),
        of_one_server("Little's law, length / delay", "3.000000", |queue: &StableQueue| {
            queue.length().interval() / queue.delay().interval()
        }),
    ]
}

fn infinite_servers() -> Vec<Case> {
    let case = |label: &str, printed: &str, measure: fn(&InfiniteServers) -> Bound| -> Case {
        Case::number(SOURCE, format!("5.2, {label}"), printed, move || {
            Ok(measure(&InfiniteServers::new(ARRIVAL, SERVICE)?).interval())
        })
    };
    vec![
        case("P(2)", "0.132853", |queue: &InfiniteServers| queue.probability(2)),
        case("mean length = lambda/mu", "1.333333", InfiniteServers::length)
            .differs("0.750000", SWAPPED),
        case("mean delay", "0.250000", InfiniteServers::delay),
    ]
}

/// Chebyshev's level for 100 messages, `1 - 1 / (400 e^2)`, given `e^2` in thousandths.
fn chebyshev_level(thousandths: u32) -> Interval {
    Interval::from(1_u32) - Interval::from(1000_u32) / Interval::from(400 * thousandths)
}

fn share_of_invalid_messages() -> Computed<Interval> {
    let mut summary: Summary = Summary::new();
    summary.extend("00010011000101000000".bytes().map(|digit: u8| u64::from(digit == b'1')));
    Ok(summary.mean().ok_or("the sample is empty")?)
}

fn statistics() -> Vec<Case> {
    vec![
        Case::number(
            SOURCE,
            "II 3.2, share of invalid messages",
            "0.25",
            share_of_invalid_messages,
        ),
        Case::number(SOURCE, "II 3.2, level for a margin of 0.1", "0.75", || {
            Ok(chebyshev_level(10))
        }),
        Case::fact(SOURCE, "II 3.2, 1 - 1 / (400 * 0.001)", "0.75", || {
            Ok(chebyshev_level(1).contains(0.75))
        })
        .refuted("the square of the margin is 0.01"),
        Case::fact(SOURCE, "II 3.2, 25 of 100 at level 0.75", "in [0.15, 0.35]", || {
            let ours: Interval = ObservedLoss::new(25, 100)?.if_independent(0.75)?.interval();
            Ok(0.15 <= ours.lo() && ours.hi() <= 0.35)
        }),
    ]
}
