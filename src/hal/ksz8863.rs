//! The received-byte counters of Microchip's KSZ8863 three-port switch.
//!
//! Addresses and flags are those of its data sheet (DS00002335B, section 4.9).

use embedded_hal::i2c::I2c;
use embedded_hal::spi::SpiDevice;

use super::counter::{Counter, Format, Reading};
use super::readers::{read_i2c, read_spi};

const SPI_WRITE: u8 = 0x02;
const SPI_READ: u8 = 0x03;
const I2C_ADDRESS: u8 = 0x5F;

/// Register 121 picks a table. Writing the entry to the next register starts the access.
const INDIRECT_CONTROL: u8 = 0x79;
const READ_MIB_TABLE: u8 = 0x1C;
/// Registers 128 to 131 then hold the entry, most significant byte first.
const INDIRECT_DATA: u8 = 0x80;
const MIB_ENTRY: Format = Format::clear_on_read(30).with_valid_bit(30).with_overflow_bit(31);

/// `RxLoPriorityByte` and `RxHiPriorityByte`, from the start of a port's entries.
const RECEIVED_BYTES: [u8; 2] = [0x00, 0x01];
/// How often the data registers are read while the valid flag is clear.
const POLLS: usize = 4;

/// A port of the KSZ8863.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Ksz8863Port {
    /// Port 1.
    One,
    /// Port 2.
    Two,
    /// Port 3, the MII or RMII port.
    Three,
}

impl Ksz8863Port {
    const FIRST_ENTRIES: [(Self, u8); 3] =
        [(Self::One, 0x00), (Self::Two, 0x20), (Self::Three, 0x40)];
}

/// The bytes that some ports of a KSZ8863 received, at both priorities, read over SPI.
///
/// Name the ports that feed the link. The chip counts bad frames, but no preamble or gap between
/// frames, so leave those out of the link's service rate too. Its counters clear on read: nothing
/// else may read them, or use the chip's indirect registers during a read.
///
/// Written from the data sheet, and tested against mocks. No real chip was tried.
#[derive(Debug)]
pub struct Ksz8863Spi<'a, S> {
    spi: S,
    ports: &'a [Ksz8863Port],
}

impl<'a, S: SpiDevice> Ksz8863Spi<'a, S> {
    /// Sums `ports`, each once. With no port, every reading is [`Reading::Invalid`].
    pub const fn new(spi: S, ports: &'a [Ksz8863Port]) -> Self {
        Self { spi, ports }
    }

    /// The device, for the chip's other registers.
    pub const fn bus(&mut self) -> &mut S {
        &mut self.spi
    }
}

impl<S: SpiDevice> Counter for Ksz8863Spi<'_, S> {
    type Error = S::Error;

    fn format(&self) -> Format {
        MIB_ENTRY
    }

    fn read(&mut self) -> Result<Reading, S::Error> {
        received(self.ports, |entry: u8| {
            self.spi.write(&[SPI_WRITE, INDIRECT_CONTROL, READ_MIB_TABLE, entry])?;
            poll(|| read_spi(&mut self.spi, &[SPI_READ, INDIRECT_DATA], MIB_ENTRY))
        })
    }
}

/// As [`Ksz8863Spi`], over I2C at the chip's fixed address, 0x5F.
#[derive(Debug)]
pub struct Ksz8863I2c<'a, I> {
    i2c: I,
    ports: &'a [Ksz8863Port],
}

impl<'a, I: I2c> Ksz8863I2c<'a, I> {
    /// Sums `ports`, each once. With no port, every reading is [`Reading::Invalid`].
    pub const fn new(i2c: I, ports: &'a [Ksz8863Port]) -> Self {
        Self { i2c, ports }
    }

    /// The bus, for the chip's other registers.
    pub const fn bus(&mut self) -> &mut I {
        &mut self.i2c
    }
}

impl<I: I2c> Counter for Ksz8863I2c<'_, I> {
    type Error = I::Error;

    fn format(&self) -> Format {
        MIB_ENTRY
    }

    fn read(&mut self) -> Result<Reading, I::Error> {
        received(self.ports, |entry: u8| {
            self.i2c.write(I2C_ADDRESS, &[INDIRECT_CONTROL, READ_MIB_TABLE, entry])?;
            poll(|| read_i2c(&mut self.i2c, I2C_ADDRESS, &[INDIRECT_DATA], MIB_ENTRY))
        })
    }
}

/// Sums the entries of `ports`. It reads on past a bad flag, so that one pass clears them all.
fn received<E>(
    ports: &[Ksz8863Port],
    mut read_entry: impl FnMut(u8) -> Result<Reading, E>,
) -> Result<Reading, E> {
    let mut sum: Reading = if ports.is_empty() { Reading::Invalid } else { Reading::Count(0) };
    for (port, first_entry) in Ksz8863Port::FIRST_ENTRIES {
        if !ports.contains(&port) {
            continue;
        }
        for offset in RECEIVED_BYTES {
            sum = match (sum, read_entry(first_entry + offset)?) {
                (Reading::Count(sum), Reading::Count(count)) => Reading::Count(sum + count),
                (Reading::Count(_), fault) | (fault, _) => fault,
            };
        }
    }
    Ok(sum)
}

/// Reads the data registers until they are valid. Starting the access anew would lose the count.
fn poll<E>(mut read_data: impl FnMut() -> Result<Reading, E>) -> Result<Reading, E> {
    for _ in 1..POLLS {
        match read_data()? {
            Reading::Invalid => {}
            reading => return Ok(reading),
        }
    }
    read_data()
}
