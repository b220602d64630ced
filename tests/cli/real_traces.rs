//! Real traffic, against its published totals and independently computed losses.

use crate::common::trace_path;
use crate::tool::{LINK, brackets, ends, on_file};

#[test]
fn every_file_gives_its_totals() {
    for (name, flags, key, count, bytes) in [
        ("bellcore-packets.txt", "--slot 40ms", "packets", 100_001, 46_417_808),
        ("bellcore-slots.txt", "--slot 10ms", "slots", 4000, 3_920_057),
        ("video-frames.txt", "--slot 40ms", "slots", 1000, 122_746),
        ("out-of-order.pcap", "--slot 40ms", "packets", 7451, 2_734_637),
        ("long-gap.pcap", "--slot 40ms --gaps skip", "packets", 4709, 2_856_009),
        ("big-endian-ns.pcap", "--slot 100us", "packets", 10, 2198),
        ("truncated.pcap", "--slot 40ms", "packets", 100, 30_960),
        ("nanoseconds.pcapng", "--slot 40ms", "packets", 5898, 959_259),
    ] {
        let Some(path) = trace_path(name) else { return };
        let json = on_file(&format!("trace {LINK} {flags} --json"), path).json();
        assert_eq!((&json[key], &json["bytes"]), (&count.into(), &bytes.into()), "{name}");
    }
}

#[test]
fn the_gap_and_the_missing_samples_are_named() {
    let (Some(gap), Some(cloud)) =
        (trace_path("long-gap.pcap"), trace_path("cloud-network-in.csv"))
    else {
        return;
    };
    on_file(&format!("trace {LINK} --slot 40ms"), gap).refuses(&[
        "4.5 years",
        "packet 26",
        "--gaps skip",
    ]);
    let line = format!("trace {LINK} --slot 5min --json");
    on_file(&line, &cloud).refuses(&["2 samples are missing", "--gaps skip"]);
    let json = on_file(&format!("{line} --gaps skip"), &cloud).json();
    assert_eq!((&json["slots"], &json["skipped"]), (&4032.into(), &2.into()));
}

#[test]
fn losses_match_the_reference() {
    for (name, link, [measured, any_order, independent]) in [
        (
            "bellcore-packets.txt",
            "40ms --rate 2.4Mbit/s --buffer 30kB",
            [0.0631499, 0.1805352, 0.003354775],
        ),
        (
            "bellcore-packets.txt",
            "40ms --rate 2.4Mbit/s --buffer 100kB",
            [0.02072399, 0.1805352, 3.723397e-7],
        ),
        (
            "bellcore-slots.txt",
            "1s --rate 1600B/s --buffer 20kB",
            [0.1216156, 0.4842427, 0.002953387],
        ),
        ("video-frames.txt", "1s --rate 150B/s --buffer 400B", [0.1019015, 0.1391247, 0.002043097]),
    ] {
        let Some(path) = trace_path(name) else { return };
        let run = on_file(&format!("trace --slot {link} --max-loss 1e-3 --json"), path);
        let json = run.json();
        assert_eq!((run.status, &json["independence_rejected"]), (1, &true.into()));
        brackets(&json["loss"]["measured"], measured, 1e-6, 1.000_001);
        brackets(&json["loss"]["independent"], independent, 1e-6, 1.011);
        assert!((ends(&json["loss"]["any_order"]).1 / any_order - 1.0).abs() < 1e-6);
    }
}

#[test]
fn the_table_sets_bellcore_against_independent_slots() {
    let Some(path) = trace_path("bellcore-packets.txt") else { return };
    let run = on_file("trace --slot 40ms --rate 2.4Mbit/s --buffer 100kB --max-loss 1e-3", &path);
    let text = run.out.replace('\n', " ");
    for words in ["verdict: violated", "loses 2.07%", "about 3.7e-7", "not independent"] {
        assert!(text.contains(words), "{words}: {run:?}");
    }
    for (cells, ratio) in [(16, 1.07), (128, 1.02)] {
        let line =
            format!("trace --slot 40ms --rate 2.4Mbit/s --buffer 30kB --cells {cells} --json");
        brackets(&on_file(&line, &path).json()["loss"]["independent"], 0.003354775, 1e-6, ratio);
    }
}
