//! Pieces of the iteration that the bounds and the approximations share.

use crate::work::Budget;

/// The entries of a vector that the smallest step may take on.
const LEAST_RUN: u64 = 48;

/// The end of the run of entries from `from`, out of `len`, that `budget` pays for.
pub(super) fn take_run(from: usize, len: usize, budget: &mut Budget) -> usize {
    let run: u64 = budget.left().max(LEAST_RUN).min(len.saturating_sub(from) as u64);
    budget.spend(run + 1);
    from + run as usize
}

/// Adds the convolution of two vectors to a third, in steps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Convolution {
    shift: usize,
    from: usize,
}

impl Convolution {
    pub(super) const START: Self = Self { shift: 0, from: 0 };

    /// Whether it is finished. `None` if `target` is too short. Zeros in `sparse` cost little.
    pub(super) fn step(
        &mut self,
        sparse: &[f64],
        dense: &[f64],
        target: &mut [f64],
        budget: &mut Budget,
    ) -> Option<bool> {
        while let Some(&factor) = sparse.get(self.shift) {
            if budget.is_spent() {
                return Some(false);
            }
            let len: usize = if factor.to_bits() == 0 { 0 } else { dense.len() };
            let to: usize = take_run(self.from, len, budget);
            let sums: &mut [f64] = target.get_mut(self.shift + self.from..self.shift + to)?;
            for (sum, &entry) in sums.iter_mut().zip(dense.get(self.from..to)?) {
                *sum += factor * entry;
            }
            *self = if to < len {
                Self { from: to, ..*self }
            } else {
                Self { shift: self.shift + 1, from: 0 }
            };
        }
        Some(true)
    }
}

/// Whether results are looked at after this many sweeps: four times in each doubling.
pub(super) const fn is_checkpoint(sweeps: u32) -> bool {
    sweeps.leading_zeros() + sweeps.trailing_zeros() + 3 >= u32::BITS
}

/// Whether a result has all but stopped moving since the last checkpoint. It proves nothing.
pub(super) fn is_steady(now: f64, before: f64, tolerance: f64) -> bool {
    const NEGLIGIBLE: f64 = 1e-60;
    (now - before).abs() <= tolerance * now + NEGLIGIBLE
}
