//! Intact frames and images with wrong contents: refused by name, with nothing changed.

use fastrand::Rng;
use qbound::admission::{PoissonFlow, Target};
use qbound::network::Network;
use qbound::queue::Queue;
use qbound::traffic::Window;
use qbound::{Budget, ErrorKind};

use crate::oracle;
use crate::rig::*;

#[test]
fn bad_settings_fail_the_constructors_checks_and_keep_the_old_ones() {
    let mut device = blank();
    configure(&mut device);
    device.report(LINK, 0, &bursty(1, 300)).unwrap();
    let before = device.save().unwrap();
    for (window, max_loss, kind, parameter) in [
        (WINDOW, f64::NAN, ErrorKind::NotFinite, "max_loss"),
        (WINDOW, 1.5, ErrorKind::OutOfRange, "max_loss"),
        (Window::new(0), 0.1, ErrorKind::Zero, "window"),
        (WINDOW.with_panes(65), 0.1, ErrorKind::OutOfRange, "panes"),
        (WINDOW.with_panes(9), 0.1, ErrorKind::TooShort, "memory"),
    ] {
        assert_fault(device.configure_link(LINK, 1, 1, window, max_loss), kind, parameter);
    }
    let queues = [Queue::new(1.0, 2.0, 3).unwrap(); 33];
    for (queues, targets, kind, parameter) in [
        (&queues[..], &[Target::loss(0, 0.1).unwrap()][..], ErrorKind::TooLarge, "queues"),
        (&queues[..3], &[], ErrorKind::Empty, "targets"),
        (&queues[..3], &[Target::loss(3, 0.1).unwrap()], ErrorKind::Unknown, "targets"),
    ] {
        let network = Network::new(queues, &[]).unwrap();
        assert_fault(device.configure_network(NETWORK, network, targets), kind, parameter);
    }
    assert_fault(
        device.configure_histogram(HISTOGRAM, link(), -1.0, 9, false),
        ErrorKind::Negative,
        "max_loss",
    );
    assert_fault(
        device.configure_link(NETWORK, SHAPE.0, SHAPE.1, WINDOW, 0.1),
        ErrorKind::Inconsistent,
        "unit",
    );
    assert_eq!(device.save().unwrap(), before);
}

#[test]
fn bad_commands_change_nothing() {
    let mut device = busy();
    let before = device.save().unwrap();
    assert_fault(
        device.configure_link(LINK, SHAPE.0, SHAPE.1, WINDOW, 0.1),
        ErrorKind::Busy,
        "unit",
    );
    assert_fault(device.query(3), ErrorKind::Unknown, "unit");
    assert_fault(device.request(LINK, 3, poisson(1)), ErrorKind::Inconsistent, "flow");
    let astray = PoissonFlow::new(usize::MAX, 1.0).unwrap();
    assert_fault(device.request(NETWORK, 3, astray), ErrorKind::Unknown, "queue");
    assert_fault(device.report(NETWORK, 0, &[1]), ErrorKind::Inconsistent, "unit");
    assert_fault(device.histogram(LINK), ErrorKind::Inconsistent, "unit");
    assert_fault(device.restore(&vec![0; 20_000]), ErrorKind::TooLarge, "image");
    for unit in [LINK, HISTOGRAM] {
        assert_fault(device.report(unit, 999, &[1, u64::MAX]), ErrorKind::TooLarge, "bytes");
        assert_fault(device.report(unit, u64::MAX, &[1]), ErrorKind::TooLarge, "first");
    }
    assert_eq!(device.save().unwrap(), before);

    let server = &mut device.line().server;
    ask(server, 0, &[1]);
    let seventeen = [&[0x22, LINK, 0xD6, 3, 17][..], &[1; 17]].concat();
    let commands: [&[u8]; 6] = [
        &[0x7F],
        &[0x26, LINK],
        &[0x26, LINK, 1, 0],
        &seventeen,
        &[3, 0, 0, 0, 0],
        &[2, 0xFF, 0x7F, 1, 1],
    ];
    for (sequence, command) in (1..).zip(commands) {
        assert_eq!(ask(server, sequence, command)[0], 0x81, "{command:02x?}");
    }
    assert_eq!(snapshot(server), before);
}

#[test]
fn a_full_table_and_a_short_transfer_buffer_are_named() {
    let mut device = Line::to(server_with(100)).connect(1).unwrap();
    device.configure_link(LINK, SHAPE.0, SHAPE.1, Window::new(1), 0.1).unwrap();
    device.report(LINK, 0, &[0]).unwrap();
    assert!((0..FLOWS as u32).all(|id| decide(&mut device, LINK, id, bucket(1)).is_admitted()));
    assert_fault(device.request(LINK, 99, bucket(1)), ErrorKind::Full, "flows");
    assert_fault(device.save(), ErrorKind::TooShort, "transfer");
    device.reset(LINK).unwrap();
    assert_fault(device.query(LINK), ErrorKind::Empty, "settings");
    device.configure_link(LINK, SHAPE.0, SHAPE.1, WINDOW, 0.1).unwrap();
    assert!(ids(&mut device, LINK).is_empty());
}

fn mutate(bytes: &mut Vec<u8>, rng: &mut Rng) {
    for _ in 0..rng.u8(1..3) {
        let place = rng.usize(..bytes.len());
        match rng.u8(..8) {
            0 => bytes.insert(place, rng.u8(..)),
            1 => drop(bytes.splice(place..=place, oracle::varint(rng.u64(..) >> rng.u8(..64)))),
            2 => bytes[place] = [0, 0x7F, 0xFF][rng.usize(..3)],
            _ => bytes[place] ^= 1 << rng.u8(..8),
        }
    }
}

#[test]
fn mutated_commands_are_run_or_refused_whole() {
    let mut device = busy();
    device.save().unwrap();
    let line = device.line();
    let mut bodies: Vec<_> =
        line.sent.iter().map(|frame| oracle::body(&oracle::unframe(frame)).to_vec()).collect();
    bodies.dedup_by_key(|body| (body[0], body.get(1).copied()));
    bodies.extend([0x21, 0x25, 0x26, 0x27, 0x28, 0x29].map(|code| vec![code, 1, 1]));
    let (server, mut rng, mut refused) = (&mut line.server, Rng::with_seed(1), 0);
    let start = snapshot(server);
    ask(server, 0, &[1]);
    for sequence in 1..8_000 {
        if sequence % 50 == 0 {
            server.restore(&start).unwrap();
        }
        let (mut body, before) = (rng.choice(&bodies).unwrap().clone(), snapshot(server));
        mutate(&mut body, &mut rng);
        body[0] &= 0x7F;
        if ask(server, sequence, &body)[0] == 0x81 {
            assert_eq!(snapshot(server), before, "{body:02x?}");
            refused += 1;
        }
        server.step(Budget::new(500));
    }
    assert!((1_000..7_500).contains(&refused), "{refused}");
}

#[test]
fn mutated_images_with_a_right_checksum_are_refused_whole_or_usable() {
    let mut device = busy();
    let (image, mut rng, mut accepted) = (device.save().unwrap(), Rng::with_seed(2), 0);
    for _ in 0..6_000 {
        let mut records = oracle::records(&image).to_vec();
        mutate(&mut records, &mut rng);
        let server = &mut device.line().server;
        if server.restore(&oracle::image(&records)).is_err() {
            assert_eq!(snapshot(server), image);
            continue;
        }
        accepted += 1;
        for unit in [LINK, NETWORK, HISTOGRAM] {
            // A record may have become optional, or hold a count at its limit, so any call may fail.
            if let Ok(standing) = device.query(unit) {
                device.report(unit, standing.next_slot(), &bursty(1, 16)).ok();
                device.request(unit, 3, flow(unit, 1)).ok();
            }
        }
        let server = &mut device.line().server;
        let again = snapshot(server);
        server.restore(&again).expect("whatever a server holds, it can save and restore");
        server.restore(&image).unwrap();
    }
    assert!((100..4_000).contains(&accepted), "{accepted}");
}

/// A link with one rate and one buffer of 10, one pane of 2 slots, and one slot of 25 bytes in it.
fn tiny_link(flows: &[u8], edit: impl FnOnce(&mut [u8; 13])) -> Vec<u8> {
    let mut numbers = [1, 10, 1, 10, 2, 1, 0, 0, 1, 25, 0, 5, 10];
    edit(&mut numbers);
    let state = [&[0, 1][..], &0.5_f64.to_le_bytes(), flows, &[13], &numbers].concat();
    oracle::image(&[&[0][..], &(state.len() as u32).to_le_bytes(), &state].concat())
}

#[test]
fn a_window_that_no_traffic_gives_is_refused() {
    let mut device = blank();
    device.restore(&tiny_link(&[1, 7, 1, 1, 1, 0], |_| {})).unwrap();
    // Too little lost, more lost than came, a backlog past the buffer or before the first slot, ...
    for (place, value) in [(11, 4), (11, 16), (12, 11), (10, 1), (8, 4), (7, 2), (0, 99)] {
        let image = tiny_link(&[0], |numbers| numbers[place] = value);
        assert_fault(device.restore(&image), ErrorKind::Inconsistent, "window");
    }
    assert_fault(
        device.restore(&tiny_link(&[0], |numbers| numbers[4] = 0)),
        ErrorKind::Zero,
        "window",
    );
    assert_fault(
        device.restore(&tiny_link(&[1, 7, 2, 1, 1, 0], |_| {})),
        ErrorKind::Inconsistent,
        "flows",
    );
    let twins = [2, 7, 1, 1, 1, 0, 7, 1, 2, 2, 0];
    assert_fault(device.restore(&tiny_link(&twins, |_| {})), ErrorKind::Duplicate, "id");
    assert_eq!(ids(&mut device, LINK), [7]);
}
