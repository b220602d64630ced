//! A float with 128 binary digits and an exponent that cannot run out, quick enough for millions of
//! cases. Each operation errs by a few units of the last digit of its largest operand or result.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_rational::BigRational;
use num_traits::{FromPrimitive, One, Signed, Zero};

use crate::common::exact;
use crate::hard;
use crate::runner::run;

/// `digits * 2^(exponent - 127)`. The top bit of `digits` is set unless the number is zero.
#[derive(Clone, Copy, PartialEq)]
pub struct Precise {
    negative: bool,
    digits: u128,
    exponent: i64,
}

impl Precise {
    const ZERO: Self = Self { negative: false, digits: 0, exponent: i64::MIN / 4 };

    /// Exactly a finite `value`.
    pub fn of(value: f64) -> Self {
        assert!(value.is_finite());
        let (digits, exponent, sign) = num_traits::Float::integer_decode(value);
        Self::new(sign < 0, digits.into(), i64::from(exponent) + 127)
    }

    fn new(negative: bool, digits: u128, exponent: i64) -> Self {
        match digits.leading_zeros() {
            128 => Self::ZERO,
            shift => {
                Self { negative, digits: digits << shift, exponent: exponent - i64::from(shift) }
            }
        }
    }

    pub fn abs(self) -> Self {
        Self { negative: false, ..self }
    }

    /// From 1 to 2, unless this is zero.
    fn leading(self) -> f64 {
        (self.digits >> 64) as u64 as f64 / (1_u64 << 63) as f64
    }

    /// A near `f64`.
    pub fn rough(self) -> f64 {
        let exponent = self.exponent.clamp(-2000, 2000) as i32;
        let size = self.leading() * 2_f64.powi(exponent / 2) * 2_f64.powi(exponent - exponent / 2);
        if self.negative { -size } else { size }
    }

    pub fn pow(self, exponent: u32) -> Self {
        num_traits::pow(self, exponent as usize)
    }

    fn size(self) -> (i64, u128) {
        (self.exponent, self.digits)
    }

    fn rational(self) -> BigRational {
        if self.is_zero() {
            return BigRational::zero();
        }
        let size = BigRational::from_integer(self.digits.into());
        size * exact(if self.negative { -1.0 } else { 1.0 })
            * exact(2.0).pow(self.exponent as i32 - 127)
    }
}

impl Add for Precise {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (large, small) =
            if self.size() >= other.size() { (self, other) } else { (other, self) };
        let gap = large.exponent - small.exponent;
        let aligned = if gap < 128 { small.digits >> gap } else { 0 };
        if large.negative != small.negative {
            return Self::new(large.negative, large.digits - aligned, large.exponent);
        }
        match large.digits.overflowing_add(aligned) {
            (digits, false) => Self { digits, ..large },
            (digits, true) => {
                Self { digits: digits >> 1 | 1 << 127, exponent: large.exponent + 1, ..large }
            }
        }
    }
}

impl Neg for Precise {
    type Output = Self;

    fn neg(self) -> Self {
        Self { negative: !self.negative && !self.is_zero(), ..self }
    }
}

impl Sub for Precise {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Precise {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let halves = |digits: u128| (digits >> 64, digits & u128::from(u64::MAX));
        let ((a, b), (c, d)) = (halves(self.digits), halves(other.digits));
        let digits = a * c + ((a * d) >> 64) + ((b * c) >> 64);
        Self::new(self.negative != other.negative, digits, self.exponent + other.exponent + 1)
    }
}

impl Div for Precise {
    type Output = Self;

    /// By Newton's method for the inverse.
    fn div(self, other: Self) -> Self {
        let guess = Self::of(1.0 / other.leading());
        let mut inverse = Self::new(other.negative, guess.digits, guess.exponent - other.exponent);
        for _ in 0..2 {
            inverse = inverse + inverse * (Self::one() - other * inverse);
        }
        self * inverse
    }
}

impl PartialOrd for Precise {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(match (self.negative, other.negative) {
            (false, false) => self.size().cmp(&other.size()),
            (true, true) => other.size().cmp(&self.size()),
            (mine, theirs) => theirs.cmp(&mine),
        })
    }
}

impl Zero for Precise {
    fn zero() -> Self {
        Self::ZERO
    }

    fn is_zero(&self) -> bool {
        self.digits == 0
    }
}

impl One for Precise {
    fn one() -> Self {
        Self::new(false, 1, 127)
    }
}

impl FromPrimitive for Precise {
    fn from_i64(value: i64) -> Option<Self> {
        Some(Self::new(value < 0, value.unsigned_abs().into(), 127))
    }

    fn from_u64(value: u64) -> Option<Self> {
        Some(Self::new(false, value.into(), 127))
    }

    fn from_f64(value: f64) -> Option<Self> {
        value.is_finite().then(|| Self::of(value))
    }
}

impl fmt::Debug for Precise {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:e} ({:#x} at 2^{})", self.rough(), self.digits, self.exponent)
    }
}

#[test]
fn the_precise_float_agrees_with_rationals() {
    run("the oracle's own arithmetic", 500, |case| {
        let [a, b] = [(); 2].map(|()| {
            let [top, bottom] = [(); 2].map(|()| hard::positive(&mut case.rng));
            assert_eq!(Precise::of(top).rational(), exact(top));
            Precise::of(if case.rng.bool() { top } else { -top }) / Precise::of(bottom)
        });
        case.note((a, b));
        let (x, y) = (a.rational(), b.rational());
        assert_eq!(a.partial_cmp(&b), x.partial_cmp(&y));
        let (sizes, product, quotient) = (x.abs() + y.abs(), &x * &y, &x / &y);
        for (ours, truth, scale) in [
            (a + b, &x + &y, sizes.clone()),
            (a - b, &x - &y, sizes),
            (a * b, product.clone(), product.abs()),
            (a / b, quotient.clone(), quotient.abs()),
        ] {
            assert!((ours.rational() - truth).abs() <= scale * exact(2_f64.powi(-121)));
        }
    });
}
