//! Files in the shapes that monitoring systems and packet tools write.

use crate::tool::{reads_as, trace};

const SLOTS: [u64; 9] = [300_000, 125, 0, 150_000, 90_000, 400_000, 250, 250, 70_000];
const START: u64 = 1_706_695_200;

/// One row a second, which `row` writes from the second and its bytes.
fn file(header: &str, row: impl Fn(u64, u64) -> String) -> String {
    let rows = (0..).zip(SLOTS).map(|(second, bytes)| row(second, bytes) + "\n");
    [format!("{header}\n")].into_iter().chain(rows).collect()
}

fn iso(second: u64) -> String {
    format!("2024-01-31 10:00:{second:02}")
}

fn under(header: &str) -> String {
    file(header, |second, bytes| format!("{},{bytes}", iso(second)))
}

/// As a dashboard shows it.
fn shown(bytes: u64) -> String {
    match bytes as f64 * 8.0 {
        bits @ 1e6.. => format!("{} Mb/s", bits / 1e6),
        bits @ 1e3.. => format!("{} Kbps", bits / 1e3),
        bits => format!("{bits} b/s"),
    }
}

#[test]
fn values_may_carry_units_of_their_own() {
    let grafana =
        file("Time,In,Drops", |second, bytes| format!("{},{},3", iso(second), shown(bytes)));
    reads_as("", &grafana, &SLOTS);
    for blank in ['\t', ' '] {
        reads_as(
            "",
            file("", |second, bytes| format!("{}{blank}{}", iso(second), shown(bytes))),
            &SLOTS,
        );
    }
    trace("--unit bit/s", &grafana).refuses(&["leave out --unit"]);
    for odd in ["1", "1 kB"] {
        trace("", grafana.replace("1 Kbps", odd)).refuses(&["line 3", "needs a unit"]);
    }
}

#[test]
fn names_scale_the_values() {
    for (name, factor) in
        [("Port B in (kbit/s)", 0.008), ("KiloBytesIn", 0.001), ("bytes/min", 60.0)]
    {
        let row = |second, bytes| format!("{},{:.4}", iso(second), bytes as f64 * factor);
        assert_eq!(reads_as("", file(&format!("Time,{name}"), row), &SLOTS).err, "");
    }
    let sadf = file("# host;timestamp;rxpck/s;rxkB/s", |second, bytes| {
        format!("edge;{} UTC;5.00;{:.4}", iso(second), bytes as f64 / 1e3)
    });
    reads_as("", sadf, &SLOTS);
}

#[test]
fn rates_are_not_taken_for_amounts() {
    for header in [
        "Time,rate(node_network_receive_bytes_total[1m])",
        "Time,Interface Gi0/1: Bits received",
        "Time,Мбит/с",
        "Time,Uplink 10 Gbit/s",
        "Vertical Label:,bytes per second\n\"\"\nDate,Inbound",
    ] {
        trace("", under(header)).refuses(&["line ", "--unit"]);
        assert_eq!(reads_as("--unit B/s", under(header), &SLOTS).err, "");
    }
    reads_as("", under("Time,GigabitEthernet0/1"), &SLOTS).mentions(&["no unit is named"]);
    assert_eq!(reads_as("--unit B", under("Time,eth0"), &SLOTS).err, "");
}

#[test]
fn times_are_found_so_that_a_missing_sample_is_too() {
    type Row = fn(u64, u64) -> String;
    let forms: [(&str, &str, Row); 6] = [
        ("--unit B/s --column in", "   in   out\n", |second, bytes| {
            format!("{}: {bytes:e} 5e0", START + second)
        }),
        ("--unit B/s", "{device=\"eth0\"} =>", |second, bytes| {
            format!("{bytes} @[{}]", START + second)
        }),
        ("", "_start,_time,bytes", |second, bytes| format!("{},{},{bytes}", iso(0), iso(second))),
        ("", "Date Time,bytes", |second, bytes| {
            format!("1/31/2024 10:00:{second:02} AM - 10:00:{:02} AM,{bytes}", second + 1)
        }),
        ("", "date,bytes", |second, bytes| format!("202401311000{second:02},{bytes}")),
        ("", "Time (5 min average),bytes", |second, bytes| format!("{},{bytes}", START + second)),
    ];
    for (flags, header, row) in forms {
        let text = file(header, row);
        reads_as(flags, &text, &SLOTS);
        let holed = text.replace(&format!("{}\n", row(7, SLOTS[7])), "");
        trace(&format!("--slot 1s {flags}"), holed).refuses(&["1 sample is missing"]);
    }
    let days = trace("", "date,bytes\n20240130,5\n20240131,7\n20240201,2\n").json();
    assert_eq!((&days["slot"], &days["slots"]), (&86_400.0.into(), &3.into()));
}

#[test]
fn a_spreadsheets_marks_are_not_comments() {
    for mark in ["#SPILL!", "#WERT!", "#ЗНАЧ!"] {
        trace("--slot 1s", format!("5\n{mark}\n7\n")).refuses(&["line 2", "missing"]);
    }
    trace("", under("time,bytes") + "########,5\n").refuses(&["line 11"]);
    reads_as("", "########\n# DONE!\n5\n7\n", &[5, 7]);
}

#[test]
fn a_short_row_between_blanks_is_refused() {
    let mrtg = file(&format!("{} 99999 88888", START + 9), |second, bytes| {
        format!("{} {bytes} 1 2 3", START + second)
    });
    trace("--column 2 --unit B/s", mrtg).refuses(&["line 1", "only 3 cells"]);
}

#[test]
fn counters_that_mislead_are_pointed_out() {
    let polled = file("", |second, _| format!("0.{second} {}", 1_000_000 + second * second));
    trace("--slot 1s", polled).refuses(&["--kind counter"]);
    let counter = |readings: [&str; 3]| {
        format!(
            "time,ifInOctets\n10:00,{}\n10:05,{}\n10:10,{}\n",
            readings[0], readings[1], readings[2]
        )
    };
    trace("", counter(["1.00001E+12", "1.00002E+12", "1.00004E+12"])).mentions(&["rounded"]);
    let reset = counter(["5000", "6000", "70"]);
    trace("--counter-bits 32", &reset).mentions(&["line 4", "half way round"]);
    trace("--counter-bits 64", &reset).refuses(&["line 4", "reset", "--gaps skip"]);
}

#[test]
fn packet_lists_that_mislead_are_pointed_out() {
    let steps = |header| file(header, |second, _| format!("0.{},60", 1 + second * 7 % 9));
    for header in ["frame.time_delta,frame.len", "interarrival_time,size"] {
        trace("--slot 1s", steps(header)).refuses(&["since the row before"]);
    }
    trace("--slot 1s", steps("")).mentions(&["often go back"]);
    trace("--slot 1s", "time,frame.cap_len\n0.1,60\n").mentions(&["on the wire"]);
    trace("--slot 1s", file("", |second, bytes| format!("{second} {bytes}")))
        .mentions(&["large for packets"]);
}

#[test]
fn other_text_is_named() {
    for (text, name) in [
        ("10:00:00.1 IP 10.0.0.1.53 > 10.0.0.2.99: UDP, length 18\n", "tcpdump -w"),
        ("{\n \"values\": [\n[1706695200,\n5]]}\n", "JSON"),
        ("<?xml version=\"1.0\"?>\n<v> 5 </v>\n", "XML"),
    ] {
        trace("--slot 1s", text).refuses(&[name]);
    }
}

#[test]
fn too_many_slots_are_refused_before_the_rest_is_read() {
    trace("--slot 1us", "0.5 60\n60.25 60\n60.5 60\n60.6 junk\n").refuses(&["50,000,000 slots"]);
}
