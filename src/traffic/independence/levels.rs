//! Bets that a slot's level, low to high, follows the recent levels.
//!
//! The first slots of a round fix three cuts, which give each later slot a level from 0 to 3. The
//! odds are those of Laplace's rule, `(times seen + 1) / (slots + 4)`. That rule gives `n` levels
//! the chance `1 / (orders * C(n + 3, 3))`, where `orders` counts their rearrangements, and a
//! source for which order does not matter gives them at most `1 / orders`. So wealth at those odds,
//! divided by `C(n + 3, 3)`, is at most the wealth of a fair game, whatever the source.

use core::num::NonZeroU32;

use super::bet::{Bet, OUTCOME_BITS, STAKE_BITS};

/// The slots that fix the cuts.
const SAMPLE: usize = 15;
/// Each bet stakes a moving average of the outcomes, over about `2^horizon` slots.
const HORIZONS: [u32; 4] = [0, 3, 6, 10];
/// Moving averages carry this many bits more than outcomes.
const EXTRA_BITS: u32 = 12;
/// The highest level, in the units of an outcome.
const TOP: u32 = 3 << OUTCOME_BITS;
/// The most that the mean of [`Levels::odds`] is off, in the units of an outcome.
const MEAN_ERROR: u32 = 7;
/// Rounds grow fourfold, so the last of these never ends.
const ROUNDS: u32 = 28;
/// Keeps the sums in range. At a slot a microsecond it takes 36,000 years.
const MOST_SLOTS: u64 = 1 << 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub(super) struct Levels {
    round: u32,
    /// The round's first slots, in increasing order; unused entries are `u64::MAX`.
    sample: [u64; SAMPLE],
    sampled: u8,
    /// The slots that have been given a level, the sum of those levels, and of their squares.
    count: u64,
    sum: u64,
    squares: u64,
    averages: [i32; HORIZONS.len()],
    bets: [Bet; HORIZONS.len()],
}

impl Levels {
    pub(super) const fn new(round: u32) -> Self {
        Self {
            round,
            sample: [u64::MAX; SAMPLE],
            sampled: 0,
            count: 0,
            sum: 0,
            squares: 0,
            averages: [0; HORIZONS.len()],
            bets: [Bet::NONE; HORIZONS.len()],
        }
    }

    pub(super) fn observe(&mut self, bytes: u64) {
        if usize::from(self.sampled) < SAMPLE {
            let mut carried: u64 = bytes;
            for entry in &mut self.sample {
                (*entry, carried) = (carried.min(*entry), carried.max(*entry));
            }
            self.sampled += 1;
        } else if self.count < MOST_SLOTS {
            // Mixing `>` and `>=` leaves a cut that divides the slots when many are equal.
            let [_, _, _, low, _, _, _, middle, _, _, _, _, high, _, _]: [u64; SAMPLE] =
                self.sample;
            self.settle(
                u32::from(bytes > low) + u32::from(bytes >= middle) + u32::from(bytes > high),
            );
        }
    }

    fn settle(&mut self, level: u32) {
        let (mean, variance): (u32, u32) = self.odds();
        let outcome: i32 = (level << OUTCOME_BITS) as i32 - mean as i32;
        let square: u32 = ((outcome.unsigned_abs() + MEAN_ERROR).pow(2) >> OUTCOME_BITS) + 1;
        let spread: u32 = (square + 2 * variance).div_ceil(3);
        for ((bet, average), horizon) in self.bets.iter_mut().zip(&mut self.averages).zip(HORIZONS)
        {
            let stake: i16 = (*average >> (OUTCOME_BITS + EXTRA_BITS - STAKE_BITS)) as i16;
            bet.settle(stake, outcome, spread);
            *average += ((outcome << EXTRA_BITS) - *average) >> horizon;
        }
        self.count += 1;
        self.sum += u64::from(level);
        self.squares += u64::from(level * level);
    }

    /// The mean of the next level by Laplace's rule, and at least its variance.
    ///
    /// The counts are cut to 14 bits for a 32-bit division. A cut divisor is at least 2^13, so a
    /// quotient `q` is at most `2 q` units too high and 3 units too low.
    fn odds(&self) -> (u32, u32) {
        let count: u64 = self.count.saturating_add(4);
        let shift: u32 = (u64::BITS - count.leading_zeros()).saturating_sub(OUTCOME_BITS);
        let divisor: NonZeroU32 =
            NonZeroU32::new((count >> shift) as u32).unwrap_or(NonZeroU32::MIN);
        let average = |total: u64| -> u32 { (((total >> shift) as u32) << OUTCOME_BITS) / divisor };
        let mean: u32 = average(self.sum + 6).min(TOP);
        let mean_square: u32 = average(self.squares + 14) + 3;
        (mean, mean_square.saturating_sub(mean.saturating_sub(MEAN_ERROR).pow(2) >> OUTCOME_BITS))
    }

    pub(super) fn gap(&mut self) {
        let [last_outcome, ..]: &mut [i32; HORIZONS.len()] = &mut self.averages;
        *last_outcome = 0;
    }

    /// Whether the bets have won by a margin that, over all rounds, has chance at most `2^-bits`.
    pub(super) fn has_won(&self, bits: u32) -> bool {
        let shares: u32 = HORIZONS.len().ilog2() + self.round + 1;
        // C(n + 3, 3) <= (n + 2)^3 / 4.
        let handicap: u32 = 3 * (u64::BITS - self.count.saturating_add(2).leading_zeros()) - 2;
        self.bets.iter().any(|bet: &Bet| bet.has_won(bits + shares + handicap, MEAN_ERROR))
    }

    /// Starts a round with new cuts if nearly all slots have had one level, as after an idle start.
    pub(super) fn renew_if_blind(&mut self) {
        const LEAST_VARIANCE: u32 = 1 << (OUTCOME_BITS - 4);
        let is_due: bool = self.round + 1 < ROUNDS && self.count >> (2 * self.round) >= 256;
        if is_due && self.odds().1 < LEAST_VARIANCE {
            *self = Self::new(self.round + 1);
        }
    }

    /// Reads the fields in the order in which they are serialised.
    #[cfg(feature = "wire")]
    pub(super) fn load(&mut self, source: &mut impl super::Source) -> Result<(), crate::Error> {
        self.round = source.next()?;
        for slot in &mut self.sample {
            *slot = source.next()?;
        }
        (self.sampled, self.count, self.sum, self.squares, self.averages) = source.next()?;
        for bet in &mut self.bets {
            *bet = source.next()?;
        }
        Ok(())
    }

    #[cfg(any(test, feature = "wire"))]
    pub(super) fn is_valid(&self, slots: u64) -> bool {
        let (count, sum, squares): (u128, u128, u128) =
            (self.count.into(), self.sum.into(), self.squares.into());
        self.round < ROUNDS
            && self.count <= MOST_SLOTS
            && self.sample.is_sorted()
            && (usize::from(self.sampled) == SAMPLE
                || usize::from(self.sampled) < SAMPLE && self.count == 0)
            && count + u128::from(self.sampled) <= slots.into()
            && sum <= squares
            && squares <= 3 * sum
            && sum <= 3 * count
            && self.averages.iter().all(|average: &i32| average.unsigned_abs() <= TOP << EXTRA_BITS)
            && self.bets.iter().all(|bet: &Bet| bet.is_valid(self.count))
    }
}
