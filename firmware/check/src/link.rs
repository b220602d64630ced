//! `qbound device` and the firmware, over a bad line and through restarts, against the host library.

use std::ffi::OsString;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use qbound::Word;
use qbound::admission::{
    Census, Decision, Finding, FlowEntry, HistogramController, HistogramFlow, LinkController,
    NetworkController, PoissonFlow, Target, TokenBucket,
};
use qbound::link::Link;
use qbound::network::Route;
use qbound::queue::Queue;
use qbound::traffic::{Bin, Histogram, Meter, Window};
use qbound_scenario::Bursty;
use qbound_scenario::server::{FLOWS, HISTOGRAM_WORDS, NETWORK_WORDS};
use serde_json::{Value, json};

use crate::relay::MISHAPS;
use crate::rig::Rig;

/// Slots of 40 ms make these 20,000 bytes a slot and a window of 1,000 slots.
const PORT: &str = "--slot 40ms --rate 4Mbit/s --buffer 100kB --window 40s --max-loss 5e-3";
const SERVICE: u32 = 20_000;
const BUFFER: u32 = 100_000;
const WINDOW: Window = Window::new(1_000);
const MAX_LOSS: f64 = 5e-3;
const SLOTS_PER_SECOND: u32 = 25;

const MODEL: &str = r#"
[[queue]]
name = "edge"
service = 100
buffer = 12
route = { core = 0.8 }

[[queue]]
name = "core"
service = 100
buffer = 10
max_loss = 1e-3
"#;

/// The trace goes in parts of this many slots, with requests between them.
const PART: usize = 400;
/// After this part the power is cut, and no slot is missed.
const SEAMLESS_RESTART: usize = 5;
/// After this part the power is cut, and the next part goes unmeasured.
const LOSSY_RESTART: usize = 9;

/// The controllers that the firmware's three units must agree with.
struct Host<'a> {
    link: LinkController<'a>,
    network: NetworkController<'a>,
    histogram: HistogramController<'a>,
    /// Requests refused and admitted, by unit.
    tally: [[u32; 2]; 3],
}

pub fn check(elf: &Path, tool: &Path) -> Result<()> {
    let mut memory: Vec<Word> = vec![0; Meter::words(WINDOW)];
    let mut buckets: Vec<FlowEntry<TokenBucket>> = vec![FlowEntry::EMPTY; FLOWS];
    let meter: Meter<'_> = Meter::new(SERVICE, BUFFER, WINDOW, &mut memory)?;
    let link: LinkController<'_> = LinkController::new(meter, MAX_LOSS, &mut buckets)?;

    let mut queues: [Queue; 2] = [Queue::new(0.0, 100.0, 12)?, Queue::new(0.0, 100.0, 10)?];
    let (routes, targets): ([Route; 1], [Target; 1]) =
        ([Route::new(0, 1, 0.8)?], [Target::loss(1, 1e-3)?]);
    let (mut flows, mut workspace): (Vec<FlowEntry<PoissonFlow>>, Vec<Word>) =
        (vec![FlowEntry::EMPTY; FLOWS], vec![0; NETWORK_WORDS]);
    let network: NetworkController<'_> =
        NetworkController::new(&mut queues, &routes, &targets, &mut flows, &mut workspace)?;

    let mut census: Census = Census::new(WINDOW.slots());
    let (mut flows, mut workspace): (Vec<FlowEntry<HistogramFlow>>, Vec<Word>) =
        (vec![FlowEntry::EMPTY; FLOWS], vec![0; HISTOGRAM_WORDS]);
    let port: Link = Link::new(SERVICE.into(), BUFFER.into())?;
    let mut histogram: HistogramController<'_> =
        HistogramController::new(port, MAX_LOSS, &mut census, &mut flows, &mut workspace)?;
    // This traffic is not independent, and a unit that refuses everything would show little.
    histogram.insist_on_independence(true);

    Host { link, network, histogram, tally: [[0; 2]; 3] }
        .drive(&mut Rig::start(elf, tool)?, &traffic()?)
}

impl Host<'_> {
    fn drive(&mut self, rig: &mut Rig, slots: &[u64]) -> Result<()> {
        fs::write(rig.path("model.toml"), MODEL)?;
        rig.run(&format!("configure 0 {PORT}"))?;
        rig.run("configure 1 --model model.toml")?;
        rig.run(&format!("configure 2 {PORT} --insist"))?;

        for part in 0..slots.len().div_ceil(PART) {
            if part == LOSSY_RESTART + 1 {
                self.link.observe_gap();
                self.histogram.observe_gap();
                continue;
            }
            self.report(rig, slots, part * PART..slots.len().min((part + 1) * PART))?;
            self.admit(rig, part as u32)?;
            if part == SEAMLESS_RESTART || part == LOSSY_RESTART {
                restart(rig)?;
            }
            self.compare_flows(rig)?;
        }

        for (unit, [refused, admitted]) in self.tally.into_iter().enumerate() {
            ensure!(refused > 0 && admitted > 0, "unit {unit} gave every request the same answer");
            println!(
                "ok: unit {unit} admitted {admitted} flows and refused {refused}, on the host's intervals"
            );
        }
        for (mishap, count) in MISHAPS.into_iter().zip(rig.relay.mishaps()) {
            ensure!(count > 0, "no frame was {mishap}");
            println!("ok: {count} frames were {mishap}");
        }
        Ok(())
    }

    fn report(&mut self, rig: &Rig, slots: &[u64], part: Range<usize>) -> Result<()> {
        let mut text: String = String::new();
        for bytes in &slots[part.clone()] {
            self.link.observe(*bytes)?;
            self.histogram.observe(*bytes)?;
            text += &format!("{bytes}\n");
        }
        fs::write(rig.path("slots.txt"), text)?;
        for unit in [0, 2] {
            rig.run(&format!("report {unit} slots.txt --slot 40ms --first {}", part.start))?;
        }
        same_finding(&rig.run("query 0")?, self.link.status())?;
        let expected: Value =
            self.histogram.census().histogram().map_or(Value::Null, histogram_json);
        ensure!(rig.run("histogram 2")?["histogram"] == expected, "the histograms differ");
        Ok(())
    }

    /// Requests flow `id` of each unit, in a size that varies, and releases an earlier one.
    fn admit(&mut self, rig: &Rig, id: u32) -> Result<()> {
        let size: u32 = [1, 3, 2, 20][id as usize % 4];
        let (bucket, packets, peak): (TokenBucket, f64, f64) =
            (TokenBucket::new(300 * size, 3_000), f64::from(5 * size), f64::from(4_000 * size));
        let talker: HistogramFlow = HistogramFlow::new(&[0.0, peak], &[0.75, 0.25])?;
        let rate: u32 = bucket.rate() * SLOTS_PER_SECOND;
        let requests: [(String, Decision); 3] = [
            (format!("--slot 40ms --rate {rate}B/s --burst 3kB"), self.link.request(id, bucket)?),
            (
                format!("--queue 0 --packets {packets}"),
                self.network.request(id, PoissonFlow::new(0, packets)?)?,
            ),
            (format!("--sizes 0:0.75,{peak}:0.25"), self.histogram.request(id, &talker)?),
        ];
        for (unit, (flow, expected)) in requests.into_iter().enumerate() {
            let answer: Value = rig.run(&format!("request {unit} {id} {flow}"))?;
            ensure!(
                answer["admitted"] == expected.is_admitted(),
                "chip: {answer}\nhost: {expected}"
            );
            same_finding(&answer, expected.finding())?;
            self.tally[unit][usize::from(expected.is_admitted())] += 1;
        }

        let Some(old): Option<u32> = id.checked_sub(6) else { return Ok(()) };
        let released: [bool; 3] = [
            self.link.release(old).is_ok(),
            self.network.release(old).is_ok(),
            self.histogram.release(old).is_ok(),
        ];
        for (unit, expected) in released.into_iter().enumerate() {
            let answer: Value = rig.run(&format!("release {unit} {old}"))?;
            ensure!(answer["released"] == expected, "unit {unit} differs on a release: {answer}");
        }
        Ok(())
    }

    fn compare_flows(&self, rig: &Rig) -> Result<()> {
        let tables: [Vec<Value>; 3] =
            [ids(self.link.flows()), ids(self.network.flows()), ids(self.histogram.flows())];
        for (unit, expected) in tables.into_iter().enumerate() {
            let answer: Value = rig.run(&format!("flows {unit}"))?;
            let flows: &Vec<Value> = answer["flows"].as_array().context("no list of flows")?;
            let is_same: bool = flows.iter().map(|flow: &Value| &flow["id"]).eq(&expected);
            ensure!(is_same, "unit {unit} has {answer}, and the host {expected:?}");
        }
        Ok(())
    }
}

/// Saves, cuts the power, offers a cut-off and a damaged image, and then restores the good one.
fn restart(rig: &mut Rig) -> Result<()> {
    rig.run("save state")?;
    rig.power_cycle()?;
    let mut image: Vec<u8> = fs::read(rig.path("state"))?;
    let middle: usize = image.len() / 2;
    fs::write(rig.path("cut"), &image[..middle])?;
    image[middle] ^= 1;
    fs::write(rig.path("damaged"), &image)?;
    for (action, complaint) in [
        ("restore cut", "cut off"),
        ("restore damaged", "checksum"),
        ("query 0", "configure or restore"),
    ] {
        let said: String = String::from_utf8(rig.attempt(action)?.stderr)?;
        ensure!(
            said.contains(complaint),
            "`{action}` should fail on a blank device, but said: {said}"
        );
    }
    rig.run("restore state")?;
    let answer: Value = rig.run("request 0 999 --slot 40ms --rate 1B/s --burst 0")?;
    ensure!(answer["reason"] == "gap", "a restored window passed for a fresh one: {answer}");
    println!("ok: restarted, refused two bad images, and restored {} bytes", image.len());
    Ok(())
}

fn same_finding(answer: &Value, expected: Finding) -> Result<()> {
    let bits: [String; 2] = [expected.bound().lo(), expected.bound().hi()]
        .map(|end: f64| format!("{:016x}", end.to_bits()));
    let finding: &Value = &answer["finding"];
    ensure!(
        finding["bits"] == json!(bits) && finding["verdict"] == expected.verdict().to_string(),
        "the answers differ\n  chip: {answer}\n  host: {expected:.17}"
    );
    Ok(())
}

fn ids<F>(flows: impl Iterator<Item = (u32, F)>) -> Vec<Value> {
    flows.map(|(id, _): (u32, F)| json!(id)).collect()
}

fn histogram_json<const BINS: usize>(histogram: &Histogram<BINS>) -> Value {
    let column =
        |cell: fn(&Bin) -> u64| -> Vec<u64> { histogram.bins().iter().map(cell).collect() };
    json!({
        "width": histogram.width(),
        "peak": histogram.peak(),
        "slots": column(Bin::slots),
        "bytes": column(Bin::bytes),
    })
}

/// Bytes in each 40 ms of the Bellcore trace, or else of a seeded source.
fn traffic() -> Result<Vec<u64>> {
    const SEEDED_SLOTS: usize = 6_400;
    let Some(folder): Option<OsString> = std::env::var_os("QBOUND_TRACES") else {
        println!("traffic: {SEEDED_SLOTS} seeded slots, since QBOUND_TRACES is not set");
        return Ok(Bursty::new(qbound_scenario::SEED).take(SEEDED_SLOTS).collect());
    };
    let path: PathBuf = Path::new(&folder).join("bellcore-packets.txt");
    let text: String = fs::read_to_string(&path).with_context(|| path.display().to_string())?;
    let (mut slots, mut start): (Vec<u64>, Option<usize>) = (Vec::new(), None);
    for line in text.lines() {
        let (seconds, bytes): (&str, &str) =
            line.trim().split_once(char::is_whitespace).context("expected seconds and bytes")?;
        let micros: usize = (seconds.parse::<f64>()? * 1e6).round() as usize;
        let slot: usize = (micros - *start.get_or_insert(micros)) / 40_000;
        slots.resize(slots.len().max(slot + 1), 0);
        slots[slot] += bytes.trim().parse::<u64>()?;
    }
    println!("traffic: the Bellcore trace, {} slots of 40 ms", slots.len());
    Ok(slots)
}
