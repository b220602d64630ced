//! What a byte counter is, and how its register is laid out.

use crate::error::{Error, ErrorKind};

/// A source of byte counts for a [`Sampler`](super::Sampler).
pub trait Counter {
    /// Why the counter could not be reached.
    type Error;

    /// How the counter behaves. The sampler asks once.
    fn format(&self) -> Format;

    /// Reads the counter once. [`Format::decode`] turns a raw register into the result.
    ///
    /// # Errors
    /// The bus failed.
    fn read(&mut self) -> Result<Reading, Self::Error>;
}

/// What one read of a [`Counter`] gave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Reading {
    /// The count, without its flags.
    Count(u64),
    /// The hardware does not vouch for the value.
    Invalid,
    /// The counter overflowed, so the count is lost.
    Overflow,
}

/// The width, behaviour and layout of a counter register. The count starts at bit 0.
///
/// [`Sampler::new`](super::Sampler::new) refuses a format that contradicts itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Format {
    bits: u8,
    clears: bool,
    valid_bit: Option<u8>,
    overflow_bit: Option<u8>,
    bytes: Option<u8>,
    little_endian: bool,
}

impl Format {
    /// A counter of 1 to 64 bits that runs on, and wraps to zero.
    pub const fn wrapping(bits: u8) -> Self {
        Self {
            bits,
            clears: false,
            valid_bit: None,
            overflow_bit: None,
            bytes: None,
            little_endian: false,
        }
    }

    /// A counter of 1 to 64 bits that each read resets to zero. Nothing else may read it.
    pub const fn clear_on_read(bits: u8) -> Self {
        Self { clears: true, ..Self::wrapping(bits) }
    }

    /// The register's `bit` is set when the count may be used. Without such a flag, a data line
    /// stuck at zero looks like an idle link.
    #[must_use]
    pub const fn with_valid_bit(self, bit: u8) -> Self {
        Self { valid_bit: Some(bit), ..self }
    }

    /// The register's `bit` is set when the count overflowed since the last read. Leave it out for
    /// a wrapping counter that is wide enough, or each wrap will be a gap.
    #[must_use]
    pub const fn with_overflow_bit(self, bit: u8) -> Self {
        Self { overflow_bit: Some(bit), ..self }
    }

    /// The register takes `bytes` on the bus, 8 at most. The default is the fewest that hold the
    /// count and the flags.
    #[must_use]
    pub const fn in_bytes(self, bytes: u8) -> Self {
        Self { bytes: Some(bytes), ..self }
    }

    /// The bus sends the least significant byte first. The default is the most significant.
    #[must_use]
    pub const fn little_endian(self) -> Self {
        Self { little_endian: true, ..self }
    }

    /// Splits a register into its flags and its count. Other bits are ignored.
    pub fn decode(&self, register: u64) -> Reading {
        let is_set = |bit: u8| -> bool { register.unbounded_shr(bit.into()) & 1 == 1 };
        if !self.valid_bit.is_none_or(is_set) {
            Reading::Invalid
        } else if self.overflow_bit.is_some_and(is_set) {
            Reading::Overflow
        } else {
            Reading::Count(register & self.largest())
        }
    }

    /// Decodes the bytes that `receive` fetches from a bus.
    pub(super) fn fetch<E>(
        &self,
        receive: impl FnOnce(&mut [u8]) -> Result<(), E>,
    ) -> Result<Reading, E> {
        let mut room: [u8; size_of::<u64>()] = [0; size_of::<u64>()];
        let Some(bytes) = room.get_mut(..self.bus_bytes().into()) else {
            return Ok(Reading::Invalid);
        };
        receive(bytes)?;
        let append = |high: u64, low: &u8| -> u64 { high << u8::BITS | u64::from(*low) };
        Ok(self.decode(if self.little_endian {
            bytes.iter().rfold(0, append)
        } else {
            bytes.iter().fold(0, append)
        }))
    }

    /// The bytes counted between two reads, provided that they are at most [`Format::largest`].
    pub(super) const fn growth(&self, earlier: u64, later: u64) -> u64 {
        if self.clears { later } else { later.wrapping_sub(earlier) & self.largest() }
    }

    /// Refuses a format that cannot be read, or that could wrap unseen within `most_bytes`.
    pub(super) fn check(&self, most_bytes: u64) -> Result<(), Error> {
        if !(1..=64).contains(&self.bits) {
            return Err(Error::new(ErrorKind::OutOfRange, &"bits: it must be from 1 to 64"));
        }
        for (flag, cause) in [
            (self.valid_bit, &"valid_bit: a flag must lie above the count and below bit 64"),
            (self.overflow_bit, &"overflow_bit: a flag must lie above the count and below bit 64"),
        ] {
            if flag.is_some_and(|bit: u8| !(self.bits..64).contains(&bit)) {
                return Err(Error::new(ErrorKind::OutOfRange, cause));
            }
        }
        if self.valid_bit.is_some() && self.valid_bit == self.overflow_bit {
            return Err(Error::new(ErrorKind::Duplicate, &"overflow_bit"));
        }
        if !(self.fewest_bytes()..=8).contains(&self.bus_bytes()) {
            return Err(Error::new(
                ErrorKind::OutOfRange,
                &"bytes: it must hold the count and the flags, and be at most 8",
            ));
        }
        if self.overflow_bit.is_none() && most_bytes > self.largest() {
            return Err(Error::new(
                ErrorKind::TooLarge,
                &"slot: at line rate the counter could wrap unseen within it",
            ));
        }
        Ok(())
    }

    const fn largest(&self) -> u64 {
        !u64::MAX.unbounded_shl(self.bits as u32)
    }

    fn fewest_bytes(&self) -> u8 {
        let top_flag: u8 = self.valid_bit.max(self.overflow_bit).unwrap_or(0);
        top_flag.max(self.bits.saturating_sub(1)) / 8 + 1
    }

    fn bus_bytes(&self) -> u8 {
        self.bytes.unwrap_or(self.fewest_bytes())
    }
}
