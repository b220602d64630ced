//! The one place where pointers from C become references, and all the crate's `unsafe`.
//!
//! The crate builds only as a static library, so every pointer comes from C, under the header's
//! rules: one that is not null points to as many accessible bytes as its type or length says; an
//! object's memory is left to the library; and no two calls use one object at once. Everything else
//! that soundness needs is checked here.

mod object;
mod panic;

use core::cell::Cell;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::{ptr, slice};

pub(crate) use object::{Memory, Needs, Object, bytes_for, init};

use crate::status::qbound_status::{
    QBOUND_MISALIGNED, QBOUND_NULL, QBOUND_OK, QBOUND_OUT_OF_RANGE, QBOUND_OVERLAP,
    QBOUND_TOO_LARGE,
};
use crate::status::{Fault, Reply, qbound_error, qbound_status};

/// The most regions that one function writes, beside its error: its objects and its results.
const MOST_CLAIMS: usize = 3;

/// Runs the body of an exported function, and reports its fault in `error` unless that is null.
pub(crate) fn run(error: *mut qbound_error, body: impl FnOnce(&Call) -> Reply) -> qbound_status {
    if !error.is_aligned() {
        return QBOUND_MISALIGNED;
    }
    let call: Call = Call::new(error);
    body(&call).unwrap_or_else(|fault: Fault| call.report(&fault))
}

/// The addresses from `start` up to `end`.
#[derive(Clone, Copy, Default)]
struct Region {
    start: usize,
    end: usize,
}

impl Region {
    const fn meets(self, other: Self) -> bool {
        self.start < other.end && other.start < self.end
    }
}

/// What a call does with a region.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Access {
    Read,
    Claim,
}

/// A pointer was refused. The [`Call`] holds the reason, which keeps each `?` small in flash.
pub(crate) struct Refused;

impl From<Refused> for Fault {
    fn from(Refused: Refused) -> Self {
        Self::new(QBOUND_NULL, "")
    }
}

/// One call from C. It keeps what the call may write apart from all else that the call is given.
///
/// A function claims its object first, so that nothing is borrowed from inside the object.
pub(crate) struct Call {
    /// Null if there is none, or if it lies in memory that has another use.
    error: Cell<*mut qbound_error>,
    /// Unused entries are empty.
    claims: [Cell<Region>; MOST_CLAIMS],
    refusal: Cell<Option<(qbound_status, &'static str)>>,
}

impl Call {
    #[inline(never)]
    fn new(error: *mut qbound_error) -> Self {
        Self { error: Cell::new(error), claims: Default::default(), refusal: Cell::new(None) }
    }

    /// Borrows one input. C may have put any bits in it, so `T` must allow them all.
    pub(crate) fn input<T>(&self, item: *const T, name: &'static str) -> Result<&T, Refused> {
        self.check_items(item, 1, Access::Read, name)?;
        // SAFETY: not null, aligned, readable by the header's rules, and apart from all we write.
        Ok(unsafe { &*item })
    }

    /// Borrows a list of inputs. An empty one may be null.
    pub(crate) fn list<T>(
        &self,
        items: *const T,
        count: usize,
        name: &'static str,
    ) -> Result<&[T], Refused> {
        if count == 0 {
            return Ok(&[]);
        }
        self.check_items(items, count, Access::Read, name)?;
        // SAFETY: as for `input`, and the check has shown that the length is a possible one.
        Ok(unsafe { slice::from_raw_parts(items, count) })
    }

    /// Claims room for one result, without touching it yet.
    pub(crate) fn output<T>(
        &self,
        room: *mut T,
        name: &'static str,
    ) -> Result<Output<'_, T>, Refused> {
        self.check_items(room, 1, Access::Claim, name)?;
        Ok(Output { room, call: PhantomData })
    }

    /// Claims bytes to write in. They are zeroed, since C need not have set them.
    #[allow(clippy::mut_from_ref, reason = "a second claim of the same bytes is refused")]
    pub(crate) fn room(
        &self,
        first: *mut u8,
        size: usize,
        name: &'static str,
    ) -> Result<&mut [u8], Refused> {
        self.check_items(first, size, Access::Claim, name)?;
        // SAFETY: not null, writable by the header's rules, claimed for this alone, and set here.
        unsafe {
            first.write_bytes(0, size);
            Ok(slice::from_raw_parts_mut(first, size))
        }
    }

    /// Writes as many `items` as there is room for, and their full number. No room may be null.
    pub(crate) fn reply_list<T>(
        &self,
        items: impl Iterator<Item = T>,
        room: *mut T,
        capacity: usize,
        name: &'static str,
        count: *mut usize,
    ) -> Reply {
        if capacity != 0 {
            self.check_items(room, capacity, Access::Claim, name)?;
        }
        let count: Output<'_, usize> = self.output(count, "count")?;
        let mut index: usize = 0;
        for item in items {
            if index < capacity {
                Output { room: room.wrapping_add(index), call: PhantomData }.write(item);
            }
            index += 1;
        }
        count.reply(index)
    }

    fn check_items<T>(
        &self,
        first: *const T,
        count: usize,
        access: Access,
        name: &'static str,
    ) -> Result<(), Refused> {
        let size: usize = size_of::<T>().saturating_mul(count);
        self.check(first.addr(), size, align_of::<T>(), access, name)
    }

    /// The one test that every pointer passes.
    #[inline(never)]
    fn check(
        &self,
        start: usize,
        size: usize,
        align: usize,
        access: Access,
        name: &'static str,
    ) -> Result<(), Refused> {
        let region: Region = Region { start, end: start.saturating_add(size) };
        let is_unused = |claim: &&Cell<Region>| -> bool { claim.get().start == 0 };
        let status: qbound_status = if start == 0 {
            QBOUND_NULL
        } else if start & (align - 1) != 0 {
            QBOUND_MISALIGNED
        } else if region.end == usize::MAX || isize::try_from(size).is_err() {
            QBOUND_TOO_LARGE
        } else if self.drop_error_in(region)
            || self.claims.iter().any(|claim: &Cell<Region>| claim.get().meets(region))
        {
            QBOUND_OVERLAP
        } else if access == Access::Read {
            return Ok(());
        } else if let Some(claim) = self.claims.iter().find(is_unused) {
            claim.set(region);
            return Ok(());
        } else {
            QBOUND_TOO_LARGE
        };
        Err(self.refuse(status, name))
    }

    /// Whether the error lies in `region`. If so, it will not be written.
    fn drop_error_in(&self, region: Region) -> bool {
        let start: usize = self.error.get().addr();
        let end: usize = start.saturating_add(size_of::<qbound_error>());
        let is_inside: bool = start != 0 && region.meets(Region { start, end });
        if is_inside {
            self.error.set(ptr::null_mut());
        }
        is_inside
    }

    fn refuse(&self, status: qbound_status, name: &'static str) -> Refused {
        self.refusal.set(Some((status, name)));
        Refused
    }

    #[inline(never)]
    fn report(&self, fault: &Fault) -> qbound_status {
        let (status, name): (qbound_status, &str) =
            self.refusal.get().unwrap_or((fault.status, fault.parameter));
        let room: *mut qbound_error = self.error.get();
        if !room.is_null() {
            Output { room, call: PhantomData }.write(qbound_error::new(status, name, fault.index));
        }
        status
    }
}

/// Checked room for one result.
pub(crate) struct Output<'c, T> {
    room: *mut T,
    call: PhantomData<&'c Call>,
}

impl<T> Output<'_, T> {
    pub(crate) fn write(self, result: T) {
        // SAFETY: not null, aligned, writable by the header's rules, and claimed for this alone.
        unsafe { self.room.write(result) }
    }

    /// Writes the result, and ends the call well.
    pub(crate) fn reply(self, result: impl Into<T>) -> Reply {
        self.write(result.into());
        Ok(QBOUND_OK)
    }
}

/// A `repr(u32)` enumeration that C passes in. It arrives as a `MaybeUninit`, which the header shows
/// as the plain type, because C can put any number in it.
pub(crate) trait Choice: Copy + 'static {
    const ALL: &[Self];

    fn checked(given: MaybeUninit<Self>, name: &'static str) -> Result<Self, Fault> {
        let number = |choice: MaybeUninit<Self>| -> u32 {
            const { assert!(size_of::<Self>() == size_of::<u32>()) };
            // SAFETY: the sizes agree, and both C and `MaybeUninit::new` set all four bytes.
            unsafe { choice.as_ptr().cast::<u32>().read_unaligned() }
        };
        let is_given =
            |choice: &Self| -> bool { number(MaybeUninit::new(*choice)) == number(given) };
        Self::ALL.iter().copied().find(is_given).ok_or(Fault::new(QBOUND_OUT_OF_RANGE, name))
    }
}
