//! How a call ended, and which parameter was at fault.

use core::ffi::c_char;
use core::mem::MaybeUninit;
use core::slice::SplitInclusive;

use qbound::{Error, ErrorKind};

use self::qbound_status::*;
use crate::boundary;

/// The version of this header: 10000 * major + 100 * minor + patch.
pub const QBOUND_VERSION: u32 = 100;

/// The alignment, in bytes, of the memory that an object is given.
pub const QBOUND_ALIGNMENT: usize = 8;

/// How a call ended. It failed if and only if this is negative. Later versions may add failures.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(i32)]
pub enum qbound_status {
    /// Done.
    QBOUND_OK = 0,
    /// The budget ran out. Another step goes on from here.
    QBOUND_RUNNING = 1,
    /// The job has ended short of its goal: its workspace allows nothing tighter.
    QBOUND_EXHAUSTED = 2,

    /// A pointer is null.
    QBOUND_NULL = -1,
    /// A pointer is not aligned for its type, or memory not to QBOUND_ALIGNMENT.
    QBOUND_MISALIGNED = -2,
    /// Memory, or room for results, is too short.
    QBOUND_TOO_SHORT = -3,
    /// A parameter shares memory with one that the call may write.
    QBOUND_OVERLAP = -4,
    /// A handle was never set up, was copied, or is of another kind.
    QBOUND_BAD_HANDLE = -5,
    /// A number is NaN or infinite.
    QBOUND_NOT_FINITE = -6,
    /// A number is below zero.
    QBOUND_NEGATIVE = -7,
    /// A number is zero, and must be positive.
    QBOUND_ZERO = -8,
    /// A number, an enumerator or a flag is not one that the parameter allows.
    QBOUND_OUT_OF_RANGE = -9,
    /// A number or a list is past a limit of the library.
    QBOUND_TOO_LARGE = -10,
    /// A list or a histogram holds nothing.
    QBOUND_EMPTY = -11,
    /// A list is not in increasing order.
    QBOUND_UNSORTED = -12,
    /// No such queue, path, flow or request exists.
    QBOUND_UNKNOWN = -13,
    /// A flow's number is in use, or something else is given twice.
    QBOUND_DUPLICATE = -14,
    /// A parameter contradicts another.
    QBOUND_INCONSISTENT = -15,
    /// A table has no room left.
    QBOUND_NO_ROOM = -16,
    /// A request is open, and must be settled or given up first.
    QBOUND_BUSY = -17,
    /// The queue grows without limit, so it has no long-run measures.
    QBOUND_UNSTABLE = -18,
}

impl From<qbound::Status> for qbound_status {
    fn from(status: qbound::Status) -> Self {
        match status {
            qbound::Status::Running => QBOUND_RUNNING,
            qbound::Status::Reached => QBOUND_OK,
            _ => QBOUND_EXHAUSTED,
        }
    }
}

/// Why a call failed. A call that succeeds leaves it alone.
#[repr(C)]
pub struct qbound_error {
    /// What the call returned.
    pub status: qbound_status,
    /// The position of the item at fault in its list, or -1.
    pub index: i32,
    /// The name of the parameter or field at fault, such as "service". It ends in a NUL.
    pub parameter: [c_char; 24],
    /// The rule that was broken, for people to read, such as "the limit is 16". It ends in a NUL,
    /// and is empty where the status tells all.
    pub rule: [c_char; 64],
}

/// What an exported function's body returns.
pub(crate) type Reply = Result<(), Error>;

/// The name of a parameter.
pub(crate) type Name = &'static &'static str;

impl From<ErrorKind> for qbound_status {
    fn from(kind: ErrorKind) -> Self {
        match kind {
            ErrorKind::NotFinite => QBOUND_NOT_FINITE,
            ErrorKind::Negative => QBOUND_NEGATIVE,
            ErrorKind::Zero => QBOUND_ZERO,
            ErrorKind::TooLarge => QBOUND_TOO_LARGE,
            ErrorKind::Empty => QBOUND_EMPTY,
            ErrorKind::Unsorted => QBOUND_UNSORTED,
            ErrorKind::Unknown => QBOUND_UNKNOWN,
            ErrorKind::Duplicate => QBOUND_DUPLICATE,
            ErrorKind::Inconsistent => QBOUND_INCONSISTENT,
            ErrorKind::TooShort => QBOUND_TOO_SHORT,
            ErrorKind::Full => QBOUND_NO_ROOM,
            ErrorKind::Busy => QBOUND_BUSY,
            _ => QBOUND_OUT_OF_RANGE,
        }
    }
}

/// Like `?`, for a value too large to be moved out of its `Result` on a small stack.
pub(crate) fn in_place<T>(result: &Result<T, Error>) -> Result<&T, Error> {
    result.as_ref().map_err(|error: &Error| *error)
}

impl qbound_error {
    pub(crate) fn new(status: qbound_status, error: Error) -> Self {
        let index: i32 = error.index().map_or(-1, |index: usize| index.min(i32::MAX as _) as i32);
        let mut report: Self = Self { status, index, parameter: [0; 24], rule: [0; 64] };
        spell(&mut report.parameter, error.parameter());
        spell(&mut report.rule, error.rule());
        report
    }
}

/// Leaves the last letter of `room` alone, to end the text.
fn spell(room: &mut [c_char], text: &str) {
    let letters: usize = room.len() - 1;
    for (letter, byte) in room.iter_mut().zip(text.bytes()).take(letters) {
        *letter = byte as c_char;
    }
}

/// Room for the fields of later versions. It must be zero.
#[repr(C)]
pub struct qbound_spare {
    pub words: [u64; 2],
}

impl qbound_spare {
    #[inline(never)]
    pub(crate) const fn check(&self) -> Result<(), Error> {
        match self.words {
            [0, 0] => Ok(()),
            _ => Err(Error::new(ErrorKind::OutOfRange, &"spare: it must be zero")),
        }
    }
}

/// The QBOUND_VERSION that the library was built with.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_version() -> u32 {
    QBOUND_VERSION
}

/// QBOUND_ALIGNMENT, for callers that cannot read macros.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_alignment() -> usize {
    QBOUND_ALIGNMENT
}

/// A phrase that follows the name of the parameter, such as "must not be negative". Never null.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_status_text(status: MaybeUninit<qbound_status>) -> *const c_char {
    /// From QBOUND_EXHAUSTED down, and last for any other number.
    const PHRASES: &str = "\
        can get no tighter\0\
        is still running\0\
        is done\0\
        is null\0\
        is misaligned\0\
        is too short\0\
        overlaps another parameter\0\
        is not a handle of this kind\0\
        must be a finite number\0\
        must not be negative\0\
        must be above zero\0\
        is out of range\0\
        is too large\0\
        must not be empty\0\
        must be in increasing order\0\
        names nothing that exists\0\
        is given twice\0\
        contradicts the other input\0\
        has no room left\0\
        is busy\0\
        makes the queue unstable\0\
        has an unknown status\0";
    phrase(PHRASES, (QBOUND_EXHAUSTED as u32).wrapping_sub(boundary::number(status)))
}

/// One of `phrases`, each of which ends in a NUL. The last stands for every number past it.
#[inline(never)]
pub(crate) fn phrase(phrases: &'static str, number: u32) -> *const c_char {
    let texts: SplitInclusive<'_, u8, _> =
        phrases.as_bytes().split_inclusive(|letter: &u8| *letter == 0);
    let text: Option<&[u8]> = texts.take((number as usize).saturating_add(1)).last();
    text.map_or(c"".as_ptr(), |text: &[u8]| text.as_ptr().cast())
}
