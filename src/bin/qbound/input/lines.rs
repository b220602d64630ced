//! Lines of text in any common encoding, with any line ends.

use std::borrow::Cow;
use std::io::{BufRead, BufReader, ErrorKind, Read};

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::source::Source;
use crate::pace;

/// Reads the value of `--encoding`.
pub fn encoding(label: &str) -> Result<&'static Encoding> {
    let label: &str = match label.to_lowercase().as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        _ => label,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
        .context("expected an encoding such as utf-8, utf-16le, cp1251, gbk or shift_jis")
}

/// A source read line by line, in memory that does not grow.
pub struct Lines {
    reader: BufReader<Box<dyn Read>>,
    bytes: Vec<u8>,
    number: u64,
    after_return: bool,
    first_guessed: Option<u64>,
}

impl Lines {
    /// The most bytes in a line.
    pub const LONGEST: usize = 1 << 20;

    /// A byte-order mark overrides `encoding`. With neither, bytes that are not UTF-8 are read as
    /// Windows-1252, which gets digits and separators right in every legacy code page.
    pub fn new(source: Source, encoding: Option<&'static Encoding>) -> Self {
        let decoder: Box<dyn Read> = Box::new(
            DecodeReaderBytesBuilder::new()
                .encoding(encoding.or_else(|| unmarked_utf16(source.head())))
                .bom_override(true)
                .utf8_passthru(true)
                .strip_bom(true)
                .build(source),
        );
        Self {
            reader: BufReader::with_capacity(1 << 16, decoder),
            bytes: Vec::new(),
            number: 0,
            after_return: false,
            first_guessed: None,
        }
    }

    /// The number of the line last read, from 1.
    pub const fn number(&self) -> u64 {
        self.number
    }

    /// The first line so far whose code page was guessed.
    pub const fn first_guessed(&self) -> Option<u64> {
        self.first_guessed
    }

    /// Appends the next line to `text`, without its end. Returns whether there was one.
    pub fn append_to(&mut self, text: &mut String) -> Result<bool> {
        if !self.read_bytes()? {
            return Ok(false);
        }
        self.number += 1;
        ensure!(
            !self.bytes.contains(&0),
            "line {}: it is neither text nor a pcap or pcapng capture; `editcap` converts other captures",
            self.number
        );
        match std::str::from_utf8(&self.bytes) {
            Ok(line) if line.is_ascii() => text.push_str(line),
            _ => {
                for chunk in self.bytes.utf8_chunks() {
                    let guessed: Cow<'_, str> =
                        WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
                    if !guessed.is_empty() {
                        self.first_guessed.get_or_insert(self.number);
                    }
                    text.extend(chunk.valid().chars().chain(guessed.chars()).filter_map(plain));
                }
            }
        }
        Ok(true)
    }

    fn read_bytes(&mut self) -> Result<bool> {
        /// DOS programs end a file with Ctrl-Z.
        const END_OF_FILE: &[u8] = b"\x1a";
        self.bytes.clear();
        loop {
            let ready: &[u8] = match self.reader.fill_buf() {
                Ok(ready) => ready,
                Err(_) if pace::is_interrupted() => &[],
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                    bail!("it is cut off after line {}", self.number)
                }
                Err(error) => bail!("cannot read past line {}: {error}", self.number),
            };
            let Some(&first) = ready.first() else {
                // Ctrl-C may have cut the last line short.
                return Ok(!self.bytes.is_empty()
                    && self.bytes != END_OF_FILE
                    && !pace::is_interrupted());
            };
            if std::mem::take(&mut self.after_return) && first == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end: Option<usize> = ready.iter().position(|byte: &u8| b"\r\n".contains(byte));
            let length: usize = end.unwrap_or(ready.len());
            self.bytes.extend_from_slice(&ready[..length]);
            self.after_return = ready.get(length) == Some(&b'\r');
            self.reader.consume(length + usize::from(end.is_some()));
            ensure!(
                self.bytes.len() <= Self::LONGEST,
                "line {} is past the limit of 1 MiB a line",
                self.number + 1
            );
            if end.is_some() {
                return Ok(true);
            }
        }
    }
}

/// Mostly ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |offset: usize| -> usize {
        head.iter().skip(offset).step_by(2).filter(|byte: &&u8| **byte == 0).count()
    };
    match (zeros(0), zeros(1)) {
        (0, odd) if odd * 3 > head.len() => Some(UTF_16LE),
        (even, 0) if even * 3 > head.len() => Some(UTF_16BE),
        _ => None,
    }
}

/// Undoes what word processors, web pages and input methods do to spaces, digits and signs.
fn plain(letter: char) -> Option<char> {
    match letter {
        '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' => None,
        '\u{a0}' | '\u{2007}' | '\u{2009}' | '\u{202f}' | '\u{3000}' => Some(' '),
        '\u{2212}' => Some('-'),
        '＋'..='；' => char::from_u32(u32::from(letter) - u32::from('＋') + u32::from('+')),
        _ => Some(letter),
    }
}
