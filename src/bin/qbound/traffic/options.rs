//! The flags that say how to read a trace.

use clap::{Args, ValueEnum};
use encoding_rs::Encoding;

use crate::decimal::Mark;
use crate::input;
use crate::units::{self, DataUnit, Time};

/// What the values in a text file are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Kind {
    /// The size of one packet each
    Packets,
    /// The traffic of one sampling interval each
    Amounts,
    /// The mean rate over one sampling interval each
    Rates,
    /// Readings of a counter that only grows
    Counter,
}

/// What to do where the traffic is not known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Gaps {
    /// Stop and name the place
    Refuse,
    /// Leave the gap out, and join what lies on either side
    Skip,
}

/// What to do with samples that have the same time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Duplicates {
    /// Stop and name the lines
    Refuse,
    /// Keep the first
    First,
    /// Add them up
    Sum,
}

/// The order of day and month in a date such as 01/02/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum DateOrder {
    /// Day first
    Dmy,
    /// Month first
    Mdy,
}

/// How to read a trace. Most files need nothing but the slot.
#[derive(Clone, Debug, Args)]
#[command(next_help_heading = "Reading a trace")]
pub struct ReadOptions {
    /// Length of a slot, such as 40ms [default for a timestamped export: its interval]
    #[arg(long, value_name = "TIME", value_parser = units::duration)]
    pub slot: Option<Time>,
    /// The column of traffic, by name or by number from 1
    #[arg(long, value_name = "NAME")]
    pub column: Option<String>,
    /// The column of times, by name or number; `none` takes each row as one slot
    #[arg(long, value_name = "NAME")]
    pub time_column: Option<String>,
    /// What the values are, where the file leaves it open
    #[arg(long, value_enum)]
    pub kind: Option<Kind>,
    /// Unit of the values, such as B, kbit or Mbit/s [default: from the header, or B]
    #[arg(long, value_parser = DataUnit::parse)]
    pub unit: Option<DataUnit>,
    /// Unit of times that are plain numbers: ns, us, ms, s, min, h or d
    #[arg(long, value_name = "UNIT", value_parser = time_unit)]
    pub time_unit: Option<Time>,
    /// Time between the samples of an export [default: the usual step]
    #[arg(long, value_name = "TIME", value_parser = units::duration)]
    pub interval: Option<Time>,
    /// Missing samples, counter resets and clock jumps
    #[arg(long, value_enum, default_value = "refuse")]
    pub gaps: Gaps,
    /// The longest silence between packets that is not a clock jump
    #[arg(long, value_name = "TIME", value_parser = units::duration, default_value = "1d")]
    pub max_silence: Time,
    /// Samples with the same time
    #[arg(long, value_enum, default_value = "refuse")]
    pub duplicates: Duplicates,
    /// Width of a counter that wraps around, such as 32
    #[arg(long, value_name = "BITS", value_parser = clap::value_parser!(u32).range(1..=64))]
    pub counter_bits: Option<u32>,
    /// Read only this interface of a pcapng file, by name or number from 0 [default: all]
    #[arg(long, value_name = "NAME")]
    pub interface: Option<String>,
    /// Use the whole packets of a capture that ends in the middle of one
    #[arg(long)]
    pub allow_cut_off: bool,
    /// What separates cells: one character, `tab` or `space`
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    pub delimiter: Option<u8>,
    /// The decimal mark, where 1,234 or 1.234 could be read both ways
    #[arg(long, value_enum)]
    pub decimal: Option<Mark>,
    /// The order of day and month, where the dates leave it open
    #[arg(long, value_enum)]
    pub date_order: Option<DateOrder>,
    /// Encoding of text without a byte-order mark, such as cp1251 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = input::encoding)]
    pub encoding: Option<&'static Encoding>,
}

fn time_unit(text: &str) -> Result<Time, &'static str> {
    units::time_unit(text).ok_or("expected ns, us, ms, s, min, h or d")
}

fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        [byte] if !byte.is_ascii_alphanumeric() && !b"\"\r\n".contains(byte) => Ok(*byte),
        _ => Err("expected one punctuation character, `tab` or `space`"),
    }
}
