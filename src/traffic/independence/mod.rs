//! An online test of the assumption that slots are independent.

mod bet;
mod levels;
mod pairs;

#[cfg(feature = "wire")]
use crate::error::{Error, ErrorKind};
use levels::Levels;
use pairs::Pairs;

/// `2^-LEVEL_BITS` is at most [`IndependenceTest::LEVEL`].
const LEVEL_BITS: u32 = 10;
/// The bets are looked at once in this many slots, which keeps the usual slot cheap.
const SLOTS_PER_CHECK: u64 = 16;

/// Watches bytes per slot for evidence that they are not independent draws from one distribution.
///
/// It notices positive and negative correlation, bursts, steps and slow drift. Not rejecting
/// proves nothing: dependence may be too weak or too recent to show yet.
///
/// ```
/// use qbound::traffic::IndependenceTest;
///
/// let mut test = IndependenceTest::new();
/// for slot in 0..1000_u64 {
///     test.record(if slot % 20 < 5 { 9000 } else { 300 });
/// }
/// assert!(test.is_rejected());
/// ```
///
/// **Level.** If slots are independent and alike, or a random shuffle of any series, the chance
/// that the test *ever* rejects is at most [`LEVEL`](Self::LEVEL), however long it runs and however
/// often it is asked. That holds for any distribution: heavy-tailed, discrete or constant.
///
/// **Why.** The test bets on each slot from those before it, at odds that are fair if order does
/// not matter, and rejects when its winnings are large. By Ville's inequality a fair game
/// multiplies a stake by `1 / p` with chance at most `p`.
///
/// **Cost.** About 450 bytes, and a fixed amount of integer work a slot.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IndependenceTest(IndependenceState);

/// All that an [`IndependenceTest`] knows, in a form that can be saved.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub(crate) struct IndependenceState {
    slots: u64,
    rejected_at: Option<u64>,
    pairs: Pairs,
    levels: Levels,
}

impl IndependenceTest {
    /// The most that the chance of ever rejecting independent slots can be.
    pub const LEVEL: f64 = 0.001;

    /// A test that has seen nothing.
    pub const fn new() -> Self {
        Self(IndependenceState {
            slots: 0,
            rejected_at: None,
            pairs: Pairs::new(),
            levels: Levels::new(0),
        })
    }

    /// Takes the next slot.
    pub fn record(&mut self, bytes: u64) {
        let state: &mut IndependenceState = &mut self.0;
        state.slots = state.slots.saturating_add(1);
        if state.rejected_at.is_some() {
            return;
        }
        state.pairs.observe(bytes);
        state.levels.observe(bytes);
        if state.slots.is_multiple_of(SLOTS_PER_CHECK) {
            // Each kind of bet gets half of the level.
            if state.pairs.has_won(LEVEL_BITS + 1) || state.levels.has_won(LEVEL_BITS + 1) {
                state.rejected_at = Some(state.slots);
            } else {
                state.levels.renew_if_blind();
            }
        }
    }

    /// Notes that one or more slots are missing, so that the next is not taken for a neighbour of
    /// the last. The level holds as long as whether a slot goes missing does not depend on it.
    pub fn record_gap(&mut self) {
        self.0.pairs.gap();
        self.0.levels.gap();
    }

    /// Whether independence has been rejected. A rejection is final: start a new test to forget it.
    pub const fn is_rejected(&self) -> bool {
        self.0.rejected_at.is_some()
    }

    /// How many slots had been seen when independence was rejected.
    pub const fn rejected_at(&self) -> Option<u64> {
        self.0.rejected_at
    }

    /// The number of slots seen.
    pub const fn slots(&self) -> u64 {
        self.0.slots
    }

    #[cfg(any(test, feature = "wire"))]
    pub(crate) const fn state(&self) -> &IndependenceState {
        &self.0
    }

    /// Takes back a saved [`state`](Self::state). After an error, this test is of no use.
    #[cfg(feature = "wire")]
    pub(crate) fn load(&mut self, source: &mut impl Source) -> Result<(), Error> {
        (self.0.slots, self.0.rejected_at) = source.next()?;
        self.0.pairs = source.next()?;
        self.0.levels.load(source)?;
        self.is_valid()
            .then_some(())
            .ok_or(Error::new(ErrorKind::Inconsistent, &"independence test"))
    }

    /// Whether the parts of the state agree with each other.
    #[cfg(any(test, feature = "wire"))]
    fn is_valid(&self) -> bool {
        let state: &IndependenceState = &self.0;
        state.rejected_at.is_none_or(|slot: u64| slot <= state.slots)
            && state.pairs.is_valid(state.slots)
            && state.levels.is_valid(state.slots)
    }
}

/// Saved fields, one after another. A whole state at once would take 3 KiB of stack to read.
#[cfg(feature = "wire")]
pub(crate) trait Source {
    fn next<T: serde::de::DeserializeOwned>(&mut self) -> Result<T, Error>;
}

impl Default for IndependenceTest {
    fn default() -> Self {
        Self::new()
    }
}

impl Extend<u64> for IndependenceTest {
    fn extend<I: IntoIterator<Item = u64>>(&mut self, slots: I) {
        slots.into_iter().for_each(|bytes: u64| self.record(bytes));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_reachable_state_is_restored_and_a_damaged_one_is_not() {
        let mut rng = fastrand::Rng::with_seed(1);
        for spread in [0, 1, 1000, u64::MAX] {
            let mut test = IndependenceTest::new();
            for _ in 0..40_000 {
                test.record(rng.u64(..=spread));
                if rng.u8(..) == 0 {
                    test.record_gap();
                }
                assert!(test.is_valid());
            }
            let damaged = IndependenceState { slots: 9, ..test.state().clone() };
            assert!(!IndependenceTest(damaged).is_valid());
        }
    }
}
