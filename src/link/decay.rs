//! The truncated exponential law, which brackets the backlog in a large buffer.

use crate::interval::Interval;
use crate::traffic::Side;

/// `e^z - 1` for `z >= 0`, from positive terms alone. It is several times cheaper than
/// [`Interval::exp`], and loses nothing to cancellation near zero.
pub(super) fn growth(z: Interval) -> Interval {
    Interval::between(growth_at(z.lo().max(0.0)).lo(), growth_at(z.hi()).hi())
}

fn growth_at(mut z: f64) -> Interval {
    const INVERSES: [f64; 9] =
        [0.1, 1.0 / 9.0, 0.125, 1.0 / 7.0, 1.0 / 6.0, 0.2, 0.25, 1.0 / 3.0, 0.5];
    // Four for each term, one for the last product, one for the terms left out, and two to spare
    // so that a doubling, which takes `n` roundings to `2 n + 2`, at most doubles the count.
    const ROUNDINGS: u64 = 4 * INVERSES.len() as u64 + 4;
    if z > 700.0 {
        return Interval::between(1e304, f64::INFINITY);
    }
    let mut halvings: u32 = 0;
    while z > 0.125 {
        (z, halvings) = (z * 0.5, halvings + 1);
    }
    let series: f64 =
        INVERSES.iter().fold(1.0, |series: f64, inverse: &f64| 1.0 + z * inverse * series);
    let growth: f64 = (0..halvings).fold(z * series, |growth: f64, _: u32| growth * (growth + 2.0));
    Interval::from_rounded(growth, ROUNDINGS.wrapping_shl(halvings))
}

/// The law on `[0, below + above]` with density in proportion to `e^(-rate * x)` gives the part
/// past `below` a probability, and this bounds it from `side`. The rate may have either sign.
pub(super) fn tail(rate: f64, below: Interval, above: Interval, side: Side) -> f64 {
    let away: Side = side.opposite();
    let whole: f64 = away.add(away.end(below), away.end(above));
    if rate == 0.0 {
        return side.div(side.end(above), whole);
    }
    let grown =
        |width: f64, side: Side| -> f64 { side.end(growth_at(side.mul(rate.abs(), width))) };
    // The inverse of `1 - e^(-|rate| * width)`, which falls as the width grows.
    let inverse = |width: f64, side: Side| -> f64 {
        side.add(1.0, side.div(1.0, grown(width, side.opposite())))
    };
    let share: f64 = side.div(inverse(whole, side), inverse(side.end(above), away));
    if rate > 0.0 { side.div(share, away.add(1.0, grown(away.end(below), away))) } else { share }
}

/// The mean of that law on `[0, width]`, over `width`.
pub(super) fn mean_share(rate: f64, width: Interval) -> Interval {
    let z: Interval = Interval::point(rate.abs()) * width;
    let falling: Interval = if z.hi() < 1e-3 {
        // The series 1/2 - z/12 + z^3/720 - ... alternates.
        let slope: Interval = Interval::between(0.083_333_33, 0.083_333_34);
        Interval::point(0.5) - z * slope
    } else {
        Interval::ONE / z - Interval::ONE / growth(z)
    };
    if rate >= 0.0 { falling } else { Interval::ONE - falling }
}
