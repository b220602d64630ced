//! Objects in the caller's memory: a seal, the object, then the lists that it borrows.

use core::ffi::c_void;
use core::slice;

use qbound::{Error, Word};

use super::{Access, Call, Output, Refused, run};
use crate::status::qbound_status::{QBOUND_BAD_HANDLE, QBOUND_TOO_LARGE, QBOUND_TOO_SHORT};
use crate::status::{Fault, QBOUND_ALIGNMENT, qbound_error, qbound_status};

/// What a handle stands for.
pub(crate) trait Object: Sized + 'static {
    /// Tells this kind of object from every other.
    const KIND: [u8; 4];
    /// The name of its handle among a function's parameters.
    const NAME: &str;
    type Config;

    /// Checks every pointer in `config`, and adds up what `build` will take from its memory.
    fn needs(config: &Self::Config, call: &Call) -> Result<Needs, Fault>;

    fn build(config: &Self::Config, call: &Call, memory: &mut Memory) -> Result<Self, Fault>;
}

/// Marks memory as an object's. The address is part of it, so a copy is no object.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
struct Seal {
    mark: usize,
    size: usize,
}

/// The first address from `start` on that suits a `T`. Some hosts align `u128` to 16 bytes.
fn aligned<T>(start: *mut u8) -> *mut T {
    let is_aligned: bool = align_of::<T>() <= QBOUND_ALIGNMENT;
    let padding: usize = start.addr().wrapping_neg() & (align_of::<T>() - 1);
    start.wrapping_add(if is_aligned { 0 } else { padding }).cast()
}

/// Where the object lies, given the handle, which is the address of its seal.
fn after_seal<T>(handle: *const T) -> *mut T {
    aligned(handle.cast::<Seal>().wrapping_add(1).cast_mut().cast())
}

fn mark<T: Object>(handle: *const T) -> usize {
    handle.addr() ^ u32::from_le_bytes(T::KIND) as usize
}

/// A number of bytes. It saturates.
#[derive(Clone, Copy)]
pub(crate) struct Needs(usize);

impl Needs {
    pub(crate) const NOTHING: Self = Self(0);

    /// Adds a list of `count` items.
    pub(crate) const fn and<T>(self, count: usize) -> Self {
        let most_padding: usize = align_of::<T>().saturating_sub(QBOUND_ALIGNMENT);
        Self(self.0.saturating_add(most_padding)).and_items(size_of::<T>(), count)
    }

    /// Adds what [`Memory::try_place`] takes.
    pub(crate) const fn and_result<T>(self) -> Self {
        self.and::<Result<T, Error>>(1)
    }

    #[inline(never)]
    const fn and_items(self, size: usize, count: usize) -> Self {
        let units: usize = size.saturating_mul(count).div_ceil(QBOUND_ALIGNMENT);
        Self(self.0.saturating_add(units.saturating_mul(QBOUND_ALIGNMENT)))
    }

    fn in_all<T: Object>(config: &T::Config, call: &Call) -> Result<usize, Fault> {
        let Self(bytes): Self = T::needs(config, call)?.and::<Seal>(1).and::<T>(1);
        isize::try_from(bytes).and(Ok(bytes)).or(Err(Fault::new(QBOUND_TOO_LARGE, "config")))
    }
}

/// The part of an object's memory that has not been handed out. It is aligned and zeroed.
pub(crate) struct Memory {
    next: *mut u8,
    left: usize,
}

impl Memory {
    /// A list whose items `make` makes from their indices. It lasts as long as the object.
    fn list<T>(
        &mut self,
        count: usize,
        mut make: impl FnMut(usize, &mut Self) -> Result<T, Fault>,
    ) -> Result<&'static mut [T], Fault> {
        let first: *mut T = self.take(count)?;
        for index in 0..count {
            let item: T = make(index, self)?;
            // SAFETY: `take` gave aligned room for `count` items, and gives it to nobody else.
            unsafe { first.add(index).write(item) };
        }
        // SAFETY: all `count` items are now set, and C leaves an object's memory alone.
        Ok(unsafe { slice::from_raw_parts_mut(first, count) })
    }

    /// The items of `source`, each converted. A fault gets the index of its item.
    pub(crate) fn convert<S, T>(
        &mut self,
        source: &[S],
        mut convert: impl FnMut(&S, &mut Self) -> Result<T, Fault>,
    ) -> Result<&'static mut [T], Fault> {
        self.list(source.len(), |index: usize, memory: &mut Self| {
            convert(source.get(index).ok_or(TOO_SHORT)?, memory)
                .map_err(|fault: Fault| fault.at(index))
        })
    }

    /// One large item. It is made out of line, so that no other frame has to hold it.
    #[inline(never)]
    pub(crate) fn place<T>(&mut self, make: impl FnOnce() -> T) -> Result<&'static mut T, Fault> {
        let room: *mut T = self.take(1)?;
        // SAFETY: as for `list`, with a count of one.
        unsafe {
            room.write(make());
            Ok(&mut *room)
        }
    }

    /// As `place`. The item stays in its `Result`, since taking it out would copy it.
    pub(crate) fn try_place<T>(
        &mut self,
        make: impl FnOnce() -> Result<T, Error>,
    ) -> Result<&'static mut T, Fault> {
        self.place(make)?.as_mut().map_err(|error: &mut Error| Fault::from(*error))
    }

    pub(crate) fn copy<T: Copy>(&mut self, source: &[T]) -> Result<&'static mut [T], Fault> {
        self.convert(source, |item: &T, _: &mut Self| Ok(*item))
    }

    pub(crate) fn filled<T: Copy>(
        &mut self,
        count: usize,
        item: T,
    ) -> Result<&'static mut [T], Fault> {
        self.list(count, |_: usize, _: &mut Self| Ok(item))
    }

    pub(crate) fn words(&mut self, count: usize) -> Result<&'static mut [Word], Fault> {
        self.filled(count, 0)
    }

    fn take<T>(&mut self, count: usize) -> Result<*mut T, Fault> {
        let Needs(bytes): Needs = Needs::NOTHING.and::<T>(count);
        self.left = self.left.checked_sub(bytes).ok_or(TOO_SHORT)?;
        let first: *mut T = aligned(self.next);
        self.next = self.next.wrapping_add(bytes);
        Ok(first)
    }
}

const TOO_SHORT: Fault = Fault::new(QBOUND_TOO_SHORT, "memory");

/// The body of every `qbound_*_bytes`.
pub(crate) fn bytes_for<T: Object>(
    config: *const T::Config,
    bytes: *mut usize,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let bytes: Output<'_, usize> = call.output(bytes, "bytes")?;
        bytes.reply(Needs::in_all::<T>(call.input(config, "config")?, call)?)
    })
}

/// The body of every `qbound_*_init`.
pub(crate) fn init<T: Object>(
    handle: *mut *mut T,
    memory: *mut c_void,
    size: usize,
    config: *const T::Config,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        call.check(memory.addr(), size, QBOUND_ALIGNMENT, Access::Claim, "memory")?;
        let handle: Output<'_, *mut T> = call.output(handle, T::NAME)?;
        let config: &T::Config = call.input(config, "config")?;
        let needed: usize = Needs::in_all::<T>(config, call)?;
        if size < needed {
            return Err(TOO_SHORT);
        }
        // Zeroing breaks the seal of any object that was here, before its lists are overwritten.
        // SAFETY: these bytes are claimed, and apart from every input.
        unsafe { memory.cast::<u8>().write_bytes(0, needed) };
        let mut rest: Memory = Memory { next: memory.cast(), left: needed };
        let (seal, room): (*mut Seal, *mut T) = (rest.take(1)?, rest.take(1)?);
        let object: T = T::build(config, call, &mut rest)?;
        // SAFETY: `take` gave aligned room for both, apart from the lists that the object borrows.
        unsafe {
            room.write(object);
            seal.write(Seal { mark: mark(seal.cast::<T>()), size: needed });
        }
        handle.reply(seal.cast::<T>())
    })
}

impl Call {
    /// The object behind a handle, to read.
    pub(crate) fn object<T: Object>(&self, handle: *const T) -> Result<&T, Refused> {
        self.view(handle, Access::Claim)
    }

    /// An object that is only one of the inputs. Results must be claimed before it.
    pub(crate) fn input_object<T: Object>(&self, handle: *const T) -> Result<&T, Refused> {
        self.view(handle, Access::Read)
    }

    fn view<T: Object>(&self, handle: *const T, access: Access) -> Result<&T, Refused> {
        self.unseal(handle.cast(), mark(handle), access, T::NAME)?;
        // SAFETY: the seal shows that `init` put a `T` there, apart from all we write.
        Ok(unsafe { &*after_seal(handle) })
    }

    /// The object behind a handle, to change.
    #[allow(clippy::mut_from_ref, reason = "a second claim of the same object is refused")]
    pub(crate) fn object_mut<T: Object>(&self, handle: *mut T) -> Result<&mut T, Refused> {
        self.unseal(handle.cast(), mark(handle), Access::Claim, T::NAME)?;
        // SAFETY: as for `view`; the claim keeps every other parameter out of it.
        Ok(unsafe { &mut *after_seal(handle) })
    }

    #[inline(never)]
    fn unseal(
        &self,
        seal: *const Seal,
        mark: usize,
        access: Access,
        name: &'static str,
    ) -> Result<(), Refused> {
        self.check(seal.addr(), size_of::<Seal>(), QBOUND_ALIGNMENT, Access::Read, name)?;
        // SAFETY: just checked, and any bits will do for a seal.
        let found: Seal = unsafe { seal.read() };
        if found.mark != mark {
            return Err(self.refuse(QBOUND_BAD_HANDLE, name));
        }
        self.check(seal.addr(), found.size, QBOUND_ALIGNMENT, access, name)
    }
}
