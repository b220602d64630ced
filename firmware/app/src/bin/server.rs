//! Serves the wire protocol on the UART, for a link (unit 0) and a network (unit 1).

#![no_std]
#![no_main]

use cortex_m_rt::entry;
use qbound::admission::{FlowEntry, PoissonFlow, TokenBucket};
use qbound::traffic::{Meter, Window};
use qbound::wire::{ServedLink, ServedNetwork, Server, Unit};
use qbound::{Budget, Word, words};
use qbound_board::Uart;

const FLOWS: usize = 64;
/// Any number of slots, in up to eight panes.
const METER_WORDS: usize = Meter::words(Window::new(1).with_panes(8));
const WORKSPACE_WORDS: usize = words(64 * 1024);
/// Enough to save every unit when it is full.
const TRANSFER_BYTES: usize = 24 * 1024;
/// Some 100,000 instructions: the longest that a slot report waits.
const STEP: Budget = Budget::new(500);

#[entry]
fn main() -> ! {
    static mut METER: [Word; METER_WORDS] = [0; METER_WORDS];
    static mut BUCKETS: [FlowEntry<TokenBucket>; FLOWS] = [FlowEntry::EMPTY; FLOWS];
    static mut POISSON: [FlowEntry<PoissonFlow>; FLOWS] = [FlowEntry::EMPTY; FLOWS];
    static mut WORKSPACE: [Word; WORKSPACE_WORDS] = [0; WORKSPACE_WORDS];
    static mut TRANSFER: [u8; TRANSFER_BYTES] = [0; TRANSFER_BYTES];

    let mut link: ServedLink<'_> = ServedLink::new(METER, BUCKETS);
    let mut network: ServedNetwork<'_, 64, 256, 64> = ServedNetwork::new(POISSON, WORKSPACE);
    let mut units: [Unit<'_>; 2] = [Unit::link(&mut link), Unit::network(&mut network)];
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
