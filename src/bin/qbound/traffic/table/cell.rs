//! What a cell holds, and how its column writes numbers.

use anyhow::{Context, Result, ensure};

use super::stamp::Stamp;
use super::unit;
use crate::decimal::{Decimal, Mark};
use crate::output::quote;

/// The sort of thing in a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Content {
    Missing,
    Text,
    Stamp,
    Number,
}

impl Content {
    pub fn of(cell: &str) -> Self {
        if is_missing(cell) {
            Self::Missing
        } else if Decimal::is_number(cell) || unit::in_cell(cell).is_some() {
            Self::Number
        } else if Stamp::parse(cell).is_some() {
            Self::Stamp
        } else {
            Self::Text
        }
    }

    pub const fn is_data(self) -> bool {
        matches!(self, Self::Stamp | Self::Number)
    }
}

/// Whether `cell` is one of the ways in which exports say that there is no value.
pub fn is_missing(cell: &str) -> bool {
    const WORDS: &[&str] = &[
        "",
        "-",
        "--",
        "—",
        "–",
        "?",
        "u",
        "na",
        "n/a",
        "nan",
        "-nan",
        "null",
        "none",
        "nil",
        "unknown",
        "undefined",
        "missing",
        "no data",
        "#n/a",
        "#nv",
    ];
    // A spreadsheet's errors, such as `#DIV/0!` or `#NAME?`, in any language.
    let is_error: bool = cell.len() > 3
        && cell.starts_with('#')
        && cell.ends_with(['!', '?'])
        && !cell.contains(|letter: char| letter.is_lowercase() || letter == ' ');
    is_error || WORDS.iter().any(|word: &&str| word.eq_ignore_ascii_case(cell))
}

/// How one column writes its numbers.
#[derive(Clone, Copy, Debug)]
pub struct Numbers {
    /// `None` until something settles it.
    pub mark: Option<Mark>,
    /// Whether `1.234` could be a thousand, as it could between semicolons.
    pub doubts_points: bool,
}

impl Numbers {
    pub fn parse(self, cell: &str) -> Result<Decimal> {
        let is_doubtful: bool = self.mark.is_none()
            && (self.doubts_points || cell.contains(','))
            && Decimal::is_ambiguous(cell);
        ensure!(
            !is_doubtful,
            "{} could hold a fraction or thousands; --decimal point or --decimal comma settles it",
            quote(cell)
        );
        let parsed: Option<Decimal> = match self.mark {
            Some(mark) => Decimal::parse(cell, mark),
            None => Decimal::parse(cell, Mark::Point).or_else(|| Decimal::parse(cell, Mark::Comma)),
        };
        parsed.with_context(|| {
            if Decimal::is_number(cell) {
                format!("{} has another decimal mark than its column; see --decimal", quote(cell))
            } else {
                format!("{} is not a number", quote(cell))
            }
        })
    }
}
