//! Admits flows until a loss target binds, under each of the three controllers.
//!
//! ```text
//! cargo run --release --example admission
//! cargo run --release --example admission -- TRACE [BYTES-A-SLOT [BUFFER-BYTES]]
//! ```
//!
//! A trace is plain text: bytes per slot, or packets as seconds and bytes, which go into 40 ms slots.

mod metered;
#[path = "../common/traffic.rs"]
mod traffic;

use std::error::Error;
use std::process::ExitCode;

use qbound::admission::{
    Census, Decision, FlowEntry, HistogramController, HistogramFlow, NetworkController,
    PoissonFlow, Target,
};
use qbound::link::Link;
use qbound::network::Route;
use qbound::queue::Queue;
use qbound::traffic::{IndependenceTest, Replay};
use qbound::{Word, words};

use metered::{Admissions, admit_until_refused};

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

fn run(arguments: &[String]) -> Result<(), Box<dyn Error>> {
    let size = |position: usize, default: u32| -> Result<u32, String> {
        arguments.get(position).map_or(Ok(default), |text: &String| {
            text.parse()
                .map_err(|_: std::num::ParseIntError| format!("`{text}` is not a number of bytes"))
        })
    };
    let (service, buffer): (u32, u32) = (size(1, metered::SERVICE)?, size(2, metered::BUFFER)?);
    if let Some(path) = arguments.first() {
        let slots: Vec<u64> = traffic::read_slots(path)?;
        println!("Measured traffic: {path}");
        return measured(&slots, service, buffer);
    }
    println!("1. Measured traffic: a seeded bursty source (made up, not a real trace)");
    measured(&traffic::seeded_bursty(6000), service, buffer)?;
    println!(
        "\n2. Independent slots: the published 10-bin histogram of a real MAWI backbone trace"
    );
    multiplexed()?;
    println!("\n3. A Poisson network (a model): an edge queue that sends 80% on to a core queue");
    poisson()
}

fn measured(slots: &[u64], service: u32, buffer: u32) -> Result<(), Box<dyn Error>> {
    let mut replay: Replay = Replay::new(service.into(), buffer.into())?;
    let mut independence: IndependenceTest = IndependenceTest::new();
    replay.extend(slots.iter().copied());
    independence.extend(slots.iter().copied());
    println!("   link:    {service} bytes a slot, buffer {buffer} bytes");
    println!("   traffic: {} slots, which alone lose {:.3}", slots.len(), replay.loss());
    if independence.is_rejected() {
        println!(
            "            they are not independent, so only their measured order can be trusted"
        );
    }
    println!(
        "   flows:   token buckets of {} bytes a slot, burst {}",
        metered::FLOW.rate(),
        metered::FLOW.burst()
    );
    report(&metered::fill(slots, service, buffer)?);
    Ok(())
}

fn multiplexed() -> Result<(), Box<dyn Error>> {
    let mut census: Census = Census::new(0);
    let mut flows: Vec<FlowEntry<HistogramFlow>> = vec![FlowEntry::EMPTY; 32];
    let mut workspace: Vec<Word> = vec![0; words(32 * 1024)];
    let link: Link = Link::new(5e6, 1e6)?;
    let mut link: HistogramController<'_> =
        HistogramController::new(link, 1e-6, &mut census, &mut flows, &mut workspace)?;
    let flow: HistogramFlow = HistogramFlow::new(&traffic::MAWI_BYTES, &traffic::MAWI_WEIGHTS)?;
    println!("   link:    1 Gbit/s in 40 ms slots, buffer 1 MB");
    println!("   flows:   independent copies of that line: mean 109 Mbit/s, peak 187 Mbit/s");
    report(&admit_until_refused(|id: u32| link.request(id, &flow))?);
    Ok(())
}

fn poisson() -> Result<(), Box<dyn Error>> {
    let mut queues: [Queue; 2] = [Queue::new(0.0, 100.0, 30)?, Queue::new(0.0, 100.0, 20)?];
    let routes: [Route; 1] = [Route::new(0, 1, 0.8)?];
    let targets: [Target; 2] = [Target::loss(1, 1e-6)?, Target::path_delay(&[0, 1], 0.1)?];
    let mut flows: [FlowEntry<PoissonFlow>; 32] = [FlowEntry::EMPTY; 32];
    let mut workspace: Vec<Word> = vec![0; words(32 * 1024)];
    let mut network: NetworkController<'_> =
        NetworkController::new(&mut queues, &routes, &targets, &mut flows, &mut workspace)?;
    let flow: PoissonFlow = PoissonFlow::new(0, 5.0)?;
    println!("   queues:  100 packets a second each, buffers of 30 and 20 packets");
    println!("   flows:   5 packets a second into the edge");
    report(&admit_until_refused(|id: u32| network.request(id, flow))?);
    Ok(())
}

fn report(admissions: &Admissions) {
    let Admissions { count, last, refusal }: &Admissions = admissions;
    if let Some(last) = last {
        println!("   flows 1 to {count} {:.3}", Decision::Admitted(*last));
    }
    println!("   flow {} {:.3}", count + 1, Decision::Refused(*refusal));
}
