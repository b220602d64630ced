//! Repeats, on any trace, the experiments of Aït-Salaht and others in "Stochastic Bounds and
//! Histograms for Network Performance Analysis": accuracy against bins, loss against buffer, and a
//! path of three links.
//!
//! ```text
//! cargo run --release --example histograms
//! cargo run --release --example histograms -- TRACE [BYTES-A-SLOT [BUFFER-BYTES]]
//! ```
//!
//! A trace is plain text: bytes per slot, or packets as seconds and bytes, which go into 40 ms slots.
//! By default the link runs at 80% load, and its buffer holds two slots of service.

mod methods;
#[path = "../common/traffic.rs"]
#[allow(dead_code, reason = "the printed histogram is not used here")]
mod traffic;

use std::collections::BTreeMap;
use std::process::ExitCode;

use methods::{Outcome, Results, exact, hbsp, node_by_node, of_reduction, path};
use qbound::link::path::Scope;
use qbound::link::{Link, Measure};
use qbound::traffic::{Bin, Distribution, HistogramIn, IndependenceTest, Replay};
use qbound::{Bound, Estimate};

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match run(&arguments) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

fn run(arguments: &[String]) -> Outcome<()> {
    if arguments.len() > 3 {
        return Err("expected at most a trace, the bytes a slot and the buffer".into());
    }
    let (name, slots): (&str, Vec<u64>) = match arguments.first() {
        Some(file) => (file, traffic::read_slots(file)?),
        None => ("made up (eight seeded on/off sources)", traffic::seeded_bursty(20_000)),
    };
    let mut counts: BTreeMap<u64, u64> = BTreeMap::new();
    slots.iter().for_each(|&bytes: &u64| *counts.entry(bytes).or_default() += 1);
    let (values, counts): (Vec<u64>, Vec<u64>) = counts.into_iter().unzip();
    let whole: Distribution<'_> = Distribution::from_counts(&values, &counts)?;

    let size = |position: usize, default: f64| -> Result<f64, String> {
        arguments.get(position).map_or(Ok(default), |text: &String| {
            text.parse().map_err(|_: std::num::ParseFloatError| {
                format!("`{text}` is not a number of bytes")
            })
        })
    };
    let service: f64 = size(1, (whole.mean().hi() / 0.8).ceil())?;
    let link: Link = Link::new(service, size(2, 2.0 * service)?)?;
    println!("Traffic: {name}");
    println!(
        "{} slots, {} distinct values, mean {:.1} bytes",
        slots.len(),
        values.len(),
        whole.mean().hi()
    );
    println!("Link: {} bytes a slot, buffer {} bytes", link.service(), link.buffer());
    println!("Intervals are proven for independent slots. Numbers after ~ prove nothing.");
    let mut test: IndependenceTest = IndependenceTest::new();
    test.extend(slots.iter().copied());
    if let Some(slot) = test.rejected_at() {
        println!(
            "These slots are NOT independent (rejected at slot {slot}): compare `as recorded`."
        );
    }

    accuracy_against_bins(&slots, &whole, values.len(), link)?;
    loss_against_buffer(&slots, &whole, values.len(), link)?;
    three_links(&whole, link)
}

fn accuracy_against_bins(
    slots: &[u64],
    whole: &Distribution<'_>,
    values: usize,
    link: Link,
) -> Outcome<()> {
    for measure in [Measure::Loss, Measure::Full, Measure::Length] {
        println!(
            "\n{measure:?} against bins; from all values: {:.4}",
            exact(link, whole, measure)?
        );
        println!("{:>5}  {:<24}{:<24}HBSP", "bins", "optimal reduction", "online histogram");
        for bins in [10, 20, 50, 100, 200] {
            let mut online: HistogramIn<Vec<Bin>> =
                HistogramIn::in_storage(vec![Bin::EMPTY; bins])?;
            slots.iter().try_for_each(|&bytes: &u64| online.record(bytes))?;
            println!(
                "{bins:>5}  {:<24}{:<24}{}",
                shown(of_reduction(link, whole, (values, bins), measure)?),
                shown(exact(link, &online.distribution()?, measure)?),
                guessed(hbsp(&[link], whole, bins)?.get(Scope::EndToEnd, measure)?),
            );
        }
    }
    Ok(())
}

fn loss_against_buffer(
    slots: &[u64],
    whole: &Distribution<'_>,
    values: usize,
    link: Link,
) -> Outcome<()> {
    println!("\nLoss against buffer");
    println!(
        "{:>10}  {:<24}{:<24}{:<24}{:<12}{:<12}as recorded",
        "buffer", "all values", "10 bins", "100 bins", "HBSP 10", "HBSP 100"
    );
    for factor in [0.25, 0.5, 1.0, 2.0, 4.0] {
        let link: Link = Link::new(link.service(), link.buffer() * factor)?;
        print!("{:>10}  {:<24}", link.buffer(), shown(exact(link, whole, Measure::Loss)?));
        for bins in [10, 100] {
            print!("{:<24}", shown(of_reduction(link, whole, (values, bins), Measure::Loss)?));
        }
        for bins in [10, 100] {
            print!(
                "{:<12}",
                guessed(hbsp(&[link], whole, bins)?.get(Scope::EndToEnd, Measure::Loss)?)
            );
        }
        let mut replay: Replay = Replay::new(link.service(), link.buffer())?;
        replay.extend(slots.iter().copied());
        println!("{}", shown(replay.loss()));
    }
    Ok(())
}

fn three_links(whole: &Distribution<'_>, first: Link) -> Outcome<()> {
    let next = |share: f64| -> Result<Link, qbound::Error> {
        Link::new((first.service() * share).round(), first.buffer() / 2.0)
    };
    let links: [Link; 3] = [first, next(0.9)?, next(0.82)?];
    println!("\nThree links of {:?} bytes a slot", links.map(|link: Link| link.service()));
    println!("and buffers of {:?} bytes", links.map(|link: Link| link.buffer()));
    println!("{:<12}{:<12}{:<24}{:<14}HBSP 100", "", "", "joint bounds", "node by node");
    let proven: Results<Bound> = path(&links, whole)?;
    let (chained, classed): (Results<Estimate>, Results<Estimate>) =
        (node_by_node(&links, whole)?, hbsp(&links, whole, 100)?);
    let scopes: [(&str, Scope); 4] = [
        ("link 1", Scope::Link(0)),
        ("link 2", Scope::Link(1)),
        ("link 3", Scope::Link(2)),
        ("end to end", Scope::EndToEnd),
    ];
    for (name, scope) in scopes {
        for measure in methods::MEASURES {
            println!(
                "{:<12}{:<12}{:<24}{:<14}{}",
                if measure == Measure::Loss { name } else { "" },
                format!("{measure:?}"),
                shown(proven.get(scope, measure)?),
                guessed(chained.get(scope, measure)?),
                guessed(classed.get(scope, measure)?),
            );
        }
    }
    Ok(())
}

fn shown(bound: Bound) -> String {
    format!("{bound:.3}")
}

fn guessed(estimate: Estimate) -> String {
    format!("~{:.2e}", estimate.value())
}
