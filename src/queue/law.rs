//! The stationary law of M/M/1/B, from geometric sums built by doubling.
//!
//! With `r` the smaller rate over the larger, the probabilities are proportional to `r^k`, counted
//! from the likelier end of the buffer. Every term is positive, so plain `f64` operations and one
//! error bound at the end suffice. By induction on the doublings, `r^n` is within `2n` roundings,
//! the sum of `r^k` over `k < n` within `3n`, and the sum of `k r^k` within `5n`.
//!
//! Nothing overflows, as `r <= 1`. An underflow errs by half the smallest float; it then meets only
//! factors of at most 1, or a sum of at least 1, so it counts as one more rounding.

use crate::interval::Interval;

/// M/M/1/B at one pair of rates. Either rate may be zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Law {
    buffer: u32,
    overloaded: bool,
    /// A rate is zero, so nothing is rounded.
    exact: bool,
    ratio: f64,
    /// `ratio^buffer`.
    power: f64,
    /// The sum of `ratio^k` over `k < buffer`.
    sum: f64,
}

impl Law {
    /// Needs `buffer >= 1` and rates that are not negative.
    #[inline]
    pub(crate) fn new(arrival: f64, service: f64, buffer: u32) -> Self {
        // Such floats order as their bits do, which spares a library call on a chip.
        let overloaded: bool = arrival.to_bits() > service.to_bits();
        let (smaller, larger): (f64, f64) =
            if overloaded { (service, arrival) } else { (arrival, service) };
        let exact: bool = smaller.to_bits() == 0;
        let ratio: f64 = if exact { 0.0 } else { smaller / larger };
        let (mut power, mut sum): (f64, f64) = (ratio, 1.0);
        for is_set in bits_after_first(buffer) {
            sum *= 1.0 + power;
            power *= power;
            if is_set {
                sum += power;
                power *= ratio;
            }
        }
        Self { buffer, overloaded, exact, ratio, power, sum }
    }

    /// The budget that building a law and reading one value from it takes.
    pub(crate) const fn cost(buffer: u32) -> u64 {
        4 + 3 * (u32::BITS - buffer.leading_zeros()) as u64
    }

    /// The probability of a full queue.
    #[inline]
    pub(crate) fn full(&self) -> Interval {
        self.fraction(if self.overloaded { 1.0 } else { self.power } / self.total())
    }

    /// The probability of holding `count <= buffer` packets.
    pub(crate) fn probability(&self, count: u32) -> Interval {
        let distance: u32 = if self.overloaded { self.buffer.saturating_sub(count) } else { count };
        let weight: f64 =
            if distance == 0 { 1.0 } else { Self::new(self.ratio, 1.0, distance).power };
        self.fraction(weight / self.total())
    }

    /// The smaller rate over the larger, to the power of the buffer.
    pub(crate) fn power(&self) -> Interval {
        self.fraction(self.power)
    }

    /// The probability that the server is busy.
    pub(crate) fn busy(&self) -> Interval {
        self.fraction(if self.overloaded { self.sum } else { self.ratio * self.sum } / self.total())
    }

    /// The throughput over the smaller of the two rates.
    pub(crate) fn carried(&self) -> Interval {
        self.fraction(self.sum / self.total())
    }

    /// The rate of loss per unit of busy time, over the larger of the two rates.
    pub(crate) fn spilled(&self) -> Interval {
        self.fraction(if self.overloaded { 1.0 } else { self.power } / self.sum)
    }

    /// The mean number of packets held while the server is busy.
    pub(crate) fn depth(&self) -> Interval {
        if self.buffer == 1 {
            return Interval::ONE;
        }
        let (mut terms, mut power, mut sum, mut moment): (u32, f64, f64, f64) =
            (1, self.ratio, 1.0, 0.0);
        for is_set in bits_after_first(self.buffer) {
            moment += power * (moment + f64::from(terms) * sum);
            sum *= 1.0 + power;
            power *= power;
            terms <<= 1;
            if is_set {
                moment += power * f64::from(terms);
                sum += power;
                power *= self.ratio;
                terms |= 1;
            }
        }
        let offset: Interval = self.enclose(moment / sum, 8);
        if self.overloaded { Interval::from(self.buffer) - offset } else { Interval::ONE + offset }
    }

    #[inline]
    fn total(&self) -> f64 {
        self.sum + self.power
    }

    /// A power, or a quotient of two sums of them, known to be at most 1.
    #[inline]
    fn fraction(&self, value: f64) -> Interval {
        let enclosure: Interval = self.enclose(value, 6);
        if enclosure.hi().to_bits() > 1.0_f64.to_bits() {
            enclosure.intersect(Interval::UNIT)
        } else {
            enclosure
        }
    }

    #[inline]
    fn enclose(&self, value: f64, roundings_per_place: u64) -> Interval {
        if self.exact {
            return Interval::from_rounded(value, 0);
        }
        // A value that underflowed to zero is still positive.
        let positive: f64 = f64::from_bits(value.to_bits().max(1));
        Interval::from_rounded(positive, roundings_per_place * u64::from(self.buffer) + 8)
    }
}

/// The binary digits of `count` after its leading one, the most significant first.
#[inline]
fn bits_after_first(count: u32) -> impl Iterator<Item = bool> {
    (0..count.checked_ilog2().unwrap_or(0)).rev().map(move |place: u32| (count >> place) & 1 == 1)
}

#[cfg(test)]
mod tests {
    use num_bigint::BigInt;
    use num_rational::BigRational;

    use super::*;

    fn holds(interval: Interval, numerator: BigInt, denominator: BigInt) -> bool {
        let [lo, hi] = [interval.lo(), interval.hi()].map(|end| {
            let (top, bottom) = BigRational::from_float(end).unwrap().into_raw();
            top * &denominator - bottom * &numerator
        });
        lo <= BigInt::ZERO && hi >= BigInt::ZERO
    }

    /// Just above one half, a rounding is at its largest, and the power repeats the first ones.
    #[test]
    fn long_powers_of_a_badly_rounded_ratio_are_held() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..600 {
            let (service, buffer) = (rng.u32(1000..2000), rng.u32(300..600));
            let arrival = service / 2 + rng.u32(1..40);
            let law = Law::new(arrival.into(), service.into(), buffer);
            let [top, bottom] = [arrival, service].map(|rate| BigInt::from(rate).pow(buffer));
            assert!(holds(law.power(), top.clone(), bottom.clone()));
            assert!(holds(law.spilled(), &top * (service - arrival), (bottom - top) * service));
        }
    }

    #[test]
    fn a_probability_ends_at_one() {
        assert_eq!(Law::new(1e-20, 1.0, 9).probability(0).hi(), 1.0);
    }
}
