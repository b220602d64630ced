//! Floats that are hard to round, and the exact results of operations on them.

use fastrand::Rng;
use num_rational::BigRational;
use qbound::Interval;

use crate::common::exact;

/// A finite float: any bit pattern, a short mantissa, or a neighbour of an edge of the range.
pub fn hard_float(rng: &mut Rng) -> f64 {
    let size = match rng.u8(..6) {
        0 => f64::from_bits(rng.u64(..f64::INFINITY.to_bits())),
        1 => f64::from_bits(rng.u64(..f64::INFINITY.to_bits()) & (u64::MAX << rng.u32(20..53))),
        2 => f64::from_bits(rng.u64(..1 << 53) >> rng.u32(..53)),
        3 => f64::from(rng.u32(..1000)) / 8.0,
        4 => rng.f64() * 10.0,
        _ => {
            let edge = rng.choice([0.0, f64::MIN_POSITIVE, 0.5, 1.0, 2.0, 2f64.powi(53), f64::MAX]);
            let bits = edge.unwrap().to_bits().saturating_add_signed(rng.i64(-2..=2));
            f64::from_bits(bits).min(f64::MAX)
        }
    };
    if rng.bool() { size } else { -size }
}

pub fn point(value: f64) -> Interval {
    Interval::new(value, value).unwrap()
}

/// Each result with its exact value and its nearest float. Ratios stay unreduced, for speed.
pub fn operations(x: Interval, y: Interval, a: f64, b: f64) -> Vec<(Interval, BigRational, f64)> {
    let ((p, q), (r, s)) = (exact(a).into_raw(), exact(b).into_raw());
    let mut results = vec![
        (x + y, BigRational::new_raw(&p * &s + &r * &q, &q * &s), a + b),
        (x - y, BigRational::new_raw(&p * &s - &r * &q, &q * &s), a - b),
        (x * y, BigRational::new_raw(&p * &r, &q * &s), a * b),
    ];
    if b != 0.0 {
        let sign = b.signum() as i32;
        results.push((x / y, BigRational::new_raw(&p * &s * sign, &q * &r * sign), a / b));
    }
    results
}
