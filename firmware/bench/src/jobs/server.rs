//! The wire server, driven as `docs/protocol.md` says.

use crc::{CRC_32_ISO_HDLC, Crc};
use qbound::admission::{Census, FlowEntry, HistogramFlow, PoissonFlow, TokenBucket};
use qbound::traffic::{Meter, Window};
use qbound::wire::{ServedHistogram, ServedLink, ServedNetwork, Server, Unit};
use qbound::{Budget, Word};
use qbound_scenario::server::{FLOWS, HISTOGRAM_WORDS, NETWORK_WORDS};
use qbound_scenario::{Bursty, SEED};
use serde::Serialize;

use crate::check::{Failure, ensure};
use crate::probe::Probe;

const CONFIGURE: u8 = 0x20;
const REPORT: u8 = 0x22;
const REQUEST: u8 = 0x23;
const POLL: u8 = 0x24;
const RELEASE: u8 = 0x26;
const QUERY: u8 = 0x27;
const LIST_FLOWS: u8 = 0x28;
const DONE: u8 = 0x80;

/// Each unit's number is also its kind.
const LINK: u8 = 0;
const NETWORK: u8 = 1;
const HISTOGRAM: u8 = 2;

const WINDOW: u32 = 320;
const IMAGE_BYTES: usize = 8192;

struct Host<'a, 'u> {
    server: Server<'a, 'u>,
    sequence: u32,
}

impl Host<'_, '_> {
    /// Sends a command, timing its last byte and the reply, and gives the start of the answer.
    fn ask(
        &mut self,
        probe: &mut Probe,
        code: u8,
        fields: &impl Serialize,
    ) -> Result<[u8; 2], Failure> {
        let mut message: [u8; 250] = [0; 250];
        self.sequence += 1;
        let length: usize = postcard::to_slice(&(1_u8, self.sequence, code, fields), &mut message)
            .map_or(0, |written: &mut [u8]| written.len());
        self.send(probe, &mut message[..length + 4])
    }

    fn send(&mut self, probe: &mut Probe, message: &mut [u8]) -> Result<[u8; 2], Failure> {
        static CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);
        let (content, checksum): (&mut [u8], &mut [u8]) = message.split_at_mut(message.len() - 4);
        checksum.copy_from_slice(&CRC.checksum(content).to_le_bytes());
        let mut frame: [u8; 256] = [0; 256];
        let length: usize = cobs::encode(message, &mut frame);
        frame[..length].iter().for_each(|byte: &u8| self.server.receive(*byte));
        probe.time(|| self.server.receive(0));

        let reply: &[u8] = probe.time(|| self.server.take_reply()).unwrap_or(&[0]);
        ensure(cobs::decode(&reply[1..], &mut frame).is_ok())?;
        let (_, _, code, answer): (u8, u32, u8, [u8; 2]) =
            postcard::from_bytes(&frame).unwrap_or_default();
        ensure(code == DONE).map(|()| answer)
    }

    fn admit(
        &mut self,
        probe: &mut Probe,
        unit: u8,
        id: u32,
        flow: impl Serialize,
    ) -> Result<(), Failure> {
        const ADMITTED: [u8; 2] = [1, 0];
        self.ask(probe, REQUEST, &(unit, id, unit, flow))?;
        probe.steps(|budget: Budget| self.server.step(budget))?;
        ensure(self.ask(probe, POLL, &(unit, id))? == ADMITTED)
    }

    /// Configures all three units, reports a window of slots, and admits flows to each.
    fn converse(&mut self, probe: &mut Probe) -> Result<(), Failure> {
        let queues: &[(f64, f64, u32)] = &[(0.0, 100.0, 20); 4];
        let routes: &[(u32, u32, f64)] =
            &[(0, 1, 0.5), (0, 2, 0.5), (1, 3, 1.0), (2, 0, 0.3), (2, 3, 0.7)];
        let targets: &[(u8, f64, &[u32])] = &[(1, 1e-4, &[3]), (4, 0.1, &[0, 1, 3])];
        self.ask(probe, CONFIGURE, &(LINK, LINK, 22_000_u32, 100_000_u32, WINDOW, 4_u32, 0.1_f64))?;
        self.ask(probe, CONFIGURE, &(NETWORK, NETWORK, queues, routes, targets))?;
        self.ask(
            probe,
            CONFIGURE,
            &(HISTOGRAM, HISTOGRAM, 2e4_f64, 6e4_f64, WINDOW, 1e-3_f64, true),
        )?;

        let mut source: Bursty = Bursty::new(SEED);
        for first in (0..u64::from(WINDOW)).step_by(16) {
            let slots: [u64; 16] = core::array::from_fn(|_: usize| source.next().unwrap_or(0));
            self.ask(probe, REPORT, &(LINK, first, &slots[..]))?;
            self.ask(probe, REPORT, &(HISTOGRAM, first, &slots[..]))?;
        }
        for id in 0..FLOWS as u32 {
            self.admit(probe, LINK, id, (101_u32, 1500_u32, false))?;
            self.admit(probe, NETWORK, id, (0_u32, 1.3_f64))?;
        }
        for id in 0..2 {
            self.admit(
                probe,
                HISTOGRAM,
                id,
                &[(0.0_f64, 0.6_f64), (1500.0, 0.3), (4000.0, 0.1)][..],
            )?;
        }
        for unit in [LINK, NETWORK, HISTOGRAM] {
            self.ask(probe, RELEASE, &(unit, 0_u32))?;
            self.ask(probe, QUERY, &unit)?;
            probe.steps(|budget: Budget| self.server.step(budget))?;
            self.ask(probe, LIST_FLOWS, &unit)?;
        }
        Ok(())
    }
}

/// Runs `work` on a server with the memory of the example firmware.
fn serve(
    probe: &mut Probe,
    work: fn(&mut Probe, &mut Host<'_, '_>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let mut buckets: [FlowEntry<TokenBucket>; FLOWS] = [FlowEntry::EMPTY; FLOWS];
    let mut poisson: [FlowEntry<PoissonFlow>; FLOWS] = [FlowEntry::EMPTY; FLOWS];
    let mut spreads: [FlowEntry<HistogramFlow>; FLOWS] = [FlowEntry::EMPTY; FLOWS];
    let (mut census, mut transfer): (Census, [u8; IMAGE_BYTES]) =
        (Census::new(0), [0; IMAGE_BYTES]);
    let [meter, chains, grids]: [&mut [Word]; 3] =
        [Meter::words(Window::new(WINDOW)), NETWORK_WORDS, HISTOGRAM_WORDS]
            .map(|words: usize| probe.lend(words));
    let mut link: ServedLink<'_> = ServedLink::new(meter, &mut buckets);
    let mut network: ServedNetwork<'_, 64, 256, 64> = ServedNetwork::new(&mut poisson, chains);
    let mut histogram: ServedHistogram<'_> = ServedHistogram::new(&mut census, &mut spreads, grids);
    let mut units: [Unit<'_>; 3] =
        [Unit::link(&mut link), Unit::network(&mut network), Unit::histogram(&mut histogram)];
    let server: Server<'_, '_> = probe.aside(|| Server::new(&mut units, &mut transfer))?;
    work(probe, &mut Host { server, sequence: 0 })
}

/// Commands and steps.
pub fn wire_server(probe: &mut Probe) -> Result<(), Failure> {
    serve(probe, |probe: &mut Probe, host: &mut Host<'_, '_>| host.converse(probe))
}

/// Saving and restoring what that conversation leaves. Neither can be done in steps.
pub fn wire_save(probe: &mut Probe) -> Result<(), Failure> {
    serve(probe, |probe: &mut Probe, host: &mut Host<'_, '_>| {
        host.converse(probe)?;
        probe.take_figures();
        let (mut first, mut second): ([u8; IMAGE_BYTES], [u8; IMAGE_BYTES]) =
            ([0; IMAGE_BYTES], [0; IMAGE_BYTES]);
        let image: &[u8] = probe.time(|| host.server.save(&mut first))?;
        probe.time(|| host.server.restore(image))?;
        ensure(host.server.save(&mut second)? == image)
    })
}
