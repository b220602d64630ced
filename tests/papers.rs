//! The cases of `examples/papers`, and the rules by which they are judged.

#[path = "../examples/papers/catalog.rs"]
mod catalog;

use catalog::case::{Case, Outcome};
use qbound::Interval;

fn assert_none_fails(heavy: bool) {
    let failures: Vec<String> = catalog::cases()
        .iter()
        .filter(|case| case.is_heavy == heavy)
        .map(|case| (case, case.run()))
        .filter(|(_, finding)| finding.outcome == Outcome::Failed)
        .map(|(case, finding)| {
            let Case { source, label, printed, .. } = case;
            format!(
                "{source}, {label}: printed {printed}, ours {}: {}",
                finding.ours, finding.reason
            )
        })
        .collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn the_quick_cases_end_as_expected() {
    assert_none_fails(false);
}

#[test]
#[ignore = "solves chains of millions of states; run it with --release"]
fn the_heavy_cases_end_as_expected() {
    assert_none_fails(true);
}

fn number(printed: &str, lo: f64, hi: f64) -> Case {
    Case::number("text", "label", printed, move || Ok(Interval::new(lo, hi)?))
}

#[test]
fn a_number_agrees_only_if_the_whole_interval_gives_its_digits() {
    for (printed, lo, hi, outcome) in [
        ("0.224", 0.2249, 0.22499, Outcome::Agrees),
        ("0.224", 0.2236, 0.2237, Outcome::Agrees),
        ("2.24e-8", 2.243e-8, 2.244e-8, Outcome::Agrees),
        ("0.224", 0.2234, 0.2236, Outcome::Failed),
        ("0.224", 0.2249, 0.2251, Outcome::Failed),
        ("0.224", 0.225, 0.225, Outcome::Failed),
        ("0.224", 0.0, 1.0, Outcome::Failed),
        ("2.24e-8", 2.24e-6, 2.24e-6, Outcome::Failed),
        ("0", 0.0, 1e-30, Outcome::Failed),
        ("n/a", 0.0, 0.0, Outcome::Failed),
        ("1", 1.0, 0.0, Outcome::Failed),
    ] {
        assert_eq!(number(printed, lo, hi).run().outcome, outcome, "{printed}: [{lo}, {hi}]");
    }
}

#[test]
fn a_known_difference_must_differ_just_as_stated() {
    let outcome = |ours| number("0.20", ours, ours).differs("0.30", "misprint").run().outcome;
    assert_eq!(
        [0.3, 0.2, 0.4].map(outcome),
        [Outcome::KnownDifference, Outcome::Failed, Outcome::Failed]
    );

    let claim = |holds| Case::fact("text", "label", "claim", move || Ok(holds));
    assert_eq!(claim(false).run().outcome, Outcome::Failed);
    assert_eq!(claim(false).refuted("misprint").run().outcome, Outcome::KnownDifference);
    assert_eq!(claim(true).refuted("misprint").run().outcome, Outcome::Failed);
}
