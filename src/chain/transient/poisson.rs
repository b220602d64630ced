//! The mean of a sequence whose index is a Poisson variable, bounded from its first terms.

use core::f64::consts::LN_2;

use crate::interval::Interval;
use crate::interval::round::{div_up, sub_down};

/// Weights are scaled down by this power of two whenever they pass it.
const RESCALE_BITS: u32 = 256;
const RESCALE: f64 = f64::from_bits((1023 + RESCALE_BITS as u64) << 52);

/// The largest mean for which one rescaling keeps up with the growth of the weights.
pub(super) const LARGEST_MEAN: f64 = 1e60;

/// The terms `0..count` of the mixture, with the weights `mean^k / k!` in a moving scale.
///
/// `exp(-mean)` alone would underflow from a mean of 746.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mixture {
    mean: Interval,
    count: u64,
    /// The weight of term `count`.
    weight: Interval,
    weights: Interval,
    weighted: Interval,
    rescalings: u64,
    /// Turns a weight into a probability. After a rescaling, its ends are found one at a time.
    scale: Interval,
    stale_ends: u8,
}

impl Mixture {
    pub(super) const fn new(mean: Interval) -> Self {
        Self {
            mean,
            count: 0,
            weight: Interval::ONE,
            weights: Interval::ZERO,
            weighted: Interval::ZERO,
            rescalings: 0,
            scale: Interval::NON_NEGATIVE,
            stale_ends: 2,
        }
    }

    /// About how many terms come before the bulk of the probability.
    pub(super) fn terms_to_go(&self) -> f64 {
        self.mean.lo() - self.count as f64
    }

    #[inline(never)]
    pub(super) fn push(&mut self, term: Interval) {
        self.weights += self.weight;
        self.weighted += self.weight * term;
        self.count += 1;
        self.weight = self.weight * self.mean / Interval::from(self.count);
        if self.weight.hi() > RESCALE {
            for value in [&mut self.weight, &mut self.weights, &mut self.weighted] {
                *value = *value * Interval::point(1.0 / RESCALE);
            }
            self.rescalings += 1;
            (self.scale, self.stale_ends) = (Interval::NON_NEGATIVE, 2);
        }
    }

    /// Finds one end of the scale, and tells whether there was one to find.
    #[inline(never)]
    pub(super) fn refresh(&mut self) -> bool {
        if self.stale_ends == 0 {
            return false;
        }
        let bits: Interval = Interval::from(self.rescalings) * Interval::from(RESCALE_BITS);
        let exponent: Interval = bits * Interval::between(LN_2, LN_2.next_up()) - self.mean;
        // An infinite end costs `exp` nothing.
        let half: Interval = match self.stale_ends {
            2 => Interval::between(exponent.lo(), f64::INFINITY),
            _ => Interval::between(f64::NEG_INFINITY, exponent.hi()),
        };
        self.scale.narrow(half.exp());
        self.stale_ends -= 1;
        true
    }

    /// The part of the mean that is known, and the probability of the terms still to come.
    #[inline(never)]
    pub(super) fn split(&self) -> (Interval, Interval) {
        let scale: Interval = self.scale;
        let rest: Interval = (Interval::ONE - self.weights * scale).intersect(Interval::UNIT);
        // Past the mean, the weights fall faster than a geometric series.
        let ratio: f64 = (self.mean / Interval::from(self.count + 1)).hi();
        let first: Interval = self.weight * scale;
        let most: f64 = if ratio < 1.0 { div_up(first.hi(), sub_down(1.0, ratio)) } else { 1.0 };
        (self.weighted * scale, rest.intersect(Interval::between(first.lo(), most)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_probability_still_to_come_is_held_within_a_geometric_series() {
        for mean in [0.5, 3.0, 40.0] {
            let mut weights = std::vec![f64::exp(-mean)];
            (1..400).for_each(|k| weights.push(weights[k - 1] * mean / k as f64));
            let mut mixture = Mixture::new(Interval::point(mean));
            for count in 1..120 {
                mixture.push(Interval::ONE);
                while mixture.refresh() {}
                assert_eq!(mixture.terms_to_go(), mean - count as f64);
                let (rest, truth) = (mixture.split().1, weights[count..].iter().sum::<f64>());
                assert!(rest.lo() <= truth * (1.0 + 1e-12) && truth <= rest.hi() * (1.0 + 1e-12));
                let ratio = mean / (count + 1) as f64;
                assert!(
                    ratio >= 1.0 || rest.hi() <= (1.0 + 1e-11) * weights[count] / (1.0 - ratio)
                );
            }
        }
    }
}
