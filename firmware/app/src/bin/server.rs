//! Serves the wire protocol on the UART, for a link (unit 0), a network (1) and a histogram (2).

#![no_std]
#![no_main]

use cortex_m_rt::entry;
use qbound::admission::{Census, FlowEntry, HistogramFlow, PoissonFlow, TokenBucket};
use qbound::traffic::{Meter, Window};
use qbound::wire::{ServedHistogram, ServedLink, ServedNetwork, Server, Unit};
use qbound::{Budget, Word};
use qbound_board::Uart;
use qbound_scenario::server::{FLOWS, HISTOGRAM_WORDS, NETWORK_WORDS};

/// Any number of slots, in up to eight panes.
const METER_WORDS: usize = Meter::words(Window::new(1).with_panes(8));

/// Enough to save every unit when it is full.
const TRANSFER_BYTES: usize = 32 * 1024;
/// Some 100,000 instructions: the longest that a slot report waits.
const STEP: Budget = Budget::new(500);

#[allow(clippy::too_many_arguments, reason = "`entry` makes an argument of each static")]
#[entry]
fn main() -> ! {
    static mut METER: [Word; METER_WORDS] = [0; METER_WORDS];
    static mut BUCKETS: [FlowEntry<TokenBucket>; FLOWS] = [FlowEntry::EMPTY; FLOWS];
    static mut POISSON: [FlowEntry<PoissonFlow>; FLOWS] = [FlowEntry::EMPTY; FLOWS];
    static mut CHAINS: [Word; NETWORK_WORDS] = [0; NETWORK_WORDS];
    static mut CENSUS: Census = Census::new(0);
    static mut SPREADS: [FlowEntry<HistogramFlow>; FLOWS] = [FlowEntry::EMPTY; FLOWS];
    static mut GRIDS: [Word; HISTOGRAM_WORDS] = [0; HISTOGRAM_WORDS];
    static mut TRANSFER: [u8; TRANSFER_BYTES] = [0; TRANSFER_BYTES];

    let mut link: ServedLink<'_> = ServedLink::new(METER, BUCKETS);
    let mut network: ServedNetwork<'_, 64, 256, 64> = ServedNetwork::new(POISSON, CHAINS);
    let mut histogram: ServedHistogram<'_> = ServedHistogram::new(CENSUS, SPREADS, GRIDS);
    let mut units: [Unit<'_>; 3] =
        [Unit::link(&mut link), Unit::network(&mut network), Unit::histogram(&mut histogram)];
    let mut server: Server<'_, '_> = defmt::unwrap!(Server::new(&mut units, TRANSFER));

    let mut uart: Uart = Uart::start();
    defmt::info!("serving on UART 0");
    loop {
        if let Some(byte) = uart.read() {
            server.receive(byte);
        } else if !server.step(STEP) {
            uart.wait();
        }
        if let Some(frame) = server.take_reply() {
            uart.write(frame);
        }
    }
}
