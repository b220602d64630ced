//! The library's own types in the format.

use super::codec::{Field, MALFORMED, Reader, Varint, Writer};

use crate::admission::{
    Decision, Finding, HistogramFlow, PoissonFlow, Reason, Target, TokenBucket,
};
use crate::answer::{Assumption, Bound};
use crate::error::{Error, ErrorKind};
use crate::interval::Interval;
use crate::network::Route;
use crate::queue::{Measure, Queue};

pub(super) fn write_error(error: &Error, writer: &mut Writer<'_>) {
    writer.put(&(error.kind() as u8));
    writer.put_bytes(error.parameter().as_bytes());
    writer.put(&error.index().map(|index: usize| Varint(index as u32)));
    writer.put_bytes(error.rule().as_bytes());
}

pub(super) const fn reason_number(reason: Reason) -> u8 {
    reason as u8
}

impl Field for Queue {
    fn write(&self, writer: &mut Writer<'_>) {
        writer.put(&(self.own_arrival(), self.service(), Varint(self.buffer())));
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        Self::new(reader.take()?, reader.take()?, reader.take()?)
    }
}

impl Field for Route {
    fn write(&self, writer: &mut Writer<'_>) {
        writer.put(&(Varint(self.from() as u32), Varint(self.to() as u32), self.probability()));
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        let (from, to, probability): (u32, u32, f64) = reader.take()?;
        Self::new(from as usize, to as usize, probability)
    }
}

impl Field for Target {
    fn write(&self, writer: &mut Writer<'_>) {
        writer.put(&(self.measure() as u8, self.limit(), Varint(self.queues().len() as u32)));
        self.queues().for_each(|queue: usize| writer.put(&Varint(queue as u32)));
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        let (measure, limit, hops): (Measure, f64, u32) = reader.take()?;
        let mut room: [usize; Self::MAX_PATH] = [0; Self::MAX_PATH];
        let path: &mut [usize] =
            room.get_mut(..hops as usize).ok_or(Error::new(ErrorKind::TooLarge, &"path"))?;
        for queue in path.iter_mut() {
            *queue = reader.take::<u32>()? as usize;
        }
        match (measure, &*path) {
            (Measure::Loss, []) => Self::link_loss(limit),
            (Measure::Loss, [queue]) => Self::loss(*queue, limit),
            (Measure::Full, [queue]) => Self::full(*queue, limit),
            (Measure::Delay, path) => Self::path_delay(path, limit),
            _ => Err(Error::new(
                ErrorKind::OutOfRange,
                &"measure: a target is on a loss, on a full queue or on a delay",
            )),
        }
    }
}

impl Field for TokenBucket {
    fn write(&self, writer: &mut Writer<'_>) {
        writer.put(&(Varint(self.rate()), Varint(self.burst()), self.is_reserved()));
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        let bucket: Self = Self::new(reader.take()?, reader.take()?);
        Ok(if reader.take()? { bucket.reserved() } else { bucket })
    }
}

impl Field for PoissonFlow {
    fn write(&self, writer: &mut Writer<'_>) {
        writer.put(&(Varint(u32::try_from(self.queue()).unwrap_or(u32::MAX)), self.rate()));
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        Self::new(reader.take::<u32>()? as usize, reader.take()?)
    }
}

impl Field for HistogramFlow {
    fn write(&self, writer: &mut Writer<'_>) {
        writer.put(&Varint(self.values().len() as u32));
        self.values().iter().zip(self.weights()).for_each(|pair: (&f64, &f64)| writer.put(&pair));
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        let count: usize = reader.take::<u32>()? as usize;
        Self::from_pairs(count, &mut || reader.take())
    }
}

impl Field for Finding {
    fn write(&self, writer: &mut Writer<'_>) {
        self.target().write(writer);
        writer.put(&(self.bound().lo(), self.bound().hi(), self.bound().assumption() as u8));
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        let target: Target = Target::read(reader)?;
        let (lo, hi, assumption): (f64, f64, Assumption) = reader.take()?;
        Ok(Self::new(target, Bound::new(Interval::new(lo, hi)?, assumption)))
    }
}

impl Field for Decision {
    fn write(&self, writer: &mut Writer<'_>) {
        writer.put(&match self {
            Self::Admitted(_) => None,
            Self::Refused(refusal) => Some(reason_number(refusal.reason())),
        });
        self.finding().write(writer);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        let reason: Option<Reason> = reader.take()?;
        let finding: Finding = Finding::read(reader)?;
        match reason {
            Some(reason) => Ok(Self::refused(reason, finding)),
            None => Some(Self::on(finding)).filter(Self::is_admitted).ok_or(MALFORMED),
        }
    }
}

impl<T: Field> Field for Option<T> {
    fn write(&self, writer: &mut Writer<'_>) {
        writer.put(&self.is_some());
        if let Some(value) = self {
            value.write(writer);
        }
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        reader.take::<bool>()?.then(|| T::read(reader)).transpose()
    }
}
