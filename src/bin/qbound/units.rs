//! Quantities with units, read exactly and written briefly.

use anyhow::{Context, Result, anyhow, bail, ensure};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

use crate::decimal::{Decimal, Mark, power_of_ten};
use crate::output::quote;

/// A time or a duration in attoseconds. Clocks count far coarser ticks, so slotting is exact.
pub type Time = i128;

pub const SECOND: Time = 1_000_000_000_000_000_000;
pub const DAY: Time = 86_400 * SECOND;
const YEAR: Time = 31_557_600 * SECOND;

/// The largest size in bytes, and the largest rate in bytes a second.
const MOST_BYTES: f64 = 1e18;

/// The length of `s`, `ms`, `min` and the like.
pub fn time_unit(name: &str) -> Option<Time> {
    Some(match name.to_lowercase().as_str() {
        "ns" | "nsec" | "nanos" | "nanoseconds" => SECOND / 1_000_000_000,
        "us" | "µs" | "μs" | "usec" | "micros" | "microseconds" => SECOND / 1_000_000,
        "ms" | "msec" | "millis" | "milliseconds" => SECOND / 1000,
        "s" | "sec" | "secs" | "second" | "seconds" => SECOND,
        "m" | "min" | "mins" | "minute" | "minutes" => 60 * SECOND,
        "h" | "hr" | "hour" | "hours" => 3600 * SECOND,
        "d" | "day" | "days" => DAY,
        _ => return None,
    })
}

fn multiplier(prefix: &str) -> Option<BigRational> {
    let factor: u64 = match prefix.to_lowercase().as_str() {
        "" => 1,
        "k" | "kilo" => 1000,
        "m" | "mega" => 1_000_000,
        "g" | "giga" => 1_000_000_000,
        "t" | "tera" => 1_000_000_000_000,
        "ki" => 1 << 10,
        "mi" => 1 << 20,
        "gi" => 1 << 30,
        "ti" => 1 << 40,
        _ => return None,
    };
    Some(BigRational::from_integer(factor.into()))
}

/// A unit of data, or of data per second.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DataUnit {
    pub bytes: BigRational,
    pub per_second: bool,
}

impl DataUnit {
    /// Reads `kB`, `KiB`, `Mbit/s`, `Mbps` and the like. A lone `b` is a bit only in a rate,
    /// because people write `kb` for either.
    pub fn named(name: &str) -> Option<Self> {
        let rate: Option<&str> = ["/s", "/sec", "/second", "ps"]
            .into_iter()
            .find_map(|suffix: &str| strip_suffix_in_any_case(name, suffix));
        let data: &str = rate.unwrap_or(name);
        let spelled: Option<(&str, u8)> =
            [("bytes", 1), ("byte", 1), ("octets", 1), ("bits", 8), ("bit", 8)]
                .into_iter()
                .find_map(|(word, parts): (&str, u8)| {
                    Some((strip_suffix_in_any_case(data, word)?, parts))
                });
        let (prefix, parts): (&str, u8) = spelled
            .or_else(|| Some((data.strip_suffix('B')?, 1)))
            .or_else(|| Some((rate?.strip_suffix('b')?, 8)))?;
        Some(Self { bytes: multiplier(prefix)? / BigInt::from(parts), per_second: rate.is_some() })
    }

    pub fn parse(text: &str) -> Result<Self> {
        Self::named(text.trim()).context("expected a unit such as B, kB, bit, B/s or Mbit/s")
    }
}

fn strip_suffix_in_any_case<'a>(text: &'a str, suffix: &str) -> Option<&'a str> {
    let (head, tail): (&str, &str) =
        text.split_at_checked(text.len().checked_sub(suffix.len())?)?;
    tail.eq_ignore_ascii_case(suffix).then_some(head)
}

/// Cuts `2.4 Mbit/s` into a number, which is not negative, and its unit.
fn split(text: &str) -> Result<(BigRational, &str)> {
    let text: &str = text.trim();
    let end: usize = text
        .char_indices()
        .rfind(|(_, letter): &(usize, char)| letter.is_ascii_digit() || *letter == '.')
        .context("expected a number")?
        .0;
    let (digits, unit): (&str, &str) = text.split_at(end + 1);
    ensure!(
        !(digits.contains(',') && Decimal::is_ambiguous(digits)),
        "the comma is ambiguous; write {} or {}",
        digits.replace(',', ""),
        digits.replace(',', ".")
    );
    let number: Decimal = Decimal::parse(digits, Mark::implied_by(digits).unwrap_or(Mark::Point))
        .context("expected a number")?;
    ensure!(!number.is_negative(), "it must not be negative");
    Ok((number.exact(), unit.trim()))
}

fn unknown_unit(unit: &str, examples: &str) -> anyhow::Error {
    match unit {
        "" => anyhow!("it needs a unit, as in {examples}"),
        _ => anyhow!("{} is no unit here; write it as in {examples}", quote(unit)),
    }
}

/// A duration above zero, which must name its unit.
pub fn duration(text: &str) -> Result<Time> {
    let (number, unit): (BigRational, &str) = split(text)?;
    let unit: Time = time_unit(unit).ok_or_else(|| unknown_unit(unit, "40ms, 1s or 5min"))?;
    let time: BigRational = number * BigInt::from(unit);
    ensure!(!time.is_zero(), "it must be above zero");
    time.round()
        .to_i128()
        .filter(|time: &Time| (SECOND / 1_000_000_000..=1000 * YEAR).contains(time))
        .context("it must be from 1 ns to 1000 years")
}

/// A duration in seconds, which is also the unit of a bare number.
pub fn seconds(text: &str) -> Result<f64> {
    let (number, unit): (BigRational, &str) = split(text)?;
    let length: Time = time_unit(if unit.is_empty() { "s" } else { unit })
        .ok_or_else(|| unknown_unit(unit, "10ms, 30s or 5min"))?;
    finite(&(number * in_seconds(length)))
}

/// A size in bytes, which is also the unit of a bare number.
pub fn size(text: &str) -> Result<BigRational> {
    let (number, unit): (BigRational, &str) = split(text)?;
    let bytes: BigRational = match DataUnit::named(unit) {
        Some(DataUnit { bytes, per_second: false }) => bytes,
        _ => multiplier(unit).ok_or_else(|| unknown_unit(unit, "1500B, 30kB, 64KiB or 8kbit"))?,
    };
    within_limit(number * bytes)
}

/// A rate above zero in bytes a second, which must name its unit.
pub fn rate(text: &str) -> Result<BigRational> {
    let (number, unit): (BigRational, &str) = split(text)?;
    ensure!(!number.is_zero(), "it must be above zero");
    match DataUnit::named(unit) {
        // As for `tc`, bits alone mean bits a second.
        Some(DataUnit { bytes, per_second }) if per_second || unit.ends_with("bit") => {
            within_limit(number * bytes)
        }
        _ => Err(unknown_unit(unit, "2.4Mbit/s or 300kB/s")),
    }
}

fn within_limit(bytes: BigRational) -> Result<BigRational> {
    ensure!(nearest(&bytes) <= MOST_BYTES, "it is past the limit of {MOST_BYTES:e} bytes");
    Ok(bytes)
}

/// Packets, or packets a second: `20`, `5k`, `1.2 Mpps`, `64Ki packets`.
pub fn packets(text: &str) -> Result<f64> {
    let (number, unit): (BigRational, &str) = split(text)?;
    let prefix: &str = ["packets/s", "pkt/s", "pps", "/s", "packets", "pkts", "pkt"]
        .into_iter()
        .find_map(|word: &str| strip_suffix_in_any_case(unit, word))
        .unwrap_or(unit)
        .trim();
    match multiplier(prefix) {
        _ if prefix == "m" => bail!("write M for a million"),
        Some(factor) => finite(&(number * factor)),
        None => {
            bail!("{} is no unit here; a model counts packets, as in 200, 5k or 1.2M", quote(unit))
        }
    }
}

/// A plain ratio: `0.01`, `1%` or `5ppm`.
pub fn ratio(text: &str) -> Result<f64> {
    let (number, unit): (BigRational, &str) = split(text)?;
    let exponent: i32 = match unit {
        "" => 0,
        "%" => -2,
        "ppm" => -6,
        _ => return Err(unknown_unit(unit, "0.001, 1e-3 or 0.1%")),
    };
    finite(&(number * power_of_ten(exponent)))
}

/// A [`ratio`] of at most 1.
pub fn probability(text: &str) -> Result<f64> {
    let value: f64 = ratio(text)?;
    ensure!(value <= 1.0, "it must be from 0 to 1, or a percentage such as 0.1%");
    Ok(value)
}

fn finite(number: &BigRational) -> Result<f64> {
    let value: f64 = nearest(number);
    ensure!(value.is_finite(), "it is too large");
    ensure!(value > 0.0 || number.is_zero(), "it is too small");
    Ok(value)
}

pub fn nearest(number: &BigRational) -> f64 {
    number.to_f64().unwrap_or(f64::NAN)
}

/// The value of a finite `f64`.
pub fn exact(value: f64) -> BigRational {
    BigRational::from_float(value).unwrap_or_default()
}

/// The floats on either side of `number`, which are equal if it is one.
pub fn enclose(number: &BigRational) -> (f64, f64) {
    let value: f64 = nearest(number);
    match exact(value).cmp(number) {
        std::cmp::Ordering::Less => (value, value.next_up()),
        std::cmp::Ordering::Equal => (value, value),
        std::cmp::Ordering::Greater => (value.next_down(), value),
    }
}

pub fn in_seconds(time: Time) -> BigRational {
    BigRational::new(time.into(), SECOND.into())
}

/// The place value of the last of the leading `digits` digits of a positive `number`.
pub fn last_place(number: &BigRational, digits: i32) -> BigRational {
    if number.is_zero() {
        return BigRational::one();
    }
    power_of_ten(nearest(number).log10().floor() as i32 + 1 - digits)
}

/// `value` to at most `digits` significant digits, with an exponent only if it is far from 1.
pub fn show_number(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.0$e}", digits.saturating_sub(1)).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e15).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// A count with its thousands set apart.
pub fn show_count(count: impl Into<u128>) -> String {
    match count.into() {
        small @ ..1000 => small.to_string(),
        large => format!("{},{:03}", show_count(large / 1000), large % 1000),
    }
}

/// Such as "1 slot" or "6,303 slots".
pub fn show_many(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", show_count(count), if count == 1 { "" } else { "s" })
}

/// The largest of `units` that is at most `value`, or else the first.
pub fn fitting<'a>(value: f64, units: &[(f64, &'a str)]) -> (f64, &'a str) {
    let fits: Option<&(f64, &str)> = units.iter().rfind(|unit: &&(f64, &str)| unit.0 <= value);
    fits.or(units.first()).copied().unwrap_or((1.0, ""))
}

pub const SIZES: &[(f64, &str)] =
    &[(1.0, "B"), (1e3, "kB"), (1e6, "MB"), (1e9, "GB"), (1e12, "TB")];
pub const MEMORIES: &[(f64, &str)] =
    &[(1.0, "B"), (1024.0, "KiB"), (1_048_576.0, "MiB"), (1_073_741_824.0, "GiB")];
/// Each in bytes a second.
pub const RATES: &[(f64, &str)] =
    &[(0.125, "bit/s"), (125.0, "kbit/s"), (125e3, "Mbit/s"), (125e6, "Gbit/s"), (125e9, "Tbit/s")];
const DURATIONS: &[(f64, &str)] = &[
    (1e-9, "ns"),
    (1e-6, "us"),
    (1e-3, "ms"),
    (1.0, "s"),
    (60.0, "min"),
    (3600.0, "h"),
    (86_400.0, "days"),
    (31_557_600.0, "years"),
];

/// `value` in the unit that suits it.
pub fn show(value: f64, units: &[(f64, &str)], digits: usize) -> String {
    let (size, name): (f64, &str) = fitting(value, units);
    format!("{} {name}", show_number(value / size, digits))
}

pub fn show_duration(time: Time, digits: usize) -> String {
    let text: String = show(nearest(&in_seconds(time)), DURATIONS, digits);
    match text.as_str() {
        "1 days" | "1 years" => text.trim_end_matches('s').into(),
        _ => text,
    }
}

/// A duration as a flag takes it, exactly.
pub fn show_flag_duration(time: Time) -> String {
    ["d", "h", "min", "s", "ms", "us", "ns"]
        .into_iter()
        .find_map(|name: &str| {
            let unit: Time = time_unit(name)?;
            (time % unit == 0).then(|| format!("{}{name}", time / unit))
        })
        .unwrap_or_else(|| format!("{}.{:018}s", time / SECOND, time % SECOND))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_and_sizes_are_exact() {
        for text in ["2.4Mbit/s", "2400 kbps", "300kB/s", "2.4mbit", "2,4 Mb/s", "3e5B/s"] {
            assert_eq!(rate(text).unwrap(), exact(300_000.0), "{text}");
        }
        for (text, bytes) in [("30kB", 3e4), ("64KiB", 65536.0), ("12bit", 1.5), ("0", 0.0)] {
            assert_eq!(size(text).unwrap(), exact(bytes), "{text}");
        }
        assert_eq!(duration("40ms").unwrap() * 25, SECOND);
        assert_eq!(seconds("10 ms").unwrap(), 0.01);
        assert_eq!(packets("1.5 kpps").unwrap(), 1500.0);
        assert_eq!(probability("0.1%").unwrap(), 0.001);
    }

    #[test]
    fn doubtful_units_are_refused() {
        assert!(rate("100").is_err() && rate("1MB").is_err() && rate("0bit/s").is_err());
        assert!(size("30kb").is_err() && size("1,500B").is_err() && size("-1B").is_err());
        assert!(duration("40").is_err() && duration("0s").is_err() && duration("1e99s").is_err());
        assert!(packets("5m").is_err() && packets("5kB").is_err() && probability("2").is_err());
    }

    #[test]
    fn enclosures_hold_their_number() {
        for numerator in 1..200 {
            let number = BigRational::new(numerator.into(), 10.into());
            let (down, up) = enclose(&number);
            assert!(exact(down) <= number && number <= exact(up) && up <= down.next_up());
        }
    }
}
