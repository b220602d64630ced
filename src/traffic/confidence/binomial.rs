//! One-sided confidence limits for a probability, by bisection on a proven bound of a binomial tail.

use core::f64::consts::TAU;

use crate::interval::Interval;
use crate::interval::round::mul_up;
use crate::traffic::distribution::Side;

/// The search for the probability past which `hits` in `trials` would have chance at most `risk`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limit {
    hits: u64,
    trials: u64,
    side: Side,
    risk: f64,
    /// Whether trials give 0 or 1. Otherwise they give anything between, and `hits` is their sum.
    is_binomial: bool,
    /// A valid limit, and a probability that was not shown to be one.
    proven: f64,
    unproven: f64,
}

impl Limit {
    /// At least the cost of one [`advance`](Self::advance) on a million trials, in budget units.
    pub(super) const COST: u64 = 100;

    /// `hits` must be at most `trials`.
    pub(super) fn binomial(hits: u64, trials: u64, side: Side, risk: f64) -> Self {
        let proven: f64 = if side == Side::Lower { 0.0 } else { 1.0 };
        let unproven: f64 = if trials == 0 { proven } else { hits as f64 / trials as f64 };
        Self { hits, trials, side, risk, is_binomial: true, proven, unproven }
    }

    /// For trials that each give a share from 0 to 1 (Hoeffding).
    pub(super) fn bounded(hits: u64, trials: u64, side: Side, risk: f64) -> Self {
        Self { is_binomial: false, ..Self::binomial(hits, trials, side, risk) }
    }

    /// Halves the search. Gives the limit once it is within 0.1% of its distance from the estimate.
    pub(super) fn advance(&mut self) -> Option<f64> {
        /// Smaller limits are of no use, and their powers would overflow.
        const LEAST: f64 = 1e-60;
        let ends: [u64; 2] = [self.proven, self.unproven].map(|end: f64| end.max(LEAST).to_bits());
        let [proven, unproven]: [u64; 2] = ends;
        let distance: f64 = (self.proven - self.hits as f64 / self.trials as f64).abs();
        let tolerance: f64 = distance.min(self.proven) / 1024.0;
        if proven.abs_diff(unproven) <= 1 || (self.proven - self.unproven).abs() <= tolerance {
            return Some(self.proven);
        }
        let middle: f64 = f64::from_bits(proven.midpoint(unproven));
        if self.tail(middle) <= self.risk {
            self.proven = middle;
        } else {
            self.unproven = middle;
        }
        None
    }

    pub(super) fn finish(mut self) -> f64 {
        loop {
            if let Some(limit) = self.advance() {
                return limit;
            }
        }
    }

    /// At least the chance, at this probability, of a count as far out as the one seen.
    fn tail(&self, probability: f64) -> f64 {
        let (chance, misses): (Interval, u64) =
            (Interval::point(probability), self.trials - self.hits);
        let (hit, miss): ((u64, Interval), (u64, Interval)) =
            ((self.hits, chance), (misses, Interval::ONE - chance));
        // One outcome was seen less often than expected, and the other more often.
        let ((few, likely), (many, unlikely)): ((u64, Interval), (u64, Interval)) =
            if self.side == Side::Upper { (hit, miss) } else { (miss, hit) };
        let trials: Interval = Interval::from(self.trials);
        let (few_count, many_count): (Interval, Interval) = (few.into(), many.into());
        let (excess, shortfall): (Interval, Interval) =
            (likely * trials / few_count, unlikely * trials / many_count);
        if few > 0 && excess.lo() < 1.0 {
            return 1.0;
        }
        let chernoff: f64 = product_of_powers((excess.hi(), few), (shortfall.hi(), many));
        if !self.is_binomial || few == 0 {
            return chernoff;
        }
        // Stirling bounds the term of the count seen, and the terms beyond it fall geometrically.
        // `TAU` lies just below 2 pi.
        let term: Interval = (trials / (Interval::point(TAU) * few_count * many_count)).sqrt();
        let ratio: Interval = few_count * unlikely / ((many_count + Interval::ONE) * likely);
        mul_up(chernoff, (term / (Interval::ONE - ratio)).hi().min(1.0))
    }
}

/// At least `a^m b^n`. Raising both at once keeps in range what either power alone would leave.
fn product_of_powers((a, m): (f64, u64), (b, n): (f64, u64)) -> f64 {
    let both: f64 = mul_up(a, b);
    (0..u64::BITS - (m | n).leading_zeros()).rev().fold(1.0, |product: f64, bit: u32| {
        let square: f64 = mul_up(product, product);
        match (m >> bit & 1, n >> bit & 1) {
            (0, 0) => square,
            (_, 0) => mul_up(square, a),
            (0, _) => mul_up(square, b),
            _ => mul_up(square, both),
        }
    })
}
