//! Floats that are hard to round.

use fastrand::Rng;
use qbound::Interval;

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
