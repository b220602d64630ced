//! Counters that one access fetches: in memory, over SPI, or over I2C.

use core::convert::Infallible;
use core::fmt;

use embedded_hal::i2c::I2c;
use embedded_hal::spi::{Operation, SpiDevice};

use super::counter::{Counter, Format, Reading};

/// A counter that a closure reads, such as a register of the microcontroller's own MAC.
pub struct MappedCounter<F> {
    format: Format,
    register: F,
}

impl<F: FnMut() -> u64> MappedCounter<F> {
    /// `register` returns the raw register, flags included.
    pub const fn new(format: Format, register: F) -> Self {
        Self { format, register }
    }
}

impl<F: FnMut() -> u64> Counter for MappedCounter<F> {
    type Error = Infallible;

    fn format(&self) -> Format {
        self.format
    }

    fn read(&mut self) -> Result<Reading, Infallible> {
        Ok(self.format.decode((self.register)()))
    }
}

impl<F> fmt::Debug for MappedCounter<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MappedCounter").field("format", &self.format).finish_non_exhaustive()
    }
}

/// A counter register behind SPI. The chip must latch the count while its bytes are sent.
#[derive(Debug)]
pub struct SpiCounter<'a, S> {
    spi: S,
    command: &'a [u8],
    format: Format,
}

impl<'a, S: SpiDevice> SpiCounter<'a, S> {
    /// Each read is one transaction: it sends `command` (opcode, address and any padding), then
    /// receives the register.
    pub const fn new(spi: S, command: &'a [u8], format: Format) -> Self {
        Self { spi, command, format }
    }

    /// The device, for the chip's other registers.
    pub const fn bus(&mut self) -> &mut S {
        &mut self.spi
    }
}

impl<S: SpiDevice> Counter for SpiCounter<'_, S> {
    type Error = S::Error;

    fn format(&self) -> Format {
        self.format
    }

    fn read(&mut self) -> Result<Reading, S::Error> {
        read_spi(&mut self.spi, self.command, self.format)
    }
}

/// A counter register behind I2C. The chip must latch the count while its bytes are sent.
#[derive(Debug)]
pub struct I2cCounter<'a, I> {
    i2c: I,
    address: u8,
    register: &'a [u8],
    format: Format,
}

impl<'a, I: I2c> I2cCounter<'a, I> {
    /// Each read sends the bytes of `register` to the 7-bit `address`, then receives the register
    /// after a repeated start.
    pub const fn new(i2c: I, address: u8, register: &'a [u8], format: Format) -> Self {
        Self { i2c, address, register, format }
    }

    /// The bus, for the chip's other registers.
    pub const fn bus(&mut self) -> &mut I {
        &mut self.i2c
    }
}

impl<I: I2c> Counter for I2cCounter<'_, I> {
    type Error = I::Error;

    fn format(&self) -> Format {
        self.format
    }

    fn read(&mut self) -> Result<Reading, I::Error> {
        read_i2c(&mut self.i2c, self.address, self.register, self.format)
    }
}

pub(super) fn read_spi<S: SpiDevice>(
    spi: &mut S,
    command: &[u8],
    format: Format,
) -> Result<Reading, S::Error> {
    format.fetch(|bytes: &mut [u8]| {
        spi.transaction(&mut [Operation::Write(command), Operation::Read(bytes)])
    })
}

pub(super) fn read_i2c<I: I2c>(
    i2c: &mut I,
    address: u8,
    register: &[u8],
    format: Format,
) -> Result<Reading, I::Error> {
    format.fetch(|bytes: &mut [u8]| i2c.write_read(address, register, bytes))
}
