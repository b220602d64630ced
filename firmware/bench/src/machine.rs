//! The emulated board's clock, stack and command line. All of the bench's `unsafe` is here.

use core::arch::asm;

use cortex_m::register::msp;
use cortex_m_semihosting::{nr, syscall1};

/// Timer 0, an Arm CMSDK APB timer. It counts down at 25 MHz.
const TIMER_CONTROL: *mut u32 = 0x4000_0000 as *mut u32;
const TIMER_VALUE: *mut u32 = 0x4000_0004 as *mut u32;
const TIMER_RELOAD: *mut u32 = 0x4000_0008 as *mut u32;
const TICK_NANOSECONDS: u64 = 40;
/// QEMU's `-icount shift=7`. With over two ticks to an instruction, rounding gives the exact count.
const INSTRUCTION_NANOSECONDS: u64 = 128;

const PAINT: u32 = 0xC5AC_CE55;
const PAINTED_WORDS: usize = 2048;

/// Starts the timer again from the top, which leaves over a billion instructions before it wraps.
#[inline(always)]
pub fn restart_clock() {
    // SAFETY: these are registers of this board, and nothing else uses the timer.
    unsafe {
        TIMER_RELOAD.write_volatile(u32::MAX);
        TIMER_CONTROL.write_volatile(1);
    }
}

/// The timer's reading.
#[inline(always)]
pub fn ticks() -> u32 {
    // SAFETY: as for `restart_clock`.
    unsafe { TIMER_VALUE.read_volatile() }
}

/// The instructions between two readings.
pub fn instructions(earlier: u32, later: u32) -> u64 {
    let nanoseconds: u64 = u64::from(earlier.wrapping_sub(later)) * TICK_NANOSECONDS;
    (nanoseconds + INSTRUCTION_NANOSECONDS / 2) / INSTRUCTION_NANOSECONDS
}

/// Runs exactly two instructions for each of `turns`, which must not be zero.
#[inline(always)]
pub fn spin(turns: u32) {
    // SAFETY: the loop touches only its own register and the flags.
    unsafe {
        asm!("2: subs {0:}, #1", "bne 2b", inout(reg) turns as usize => _, options(nomem, nostack))
    }
}

/// Marks the free stack below the caller's frame.
#[inline(always)]
pub fn paint() {
    let top: *mut u32 = msp::read() as *mut u32;
    for depth in 1..=PAINTED_WORDS {
        // SAFETY: no interrupt is enabled, so the RAM below the stack pointer is unused.
        unsafe { top.sub(depth).write_volatile(PAINT) }
    }
}

/// The bytes of stack that calls from this frame have written since [`paint`].
#[inline(always)]
pub fn stack_used() -> usize {
    let top: *const u32 = msp::read() as *const u32;
    let mut depth: usize = PAINTED_WORDS;
    // SAFETY: as for `paint`.
    while depth > 0 && unsafe { top.sub(depth).read_volatile() } == PAINT {
        depth -= 1;
    }
    depth * size_of::<u32>()
}

/// What the emulator was given with `-append`, after the name of the image.
pub fn command_line(room: &mut [u8]) -> &str {
    let mut block: [usize; 2] = [room.as_mut_ptr() as usize, room.len()];
    // SAFETY: the host writes within `room`, and the length into `block`.
    let status: usize = unsafe { syscall1(nr::GET_CMDLINE, block.as_mut_ptr() as usize) };
    assert!(status == 0);
    str::from_utf8(&room[..block[1]]).unwrap_or_default()
}
