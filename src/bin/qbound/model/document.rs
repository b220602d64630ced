//! TOML whose errors name their line.

use std::fmt::Display;

use anyhow::{Context, Result, anyhow, bail, ensure};
use encoding_rs::Encoding;
use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use crate::input::{Lines, Source};
use crate::output::{quote, suggestion, warn};

const LARGEST_FILE: usize = 4 << 20;

/// The text of a model file.
pub struct Document {
    text: String,
}

impl Document {
    pub fn read(source: Source, encoding: Option<&'static Encoding>) -> Result<Self> {
        ensure!(
            !crate::traffic::is_capture(source.head()),
            "it is a capture; `qbound trace` reads those"
        );
        let mut lines: Lines = Lines::new(source, encoding);
        let mut text: String = String::new();
        let mut start: usize = 0;
        while lines.append_to(&mut text)? {
            ensure!(text.len() <= LARGEST_FILE, "it is past the limit of 4 MiB for a model");
            if text[start..].trim_start().starts_with("```") {
                text.truncate(start);
            }
            text.push('\n');
            start = text.len();
        }
        ensure!(!crate::pace::is_interrupted(), "the reading was interrupted");
        if let Some(line) = lines.first_guessed() {
            warn(format_args!(
                "line {line} is not UTF-8, and is read as Windows-1252; --encoding names another \
                 code page"
            ));
        }
        Ok(Self { text })
    }

    pub fn root(&self) -> Result<Spanned<DeValue<'_>>> {
        let table: Spanned<DeTable<'_>> =
            DeTable::parse(&self.text).map_err(|error: toml::de::Error| self.explain(&error))?;
        Ok(Spanned::new(0..0, DeValue::Table(table.into_inner())))
    }

    fn explain(&self, error: &toml::de::Error) -> anyhow::Error {
        let line: usize =
            self.line_of(error.span().map_or(0, |span: std::ops::Range<usize>| span.start));
        let text: &str = self.text.lines().nth(line - 1).unwrap_or_default().trim();
        let value: &str = text.split_once('=').map_or("", |(_, value): (&str, &str)| value.trim());
        let hint: &str = if text.contains(['“', '”', '„', '‘', '’']) {
            "; quotes must be straight ones"
        } else if value.starts_with(|letter: char| letter.is_ascii_digit())
            && !error.message().contains("duplicate")
        {
            "; a number with a unit or a comma needs quotes, as in \"10ms\""
        } else {
            ""
        };
        anyhow!("line {line}: {} is not valid TOML: {}{hint}", quote(text), error.message())
    }

    fn line_of(&self, offset: usize) -> usize {
        self.text.bytes().take(offset).filter(|byte: &u8| *byte == b'\n').count() + 1
    }
}

/// A value, with the key that it stands under.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    document: &'a Document,
    pub key: &'a str,
    /// Where messages point.
    offset: usize,
    value: &'a DeValue<'a>,
}

impl<'a> Field<'a> {
    pub fn root(document: &'a Document, root: &'a Spanned<DeValue<'a>>) -> Self {
        Self { document, key: "the file", offset: 0, value: root.get_ref() }
    }

    /// The start of a message about this value.
    pub fn place(&self) -> String {
        format!("line {}", self.document.line_of(self.offset))
    }

    pub fn error(&self, message: impl Display) -> anyhow::Error {
        anyhow!("{}: {message}", self.place())
    }

    fn mismatch(&self, expected: &str) -> anyhow::Error {
        self.error(format_args!(
            "{} must be {expected}; found {}",
            quote(self.key),
            self.value.type_str()
        ))
    }

    /// The entries of a table, in the order of the file.
    pub fn entries(&self, expected: &str) -> Result<Vec<Self>> {
        let table: &DeTable<'_> = self.value.as_table().ok_or_else(|| self.mismatch(expected))?;
        let entry = |(key, value): (&'a Spanned<DeString<'a>>, &'a Spanned<DeValue<'a>>)| -> Self {
            Self { key: key.get_ref(), offset: key.span().start, value: value.get_ref(), ..*self }
        };
        Ok(table.iter().map(entry).collect())
    }

    /// The values under `keys`, in a table that must have no other.
    pub fn keyed<const N: usize>(&self, keys: [&str; N]) -> Result<[Option<Self>; N]> {
        let mut found: [Option<Self>; N] = [None; N];
        for entry in self.entries("a table")? {
            match keys.iter().position(|key: &&str| *key == entry.key) {
                Some(position) => found[position] = Some(entry),
                None => bail!(entry.error(format_args!(
                    "unknown key {}; {}",
                    quote(entry.key),
                    suggestion(entry.key, &keys)
                ))),
            }
        }
        Ok(found)
    }

    pub fn items(&self, expected: &str) -> Result<Vec<Self>> {
        let item = |item: &'a Spanned<DeValue<'a>>| -> Self {
            Self { offset: item.span().start, value: item.get_ref(), ..*self }
        };
        Ok(self.value.as_array().ok_or_else(|| self.mismatch(expected))?.iter().map(item).collect())
    }

    /// Text that is not empty. A whole number will do, since queues are often numbered.
    pub fn name(&self) -> Result<&'a str> {
        let name: &str = match self.value {
            DeValue::String(text) => text,
            DeValue::Integer(number) if number.radix() == 10 => number.as_str(),
            _ => return Err(self.mismatch("text in quotes")),
        };
        ensure!(!name.trim().is_empty(), self.error("a name must not be empty"));
        Ok(name)
    }

    /// A number, or text with a unit, as `read` understands it.
    pub fn quantity(&self, read: fn(&str) -> Result<f64>) -> Result<f64> {
        let text: String = match self.value {
            DeValue::String(text) => text.to_string(),
            DeValue::Float(number) => number.as_str().into(),
            DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
                .map_or_else(
                    |_: std::num::ParseIntError| number.to_string(),
                    |whole: i128| whole.to_string(),
                ),
            _ => return Err(self.mismatch("a number")),
        };
        read(&text)
            .with_context(|| format!("{}: {} is {}", self.place(), quote(self.key), quote(&text)))
    }
}
