//! The Cortex-M4F board that QEMU calls `mps2-an386`.

#![no_std]

use cortex_m_semihosting::debug;

/// Ends the emulator, with status 0 on success and 1 otherwise.
pub fn exit(success: bool) -> ! {
    loop {
        debug::exit(if success { debug::EXIT_SUCCESS } else { debug::EXIT_FAILURE });
    }
}
