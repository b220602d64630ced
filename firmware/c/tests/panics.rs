//! A library that can panic, to show that the link-time check notices.

#![no_std]

#[path = "../src/boundary/panic.rs"]
mod panic;

#[unsafe(no_mangle)]
extern "C" fn qbound_divide(dividend: u32, divisor: u32) -> u32 {
    dividend / divisor
}
