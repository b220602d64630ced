//! "Stochastic Bounds and Histograms for Network Performance Analysis".

#[path = "../common/traffic.rs"]
#[allow(dead_code, reason = "only the printed histogram is used here")]
mod traffic;

use qbound::link::path::{Approximation, Scope, Tandem};
use qbound::link::{Link, Measure};
use qbound::order::{Comparison, Grid, Order};
use qbound::traffic::{Distribution, Reduction};
use qbound::{Budget, Goal, Interval, Word};
use traffic::{MAWI_BYTES, MAWI_WEIGHTS};

use super::case::{Case, Computed};

const SOURCE: &str = "histograms";
const NO_MAWI: &str = "needs the MAWI trace; the `histograms` example runs this on any trace";
const NO_CAIDA: &str = "needs the CAIDA trace; the `histograms` example runs this on any trace";

fn ratio(numerator: u32, denominator: u32) -> Interval {
    Interval::from(numerator) / Interval::from(denominator)
}

/// The mean of example 1's histogram, in megabits.
fn mawi_mean() -> Computed<Interval> {
    Ok(Distribution::from_weights(&MAWI_BYTES, &MAWI_WEIGHTS)?.mean() * ratio(8, 1_000_000))
}

/// Whether HBSP's ten classes stand at the printed values, to their last digit of 100 bits.
fn classes_stand_at_the_printed_midpoints() -> Computed<bool> {
    /// The peak that the midpoints imply, 7.8663 Mb, in bytes. It is not printed.
    const PEAK: f64 = 983_290.0;
    let links: [Link; 1] = [Link::new(2.0 * PEAK, 0.0)?];
    let mut workspace: [Word; Approximation::words(1, 10)] = [0; Approximation::words(1, 10)];
    let mut agree: bool = true;
    for printed in MAWI_BYTES {
        // The peak sets the classes, and is too rare to move the mean.
        let values: [f64; 2] = [printed, PEAK];
        let slots: Distribution<'_> = Distribution::from_weights(&values, &[1.0, 1e-12])?;
        let mut job: Approximation<'_> = Approximation::hbsp(&links, &slots, 10, &mut workspace)?;
        job.step(Budget::UNLIMITED);
        agree &=
            (job.measure(Scope::EndToEnd, Measure::Throughput)?.value() - printed).abs() < 12.5;
    }
    Ok(agree)
}

/// Example 2, in twentieths so that both sides add up exactly.
fn is_stochastically_smaller() -> Computed<bool> {
    let (smaller, larger): ([u64; 7], [u64; 7]) = ([2, 4, 2, 4, 1, 2, 5], [0, 5, 1, 2, 3, 3, 6]);
    let shares: [[f64; 7]; 2] =
        [smaller, larger].map(|counts: [u64; 7]| counts.map(|count: u64| count as f64 / 20.0));
    let claim: Comparison<'_> = Comparison::new(Grid::new(&[7])?, &shares[0], &shares[1])?;
    let mut workspace: Vec<Word> = vec![0; claim.words(Order::Strong)];
    Ok(claim.check(Order::Strong, &mut workspace)?.holds_or_ties())
}

fn example_three() -> Computed<Distribution<'static>> {
    Ok(Distribution::from_counts(&[0, 2, 3, 5, 7], &[5, 30, 15, 20, 30])?)
}

fn upper_reduction() -> Computed<Vec<(f64, Interval)>> {
    let slots: Distribution<'_> = example_three()?;
    let mut workspace: [Word; Reduction::words(5, 3)] = [0; Reduction::words(5, 3)];
    let mut job: Reduction<'_> = Reduction::new(&slots, 3, &mut workspace)?;
    job.step(Budget::UNLIMITED)?;
    Ok(job.upper().collect())
}

fn upper_mean() -> Computed<Interval> {
    let term = |(value, share): (f64, Interval)| -> Computed<Interval> {
        Ok(Interval::new(value, value)? * share)
    };
    upper_reduction()?.into_iter().map(term).sum()
}

/// The second link's loss on a small path: proven, and by the node-by-node method.
fn second_loss() -> Computed<(Interval, f64)> {
    let slots: Distribution<'_> = Distribution::from_counts(&[0, 10], &[8, 2])?;
    let links: [Link; 2] = [Link::new(4.0, 30.0)?, Link::new(3.0, 10.0)?];
    let mut workspace: [Word; 1024] = [0; 1024];
    let mut proof: Tandem<'_> = Tandem::new(&links, &slots, Goal::TIGHTEST, &mut workspace)?;
    proof.step(Budget::UNLIMITED);
    let proven: Interval = proof.measure(Scope::Link(1), Measure::Loss)?.interval();
    let mut guess: Approximation<'_> =
        Approximation::node_by_node(&links, &slots, &mut workspace[..128])?;
    guess.step(Budget::UNLIMITED);
    Ok((proven, guess.measure(Scope::Link(1), Measure::Loss)?.value()))
}

pub fn cases() -> Vec<Case> {
    let mut cases: Vec<Case> = vec![
        Case::fact(
            SOURCE,
            "Example 1, HBSP's ten classes",
            "0.3933 ... 7.4730 Mb",
            classes_stand_at_the_printed_midpoints,
        ),
        Case::number(SOURCE, "Example 1, mean slot of the trace, Mb", "4.37", mawi_mean),
        Case::fact(
            SOURCE,
            "Example 2, d2 below d1 in the strong order",
            "holds",
            is_stochastically_smaller,
        ),
        Case::number(SOURCE, "Example 3, mean reward", "4.15", || Ok(example_three()?.mean())),
        Case::number(SOURCE, "Example 3, mean reward of the upper bound", "4.55", upper_mean),
    ];
    for (value, printed) in [(2.0, "0.35"), (5.0, "0.35"), (7.0, "0.30")] {
        let label: String = format!("Example 3, upper bound's mass at {value}");
        cases.push(Case::number(SOURCE, label, printed, move || {
            let points: Vec<(f64, Interval)> = upper_reduction()?;
            let kept: Option<&(f64, Interval)> =
                points.iter().find(|point: &&(f64, Interval)| point.0 == value);
            Ok(kept.ok_or("the value was not kept")?.1)
        }));
    }
    cases.extend([
        Case::fact(SOURCE, "3.3, node by node bounds a tandem", "holds", || {
            let (proven, guess): (Interval, f64) = second_loss()?;
            Ok(guess >= proven.lo())
        })
        .refuted(
            "departures are not independent: with slots of 0 or 10, rates (4, 3) and buffers \
             (30, 10), node 2 loses 0.030820 and the method says 0.000205",
        ),
        Case::unreplayable(SOURCE, "Figure 7, accuracy against bins", "curves", NO_MAWI),
        Case::unreplayable(SOURCE, "Figure 8, distribution of the backlog", "curves", NO_MAWI),
        Case::unreplayable(SOURCE, "Figures 9 to 11, loss against buffer", "curves", NO_CAIDA),
        Case::unreplayable(SOURCE, "Table 1, three nodes", "0.1818, 0.1735, 0.1635", NO_MAWI),
    ]);
    cases
}
