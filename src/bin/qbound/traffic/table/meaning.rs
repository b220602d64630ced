//! Whether the values of a table are packets, amounts, rates or counter readings.

use anyhow::{Context, Result, bail, ensure};
use num_rational::BigRational;
use num_traits::One;

use super::columns::{self, Clock, Columns};
use super::layout::{Layout, Row};
use super::names;
use crate::decimal::Decimal;
use crate::output::{quote, warn};
use crate::traffic::options::{Kind, ReadOptions};
use crate::traffic::samples::median_step;
use crate::units::{DataUnit, SECOND, Time, show_flag_duration};

/// The most bytes in an IP packet.
const LARGEST_PACKET: i128 = 65_535;
/// Fewer values than this may rise throughout by chance.
const CONVINCING_RUN: usize = 8;
/// Unix time passed this in 1973.
const EARLIEST_DATE: Time = 100_000_000 * SECOND;

/// What the values are, and their unit.
pub fn of(layout: &Layout, columns: &Columns, options: &ReadOptions) -> Result<(Kind, DataUnit)> {
    let name: &str = &layout.columns[columns.value].name;
    let line: u64 = layout.rows.first().map_or(0, |row: &Row| row.line);
    let unit: Option<DataUnit> = options.unit.clone().or_else(|| names::data_unit(name));
    ensure!(
        unit.is_some() || !names::has_doubtful_unit(name),
        "line {line}: the unit of the column {} is not certain; give it, such as --unit kB or --unit Mbit/s",
        quote(name)
    );
    let is_rate: bool =
        unit.as_ref().map_or(names::is_rate(name), |unit: &DataUnit| unit.per_second);
    let kind: Kind = match options.kind {
        Some(kind) => kind,
        None if is_rate => Kind::Rates,
        None if options.counter_bits.is_some() => Kind::Counter,
        None => Evidence::of(layout, columns)
            .kind(layout, columns, options)
            .with_context(|| format!("line {line}"))?,
    };
    let unit: DataUnit = match (kind, unit) {
        (Kind::Rates, Some(unit)) if unit.per_second || options.unit.is_some() => unit,
        (Kind::Rates, _) => bail!(
            "line {line}: rates need a unit, such as --unit bit/s or --unit B/s; if the values are \
             bytes, add --kind amounts"
        ),
        (_, Some(unit)) if unit.per_second && options.unit.is_some() => {
            bail!("--unit is a rate, which goes only with --kind rates")
        }
        (_, unit) => unit.unwrap_or(DataUnit { bytes: BigRational::one(), per_second: false }),
    };
    ensure!(
        kind != Kind::Packets || columns.clock.column().is_some(),
        "packets need a column of times; --time-column names it"
    );
    Ok((kind, unit))
}

/// What the sample shows.
struct Evidence {
    /// The times of the rows, sorted, and their values in thousandths.
    times: Vec<Time>,
    values: Vec<i128>,
    usual_step: Option<Time>,
}

impl Evidence {
    fn of(layout: &Layout, columns: &Columns) -> Self {
        let mut clock: Clock = columns.clock.clone();
        let mut rows: Vec<(Time, Option<Decimal>)> = layout
            .rows
            .iter()
            .filter_map(|row: &Row| {
                let time: Time = clock.read(|column: usize| row.get(column)).ok()?;
                Some((time, columns.value(row.get(columns.value)).ok().flatten()))
            })
            .collect();
        rows.sort_by_key(|(time, _): &(Time, Option<Decimal>)| *time);
        let times: Vec<Time> =
            rows.iter().map(|(time, _): &(Time, Option<Decimal>)| *time).collect();
        let values: Vec<i128> = rows
            .iter()
            .filter_map(|(_, value): &(Time, Option<Decimal>)| (*value)?.times(1000))
            .collect();
        Self { usual_step: median_step(&times), times, values }
    }

    fn kind(&self, layout: &Layout, columns: &Columns, options: &ReadOptions) -> Result<Kind> {
        let name: &str = &layout.columns[columns.value].name;
        let Some(time) = columns.clock.column() else {
            if names::is_counter(name) {
                return self.counter_or_amounts(name);
            }
            if self.keeps_rising(CONVINCING_RUN) {
                warn(
                    "the values only rise, yet are read as amounts; for a counter, add --kind counter",
                );
            }
            return Ok(Kind::Amounts);
        };
        // Without a header, 12,5 may be one number and not two cells.
        ensure!(
            layout.delimiter != b','
                || options.delimiter.is_some()
                || !layout.columns[time].name.is_empty()
                || layout.columns.len() > 2
                || !layout.cells(time).all(|cell: &str| cell.parse::<u64>().is_ok())
                || columns::rises(layout, time),
            "its commas could separate times from sizes or be part of numbers; --kind packets or \
             --decimal comma settles it"
        );
        let is_export: bool = names::is_counter(name)
            || names::is_slot_number(&layout.columns[time].name)
            || options.interval.is_some()
            || (!names::is_packet_size(name) && self.is_sampled(layout, columns, options));
        if is_export {
            return self.counter_or_amounts(name);
        }
        if let Some(step) = self.steady_step()
            && self.times.len() >= CONVINCING_RUN
            && !names::is_packet_size(name)
            && self.times.windows(2).any(|pair: &[Time]| pair[1] - pair[0] > step * 3 / 2)
        {
            warn(format_args!(
                "most rows are {} apart, and are read as packets; if they are samples, some are \
                 missing: add --kind amounts",
                show_flag_duration(step)
            ));
        }
        Ok(Kind::Packets)
    }

    /// The usual step, if most are near it. Rows that share a time count against it.
    fn steady_step(&self) -> Option<Time> {
        self.usual_step.filter(|usual: &Time| {
            let near = |pair: &&[Time]| -> bool { (pair[1] - pair[0] - usual).abs() <= usual / 10 };
            self.times.windows(2).filter(near).count() * 2 >= self.times.len() - 1
        })
    }

    /// Whether a monitor wrote the rows at its own pace. Steady packets can look the same, so it
    /// takes more than steadiness.
    fn is_sampled(&self, layout: &Layout, columns: &Columns, options: &ReadOptions) -> bool {
        let is_dated: bool = matches!(columns.clock, Clock::Calendar { .. })
            || self.times.first().is_some_and(|first: &Time| *first >= EARLIEST_DATE);
        let unlike_packets: usize = self
            .values
            .iter()
            .filter(|value: &&i128| **value > LARGEST_PACKET * 1000 || **value % 1000 != 0)
            .count();
        let is_bulk: bool = unlike_packets * 4 > self.values.len();
        match self.steady_step() {
            Some(step) if layout.has_header => {
                is_bulk
                    || options.column.is_some()
                    || step >= if is_dated { SECOND * 9 / 10 } else { 10 * SECOND }
                    || (options.slot == Some(step) && self.times.len() >= CONVINCING_RUN)
            }
            Some(step) => {
                let is_slow: bool = step >= if is_dated { SECOND * 9 / 10 } else { 10 * SECOND };
                let enough: usize =
                    if is_dated && step >= 10 * SECOND { 3 } else { CONVINCING_RUN };
                is_slow && (is_bulk || self.times.len() >= enough)
            }
            None => is_bulk && is_dated && self.usual_step.is_none_or(|step: Time| step >= SECOND),
        }
    }

    /// Whether the values rise, but for a rare wrap or reset.
    fn keeps_rising(&self, least: usize) -> bool {
        let count = |wanted: fn(&i128, &i128) -> bool| -> usize {
            self.values.windows(2).filter(|pair: &&[i128]| wanted(&pair[0], &pair[1])).count()
        };
        let (rises, falls): (usize, usize) = (count(i128::lt), count(i128::gt));
        rises + 1 >= least && falls * CONVINCING_RUN <= rises
    }

    fn counter_or_amounts(&self, name: &str) -> Result<Kind> {
        let choice: &str = "--kind counter or --kind amounts settles it";
        match names::is_counter(name) {
            true if self.keeps_rising(1) => Ok(Kind::Counter),
            true => bail!(
                "the column {} is named like a counter, but goes down (a counter that wraps needs \
                 --counter-bits); {choice}",
                quote(name)
            ),
            false if self.keeps_rising(CONVINCING_RUN) => {
                bail!("the values keep rising, as a counter's do; {choice}")
            }
            false => Ok(Kind::Amounts),
        }
    }
}
