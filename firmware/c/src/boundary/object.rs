//! Objects in the caller's memory: a seal, the object, then the lists that it borrows.

use core::ffi::c_void;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ptr::NonNull;
use core::slice;

use qbound::admission::Census;
use qbound::{Error, ErrorKind, Word};

use super::{Access, Call, Output, Shape, run};
use crate::status::qbound_status::QBOUND_BAD_HANDLE;
use crate::status::{Name, QBOUND_ALIGNMENT, in_place, qbound_error, qbound_status};

const TOO_SHORT: Error = Error::new(ErrorKind::TooShort, &"memory: ask _bytes for its size");

/// What a handle stands for.
pub(crate) trait Object: Sized + 'static {
    /// Tells this kind of object from every other.
    const KIND: [u8; 4];
    /// The name of its handle among a function's parameters.
    const NAME: Name;
    type Config;

    /// Checks every pointer in `config`, and adds up what `build` will take from its memory.
    fn needs(config: &Self::Config, call: &Call) -> Result<Needs, Error>;

    fn build(config: &Self::Config, call: &Call, memory: &mut Memory) -> Result<Self, Error>;
}

/// What a handle is checked against.
struct Label {
    kind: u32,
    name: Name,
}

impl Label {
    const fn of<T: Object>() -> Self {
        Self { kind: u32::from_le_bytes(T::KIND), name: T::NAME }
    }
}

/// An [`Object`] without its type, so that all kinds share one body for `_bytes` and `_init`.
struct Recipe {
    label: Label,
    config: Shape,
    /// Both take a checked config.
    needs: unsafe fn(*const c_void, &Call) -> Result<Needs, Error>,
    build: unsafe fn(*const c_void, &Call, &mut Memory) -> Result<(), Error>,
}

impl Recipe {
    const fn of<T: Object>() -> Self {
        Self {
            label: Label::of::<T>(),
            config: Shape::of::<T::Config>(Access::Read),
            needs: |config: *const c_void, call: &Call| {
                // SAFETY: as for `Call::input`, whose check the caller has made.
                Ok(T::needs(unsafe { &*config.cast() }, call)?.and::<T>(1))
            },
            build: |config: *const c_void, call: &Call, memory: &mut Memory| {
                let room: *mut T = memory.take(1)?;
                // SAFETY: as above. `take` gave aligned room, apart from the object's lists.
                unsafe { room.write(T::build(&*config.cast(), call, memory)?) };
                Ok(())
            },
        }
    }

    /// Checks the config, and gives the size of the whole block.
    fn bytes(&self, config: *const c_void, call: &Call) -> Result<usize, Error> {
        call.check_one(config.addr(), &"config", self.config)?;
        // SAFETY: just checked.
        let Needs(bytes): Needs = unsafe { (self.needs)(config, call) }?.and::<Seal>(1);
        isize::try_from(bytes).and(Ok(bytes)).or(Err(Error::new(ErrorKind::TooLarge, &"config")))
    }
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

fn mark(seal: *const Seal, kind: u32) -> usize {
    seal.addr() ^ kind as usize
}

/// A number of bytes. It saturates.
#[derive(Clone, Copy)]
pub(crate) struct Needs(usize);

impl Needs {
    pub(crate) const NOTHING: Self = Self(0);

    /// Adds a list of `count` items.
    #[inline(always)]
    pub(crate) const fn and<T>(self, count: usize) -> Self {
        let most_padding: usize = const { align_of::<T>().saturating_sub(QBOUND_ALIGNMENT) };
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
}

/// Aligned memory that has not been handed out.
pub(crate) struct Room<'m> {
    next: *mut u8,
    left: usize,
    lent: PhantomData<&'m mut [Word]>,
}

/// The rest of an object's block. It is zeroed, and lasts as long as the object.
pub(crate) type Memory = Room<'static>;

impl<'m> Room<'m> {
    pub(crate) const fn new(words: &'m mut [MaybeUninit<Word>]) -> Self {
        Self { next: words.as_mut_ptr().cast(), left: size_of_val(words), lent: PhantomData }
    }

    /// The items of `source`, each converted. A fault gets the index of its item.
    pub(crate) fn convert<S, T: Copy>(
        &mut self,
        source: &[S],
        mut convert: impl FnMut(&S, &mut Self) -> Result<T, Error>,
    ) -> Result<&'m mut [T], Error> {
        let first: *mut T = self.take(source.len())?;
        for (index, item) in source.iter().enumerate() {
            let made: Result<T, Error> = convert(item, self);
            let item: &T = in_place(&made).map_err(|error: Error| error.at(index))?;
            // SAFETY: `take` gave aligned room for as many items, and gives it to nobody else.
            unsafe { first.add(index).copy_from_nonoverlapping(item, 1) };
        }
        // SAFETY: all the items are now set, and C leaves an object's memory alone.
        Ok(unsafe { slice::from_raw_parts_mut(first, source.len()) })
    }

    /// One large item. It is made out of line, so that no other frame has to hold it.
    #[inline(always)]
    pub(crate) fn place<T>(&mut self, make: impl FnOnce() -> T) -> Result<&'m mut T, Error> {
        #[inline(never)]
        fn fill<T>(room: &mut MaybeUninit<T>, make: impl FnOnce() -> T) -> &mut T {
            room.write(make())
        }

        // SAFETY: as for `convert`, with one item.
        Ok(fill(unsafe { &mut *self.take(1)? }, make))
    }

    /// As `place`. The item stays in its `Result`, since taking it out would copy it.
    #[inline(always)]
    pub(crate) fn try_place<T>(
        &mut self,
        make: impl FnOnce() -> Result<T, Error>,
    ) -> Result<&'m mut T, Error> {
        self.place(make)?.as_mut().map_err(|error: &mut Error| *error)
    }

    pub(crate) fn copy<T: Copy>(&mut self, source: &[T]) -> Result<&'m mut [T], Error> {
        let first: *mut T = self.take(source.len())?;
        // SAFETY: as for `convert`. Nothing has been borrowed from the room, so `source` is apart.
        unsafe {
            first.copy_from_nonoverlapping(source.as_ptr(), source.len());
            Ok(slice::from_raw_parts_mut(first, source.len()))
        }
    }

    pub(crate) fn filled<T: Copy>(&mut self, count: usize, item: T) -> Result<&'m mut [T], Error> {
        let first: *mut T = self.take(count)?;
        // SAFETY: as for `convert`.
        unsafe {
            (0..count).for_each(|index: usize| first.add(index).write(item));
            Ok(slice::from_raw_parts_mut(first, count))
        }
    }

    #[inline(always)]
    fn take<T>(&mut self, count: usize) -> Result<*mut T, Error> {
        let first: Option<NonNull<u8>> = self.cut(Needs::NOTHING.and::<T>(count));
        Ok(aligned(first.ok_or(TOO_SHORT)?.as_ptr()))
    }

    #[inline(never)]
    fn cut(&mut self, Needs(bytes): Needs) -> Option<NonNull<u8>> {
        self.left = self.left.checked_sub(bytes)?;
        let first: *mut u8 = self.next;
        self.next = first.wrapping_add(bytes);
        NonNull::new(first)
    }
}

impl Memory {
    /// A census is too large for even one copy on the stack.
    pub(crate) fn census(&mut self, window: u32) -> Result<&'static mut Census, Error> {
        // SAFETY: the compiler refuses this constant unless zeros are a census.
        const _: Census = unsafe { core::mem::zeroed() };
        // SAFETY: as for `convert`, with one item. The memory is zeroed.
        let census: &mut Census = unsafe { &mut *self.take(1)? };
        census.reset(window);
        Ok(census)
    }

    pub(crate) fn words(&mut self, count: usize) -> Result<&'static mut [Word], Error> {
        let first: *mut Word = self.take(count)?;
        // SAFETY: as for `convert`. The memory is zeroed, and zero is a word.
        Ok(unsafe { slice::from_raw_parts_mut(first, count) })
    }
}

/// The body of every `qbound_*_bytes`.
pub(crate) fn bytes_for<T: Object>(
    config: *const T::Config,
    bytes: *mut usize,
    error: *mut qbound_error,
) -> qbound_status {
    measure(config.cast(), bytes, error, &const { Recipe::of::<T>() })
}

#[inline(never)]
fn measure(
    config: *const c_void,
    bytes: *mut usize,
    error: *mut qbound_error,
    recipe: &Recipe,
) -> qbound_status {
    run(error, |call: &Call| call.output(bytes, &"bytes")?.reply(recipe.bytes(config, call)?))
}

/// The body of every `qbound_*_init`.
pub(crate) fn init<T: Object>(
    handle: *mut *mut T,
    memory: *mut c_void,
    size: usize,
    config: *const T::Config,
    error: *mut qbound_error,
) -> qbound_status {
    make(handle.cast(), memory, size, config.cast(), error, &const { Recipe::of::<T>() })
}

#[inline(never)]
fn make(
    handle: *mut *mut Seal,
    memory: *mut c_void,
    size: usize,
    config: *const c_void,
    error: *mut qbound_error,
    recipe: &Recipe,
) -> qbound_status {
    run(error, |call: &Call| {
        call.check(memory.addr(), &"memory", Shape::block(Access::Claim), size)?;
        let handle: Output<'_, *mut Seal> = call.output(handle, recipe.label.name)?;
        let needed: usize = recipe.bytes(config, call)?;
        if size < needed {
            return Err(TOO_SHORT);
        }
        // Zeroing breaks the seal of any object that was here, before its lists are overwritten.
        // SAFETY: these bytes are claimed, and apart from every input.
        unsafe { memory.cast::<u8>().write_bytes(0, needed) };
        let mut rest: Memory = Memory { next: memory.cast(), left: needed, lent: PhantomData };
        let seal: *mut Seal = rest.take(1)?;
        // SAFETY: `bytes` checked the config, and `take` gave aligned room for the seal.
        unsafe {
            (recipe.build)(config, call, &mut rest)?;
            seal.write(Seal { mark: mark(seal, recipe.label.kind), size: needed });
        }
        handle.reply(seal)
    })
}

impl Call {
    /// The object behind a handle, to read.
    #[inline(always)]
    pub(crate) fn object<T: Object>(&self, handle: *const T) -> Result<&T, Error> {
        self.view(handle, Access::Claim)
    }

    /// An object that is only one of the inputs. Results must be claimed before it.
    pub(crate) fn input_object<T: Object>(&self, handle: *const T) -> Result<&T, Error> {
        self.view(handle, Access::Read)
    }

    #[inline(always)]
    fn view<T: Object>(&self, handle: *const T, access: Access) -> Result<&T, Error> {
        self.unseal(handle.cast(), &const { Label::of::<T>() }, access)?;
        // SAFETY: the seal shows that `init` put a `T` there, apart from all we write.
        Ok(unsafe { &*after_seal(handle) })
    }

    /// The object behind a handle, to change.
    #[allow(clippy::mut_from_ref, reason = "a second claim of the same object is refused")]
    #[inline(always)]
    pub(crate) fn object_mut<T: Object>(&self, handle: *mut T) -> Result<&mut T, Error> {
        self.unseal(handle.cast(), &const { Label::of::<T>() }, Access::Claim)?;
        // SAFETY: as for `view`; the claim keeps every other parameter out of it.
        Ok(unsafe { &mut *after_seal(handle) })
    }

    #[inline(never)]
    fn unseal(&self, seal: *const Seal, label: &Label, access: Access) -> Result<(), Error> {
        self.check_one(seal.addr(), label.name, Shape::of::<Seal>(Access::Read))?;
        // SAFETY: just checked, and any bits will do for a seal.
        let found: Seal = unsafe { seal.read() };
        if found.mark != mark(seal, label.kind) {
            return Err(self.refuse(QBOUND_BAD_HANDLE, label.name));
        }
        self.check(seal.addr(), label.name, Shape::block(access), found.size)
    }
}
