//! Timestamped exports of amounts, rates and counters.

use crate::tool::{reads_as, trace};

const SLOTS: [u64; 9] = [300, 20, 0, 150, 90, 400, 10, 10, 70];

/// One row a second, with the times written by `time`.
fn export(header: &str, time: fn(usize) -> String, values: &[u64]) -> Vec<String> {
    let rows =
        values.iter().enumerate().map(|(second, value)| format!("{},{value}\n", time(second)));
    [format!("{header}\n")].into_iter().chain(rows).collect()
}

fn iso(second: usize) -> String {
    format!("2024-01-31 10:00:{second:02}")
}

fn readings(start: u64) -> Vec<u64> {
    let sums = SLOTS.iter().scan(start, |sum, bytes| {
        *sum += bytes;
        Some(*sum)
    });
    [start].into_iter().chain(sums).collect()
}

#[test]
fn amounts_are_read_in_any_date_spelling_and_order() {
    let times: [fn(usize) -> String; 6] = [
        iso,
        |second| format!("2024-01-31T{:02}:00:{second:02}+{:02}:00", 10 + second, second),
        |second| format!("1/2/2024 10:00:{second:02} AM"),
        |second| format!("\"Jan 31, 2024 10:00:{second:02}\""),
        |second| format!("{}", 1_700_000_000 + second),
        |second| format!("{}.0{}", 1_700_000_000 + second, second * 7 % 3),
    ];
    for time in times {
        let mut rows = export("timestamp,value", time, &SLOTS);
        assert!(reads_as("", rows.concat(), &SLOTS).json()["packets"].is_null());
        rows[1..].reverse();
        reads_as("", rows.concat(), &SLOTS);
    }
    let split = export("Date,Time,Bytes", |second| format!("31.01.2024,10:00:{second:02}"), &SLOTS);
    reads_as("", split.concat(), &SLOTS);
    let serial =
        export("date,bytes", |second| format!("{:.10}", 45322.0 + second as f64 / 86400.0), &SLOTS);
    reads_as("--time-unit d", serial.concat(), &SLOTS);
}

#[test]
fn a_slot_is_one_or_more_whole_intervals() {
    let text = export("timestamp,value", iso, &SLOTS).concat();
    assert_eq!(trace("", &text).json()["slot"], 1.0);
    let json = trace("--slot 2s", &text).json();
    assert_eq!((&json["slots"], &json["bytes"]), (&5.into(), &1050.into()));
    trace("--slot 40ms", &text).refuses(&["--slot 1s"]);
}

#[test]
fn rates_take_their_unit_from_the_header_or_a_flag() {
    let bits = SLOTS.map(|bytes| bytes * 8);
    for header in ["time,In (bit/s)", "time,rx_bps", "time,BitsPerSecond", "time,in\n,bit/s"] {
        reads_as("", export(header, iso, &bits).concat(), &SLOTS);
    }
    reads_as("--unit bit/s", export("time,value", iso, &bits).concat(), &SLOTS);
    let minutes = "time,Mbit/s\n10:00,0.5\n10:05,1.25\n";
    assert_eq!(trace("", minutes).json()["bytes"], 65_625_000);
}

#[test]
fn counters_are_differenced() {
    reads_as("", export("time,ifHCInOctets", iso, &readings(u64::MAX - 2000)).concat(), &SLOTS);
    let unnamed = export("time,value", iso, &readings(5000)).concat();
    trace("--slot 1s", &unnamed).refuses(&["--kind counter"]);
    reads_as("--kind counter", &unnamed, &SLOTS);
}

#[test]
fn a_counter_that_goes_down_is_a_wrap_or_a_reset() {
    let wrapped: Vec<u64> =
        readings((1 << 32) - 400).iter().map(|value| value % (1 << 32)).collect();
    let text = export("time,value", iso, &wrapped).concat();
    trace("--kind counter", &text).refuses(&["line 6", "--counter-bits", "--gaps skip"]);
    reads_as("--counter-bits 32", &text, &SLOTS);
    reads_as("--kind counter --gaps skip", &text, &[300, 20, 0, 90, 400, 10, 10, 70]);
    trace("--counter-bits 16", &text).refuses(&["wider than 16 bits"]);
}

#[test]
fn missing_samples_are_never_zero() {
    let rest = [300, 20, 0, 90, 400, 10, 10, 70];
    for (row, line) in [
        ("", "line 5"),
        ("2024-01-31 10:00:03,\n", "line 5"),
        ("2024-01-31 10:00:03,NaN\n", "line 5"),
    ] {
        let mut rows = export("timestamp,value", iso, &SLOTS);
        rows[4] = row.into();
        trace("--slot 1s", rows.concat()).refuses(&[line, "1 sample is missing", "--gaps skip"]);
        let run = reads_as("--gaps skip", rows.concat(), &rest);
        run.mentions(&["missing"]);
        assert_eq!(run.json()["skipped"], 1);
    }
    trace("--slot 5min", "10:00,5\n10:05,7\n10:15,2\n").refuses(&["line 3", "missing"]);
    let mut counter = export("time,ifInOctets", iso, &readings(7));
    counter.remove(4);
    reads_as("--gaps skip", counter.concat(), &[300, 20, 90, 400, 10, 10, 70]);
}

#[test]
fn a_jump_of_years_between_samples_costs_nothing() {
    let mut rows = export("timestamp,value", iso, &SLOTS);
    rows.push("2090-01-01 00:00:00,5\n".into());
    trace("--slot 1s", rows.concat()).refuses(&["line 11", "65.9 years"]);
    assert_eq!(trace("--gaps skip", rows.concat()).json()["slots"], 10);
}

#[test]
fn samples_at_one_time_need_a_rule() {
    let mut rows = export("timestamp,value", iso, &SLOTS);
    rows.push(format!("{},5\n", iso(8)));
    trace("--slot 1s", rows.concat()).refuses(&["line 11", "line 10", "--duplicates"]);
    reads_as("--duplicates first", rows.concat(), &SLOTS);
    reads_as("--duplicates sum", rows.concat(), &[300, 20, 0, 150, 90, 400, 10, 10, 75]);
}
