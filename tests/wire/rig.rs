//! A server with one unit of each kind, and a client joined to it in memory.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::time::Duration;

use fastrand::Rng;
use qbound::admission::{
    Census, Decision, Finding, FlowEntry, HistogramFlow, PoissonFlow, Target, TokenBucket,
};
use qbound::link::Link;
use qbound::network::{Network, Route};
use qbound::queue::Queue;
use qbound::traffic::{Meter, Window};
use qbound::wire::{
    Client, Failure, Flow, Outcome, ServedHistogram, ServedLink, ServedNetwork, Server, Unit,
};
use qbound::{Budget, ErrorKind, words};

use crate::{oracle, slots};

pub const LINK: u8 = 0;
pub const NETWORK: u8 = 1;
pub const HISTOGRAM: u8 = 2;

pub const FLOWS: usize = 24;
pub const WORKSPACE: usize = words(8192);
pub const SHAPE: (u32, u32) = (12_000, 40_000);
pub const WINDOW: Window = Window::new(200);
pub const MAX_LOSS: f64 = 0.02;

pub type Device = Client<Line>;

fn lend<T: Clone>(item: T, count: usize) -> &'static mut [T] {
    vec![item; count].leak()
}

fn own<T>(value: T) -> &'static mut T {
    Box::leak(Box::new(value))
}

/// Lent memory starts full of garbage.
pub fn server_with(transfer_bytes: usize) -> Server<'static, 'static> {
    let meter = lend(!0, Meter::words(WINDOW.with_panes(8)));
    let link = ServedLink::new(meter, lend(FlowEntry::EMPTY, FLOWS));
    let network =
        ServedNetwork::<32, 64, 8>::new(lend(FlowEntry::EMPTY, FLOWS), lend(!0, WORKSPACE));
    let histogram = ServedHistogram::new(
        own(Census::new(7)),
        lend(FlowEntry::EMPTY, FLOWS),
        lend(!0, WORKSPACE),
    );
    let units =
        [Unit::link(own(link)), Unit::network(own(network)), Unit::histogram(own(histogram))];
    Server::new(own(units), lend(0xAA, transfer_bytes)).unwrap()
}

pub fn server() -> Server<'static, 'static> {
    server_with(16_384)
}

/// The frames that `bytes` draw from the server.
pub fn feed(server: &mut Server, bytes: &[u8]) -> Vec<Vec<u8>> {
    let mut replies = Vec::new();
    for byte in bytes {
        server.receive(*byte);
        replies.extend(server.take_reply().map(<[u8]>::to_vec));
    }
    replies
}

/// Sends a code and its fields, and returns those of the one reply.
pub fn ask(server: &mut Server, sequence: u32, body: &[u8]) -> Vec<u8> {
    let replies = feed(server, &oracle::frame(&oracle::message(sequence, body)));
    assert_eq!(replies.len(), 1);
    oracle::body(&oracle::unframe(&replies[0])).to_vec()
}

pub fn snapshot(server: &mut Server) -> Vec<u8> {
    server.save(&mut [0; 16_384]).unwrap().to_vec()
}

type Channel = Box<dyn FnMut(&[u8]) -> Vec<u8>>;

pub struct Line {
    pub server: Server<'static, 'static>,
    /// What becomes of each frame, in either direction.
    pub channel: Channel,
    /// The work that the device gets done after each frame.
    pub pace: Option<Budget>,
    pub sent: Vec<Vec<u8>>,
    pub incoming: VecDeque<u8>,
}

impl Line {
    pub fn to(server: Server<'static, 'static>) -> Self {
        let (channel, pace) = (Box::new(<[u8]>::to_vec), Some(Budget::new(3_000)));
        Self { server, channel, pace, sent: Vec::new(), incoming: VecDeque::new() }
    }

    pub fn connect(self, tries: u32) -> Result<Device, Failure> {
        Client::connect(self, Duration::from_secs(3600), tries)
    }
}

impl Write for Line {
    fn write(&mut self, frame: &[u8]) -> io::Result<usize> {
        self.sent.push(frame.to_vec());
        for reply in feed(&mut self.server, &(self.channel)(frame)) {
            self.incoming.extend((self.channel)(&reply));
        }
        self.pace.map(|budget| self.server.step(budget));
        Ok(frame.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Line {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        if self.incoming.is_empty() {
            Err(io::ErrorKind::TimedOut.into())
        } else {
            self.incoming.read(room)
        }
    }
}

pub fn blank() -> Device {
    Line::to(server()).connect(1).unwrap()
}

pub fn model() -> ([Queue; 2], [Route; 2], [Target; 2]) {
    (
        [Queue::new(5.0, 100.0, 12).unwrap(), Queue::new(0.0, 100.0, 8).unwrap()],
        [Route::new(0, 1, 0.8).unwrap(), Route::new(1, 0, 0.1).unwrap()],
        [Target::loss(1, 1e-3).unwrap(), Target::path_delay(&[0, 1], 0.06).unwrap()],
    )
}

pub fn link() -> Link {
    Link::new(SHAPE.0.into(), 10_000.0).unwrap()
}

pub fn configure(device: &mut Device) {
    let (queues, routes, targets) = model();
    device.configure_link(LINK, SHAPE.0, SHAPE.1, WINDOW, MAX_LOSS).unwrap();
    device.configure_network(NETWORK, Network::new(&queues, &routes).unwrap(), &targets).unwrap();
    device.configure_histogram(HISTOGRAM, link(), MAX_LOSS, WINDOW.slots(), false).unwrap();
}

pub fn bursty(seed: u64, count: usize) -> Vec<u64> {
    slots::bursty(&mut Rng::with_seed(seed), count, 18_000)
}

pub fn independent(seed: u64, count: usize) -> Vec<u64> {
    let mut rng = Rng::with_seed(seed);
    (0..count).map(|_| rng.u64(..14_000)).collect()
}

pub fn bucket(size: u32) -> TokenBucket {
    TokenBucket::new(size * 50, size * 100)
}

pub fn poisson(size: u32) -> PoissonFlow {
    PoissonFlow::new(size as usize % 2, f64::from(size) * 1.1).unwrap()
}

pub fn talker(size: u32) -> HistogramFlow {
    HistogramFlow::new(&[0.0, f64::from(size) * 150.0], &[0.7, 0.3]).unwrap()
}

pub fn flow(unit: u8, size: u32) -> Flow {
    match unit {
        LINK => bucket(size).into(),
        NETWORK => poisson(size).into(),
        _ => talker(size).into(),
    }
}

/// Every unit is configured, has seen 470 slots if it takes any, and has flows 1 and 2.
pub fn busy() -> Device {
    let mut device = blank();
    configure(&mut device);
    device.report(LINK, 0, &bursty(1, 470)).unwrap();
    device.report(HISTOGRAM, 0, &independent(1, 470)).unwrap();
    for (unit, id) in [LINK, NETWORK, HISTOGRAM].into_iter().flat_map(|unit| [(unit, 1), (unit, 2)])
    {
        assert!(decide(&mut device, unit, id, flow(unit, id)).is_admitted());
    }
    device
}

pub fn decide(device: &mut Device, unit: u8, id: u32, flow: impl Into<Flow>) -> Decision {
    let mut outcome = device.request(unit, id, flow).unwrap();
    while outcome == Outcome::Pending {
        outcome = device.poll(unit, id).unwrap();
    }
    let Outcome::Decided(decision) = outcome else { panic!("{outcome:?}") };
    decision
}

pub fn status(device: &mut Device, unit: u8) -> Finding {
    std::iter::repeat_with(|| device.query(unit).unwrap().finding()).flatten().next().unwrap()
}

pub fn ids(device: &mut Device, unit: u8) -> Vec<u32> {
    device.flows(unit).unwrap().into_iter().map(|(id, _)| id).collect()
}

#[track_caller]
pub fn assert_fault<T: std::fmt::Debug>(
    result: Result<T, Failure>,
    kind: ErrorKind,
    parameter: &str,
) {
    match result {
        Err(Failure::Fault(fault)) => {
            assert_eq!((fault.kind(), fault.parameter()), (Some(kind), parameter))
        }
        other => panic!("{other:?}"),
    }
}
