//! Printing an interval so that the decimals still hold it.

use core::fmt::{self, Write};

use super::Interval;

const DEFAULT_DIGITS: usize = 6;
const MOST_DIGITS: usize = 18;
/// Every `f64` has an exact decimal form of at most 767 significant digits.
const EXACT_DIGITS: usize = 767;

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits: usize = f.precision().unwrap_or(DEFAULT_DIGITS).clamp(1, MOST_DIGITS);
        f.write_char('[')?;
        write_end(f, self.lo, digits, self.lo < 0.0)?;
        f.write_str(", ")?;
        write_end(f, self.hi, digits, self.hi > 0.0)?;
        f.write_char(']')
    }
}

fn write_end(
    f: &mut fmt::Formatter<'_>,
    end: f64,
    digits: usize,
    away_from_zero: bool,
) -> fmt::Result {
    if end == 0.0 || end.is_infinite() {
        return write!(f, "{end}");
    }
    let mut leading: LeadingDigits = LeadingDigits { wanted: digits, ..LeadingDigits::default() };
    write!(leading, "{:.EXACT_DIGITS$e}", end.abs())?;
    let mantissa: u64 = leading.mantissa + u64::from(away_from_zero && leading.cut_short);
    if end < 0.0 {
        f.write_char('-')?;
    }
    write_decimal(f, mantissa, leading.exponent() + 1 - digits as i32)
}

/// Writes `mantissa * 10^scale`, with an exponent only when it is very large or small.
fn write_decimal(f: &mut fmt::Formatter<'_>, mut mantissa: u64, mut scale: i32) -> fmt::Result {
    while mantissa >= 10 && mantissa.is_multiple_of(10) {
        mantissa /= 10;
        scale += 1;
    }
    let places: i32 = mantissa.checked_ilog10().unwrap_or(0) as i32;
    let magnitude: i32 = scale + places;
    if !(-3..9).contains(&magnitude) {
        write_fixed(f, mantissa, places.unsigned_abs())?;
        write!(f, "e{magnitude}")
    } else if scale >= 0 {
        write!(f, "{}", mantissa * 10_u64.pow(scale.unsigned_abs()))
    } else {
        write_fixed(f, mantissa, scale.unsigned_abs())
    }
}

fn write_fixed(f: &mut fmt::Formatter<'_>, mantissa: u64, decimals: u32) -> fmt::Result {
    let unit: u64 = 10_u64.saturating_pow(decimals).max(1);
    write!(f, "{}", mantissa / unit)?;
    if decimals > 0 {
        write!(f, ".{:0width$}", mantissa % unit, width = decimals as usize)?;
    }
    Ok(())
}

/// Reads `d.ddde-x` as it is written, keeping the first digits and the exponent.
#[derive(Default)]
struct LeadingDigits {
    wanted: usize,
    mantissa: u64,
    /// A digit other than zero was dropped.
    cut_short: bool,
    in_exponent: bool,
    exponent_is_negative: bool,
    exponent_size: i32,
}

impl LeadingDigits {
    fn exponent(&self) -> i32 {
        if self.exponent_is_negative { -self.exponent_size } else { self.exponent_size }
    }
}

impl Write for LeadingDigits {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for byte in text.bytes() {
            match byte {
                b'e' => self.in_exponent = true,
                b'-' => self.exponent_is_negative = true,
                b'0'..=b'9' if self.in_exponent => {
                    self.exponent_size = self.exponent_size * 10 + i32::from(byte - b'0');
                }
                b'0'..=b'9' if self.wanted > 0 => {
                    self.mantissa = self.mantissa * 10 + u64::from(byte - b'0');
                    self.wanted -= 1;
                }
                b'1'..=b'9' => self.cut_short = true,
                _ => {}
            }
        }
        Ok(())
    }
}
