//! Noise, cut frames, echoes and silence.

use std::io::{self, Read, Write};
use std::time::Duration;

use fastrand::Rng;
use qbound::wire::{Client, Failure};

use crate::agreement::run_beside_the_library;
use crate::oracle;
use crate::rig::*;

#[test]
fn a_line_that_damages_half_of_the_frames_changes_no_answer() {
    for seed in 0..3 {
        let mut rng = Rng::with_seed(seed);
        let mut line = Line::to(server());
        line.channel = Box::new(move |frame| {
            let (mut bytes, place) = (frame.to_vec(), rng.usize(..frame.len()));
            match rng.u8(..12) {
                0 => bytes.clear(),
                1 => bytes.truncate(place),
                2 => drop(bytes.drain(..place)),
                3 => bytes[place] ^= 1 << rng.u8(..8),
                4 => bytes.extend(frame),
                5 => drop(bytes.splice(..0, (0..rng.usize(..600)).map(|_| rng.u8(..)))),
                _ => {}
            }
            bytes
        });
        run_beside_the_library(&mut line.connect(100).unwrap(), seed);
    }
}

#[test]
fn no_damaged_frame_is_answered_and_the_next_one_is() {
    let mut server = server();
    let hello = oracle::frame(&oracle::message(300, &[1]));
    let inner = 1..hello.len() - 1;
    let cuts = inner.clone().map(|length| hello[..length].to_vec());
    let flips = inner.flat_map(|place| (0..8).map(move |bit| (place, bit))).map(|(place, bit)| {
        let mut frame = hello.clone();
        frame[place] ^= 1 << bit;
        frame
    });
    let overlong = oracle::frame(&[oracle::message(1, &[1]), [1, 0].repeat(200)].concat());
    for damaged in cuts.chain(flips).chain([overlong, vec![0xFF; 5000], oracle::frame(&[])]) {
        assert!(feed(&mut server, &damaged).is_empty(), "{damaged:02x?}");
        assert_eq!(feed(&mut server, &hello).len(), 1);
    }
}

#[test]
fn echoes_and_late_replies_are_passed_over() {
    let mut server = server();
    let reply = feed(&mut server, &oracle::frame(&oracle::message(1, &[1]))).concat();
    assert!(feed(&mut server, &reply).is_empty());

    let mut device = busy();
    let echoes = device.line().sent.concat();
    device.line().incoming.extend(echoes.iter().chain(&reply));
    assert_eq!(ids(&mut device, LINK), [1, 2]);
}

#[test]
fn a_silent_device_is_tried_as_often_as_asked_with_one_frame() {
    let mut device = Line::to(server()).connect(4).unwrap();
    device.line().channel = Box::new(|_| Vec::new());
    assert!(matches!(device.reset(LINK), Err(Failure::NoReply)));
    let sent = &device.line().sent[1..];
    assert_eq!(sent, vec![sent[0].clone(); 4]);
}

/// Swallows what is written, and reads from `R`.
#[derive(Debug)]
struct Deaf<R>(R);

impl<R> Write for Deaf<R> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<R: Read> Read for Deaf<R> {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        self.0.read(room)
    }
}

#[test]
fn endless_chatter_and_a_closed_line_end_the_call() {
    let timeout = Duration::from_millis(1);
    assert!(matches!(Client::connect(Deaf(io::repeat(b'x')), timeout, 2), Err(Failure::NoReply)));
    assert!(matches!(Client::connect(Deaf(io::empty()), timeout, 2), Err(Failure::Line(_))));
}

/// Has `edit` change the code and fields of each reply.
pub fn rewrite_replies(device: &mut Device, edit: impl Fn(&mut Vec<u8>) + 'static) {
    device.line().channel = Box::new(move |frame| {
        let message = oracle::unframe(frame);
        let mut body = oracle::body(&message).to_vec();
        let header = &message[..message.len() - body.len()];
        if body[0] >= 0x80 {
            edit(&mut body);
        }
        oracle::frame(&[header, &body].concat())
    });
}

#[test]
fn fields_that_a_later_version_adds_to_a_reply_are_ignored() {
    let mut device = busy();
    let before = device.query(LINK).unwrap();
    rewrite_replies(&mut device, |body| body.extend([7, 7]));
    assert_eq!(device.query(LINK).unwrap(), before);
    assert_eq!(ids(&mut device, NETWORK), [1, 2]);
}

#[test]
fn an_admission_that_its_interval_does_not_prove_is_not_believed() {
    let mut device = blank();
    configure(&mut device);
    // Takes the reason out of a refusal.
    rewrite_replies(&mut device, |body| drop(body.splice(2..4, [0])));
    assert!(matches!(device.request(LINK, 1, bucket(1)), Err(Failure::Garbled(_))));
}

#[test]
fn a_fault_of_an_unknown_kind_is_shown_without_control_characters() {
    let mut device = blank();
    rewrite_replies(&mut device, |body| *body = b"\x81\x63\x03a\x1bb\x01\x02\x01c".to_vec());
    let Err(Failure::Fault(fault)) = device.reset(LINK) else { panic!() };
    assert_eq!((fault.kind(), fault.index()), (None, Some(2)));
    assert_eq!(fault.to_string(), "a?b[2] is not valid: c");
}
