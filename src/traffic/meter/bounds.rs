//! From the losses at the grid points to bounds at any point.
//!
//! A link with service `S`, buffer `B` and first backlog `q` loses the maximum, over sets of
//! disjoint runs `I` of slots, of `sum (A(I) - S |I| - B)`, with `q` added to a run that starts
//! the window. As a maximum of linear functions this is jointly convex in `(S, B, q)`. It falls
//! with `S` and `B`, and one more byte of `q` adds at most one.

use super::{Cell, Meter};
use crate::answer::{Assumption, Bound};
use crate::interval::Interval;
use crate::interval::round::{div_down, div_up};
use crate::work::Word;

/// Weights are fixed-point numbers with this many fraction bits.
const WEIGHT_BITS: u32 = 31;
const WHOLE: u64 = 1 << WEIGHT_BITS;

/// Token buckets, summed: in any `n` slots their flows send at most `rate * n + burst` bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Buckets {
    pub(crate) rate: u64,
    pub(crate) burst: u64,
}

impl Meter<'_> {
    pub(crate) const UNKNOWN_LOSS: Bound = Bound::new(Interval::UNIT, Assumption::MeasuredWindow);

    /// Lost over offered bytes, had the window's traffic met a link that serves `service` bytes a
    /// slot and carries `buffer` bytes over.
    ///
    /// **Assumption:** [`Assumption::MeasuredWindow`]. The link starts the window with anything
    /// from nothing up to the backlog that the earlier traffic would have left it. A window with a
    /// gap gives `[0, 1]`; one without traffic loses nothing.
    ///
    /// **Why it holds:** lost bytes are convex and decreasing in the rate and the buffer, so
    /// interpolating between grid points bounds them from above, and extrapolating from below.
    ///
    /// **Cost:** one pass over each axis, in integers, and two `f64` divisions.
    pub fn loss(&self, service: u32, buffer: u32) -> Bound {
        self.loss_with(service, buffer, Buckets::default())
    }

    /// As [`Meter::loss`], for the window's traffic together with any flows that obey `buckets`.
    ///
    /// The flows add at most `rate |I| + burst` to each run, which is the same as taking that from
    /// the link. They may also send nothing, so the upper end divides by the observed bytes alone.
    pub(crate) fn loss_with(&self, service: u32, buffer: u32, buckets: Buckets) -> Bound {
        self.reading().map_or(Self::UNKNOWN_LOSS, |reading: Reading<'_>| {
            Bound::new(
                reading.loss(service.into(), buffer.into(), buckets),
                Assumption::MeasuredWindow,
            )
        })
    }

    fn reading(&self) -> Option<Reading<'_>> {
        if self.has_gap() {
            return None;
        }
        let (rates, rest): (&[Word], &[Word]) = self.memory.split_at_checked(self.rates)?;
        Some(Reading {
            rates,
            buffers: rest.get(..self.buffers)?,
            now: self.frame(0)?.1,
            then: self.oldest_frame()?.1,
            slots: self.slots(),
            bytes: self.bytes(),
            starts_empty: self.start() == 0,
        })
    }
}

/// The window, as the virtual queues saw it.
struct Reading<'a> {
    rates: &'a [Word],
    buffers: &'a [Word],
    now: &'a [Cell],
    then: &'a [Cell],
    slots: u64,
    bytes: u64,
    starts_empty: bool,
}

/// One virtual queue over the window.
#[derive(Clone, Copy)]
struct Sample {
    rate: u64,
    buffer: u64,
    lost: u64,
    first_backlog: u64,
}

impl Sample {
    /// No more than it would have lost from an empty start.
    const fn least_lost(self) -> u64 {
        self.lost.saturating_sub(self.first_backlog)
    }
}

/// The grid indices on either side of a value. They are equal on a point and off the axis's ends.
#[derive(Clone, Copy)]
struct Bracket {
    below: usize,
    above: usize,
}

impl Bracket {
    fn of(axis: &[Word], value: u64) -> Self {
        let smaller: usize = axis.partition_point(|point: &Word| *point < value);
        match axis.get(smaller) {
            Some(&point) if point == value => Self { below: smaller, above: smaller },
            Some(_) => Self { below: smaller.saturating_sub(1), above: smaller },
            None => Self { below: smaller.saturating_sub(1), above: smaller.saturating_sub(1) },
        }
    }
}

impl Reading<'_> {
    fn loss(&self, service: u64, buffer: u64, buckets: Buckets) -> Interval {
        let most_added: u64 = buckets.rate.saturating_mul(self.slots).saturating_add(buckets.burst);
        let lo: f64 = match self.bytes.checked_add(most_added) {
            Some(offered) => div_down(
                Interval::from(self.least_lost(service, buffer)).lo(),
                Interval::from(offered).hi(),
            ),
            None => 0.0,
        };
        let hi: f64 = match self.most_lost(service, buffer, buckets) {
            Some(0) => 0.0,
            Some(lost) if lost < self.bytes => {
                div_up(Interval::from(lost).hi(), Interval::from(self.bytes).lo())
            }
            _ if self.bytes == 0 && most_added == 0 => 0.0,
            _ => 1.0,
        };
        Interval::between(lo, hi)
    }

    fn sample(&self, row: usize, column: usize) -> Option<Sample> {
        let (rate, buffer): (u64, u64) = (*self.rates.get(row)?, *self.buffers.get(column)?);
        let index: usize = row * self.buffers.len() + column;
        let ([lost, _], [lost_before, first_backlog]): (Cell, Cell) =
            (*self.now.get(index)?, *self.then.get(index)?);
        Some(Sample { rate, buffer, lost: lost.wrapping_sub(lost_before), first_backlog })
    }

    fn most_lost(&self, service: u64, whole_buffer: u64, buckets: Buckets) -> Option<u64> {
        let rate: u64 = service.checked_sub(buckets.rate)?;
        let buffer: u64 = whole_buffer.checked_sub(buckets.burst)?;
        let (rows, columns): (Bracket, Bracket) =
            (Bracket::of(self.rates, rate), Bracket::of(self.buffers, buffer));
        let corners: [Sample; 4] = [
            self.sample(rows.below, columns.below)?,
            self.sample(rows.above, columns.below)?,
            self.sample(rows.below, columns.above)?,
            self.sample(rows.above, columns.above)?,
        ];
        let [least, .., most]: [Sample; 4] = corners;
        // The flows' backlog and tokens together stay within `burst` of the backlog of a link with
        // the reduced rate and the whole buffer, so this also covers flows older than the window.
        let first_backlog: u64 = self.most_first_backlog(rows.below, rate, whole_buffer)?;

        let x: u64 = weight(least.rate, most.rate, rate);
        let y: u64 = weight(least.buffer, most.buffer, buffer);
        // Each diagonal of the grid cell gives a triangle around the point; neither is always better.
        let (along, across): (u64, u64) = (x.min(y), (x + y).saturating_sub(WHOLE));
        let mut lost: u64 = least.lost.saturating_add(
            first_backlog.saturating_sub(least.first_backlog + buffer.saturating_sub(least.buffer)),
        );
        for shared in [along, across] {
            let weights: [u64; 4] = [WHOLE + shared - x - y, x - shared, y - shared, shared];
            lost = lost.min(interpolate(&corners, weights, first_backlog));
        }
        // Below the grid, a byte less of rate or of buffer costs at most a byte a slot.
        let shortfall: u64 = least.rate.saturating_sub(rate) + least.buffer.saturating_sub(buffer);
        Some(lost.saturating_add(shortfall.saturating_mul(self.slots)))
    }

    /// Backlog falls with the rate, and rises with the buffer by at most a byte for a byte.
    fn most_first_backlog(&self, row: usize, rate: u64, buffer: u64) -> Option<u64> {
        if self.starts_empty {
            return Some(0);
        }
        let columns: Bracket = Bracket::of(self.buffers, buffer);
        let mut backlog: u64 = buffer;
        for column in [columns.below, columns.above] {
            let sample: Sample = self.sample(row, column)?;
            if sample.rate <= rate {
                backlog = backlog.min(sample.first_backlog + buffer.saturating_sub(sample.buffer));
            }
        }
        Some(backlog)
    }

    fn least_lost(&self, rate: u64, buffer: u64) -> u64 {
        let carried: u64 = rate.saturating_mul(self.slots).saturating_add(buffer);
        let mut lost: u64 = self.bytes.saturating_sub(carried);
        let (rows, columns): (Bracket, Bracket) =
            (Bracket::of(self.rates, rate), Bracket::of(self.buffers, buffer));
        let Some(corner) = self.sample(rows.above, columns.above) else { return lost };
        if corner.buffer >= buffer {
            lost = lost.max(extrapolate(rows, rate, &|row: usize| {
                self.sample(row, columns.above).map(|sample: Sample| (sample.rate, sample))
            }));
        }
        if corner.rate >= rate {
            lost = lost.max(extrapolate(columns, buffer, &|column: usize| {
                self.sample(rows.above, column).map(|sample: Sample| (sample.buffer, sample))
            }));
        }
        lost
    }
}

/// How far `value` lies from `low` to `high`, rounded towards `low`, where the loss is greater.
fn weight(low: u64, high: u64, value: u64) -> u64 {
    (value.saturating_sub(low) << WEIGHT_BITS).checked_div(high - low).unwrap_or(0)
}

/// The weighted loss, plus any first backlog beyond the weighted one.
fn interpolate(corners: &[Sample; 4], weights: [u64; 4], first_backlog: u64) -> u64 {
    let (mut lost, mut backlog): (u128, u64) = (0, 0);
    for (corner, weight) in corners.iter().zip(weights) {
        lost += u128::from(corner.lost) * u128::from(weight);
        backlog += corner.first_backlog * weight;
    }
    (lost.div_ceil(WHOLE.into()) as u64)
        .saturating_add(first_backlog.saturating_sub(backlog >> WEIGHT_BITS))
}

/// A convex function lies above the line through two of its points, outside them. `line` gives
/// the position and the sample at each index of one row or column of the grid.
fn extrapolate(bracket: Bracket, value: u64, line: &dyn Fn(usize) -> Option<(u64, Sample)>) -> u64 {
    let mut lost: u64 = 0;
    if let Some((at, near)) = line(bracket.above)
        && at >= value
    {
        lost = near.least_lost();
        if at > value
            && let Some((far_at, far)) = line(bracket.above + 1)
        {
            let drop: u64 = near.least_lost().saturating_sub(far.lost);
            let reach: u64 = ((at - value) << WEIGHT_BITS).checked_div(far_at - at).unwrap_or(0);
            let rise: u128 = (u128::from(drop) * u128::from(reach)) >> WEIGHT_BITS;
            lost = lost.saturating_add(u64::try_from(rise).unwrap_or(0));
        }
    }
    if let Some((at, near)) = line(bracket.below)
        && at < value
        && let Some((far_at, far)) = bracket.below.checked_sub(1).and_then(line)
        && let Some(reach) = ((value - at) << WEIGHT_BITS).checked_div(at - far_at)
    {
        let drop: u64 = far.lost.saturating_sub(near.least_lost());
        let fall: u128 = (u128::from(drop) * u128::from(reach + 1)).div_ceil(WHOLE.into());
        lost = lost.max(u128::from(near.least_lost()).saturating_sub(fall) as u64);
    }
    lost
}
