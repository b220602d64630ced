//! Whether the values of a table are packets, amounts, rates or counter readings.

use anyhow::{Context, Result, bail, ensure};
use num_rational::BigRational;
use num_traits::One;

use super::columns::{self, Clock, Columns};
use super::layout::{Layout, Row};
use super::names;
use super::unit::{self, Named};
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
    ensure!(
        columns.common_unit.is_none() || options.unit.is_none(),
        "line {line}: the values have units of their own, so leave out --unit"
    );
    let stated: Option<&DataUnit> = columns.common_unit.as_ref().or(options.unit.as_ref());
    let unit: Option<DataUnit> = match (stated.cloned(), unit::in_name(name)) {
        (Some(unit), _) | (None, Named::Unit(unit)) => Some(unit),
        (None, Named::Nothing) => None,
        (None, Named::Doubtful) => bail!(
            "line {line}: the unit of the column {} is not certain; give it, such as --unit kB or \
             --unit Mbit/s",
            quote(name)
        ),
    };
    let is_rate: bool = unit.as_ref().is_some_and(|unit: &DataUnit| unit.per_second)
        || (stated.is_none() && (names::is_rate(name) || unit::is_per_second(name)));
    let kind: Kind = match options.kind {
        Some(kind) => kind,
        None if is_rate => Kind::Rates,
        None if options.counter_bits.is_some() => Kind::Counter,
        None => Evidence::of(layout, columns)
            .kind(layout, columns, options)
            .with_context(|| format!("line {line}"))?,
    };
    if kind == Kind::Amounts && options.kind.is_none() && stated.is_none() {
        doubt_amounts(layout, columns, unit.as_ref()).with_context(|| format!("line {line}"))?;
    }
    if kind == Kind::Counter && layout.cells(columns.value).any(is_shortened) {
        warn("the counter is written with an exponent, and so rounded; export all of its digits");
    }
    if kind == Kind::Packets && names::is_captured_size(name) {
        warn(format_args!(
            "the column {} may hold only what was captured of each packet, not its length on the wire",
            quote(name)
        ));
    }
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

/// Whether `cell` is like `1.23457E+12`, whose last digits a spreadsheet has dropped.
fn is_shortened(cell: &str) -> bool {
    const FEW_DIGITS: usize = 9;
    cell.split_once(['e', 'E']).is_some_and(|(digits, _): (&str, &str)| {
        digits.len() <= FEW_DIGITS && Decimal::is_number(cell)
    })
}

/// Monitors often export rates, and say so only in a title or not at all.
fn doubt_amounts(layout: &Layout, columns: &Columns, unit: Option<&DataUnit>) -> Result<()> {
    let name: &str = &layout.columns[columns.value].name;
    let is_timed: bool = columns.clock.column().is_some();
    let names_a_rate = |title: &&String| -> bool {
        matches!(unit::in_name(title), Named::Unit(DataUnit { per_second: true, .. }))
    };
    match (unit, layout.preamble.iter().find(names_a_rate)) {
        (Some(unit), _) if is_timed && !unit.bytes.is_integer() => bail!(
            "the column {} could hold bits, or bits a second; --unit bit or --unit bit/s settles it",
            quote(name)
        ),
        (None, Some(title)) => bail!(
            "the title says {}; give the unit of the values, such as --unit bit/s or --unit B",
            quote(title)
        ),
        (None, None) if is_timed || !name.is_empty() => warn(
            "no unit is named, so each value is read as the bytes of one interval; --unit B confirms \
             that, and a unit such as --unit bit/s reads rates",
        ),
        _ => {}
    }
    Ok(())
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
            || (!names::is_packet_size(name)
                && self.is_bulk()
                && self.keeps_rising(CONVINCING_RUN))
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
        if self.is_bulk() && !names::is_packet_size(name) {
            warn("the values are large for packets, yet are read as such; see --kind and --unit");
        }
        if self.times.len() >= CONVINCING_RUN
            && matches!(columns.clock, Clock::Number { .. })
            && !columns::rises(layout, time)
        {
            warn(
                "the times often go back; they must count from one start, not from the packet before",
            );
        }
        Ok(Kind::Packets)
    }

    /// Whether many values cannot be the size of a packet.
    fn is_bulk(&self) -> bool {
        let is_unlike =
            |value: &&i128| -> bool { **value > LARGEST_PACKET * 1000 || **value % 1000 != 0 };
        self.values.iter().filter(is_unlike).count() * 4 > self.values.len()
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
        let is_bulk: bool = self.is_bulk();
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
