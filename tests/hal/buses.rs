//! The exact bytes on the bus.

use embedded_hal::i2c::ErrorKind;
use embedded_hal_mock::eh1::{i2c, spi};
use qbound::hal::Ksz8863Port::{One, Three, Two};
use qbound::hal::{Counter, Format, I2cCounter, Ksz8863I2c, Ksz8863Spi, Reading, SpiCounter};

const VALID: u32 = 1 << 30;
const OVERFLOW: u32 = 1 << 31;

fn spi_exchange(sent: &[u8], received: &[u8]) -> Vec<spi::Transaction<u8>> {
    let mut steps =
        vec![spi::Transaction::transaction_start(), spi::Transaction::write_vec(sent.to_vec())];
    if !received.is_empty() {
        steps.push(spi::Transaction::read_vec(received.to_vec()));
    }
    steps.push(spi::Transaction::transaction_end());
    steps
}

/// Reads `ports` over both buses from a chip that answers each entry with these registers in turn.
fn read_switch(ports: &[qbound::hal::Ksz8863Port], entries: &[(u8, &[u32])]) -> Reading {
    let (mut on_spi, mut on_i2c) = (vec![], vec![]);
    for &(entry, registers) in entries {
        on_spi.extend(spi_exchange(&[0x02, 0x79, 0x1C, entry], &[]));
        on_i2c.push(i2c::Transaction::write(0x5F, vec![0x79, 0x1C, entry]));
        for bytes in registers.iter().map(|register| register.to_be_bytes()) {
            on_spi.extend(spi_exchange(&[0x03, 0x80], &bytes));
            on_i2c.push(i2c::Transaction::write_read(0x5F, vec![0x80], bytes.to_vec()));
        }
    }
    let mut over_spi = Ksz8863Spi::new(spi::Mock::new(&on_spi), ports);
    let mut over_i2c = Ksz8863I2c::new(i2c::Mock::new(&on_i2c), ports);
    let reading = over_spi.read().unwrap();
    assert_eq!(over_i2c.read(), Ok(reading));
    over_spi.bus().done();
    over_i2c.bus().done();
    reading
}

#[test]
fn spi_sends_the_command_and_reads_in_either_byte_order() {
    for (format, bytes, count) in [
        (Format::wrapping(24), &[0x01, 0x02, 0x03][..], 0x01_0203),
        (Format::wrapping(24).little_endian(), &[0x01, 0x02, 0x03], 0x03_0201),
        (Format::wrapping(20).in_bytes(4), &[0xFF, 0xF1, 0x02, 0x03], 0x1_0203),
        (Format::wrapping(64), &[0xFF; 8], u64::MAX),
        (Format::clear_on_read(8).with_valid_bit(8), &[0x01, 0x07], 7),
    ] {
        let mock = spi::Mock::new(&spi_exchange(&[0x0B, 0x40], bytes));
        let mut counter = SpiCounter::new(mock, &[0x0B, 0x40], format);
        assert_eq!(counter.read(), Ok(Reading::Count(count)));
        counter.bus().done();
    }
}

#[test]
fn i2c_reports_flags_and_failures() {
    let answer = |bytes: [u8; 2]| i2c::Transaction::write_read(0x20, vec![1, 2], bytes.to_vec());
    let mock = i2c::Mock::new(&[
        answer([0x81, 0x02]),
        answer([0x01, 0x02]),
        answer([0xC1, 0x02]),
        answer([0x81, 0x02]).with_error(ErrorKind::Bus),
    ]);
    let format = Format::clear_on_read(12).with_valid_bit(15).with_overflow_bit(14);
    let mut counter = I2cCounter::new(mock, 0x20, &[1, 2], format);
    assert_eq!(counter.read(), Ok(Reading::Count(0x102)));
    assert_eq!(counter.read(), Ok(Reading::Invalid));
    assert_eq!(counter.read(), Ok(Reading::Overflow));
    assert_eq!(counter.read(), Err(ErrorKind::Bus));
    counter.bus().done();
}

#[test]
fn the_switch_sums_both_priorities_of_each_port_once() {
    const FULL: &[u32] = &[VALID | (VALID - 1)];
    assert_eq!(
        read_switch(&[Two, Two], &[(0x20, &[VALID | 0x0102_0304]), (0x21, &[VALID | 1])]),
        Reading::Count(0x0102_0305)
    );
    let all = [0x00, 0x01, 0x20, 0x21, 0x40, 0x41].map(|entry| (entry, FULL));
    assert_eq!(read_switch(&[Three, One, Two], &all), Reading::Count(6 * ((1 << 30) - 1)));
    assert_eq!(read_switch(&[], &[]), Reading::Invalid);
}

#[test]
fn the_switch_is_polled_until_valid_but_not_for_ever() {
    let slow = [(0x00, &[9, 9, 9, VALID | 5][..]), (0x01, &[VALID])];
    assert_eq!(read_switch(&[One], &slow), Reading::Count(5));
    assert_eq!(read_switch(&[One], &[(0x00, &[0; 4]), (0x01, &[VALID])]), Reading::Invalid);
}

#[test]
fn an_overflow_in_any_entry_spoils_the_sum_and_the_rest_is_still_cleared() {
    const BAD: &[u32] = &[OVERFLOW | VALID | 3];
    assert_eq!(read_switch(&[Three], &[(0x40, BAD), (0x41, &[VALID])]), Reading::Overflow);
    assert_eq!(read_switch(&[Three], &[(0x40, &[VALID]), (0x41, BAD)]), Reading::Overflow);
}
