//! A flow table in saved state. A flow can be large, so only one is on the stack at a time.

use super::codec::{Field, Reader, Varint, Writer};
use crate::admission::FlowEntry;
use crate::admission::table::{Admitted, Table};
use crate::error::{Error, ErrorKind};

pub(super) fn write_flows<F: Field + Copy>(table: &Table<'_, F>, writer: &mut Writer<'_>) {
    writer.put(&Varint(table.iter().count() as u32));
    for admitted in table.iter() {
        writer.put(&(Varint(admitted.id), Varint(admitted.slot)));
        admitted.flow.write(writer);
    }
}

/// Flows of one kind that are each known to be valid.
#[derive(Clone, Copy, Debug)]
pub(super) struct Flows<'a> {
    reader: Reader<'a>,
    count: usize,
    /// Checks one flow, and passes over it.
    skip: fn(&mut Reader<'_>) -> Result<(), Error>,
}

impl<'a> Flows<'a> {
    /// The other methods must be given the same `F`.
    pub(super) fn read<F: Field>(reader: &mut Reader<'a>) -> Result<Self, Error> {
        let skip = |reader: &mut Reader<'_>| -> Result<(), Error> { F::read(reader).map(drop) };
        let count: usize = reader.take::<u32>()? as usize;
        let flows: Self = Self { reader: *reader, count, skip };
        flows.pass_all(reader).map(|()| flows)
    }

    fn pass_all(&self, reader: &mut Reader<'_>) -> Result<(), Error> {
        for index in 0..self.count {
            self.pass(reader).map_err(|error: Error| error.at(index))?;
        }
        Ok(())
    }

    /// The number of the next flow, and the slot of its admission.
    fn pass(&self, reader: &mut Reader<'_>) -> Result<(u32, u64), Error> {
        let head: (u32, u64) = (reader.take()?, reader.take()?);
        (self.skip)(reader).map(|()| head)
    }

    /// Refuses flows that a table of `entries` would not have taken by the time `now`.
    pub(super) fn check(&self, entries: usize, now: u64) -> Result<(), Error> {
        if self.count > entries {
            return Err(Error::new(ErrorKind::Full, &"flows"));
        }
        let mut reader: Reader<'_> = self.reader;
        for later in (0..self.count).rev() {
            let (id, slot): (u32, u64) = self.pass(&mut reader)?;
            if slot > now {
                return Err(Error::new(
                    ErrorKind::Inconsistent,
                    &"flows: one was admitted after the last slot",
                ));
            }
            let mut others: Reader<'_> = reader;
            for _ in 0..later {
                if self.pass(&mut others)?.0 == id {
                    return Err(Error::new(ErrorKind::Duplicate, &"id"));
                }
            }
        }
        Ok(())
    }

    /// Shows each flow to `visit`, with its number and slot.
    #[inline(never)]
    pub(super) fn each<F: Field>(
        &self,
        visit: &mut dyn FnMut(u32, u64, &F) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut reader: Reader<'_> = self.reader;
        for _ in 0..self.count {
            let (id, slot): (u32, u64) = (reader.take()?, reader.take()?);
            visit(id, slot, F::read(&mut reader).as_ref().map_err(|error: &Error| *error)?)?;
        }
        Ok(())
    }

    /// Makes a table of flows that [`check`](Self::check) has passed.
    pub(super) fn load<F: Field + Copy>(&self, entries: &mut [FlowEntry<F>]) -> Result<(), Error> {
        let mut table: Table<'_, F> = Table::new(entries);
        self.each(&mut |id: u32, slot: u64, flow: &F| {
            table.insert(Admitted { id, slot, flow: *flow })
        })
    }
}
