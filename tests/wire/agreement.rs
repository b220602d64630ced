//! A served controller answers exactly as the same controller does when called directly.

use fastrand::Rng;
use qbound::admission::{
    Census, FlowEntry, HistogramController, LinkController, NetworkController, PoissonFlow, Reason,
    Target, TokenBucket,
};
use qbound::network::{Network, Route};
use qbound::queue::Queue;
use qbound::traffic::{Meter, Window};
use qbound::wire::{Flow, Kind, Outcome};
use qbound::{Budget, ErrorKind, Verdict};

use crate::common;
use crate::rig::*;

/// Seeded slots, gaps, requests and releases on every unit, beside direct controllers.
pub fn run_beside_the_library(device: &mut Device, seed: u64) {
    configure(device);
    let (mut memory, mut entries) = ([0; Meter::words(WINDOW)], [FlowEntry::EMPTY; FLOWS]);
    let meter = Meter::new(SHAPE.0, SHAPE.1, WINDOW, &mut memory).unwrap();
    let mut metered = LinkController::new(meter, MAX_LOSS, &mut entries).unwrap();
    let (mut queues, routes, targets) = model();
    let (mut entries, mut workspace) = ([FlowEntry::EMPTY; FLOWS], [0; WORKSPACE]);
    let mut network =
        NetworkController::new(&mut queues, &routes, &targets, &mut entries, &mut workspace)
            .unwrap();
    let (mut entries, mut workspace) = ([FlowEntry::EMPTY; FLOWS], [0; WORKSPACE]);
    let mut census = Census::new(WINDOW.slots());
    let mut counted =
        HistogramController::new(link(), MAX_LOSS, &mut census, &mut entries, &mut workspace)
            .unwrap();

    let (mut rng, mut next, mut admitted) = (Rng::with_seed(seed), 0, [0; 3]);
    const ROUNDS: u32 = 22;
    for id in 0..ROUNDS {
        if id == 12 {
            next += rng.u64(1..1000);
            metered.observe_gap();
            counted.observe_gap();
        }
        let count = rng.usize(1..150);
        let (rough, smooth) = (bursty(rng.u64(..), count), independent(rng.u64(..), count));
        rough.iter().for_each(|bytes| metered.observe(*bytes).unwrap());
        smooth.iter().for_each(|bytes| counted.observe(*bytes).unwrap());
        device.report(LINK, next, &rough).unwrap();
        next = device.report(HISTOGRAM, next, &smooth).unwrap();

        let size = rng.u32(1..if id % 4 == 3 { 200 } else { 12 });
        let decisions = [
            metered.request(id, bucket(size)).unwrap(),
            network.request(id, poisson(size)).unwrap(),
            counted.request(id, &talker(size)).unwrap(),
        ];
        for (unit, expected) in (0..).zip(decisions) {
            assert_eq!(decide(device, unit, id, flow(unit, size)), expected);
            admitted[usize::from(unit)] += u32::from(expected.is_admitted());
        }
        let leaver = rng.u32(..=id);
        assert_eq!(device.release(LINK, leaver).unwrap(), metered.release(leaver).is_ok());
        assert_eq!(device.release(NETWORK, leaver).unwrap(), network.release(leaver).is_ok());
        assert_eq!(device.release(HISTOGRAM, leaver).unwrap(), counted.release(leaver).is_ok());
        assert_eq!(status(device, LINK), metered.status());
        let (fetched, own) = (device.histogram(HISTOGRAM).unwrap(), counted.census().histogram());
        assert_eq!(
            fetched.as_ref().map(|fetched| (fetched.bins(), fetched.width(), fetched.peak())),
            own.map(|own| (own.bins(), own.width(), own.peak()))
        );
    }
    assert!(admitted.iter().all(|count| (1..ROUNDS).contains(count)), "{admitted:?}");
    assert!(device.flows(LINK).unwrap().into_iter().eq(metered.flows().map(numbered)));
    assert!(device.flows(NETWORK).unwrap().into_iter().eq(network.flows().map(numbered)));
    assert!(device.flows(HISTOGRAM).unwrap().into_iter().eq(counted.flows().map(numbered)));
}

fn numbered((id, flow): (u32, impl Into<Flow>)) -> (u32, Flow) {
    (id, flow.into())
}

#[test]
fn every_unit_agrees_with_its_controller() {
    for seed in 0..4 {
        let mut device = blank();
        assert_eq!(device.units(), [Kind::Link, Kind::Network, Kind::Histogram].map(Some));
        run_beside_the_library(&mut device, seed);
    }
}

#[test]
fn the_bellcore_trace_gives_the_same_intervals_and_fails_the_independence_test() {
    let Some(slots) = common::trace_slots("bellcore-packets.txt") else { return };
    const WINDOW: Window = Window::new(1500);
    let (mut memory, mut entries) = ([0; Meter::words(WINDOW)], []);
    let meter = Meter::new(12_000, 100_000, WINDOW, &mut memory).unwrap();
    let mut direct = LinkController::new(meter, 1e-3, &mut entries).unwrap();
    let mut device = blank();
    device.configure_link(LINK, 12_000, 100_000, WINDOW, 1e-3).unwrap();
    device.configure_histogram(HISTOGRAM, link(), 0.5, 1500, false).unwrap();
    for (first, part) in (0..).step_by(100).zip(slots.chunks(100)) {
        part.iter().for_each(|bytes| direct.observe(*bytes).unwrap());
        device.report(LINK, first, part).unwrap();
        device.report(HISTOGRAM, first, part).unwrap();
        assert_eq!(status(&mut device, LINK), direct.status());
    }
    assert_eq!(device.query(HISTOGRAM).unwrap().obstacle(), Some(Reason::Dependent));
    assert!(!decide(&mut device, HISTOGRAM, 1, talker(1)).is_admitted());
}

#[test]
fn a_network_longer_than_a_frame_is_configured_whole() {
    let mut queues = [Queue::new(1.0, 100.0, 10).unwrap(); 32];
    let routes: Vec<_> = (0..31).map(|from| Route::new(from, from + 1, 0.9).unwrap()).collect();
    let targets = [Target::full(31, 1e-3).unwrap(), Target::delay(20, 0.1).unwrap()];
    let mut device = blank();
    device.configure_network(NETWORK, Network::new(&queues, &routes).unwrap(), &targets).unwrap();
    let (mut entries, mut workspace) = ([FlowEntry::EMPTY; 1], [0; WORKSPACE]);
    let mut direct =
        NetworkController::new(&mut queues, &routes, &targets, &mut entries, &mut workspace)
            .unwrap();
    let flow = PoissonFlow::new(30, 7.0).unwrap();
    assert_eq!(decide(&mut device, NETWORK, 9, flow), direct.request(9, flow).unwrap());
}

#[test]
fn a_query_gives_the_finding_of_the_flows_in_the_table() {
    let mut device = busy();
    for unit in [NETWORK, HISTOGRAM] {
        let before = status(&mut device, unit);
        let with_third = decide(&mut device, unit, 3, flow(unit, 9));
        assert!(with_third.is_admitted());
        assert_eq!(status(&mut device, unit), with_third.finding());
        assert!(!decide(&mut device, unit, 4, flow(unit, 900)).is_admitted());
        assert_eq!(status(&mut device, unit), with_third.finding());
        device.release(unit, 3).unwrap();
        assert_eq!(status(&mut device, unit), before);
        assert_eq!(before.verdict(), Verdict::Met);
        assert!(!device.line().server.step(Budget::SMALLEST));
    }
}

#[test]
fn slots_are_taken_while_units_refine_in_turns() {
    let mut device = busy();
    device.line().pace = None;
    for unit in [NETWORK, HISTOGRAM] {
        assert_eq!(device.request(unit, 3, flow(unit, 3)).unwrap(), Outcome::Pending);
        assert_eq!(device.query(unit).unwrap().pending(), Some(3));
        assert_fault(device.request(unit, 4, flow(unit, 3)), ErrorKind::Busy, "controller");
    }
    let (mut next, mut rng) = (470, Rng::with_seed(7));
    while device.line().server.step(Budget::SMALLEST) {
        device.report(HISTOGRAM, next, &[rng.u64(..14_000)]).unwrap();
        next = device.report(LINK, next, &[1000]).unwrap();
        assert!(next < 100_000, "the server must come to rest");
    }
    assert!(next > 480, "the smallest budget takes many steps");
    for unit in [NETWORK, HISTOGRAM] {
        let outcome = device.poll(unit, 3).unwrap();
        assert!(outcome.is_admitted(), "{outcome:?}");
    }
}

#[test]
fn an_open_request_ends_when_it_is_given_up_or_released() {
    let mut device = busy();
    device.line().pace = None;
    for unit in [NETWORK, HISTOGRAM] {
        assert_eq!(device.request(unit, 3, flow(unit, 1)).unwrap(), Outcome::Pending);
        assert_fault(device.give_up(unit, 8), ErrorKind::Unknown, "id");
        assert!(
            matches!(device.give_up(unit, 3).unwrap(), Outcome::Decided(decision) if !decision.is_admitted())
        );
        assert_eq!(device.request(unit, 4, flow(unit, 1)).unwrap(), Outcome::Pending);
        assert!(!device.release(unit, 4).unwrap());
        while device.line().server.step(Budget::UNLIMITED) {}
        assert_eq!(ids(&mut device, unit), [1, 2]);
    }
}

#[test]
fn firmware_can_measure_slots_itself_and_follow_the_flows() {
    let mut device = blank();
    assert_eq!(
        device.line().server.unit(LINK).unwrap().observe(1).unwrap_err().kind(),
        ErrorKind::Empty
    );
    configure(&mut device);
    let server = &mut device.line().server;
    assert!(server.take_change() && !server.take_change());
    (0..200).for_each(|_| server.unit(LINK).unwrap().observe(1000).unwrap());
    assert!(server.unit(3).is_none() && server.unit(NETWORK).unwrap().observe(1).is_err());

    assert!(!decide(&mut device, LINK, 6, bucket(900)).is_admitted());
    assert!(!device.line().server.take_change());
    let flow = TokenBucket::new(10, 20).reserved();
    assert!(decide(&mut device, LINK, 7, flow).is_admitted());
    let server = &mut device.line().server;
    assert!(server.take_change());
    assert!(server.unit(LINK).unwrap().flows().eq([(7, flow.into())]));
    server.unit(LINK).unwrap().observe_gap().unwrap();
    assert_eq!(device.query(LINK).unwrap().obstacle(), Some(Reason::Gap));
    device.release(LINK, 7).unwrap();
    assert!(device.line().server.take_change());
}
