//! A device's answers as text and as JSON.

use qbound::admission::{Decision, Finding, Reason, Target};
use qbound::traffic::{Bin, HistogramIn};
use qbound::wire::{Flow, Kind, Outcome, Standing};
use qbound::{Bound, Verdict};
use serde_json::{Value, json};

use super::Answer;
use crate::output;

pub fn units(kinds: &[Option<Kind>]) -> Answer {
    let names: Vec<String> = kinds
        .iter()
        .map(|kind: &Option<Kind>| kind.map_or("unknown".into(), |kind: Kind| kind.to_string()))
        .collect();
    let mut rows: Vec<Vec<String>> = vec![vec!["unit".into(), "kind".into()]];
    for (number, name) in names.iter().enumerate() {
        rows.push(vec![number.to_string(), name.clone()]);
    }
    Answer::new(output::table(&rows), json!({"units": names}))
}

pub fn outcome(id: u32, outcome: &Outcome) -> Answer {
    let (reason, finding): (Option<Reason>, Option<Finding>) = match outcome {
        Outcome::Decided(Decision::Refused(refusal)) => {
            (Some(refusal.reason()), Some(refusal.finding()))
        }
        Outcome::Decided(decision) => (None, Some(decision.finding())),
        _ => (None, None),
    };
    let (state, verdict): (String, Verdict) = match reason {
        Some(reason @ Reason::Violated) => (format!("is refused: {reason}"), Verdict::Violated),
        Some(reason) => (format!("is refused: {reason}"), Verdict::Undecided),
        None if !outcome.is_admitted() => ("is not settled".into(), Verdict::Undecided),
        None if finding.is_some() => ("is admitted".into(), Verdict::Met),
        None => ("was already admitted".into(), Verdict::Met),
    };
    Answer {
        text: format!("flow {id} {state}\n{}", finding.map(describe).unwrap_or_default()),
        json: json!({
            "id": id,
            "admitted": outcome.is_admitted(),
            "reason": reason.map(reason_key),
            "finding": finding.map(finding_json),
        }),
        verdict: Some(verdict),
    }
}

pub fn standing(standing: &Standing, kind: Kind) -> Answer {
    let verdict: Verdict = match (standing.obstacle(), standing.finding()) {
        (None, Some(finding)) => finding.verdict(),
        _ => Verdict::Undecided,
    };
    let next_slot: Option<u64> = (kind != Kind::Network).then_some(standing.next_slot());
    let lines: [Option<String>; 6] = [
        Some(standing.finding().map_or("the device is still refining".into(), describe)),
        standing.obstacle().map(|reason: Reason| format!("no flow can be admitted: {reason}")),
        standing.is_paused().then(|| "no slot has come since the state was restored".into()),
        Some(format!("flows: {}", standing.flows())),
        standing.pending().map(|id: u32| format!("open request: flow {id}")),
        next_slot.map(|slot: u64| format!("next slot: {slot}")),
    ];
    Answer {
        text: lines.into_iter().flatten().collect::<Vec<String>>().join("\n"),
        json: json!({
            "verdict": output::json_verdict(Some(verdict)),
            "flows": standing.flows(),
            "next_slot": next_slot,
            "paused": standing.is_paused(),
            "pending": standing.pending(),
            "obstacle": standing.obstacle().map(reason_key),
            "finding": standing.finding().map(finding_json),
        }),
        verdict: Some(verdict),
    }
}

pub fn flows(flows: &[(u32, Flow)]) -> Answer {
    let mut rows: Vec<Vec<String>> = vec![vec!["id".into(), "flow".into()]];
    let mut entries: Vec<Value> = Vec::new();
    for (id, flow) in flows {
        let (text, entry): (String, Value) = match flow {
            Flow::Bucket(bucket) => {
                let (rate, burst): (u32, u32) = (bucket.rate(), bucket.burst());
                let note: &str = if bucket.is_reserved() { ", reserved" } else { "" };
                (
                    format!("{rate} B a slot, burst {burst} B{note}"),
                    json!({"id": id, "rate": rate, "burst": burst, "reserved": bucket.is_reserved()}),
                )
            }
            Flow::Poisson(flow) => (
                format!("{} packets a second into queue {}", flow.rate(), flow.queue()),
                json!({"id": id, "queue": flow.queue(), "packets": flow.rate()}),
            ),
            Flow::Histogram(flow) => {
                let pairs: Vec<String> = std::iter::zip(flow.values(), flow.weights())
                    .map(|(size, weight): (&f64, &f64)| format!("{size}:{weight}"))
                    .collect();
                (
                    pairs.join(","),
                    json!({"id": id, "sizes": flow.values(), "weights": flow.weights()}),
                )
            }
            _ => ("unknown".into(), json!({"id": id})),
        };
        rows.push(vec![id.to_string(), text]);
        entries.push(entry);
    }
    Answer::new(output::table(&rows), json!({"flows": entries}))
}

pub fn histogram(histogram: Option<&HistogramIn<Vec<Bin>>>) -> Answer {
    let Some(histogram): Option<&HistogramIn<Vec<Bin>>> = histogram else {
        return Answer::new("there is no whole window", json!({"histogram": null}));
    };
    let mut rows: Vec<Vec<String>> = vec![vec!["from (B)".into(), "slots".into(), "bytes".into()]];
    for (index, bin) in (0_u64..).zip(histogram.bins()) {
        if bin.slots() > 0 {
            let cells: [u64; 3] = [index * histogram.width(), bin.slots(), bin.bytes()];
            rows.push(cells.iter().map(u64::to_string).collect());
        }
    }
    let column =
        |cell: fn(&Bin) -> u64| -> Vec<u64> { histogram.bins().iter().map(cell).collect() };
    let entry: Value = json!({
        "width": histogram.width(),
        "peak": histogram.peak(),
        "slots": column(Bin::slots),
        "bytes": column(Bin::bytes),
    });
    Answer::new(output::table(&rows), json!({"histogram": entry}))
}

fn describe(finding: Finding) -> String {
    let (target, bound): (Target, Bound) = (finding.target(), finding.bound());
    let interval: String =
        output::show_against(bound.interval(), Some(target.limit()), output::DIGITS);
    format!("{target} is {}: {interval} ({})", finding.verdict(), bound.assumption())
}

fn finding_json(finding: Finding) -> Value {
    let (target, bound): (Target, Bound) = (finding.target(), finding.bound());
    json!({
        "measure": target.measure().to_string(),
        "queues": target.queues().collect::<Vec<usize>>(),
        "limit": target.limit(),
        "verdict": output::json_verdict(Some(finding.verdict())),
        "bound": output::json_interval(bound.interval()),
        "bits": ([bound.lo(), bound.hi()].map(|end: f64| format!("{:016x}", end.to_bits()))),
        "assumption": bound.assumption().to_string(),
    })
}

const fn reason_key(reason: Reason) -> &'static str {
    match reason {
        Reason::Violated => "violated",
        Reason::WarmingUp => "warming_up",
        Reason::Gap => "gap",
        Reason::Dependent => "dependent",
        _ => "undecided",
    }
}
