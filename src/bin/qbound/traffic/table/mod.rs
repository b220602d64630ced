//! Text traces. The first rows settle how the file is read; the rest are streamed.

mod cell;
mod columns;
mod layout;
mod meaning;
mod names;
mod rows;
mod stamp;
mod unit;

use anyhow::{Context, Result, bail, ensure};
use num_traits::ToPrimitive;

use super::Trace;
use super::options::{Gaps, Kind, ReadOptions};
use super::packets::Packets;
use super::samples::Samples;
use super::sorter::Packet;
use crate::decimal::Decimal;
use crate::input::{Lines, Source};
use crate::output::{quote, warn};
use crate::units::{DataUnit, Time};
use cell::Content;
use columns::{Clock, Columns};
use layout::{Column, Layout, Row};
use rows::{BLANKS, Cells, Record};

const SAMPLE_ROWS: usize = 4096;
const SAMPLE_BYTES: usize = 1 << 20;

pub fn read(source: Source, options: &ReadOptions) -> Result<Trace> {
    ensure!(options.interface.is_none(), "--interface needs a pcapng file");
    let mut lines: Lines = Lines::new(source, options.encoding);
    let mut record: Record = Record::default();
    let (mut sample, mut bytes): (Vec<Record>, usize) = (Vec::new(), 0);
    while sample.len() < SAMPLE_ROWS && bytes < SAMPLE_BYTES && record.advance(&mut lines)? {
        bytes += record.text.len();
        sample.push(record.clone());
    }
    refuse_other_text(&sample)?;
    let layout: Layout = Layout::of(&sample, options)?;
    let columns: Columns = Columns::choose(&layout, options)?;
    let (kind, unit): (Kind, DataUnit) = meaning::of(&layout, &columns, options)?;
    let form: String = describe(kind, &columns, &layout);
    let mut reader: Reader<'_> = Reader {
        sink: Sink::new(kind, unit, &columns.clock, options)?,
        cells: Cells::new(layout.delimiter),
        layout: &layout,
        columns,
        summary: None,
    };
    let start: u64 = layout.rows.first().map_or(u64::MAX, |row: &Row| row.line);
    for record in sample.iter().filter(|record: &&Record| record.line >= start) {
        reader.take(record)?;
    }
    while record.advance(&mut lines)? {
        reader.take(&record)?;
    }
    if let Some(line) = reader.summary {
        warn(format_args!("line {line}: the summary below the data is left out"));
    }
    match reader.sink {
        Sink::Samples(samples) => samples.into_trace(form),
        Sink::Packets { packets, skipped, .. } => {
            let mut trace: Trace = packets.into_trace(form, options.gaps)?;
            trace.skipped += skipped;
            Ok(trace)
        }
    }
}

/// Text that has numbers in it, but not those of a table of traffic.
fn refuse_other_text(sample: &[Record]) -> Result<()> {
    let start: String =
        sample.iter().take(2).flat_map(|record: &Record| record.text.split_whitespace()).collect();
    let starts_with =
        |marks: &[&str]| -> bool { marks.iter().any(|mark: &&str| start.starts_with(mark)) };
    ensure!(
        !starts_with(&["{\"", "[{", "[["]),
        "it is JSON; turn it into rows of a time and a value, as `jq -r '.data.result[0].values[] | \
         @csv'` does for Prometheus"
    );
    ensure!(
        !starts_with(&["<?xml", "<xport", "<rrd"]),
        "it is XML; export it as CSV, or with `rrdtool fetch`"
    );
    let is_tcpdump = |record: &&Record| -> bool {
        record.text.contains(" > ")
            && [" IP ", " IP6 ", ", ethertype "]
                .iter()
                .any(|word: &&str| record.text.contains(word))
    };
    ensure!(
        sample.iter().filter(is_tcpdump).count() * 2 <= sample.len(),
        "it is the text of tcpdump, whose lengths leave out headers; give the capture itself, as \
         `tcpdump -w` writes it"
    );
    Ok(())
}

fn describe(kind: Kind, columns: &Columns, layout: &Layout) -> String {
    let form: &str = match kind {
        Kind::Packets => "packet list",
        Kind::Amounts if columns.clock.column().is_none() => "amounts per slot",
        Kind::Amounts => "timestamped amounts",
        Kind::Rates => "rates",
        Kind::Counter => "counter readings",
    };
    match layout.columns[columns.value].name.as_str() {
        "" => form.into(),
        name => format!("{form} in column {}", quote(name)),
    }
}

struct Reader<'a> {
    layout: &'a Layout,
    columns: Columns,
    cells: Cells,
    sink: Sink<'a>,
    /// The line of a row of totals, after which no data may come.
    summary: Option<u64>,
}

impl Reader<'_> {
    fn take(&mut self, record: &Record) -> Result<()> {
        self.cells.split(&record.text);
        match self.parse() {
            Ok(None) => Ok(()),
            Ok(Some((time, value))) => match self.summary {
                Some(line) => bail!("line {line}: a summary stands in the middle of the data"),
                None => self.sink.push(time, value, record.line),
            },
            Err(_) if self.is_summary() => {
                self.summary.get_or_insert(record.line);
                Ok(())
            }
            Err(_) if self.repeats_header() => Ok(()),
            Err(error) => Err(error.context(format!("line {}", record.line))),
        }
    }

    fn parse(&mut self) -> Result<Option<(Time, Option<Decimal>)>> {
        let (filled, width): (usize, usize) = (self.cells.filled(), self.layout.columns.len());
        let usual: usize = self.layout.usual_width;
        let is_timed: bool = self.columns.clock.column().is_some();
        let is_blank = |cell: &str| -> bool { cell.is_empty() || (is_timed && cell == "-") };
        if width > 1 && self.cells.iter().all(is_blank) {
            return Ok(None);
        }
        let ends_in_text: bool = self
            .layout
            .columns
            .last()
            .is_some_and(|column: &Column| column.content == Content::Text);
        let time: Time = self.columns.clock.read(|column: usize| self.cells.get(column))?;
        ensure!(
            filled <= width || ends_in_text,
            "it has {filled} cells where the table has {width}; see --delimiter and --decimal"
        );
        let value: Option<Decimal> = self.columns.value(self.cells.get(self.columns.value))?;
        // Between blanks, nothing shows which cell a short row lacks.
        ensure!(
            filled >= usual || value.is_none() || ends_in_text || self.layout.delimiter != BLANKS,
            "it has only {filled} cells where the table has {usual}"
        );
        Ok(Some((time, value)))
    }

    fn is_summary(&self) -> bool {
        self.cells
            .iter()
            .find(|cell: &&str| Content::of(cell) == Content::Text)
            .is_some_and(names::is_summary)
    }

    /// Files that were joined end to end repeat their header.
    fn repeats_header(&self) -> bool {
        let name: &str = &self.layout.columns[self.columns.value].name;
        !name.is_empty()
            && self.cells.get(self.columns.value) == name
            && self.columns.clock.column().is_some()
    }
}

enum Sink<'a> {
    Packets { packets: Packets, eighths_per_unit: i128, gaps: Gaps, skipped: u64 },
    Samples(Samples<'a>),
}

impl<'a> Sink<'a> {
    fn new(kind: Kind, unit: DataUnit, clock: &Clock, options: &'a ReadOptions) -> Result<Self> {
        Ok(match (kind, clock) {
            (Kind::Packets, _) => Self::Packets {
                packets: Packets::new("line", options)?,
                eighths_per_unit: (unit.bytes * num_bigint::BigInt::from(8))
                    .to_i128()
                    .context("--unit is too large")?,
                gaps: options.gaps,
                skipped: 0,
            },
            (_, Clock::RowOrder { interval, .. }) => {
                Self::Samples(Samples::new(kind, unit, Some(*interval), options))
            }
            _ => Self::Samples(Samples::new(kind, unit, options.interval, options)),
        })
    }

    fn push(&mut self, time: Time, value: Option<Decimal>, line: u64) -> Result<()> {
        /// Fractions of a byte down to one in so many are noticed.
        const PARTS: i128 = 1000;
        match (self, value) {
            (Self::Samples(samples), _) => {
                samples.push(time, value, line).with_context(|| format!("line {line}"))
            }
            (Self::Packets { packets, eighths_per_unit, .. }, Some(value)) => {
                let bytes: u32 = value
                    .times(*eighths_per_unit * PARTS)
                    .and_then(|parts: i128| u64::try_from(parts).ok())
                    .filter(|parts: &u64| parts.is_multiple_of(8 * PARTS as u64))
                    .and_then(|parts: u64| u32::try_from(parts / (8 * PARTS as u64)).ok())
                    .with_context(|| {
                        format!(
                            "line {line}: a packet has a whole number of bytes, below 4 GiB; if the \
                             rows are samples, add --kind amounts"
                        )
                    })?;
                packets.push(Packet { time, place: line, bytes })
            }
            (Self::Packets { gaps, skipped, .. }, None) => {
                let cause: String = format!("line {line}: the size of the packet is missing");
                ensure!(*gaps == Gaps::Skip, "{cause}; --gaps skip leaves such rows out");
                if *skipped == 0 {
                    warn(format_args!("{cause}; such rows are left out"));
                }
                *skipped += 1;
                Ok(())
            }
        }
    }
}
