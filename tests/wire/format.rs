//! The bytes themselves. If one of these tests fails, deployed hosts or saved images would too.

use qbound::admission::{HistogramFlow, PoissonFlow, Reason, Target, TokenBucket};
use qbound::link::Link;
use qbound::network::{Network, Route};
use qbound::queue::{Measure, Queue};
use qbound::traffic::Window;
use qbound::wire::Outcome;
use qbound::{Assumption, ErrorKind};

use crate::oracle;
use crate::rig::*;

const SPECIFICATION: &str = include_str!("../../docs/protocol.md");

/// The bytes on each line of the specification that starts with `mark`, up to a `#`.
fn examples(mark: &str) -> Vec<Vec<u8>> {
    let lines = SPECIFICATION.lines().filter_map(|line| line.strip_prefix(mark));
    lines.map(|line| oracle::hex(line.split('#').next().unwrap())).collect()
}

#[test]
fn the_server_holds_the_conversation_in_the_specification() {
    let (commands, replies) = (examples("host   "), examples("device "));
    assert!(commands.len() >= 20 && commands.len() == replies.len());
    let mut server = server();
    for (sequence, (command, reply)) in (0..).zip(commands.iter().zip(replies)) {
        assert_eq!(ask(&mut server, sequence, command), reply, "{command:02x?}");
    }
}

#[test]
fn the_client_holds_the_conversation_in_the_specification() {
    let mut device = blank();
    device.line().pace = None;
    let bucket = TokenBucket::new(200, 300);
    device.configure_link(LINK, 1600, 3000, Window::new(2).with_panes(1), 0.25).unwrap();
    assert!(!device.request(LINK, 7, bucket).unwrap().is_admitted());
    assert_eq!(device.report(LINK, 0, &[100, 1000]).unwrap(), 2);
    assert!(device.request(LINK, 7, bucket).unwrap().is_admitted());
    assert_eq!(device.request(LINK, 7, bucket).unwrap(), Outcome::AlreadyAdmitted);
    assert_eq!(device.query(LINK).unwrap().flows(), 1);
    assert_eq!(device.flows(LINK).unwrap(), [(7, bucket.into())]);
    assert_eq!(device.report(LINK, 5, &[]).unwrap(), 5);
    assert!(device.release(LINK, 7).unwrap());
    assert_fault(device.poll(LINK, 7), ErrorKind::Unknown, "id");
    device.reset(LINK).unwrap();

    let (queues, routes) = ([Queue::new(0.0, 2.0, 9).unwrap()], [Route::new(0, 0, 0.5).unwrap()]);
    let targets = [Target::delay(0, 4.0).unwrap()];
    device.configure_network(NETWORK, Network::new(&queues, &routes).unwrap(), &targets).unwrap();
    let flow = PoissonFlow::new(0, 0.5).unwrap();
    assert_eq!(device.request(NETWORK, 8, flow).unwrap(), Outcome::Pending);
    assert_eq!(device.poll(NETWORK, 8).unwrap(), Outcome::Pending);
    device.configure_histogram(HISTOGRAM, Link::new(4.0, 2.0).unwrap(), 0.25, 9, false).unwrap();
    let flow = HistogramFlow::new(&[2.0], &[1.0]).unwrap();
    assert_eq!(device.request(HISTOGRAM, 9, flow).unwrap(), Outcome::Pending);
    assert!(!device.give_up(HISTOGRAM, 9).unwrap().is_admitted());
    assert!(device.histogram(HISTOGRAM).unwrap().is_none());
    device.restore(&oracle::image(&[])).unwrap();
    assert_eq!(device.save().unwrap(), oracle::image(&[]));

    let sent: Vec<_> = device
        .line()
        .sent
        .iter()
        .map(|frame| oracle::body(&oracle::unframe(frame)).to_vec())
        .collect();
    assert_eq!(sent, examples("host   ")[..sent.len()]);
}

#[test]
fn the_frames_in_the_specification_are_exact() {
    let [command, reply] = &examples("frame  ")[..] else { panic!() };
    assert_eq!(*command, oracle::frame(&[1, 1, 1]));
    assert_eq!(&feed(&mut server(), command).concat(), reply);
}

#[test]
fn the_image_in_the_specification_is_exact() {
    let image = examples("image  ").concat();
    let mut device = blank();
    device.restore(&image).unwrap();
    assert_eq!(device.flows(LINK).unwrap(), [(7, TokenBucket::new(2, 3).reserved().into())]);
    assert_eq!(device.save().unwrap(), image);
    device.report(LINK, 1, &[25]).unwrap();
    // 5 and then 15 of the 50 bytes are lost, and the flow may add 7 more to those offered.
    assert!(status(&mut device, LINK).bound().interval().contains(0.4));
}

/// `tests/data/saved-v1.hex` holds what `busy()` saved in the first release.
#[test]
fn an_image_of_every_kind_from_the_first_release_is_still_restored() {
    let image = oracle::hex(include_str!("../data/saved-v1.hex"));
    let (mut device, mut steady) = (blank(), busy());
    device.restore(&image).unwrap();
    assert_eq!(device.save().unwrap(), image);
    for unit in [LINK, NETWORK, HISTOGRAM] {
        assert_eq!(device.flows(unit).unwrap(), steady.flows(unit).unwrap());
        let [restored, expected] = [&mut device, &mut steady].map(|device| {
            assert_eq!(device.report(unit, 470, &independent(4, 140)).is_ok(), unit != NETWORK);
            status(device, unit)
        });
        assert_eq!(restored, expected);
    }
}

/// A reserved flow and a gap; a queue's `full` and delay; dependent slots, and a host that insists.
fn troubled() -> Device {
    let mut device = blank();
    let (queues, routes, _) = model();
    let targets = [Target::full(0, 0.01).unwrap(), Target::delay(1, 0.05).unwrap()];
    device.configure_link(LINK, SHAPE.0, SHAPE.1, Window::new(30).with_panes(2), 0.5).unwrap();
    device.configure_network(NETWORK, Network::new(&queues, &routes).unwrap(), &targets).unwrap();
    device.configure_histogram(HISTOGRAM, link(), 0.5, 200, true).unwrap();
    device.report(LINK, 0, &bursty(3, 40)).unwrap();
    device.report(HISTOGRAM, 0, &bursty(2, 1100)).unwrap();
    for (unit, flow) in [
        (LINK, bucket(1).reserved().into()),
        (NETWORK, flow(NETWORK, 1)),
        (HISTOGRAM, flow(HISTOGRAM, 1)),
    ] {
        assert!(decide(&mut device, unit, u32::MAX, flow).is_admitted());
    }
    for unit in [LINK, HISTOGRAM] {
        device.report(unit, 1200, &[7]).unwrap();
    }
    device
}

/// `tests/data/saved-v1-gaps.hex` holds what `troubled()` saved in the first release.
#[test]
fn an_image_with_gaps_from_the_first_release_is_still_restored() {
    let image = oracle::hex(include_str!("../data/saved-v1-gaps.hex"));
    let (mut device, mut steady) = (blank(), troubled());
    device.restore(&image).unwrap();
    assert_eq!(device.save().unwrap(), image);
    assert_eq!(device.flows(NETWORK).unwrap(), steady.flows(NETWORK).unwrap());
    assert_eq!(status(&mut device, NETWORK), status(&mut steady, NETWORK));
    for unit in [LINK, HISTOGRAM] {
        assert_eq!(device.flows(unit).unwrap(), steady.flows(unit).unwrap());
        for (first, count, obstacle) in [(1201, 1, Some(Reason::Gap)), (1202, 400, None)] {
            let [restored, expected] = [&mut device, &mut steady].map(|device| {
                device.report(unit, first, &bursty(5, count)).unwrap();
                (device.query(unit).unwrap().obstacle(), status(device, unit))
            });
            assert!(restored == expected && restored.0 == obstacle, "{restored:?}");
        }
    }
}

#[test]
fn enumerations_keep_their_numbers() {
    use {Assumption::*, ErrorKind::*, Measure as M, Reason as R};
    let counts = |numbers: &[u8]| numbers.iter().copied().eq(0..numbers.len() as u8);
    assert!(counts(&[M::Full, M::Loss, M::Length, M::Throughput, M::Delay].map(|item| item as u8)));
    assert!(counts(
        &[R::Violated, R::Undecided, R::WarmingUp, R::Gap, R::Dependent].map(|item| item as u8)
    ));
    assert!(counts(
        &[PoissonNetwork, IndependentSlots, AnyOrder, MeasuredWindow, MarkovChain]
            .map(|item| item as u8)
    ));

    let kinds = [
        NotFinite,
        Negative,
        Zero,
        OutOfRange,
        TooLarge,
        Empty,
        Unsorted,
        Unknown,
        Duplicate,
        Inconsistent,
        TooShort,
        Full,
        Busy,
    ];
    for (number, kind) in (0..).zip(kinds) {
        let mut device = blank();
        crate::line::rewrite_replies(&mut device, move |body| *body = vec![0x81, number, 0, 0, 0]);
        assert_fault(device.reset(LINK), kind, "");
    }
}
