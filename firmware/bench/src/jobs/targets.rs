//! Whole answers, each in one call.

use core::hint::black_box;

use qbound::admission::{Decision, FlowEntry, LinkController, TokenBucket};
use qbound::link::{Independent, Link};
use qbound::network::Network;
use qbound::queue::{Measure, Queue};
use qbound::traffic::{Distribution, Histogram, Meter, Window};
use qbound::{Bound, Budget, Error, Goal, Verdict, Word};
use qbound_scenario::{Bursty, SEED};

use crate::check::{Failure, between, ensure, holds};
use crate::inputs::{self, Model};
use crate::machine;
use crate::probe::Probe;

const QUEUE: (f64, f64, u32) = (357.0, 480.0, 100);
const QUEUE_FULL: f64 = 3.559_276_668_299_301e-14;
const BELLCORE_LOSS: f64 = 3.354_775e-3;

/// The instruments read a known loop and a known frame rightly.
pub fn calibration(probe: &mut Probe) -> Result<(), Failure> {
    probe.time(|| machine::spin(500_000));
    probe.aside(|| {
        black_box(&mut [0_u8; 1000]);
    });
    ensure((1_000_000..1_000_020).contains(&probe.figures().instructions))?;
    ensure((1000..1100).contains(&probe.figures().stack))
}

pub fn queue_full(probe: &mut Probe) -> Result<(), Failure> {
    let (arrival, service, buffer): (f64, f64, u32) = QUEUE;
    let full: Bound = probe
        .time(move || Queue::new(arrival, service, buffer).map(|queue: Queue| queue.full()))?;
    between(full.interval(), QUEUE_FULL, QUEUE_FULL, 1.0 + 1e-12)
}

/// The uncertified formula.
pub fn textbook_full(probe: &mut Probe) -> Result<(), Failure> {
    let (arrival, service, buffer): (f64, f64, u32) = QUEUE;
    let full: f64 = probe.time(move || {
        let (load, buffer): (f64, f64) = (arrival / service, f64::from(buffer));
        libm::pow(load, buffer) * (1.0 - load) / (1.0 - libm::pow(load, buffer + 1.0))
    });
    ensure((full / QUEUE_FULL - 1.0).abs() < 1e-12)
}

/// From the two lists to a verdict on the loss of the ninth queue.
pub fn ten_queues(probe: &mut Probe) -> Result<(), Failure> {
    let model: Model<10, 9> = inputs::ten_queues(100)?;
    let scratch: &mut [Word] =
        probe.lend(Network::new(&model.queues, &model.routes)?.scratch_words());
    let (loss, verdict): (Bound, Verdict) = probe.time(|| -> Result<(Bound, Verdict), Error> {
        let network: Network<'_> = Network::new(&model.queues, &model.routes)?;
        let loss: Bound = network.bounds(scratch)?.measure(8, Measure::Loss)?;
        Ok((loss, loss.verdict(1e-12)))
    })?;
    // The cut bound: M/M/1/100 at the 347.04 packets a second that come if none is lost upstream.
    ensure(verdict == Verdict::Met && (2.2e-15..2.5e-15).contains(&loss.hi()))
}

/// The slots within a pane.
pub fn record_slot(probe: &mut Probe) -> Result<(), Failure> {
    record_slots(probe, Window::new(10_000))
}

/// The slots that end a pane, as here they all do.
pub fn record_pane_end(probe: &mut Probe) -> Result<(), Failure> {
    record_slots(probe, Window::new(4))
}

/// The bins have their width already. Bursts overrun every rate and every buffer of the grid.
#[inline(always)]
fn record_slots(probe: &mut Probe, window: Window) -> Result<(), Failure> {
    const SLOTS: u64 = 500;
    let mut meter: Meter<'_> =
        Meter::new(12_000, 30_000, window, probe.lend(Meter::words(window)))?;
    let mut histogram: Histogram<64> = Histogram::new();
    probe.count(&histogram);
    histogram.record(30_000)?;
    let slots = || Bursty::new(SEED).take(SLOTS as usize);
    probe.each(slots(), |bytes: u64| histogram.record(bytes).and_then(|()| meter.record(bytes)))?;

    let (mut backlog, mut lost, mut offered): (u64, u64, u64) = (0, 0, 0);
    for (slot, bytes) in (0..).zip(slots()) {
        let content: u64 = (backlog + bytes).saturating_sub(12_000);
        backlog = content.min(30_000);
        if slot >= SLOTS - meter.slots() {
            (lost, offered) = (lost + content - backlog, offered + bytes);
        }
    }
    ensure(histogram.slots() == SLOTS + 1 && meter.bytes() == offered)?;
    let ratio: f64 = if meter.is_whole() { f64::INFINITY } else { 1.000_001 };
    holds(meter.loss(12_000, 30_000), lost as f64 / offered as f64, ratio)
}

/// The last of 32 flows, none of which the window has seen yet.
pub fn admit_bucket(probe: &mut Probe) -> Result<(), Failure> {
    const WINDOW: Window = Window::new(1500);
    const FLOW: TokenBucket = TokenBucket::new(101, 1_500);
    let meter: Meter<'_> = Meter::new(22_000, 100_000, WINDOW, probe.lend(Meter::words(WINDOW)))?;
    let mut flows: [FlowEntry<TokenBucket>; 32] = [FlowEntry::EMPTY; 32];
    probe.count(&flows);
    let mut link: LinkController<'_> = LinkController::new(meter, 0.1, &mut flows)?;
    Bursty::new(SEED).take(4000).try_for_each(|bytes: u64| link.observe(bytes))?;
    for id in 1..32 {
        ensure(link.request(id, FLOW)?.is_admitted())?;
    }
    let decision: Decision = probe.time(|| link.request(32, black_box(FLOW)))?;
    let without_flows: Bound = link.meter().loss(22_000 - 32 * 101, 100_000 - 32 * 1_500);
    let most: f64 = decision.finding().bound().hi();
    ensure(decision.is_admitted() && (without_flows.hi()..1.1 * without_flows.hi()).contains(&most))
}

/// From the 64 bins that a device would hold.
pub fn bellcore_bins(probe: &mut Probe) -> Result<(), Failure> {
    let mut histogram: Histogram<64> = Histogram::new();
    probe.count(&histogram);
    probe.trace()?.try_for_each(|bytes: u64| histogram.record(bytes))?;
    loss_to_five_percent(probe, &histogram.distribution()?)
}

/// From the list of every size of slot in the trace.
pub fn bellcore_values(probe: &mut Probe) -> Result<(), Failure> {
    let slots: usize = probe.trace()?.count();
    let (values, counts): (&mut [u64], &mut [u64]) = (probe.room(slots), probe.room(slots));
    let mut sizes: usize = 0;
    for bytes in probe.trace()? {
        if sizes == 0 || values[sizes - 1] != bytes {
            (values[sizes], counts[sizes]) = (bytes, 0);
            sizes += 1;
        }
        counts[sizes - 1] += 1;
    }
    loss_to_five_percent(probe, &Distribution::from_counts(&values[..sizes], &counts[..sizes])?)
}

fn loss_to_five_percent(probe: &mut Probe, traffic: &Distribution<'_>) -> Result<(), Failure> {
    let (link, goal): (Link, Goal) = (inputs::link()?, Goal::precision(0.05)?);
    let workspace: &mut [Word] = probe.lend_kib(5);
    let mut job: Independent<'_> =
        probe.time(|| Independent::new(link, traffic, Measure::Loss, goal, workspace));
    probe.time(|| job.step(Budget::UNLIMITED));
    holds(job.bound(), BELLCORE_LOSS, 1.05)
}
