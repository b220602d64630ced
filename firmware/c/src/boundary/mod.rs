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

pub(crate) use object::{Memory, Needs, Object, Room, bytes_for, init};

use qbound::{Error, ErrorKind};

use crate::status::qbound_status::{
    QBOUND_MISALIGNED, QBOUND_NULL, QBOUND_OK, QBOUND_OVERLAP, QBOUND_TOO_LARGE,
};
use crate::status::{Name, QBOUND_ALIGNMENT, Reply, qbound_error, qbound_status};

/// The most regions that one function writes, beside its error: its objects and its results.
const MOST_CLAIMS: usize = 3;

/// Runs the body of an exported function, and reports its fault in `error` unless that is null.
/// The body must check a pointer before it does anything, as that is where a bad `error` stops it.
pub(crate) fn run(error: *mut qbound_error, body: impl FnOnce(&Call) -> Reply) -> qbound_status {
    let call: Call = Call::new(error);
    call.end(body(&call))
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

/// The size and alignment of an item, and its [`Access`]. One number keeps each check small in flash.
#[derive(Clone, Copy)]
struct Shape(usize);

impl Shape {
    const fn new(size: usize, align: usize, access: Access) -> Self {
        Self(size << 3 | (align.trailing_zeros() as usize) << 1 | access as usize)
    }

    const fn of<T>(access: Access) -> Self {
        const { assert!(align_of::<T>() <= QBOUND_ALIGNMENT) };
        Self::new(size_of::<T>(), align_of::<T>(), access)
    }

    /// A byte of an object's memory.
    const fn block(access: Access) -> Self {
        Self::new(1, QBOUND_ALIGNMENT, access)
    }

    const fn size(self) -> usize {
        self.0 >> 3
    }

    const fn align(self) -> usize {
        1 << (self.0 >> 1 & 3)
    }

    const fn is_claimed(self) -> bool {
        self.0 & 1 == Access::Claim as usize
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
    /// Unless QBOUND_OK, how the call ends where its [`Reply`] cannot tell.
    status: Cell<qbound_status>,
}

impl Call {
    #[inline(never)]
    fn new(error: *mut qbound_error) -> Self {
        Self { error: Cell::new(error), claims: Default::default(), status: Cell::new(QBOUND_OK) }
    }

    /// Borrows one input. C may have put any bits in it, so `T` must allow them all.
    #[inline(always)]
    pub(crate) fn input<T>(&self, item: *const T, name: Name) -> Result<&T, Error> {
        self.check_one(item.addr(), name, Shape::of::<T>(Access::Read))?;
        // SAFETY: not null, aligned, readable by the header's rules, and apart from all we write.
        Ok(unsafe { &*item })
    }

    /// Borrows a list of inputs. An empty one may be null.
    pub(crate) fn list<T>(&self, items: *const T, count: usize, name: Name) -> Result<&[T], Error> {
        if count == 0 {
            return Ok(&[]);
        }
        self.check_items(items, count, Access::Read, name)?;
        // SAFETY: as for `input`, and the check has shown that the length is a possible one.
        Ok(unsafe { slice::from_raw_parts(items, count) })
    }

    /// Claims room for one result, without touching it yet.
    #[inline(always)]
    pub(crate) fn output<T>(&self, room: *mut T, name: Name) -> Result<Output<'_, T>, Error> {
        self.check_one(room.addr(), name, Shape::of::<T>(Access::Claim))?;
        Ok(Output { room, call: PhantomData })
    }

    /// Claims bytes to write in. They are zeroed, since C need not have set them.
    #[allow(clippy::mut_from_ref, reason = "a second claim of the same bytes is refused")]
    pub(crate) fn room(&self, first: *mut u8, size: usize, name: Name) -> Result<&mut [u8], Error> {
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
        name: Name,
        count: *mut usize,
    ) -> Reply {
        if capacity != 0 {
            self.check_items(room, capacity, Access::Claim, name)?;
        }
        let count: Output<'_, usize> = self.output(count, &"count")?;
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
        name: Name,
    ) -> Result<(), Error> {
        self.check(first.addr(), name, Shape::of::<T>(access), count)
    }

    #[inline(never)]
    fn check_one(&self, start: usize, name: Name, shape: Shape) -> Result<(), Error> {
        self.check(start, name, shape, 1)
    }

    /// The one test that every pointer passes.
    #[inline(never)]
    fn check(&self, start: usize, name: Name, shape: Shape, count: usize) -> Result<(), Error> {
        let size: usize = shape.size().saturating_mul(count);
        let region: Region = Region { start, end: start.saturating_add(size) };
        let is_unused = |claim: &&Cell<Region>| -> bool { claim.get().start == 0 };
        let status: qbound_status = if start == 0 {
            QBOUND_NULL
        } else if start & (shape.align() - 1) != 0 || !self.error.get().is_aligned() {
            QBOUND_MISALIGNED
        } else if region.end == usize::MAX || isize::try_from(size).is_err() {
            QBOUND_TOO_LARGE
        } else if self.drop_error_in(region)
            || self.claims.iter().any(|claim: &Cell<Region>| claim.get().meets(region))
        {
            QBOUND_OVERLAP
        } else if !shape.is_claimed() {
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

    /// Ends the call well, with a status that may be other than QBOUND_OK.
    pub(crate) fn succeed(&self, status: qbound_status) -> Reply {
        self.status.set(status);
        Ok(())
    }

    /// Fails the call with a status that only C has.
    pub(crate) fn refuse(&self, status: qbound_status, name: Name) -> Error {
        self.status.set(status);
        Error::new(ErrorKind::OutOfRange, name)
    }

    #[inline(never)]
    fn end(&self, reply: Reply) -> qbound_status {
        let room: *mut qbound_error = self.error.get();
        let (status, error): (qbound_status, Error) = match (reply, self.status.get()) {
            (Ok(()), status) => return status,
            _ if !room.is_aligned() => return QBOUND_MISALIGNED,
            (Err(error), QBOUND_OK) => (error.kind().into(), error),
            (Err(error), refusal) => (refusal, error),
        };
        if !room.is_null() {
            Output { room, call: PhantomData }.write(qbound_error::new(status, error));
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
    #[inline(always)]
    pub(crate) fn reply(self, result: impl Into<T>) -> Reply {
        self.write(result.into());
        Ok(())
    }
}

/// The number in a four-byte enumeration that C passes in. That arrives as a `MaybeUninit`, which
/// the header shows as the plain type, because C can put any number in it.
pub(crate) const fn number<T>(given: MaybeUninit<T>) -> u32 {
    const { assert!(size_of::<T>() == size_of::<u32>()) };
    // SAFETY: the sizes agree, and both C and `MaybeUninit::new` set all four bytes.
    unsafe { given.as_ptr().cast::<u32>().read_unaligned() }
}

/// An enumeration that C passes in.
pub(crate) trait Choice: Copy + 'static {
    /// In the order of their numbers, which leave none out.
    const ALL: &[Self];

    fn checked(given: MaybeUninit<Self>, name: Name) -> Result<Self, Error> {
        let first: u32 = Self::ALL.first().copied().map(MaybeUninit::new).map_or(0, number);
        let position: usize = number(given).wrapping_sub(first) as usize;
        Self::ALL.get(position).copied().ok_or(Error::new(ErrorKind::OutOfRange, name))
    }
}
