//! Saved state: one record a controller, under one checksum.

use super::codec::{self, Checksum, Reader, Varint, Writer};
use super::terms::Kind;

use crate::error::{Error, ErrorKind};

const MAGIC: [u8; 4] = *b"QBND";
const VERSION: u8 = 1;
/// A reader may pass over records with tags from here on. It must know all others.
const FIRST_OPTIONAL_TAG: u8 = 0x80;

const DAMAGED: Error =
    Error::new(ErrorKind::Inconsistent, &"image: it is damaged: its checksum is wrong");
pub(super) const OTHER_SETTINGS: Error =
    Error::new(ErrorKind::Inconsistent, &"image: it was saved by a controller with other settings");

/// What became of the slots between the saving of a controller and its restoring.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Downtime {
    /// They went unmeasured, as over most reboots. They count as a gap: the flows stay, and no new
    /// one is admitted until the traffic has been measured afresh.
    Unmeasured,
    /// They were kept elsewhere, and every one will be observed before the next request. The saved
    /// measurements carry on.
    Replayed,
}

/// The state of one controller.
#[derive(Clone, Copy, Debug)]
pub(super) struct Record<'a> {
    pub(super) unit: u8,
    pub(super) kind: Kind,
    pub(super) next_slot: u64,
    pub(super) state: Reader<'a>,
}

/// Writes an image around the records that `fill` adds with [`put_record`].
pub(super) fn put_image(
    writer: &mut Writer<'_>,
    checksum: Checksum,
    fill: impl FnOnce(&mut Writer<'_>),
) {
    writer.put(&(MAGIC, VERSION));
    writer.put_sized(fill);
    writer.seal(checksum);
}

pub(super) fn put_record(
    writer: &mut Writer<'_>,
    (unit, kind, next_slot): (u8, Kind, u64),
    state: impl FnOnce(&mut Writer<'_>),
) {
    writer.put(&kind.tag());
    writer.put_sized(|writer: &mut Writer<'_>| {
        writer.put(&(unit, Varint(next_slot)));
        state(writer);
    });
}

/// As [`put_image`], at the start of `room`.
pub(super) fn save(
    room: &mut [u8],
    checksum: Checksum,
    fill: impl FnOnce(&mut Writer<'_>),
) -> Result<&[u8], Error> {
    let mut writer: Writer<'_> = Writer::new(room);
    put_image(&mut writer, checksum, fill);
    writer.finish().ok_or(Error::new(ErrorKind::TooShort, &"room"))
}

/// The image of one controller, which [`Image::only`] reads.
#[inline(never)]
pub(super) fn save_only<'r>(
    room: &'r mut [u8],
    kind: Kind,
    next_slot: u64,
    state: &dyn Fn(&mut Writer<'_>),
) -> Result<&'r [u8], Error> {
    save(room, codec::small_checksum, |writer: &mut Writer<'_>| {
        put_record(writer, (0, kind, next_slot), state)
    })
}

/// An intact image, read a record at a time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Image<'a> {
    reader: Reader<'a>,
    last_unit: Option<u8>,
}

impl<'a> Image<'a> {
    /// Opens the image at the start of `bytes`, which may be a whole page of flash.
    pub(super) fn open(bytes: &'a [u8], checksum: Checksum) -> Result<Self, Error> {
        const CUT_OFF: Error = Error::new(ErrorKind::TooShort, &"image: it is cut off");
        let mut reader: Reader<'a> = Reader::new(bytes);
        let (magic, version): ([u8; 4], u8) = reader.take().or(Err(CUT_OFF))?;
        if magic != MAGIC {
            return Err(Error::new(ErrorKind::OutOfRange, &"image: it is not saved state"));
        }
        if version != VERSION {
            return Err(Error::new(ErrorKind::OutOfRange, &"image: its version is not 1"));
        }
        let records: Reader<'a> = reader.take_sized().or(Err(CUT_OFF))?;
        reader.take::<[u8; 4]>().or(Err(CUT_OFF))?;
        bytes
            .get(..bytes.len() - reader.rest().len())
            .and_then(|sealed: &[u8]| codec::unseal(sealed, checksum))
            .ok_or(DAMAGED)?;
        Ok(Self { reader: records, last_unit: None })
    }

    pub(super) fn next(&mut self) -> Result<Option<Record<'a>>, Error> {
        while !self.reader.rest().is_empty() {
            let tag: u8 = self.reader.take()?;
            let mut state: Reader<'a> = self.reader.take_sized()?;
            if tag >= FIRST_OPTIONAL_TAG {
                continue;
            }
            let kind: Kind = Kind::from_tag(tag).ok_or(Error::new(
                ErrorKind::OutOfRange,
                &"image: it holds a record that this version does not know",
            ))?;
            let (unit, next_slot): (u8, u64) = state.take()?;
            if self.last_unit.replace(unit) >= Some(unit) {
                return Err(Error::new(ErrorKind::Unsorted, &"units"));
            }
            return Ok(Some(Record { unit, kind, next_slot, state }));
        }
        Ok(None)
    }

    /// The state in an image of one controller.
    pub(super) fn only(bytes: &'a [u8], kind: Kind) -> Result<Reader<'a>, Error> {
        let mut records: Self = Self::open(bytes, codec::small_checksum)?;
        match (records.next()?, records.next()?) {
            (Some(record), None) if record.kind == kind => Ok(record.state),
            _ => Err(Error::new(
                ErrorKind::Inconsistent,
                &"image: it must hold one controller, of this kind",
            )),
        }
    }
}
