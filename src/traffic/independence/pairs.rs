//! Bets on the order within pairs of slots. They need no scale, so they follow any trend.

use super::bet::{Bet, OUTCOME_BITS, STAKE_BITS};

/// Of two slots, is the first the nearer to the slot before both?
///
/// Given the past and the two values, either order is equally likely if order does not matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Pairs {
    before: Option<u64>,
    first: Option<u64>,
    bet: Bet,
}

impl Pairs {
    pub(super) const fn new() -> Self {
        Self { before: None, first: None, bet: Bet::NONE }
    }

    pub(super) fn observe(&mut self, bytes: u64) {
        match (self.before, self.first.take()) {
            (None, _) => self.before = Some(bytes),
            (Some(_), None) => self.first = Some(bytes),
            (Some(before), Some(first)) => {
                let sign: i32 = before.abs_diff(bytes).cmp(&before.abs_diff(first)) as i32;
                if sign != 0 {
                    self.bet.settle(1 << STAKE_BITS, sign << OUTCOME_BITS, 1 << OUTCOME_BITS);
                }
                self.before = Some(bytes);
            }
        }
    }

    pub(super) fn gap(&mut self) {
        (self.before, self.first) = (None, None);
    }

    /// Whether the bets have won by a margin that has chance at most `2^-bits`.
    pub(super) fn has_won(&self, bits: u32) -> bool {
        self.bet.has_won(bits, 0)
    }

    #[cfg(any(test, feature = "wire"))]
    pub(super) fn is_valid(&self, slots: u64) -> bool {
        self.bet.is_valid(slots) && (self.before.is_some() || self.first.is_none())
    }
}
