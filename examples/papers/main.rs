//! Replays every numeric case of the five source texts, and prints one table.
//!
//! `cargo run --release --example papers -- [--quick] [TEXT]` leaves out the heavy cases, or keeps
//! one text. The exit status is 1 if a case has any outcome but the expected one.

mod catalog;

use std::process::ExitCode;

use catalog::case::{Case, Finding, Outcome};

const OUTCOMES: [(Outcome, &str); 4] = [
    (Outcome::Agrees, "agrees"),
    (Outcome::KnownDifference, "known difference"),
    (Outcome::CannotBeReplayed, "cannot be replayed"),
    (Outcome::Failed, "FAILED"),
];

fn main() -> ExitCode {
    let mut cases: Vec<Case> = catalog::cases();
    for argument in std::env::args().skip(1) {
        if argument == "--quick" {
            cases.retain(|case: &Case| !case.is_heavy);
        } else if cases.iter().any(|case: &Case| case.source == argument) {
            cases.retain(|case: &Case| case.source == argument);
        } else {
            let mut sources: Vec<&str> = cases.iter().map(|case: &Case| case.source).collect();
            sources.dedup();
            eprintln!("unknown argument `{argument}`");
            eprintln!("usage: papers [--quick] [{}]", sources.join(" | "));
            return ExitCode::from(2);
        }
    }
    let outcomes: Vec<Outcome> = print_table(&cases);
    println!();
    for (outcome, name) in OUTCOMES {
        let count: usize = outcomes.iter().filter(|other: &&Outcome| **other == outcome).count();
        println!("{count:>5}  {name}");
    }
    ExitCode::from(u8::from(outcomes.contains(&Outcome::Failed)))
}

/// Prints each row as soon as it is known, since heavy cases take a while.
fn print_table(cases: &[Case]) -> Vec<Outcome> {
    let widest = |column: fn(&Case) -> &str| -> usize {
        cases.iter().map(|case: &Case| column(case).chars().count()).max().unwrap_or(0)
    };
    let source: usize = widest(|case: &Case| case.source);
    let label: usize = widest(|case: &Case| &case.label);
    let printed: usize = widest(|case: &Case| &case.printed);
    let print_row = |[text, case, print, ours, outcome]: [&str; 5]| {
        println!("{text:source$}  {case:label$}  {print:printed$}  {ours:30}  {outcome}");
    };
    print_row(["text", "case", "printed", "ours", "outcome"]);
    let mut outcomes: Vec<Outcome> = Vec::new();
    for case in cases {
        let finding: Finding = case.run();
        let name: &str = OUTCOMES[finding.outcome as usize].1;
        let separator: &str = if finding.reason.is_empty() { "" } else { ": " };
        let outcome: String = format!("{name}{separator}{}", finding.reason);
        print_row([case.source, &case.label, &case.printed, &finding.ours, &outcome]);
        outcomes.push(finding.outcome);
    }
    outcomes
}
