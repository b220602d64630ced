//! The scenario on the chip against the same scenario on the host.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use qbound::{Bound, Verdict};
use qbound_scenario::{CLOSED_FORMS, Event, HISTOGRAM_FLOW, LINK_FLOW, WITH_CHAINS};

use crate::qemu::Qemu;

const TIME_LIMIT: Duration = Duration::from_secs(300);

/// One line of the log. defmt prints floats with the digits that give their bits back.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Answer {
    words: String,
    bits: [u64; 2],
}

impl Answer {
    fn of(event: &Event) -> Self {
        let Event { subject, number, result, finding, steps }: Event = *event;
        let bound: Bound = finding.bound();
        let words: String = format!(
            "{subject} {number}: {result}, {:?} under {:?} in {steps} steps",
            finding.verdict(),
            bound.assumption(),
        );
        Self { words, bits: [bound.lo().to_bits(), bound.hi().to_bits()] }
    }

    fn parse(line: &str) -> Option<Self> {
        let (words, interval): (&str, &str) = line.strip_suffix(']')?.rsplit_once(" [")?;
        let (lo, hi): (&str, &str) = interval.split_once(", ")?;
        let bits: [u64; 2] = [lo.parse::<f64>().ok()?.to_bits(), hi.parse::<f64>().ok()?.to_bits()];
        Some(Self { words: words.to_owned(), bits })
    }
}

/// A `host_seed` other than the chip's must fail.
pub fn check(elf: &Path, host_seed: u64) -> Result<()> {
    let mut board: Qemu = Qemu::start(elf, "none")?;
    let ending: Result<bool> = board.wait(TIME_LIMIT);
    let log: Vec<String> = board.log()?;
    log.iter().for_each(|line: &String| println!("{line}"));
    ensure!(ending?, "the firmware failed");

    let mut events: Vec<Event> = Vec::new();
    qbound_scenario::run(host_seed, &mut |event: &Event| events.push(*event))?;
    let host: Vec<Answer> = events.iter().map(Answer::of).collect();
    compare(&log, &host)?;
    check_sensitivity(&log, &host)?;
    check_coverage(&events)?;
    println!("ok: all {} answers of the chip match the host's, bit for bit", host.len());
    Ok(())
}

fn compare(log: &[String], host: &[Answer]) -> Result<()> {
    for (line, expected) in log.iter().zip(host) {
        let [lo, hi]: [f64; 2] = expected.bits.map(f64::from_bits);
        ensure!(
            Answer::parse(line).as_ref() == Some(expected),
            "the answers differ\n  chip: {line}\n  host: {} [{lo:?}, {hi:?}]",
            expected.words,
        );
    }
    ensure!(
        log.len() == host.len(),
        "{} answers on the chip, {} on the host",
        log.len(),
        host.len()
    );
    Ok(())
}

/// The comparison must notice the last bit of any end, and a missing answer.
fn check_sensitivity(log: &[String], host: &[Answer]) -> Result<()> {
    for end in 0..2 * host.len() {
        let mut nudged: Vec<Answer> = host.to_vec();
        nudged[end / 2].bits[end % 2] ^= 1;
        ensure!(compare(log, &nudged).is_err(), "the comparison overlooks a wrong bit");
    }
    let (_, shorter): (&String, &[String]) = log.split_last().context("the log is empty")?;
    ensure!(compare(shorter, host).is_err(), "the comparison overlooks a missing answer");
    Ok(())
}

/// Agreement means little unless the scenario does what it is there for.
fn check_coverage(events: &[Event]) -> Result<()> {
    let requests = |subject: &'static str| -> Vec<&Event> {
        events.iter().filter(|event: &&Event| event.subject == subject).collect()
    };
    let is_admitted = |event: &&Event| -> bool { event.result == Event::ADMITTED };
    for subject in [LINK_FLOW, HISTOGRAM_FLOW, WITH_CHAINS] {
        let requests: Vec<&Event> = requests(subject);
        ensure!(
            requests.iter().any(is_admitted) && !requests.iter().all(is_admitted),
            "each {subject} got the same answer"
        );
    }
    // Up to their first difference, both controllers are asked about the same network.
    let (closed, refined): (&Event, &Event) = requests(CLOSED_FORMS)
        .into_iter()
        .zip(requests(WITH_CHAINS))
        .find(|(closed, refined): &(&Event, &Event)| closed.result != refined.result)
        .context("the chains settled no request that the closed forms left open")?;
    ensure!(closed.finding.verdict() == Verdict::Undecided && is_admitted(&refined));
    println!(
        "ok: the closed forms leave network flow {} undecided, and chains admit it in {} steps",
        refined.number, refined.steps
    );
    Ok(())
}
