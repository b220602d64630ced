//! Online mean and variance of bytes per slot.

use crate::interval::Interval;

/// The count, extremes, mean and variance of the slots seen, kept exactly in integers.
///
/// These describe the sample, not its source. Nothing drifts or cancels, however long it runs.
///
/// ```
/// use qbound::traffic::Summary;
///
/// let mut summary = Summary::new();
/// summary.extend([2, 4, 4, 4, 5, 5, 7, 9]);
/// assert!(summary.mean().unwrap().contains(5.0));
/// assert!(summary.standard_deviation().unwrap().contains(2.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Summary {
    slots: u64,
    least: u64,
    most: u64,
    bytes: u128,
    /// The sum of squares, modulo 2^128.
    squares: u128,
}

impl Summary {
    /// A summary of no slots.
    pub const fn new() -> Self {
        Self { slots: 0, least: u64::MAX, most: 0, bytes: 0, squares: 0 }
    }

    /// Takes the next slot. Those past the first `u64::MAX` are left out.
    pub fn record(&mut self, bytes: u64) {
        let Some(slots): Option<u64> = self.slots.checked_add(1) else { return };
        self.slots = slots;
        self.least = self.least.min(bytes);
        self.most = self.most.max(bytes);
        self.bytes += u128::from(bytes);
        self.squares = self.squares.wrapping_add(u128::from(bytes) * u128::from(bytes));
    }

    /// The number of slots seen.
    pub const fn slots(&self) -> u64 {
        self.slots
    }

    /// The bytes in all of them.
    pub const fn bytes(&self) -> u128 {
        self.bytes
    }

    /// The smallest slot, or `None` before the first.
    pub fn min(&self) -> Option<u64> {
        (self.slots > 0).then_some(self.least)
    }

    /// The largest slot, or `None` before the first.
    pub fn max(&self) -> Option<u64> {
        (self.slots > 0).then_some(self.most)
    }

    /// The mean bytes per slot, or `None` before the first slot.
    pub fn mean(&self) -> Option<Interval> {
        let (whole, remainder): (u64, u64) = self.split_mean()?;
        Some(Interval::from(whole) + Interval::from(remainder) / Interval::from(self.slots))
    }

    /// The mean squared distance from the mean (the divisor is the number of slots), or `None`
    /// before the first slot. It is a few ulps wide, unless `slots * (max - min)^2` passes 2^128.
    pub fn variance(&self) -> Option<Interval> {
        let (whole, remainder): (u64, u64) = self.split_mean()?;
        let range: u128 = u128::from(self.most.saturating_sub(self.least));
        if (range * range).checked_mul(self.slots.into()).is_none() {
            return Some(Interval::ZERO.hull(wide(range * range) / Interval::from(4_u32)));
        }
        // The sum of (x - whole)^2 is below 2^128, so its value modulo 2^128 is exact.
        let cross: u128 = self.bytes.wrapping_add(remainder.into()).wrapping_mul(whole.into());
        let around_whole: u128 = self.squares.wrapping_sub(cross);
        // Taking off remainder^2 / slots, in two parts that are not negative, cancels nothing.
        let slots: Interval = Interval::from(self.slots);
        let fraction: Interval =
            Interval::from(remainder) * Interval::from(self.slots - remainder) / slots;
        Some((wide(around_whole.saturating_sub(remainder.into())) + fraction) / slots)
    }

    /// The square root of the [`variance`](Self::variance).
    pub fn standard_deviation(&self) -> Option<Interval> {
        self.variance().map(Interval::sqrt)
    }

    /// The quotient and remainder of bytes over slots.
    fn split_mean(&self) -> Option<(u64, u64)> {
        let slots: u128 = self.slots.into();
        Some((self.bytes.checked_div(slots)? as u64, self.bytes.checked_rem(slots)? as u64))
    }
}

fn wide(value: u128) -> Interval {
    let two_to_the_64: Interval = Interval::point(u64::MAX as f64);
    Interval::from((value >> u64::BITS) as u64) * two_to_the_64 + Interval::from(value as u64)
}

impl Default for Summary {
    fn default() -> Self {
        Self::new()
    }
}

impl Extend<u64> for Summary {
    fn extend<I: IntoIterator<Item = u64>>(&mut self, slots: I) {
        slots.into_iter().for_each(|bytes: u64| self.record(bytes));
    }
}
