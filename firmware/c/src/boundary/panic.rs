//! The panic handler that a static library must have, although nothing calls it.
//!
//! It is the library's only use of `abort`. So a program that links without `abort` has no path to
//! a panic, and `run no-panic` links the whole library that way.

use core::panic::PanicInfo;

// SAFETY: this is the signature that the C standard gives `abort`, which has no precondition.
unsafe extern "C" {
    safe fn abort() -> !;
}

#[panic_handler]
fn panic(_: &PanicInfo<'_>) -> ! {
    abort()
}
