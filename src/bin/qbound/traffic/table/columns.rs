//! Which columns hold the time and the traffic, and how to read their cells.

use anyhow::{Context, Result, bail, ensure};
use num_traits::ToPrimitive;

use super::cell::{self, Content, Numbers};
use super::layout::{Column, Layout};
use super::stamp::{Calendar, Stamp};
use super::{names, unit};
use crate::decimal::{Decimal, Mark};
use crate::output::{quote, suggestion, warn};
use crate::traffic::ReadOptions;
use crate::units::{self, DAY, DataUnit, SECOND, Time};

/// The years 2000 to 2100 in Unix time.
const RECENT: std::ops::Range<i128> = 946_684_800..4_102_444_800;

/// How a row tells its time.
#[derive(Clone, Debug)]
pub enum Clock {
    /// Each row comes one interval after the row before.
    RowOrder {
        interval: Time,
        next: Time,
    },
    Number {
        column: usize,
        numbers: Numbers,
        unit: Time,
    },
    /// A date and time in one column, or in two.
    Calendar {
        column: usize,
        time_of_day: Option<usize>,
        calendar: Calendar,
    },
}

impl Clock {
    pub const fn column(&self) -> Option<usize> {
        match self {
            Self::RowOrder { .. } => None,
            Self::Number { column, .. } | Self::Calendar { column, .. } => Some(*column),
        }
    }

    /// The time of the next row, given its cells.
    pub fn read<'a>(&mut self, cell: impl Fn(usize) -> &'a str) -> Result<Time> {
        /// Far beyond any date, and small enough that differences cannot overflow.
        const LATEST: u128 = 1 << 110;
        if let Some(column) = self.column() {
            ensure!(!cell::is_missing(cell(column)), "it has no time");
        }
        match self {
            Self::RowOrder { interval, next } => Ok(std::mem::replace(next, *next + *interval)),
            Self::Number { column, numbers, unit } => numbers
                .parse(cell(*column))?
                .times(*unit)
                .filter(|time: &Time| time.unsigned_abs() < LATEST)
                .with_context(|| format!("the time {} is too large", quote(cell(*column)))),
            Self::Calendar { column, time_of_day: None, calendar } => calendar.time(cell(*column)),
            Self::Calendar { column, time_of_day: Some(second), calendar } => {
                calendar.time(&format!("{} {}", cell(*column), cell(*second)))
            }
        }
    }
}

/// The two columns that matter.
pub struct Columns {
    pub clock: Clock,
    pub value: usize,
    /// If each value has a unit of its own, the one that all are turned into.
    pub common_unit: Option<DataUnit>,
    numbers: Numbers,
}

impl Columns {
    pub fn choose(layout: &Layout, options: &ReadOptions) -> Result<Self> {
        let named: Option<usize> = options
            .column
            .as_deref()
            .map(|name: &str| find(layout, name, "--column"))
            .transpose()?;
        let time: Option<usize> = match options.time_column.as_deref() {
            Some("none") => None,
            Some(name) => Some(find(layout, name, "--time-column")?),
            None => time_column(layout, named),
        };
        let value: usize = named.map_or_else(|| value_column(layout, time), Ok)?;
        ensure!(time != Some(value), "--column and --time-column name the same column");
        let is_step =
            |column: &usize| -> bool { names::is_time_step(&layout.columns[*column].name) };
        let guessed: usize = if options.time_column.is_none() { layout.columns.len() } else { 0 };
        if let Some(column) = time
            .or_else(|| (0..guessed).filter(|column: &usize| *column != value).find(is_step))
            .filter(is_step)
        {
            bail!(
                "the column {} holds the time since the row before; export the time since the start, \
                 or add --time-column none if each row is one slot",
                quote(&layout.columns[column].name)
            );
        }
        let clock: Clock = match time {
            None => Clock::RowOrder {
                interval: options.interval.or(options.slot).context(
                    "it has no times, so give the length of one row, such as --slot 40ms",
                )?,
                next: 0,
            },
            Some(column)
                if layout.columns[column].content == Content::Number
                    && !has_compact_dates(layout, column, options) =>
            {
                let numbers: Numbers = numbers(layout, column, Some(value), options);
                Clock::Number {
                    column,
                    numbers,
                    unit: time_unit(layout, column, numbers, options)?,
                }
            }
            Some(column) => calendar(layout, column, options),
        };
        let mut numbers: Numbers = numbers(layout, value, time, options);
        numbers.doubts_points |= may_group_with_points(layout, value);
        let common_unit: Option<DataUnit> = own_unit(layout, value)
            .map(|own: DataUnit| DataUnit { bytes: units::exact(1.0), ..own });
        Ok(Self { clock, value, common_unit, numbers })
    }

    /// The traffic in `cell`, or `None` if it is missing.
    pub fn value(&self, cell: &str) -> Result<Option<Decimal>> {
        match self.parse(cell) {
            Ok(value) if value.is_negative() => bail!("the traffic {} is negative", quote(cell)),
            Ok(value) => Ok(Some(value)),
            Err(_) if cell::is_missing(cell) => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn parse(&self, cell: &str) -> Result<Decimal> {
        let Some(common) = &self.common_unit else { return self.numbers.parse(cell) };
        match unit::in_cell(cell) {
            Some((number, own)) if own.per_second == common.per_second => {
                let number: Decimal = self.numbers.parse(number)?;
                (own.bytes * units::exact(1000.0))
                    .to_i128()
                    .and_then(|thousandths: i128| number.scaled(thousandths))
                    .context("the value is too large")
            }
            None if cell == "0" => self.numbers.parse(cell),
            _ => bail!("{} needs a unit like the others in its column", quote(cell)),
        }
    }
}

/// The first unit that stands beside a value of the column.
fn own_unit(layout: &Layout, column: usize) -> Option<DataUnit> {
    layout.cells(column).find_map(|cell: &str| Some(unit::in_cell(cell)?.1))
}

/// The positions of the columns that are `wanted`.
fn positions(layout: &Layout, wanted: impl Fn(&Column) -> bool) -> Vec<usize> {
    (0..layout.columns.len()).filter(|index: &usize| wanted(&layout.columns[*index])).collect()
}

fn find(layout: &Layout, name: &str, flag: &str) -> Result<usize> {
    let mut found: Vec<usize> = positions(layout, |column: &Column| column.name == name);
    if found.is_empty() {
        found = positions(layout, |column: &Column| names::is_called(&column.name, name));
    }
    let count: usize = layout.columns.len();
    match (found.as_slice(), name.parse::<usize>()) {
        ([column], _) => Ok(*column),
        ([], Ok(number)) if (1..=count).contains(&number) => Ok(number - 1),
        ([], _) if layout.has_header => {
            let known: Vec<&String> =
                layout.columns.iter().map(|column: &Column| &column.name).collect();
            let hint: &str = if name.is_ascii() { "" } else { " (--encoding names a code page)" };
            bail!("{flag}: it has no column {}{hint}; {}", quote(name), suggestion(name, &known))
        }
        ([], _) => bail!("{flag}: it has no header, so give a number from 1 to {count}"),
        _ => bail!("{flag}: several columns are called {}; give its number", quote(name)),
    }
}

fn time_column(layout: &Layout, value: Option<usize>) -> Option<usize> {
    let first = |wanted: &dyn Fn(&Column) -> bool| -> Option<usize> {
        positions(layout, wanted).into_iter().find(|column: &usize| Some(*column) != value)
    };
    let numeric: Vec<usize> =
        positions(layout, |column: &Column| column.content == Content::Number);
    let unnamed = || -> Option<usize> {
        let &[time, other] = numeric.as_slice() else { return None };
        let name: &str = &layout.columns[time].name;
        let is_time: bool = if layout.has_header {
            value.is_none()
                && !name.is_empty()
                && !names::is_row_number(name)
                && !names::is_traffic(name)
                && rises(layout, time)
        } else {
            value != Some(time)
        };
        let is_reversed: bool = !layout.has_header
            && value.is_none()
            && !rises(layout, time)
            && rises(layout, other)
            && !layout.cells(time).any(|cell: &str| cell.contains(['.', ',']))
            && layout.cells(other).any(|cell: &str| cell.contains(['.', ',']));
        is_time.then_some(if is_reversed { other } else { time })
    };
    let mut stamps: Vec<usize> =
        positions(layout, |column: &Column| column.content == Content::Stamp);
    stamps.retain(|column: &usize| Some(*column) != value);
    // Some exports repeat the start of the whole period in every row.
    let varies = |column: &usize| -> bool {
        let mut cells = layout.cells(*column).filter(|cell: &&str| Stamp::parse(cell).is_some());
        cells.next().is_some_and(|first: &str| cells.any(|cell: &str| cell != first))
    };
    let is_unix_clock = |column: &usize| -> bool {
        numeric.len() > 1 && Some(*column) != value && ticks_in_unix_time(layout, *column)
    };
    stamps
        .iter()
        .copied()
        .find(varies)
        .or(stamps.first().copied())
        .or_else(|| {
            first(&|column: &Column| {
                names::is_time(&column.name) && !names::is_traffic(&column.name)
            })
        })
        .or_else(|| first(&|column: &Column| names::is_slot_number(&column.name)))
        .or_else(|| numeric.iter().copied().find(is_unix_clock))
        .or_else(unnamed)
}

/// Whether a column without a name goes through recent Unix times in even steps.
fn ticks_in_unix_time(layout: &Layout, column: usize) -> bool {
    let times: Vec<i128> = layout
        .cells(column)
        .filter_map(|cell: &str| Decimal::parse(cell, Mark::Point)?.times(1))
        .filter(|time: &i128| RECENT.contains(time) || RECENT.contains(&(time / 1000)))
        .collect();
    let is_even = |three: &&[i128]| -> bool {
        let (first, second): (i128, i128) = (three[1] - three[0], three[2] - three[1]);
        (first - second).abs() * 50 < first.abs()
    };
    !layout.columns[column].name.contains(char::is_alphanumeric)
        && times.windows(3).filter(is_even).count() * 2 > layout.rows.len()
}

/// Whether the numbers of a column are dates, such as 202401311305.
fn has_compact_dates(layout: &Layout, column: usize, options: &ReadOptions) -> bool {
    let name: &str = &layout.columns[column].name;
    // Eight digits may as well count seconds.
    let is_date = |cell: &str| -> bool {
        Stamp::compact(cell)
            .is_some_and(|stamp: Stamp| !stamp.is_date_alone() || names::is_time(name))
    };
    options.time_unit.or_else(|| names::time_unit(name)).is_none()
        && layout.cells(column).filter(|cell: &&str| Decimal::is_number(cell)).all(is_date)
}

/// Whether the numbers of a column seldom go down.
pub fn rises(layout: &Layout, column: usize) -> bool {
    let numbers: Numbers = Numbers { mark: implied_mark(layout, column), doubts_points: false };
    let values: Vec<i128> = layout
        .cells(column)
        .filter_map(|cell: &str| numbers.parse(cell).ok()?.times(1_000_000_000))
        .collect();
    values.windows(2).filter(|pair: &&[i128]| pair[1] < pair[0]).count() * 5 < values.len()
}

fn value_column(layout: &Layout, time: Option<usize>) -> Result<usize> {
    let besides_time = |wanted: &dyn Fn(&Column) -> bool| -> Vec<usize> {
        let mut found: Vec<usize> = positions(layout, wanted);
        found.retain(|column: &usize| Some(*column) != time);
        found
    };
    let numeric: Vec<usize> = besides_time(&|column: &Column| {
        column.content == Content::Number
            && (layout.columns.len() == 1 || !names::is_row_number(&column.name))
    });
    let mut named: Vec<usize> = besides_time(&|column: &Column| column.content != Content::Stamp);
    named.retain(|column: &usize| {
        names::is_traffic(&layout.columns[*column].name)
            || (numeric.contains(column) && own_unit(layout, *column).is_some())
    });
    let line: u64 = layout.rows.first().map_or(0, |row: &super::layout::Row| row.line);
    match (numeric.as_slice(), named.as_slice()) {
        (_, [only]) | ([only], _) => Ok(*only),
        ([], _) => bail!(
            "line {line}: no column holds amounts of traffic; --column, --time-column or \
             --delimiter may help"
        ),
        (several, _) => {
            let choices: Vec<String> = several
                .iter()
                .map(|column: &usize| match layout.columns[*column].name.as_str() {
                    "" => (column + 1).to_string(),
                    name => name.into(),
                })
                .collect();
            bail!(
                "line {line}: several columns could be the traffic; with --column, {}",
                suggestion("", &choices)
            )
        }
    }
}

fn implied_mark(layout: &Layout, column: usize) -> Option<Mark> {
    layout.cells(column).find_map(|cell: &str| {
        Mark::implied_by(unit::in_cell(cell).map_or(cell, |(number, _): (&str, DataUnit)| number))
    })
}

/// A column's own cells say most about its decimal mark, and those of `other` say the rest.
fn numbers(layout: &Layout, column: usize, other: Option<usize>, options: &ReadOptions) -> Numbers {
    let mark: Option<Mark> = options
        .decimal
        .or_else(|| implied_mark(layout, column))
        .or_else(|| implied_mark(layout, other?));
    Numbers { mark, doubts_points: layout.delimiter == b';' }
}

/// Whether only the small amounts lack a point, as when 1.090 stands beside 174.
fn may_group_with_points(layout: &Layout, column: usize) -> bool {
    let is_hundreds = |cell: &str| -> bool { cell.len() == 3 && cell.parse::<u16>().is_ok() };
    layout.cells(column).any(Decimal::is_ambiguous) && layout.cells(column).any(is_hundreds)
}

fn calendar(layout: &Layout, column: usize, options: &ReadOptions) -> Clock {
    let first_stamp =
        |column: usize| -> Option<Stamp> { layout.cells(column).find_map(Stamp::parse) };
    let partner = |wanted: fn(Stamp) -> bool| -> Option<usize> {
        (0..layout.columns.len()).find(|other: &usize| {
            layout.columns[*other].content == Content::Stamp
                && first_stamp(*other).is_some_and(wanted)
        })
    };
    let (column, time_of_day): (usize, Option<usize>) = match first_stamp(column) {
        Some(stamp) if stamp.is_date_alone() => (column, partner(Stamp::is_time_alone)),
        Some(stamp) if stamp.is_time_alone() => {
            partner(Stamp::is_date_alone).map_or((column, None), |date: usize| (date, Some(column)))
        }
        _ => (column, None),
    };
    let calendar: Calendar = Calendar::new(options.date_order.or_else(|| {
        layout.cells(column).find_map(|cell: &str| Stamp::parse(cell)?.implied_order())
    }));
    Clock::Calendar { column, time_of_day, calendar }
}

fn time_unit(
    layout: &Layout,
    column: usize,
    numbers: Numbers,
    options: &ReadOptions,
) -> Result<Time> {
    /// The years 1995 to 2064 in a spreadsheet's days.
    const SPREADSHEET_DAYS: std::ops::Range<i128> = 35_000..60_000;
    let name: &str = &layout.columns[column].name;
    if let Some(unit) = options.time_unit.or_else(|| names::time_unit(name)) {
        return Ok(unit);
    }
    if names::is_slot_number(name) {
        return options
            .slot
            .context("its rows are slots, so give their length, such as --slot 40ms");
    }
    let times: Vec<Decimal> =
        layout.cells(column).filter_map(|cell: &str| numbers.parse(cell).ok()).collect();
    let first: i128 = times.first().and_then(|time: &Decimal| time.times(1)).unwrap_or(0);
    let place: String = layout.rows.first().map_or_else(String::new, |row: &super::layout::Row| {
        format!("line {}: the time {}", row.line, quote(row.get(column)))
    });
    // Dates in a spreadsheet's days fall on whole seconds, which times in seconds do only by chance.
    let is_whole_second = |time: &Decimal| -> bool {
        time.times(DAY).is_some_and(|time: Time| (time + SECOND / 10) % SECOND <= SECOND / 5)
    };
    let is_fine = |time: &Decimal| -> bool {
        time.times(SECOND).is_some_and(|time: Time| time % (SECOND / 1000) != 0)
    };
    ensure!(
        !(SPREADSHEET_DAYS.contains(&first)
            && times.iter().all(is_whole_second)
            && times.iter().any(is_fine)),
        "{place} could be a spreadsheet's date or seconds; --time-unit d or --time-unit s settles it"
    );
    if first < 10 * RECENT.end {
        return Ok(SECOND);
    }
    for name in ["ms", "us", "ns"] {
        if let Some(unit) = units::time_unit(name)
            && RECENT.contains(&(first / (SECOND / unit)))
        {
            warn(format_args!(
                "{place} is read as Unix time in {name}; --time-unit overrides that"
            ));
            return Ok(unit);
        }
    }
    bail!("{place} is too large for seconds; give its unit, such as --time-unit ns")
}
