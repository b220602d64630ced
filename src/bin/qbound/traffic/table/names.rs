//! What the name of a column says about it.

use super::unit::{self, Named};
use crate::units::{self, DataUnit, Time};

/// The words of `name`, which is split at punctuation and where camel case starts a word.
fn words(name: &str) -> Vec<String> {
    name.split(|letter: char| !letter.is_alphanumeric())
        .flat_map(unit::camel_case_words)
        .map(str::to_lowercase)
        .collect()
}

fn mentions(name: &str, wanted: &[&str]) -> bool {
    words(name).iter().any(|word: &String| wanted.contains(&word.as_str()))
}

pub fn is_time(name: &str) -> bool {
    const WORDS: &[&str] = &[
        "time",
        "timestamp",
        "ts",
        "t",
        "date",
        "datetime",
        "epoch",
        "clock",
        "zeit",
        "temps",
        "tiempo",
    ];
    let is_unit: bool = name.len() > 1 && units::time_unit(name).is_some();
    (is_unit || mentions(name, WORDS))
        && !mentions(name, &["response", "live"])
        && !is_time_step(name)
}

/// Whether the column holds the time since the row before.
pub fn is_time_step(name: &str) -> bool {
    mentions(name, &["delta", "interarrival", "inter", "iat"]) && !is_traffic(name)
}

/// Whether the column numbers the slots.
pub fn is_slot_number(name: &str) -> bool {
    name.eq_ignore_ascii_case("slot")
}

/// Whether the column only numbers the rows.
pub fn is_row_number(name: &str) -> bool {
    matches!(words(name).as_slice(), [word] if ["no", "nr", "n", "i", "id", "index", "row", "frame"].contains(&word.as_str()))
}

pub fn is_packet_size(name: &str) -> bool {
    mentions(name, &["length", "len", "size", "pktlen", "pktsize", "länge"])
}

/// Whether the column holds only as much of each packet as was captured.
pub fn is_captured_size(name: &str) -> bool {
    mentions(name, &["cap", "caplen", "captured"])
}

pub fn is_rate(name: &str) -> bool {
    mentions(name, &["rate", "irate", "bitrate", "throughput", "bandwidth", "speed"])
}

pub fn is_counter(name: &str) -> bool {
    let name: String = name.to_lowercase();
    let letters: String = name.replace(|letter: char| !letter.is_alphabetic(), "");
    let is_snmp: bool = letters.contains("inoctets") || letters.contains("outoctets");
    is_snmp || name.ends_with("_total") || mentions(&name, &["counter", "cumulative"])
}

pub fn is_traffic(name: &str) -> bool {
    is_packet_size(name)
        || is_rate(name)
        || is_counter(name)
        || matches!(unit::in_name(name), Named::Unit(_))
        || mentions(name, &["value", "amount", "traffic", "volume"])
}

/// The unit in a name such as `time_ms` or `Time (us)`, but not in `Time (5 min average)`.
pub fn time_unit(name: &str) -> Option<Time> {
    words(name)
        .iter()
        .take_while(|word: &&String| word.parse::<u32>().is_err())
        .filter(|word: &&String| word.len() > 1 || *word == "s")
        .find_map(|word: &String| units::time_unit(word))
}

/// Whether a row below the header holds the columns' units.
pub fn is_row_of_units(cells: &[String]) -> bool {
    let is_unit = |cell: &String| -> bool {
        cell.is_empty()
            || cell == "-"
            || cell.starts_with(['(', '['])
            || DataUnit::named(cell).is_some()
            || units::time_unit(cell).is_some()
            || ["utc", "unit", "units"].contains(&cell.to_lowercase().as_str())
    };
    cells.iter().all(is_unit)
}

pub fn with_unit(name: &str, unit: &str) -> String {
    match unit.trim_matches(['(', ')', '[', ']', '-']) {
        "" => name.into(),
        unit => format!("{name} ({unit})"),
    }
}

/// Whether a user who types `wanted` means the column `name`, with or without its unit.
pub fn is_called(name: &str, wanted: &str) -> bool {
    let wanted: String = wanted.trim().to_lowercase();
    let name: String = name.to_lowercase();
    name == wanted || name.split(['(', '[']).next().is_some_and(|bare: &str| bare.trim() == wanted)
}

/// Whether a row that starts so sums up the rows above it.
pub fn is_summary(cell: &str) -> bool {
    const WORDS: &[&str] = &[
        "total", "totals", "sum", "sums", "summe", "gesamt", "average", "averages", "mean", "min",
        "max",
    ];
    mentions(cell, WORDS)
}
