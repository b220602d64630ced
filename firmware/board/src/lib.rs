//! The Cortex-M4F board that QEMU calls `mps2-an386`: its UART, a defmt logger, and ways to stop.

#![no_std]

mod uart;

pub use uart::Uart;

use core::panic::PanicInfo;

use cortex_m_rt::{ExceptionFrame, exception};
use cortex_m_semihosting::debug;
#[cfg(target_os = "none")]
use defmt_semihosting as _;

/// Ends the emulator, with status 0 on success and 1 otherwise.
pub fn exit(success: bool) -> ! {
    loop {
        debug::exit(if success { debug::EXIT_SUCCESS } else { debug::EXIT_FAILURE });
    }
}

#[panic_handler]
fn panic(_: &PanicInfo<'_>) -> ! {
    defmt::error!("panic");
    exit(false)
}

#[exception(trampoline = true)]
unsafe fn HardFault(frame: &ExceptionFrame) -> ! {
    defmt::error!("hard fault at {=u32:#010x}", frame.pc());
    exit(false)
}
