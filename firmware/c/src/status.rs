//! How a call ended, and which parameter was at fault.

use core::ffi::{CStr, c_char};
use core::mem::MaybeUninit;

use qbound::{Error, ErrorKind};

use self::qbound_status::*;
use crate::boundary::Choice;

/// The alignment, in bytes, of the memory that an object is given.
pub const QBOUND_ALIGNMENT: usize = 8;

/// How a call ended. It failed if and only if this is negative.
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

impl Choice for qbound_status {
    const ALL: &[Self] = &[
        QBOUND_OK,
        QBOUND_RUNNING,
        QBOUND_EXHAUSTED,
        QBOUND_NULL,
        QBOUND_MISALIGNED,
        QBOUND_TOO_SHORT,
        QBOUND_OVERLAP,
        QBOUND_BAD_HANDLE,
        QBOUND_NOT_FINITE,
        QBOUND_NEGATIVE,
        QBOUND_ZERO,
        QBOUND_OUT_OF_RANGE,
        QBOUND_TOO_LARGE,
        QBOUND_EMPTY,
        QBOUND_UNSORTED,
        QBOUND_UNKNOWN,
        QBOUND_DUPLICATE,
        QBOUND_INCONSISTENT,
        QBOUND_NO_ROOM,
        QBOUND_BUSY,
        QBOUND_UNSTABLE,
    ];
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
}

/// What an exported function's body returns.
pub(crate) type Reply = Result<qbound_status, Fault>;

/// A [`qbound_error`] that is cheap to pass around.
#[derive(Clone, Copy)]
pub(crate) struct Fault {
    pub(crate) status: qbound_status,
    pub(crate) index: i32,
    pub(crate) parameter: &'static str,
}

impl Fault {
    pub(crate) const fn new(status: qbound_status, parameter: &'static str) -> Self {
        Self { status, index: -1, parameter }
    }

    pub(crate) fn at(self, index: usize) -> Self {
        Self { index: i32::try_from(index).unwrap_or(i32::MAX), ..self }
    }
}

impl From<Error> for Fault {
    #[inline(never)]
    fn from(error: Error) -> Self {
        let status: qbound_status = match error.kind() {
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
        };
        error.index().into_iter().fold(Self::new(status, error.parameter()), Self::at)
    }
}

/// Like `?`, for a value too large to be moved out of its `Result` on a small stack.
pub(crate) fn in_place<T, E: Copy + Into<Fault>>(result: &Result<T, E>) -> Result<&T, Fault> {
    result.as_ref().map_err(|error: &E| (*error).into())
}

impl qbound_error {
    pub(crate) fn new(status: qbound_status, parameter: &str, index: i32) -> Self {
        let mut error: Self = Self { status, index, parameter: [0; 24] };
        let [text @ .., _terminator]: &mut [c_char; 24] = &mut error.parameter;
        for (letter, byte) in text.iter_mut().zip(parameter.bytes()) {
            *letter = byte as c_char;
        }
        error
    }
}

/// QBOUND_ALIGNMENT, for callers that cannot read macros.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_alignment() -> usize {
    QBOUND_ALIGNMENT
}

/// A phrase that follows the name of the parameter, such as "must not be negative". Never null.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_status_text(status: MaybeUninit<qbound_status>) -> *const c_char {
    let text: &CStr = match qbound_status::checked(status, "") {
        Ok(QBOUND_OK) => c"is done",
        Ok(QBOUND_RUNNING) => c"is still running",
        Ok(QBOUND_EXHAUSTED) => c"can get no tighter",
        Ok(QBOUND_NULL) => c"is null",
        Ok(QBOUND_MISALIGNED) => c"is misaligned",
        Ok(QBOUND_TOO_SHORT) => c"is too short",
        Ok(QBOUND_OVERLAP) => c"overlaps another parameter",
        Ok(QBOUND_BAD_HANDLE) => c"is not a handle of this kind",
        Ok(QBOUND_NOT_FINITE) => c"must be a finite number",
        Ok(QBOUND_NEGATIVE) => c"must not be negative",
        Ok(QBOUND_ZERO) => c"must be above zero",
        Ok(QBOUND_OUT_OF_RANGE) => c"is out of range",
        Ok(QBOUND_TOO_LARGE) => c"is too large",
        Ok(QBOUND_EMPTY) => c"must not be empty",
        Ok(QBOUND_UNSORTED) => c"must be in increasing order",
        Ok(QBOUND_UNKNOWN) => c"names nothing that exists",
        Ok(QBOUND_DUPLICATE) => c"is given twice",
        Ok(QBOUND_INCONSISTENT) => c"contradicts the other input",
        Ok(QBOUND_NO_ROOM) => c"has no room left",
        Ok(QBOUND_BUSY) => c"is busy",
        Ok(QBOUND_UNSTABLE) => c"makes the queue unstable",
        Err(_) => c"has an unknown status",
    };
    text.as_ptr()
}
