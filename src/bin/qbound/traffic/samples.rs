//! Series of amounts, rates or counter readings, into slots.

use anyhow::{Context, Result, bail, ensure};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::Trace;
use super::options::{Duplicates, Gaps, Kind, ReadOptions};
use crate::decimal::Decimal;
use crate::output::warn;
use crate::units::{self, DataUnit, SECOND, Time, show_count, show_flag_duration};

const MOST_ROWS: usize = 20_000_000;
/// No link takes a counter this wide half way round between two readings.
const SLOW_COUNTER_BITS: u32 = 56;
/// Values and amounts are held as multiples of one part in so many.
const FINE: i128 = 1_000_000_000_000;

#[derive(Clone, Copy)]
struct Sample {
    time: Time,
    /// In parts of the column's unit, or `None` if the cell held no value.
    value: Option<i128>,
    line: u64,
}

/// The rows of a series or of a timestamped export.
pub struct Samples<'a> {
    options: &'a ReadOptions,
    kind: Kind,
    unit: DataUnit,
    /// The time between samples, if it is known without looking at them.
    interval: Option<Time>,
    rows: Vec<Sample>,
}

/// The samples that are not there.
#[derive(Default)]
struct Missing {
    count: u64,
    first: Option<String>,
}

impl Missing {
    fn add(&mut self, count: u64, cause: impl FnOnce() -> String) {
        self.count = self.count.saturating_add(count);
        self.first.get_or_insert_with(cause);
    }

    fn report(&self, gaps: Gaps) -> Result<()> {
        let Some(first) = &self.first else { return Ok(()) };
        let total: String = match self.count {
            1 => "1 sample is missing".into(),
            count => format!("{} samples are missing in all", show_count(count)),
        };
        ensure!(gaps == Gaps::Skip, "{first}; {total}; --gaps skip leaves missing samples out");
        warn(format_args!("{first}; {total}; the results cover only the samples that are there"));
        Ok(())
    }
}

impl<'a> Samples<'a> {
    pub fn new(
        kind: Kind,
        unit: DataUnit,
        interval: Option<Time>,
        options: &'a ReadOptions,
    ) -> Self {
        Self { options, kind, unit, interval, rows: Vec::new() }
    }

    pub fn push(&mut self, time: Time, value: Option<Decimal>, line: u64) -> Result<()> {
        ensure!(
            self.rows.len() < MOST_ROWS,
            "it is past the limit of {} rows of samples",
            show_count(MOST_ROWS as u64)
        );
        let value: Option<i128> = value
            .map(|value: Decimal| value.times(FINE).context("the value is too large"))
            .transpose()?;
        self.rows.push(Sample { time, value, line });
        Ok(())
    }

    pub fn into_trace(mut self, form: String) -> Result<Trace> {
        self.rows.sort_by_key(|sample: &Sample| sample.time);
        let interval: Time = self.interval.map_or_else(|| self.usual_interval(), Ok)?;
        let slot: Time = self.options.slot.unwrap_or(interval);
        ensure!(
            slot % interval == 0,
            "its samples are {0} apart, so a slot must be a multiple of that: use --slot {0}, or \
             --time-column none if each row is one slot, or --kind packets if each is a packet",
            show_flag_duration(interval)
        );
        self.merge_duplicates(interval)?;
        let mut missing: Missing = Missing::default();
        let values: Vec<i128> = self.values(interval, &mut missing)?;
        drop(self.rows);
        missing.report(self.options.gaps)?;
        ensure!(!values.is_empty(), "it holds no usable samples");

        let mut bytes: BigRational = self.unit.bytes;
        if self.kind == Kind::Rates {
            bytes *= units::in_seconds(interval);
        }
        let per_slot: usize = usize::try_from(slot / interval).unwrap_or(usize::MAX);
        let sums: Vec<i128> = values
            .chunks(per_slot)
            .map(|chunk: &[i128]| chunk.iter().copied().fold(0, i128::saturating_add))
            .collect();
        let (slots, per_byte): (Vec<u64>, u64) =
            whole_units(&sums, &bytes).context("it is past 2^63 bytes in all")?;
        Ok(Trace { per_byte, skipped: missing.count, ..Trace::new(slots, slot, form) })
    }

    /// The median step, or a round duration close to it.
    fn usual_interval(&self) -> Result<Time> {
        let times: Vec<Time> = self.rows.iter().map(|sample: &Sample| sample.time).collect();
        let Some(median) = median_step(&times) else {
            return self.options.slot.context("one time alone gives no interval; add --interval");
        };
        let dividing_slot: Option<Time> = self.options.slot.and_then(|slot: Time| {
            let parts: Time = ((slot + median / 2) / median).max(1);
            (slot % parts == 0).then_some(slot / parts)
        });
        let rounded = |unit: Time| -> Time { (median + unit / 2) / unit * unit };
        let steady: usize =
            times.windows(2).filter(|pair: &&[Time]| pair[1] - pair[0] == median).count();
        // Polls jitter. Where they do not, the step is taken as it is.
        let tolerance: Time = if steady * 10 >= (times.len() - 1) * 9 { 10_000 } else { 50 };
        Ok([Some(rounded(60 * SECOND)), Some(rounded(SECOND)), dividing_slot]
            .into_iter()
            .flatten()
            .find(|round: &Time| (round - median).abs() <= median / tolerance)
            .unwrap_or(median))
    }

    fn merge_duplicates(&mut self, interval: Time) -> Result<()> {
        let rule: Duplicates = self.options.duplicates;
        let mut first: Option<(u64, u64)> = None;
        self.rows.dedup_by(|later: &mut Sample, kept: &mut Sample| {
            let is_duplicate: bool = later.time - kept.time < interval / 2;
            if is_duplicate {
                first.get_or_insert((kept.line, later.line));
                if rule == Duplicates::Sum {
                    kept.value =
                        kept.value.zip(later.value).map(|(a, b): (i128, i128)| a.saturating_add(b));
                }
            }
            is_duplicate
        });
        match first {
            Some((kept, later)) if rule == Duplicates::Refuse => bail!(
                "line {later}: it falls in the same {} as line {kept}; --duplicates first or \
                 --duplicates sum settles that, or --interval if samples come more often",
                show_flag_duration(interval)
            ),
            _ => Ok(()),
        }
    }

    /// The value of each interval that has one.
    fn values(&self, interval: Time, missing: &mut Missing) -> Result<Vec<i128>> {
        let mut values: Vec<i128> = Vec::with_capacity(self.rows.len());
        let mut previous: Option<Sample> = None;
        let (mut first_uneven, mut first_fast): (Option<u64>, Option<u64>) = (None, None);
        for &sample in &self.rows {
            let before: Option<Sample> = previous.replace(sample);
            let step: Time = before.map_or(interval, |before: Sample| sample.time - before.time);
            let absent: Time = (step + interval / 2) / interval - 1;
            if absent > 0 {
                missing.add(u64::try_from(absent).unwrap_or(u64::MAX), || {
                    format!(
                        "line {}: there is a gap of {} before it, where samples are {} apart",
                        sample.line,
                        units::show_duration(step, 3),
                        units::show_duration(interval, 3)
                    )
                });
            } else if (step - interval).abs() > interval / 10 {
                first_uneven.get_or_insert(sample.line);
            }
            match (sample.value, before.and_then(|before: Sample| before.value)) {
                (None, _) => missing.add(1, || format!("line {}: it has no value", sample.line)),
                (Some(value), _) if self.kind != Kind::Counter => values.push(value),
                (Some(value), Some(earlier)) if absent <= 0 => {
                    let growth: Option<i128> = self.growth(earlier, value, sample.line, missing)?;
                    if growth.is_some_and(|growth: i128| self.is_over_half_a_turn(growth)) {
                        first_fast.get_or_insert(sample.line);
                    }
                    values.extend(growth);
                }
                (Some(_), _) => {}
            }
        }
        if let Some(line) = first_uneven {
            warn(format_args!(
                "line {line}: the samples are unevenly spaced, and each is taken to cover {}",
                show_flag_duration(interval)
            ));
        }
        if let Some(line) = first_fast {
            warn(format_args!(
                "line {line}: the counter goes over half way round in one interval; it may have been \
                 reset, or have gone all the way round unseen"
            ));
        }
        Ok(values)
    }

    fn is_over_half_a_turn(&self, growth: i128) -> bool {
        self.options.counter_bits.is_some_and(|bits: u32| growth > FINE << (bits - 1))
    }

    /// How much a counter grew between two readings, if that is known.
    fn growth(
        &self,
        from: i128,
        to: i128,
        line: u64,
        missing: &mut Missing,
    ) -> Result<Option<i128>> {
        match self.options.counter_bits {
            Some(bits) => {
                let modulus: i128 = FINE << bits;
                ensure!(
                    from.max(to) < modulus,
                    "line {line}: the counter is wider than {bits} bits"
                );
                let growth: i128 = (to - from).rem_euclid(modulus);
                if to < from && bits >= SLOW_COUNTER_BITS && self.is_over_half_a_turn(growth) {
                    missing.add(1, || format!("line {line}: the counter was reset"));
                    return Ok(None);
                }
                Ok(Some(growth))
            }
            None if to >= from => Ok(Some(to - from)),
            None => {
                missing.add(1, || {
                    format!(
                        "line {line}: the counter goes down, as after a reset (if it wrapped, give \
                         its width, such as --counter-bits 32)"
                    )
                });
                Ok(None)
            }
        }
    }
}

/// The lower median of the steps between sorted `times`, leaving out steps of zero.
pub fn median_step(times: &[Time]) -> Option<Time> {
    let mut steps: Vec<Time> = times
        .windows(2)
        .map(|pair: &[Time]| pair[1] - pair[0])
        .filter(|step: &Time| *step > 0)
        .collect();
    let middle: usize = steps.len().checked_sub(1)? / 2;
    Some(*steps.select_nth_unstable(middle).1)
}

/// Turns `values`, in parts of a unit of `bytes`, into whole numbers and their count per byte.
///
/// The count is the least power of ten that loses nothing. If the total would then overflow, it is
/// the greatest that fits, and amounts are rounded up.
fn whole_units(values: &[i128], bytes: &BigRational) -> Option<(Vec<u64>, u64)> {
    let mut rounded: Option<(Vec<u64>, u64)> = None;
    for per_byte in (0..=18).map(|digits: u32| 10_u64.pow(digits)) {
        let factor: BigRational = bytes * BigInt::from(per_byte) / BigInt::from(FINE);
        let (times, over): (i128, i128) = (factor.numer().to_i128()?, factor.denom().to_i128()?);
        let (mut total, mut is_exact): (i64, bool) = (0, true);
        let slots: Option<Vec<u64>> = values
            .iter()
            .map(|value: &i128| {
                let product: i128 = value.checked_mul(times)?;
                let is_whole: bool = product % over == 0;
                let amount: i64 = (product / over + i128::from(!is_whole)).try_into().ok()?;
                total = total.checked_add(amount)?;
                is_exact &= is_whole;
                Some(amount.unsigned_abs())
            })
            .collect();
        match slots {
            Some(slots) if is_exact => return Some((slots, per_byte)),
            Some(slots) => rounded = Some((slots, per_byte)),
            None => break,
        }
    }
    rounded.inspect(|(_, per_byte): &(Vec<u64>, u64)| {
        warn(format_args!("amounts are rounded up to multiples of {:e} B", 1.0 / *per_byte as f64));
    })
}
