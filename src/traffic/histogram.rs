//! A histogram of bytes per slot that is filled online, in fixed memory.

use super::distribution::Distribution;
use super::table::Table;
use crate::error::{Cause, Error, ErrorKind};

/// One bin of a [`Histogram`]. Keeping the bytes beside the count is what makes few bins enough.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(C)]
pub struct Bin {
    slots: u64,
    bytes: u64,
}

impl Bin {
    /// A bin that holds nothing.
    pub const EMPTY: Self = Self::new(0, 0);

    /// A saved bin, for [`HistogramIn::restore`] to check.
    pub const fn new(slots: u64, bytes: u64) -> Self {
        Self { slots, bytes }
    }

    /// The number of slots that fell into the bin.
    pub const fn slots(&self) -> u64 {
        self.slots
    }

    /// The sum of their bytes.
    pub const fn bytes(&self) -> u64 {
        self.bytes
    }

    fn checked_add(self, other: Self) -> Option<Self> {
        Some(Self::new(self.slots.checked_add(other.slots)?, self.bytes.checked_add(other.bytes)?))
    }

    /// No bin exceeds the total, which is checked, so this never wraps.
    const fn absorb(&mut self, other: Self) {
        self.slots = self.slots.wrapping_add(other.slots);
        self.bytes = self.bytes.wrapping_add(other.bytes);
    }
}

/// A histogram of bytes per slot that owns `BINS` bins of 16 bytes.
///
/// It needs no range in advance. Bins start one byte wide, and double in width whenever a slot
/// would fall past the last.
///
/// ```
/// let mut histogram = qbound::traffic::Histogram::<64>::new();
/// for bytes in [1500, 0, 9000, 4500] {
///     histogram.record(bytes)?;
/// }
/// assert_eq!(histogram.width(), 256);
/// assert!(histogram.distribution()?.mean().contains(3750.0));
/// # Ok::<(), qbound::Error>(())
/// ```
pub type Histogram<const BINS: usize> = HistogramIn<[Bin; BINS]>;

/// A [`Histogram`] in any storage, such as a lent `&mut [Bin]` whose size is chosen at run time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HistogramIn<S> {
    bins: S,
    total: Bin,
    peak: u64,
    /// The bins are `2^shift` bytes wide.
    shift: u32,
    most_shift: u32,
}

const MOST_SHIFT: u32 = u64::BITS - 1;
const NO_BINS: Error = Error::new(ErrorKind::Empty, &"bins");

impl<const BINS: usize> Histogram<BINS> {
    /// An empty histogram. It does not compile with no bins.
    pub const fn new() -> Self {
        const { assert!(BINS > 0, "a histogram needs at least one bin") };
        Self::empty([Bin::EMPTY; BINS])
    }
}

#[cfg(feature = "wire")]
impl<const BINS: usize> Histogram<BINS> {
    pub(crate) const fn copy_from(&mut self, other: &HistogramIn<&[Bin; BINS]>) {
        self.bins = *other.bins;
        (self.total, self.peak) = (other.total, other.peak);
        (self.shift, self.most_shift) = (other.shift, other.most_shift);
    }
}

impl<const BINS: usize> Default for Histogram<BINS> {
    fn default() -> Self {
        Self::new()
    }
}

impl<S> HistogramIn<S> {
    const fn empty(bins: S) -> Self {
        Self { bins, total: Bin::EMPTY, peak: 0, shift: 0, most_shift: MOST_SHIFT }
    }

    /// Stops the bins from growing wider than `width` bytes, rounded up to a power of two, so that
    /// one huge slot cannot blur all the others. The last bin then takes whatever lies past it,
    /// and bounds stay sound. Bins that are already wider stay as they are.
    #[must_use]
    pub const fn with_max_width(mut self, width: u64) -> Self {
        let wanted: u32 = u64::BITS - width.saturating_sub(1).leading_zeros();
        // A histogram whose last bin is already open cannot merge bins any more.
        if self.shift < self.most_shift || self.total.slots == 0 {
            let capped: u32 = if wanted < MOST_SHIFT { wanted } else { MOST_SHIFT };
            self.most_shift = if capped > self.shift { capped } else { self.shift };
        }
        self
    }

    /// The width of a bin in bytes. Bin `i` starts at `i * width`.
    pub const fn width(&self) -> u64 {
        1_u64.wrapping_shl(self.shift)
    }

    /// The width past which the bins do not grow.
    pub const fn max_width(&self) -> u64 {
        1_u64.wrapping_shl(self.most_shift)
    }

    /// The number of slots recorded.
    pub const fn slots(&self) -> u64 {
        self.total.slots
    }

    /// The sum of their bytes.
    pub const fn bytes(&self) -> u64 {
        self.total.bytes
    }

    /// The bytes in the largest slot.
    pub const fn peak(&self) -> u64 {
        self.peak
    }
}

impl<S: AsRef<[Bin]>> HistogramIn<S> {
    /// Rebuilds a histogram from its saved [`bins`](Self::bins), [`width`](Self::width),
    /// [`max_width`](Self::max_width) and [`peak`](Self::peak).
    ///
    /// # Errors
    /// No series of slots could have left these values.
    pub fn restore(bins: S, width: u64, max_width: u64, peak: u64) -> Result<Self, Error> {
        let (shift, most_shift): (u32, u32) = (
            shift_of(width, &"width: it must be a power of two")?,
            shift_of(max_width, &"max_width: it must be a power of two")?,
        );
        if shift > most_shift {
            return Err(Error::new(ErrorKind::Inconsistent, &"width: it is above `max_width`"));
        }
        let total: Bin = checked_total(bins.as_ref(), shift, shift == most_shift, peak)?;
        Ok(Self { bins, total, peak, shift, most_shift })
    }

    /// The same histogram in `bins`, which hold a copy of its own. For the C binding only.
    #[doc(hidden)]
    pub const fn with_copied_bins<T>(&self, bins: T) -> HistogramIn<T> {
        let Self { total, peak, shift, most_shift, .. }: Self = *self;
        HistogramIn { bins, total, peak, shift, most_shift }
    }

    /// The bins, from the smallest slots to the largest.
    pub fn bins(&self) -> &[Bin] {
        self.bins.as_ref()
    }

    /// The slots recorded so far, as links take them. It costs one division.
    ///
    /// # Errors
    /// No slot has been recorded.
    pub fn distribution(&self) -> Result<Distribution<'_>, Error> {
        if self.total.slots == 0 {
            return Err(Error::new(ErrorKind::Empty, &"histogram"));
        }
        Ok(Distribution::exactly(self.table()))
    }

    /// The slots recorded so far, of which there must be one.
    pub(crate) fn table(&self) -> Table<'_> {
        Table::binned(self.bins(), self.shift, self.peak, self.total)
    }
}

impl<S: AsMut<[Bin]>> HistogramIn<S> {
    /// An empty histogram in `bins`, whatever they held.
    ///
    /// # Errors
    /// There are no bins.
    pub fn in_storage(mut bins: S) -> Result<Self, Error> {
        if bins.as_mut().is_empty() {
            return Err(NO_BINS);
        }
        bins.as_mut().fill(Bin::EMPTY);
        Ok(Self::empty(bins))
    }

    /// Adds one slot. It takes a few dozen instructions, and a pass over the bins when they widen.
    ///
    /// # Errors
    /// The total of bytes or slots would pass `u64::MAX`, which takes over four years at 1 Tbit/s.
    /// The histogram still describes the slots before this one.
    #[inline]
    pub fn record(&mut self, bytes: u64) -> Result<(), Error> {
        const OVERFLOW: Error = Error::new(
            ErrorKind::Full,
            &"histogram: its totals would pass 2^64; clear it to go on",
        );
        let slot: Bin = Bin::new(1, bytes);
        let total: Bin = self.total.checked_add(slot).ok_or(OVERFLOW)?;
        let bins: &mut [Bin] = self.bins.as_mut();
        if bytes > self.peak {
            self.peak = bytes;
            self.shift = widen(bins, self.shift, self.most_shift, bytes);
        }
        let index: usize = index_of(bytes, self.shift, bins.len());
        bins.get_mut(index).ok_or(NO_BINS)?.absorb(slot);
        self.total = total;
        Ok(())
    }

    /// As [`clear`](Self::clear), and lets the bins grow to any width.
    pub(crate) fn renew(&mut self) {
        self.clear();
        self.most_shift = MOST_SHIFT;
    }

    /// Forgets every slot, and makes the bins one byte wide again.
    pub fn clear(&mut self) {
        self.bins.as_mut().fill(Bin::EMPTY);
        (self.total, self.peak, self.shift) = (Bin::EMPTY, 0, 0);
    }
}

fn index_of(bytes: u64, shift: u32, bins: usize) -> usize {
    bytes.wrapping_shr(shift).min(bins.saturating_sub(1) as u64) as usize
}

/// Merges bins until `bytes` has one of its own, if they may grow so far. Returns the new shift.
fn widen(bins: &mut [Bin], shift: u32, most_shift: u32, bytes: u64) -> u32 {
    let wider: u32 = (shift..most_shift)
        .find(|&wider: &u32| bytes.wrapping_shr(wider) < bins.len() as u64)
        .unwrap_or(most_shift);
    if wider > shift {
        for index in 1..bins.len() {
            let moved: Bin = bins.get_mut(index).map(core::mem::take).unwrap_or_default();
            if let Some(bin) = bins.get_mut((index as u64).wrapping_shr(wider - shift) as usize) {
                bin.absorb(moved);
            }
        }
    }
    wider
}

fn shift_of(width: u64, cause: Cause) -> Result<u32, Error> {
    if width.is_power_of_two() {
        Ok(width.trailing_zeros())
    } else {
        Err(Error::new(ErrorKind::OutOfRange, cause))
    }
}

/// The least and the most bytes that a slot in bin `index` may hold. They cross past the peak.
pub(super) fn range_of(index: usize, bins: usize, shift: u32, peak: u64) -> (u64, u64) {
    let top: usize = index_of(peak, shift, bins);
    if index > top {
        return (1, 0);
    }
    let least: u64 = (index as u64).wrapping_shl(shift);
    (least, if index == top { peak } else { least | !u64::MAX.wrapping_shl(shift) })
}

/// Adds up saved bins, and checks that some series of slots gives them.
fn checked_total(bins: &[Bin], shift: u32, open_ended: bool, peak: u64) -> Result<Bin, Error> {
    const WRONG_PEAK: Error =
        Error::new(ErrorKind::Inconsistent, &"peak: it must be a slot of the highest bin");
    let top: usize = index_of(peak, shift, bins.len());
    let highest: &Bin = bins.get(top).ok_or(NO_BINS)?;
    let mut total: Bin = Bin::EMPTY;
    for (index, bin) in bins.iter().enumerate() {
        let (least, most): (u64, u64) = range_of(index, bins.len(), shift, peak);
        let possible: bool =
            bin.slots.checked_mul(least).is_some_and(|bytes: u64| bytes <= bin.bytes)
                && bin.bytes <= bin.slots.saturating_mul(most);
        if !possible {
            let cause: Cause = &"bins: its bytes do not fit its slots, its range and the peak";
            return Err(Error::new(ErrorKind::Inconsistent, cause).at(index));
        }
        total =
            total.checked_add(*bin).ok_or(Error::new(ErrorKind::TooLarge, &"bins").at(index))?;
    }
    let (least, _): (u64, u64) = range_of(top, bins.len(), shift, peak);
    let holds_peak: bool = match highest.slots.checked_sub(1) {
        Some(others) => highest.bytes.checked_sub(peak) >= Some(others.saturating_mul(least)),
        None => peak == 0,
    };
    let in_range: bool = open_ended || peak.wrapping_shr(shift) == top as u64;
    if holds_peak && in_range { Ok(total) } else { Err(WRONG_PEAK) }
}
