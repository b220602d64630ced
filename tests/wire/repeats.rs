//! Nothing is applied twice: not a frame that is sent again, nor a call that is made again.

use qbound::ErrorKind;
use qbound::admission::Reason;
use qbound::wire::Outcome;

use crate::oracle;
use crate::rig::*;

const REQUEST_3: [u8; 7] = [0x23, LINK, 3, 0, 10, 10, 0];
const RELEASE_3: [u8; 3] = [0x26, LINK, 3];

#[test]
fn a_repeated_frame_gets_the_same_reply_and_an_older_one_is_rejected() {
    let mut device = busy();
    let server = &mut device.line().server;
    let before = snapshot(server);
    // The numbers wrap on the way.
    ask(server, u32::MAX - 1, &[1]);
    let admitted = ask(server, u32::MAX, &REQUEST_3);
    assert_eq!(admitted[..3], [0x80, 1, 0]);
    assert_eq!(ask(server, u32::MAX, &REQUEST_3), admitted);
    assert_eq!(ask(server, 0, &RELEASE_3), [0x80, 1]);

    assert_eq!(ask(server, u32::MAX, &REQUEST_3)[0], 0x81, "a late copy must not admit again");
    assert_eq!(ask(server, 0, &REQUEST_3)[0], 0x81, "a number serves one command");
    assert_eq!(ask(server, 0, &RELEASE_3), [0x80, 1], "rejections keep the latest reply");
    assert_eq!(snapshot(server), before);
}

#[test]
fn replaying_a_whole_conversation_changes_nothing() {
    let mut device = busy();
    device.release(LINK, 1).unwrap();
    let line = device.line();
    let before = snapshot(&mut line.server);
    feed(&mut line.server, &line.sent[1..].concat());
    assert_eq!(snapshot(&mut line.server), before);
}

#[test]
fn a_call_that_is_made_again_is_recognised_even_after_a_reboot() {
    let image = busy().save().unwrap();
    let mut device = blank();
    device.restore(&image).unwrap();
    for unit in [LINK, NETWORK, HISTOGRAM] {
        assert_eq!(device.request(unit, 2, flow(unit, 2)).unwrap(), Outcome::AlreadyAdmitted);
        assert_eq!(device.poll(unit, 2).unwrap(), Outcome::AlreadyAdmitted);
        assert_fault(device.request(unit, 2, flow(unit, 4)), ErrorKind::Duplicate, "id");
    }
    assert_eq!(device.report(LINK, 0, &bursty(1, 470)).unwrap(), 470);
    assert_eq!(device.save().unwrap(), image);
    for unit in [LINK, NETWORK, HISTOGRAM] {
        assert!(device.release(unit, 2).unwrap() && !device.release(unit, 2).unwrap());
        assert_eq!(ids(&mut device, unit), [1]);
    }
}

#[test]
fn a_released_flow_is_not_reported_as_admitted() {
    let mut device = busy();
    device.release(LINK, 2).unwrap();
    assert_fault(device.poll(LINK, 2), ErrorKind::Unknown, "id");
}

#[test]
fn repeating_an_open_request_does_not_restart_it() {
    let mut device = busy();
    device.line().pace = Some(qbound::Budget::new(50));
    for unit in [NETWORK, HISTOGRAM] {
        let mut outcomes = (0..100_000).map(|_| device.request(unit, 3, flow(unit, 3)).unwrap());
        assert_eq!(
            outcomes.find(|outcome| *outcome != Outcome::Pending),
            Some(Outcome::AlreadyAdmitted)
        );
        assert_eq!(ids(&mut device, unit), [1, 2, 3]);
    }
}

#[test]
fn overlapping_reports_count_each_slot_once() {
    let slots = bursty(5, 600);
    let (mut once, mut overlapping) = (blank(), blank());
    configure(&mut once);
    configure(&mut overlapping);
    for unit in [LINK, HISTOGRAM] {
        once.report(unit, 0, &slots).unwrap();
        for first in (0..600).step_by(7) {
            overlapping.report(unit, first as u64, &slots[first..(first + 25).min(600)]).unwrap();
        }
    }
    assert_eq!(overlapping.save().unwrap(), once.save().unwrap());
}

#[test]
fn skipped_numbers_are_one_gap_however_often_it_is_reported() {
    let mut device = busy();
    for unit in [LINK, HISTOGRAM] {
        assert_eq!(device.report(unit, 471, &[]).unwrap(), 471);
        device.report(unit, 471, &independent(3, 199)).unwrap();
        assert_eq!(device.report(unit, 471, &[]).unwrap(), 670);
        assert_eq!(device.query(unit).unwrap().obstacle(), Some(Reason::Gap));
        device.report(unit, 670, &[0]).unwrap();
        assert_eq!(device.query(unit).unwrap().obstacle(), None);
    }
}

#[test]
fn another_version_is_told_which_one_is_spoken() {
    let reply = feed(&mut server(), &oracle::frame(&[2, 9, 1, 0xFF]));
    assert!(oracle::unframe(&reply[0]).starts_with(b"\x01\x09\x81\x03\x07version"));
}
