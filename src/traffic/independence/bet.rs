//! The account of one sequence of fair bets, at every size of stake at once.

/// Outcomes are in units of `2^-OUTCOME_BITS`.
pub(super) const OUTCOME_BITS: u32 = 14;
/// Stakes are in units of `2^-STAKE_BITS`.
pub(super) const STAKE_BITS: u32 = 10;
/// Risk is a squared stake times a variance, in units of `2^-RISK_BITS`.
const RISK_BITS: u32 = 2 * STAKE_BITS + OUTCOME_BITS;
/// No bet gains, risks or doubts more than this many units.
#[cfg(any(test, feature = "wire"))]
const MOST_PER_BET: u128 = 1 << (RISK_BITS + 7);

/// Sums over bets `x = stake * outcome` whose outcomes have mean zero given the past.
///
/// With `risk` the sum of `(x^2 + 2 Var x) / 3`, `exp(t gain - t^2 risk / 2)` is a supermartingale
/// for each real `t`, because `exp(x - x^2 / 6) <= 1 + x + x^2 / 3`. Its mean over a standard
/// normal `t` is the wealth, `exp(gain^2 / (2 (risk + 1))) / sqrt(risk + 1)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Bet {
    gain: i128,
    risk: u128,
    /// The sum of the stakes' sizes, which scales the rounding error of `gain`.
    staked: u64,
}

impl Bet {
    pub(super) const NONE: Self = Self { gain: 0, risk: 0, staked: 0 };

    /// `spread` is at least `(outcome^2 + 2 variance) / 3`, in the units of the outcome.
    pub(super) fn settle(&mut self, stake: i16, outcome: i32, spread: u32) {
        let size: u32 = u32::from(stake.unsigned_abs());
        // 2^64 bets cannot fill 128 bits.
        self.gain = self.gain.wrapping_add(i128::from(i64::from(stake) * i64::from(outcome)));
        self.risk = self.risk.wrapping_add(u128::from(u64::from(size * size) * u64::from(spread)));
        self.staked = self.staked.saturating_add(u64::from(size));
    }

    /// Whether the wealth is surely above `2^bits`, if each outcome was off by up to `error` units.
    pub(super) fn has_won(&self, bits: u32, error: u32) -> bool {
        /// Just above ln 2, in the units that turn a risk into a squared gain.
        const LN_2: u64 = 11_357;
        let doubt: u128 = u128::from(self.staked) * u128::from(error);
        let gain: u128 = self.gain.unsigned_abs().saturating_sub(doubt);
        let risk: u128 = self.risk.saturating_add(1 << RISK_BITS);
        let risk_bits: u32 = (u128::BITS - risk.leading_zeros()).saturating_sub(RISK_BITS);
        let needed: u64 = (2 * u64::from(bits) + u64::from(risk_bits)) * LN_2;
        self.staked < u64::MAX && product(gain, gain) > product(risk, needed.into())
    }

    /// Whether `count` bets can have led here.
    #[cfg(any(test, feature = "wire"))]
    pub(super) fn is_valid(&self, count: u64) -> bool {
        let most: u128 = u128::from(count) * MOST_PER_BET;
        self.gain.unsigned_abs().max(self.risk).max(self.staked.into()) <= most
    }
}

#[cfg_attr(target_os = "none", inline(never))]
const fn product(a: u128, b: u128) -> u128 {
    a.saturating_mul(b)
}
