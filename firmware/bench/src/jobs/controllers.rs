//! Controllers and sizing, in the smallest steps.

use qbound::admission::sizing::{self, Dial, LinkSizing, NetworkSizing, Outcome};
use qbound::admission::{
    Census, Decision, FlowEntry, HistogramController, HistogramFlow, NetworkController,
    PoissonFlow, Target,
};
use qbound::link::Link;
use qbound::network::Network;
use qbound::queue::Queue;
use qbound::traffic::{Distribution, Meter, Window};
use qbound::{Budget, Word};
use qbound_scenario::{Bursty, SEED};

use crate::check::{Failure, ensure};
use crate::inputs::{self, Model};
use crate::probe::Probe;
use crate::truth::{LINK_LOSS, SMALL_FEEDBACK_FULL};

fn is_admitted(decision: Option<Decision>) -> Option<bool> {
    decision.as_ref().map(Decision::is_admitted)
}

/// 31 flows bring the small feedback network to rate 50, just within a target that needs a chain.
/// The next is too much.
pub fn network_controller(probe: &mut Probe) -> Result<(), Failure> {
    let mut model: Model<4, 5> = inputs::feedback(0.0, 3)?;
    let targets: [Target; 2] =
        [Target::full(3, 1.2 * SMALL_FEEDBACK_FULL)?, Target::path_delay(&[0, 1, 3], 0.1)?];
    let mut flows: [FlowEntry<PoissonFlow>; 32] = [FlowEntry::EMPTY; 32];
    probe.count(&flows);
    let workspace: &mut [Word] = probe.lend_kib(48);
    let mut network: NetworkController<'_> = probe.time(|| {
        NetworkController::new(&mut model.queues, &model.routes, &targets, &mut flows, workspace)
    })?;
    for id in 1..=32 {
        let flow: PoissonFlow = PoissonFlow::new(0, [1.0, 20.0, 150.0][id.max(30) as usize - 30])?;
        probe.time(|| network.begin(id, flow))?;
        let decision: Option<Decision> = probe.settle(|budget: Budget| network.step(budget))?;
        ensure(is_admitted(decision) == Some(id < 32))?;
    }
    probe.time(|| network.release(1))?;
    Ok(())
}

/// As many queues and flows as the example server allows. The last flow overloads its queue.
pub fn cascade_controller(probe: &mut Probe) -> Result<(), Failure> {
    let mut model: Model<64, 240> = inputs::cascade(10.0)?;
    let targets: [Target; 2] =
        [Target::loss(32, 1e-6)?, Target::path_delay(&[0, 4, 8, 12, 16, 20], 0.2)?];
    let mut flows: [FlowEntry<PoissonFlow>; 32] = [FlowEntry::EMPTY; 32];
    probe.count(&flows);
    let workspace: &mut [Word] = probe.lend_kib(64);
    let mut network: NetworkController<'_> = probe.aside(|| {
        NetworkController::new(&mut model.queues, &model.routes, &targets, &mut flows, workspace)
    })?;
    for id in 1..=32 {
        let flow: PoissonFlow = PoissonFlow::new(id as usize, if id < 32 { 1.1 } else { 150.0 })?;
        probe.time(|| network.begin(id, flow))?;
        let decision: Option<Decision> = probe.settle(|budget: Budget| network.step(budget))?;
        ensure(is_admitted(decision) == Some(id < 32))?;
    }
    probe.time(|| network.release(1))?;
    Ok(())
}

/// Flows of 16 sizes join measured traffic, until one would bring the mean above the service.
pub fn histogram_controller(probe: &mut Probe) -> Result<(), Failure> {
    let mut census: Census = Census::new(500);
    let mut flows: [FlowEntry<HistogramFlow>; 8] = [FlowEntry::EMPTY; 8];
    probe.count(&census);
    probe.count(&flows);
    let (link, workspace): (Link, &mut [Word]) =
        (Link::new(20_000.0, 60_000.0)?, probe.lend_kib(16));
    let mut link: HistogramController<'_> =
        probe.time(|| HistogramController::new(link, 1e-3, &mut census, &mut flows, workspace))?;
    link.insist_on_independence(true);
    probe.each(Bursty::new(SEED).take(600), |bytes: u64| link.observe(bytes))?;
    for (id, stride) in (1..).zip([100.0, 110.0, 120.0, 130.0, 2000.0]) {
        let sizes: [f64; 16] = core::array::from_fn(|size: usize| size as f64 * stride);
        let flow: HistogramFlow = probe.time(|| HistogramFlow::new(&sizes, &[0.1; 16]))?;
        probe.time(|| link.begin(id, &flow))?;
        let decision: Option<Decision> = probe.settle(|budget: Budget| link.step(budget))?;
        ensure(is_admitted(decision) == Some(id < 5))?;
    }
    probe.time(|| link.release(1))?;
    Ok(())
}

fn value(outcome: Option<Outcome>) -> Option<f64> {
    outcome.as_ref().and_then(Outcome::value)
}

/// Finds the link whose loss is known.
pub fn link_sizing(probe: &mut Probe) -> Result<(), Failure> {
    let (link, traffic): (Link, Distribution<'_>) = (Link::new(12_000.0, 0.0)?, inputs::traffic()?);
    let (dial, workspace): (Dial, &mut [Word]) = (Dial::buffer(1000.0, 1e6)?, probe.lend_kib(8));
    let mut job: LinkSizing<'_> =
        probe.time(|| LinkSizing::new(link, &traffic, 1.05 * LINK_LOSS, dial, workspace))?;
    ensure(value(probe.settle(|budget: Budget| job.step(budget))?) == Some(30_000.0))
}

/// The ninth of the ten queues needs a buffer of 39 if no packet is lost on the way to it.
pub fn network_sizing(probe: &mut Probe) -> Result<(), Failure> {
    let model: Model<10, 9> = inputs::ten_queues(1000)?;
    let network: Network<'_> = Network::new(&model.queues, &model.routes)?;
    let targets: [Target; 2] = [Target::loss(8, 1e-6)?, Target::delay(9, 0.01)?];
    let (dial, mut trial): (Dial, [Queue; 10]) = (Dial::buffer(1.0, 1e4)?, model.queues);
    probe.count(&trial);
    let workspace: &mut [Word] = probe.lend_kib(3);
    let mut job: NetworkSizing<'_> =
        probe.time(|| NetworkSizing::new(network, 8, &targets, dial, &mut trial, workspace))?;
    ensure(value(probe.settle(|budget: Budget| job.step(budget))?) == Some(39.0))
}

/// Nothing feeds the first queue, so it needs the buffer of M/M/1/B at load 0.8.
pub fn cascade_sizing(probe: &mut Probe) -> Result<(), Failure> {
    let model: Model<64, 240> = inputs::cascade(80.0)?;
    let network: Network<'_> = Network::new(&model.queues, &model.routes)?;
    let targets: [Target; 2] = [Target::loss(0, 1e-6)?, Target::delay(63, 0.1)?];
    let (dial, mut trial): (Dial, [Queue; 64]) = (Dial::buffer(1.0, 1e4)?, model.queues);
    probe.count(&trial);
    let workspace: &mut [Word] = probe.lend_kib(64);
    let mut job: NetworkSizing<'_> =
        probe.aside(|| NetworkSizing::new(network, 0, &targets, dial, &mut trial, workspace))?;
    ensure(value(probe.settle(|budget: Budget| job.step(budget))?) == Some(55.0))
}

/// These run to their end in one call, so only their stack is measured.
pub fn direct_sizing(probe: &mut Probe) -> Result<(), Failure> {
    let (queue, targets): (Queue, [Target; 1]) =
        (Queue::new(80.0, 100.0, 10)?, [Target::loss(0, 1e-6)?]);
    let dial: Dial = Dial::buffer(1.0, 1e4)?;
    ensure(probe.aside(|| sizing::queue(queue, &targets, dial))?.value() == Some(55.0))?;

    let (link, traffic): (Link, Distribution<'_>) = (inputs::link()?, inputs::traffic()?);
    let dial: Dial = Dial::service(250.0, 1e5)?;
    ensure(
        probe.aside(|| sizing::any_order(link, &traffic, 0.0, dial))?.value() == Some(39_750.0),
    )?;

    const WINDOW: Window = Window::new(100);
    let memory: &mut [Word] = probe.lend(Meter::words(WINDOW));
    let mut meter: Meter<'_> = probe.aside(|| Meter::new(16_000, 0, WINDOW, memory))?;
    (0..100).try_for_each(|_: u32| meter.record(9_000))?;
    ensure(probe.aside(|| sizing::meter(&meter, 0.0, dial))?.value() == Some(9_000.0))?;
    ensure(probe.aside(|| sizing::series(link, &[42_000, 0], 0.0, dial))?.value() == Some(12_000.0))
}
