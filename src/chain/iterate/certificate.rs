//! The check on which every iterative bound rests. Nothing else in the iteration needs to be right.
//!
//! A stationary distribution `p` has `pQ = 0`, so `pr = p(r + Qh)` for any vector `h`. The mean of
//! `r` therefore lies between the least and the greatest entry of `r + Qh`.

use super::Problem;
use super::values::Values;
use crate::chain::model;
use crate::error::Error;
use crate::interval::Interval;
use crate::interval::round::{TINY, add_down, add_up, mul_up};
use crate::work::Budget;

/// One pass over the rows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Certificate {
    state: usize,
    least: f64,
    most: f64,
}

impl Certificate {
    pub(super) const START: Self = Self { state: 0, least: f64::INFINITY, most: f64::NEG_INFINITY };

    /// Gives the bound once every row is checked.
    #[inline(never)]
    pub(super) fn step(
        &mut self,
        problem: &Problem<'_>,
        values: &Values<'_>,
        budget: &mut Budget,
    ) -> Result<Option<Interval>, Error> {
        let declared: f64 = problem.declared_error();
        while self.state < problem.states() {
            if budget.is_spent() {
                return Ok(None);
            }
            let here: f64 = values.get(self.state);
            let mut sum: f64 = problem.reward(self.state)?;
            let mut size: f64 = sum.abs();
            let mut terms: u32 = 0;
            let cost: u64 = model::visit_row(
                problem.chain,
                problem.states(),
                self.state,
                |to: usize, rate: f64| {
                    let rise: f64 = values.get(to) - here;
                    sum += rate * rise;
                    size += (rate * rise).abs();
                    terms = terms.saturating_add(u32::from(rise != 0.0));
                },
            )?;
            budget.spend(cost + 16);
            if !size.is_finite() || terms == u32::MAX {
                return Ok(Some(Interval::ENTIRE));
            }
            let error: f64 =
                if terms == 0 { mul_up(size, declared) } else { allowance(size, terms, declared) };
            self.least = self.least.min(add_down(sum, -error));
            self.most = self.most.max(add_up(sum, error));
            self.state += 1;
        }
        Ok(Some(Interval::between(self.least, self.most)))
    }
}

/// At least the error in a sum of a reward and `terms` products, whose magnitudes summed to `size`.
///
/// A term meets at most `terms + 2` roundings. Counting each as `EPSILON`, twice its worth, also
/// pays for those in `size` and for their product with `declared`, which is at most 0.5. A product
/// that underflows errs by at most half of `TINY`, and a difference or sum never does.
fn allowance(size: f64, terms: u32, declared: f64) -> f64 {
    let roundings: f64 = f64::from(terms) + 2.0;
    let underflow: f64 = f64::from_bits(TINY.to_bits() * u64::from(terms));
    add_up(mul_up(size, add_up(roundings * f64::EPSILON, declared)), underflow)
}

#[cfg(test)]
mod tests {
    use num_rational::BigRational;

    use super::*;
    use crate::chain::model::{Chain, Listed};
    use crate::chain::survey::Survey;
    use crate::work::Goal;

    const STATES: usize = 6;

    struct Dense([[f64; STATES]; STATES], f64);

    impl Chain for Dense {
        fn states(&self) -> usize {
            STATES
        }

        fn transitions(&self, state: usize, emit: &mut dyn FnMut(usize, f64)) {
            self.0[state].iter().enumerate().for_each(|(target, rate)| emit(target, *rate));
        }

        fn rate_error(&self) -> f64 {
            self.1
        }
    }

    fn exact(value: f64) -> BigRational {
        BigRational::from_float(value).unwrap()
    }

    /// The slack of an iteration hides the allowance, so this checks it on vectors with none.
    #[test]
    fn it_holds_every_exact_entry_when_the_terms_cancel() {
        let mut rng = fastrand::Rng::with_seed(1);
        for case in 0..90 {
            let (scale, error) = [(1.0, 0.0), (1e-161, 0.0), (1.0, 1e-6)][case % 3];
            let mut draw = || [0; STATES].map(|_| scale * rng.f64());
            let (mut values, chain) = (draw(), Dense([0; STATES].map(|_| draw()), error));
            let heights = values;
            let rises = |state: usize| {
                chain.0[state].into_iter().zip(heights.map(|other| (other, heights[state])))
            };
            let reward = |state: usize| {
                rises(state).map(|(rate, (to, from))| rate * (from - to)).sum::<f64>()
            };
            let listed = Listed { rewards: &[&reward], goal: Goal::TIGHTEST };
            let mut survey = Survey::new();
            survey.step(&chain, &listed, &mut [], &mut Budget::new(u64::MAX)).unwrap();
            let (problem, mut check) =
                (Problem::new(&chain, &listed, 0, &survey), Certificate::START);
            let bound = check
                .step(&problem, &Values::Long(&mut values), &mut Budget::new(u64::MAX))
                .unwrap()
                .unwrap();
            assert!(bound.width() < 30.0 * (error + 8.0 * f64::EPSILON) * scale * scale + 1e-322);
            for state in 0..STATES {
                let terms = || {
                    rises(state).map(|(rate, (to, from))| exact(rate) * (exact(to) - exact(from)))
                };
                let entry = terms().sum::<BigRational>() + exact(reward(state));
                let spread =
                    terms().map(|term| num_traits::abs(term) * exact(error)).sum::<BigRational>();
                assert!(
                    exact(bound.lo()) <= &entry - &spread && entry + spread <= exact(bound.hi())
                );
            }
        }
    }

    #[test]
    fn a_row_that_overflows_proves_nothing() {
        let chain = Dense([[1e300; STATES]; STATES], 0.0);
        let reward = |state: usize| state as f64;
        let listed = Listed { rewards: &[&reward], goal: Goal::TIGHTEST };
        let mut survey = Survey::new();
        survey.step(&chain, &listed, &mut [], &mut Budget::new(u64::MAX)).unwrap();
        let (problem, mut check) = (Problem::new(&chain, &listed, 0, &survey), Certificate::START);
        let mut values = [0.0, 1e10, -1e10, 0.0, 1e10, -1e10];
        let bound = check.step(&problem, &Values::Long(&mut values), &mut Budget::new(u64::MAX));
        assert_eq!(bound, Ok(Some(Interval::ENTIRE)));
    }

    /// Random rows stay far below the worst case, so this compares with the worst case itself.
    #[test]
    fn the_allowance_covers_the_worst_rounding_of_every_term() {
        for terms in [1, 2, 5, 1000] {
            let worst = f64::from(terms + 2) * f64::EPSILON;
            assert!((worst..1.001 * worst).contains(&allowance(1.0, terms, 0.0)));
            assert_eq!(allowance(0.0, terms, 0.0), f64::from(terms) * TINY);
        }
    }
}
