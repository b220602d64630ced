//! UART 0, an Arm CMSDK APB UART.
//!
//! It holds a single received byte, so an interrupt moves each one to a queue. None is lost then
//! while the main loop refines.

use core::cell::RefCell;

use cortex_m::interrupt::{self, CriticalSection, InterruptNumber, Mutex};
use cortex_m::peripheral::NVIC;
use cortex_m_rt::exception;
use heapless::Deque;

const CORE_HERTZ: u32 = 25_000_000;
const BAUD: u32 = 115_200;

const TRANSMIT_FULL: u32 = 1 << 0;
const RECEIVE_FULL: u32 = 1 << 1;
const TRANSMIT_ENABLE: u32 = 1 << 0;
const RECEIVE_ENABLE: u32 = 1 << 1;
const RECEIVE_INTERRUPT_ENABLE: u32 = 1 << 3;
const RECEIVE_INTERRUPT: u32 = 1 << 1;

/// Four of the longest frames. A frame that overflows it fails its checksum and is sent again.
static RECEIVED: Mutex<RefCell<Deque<u8, 1024>>> = Mutex::new(RefCell::new(Deque::new()));

#[derive(Clone, Copy)]
#[repr(usize)]
enum Register {
    Data = 0x4000_4000,
    State = 0x4000_4004,
    Control = 0x4000_4008,
    InterruptClear = 0x4000_400C,
    BaudDivider = 0x4000_4010,
}

impl Register {
    fn read(self) -> u32 {
        // SAFETY: each variant is the address of a 32-bit register of this board.
        unsafe { (self as usize as *const u32).read_volatile() }
    }

    fn write(self, value: u32) {
        // SAFETY: as for `read`.
        unsafe { (self as usize as *mut u32).write_volatile(value) }
    }
}

#[derive(Clone, Copy)]
struct ReceiveInterrupt;

// SAFETY: the number is constant, and is that of UART 0's receiver.
unsafe impl InterruptNumber for ReceiveInterrupt {
    fn number(self) -> u16 {
        0
    }
}

/// The only interrupt that is ever unmasked is the receiver's.
#[exception]
unsafe fn DefaultHandler(_: i16) {
    Register::InterruptClear.write(RECEIVE_INTERRUPT);
    while Register::State.read() & RECEIVE_FULL != 0 {
        let byte: u8 = Register::Data.read() as u8;
        interrupt::free(|section: &CriticalSection| {
            RECEIVED.borrow(section).borrow_mut().push_back(byte).ok();
        });
    }
}

/// UART 0 at 115,200 baud.
#[derive(Debug)]
pub struct Uart(());

impl Uart {
    /// Turns the UART on.
    pub fn start() -> Self {
        Register::BaudDivider.write(CORE_HERTZ / BAUD);
        Register::Control.write(TRANSMIT_ENABLE | RECEIVE_ENABLE | RECEIVE_INTERRUPT_ENABLE);
        // QEMU looks for waiting input only when the data register is read.
        Register::Data.read();
        // SAFETY: no critical section relies on this interrupt's own mask.
        unsafe { NVIC::unmask(ReceiveInterrupt) };
        Self(())
    }

    /// The next byte that has arrived.
    pub fn read(&mut self) -> Option<u8> {
        interrupt::free(|section: &CriticalSection| {
            RECEIVED.borrow(section).borrow_mut().pop_front()
        })
    }

    /// Sends `bytes`, waiting for room.
    pub fn write(&mut self, bytes: &[u8]) {
        for byte in bytes {
            while Register::State.read() & TRANSMIT_FULL != 0 {}
            Register::Data.write(u32::from(*byte));
        }
    }

    /// Sleeps, unless a byte is waiting.
    pub fn wait(&mut self) {
        // A pending interrupt ends the sleep even while masked, so none slips in after the test.
        interrupt::free(|section: &CriticalSection| {
            if RECEIVED.borrow(section).borrow().is_empty() {
                cortex_m::asm::wfi();
            }
        });
    }
}
