//! From readings of a byte counter to slots and gaps.

use core::convert::Infallible;
use core::ffi::{c_char, c_void};
use core::mem::MaybeUninit;

use qbound::hal::{Counter, Format, Gap, Reading, Sampler, Schedule};
use qbound::{Error, ErrorKind};

use self::qbound_gap::*;
use crate::boundary::{self, Call, Memory, Needs, Object, Output, run};
use crate::status::{Name, phrase, qbound_error, qbound_spare, qbound_status};

/// A flag of qbound_sampler_config: each read resets the counter. Without it, the counter wraps.
pub const QBOUND_CLEAR_ON_READ: u32 = 2;

/// A byte counter, and when it is read.
#[repr(C)]
pub struct qbound_sampler_config {
    /// The width of the count, from 1 to 64. It starts at bit 0 of the register.
    pub bits: u32,
    /// The bit that is set when the count is valid. 0 if there is none.
    pub valid_bit: u32,
    /// The bit that is set when the count overflowed. 0 if there is none.
    pub overflow_bit: u32,
    /// 0 or QBOUND_CLEAR_ON_READ.
    pub flags: u32,
    /// The most bits a second that can reach the counter.
    pub line_rate: u64,
    /// The length of a slot in microseconds.
    pub slot: u32,
    /// A read must start and end within so many microseconds of its time. 0 gives 5% of a slot.
    pub tolerance: u32,
    /// Bytes by which whole frames may put the counter ahead of the line rate. 0 gives 10 KiB.
    pub slack: u32,
    pub spare: qbound_spare,
}

impl qbound_sampler_config {
    fn format(&self) -> Result<Format, Error> {
        let narrow = |bit: u32| -> u8 { u8::try_from(bit).unwrap_or(u8::MAX) };
        let mut format: Format = match self.flags {
            0 => Format::wrapping(narrow(self.bits)),
            QBOUND_CLEAR_ON_READ => Format::clear_on_read(narrow(self.bits)),
            _ => return Err(Error::new(ErrorKind::OutOfRange, &"flags")),
        };
        if self.valid_bit != 0 {
            format = format.with_valid_bit(narrow(self.valid_bit));
        }
        if self.overflow_bit != 0 {
            format = format.with_overflow_bit(narrow(self.overflow_bit));
        }
        Ok(format)
    }

    const fn schedule(&self) -> Schedule {
        let mut schedule: Schedule = Schedule::new(self.slot, self.line_rate);
        if self.tolerance != 0 {
            schedule = schedule.with_tolerance(self.tolerance);
        }
        if self.slack != 0 {
            schedule = schedule.with_slack(self.slack);
        }
        schedule
    }
}

/// Why a slot has no count.
#[repr(u32)]
pub enum qbound_gap {
    /// The read opens a slot but closes none: it is the first, or the first after another gap.
    QBOUND_GAP_STARTING = 0,
    /// It has one.
    QBOUND_GAP_NONE = 1,
    /// The valid bit is clear.
    QBOUND_GAP_INVALID = 2,
    /// The overflow bit is set.
    QBOUND_GAP_OVERFLOW = 3,
    /// The read began too soon, or the clock went back.
    QBOUND_GAP_EARLY = 4,
    /// The read ended too late.
    QBOUND_GAP_LATE = 5,
    /// The count is more than the line can carry.
    QBOUND_GAP_IMPLAUSIBLE = 6,
}

/// One slot. Pass its bytes to an _observe function if it is counted, and call _observe_gap if not.
#[repr(C)]
pub struct qbound_slot {
    pub counted: bool,
    pub gap: qbound_gap,
    pub bytes: u64,
}

impl From<Result<u64, Gap<Infallible>>> for qbound_slot {
    fn from(slot: Result<u64, Gap<Infallible>>) -> Self {
        let gap: qbound_gap = match slot {
            Ok(_) => QBOUND_GAP_NONE,
            Err(Gap::Starting) => QBOUND_GAP_STARTING,
            Err(Gap::Overflow) => QBOUND_GAP_OVERFLOW,
            Err(Gap::Early) => QBOUND_GAP_EARLY,
            Err(Gap::Late) => QBOUND_GAP_LATE,
            Err(Gap::Implausible) => QBOUND_GAP_IMPLAUSIBLE,
            Err(_) => QBOUND_GAP_INVALID,
        };
        Self { counted: slot.is_ok(), gap, bytes: slot.unwrap_or(0) }
    }
}

/// The register as C last read it.
struct Register {
    format: Format,
    value: u64,
}

impl Counter for Register {
    type Error = Infallible;

    fn format(&self) -> Format {
        self.format
    }

    fn read(&mut self) -> Result<Reading, Infallible> {
        Ok(self.format.decode(self.value))
    }
}

/// Turns readings of a byte counter into slots, and everything doubtful into gaps.
pub struct qbound_sampler(Sampler<Register>);

impl Object for qbound_sampler {
    const KIND: [u8; 4] = *b"qbSP";
    const NAME: Name = &"sampler";
    type Config = qbound_sampler_config;

    fn needs(config: &Self::Config, _: &Call) -> Result<Needs, Error> {
        config.spare.check()?;
        Ok(Needs::NOTHING)
    }

    fn build(config: &Self::Config, _: &Call, _: &mut Memory) -> Result<Self, Error> {
        Ok(Self(Sampler::new(Register { format: config.format()?, value: 0 }, config.schedule())?))
    }
}

/// The memory that qbound_sampler_init needs.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_sampler_bytes(
    config: *const qbound_sampler_config,
    bytes: *mut usize,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::bytes_for::<qbound_sampler>(config, bytes, error)
}

/// Makes a sampler. It refuses a counter with no overflow bit that could go all the way round in
/// one slot.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_sampler_init(
    sampler: *mut *mut qbound_sampler,
    memory: *mut c_void,
    size: usize,
    config: *const qbound_sampler_config,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::init(sampler, memory, size, config, error)
}

/// Takes the raw register once a slot, with the time in microseconds before and after the read,
/// and gives the slot that has just ended.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_sampler_sample(
    sampler: *mut qbound_sampler,
    value: u64,
    began: u64,
    ended: u64,
    slot: *mut qbound_slot,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let sampler: &mut Sampler<Register> = &mut call.object_mut(sampler)?.0;
        let slot: Output<'_, qbound_slot> = call.output(slot, &"slot")?;
        let mut next_time: u64 = began;
        sampler.counter().value = value;
        slot.reply(sampler.sample(|| core::mem::replace(&mut next_time, ended)))
    })
}

/// Call this, and an _observe_gap function, when a read fails or the counter is reset.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_sampler_restart(
    sampler: *mut qbound_sampler,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        call.object_mut(sampler)?.0.restart();
        Ok(())
    })
}

/// A word for a log, such as "late". Never null.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_gap_text(gap: MaybeUninit<qbound_gap>) -> *const c_char {
    const PHRASES: &str = "starting\0none\0invalid\0overflow\0early\0late\0implausible\0unknown\0";
    phrase(PHRASES, boundary::number(gap))
}
