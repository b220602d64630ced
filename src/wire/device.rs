//! What commands do, whichever way they arrived.

use super::code;
use super::codec::{self, Reader, Varint, Writer};
use super::frame::CHUNK_BYTES;
use super::image::{self, Image, Record};
use super::served::Pass;
use super::unit::{UNKNOWN_COMMAND, Unit};
use crate::error::{Error, ErrorKind};

const NO_ROOM: Error =
    Error::new(ErrorKind::TooShort, &"transfer: the firmware must lend the server a longer buffer");
const NO_SUCH_UNIT: Error = Error::new(ErrorKind::Unknown, &"unit");

/// The units, and the buffer in which long commands and answers wait.
#[derive(Debug)]
pub(super) struct Device<'a, 'u> {
    pub(super) units: &'a mut [Unit<'u>],
    transfer: &'a mut [u8],
    transferred: usize,
}

impl<'a, 'u> Device<'a, 'u> {
    pub(super) const fn new(units: &'a mut [Unit<'u>], transfer: &'a mut [u8]) -> Self {
        Self { units, transfer, transferred: 0 }
    }

    pub(super) fn execute(
        &mut self,
        command: u8,
        fields: Reader<'_>,
        reply: &mut Writer<'_>,
    ) -> Result<(), Error> {
        let content: &[u8] = self.transfer.get(..self.transferred).unwrap_or_default();
        match command {
            code::HELLO => {
                fields.end()?;
                reply.put(&(Varint(self.transfer.len() as u64), Varint(self.units.len() as u32)));
                self.units.iter().for_each(|unit: &Unit<'_>| reply.put(&unit.kind().tag()));
            }
            code::WRITE => {
                let (offset, chunk): (u32, &[u8]) = fields.take_last()?;
                self.write(offset as usize, chunk)?;
            }
            code::RUN => {
                if fields.take_last::<[u8; 4]>()? != codec::checksum(content).to_le_bytes() {
                    return Err(Error::new(
                        ErrorKind::Inconsistent,
                        &"transfer: it does not hold the bytes that were sent",
                    ));
                }
                let mut fields: Reader<'_> = Reader::new(content);
                let command: u8 = fields.take()?;
                if code::has_long_answer(command) {
                    return Err(UNKNOWN_COMMAND);
                }
                execute(self.units, command, fields, reply)?;
            }
            code::READ => {
                let rest: &[u8] = content
                    .get(fields.take_last::<u32>()? as usize..)
                    .ok_or(Error::new(ErrorKind::OutOfRange, &"offset"))?;
                reply.put_bytes(rest.get(..CHUNK_BYTES).unwrap_or(rest));
            }
            _ if code::has_long_answer(command) => {
                self.transferred = 0;
                let mut answer: Writer<'_> = Writer::new(self.transfer);
                execute(self.units, command, fields, &mut answer)?;
                let answer: &[u8] = answer.finish().ok_or(NO_ROOM)?;
                reply.put(&(Varint(answer.len() as u32), codec::checksum(answer).to_le_bytes()));
                self.transferred = answer.len();
            }
            _ => execute(self.units, command, fields, reply)?,
        }
        Ok(())
    }

    fn write(&mut self, offset: usize, chunk: &[u8]) -> Result<(), Error> {
        if offset > self.transferred {
            return Err(Error::new(ErrorKind::OutOfRange, &"offset: it would leave a hole"));
        }
        let end: usize = offset + chunk.len();
        for (place, byte) in
            self.transfer.get_mut(offset..end).ok_or(NO_ROOM)?.iter_mut().zip(chunk)
        {
            *place = *byte;
        }
        self.transferred = end;
        Ok(())
    }
}

fn execute(
    units: &mut [Unit<'_>],
    command: u8,
    mut fields: Reader<'_>,
    answer: &mut Writer<'_>,
) -> Result<(), Error> {
    match command {
        code::SAVE => fields.end().map(|()| {
            image::put_image(answer, codec::checksum, |records: &mut Writer<'_>| {
                save(units, records)
            });
        }),
        code::RESTORE => restore(units, fields.take_last()?),
        code::CONFIGURE..=code::HISTOGRAM => {
            let number: u8 = fields.take()?;
            units.get_mut(usize::from(number)).ok_or(NO_SUCH_UNIT)?.execute(command, fields, answer)
        }
        _ => Err(UNKNOWN_COMMAND),
    }
}

pub(super) fn save(units: &mut [Unit<'_>], records: &mut Writer<'_>) {
    for (unit, number) in units.iter_mut().zip(0..=u8::MAX) {
        unit.save(number, records);
    }
}

pub(super) fn restore(units: &mut [Unit<'_>], image: &[u8]) -> Result<(), Error> {
    let records: Image<'_> = Image::open(image, codec::checksum)?;
    restore_pass(units, records, Pass::Check)?;
    restore_pass(units, records, Pass::Load)
}

fn restore_pass(units: &mut [Unit<'_>], mut records: Image<'_>, pass: Pass) -> Result<(), Error> {
    let mut next: Option<Record<'_>> = records.next()?;
    for (unit, number) in units.iter_mut().zip(0..=u8::MAX) {
        let own: Option<Record<'_>> = next.filter(|record: &Record<'_>| record.unit == number);
        unit.restore(own, pass)?;
        if own.is_some() {
            next = records.next()?;
        }
    }
    next.map_or(Ok(()), |record: Record<'_>| Err(NO_SUCH_UNIT.at(record.unit.into())))
}
