//! The shape of a table, learnt from its first rows: delimiter, header and column contents.

use std::collections::BTreeMap;

use anyhow::{Context, Result};

use super::cell::Content;
use super::names;
use super::rows::{BLANKS, Cells, Record};
use crate::decimal::{Decimal, Mark};
use crate::traffic::ReadOptions;

/// In order of preference.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', BLANKS];
/// So many rows, from the end of the sample, decide on the delimiter.
const TRIAL_ROWS: usize = 64;

/// One column of the table.
pub struct Column {
    /// Empty without a header.
    pub name: String,
    /// What most of its cells hold, leaving out those that are missing.
    pub content: Content,
}

/// One row of the sample.
pub struct Row {
    pub line: u64,
    cells: Vec<String>,
    contents: Vec<Content>,
}

impl Row {
    fn new(record: &Record, cells: &mut Cells) -> Self {
        cells.split(&record.text);
        let is_blank_separated: bool = cells.delimiter() == BLANKS;
        let mut cells: Vec<String> = cells.iter().take(cells.filled()).map(String::from).collect();
        // In `time (ms)  size`, the unit is part of the name before it.
        cells.dedup_by(|cell: &mut String, name: &mut String| {
            let is_unit: bool = is_blank_separated
                && cell.starts_with(['(', '['])
                && name.ends_with(char::is_alphabetic);
            if is_unit {
                *name = format!("{name} {cell}");
            }
            is_unit
        });
        let contents: Vec<Content> = cells.iter().map(|cell: &String| Content::of(cell)).collect();
        Self { line: record.line, cells, contents }
    }

    pub fn get(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    fn content(&self, column: usize) -> Content {
        self.contents.get(column).copied().unwrap_or(Content::Missing)
    }

    fn has_data(&self) -> bool {
        self.contents.iter().any(|content: &Content| content.is_data())
    }
}

/// How a table is laid out.
pub struct Layout {
    pub delimiter: u8,
    pub columns: Vec<Column>,
    /// The cells in most rows of data. A header may name more.
    pub usual_width: usize,
    pub has_header: bool,
    /// The cells of the title.
    pub preamble: Vec<String>,
    /// The sample from its first row of data on. It is not empty.
    pub rows: Vec<Row>,
}

impl Layout {
    pub fn of(sample: &[Record], options: &ReadOptions) -> Result<Self> {
        let hinted: Option<u8> = sample.first().and_then(|record: &Record| {
            match record.text.trim_matches('"').strip_prefix("sep=")?.as_bytes() {
                [delimiter] => Some(*delimiter),
                _ => None,
            }
        });
        let sample: &[Record] = &sample[usize::from(hinted.is_some())..];
        let delimiter: u8 =
            options.delimiter.or(hinted).unwrap_or_else(|| best_delimiter(sample, options.decimal));
        let mut cells: Cells = Cells::new(delimiter);
        let mut rows: Vec<Row> =
            sample.iter().map(|record: &Record| Row::new(record, &mut cells)).collect();

        let data: Vec<&Row> = rows.iter().filter(|row: &&Row| row.has_data()).collect();
        let width: usize = commonest(data.iter().map(|row: &&Row| row.cells.len()))
            .context("it holds no rows of numbers")?;
        let widest: usize = data.iter().map(|row: &&Row| row.cells.len()).fold(width, usize::max);
        let contents: Vec<Content> = (0..widest)
            .map(|column: usize| {
                let cells = data.iter().map(|row: &&Row| row.content(column));
                commonest(cells.filter(|content: &Content| *content != Content::Missing))
                    .unwrap_or(Content::Missing)
            })
            .collect();
        let (header, start): (Option<Vec<String>>, usize) =
            find_header(&rows, &contents[..width], delimiter);
        let titles: usize = start - usize::from(header.is_some());
        let preamble: Vec<String> =
            rows.drain(..start).take(titles).flat_map(|row: Row| row.cells).collect();

        let has_header: bool = header.is_some();
        let mut names: Vec<String> = header
            .or_else(|| names_in_comment(sample.get(start)?, &mut cells, width))
            .unwrap_or_default();
        names.resize(names.len().max(width), String::new());
        let columns: Vec<Column> = names
            .into_iter()
            .zip(contents.into_iter().chain(std::iter::repeat(Content::Missing)))
            .map(|(name, content): (String, Content)| Column { name, content })
            .collect();
        Ok(Self { delimiter, columns, usual_width: width, has_header, preamble, rows })
    }

    /// The sampled cells of one column.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().map(move |row: &Row| row.get(column))
    }
}

/// Scripts often write their header as a comment above the first row: `# time_ms size`.
fn names_in_comment(first: &Record, cells: &mut Cells, width: usize) -> Option<Vec<String>> {
    let comment: Record = Record { text: first.comment.clone(), ..Record::default() };
    let names: Vec<String> = Row::new(&comment, cells).cells;
    let mentions =
        |role: fn(&str) -> bool| -> bool { names.iter().any(|name: &String| role(name)) };
    (width > 1 && names.len() == width && mentions(names::is_time) && mentions(names::is_traffic))
        .then_some(names)
}

/// The most frequent item, and of those the greatest.
fn commonest<T: Ord + Copy>(items: impl Iterator<Item = T>) -> Option<T> {
    let mut counts: BTreeMap<T, usize> = BTreeMap::new();
    items.for_each(|item: T| *counts.entry(item).or_default() += 1);
    counts
        .into_iter()
        .max_by_key(|(_, count): &(T, usize)| *count)
        .map(|(item, _): (T, usize)| item)
}

/// The delimiter that cuts rows into the greatest share of numbers and times.
fn best_delimiter(sample: &[Record], decimal: Option<Mark>) -> u8 {
    let trial: &[Record] = &sample[sample.len().saturating_sub(TRIAL_ROWS)..];
    let score = |delimiter: u8| -> (f64, usize) {
        let mut cells: Cells = Cells::new(delimiter);
        let row_score = |record: &Record| -> f64 {
            cells.split(&record.text);
            // Commas that separate cells go with neither decimal commas nor spaces inside numbers.
            let is_unlikely: bool = delimiter == b','
                && ((decimal == Some(Mark::Comma) && !record.text.contains('"'))
                    || cells
                        .iter()
                        .any(|cell: &str| cell.contains(' ') && Decimal::is_number(cell)));
            let contents: Vec<Content> = cells.iter().map(Content::of).collect();
            let data: usize =
                contents.iter().filter(|content: &&Content| content.is_data()).count();
            let text: usize =
                contents.iter().filter(|content: &&Content| **content == Content::Text).count();
            if data == 0 || (delimiter != BLANKS && cells.len() < 2) {
                0.0
            } else {
                data as f64 / (data + text) as f64 * if is_unlikely { 0.5 } else { 1.0 }
            }
        };
        // The median row decides, so that titles have no say, and then how many rows do as well.
        let mut scores: Vec<f64> = trial
            .iter()
            .filter(|record: &&Record| record.text.contains(|letter: char| letter.is_ascii_digit()))
            .map(row_score)
            .collect();
        scores.sort_by(f64::total_cmp);
        let median: f64 = scores.get(scores.len() / 2).copied().unwrap_or(0.0);
        (median, scores.iter().filter(|score: &&f64| **score >= median).count())
    };
    let mut best: (u8, (f64, usize)) = (BLANKS, (0.0, usize::MAX));
    for delimiter in DELIMITERS {
        let score: (f64, usize) = score(delimiter);
        if score > best.1 {
            best = (delimiter, score);
        }
    }
    best.0
}

/// The column names, if there are any, and the index of the first row of data.
///
/// A damaged first row must not pass for a header or a title, or it would be dropped in silence.
fn find_header(rows: &[Row], contents: &[Content], delimiter: u8) -> (Option<Vec<String>>, usize) {
    let width: usize = contents.len();
    let typed: Vec<usize> =
        (0..width).filter(|column: &usize| contents[*column].is_data()).collect();
    let agreeing = |row: &Row| -> usize {
        typed.iter().filter(|column: &&usize| row.content(**column) == contents[**column]).count()
    };
    let first_whole: usize = rows
        .iter()
        .position(|row: &Row| {
            agreeing(row) == typed.len() && (delimiter != BLANKS || row.cells.len() <= width)
        })
        .unwrap_or(rows.len() - 1);
    let looks_like_data = |row: &Row| -> bool {
        let starts_a_number = |cell: &str| -> bool {
            cell.starts_with(|letter: char| letter.is_ascii_digit() || "+-.".contains(letter))
                || cell.eq_ignore_ascii_case("inf")
                || cell.eq_ignore_ascii_case("infinity")
        };
        starts_a_number(row.get(0))
            || typed.first().is_some_and(|column: &usize| {
                row.content(*column) == contents[*column]
                    || (width == 1 && row.content(0) == Content::Missing)
            })
    };
    let is_header = |row: &Row| -> bool {
        let fits: bool = match delimiter {
            BLANKS => width == 1 || row.cells.len() == width || row.cells.len() + 1 == width,
            _ => row.cells.len() >= width,
        };
        fits && agreeing(row) == 0 && !looks_like_data(row) && !(width == 1 && row.has_data())
    };
    let Some(mut last) = rows[..first_whole].iter().rposition(is_header) else {
        let damaged: usize = rows[..first_whole]
            .iter()
            .rev()
            .take_while(|row: &&Row| {
                looks_like_data(row) || (row.cells.len() == width && agreeing(row) > 0)
            })
            .count();
        return (None, first_whole - damaged);
    };
    let has_header_above = |index: usize| -> bool { index > 0 && is_header(&rows[index - 1]) };
    let names_a_role = |row: &Row| -> bool {
        row.cells.iter().any(|cell: &String| names::is_time(cell) || names::is_traffic(cell))
    };
    let mut units: &[String] = &[];
    if has_header_above(last) && names::is_row_of_units(&rows[last].cells) {
        units = &rows[last].cells;
        last -= 1;
    } else if has_header_above(last)
        && rows[last - 1].line + 1 == rows[last].line
        && rows[last - 1].cells.iter().all(|cell: &String| !cell.contains(' '))
        && names_a_role(&rows[last - 1])
        && !names_a_role(&rows[last])
    {
        last -= 1;
    }
    let mut header: Vec<String> = rows[last].cells.clone();
    for (name, unit) in header.iter_mut().zip(units) {
        *name = names::with_unit(name, unit);
    }
    if delimiter == BLANKS && width == 1 {
        header = vec![header.join(" ")];
    } else if delimiter == BLANKS && header.len() < width {
        // One name covers a date and the time after it.
        let date: usize =
            contents.iter().position(|content: &Content| *content == Content::Stamp).unwrap_or(0);
        header.insert(date, String::new());
    }
    (Some(header), last + 1 + usize::from(!units.is_empty()))
}
