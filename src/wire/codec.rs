//! Postcard values, one after another, in lent bytes.

use core::marker::PhantomData;

use crc::{CRC_32_ISO_HDLC, Crc, NoTable};
use postcard::ser_flavors::Flavor;
use serde::ser::SerializeTuple;
use serde::{Deserialize, Serialize, Serializer};

use crate::error::{Error, ErrorKind};

pub(super) const MALFORMED: Error =
    Error::new(ErrorKind::Inconsistent, &"encoding: a field is cut off or malformed");

/// A type with a place in the format. Reading one runs the checks of its constructor.
pub(super) trait Field: Sized {
    fn write(&self, writer: &mut Writer<'_>);
    fn read(reader: &mut Reader<'_>) -> Result<Self, Error>;
}

/// An unsigned integer, in the same bytes as postcard's. Postcard's own encoder keeps a bounds
/// check when it is built for size, and firmware may need to show that it has no panic path.
pub(super) struct Varint<T>(pub(super) T);

impl<T: Copy + Into<u64>> Serialize for Varint<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serialize_varint(self.0.into(), serializer)
    }
}

fn serialize_varint<S: Serializer>(mut rest: u64, serializer: S) -> Result<S::Ok, S::Error> {
    const CONTINUES: u8 = 0x80;
    // Postcard writes no length for a tuple.
    let mut bytes: S::SerializeTuple = serializer.serialize_tuple(0)?;
    while rest >= CONTINUES.into() {
        bytes.serialize_element(&(rest as u8 | CONTINUES))?;
        rest >>= CONTINUES.ilog2();
    }
    bytes.serialize_element(&(rest as u8))?;
    bytes.end()
}

impl Field for u64 {
    fn write(&self, writer: &mut Writer<'_>) {
        writer.put(&Varint(*self));
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        reader.take()
    }
}

/// Appends values. Running out of room is remembered, and reported at the end.
#[derive(Debug)]
pub(super) struct Writer<'a> {
    room: &'a mut [u8],
    /// If given, values are compared with these bytes in place of being written.
    expected: Option<&'a [u8]>,
    /// `None` once something did not fit, or did not match.
    length: Option<usize>,
}

impl Flavor for &mut Writer<'_> {
    type Output = ();

    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.push(byte);
        Ok(())
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}

impl<'a> Writer<'a> {
    pub(super) const fn new(room: &'a mut [u8]) -> Self {
        Self { room, expected: None, length: Some(0) }
    }

    pub(super) fn put<T: Serialize + ?Sized>(&mut self, value: &T) {
        if postcard::serialize_with_flavor(value, &mut *self).is_err() {
            self.fail();
        }
    }

    #[inline(never)]
    fn push(&mut self, byte: u8) {
        self.length = self.length.and_then(|length: usize| {
            match self.expected {
                Some(expected) => (*expected.get(length)? == byte).then_some(())?,
                None => *self.room.get_mut(length)? = byte,
            }
            Some(length + 1)
        });
    }

    /// A postcard sequence: the count, then the items.
    pub(super) fn put_list<T: Field>(&mut self, items: impl Iterator<Item = T> + Clone) {
        self.put(&Varint(items.clone().count() as u64));
        items.for_each(|item: T| item.write(self));
    }

    /// Postcard's form of bytes and of text.
    pub(super) fn put_bytes(&mut self, bytes: &[u8]) {
        self.put(&Varint(bytes.len() as u64));
        bytes.iter().for_each(|byte: &u8| self.put(byte));
    }

    /// The length of what `fill` writes, in four bytes, and then that.
    pub(super) fn put_sized(&mut self, fill: impl FnOnce(&mut Self)) {
        self.put(&[0_u8; 4]);
        let start: Option<usize> = self.length;
        fill(self);
        if let (Some(start), Some(end)) = (start, self.length)
            && let Some(size) = self.room.get_mut(..start).and_then(<[u8]>::last_chunk_mut)
        {
            *size = ((end - start) as u32).to_le_bytes();
        }
    }

    /// Makes the result an error.
    pub(super) const fn fail(&mut self) {
        self.length = None;
    }

    /// Appends the checksum of all so far.
    pub(super) fn seal(&mut self, checksum: Checksum) {
        let checksum: u32 = self.written().map_or(0, checksum);
        self.put(&checksum.to_le_bytes());
    }

    /// All so far, unless it did not fit.
    pub(super) fn written(&self) -> Option<&[u8]> {
        self.room.get(..self.length?)
    }

    pub(super) fn finish(self) -> Option<&'a [u8]> {
        self.room.get(..self.length?)
    }
}

/// A way to find the CRC-32 of Ethernet and zlib.
pub(super) type Checksum = fn(&[u8]) -> u32;

/// For a server, whose calls must be short.
pub(super) fn checksum(bytes: &[u8]) -> u32 {
    static CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);
    CRC.checksum(bytes)
}

/// The same number, several times slower and with a kilobyte less of flash.
pub(super) fn small_checksum(bytes: &[u8]) -> u32 {
    const CRC: Crc<u32, NoTable> = Crc::<u32, NoTable>::new(&CRC_32_ISO_HDLC);
    CRC.checksum(bytes)
}

/// What [`Writer::seal`] sealed, if the checksum is right.
pub(super) fn unseal(sealed: &[u8], checksum: Checksum) -> Option<&[u8]> {
    let (content, expected): (&[u8], &[u8; 4]) = sealed.split_last_chunk()?;
    (checksum(content) == u32::from_le_bytes(*expected)).then_some(content)
}

/// The bytes not yet read. A copy reads them again.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    pub(super) const fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    pub(super) fn take<T: Deserialize<'a>>(&mut self) -> Result<T, Error> {
        let (value, rest): (T, &'a [u8]) = postcard::take_from_bytes(self.0).or(Err(MALFORMED))?;
        self.0 = rest;
        Ok(value)
    }

    /// The last fields.
    pub(super) fn take_last<T: Deserialize<'a>>(mut self) -> Result<T, Error> {
        let value: T = self.take()?;
        self.end().map(|()| value)
    }

    /// Checks a whole list, and gives its items without storing them.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(super) fn take_list<T: Field>(&mut self) -> Result<List<'a, T>, Error> {
        let count: usize = self.take::<u32>()? as usize;
        let list: List<'a, T> = List { reader: *self, count, item: PhantomData };
        for index in 0..count {
            T::read(self).map_err(|error: Error| error.at(index))?;
        }
        Ok(list)
    }

    /// Passes over what `write` would write, if that comes next.
    pub(super) fn skip(&mut self, write: impl FnOnce(&mut Writer<'_>)) -> Option<()> {
        let mut writer: Writer<'_> =
            Writer { room: &mut [], expected: Some(self.0), length: Some(0) };
        write(&mut writer);
        self.0 = self.0.get(writer.length?..)?;
        Some(())
    }

    /// What [`Writer::put_sized`] wrote.
    pub(super) fn take_sized(&mut self) -> Result<Self, Error> {
        let size: usize = u32::from_le_bytes(self.take()?) as usize;
        let (content, rest): (&'a [u8], &'a [u8]) =
            self.0.split_at_checked(size).ok_or(MALFORMED)?;
        self.0 = rest;
        Ok(Self(content))
    }

    pub(super) const fn rest(self) -> &'a [u8] {
        self.0
    }

    /// Refuses bytes left over: to ignore a field could be to ignore a condition.
    pub(super) const fn end(self) -> Result<(), Error> {
        if self.0.is_empty() {
            Ok(())
        } else {
            Err(Error::new(ErrorKind::TooLarge, &"encoding: bytes follow the last field"))
        }
    }
}

/// Items that are known to be valid.
#[derive(Clone, Debug)]
pub(super) struct List<'a, T> {
    reader: Reader<'a>,
    count: usize,
    item: PhantomData<T>,
}

impl<T: Field> Iterator for List<'_, T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.count = self.count.checked_sub(1)?;
        T::read(&mut self.reader).ok()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.count, Some(self.count))
    }
}

impl<T: Field> ExactSizeIterator for List<'_, T> {}
