//! Units of traffic, in the name of a column or beside its values.

use crate::decimal::Decimal;
use crate::units::{self, DataUnit, SECOND, Time};

/// What a name says of its column's unit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Named {
    Nothing,
    Unit(DataUnit),
    /// The values may well be something other than they seem.
    Doubtful,
}

/// Capitals throughout hide whether BPS is bits.
pub fn spelled(word: &str) -> Option<DataUnit> {
    DataUnit::named(word).filter(|_: &DataUnit| !word.ends_with("BPS"))
}

/// The number and the unit of a cell such as `18.4 Mb/s`.
pub fn in_cell(cell: &str) -> Option<(&str, DataUnit)> {
    let (number, word): (&str, &str) =
        cell.split_at(cell.rfind(|letter: char| letter.is_ascii_digit())? + 1);
    Some((number, spelled(word.trim_start())?))
        .filter(|_: &(&str, DataUnit)| Decimal::is_number(number))
}

/// The unit in a name such as `In (Mbit/s)`, `rx_bytes_per_second` or `KiloBitsPerSecond`.
pub fn in_name(name: &str) -> Named {
    const SCALES: &[&str] = &["thousand", "thousands", "million", "millions", "x1000"];
    const NOT_BYTES: &[&str] = &[
        "packets",
        "pkts",
        "pps",
        "percent",
        "util",
        "utilization",
        "utilisation",
        "errors",
        "discards",
    ];
    let pieces: Vec<&str> = pieces(name);
    let mentions = |words: &[&str]| -> bool {
        pieces.iter().any(|piece: &&str| words.contains(&piece.to_lowercase().as_str()))
    };
    let (labels, places): (Vec<usize>, Vec<usize>) = (0..pieces.len())
        .filter(|place: &usize| unit_at(&pieces, *place).is_some())
        .partition(|place: &usize| is_link_speed(&pieces, *place));
    let mut found: Vec<DataUnit> =
        places.into_iter().filter_map(|place: usize| unit_at(&pieces, place)).collect();
    // In `Bytes (MB)` or `Bits in (kbps)`, the more precise word is the unit.
    let precision =
        |unit: &DataUnit| -> (bool, bool) { (unit.per_second, unit.bytes > units::exact(1.0)) };
    let best: Option<(bool, bool)> = found.iter().map(precision).max();
    found.retain(|unit: &DataUnit| Some(precision(unit)) == best);
    found.dedup();
    let hints_at_unit = |word: &str| -> bool {
        let word: String = word.to_lowercase();
        ["bps", "kb", "mb", "gb"].iter().any(|ending: &&str| word.ends_with(ending))
    };
    match found.as_slice() {
        _ if name.contains('*') || mentions(SCALES) => Named::Doubtful,
        [unit] => Named::Unit(unit.clone()),
        [] if labels.is_empty()
            && !name.contains('%')
            && !mentions(NOT_BYTES)
            && !name
                .split(|letter: char| !letter.is_alphanumeric())
                .chain(pieces.iter().copied())
                .any(hints_at_unit) =>
        {
            Named::Nothing
        }
        _ => Named::Doubtful,
    }
}

/// Whether the name says "a second", whatever it is that is counted.
pub fn is_per_second(name: &str) -> bool {
    pieces(name).windows(2).any(|pair: &[&str]| {
        is_per(pair[0]) && (units::time_unit(pair[1]) == Some(SECOND) || pair[1] == "с")
    })
}

fn is_per(piece: &str) -> bool {
    piece == "/" || piece.eq_ignore_ascii_case("per")
}

/// The words of `name` in their own case, with its slashes and opening brackets.
fn pieces(name: &str) -> Vec<&str> {
    let mut pieces: Vec<&str> = Vec::new();
    for part in name.split_inclusive(|letter: char| !letter.is_alphanumeric()) {
        let word: &str = part.trim_end_matches(|letter: char| !letter.is_alphanumeric());
        let undirected: Option<&str> =
            ["", "rx", "tx", "in", "out"].iter().find_map(|way: &&str| {
                let (start, rest): (&str, &str) = word.split_at_checked(way.len())?;
                (start.eq_ignore_ascii_case(way)
                    && rest.len() > 1
                    && DataUnit::named(rest).is_some())
                .then_some(rest)
            });
        match undirected {
            Some(unit) => pieces.push(unit),
            None => pieces.extend(camel_case_words(word)),
        }
        pieces
            .extend(Some(&part[word.len()..]).filter(|mark: &&str| ["/", "(", "["].contains(mark)));
    }
    pieces
}

/// Cuts `word` wherever a capital follows a small letter.
pub fn camel_case_words(mut word: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let end: usize = std::iter::zip(word.chars(), word.char_indices().skip(1))
            .find(|(before, (_, letter)): &(char, (usize, char))| {
                before.is_lowercase() && letter.is_uppercase()
            })
            .map_or(word.len(), |(_, (place, _)): (char, (usize, char))| place);
        let (first, rest): (&str, &str) = word.split_at(end);
        word = rest;
        (!first.is_empty()).then_some(first)
    })
}

/// The unit whose bits or bytes stand at `place`, with any prefix before and period after them.
fn unit_at(pieces: &[&str], place: usize) -> Option<DataUnit> {
    let piece = |offset: isize| -> &str {
        place.checked_add_signed(offset).and_then(|at: usize| pieces.get(at).copied()).unwrap_or("")
    };
    let period: Option<Time> = match piece(1) {
        word if is_per(word) => units::time_unit(piece(2)),
        word => units::time_unit(word).filter(|period: &Time| *period == SECOND),
    };
    let suffix: &str = if piece(1) == "/" && period.is_some() { "/s" } else { "" };
    let plain: DataUnit = spelled(&format!("{}{suffix}", piece(0)))?;
    let prefixed: Option<DataUnit> = spelled(&format!("{}{}{suffix}", piece(-1), piece(0)))
        .filter(|unit: &DataUnit| *unit != plain);
    // A port may well be called B.
    let is_name: bool = piece(1).to_lowercase().starts_with("eth")
        && piece(0).to_lowercase().ends_with("gigabit")
        || (piece(0) == "B"
            && period.is_none()
            && prefixed.is_none()
            && !["(", "["].contains(&piece(-1)));
    let unit: DataUnit = Some(prefixed.unwrap_or(plain)).filter(|_: &DataUnit| !is_name)?;
    Some(match period {
        Some(period) => {
            DataUnit { bytes: unit.bytes / units::in_seconds(period), per_second: true }
        }
        None => unit,
    })
}

/// Whether the unit at `place` only ends a label, as in `Uplink 10 Gbit/s` but not `Gi0/1 Mbit/s`.
fn is_link_speed(pieces: &[&str], place: usize) -> bool {
    matches!(&pieces[..place], [before @ .., number]
        if Decimal::is_number(number) && before.last() != Some(&"/"))
        && unit_at(pieces, place).is_some_and(|unit: DataUnit| unit.bytes > units::exact(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_give_their_unit() {
        for (name, unit) in [
            ("Port B in (Mbit/s)", "Mbit/s"),
            ("Gi0/1 Mb/s", "Mbit/s"),
            ("inMbps", "Mbit/s"),
            ("Mega Bits per second", "Mbit/s"),
            ("Uplink 10 Gbit/s [kbps]", "kbit/s"),
            ("Bits received (kbps)", "kbit/s"),
            ("GigabitEthernet0/1 bps", "bit/s"),
            ("rxkB/s", "kB/s"),
            ("bytes_sec", "B/s"),
            ("KiloBytesIn", "kB"),
            ("trafficKiB", "KiB"),
            ("Bytes (MB)", "MB"),
            ("ifHCInOctets", "B"),
            ("eth 0 bytes", "B"),
            ("size (B)", "B"),
        ] {
            assert_eq!(in_name(name), Named::Unit(DataUnit::named(unit).unwrap()), "{name}");
        }
    }

    #[test]
    fn labels_and_other_quantities_are_no_unit() {
        for name in ["Site B", "B", "GigabitEthernet0/1 in", "value", ""] {
            assert_eq!(in_name(name), Named::Nothing, "{name}");
        }
        for name in [
            "Uplink 10 Gbit/s",
            "uplink 10Gbps",
            "MBPS",
            "kb_per_sec",
            "totalkB",
            "Bytes (thousands)",
            "increase(rx_bytes_total[5m]) * 8",
            "Utilization",
            "kB or MB",
        ] {
            assert_eq!(in_name(name), Named::Doubtful, "{name}");
        }
    }
}
