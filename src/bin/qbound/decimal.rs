//! Numbers as people write them, read without rounding.

use clap::ValueEnum;
use num_bigint::BigInt;
use num_rational::BigRational;

/// Further digits are dropped. No counter or clock has as many.
const MOST_DIGITS: u32 = 36;
const LARGEST_EXPONENT: i32 = 400;

/// The character that starts the fraction. The other of the two may group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Mark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl Mark {
    /// The only mark with which `text` is a number, if there is just one.
    pub fn implied_by(text: &str) -> Option<Self> {
        match (Decimal::parse(text, Self::Point), Decimal::parse(text, Self::Comma)) {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        }
    }
}

/// `digits * 10^exponent`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Decimal {
    digits: i128,
    exponent: i32,
}

impl Decimal {
    /// Reads a sign, digits that may be grouped in threes, a fraction and an exponent.
    pub fn parse(text: &str, mark: Mark) -> Option<Self> {
        let (point, grouping): (char, char) = match mark {
            Mark::Point => ('.', ','),
            Mark::Comma => (',', '.'),
        };
        let unsigned: &str = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (mantissa, exponent): (&str, i32) = match unsigned.split_once(['e', 'E']) {
            Some((mantissa, exponent)) => (mantissa, exponent.parse::<i16>().ok()?.into()),
            None => (unsigned, 0),
        };
        let (whole, fraction): (&str, &str) = mantissa.split_once(point).unwrap_or((mantissa, ""));
        let is_number: bool = exponent.abs() <= LARGEST_EXPONENT
            && whole.len() + fraction.len() > 0
            && is_digits(fraction)
            && (is_digits(whole) || is_grouped(whole, grouping));
        if !is_number {
            return None;
        }
        let mut number: Self =
            Self { digits: 0, exponent: exponent - i32::try_from(fraction.len()).ok()? };
        for digit in whole.bytes().chain(fraction.bytes()).filter(u8::is_ascii_digit) {
            if number.digits < 10_i128.pow(MOST_DIGITS - 1) {
                number.digits = number.digits * 10 + i128::from(digit - b'0');
            } else {
                number.exponent += 1;
            }
        }
        if text.starts_with('-') {
            number.digits = -number.digits;
        }
        Some(number)
    }

    /// Whether `text` is a number with either mark.
    pub fn is_number(text: &str) -> bool {
        Self::parse(text, Mark::Point).or_else(|| Self::parse(text, Mark::Comma)).is_some()
    }

    /// Whether `text` is one number with a decimal point and another with a decimal comma.
    pub fn is_ambiguous(text: &str) -> bool {
        text.contains(['.', ',']) && Self::is_number(text) && Mark::implied_by(text).is_none()
    }

    pub const fn is_negative(self) -> bool {
        self.digits < 0
    }

    /// This number times `factor`, cut to a whole number, or `None` if that overflows.
    pub fn times(self, factor: i128) -> Option<i128> {
        let power: Option<i128> = 10_i128.checked_pow(self.exponent.unsigned_abs());
        match (self.digits.checked_mul(factor), power) {
            (Some(product), Some(power)) if self.exponent >= 0 => product.checked_mul(power),
            (Some(product), Some(power)) => Some(product / power),
            _ => (self.exact() * BigInt::from(factor)).to_integer().try_into().ok(),
        }
    }

    /// This number times `thousandths` / 1000, or `None` if that overflows.
    pub fn scaled(self, thousandths: i128) -> Option<Self> {
        Some(Self { digits: self.digits.checked_mul(thousandths)?, exponent: self.exponent - 3 })
    }

    pub fn exact(self) -> BigRational {
        power_of_ten(self.exponent) * BigInt::from(self.digits)
    }
}

pub fn power_of_ten(exponent: i32) -> BigRational {
    BigRational::from_integer(10.into()).pow(exponent)
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte: u8| byte.is_ascii_digit())
}

fn is_grouped(whole: &str, grouping: char) -> bool {
    let separators: [char; 5] = [grouping, ' ', '\'', '’', '_'];
    whole.split_once(separators).is_some_and(|(first, rest): (&str, &str)| {
        (1..=3).contains(&first.len())
            && is_digits(first)
            && !first.starts_with('0')
            && rest.split(separators).all(|group: &str| group.len() == 3 && is_digits(group))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn thousandths(text: &str, mark: Mark) -> Option<i128> {
        Decimal::parse(text, mark)?.times(1000)
    }

    #[test]
    fn reads_groups_fractions_and_exponents() {
        for text in ["1234.5", "1,234.5", "1 234.5", "1'234.50", "+1.2345E3", "12345e-1"] {
            assert_eq!(thousandths(text, Mark::Point), Some(1_234_500), "{text}");
        }
        assert_eq!(thousandths("-1.234,5", Mark::Comma), Some(-1_234_500));
        assert_eq!(thousandths(&format!("0.{}", "3".repeat(80)), Mark::Point), Some(333));
    }

    #[test]
    fn refuses_what_is_not_a_number() {
        for text in ["", ".", "-", "1e", "e5", "12,5", "0,123", "1,23,456", "1.2.3", "1e999", "5x"]
        {
            assert_eq!(Decimal::parse(text, Mark::Point), None, "{text}");
        }
    }

    #[test]
    fn knows_when_the_mark_matters() {
        assert!(Decimal::is_ambiguous("1,234") && Decimal::is_ambiguous("12.345"));
        assert!(!Decimal::is_ambiguous("0,123") && !Decimal::is_ambiguous("1234"));
    }
}
