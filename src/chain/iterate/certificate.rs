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
