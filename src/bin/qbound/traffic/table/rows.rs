//! Lines into rows of cells.

use std::ops::Range;

use anyhow::{Result, ensure};
use csv_core::{ReadFieldResult, ReaderBuilder};

use super::{cell, unit};
use crate::decimal::Decimal;
use crate::input::Lines;

/// Stands for any run of spaces and tabs.
pub const BLANKS: u8 = b' ';
/// The digits of Unix time since 2001.
const UNIX_DIGITS: usize = 10;

/// The text of one row, and the line on which it starts.
#[derive(Clone, Default)]
pub struct Record {
    pub text: String,
    pub line: u64,
    /// The line above it without its mark, if that was a comment.
    pub comment: String,
}

impl Record {
    /// Moves on to the next row that is neither blank nor a comment. Returns whether there is one.
    pub fn advance(&mut self, lines: &mut Lines) -> Result<bool> {
        self.comment.clear();
        loop {
            self.text.clear();
            if !lines.append_to(&mut self.text)? {
                return Ok(false);
            }
            self.line = lines.number();
            if !is_ignored(self.text.trim()) {
                break;
            }
            self.comment = self.text.trim_start_matches(['#', '/', '%', ' ']).into();
        }
        if let Some((data, _)) = self.text.split_once(" # ")
            && !data.contains('"')
            && data.trim_start().starts_with(|letter: char| letter.is_ascii_digit())
        {
            self.text.truncate(data.len());
        }
        let mut is_open: bool = ends_inside_quotes(&self.text);
        while is_open {
            self.text.push(' ');
            let start: usize = self.text.len();
            ensure!(
                lines.append_to(&mut self.text)? && self.text.len() <= Lines::LONGEST,
                "line {}: a quote is never closed",
                self.line
            );
            is_open = self.text[start..].matches('"').count().is_multiple_of(2);
        }
        Ok(true)
    }
}

fn is_ignored(line: &str) -> bool {
    // A spreadsheet writes `#N/A` for a missing value, and `####` for one that does not fit.
    let is_cell = || -> bool {
        match line.split_once([',', ';', '\t', '|']) {
            Some((first, rest))
                if first.len() > 3 && first.bytes().all(|byte: u8| byte == b'#') =>
            {
                rest.starts_with(|letter: char| letter.is_ascii_digit())
            }
            Some((first, _)) => cell::is_missing(first),
            None => cell::is_missing(line),
        }
    };
    let is_comment: bool =
        ["#", "//", "%", "```"].iter().any(|mark: &&str| line.starts_with(mark)) && !is_cell();
    let is_rule: bool = line.starts_with("---") && !line.contains(char::is_alphanumeric);
    is_comment || is_rule || line.bytes().all(|byte: u8| b",;|\t ".contains(&byte))
}

fn ends_inside_quotes(line: &str) -> bool {
    let mut is_open: bool = false;
    let mut previous: u8 = b',';
    for byte in line.bytes() {
        // A quote in the middle of a word is an inch mark.
        if byte == b'"' && (is_open || b",;|\t\"".contains(&previous)) {
            is_open = !is_open;
        }
        previous = byte;
    }
    is_open
}

/// Splits rows, using its memory again for each.
pub struct Cells {
    delimiter: u8,
    quoted: csv_core::Reader,
    text: String,
    spans: Vec<Range<usize>>,
}

impl Cells {
    pub fn new(delimiter: u8) -> Self {
        let quoted: csv_core::Reader = ReaderBuilder::new().delimiter(delimiter).build();
        Self { delimiter, quoted, text: String::new(), spans: Vec::new() }
    }

    pub const fn delimiter(&self) -> u8 {
        self.delimiter
    }

    pub fn split(&mut self, row: &str) {
        self.text.clear();
        self.spans.clear();
        if row.contains('"') {
            self.split_quoted(row);
        } else if self.delimiter == BLANKS {
            row.split_ascii_whitespace().for_each(|word: &str| self.push_word(word));
        } else {
            row.split(char::from(self.delimiter)).for_each(|cell: &str| self.push(cell));
        }
    }

    fn split_quoted(&mut self, row: &str) {
        // The CSV reader takes a quote only directly after a delimiter.
        let row: String = match char::from(self.delimiter) {
            ' ' => row.replace('\t', " "),
            delimiter => row.replace(&format!("{delimiter} \""), &format!("{delimiter}\"")),
        };
        let mut rest: &[u8] = row.trim_start_matches(' ').as_bytes();
        let mut cell: Vec<u8> = vec![0; row.len() + 1];
        let mut length: usize = 0;
        self.quoted.reset();
        loop {
            let (result, read, written): (ReadFieldResult, usize, usize) =
                self.quoted.read_field(rest, &mut cell[length..]);
            rest = &rest[read..];
            length += written;
            match result {
                ReadFieldResult::InputEmpty => {}
                ReadFieldResult::Field { .. }
                    if length == 0 && read < 2 && self.delimiter == BLANKS => {}
                ReadFieldResult::Field { .. } => {
                    self.push(&String::from_utf8_lossy(&cell[..std::mem::take(&mut length)]));
                }
                ReadFieldResult::OutputFull | ReadFieldResult::End => return,
            }
        }
    }

    /// A unit joins the number before it, and the times of rrdtool and promtool lose their marks.
    fn push_word(&mut self, word: &str) {
        let is_unit: bool = word.len() > 1
            && word.starts_with(char::is_alphabetic)
            && unit::spelled(word).is_some();
        match self.spans.last_mut() {
            Some(last) if is_unit && Decimal::is_number(&self.text[last.clone()]) => {
                self.text.extend([" ", word]);
                last.end = self.text.len();
            }
            _ => {
                let time: Option<&str> = word
                    .strip_suffix(':')
                    .or_else(|| word.strip_prefix("@[")?.strip_suffix(']'))
                    .filter(|time: &&str| time.len() >= UNIX_DIGITS && Decimal::is_number(time));
                self.push(time.unwrap_or(word));
            }
        }
    }

    fn push(&mut self, cell: &str) {
        let start: usize = self.text.len();
        self.text.push_str(cell.trim());
        self.spans.push(start..self.text.len());
    }

    /// The number of cells, empty ones included.
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    /// The number of cells up to the last that is not empty.
    pub fn filled(&self) -> usize {
        self.spans
            .iter()
            .rposition(|span: &Range<usize>| !span.is_empty())
            .map_or(0, |last: usize| last + 1)
    }

    /// The cell at `column`. A short row ends in empty cells.
    pub fn get(&self, column: usize) -> &str {
        self.spans.get(column).map_or("", |span: &Range<usize>| &self.text[span.clone()])
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|column: usize| self.get(column))
    }
}
