//! A server under any commands and any saved state. The checksums are made right for it.

use qbound::admission::{
    Census, FlowEntry, HistogramController, LinkController, NetworkController, PoissonFlow, Target,
    TokenBucket,
};
use qbound::link::Link;
use qbound::network::Route;
use qbound::queue::Queue;
use qbound::traffic::{Meter, Window};
use qbound::wire::{Downtime, ServedHistogram, ServedLink, ServedNetwork, Server, Unit};
use qbound::{Budget, words};

use crate::{oracle, pieces};

const WINDOW: Window = Window::new(200);
const FLOWS: usize = 4;
const WORKSPACE: usize = words(2048);
const ROOM: usize = 8192;
const STEP: Budget = Budget::new(2000);
const WRITE: u8 = 0x02;
const RUN: u8 = 0x03;
const FAULT: u8 = 0x81;
/// The longest code and fields that fit in a message.
const LONGEST: usize = 240;

fn with_server(test: impl FnOnce(&mut Server)) {
    let (mut memory, mut buckets) = ([!0; Meter::words(WINDOW)], [FlowEntry::EMPTY; FLOWS]);
    let mut link = ServedLink::new(&mut memory, &mut buckets);
    let (mut streams, mut workspace) = ([FlowEntry::EMPTY; FLOWS], [!0; WORKSPACE]);
    let mut network = ServedNetwork::<4, 8, 4>::new(&mut streams, &mut workspace);
    let (mut census, mut spreads, mut workspace) =
        (Census::new(1), [FlowEntry::EMPTY; FLOWS], [!0; WORKSPACE]);
    let mut histogram = ServedHistogram::new(&mut census, &mut spreads, &mut workspace);
    let mut units =
        [Unit::link(&mut link), Unit::network(&mut network), Unit::histogram(&mut histogram)];
    test(&mut Server::new(&mut units, &mut [0; ROOM]).unwrap());
}

fn snapshot(server: &mut Server) -> Vec<u8> {
    server.save(&mut [0; ROOM]).unwrap().to_vec()
}

/// Sends a code and its fields, and returns those of the reply.
fn ask(server: &mut Server, sequence: u32, body: &[u8]) -> Vec<u8> {
    oracle::frame(&oracle::message(sequence, body))
        .into_iter()
        .for_each(|byte| server.receive(byte));
    oracle::body(&oracle::unframe(server.take_reply().expect("a reply"))).to_vec()
}

/// Whatever state a server reaches must survive a reboot.
fn check_reboot(server: &mut Server) {
    let image = snapshot(server);
    with_server(|heir| {
        heir.restore(&image).unwrap();
        assert_eq!(snapshot(heir), image);
    });
}

/// Each piece is a command, which gets a reply and changes nothing if it faults. Other pieces are
/// noise on the line.
pub fn server(data: &[u8]) {
    with_server(|server| {
        let mut written: &[u8] = &[];
        let mut before = snapshot(server);
        for (sequence, piece) in (1..).zip(pieces(data)) {
            let body = match piece {
                [RUN] => [&[RUN], &oracle::crc32(written)[..]].concat(),
                [..0x80, ..] if piece.len() <= LONGEST => piece.to_vec(),
                noise => {
                    noise.iter().for_each(|byte| server.receive(*byte));
                    continue;
                }
            };
            if let [WRITE, 0, _, chunk @ ..] = piece {
                written = chunk;
            }
            if ask(server, sequence, &body)[0] == FAULT {
                assert_eq!(snapshot(server), before);
            }
            server.step(STEP);
            before = snapshot(server);
        }
        check_reboot(server);
    });
}

/// The records of an image. A refused one changes nothing, and an accepted one survives use.
pub fn image(records: &[u8]) {
    static EARLIER: std::sync::LazyLock<Vec<u8>> =
        std::sync::LazyLock::new(|| oracle::hex(include_str!("../../tests/data/saved-v1.hex")));
    let image = oracle::image(records);
    with_server(|server| {
        server.restore(&EARLIER).unwrap();
        match server.restore(&image) {
            Ok(()) => use_every_unit(server),
            Err(_) => assert_eq!(snapshot(server), *EARLIER),
        }
    });
    restore_controllers(&image);
}

fn use_every_unit(server: &mut Server) {
    check_reboot(server);
    let flows =
        ["00 c801 ac02 00", "01 00 000000000000e03f", "02 01 0000000000000040 000000000000f03f"];
    let mut sequence = 0;
    let mut send = |server: &mut Server, body: &[u8]| {
        sequence += 1;
        let reply = ask(server, sequence, body);
        server.step(STEP);
        reply
    };
    for (unit, flow) in (0..).zip(flows) {
        // The reply to a query has the flows, and then the next slot.
        let standing = send(server, &[0x27, unit]);
        let digits = standing.get(2..).unwrap_or_default();
        let next = digits.split_inclusive(|byte| *byte < 0x80).next().unwrap_or_default();
        send(server, &[&[0x22, unit], next, &[3, 0, 0xFF, 0x7F, 9]].concat());
        send(server, &[&[0x23, unit, 9], &oracle::hex(flow)[..]].concat());
        for body in
            [&[0x25, unit, 9][..], &[0x28, unit], &[0x29, unit], &[0x26, unit, 1], &[0x27, unit]]
        {
            send(server, body);
        }
        for slot in 0..64 {
            server.unit(unit).unwrap().observe(slot * slot * 7).ok();
        }
    }
    check_reboot(server);
}

/// Controllers without a server, with the settings of the first seeds.
fn restore_controllers(image: &[u8]) {
    let (mut memory, mut flows) = ([0; Meter::words(WINDOW)], [FlowEntry::EMPTY; FLOWS]);
    let meter = Meter::new(12_000, 40_000, WINDOW, &mut memory).unwrap();
    let mut link = LinkController::new(meter, 0.02, &mut flows).unwrap();
    match link.restore(image, Downtime::Replayed) {
        Ok(()) => drop(link.observe(9).and_then(|()| link.request(9, TokenBucket::new(5, 5)))),
        Err(_) => assert_eq!(link.flows().count(), 0),
    }

    let mut queues = [Queue::new(5.0, 100.0, 12).unwrap(), Queue::new(0.0, 100.0, 8).unwrap()];
    let routes = [Route::new(0, 1, 0.8).unwrap(), Route::new(1, 0, 0.1).unwrap()];
    let targets = [Target::loss(1, 1e-3).unwrap(), Target::path_delay(&[0, 1], 0.06).unwrap()];
    let mut flows = [FlowEntry::EMPTY; FLOWS];
    let mut network =
        NetworkController::new(&mut queues, &routes, &targets, &mut flows, &mut []).unwrap();
    match network.restore(image) {
        Ok(()) => drop(network.request(9, PoissonFlow::new(0, 1.0).unwrap())),
        Err(_) => assert_eq!(network.flows().count(), 0),
    }

    let (mut census, mut flows) = (Census::new(200), [FlowEntry::EMPTY; FLOWS]);
    let port = Link::new(12_000.0, 10_000.0).unwrap();
    let mut mux = HistogramController::new(port, 0.02, &mut census, &mut flows, &mut []).unwrap();
    match mux.restore(image, Downtime::Unmeasured) {
        Ok(()) => drop(mux.observe(9)),
        Err(_) => assert_eq!(mux.flows().count(), 0),
    }
}
