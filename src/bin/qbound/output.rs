//! Results on standard output, warnings on standard error.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use anyhow::{Context, Result};
use qbound::{Interval, Verdict};
use serde_json::{Value, json};

/// Significant digits in a table, unless a verdict or a precision needs more.
pub const DIGITS: usize = 4;
/// A decimal of so many digits survives the trip through an `f64`, so it stays rounded outward.
const JSON_DIGITS: usize = 15;
const LONGEST_QUOTE: usize = 48;

/// Writes a result. A reader that has left is no error, since the exit status still counts.
pub fn print(text: &str) -> Result<()> {
    crate::pace::finish();
    let mut out: io::StdoutLock<'_> = io::stdout().lock();
    match writeln!(out, "{}", text.trim_end()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}

pub fn warn(message: impl Display) {
    complain("warning", message);
}

pub fn complain(level: &str, message: impl Display) {
    // Without standard error there is nowhere left to report a failure.
    let _: io::Result<()> =
        crate::pace::without_bar(|| writeln!(io::stderr(), "{level}: {message}"));
}

/// The user's text, made harmless for a terminal and for XML.
pub fn printable(text: &str) -> String {
    // Marks of direction would turn the numbers after a name round.
    let is_harmful = |letter: char| -> bool {
        letter.is_control()
            || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.replace(is_harmful, "\u{fffd}")
}

/// The user's text inside a message.
pub fn quote(text: &str) -> String {
    let start: String = text.replace('\t', " ").chars().take(LONGEST_QUOTE).collect();
    format!("`{}{}`", printable(&start), if start.len() < text.len() { "…" } else { "" })
}

/// The end of a message about an unknown `word`: the likeliest of `known`, or else a list.
pub fn suggestion(word: &str, known: &[impl AsRef<str>]) -> String {
    const LIKELY: f64 = 0.75;
    const LONGEST_LIST: usize = 12;
    let word: String = word.to_lowercase();
    let likeliest: Option<(f64, &str)> = known
        .iter()
        .map(AsRef::as_ref)
        .map(|name: &str| (strsim::jaro_winkler(&word, &name.to_lowercase()), name))
        .max_by(|a: &(f64, &str), b: &(f64, &str)| a.0.total_cmp(&b.0));
    match likeliest {
        Some((likeness, name)) if likeness >= LIKELY => format!("did you mean {}?", quote(name)),
        _ => {
            let names: Vec<String> =
                known.iter().take(LONGEST_LIST).map(AsRef::as_ref).map(quote).collect();
            let more: &str = if known.len() > LONGEST_LIST { ", …" } else { "" };
            format!("choose from {}{more}", names.join(", "))
        }
    }
}

/// Breaks a paragraph into lines that fit a terminal.
pub fn wrap(paragraph: &str) -> String {
    const WIDTH: usize = 100;
    let mut lines: Vec<String> = Vec::new();
    for word in paragraph.split(' ') {
        match lines.last_mut() {
            Some(line)
                if line.len() + word.len() < WIDTH
                    || line.ends_with(',') && word.ends_with("],") =>
            {
                *line += &format!(" {word}")
            }
            _ => lines.push(word.into()),
        }
    }
    lines.join("\n")
}

/// Lines up rows of cells in columns.
pub fn table(rows: &[Vec<String>]) -> String {
    let mut widths: Vec<usize> = Vec::new();
    for row in rows {
        widths.resize(widths.len().max(row.len()), 0);
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = console::measure_text_width(cell).max(*width);
        }
    }
    let mut text: String = String::new();
    for row in rows {
        let mut line: String = String::new();
        for (width, cell) in widths.iter().zip(row) {
            line += &console::pad_str(cell, width + 2, console::Alignment::Left, None);
        }
        text += line.trim_end();
        text.push('\n');
    }
    text
}

/// The ends of `interval` as they are printed: rounded outward to `digits` digits.
fn printed_ends(interval: Interval, digits: usize) -> (f64, f64) {
    let text: String = format!("{interval:.digits$}");
    text.trim_matches(['[', ']'])
        .split_once(", ")
        .and_then(|(lo, hi): (&str, &str)| Some((lo.parse().ok()?, hi.parse().ok()?)))
        .unwrap_or(interval.into())
}

/// `interval` with at least `digits` digits, and with enough to show its side of `limit`.
pub fn show_against(interval: Interval, limit: Option<f64>, digits: usize) -> String {
    let is_plain = |digits: &usize| -> bool {
        let (lo, hi): (f64, f64) = printed_ends(interval, *digits);
        limit.is_none_or(|limit: f64| {
            (hi <= limit) == (interval.hi() <= limit) && (lo > limit) == (interval.lo() > limit)
        })
    };
    let digits: usize = (digits..=JSON_DIGITS).find(is_plain).unwrap_or(digits);
    format!("{interval:.digits$}")
}

/// `[lo, hi]`, rounded outward, with `null` for an unbounded end.
pub fn json_interval(interval: Interval) -> Value {
    let (lo, hi): (f64, f64) = printed_ends(interval, JSON_DIGITS);
    json!([lo, hi])
}

/// The verdict's word, or `null` when there is no target.
pub fn json_verdict(verdict: Option<Verdict>) -> Value {
    json!(verdict.map(|verdict: Verdict| verdict.to_string()))
}
