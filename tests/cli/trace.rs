//! `qbound trace` on clean input: the contract, slotting and the report.

use num_rational::BigRational;

use crate::common::exact;
use crate::tool::{brackets, ends, on, reads_as, trace};

/// Long runs of busy slots, which no independent source would give.
fn bursts() -> String {
    (0..2000).map(|slot| if slot / 50 % 4 == 0 { "200\n" } else { "10\n" }).collect()
}

#[test]
fn exit_status_follows_the_verdict() {
    for (flags, status, verdict) in [
        ("", 0, None),
        ("--max-loss 0.25", 0, Some("met")),
        ("--max-loss 24%", 1, Some("violated")),
        ("--max-loss 0.3 --assume any-order", 3, Some("undecided")),
        ("--max-loss 0.3 --assume independent", 1, Some("violated")),
    ] {
        let run = trace(&format!("--slot 1s {flags}"), "200\n0\n200\n0\n");
        assert_eq!((run.status, run.json()["verdict"].as_str()), (status, verdict), "{flags}");
    }
}

#[test]
fn each_assumption_has_its_own_loss_backlog_and_delay() {
    let json = trace("--slot 1s", "200\n0\n200\n0\n").json();
    assert_eq!((&json["slots"], &json["bytes"]), (&4.into(), &400.into()));
    assert_eq!(json["independence_rejected"], false);
    assert_eq!(ends(&json["loss"]["measured"]), (0.25, 0.25));
    assert_eq!(ends(&json["loss"]["any_order"]).1, 0.5);
    // The buffer is full after every busy slot, so a busy slot loses 50 or 100 with equal chances.
    brackets(&json["loss"]["independent"], 0.375, 0.0, 1.01);
    brackets(&json["backlog"]["measured"], 25.0, 0.0, 1.0);
    brackets(&json["backlog"]["independent"], 25.0, 0.0, 1.02);
    brackets(&json["delay"]["measured"], 1.0 / 3.0, 1e-15, 1.0001);
    brackets(&json["delay"]["independent"], 0.4, 0.0, 1.05);
}

#[test]
fn a_packet_on_a_boundary_starts_the_next_slot() {
    // In f64, 0.3 / 0.1 is below 3, and these epoch times lose their nanoseconds.
    for start in [0_u64, 1_700_000_000] {
        let list = format!(
            "{start}.000000001 1\n{start}.100000000 2\n{start}.100000001 300\n{start}.300000001 8\n"
        );
        let json = on("trace --slot 100ms --rate 10B/s --buffer 0 --json", list).json();
        assert_eq!(json["slots"], 4);
        brackets(&json["loss"]["measured"], (2.0 + 299.0 + 7.0) / 311.0, 1e-15, 1.0001);
    }
}

#[test]
fn slots_start_at_the_earliest_packet_wherever_it_is_listed() {
    reads_as("", "5.9 100\n7.6 30\n5.5 200\n6.5 7\n", &[300, 7, 30]);
}

#[test]
fn a_long_shuffled_list_gives_what_the_sorted_one_does() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut lines: Vec<_> = (0..70_000)
        .map(|n| {
            format!("{}.{:03} {}\n", n / 100, n % 100 * 10 + random.u32(0..10), random.u32(0..3))
        })
        .collect();
    let sorted = trace("--slot 1s", lines.concat()).json();
    random.shuffle(&mut lines);
    assert_eq!(trace("--slot 1s", lines.concat()).json(), sorted);
    assert_eq!(sorted["packets"], 70_000);
}

#[test]
fn fractional_links_and_amounts_match_exact_arithmetic() {
    let mut random = fastrand::Rng::with_seed(11);
    let ratio = |top: u64, bottom: u64| BigRational::new(top.into(), bottom.into());
    for _ in 0..25 {
        let (bits, millis, tenths) = (random.u64(1..9000), random.u64(1..99), random.u64(0..900));
        let amounts: Vec<u64> = (0..40).map(|_| random.u64(0..9000)).collect();
        let (service, buffer) = (ratio(bits * millis, 8000), ratio(tenths, 10));
        let (mut backlog, mut lost, mut waited) = (ratio(0, 1), ratio(0, 1), ratio(0, 1));
        for amount in &amounts {
            let content = (backlog + ratio(*amount, 100) - &service).max(ratio(0, 1));
            backlog = content.clone().min(buffer.clone());
            lost += content - &backlog;
            waited += &backlog;
        }
        let total = ratio(amounts.iter().sum(), 100);
        let series: String =
            amounts.iter().map(|a| format!("{}.{:02}\n", a / 100, a % 100)).collect();
        let link = format!("--slot {millis}ms --rate {bits}bit/s --buffer {tenths}e-1B");
        let json = on(&format!("trace {link} --json"), series).json();
        let delay = &waited / (&total - &lost) * ratio(millis, 1000);
        for (key, truth) in
            [("loss", lost / total), ("backlog", waited / ratio(40, 1)), ("delay", delay)]
        {
            let (lo, hi) = ends(&json[key]["measured"]);
            assert!(exact(lo) <= truth && truth <= exact(hi), "{key} at {link}");
            assert!(hi - lo <= 1e-9 * hi.max(1.0), "{key} at {link}");
        }
    }
}

#[test]
fn a_verdict_on_rejected_independence_says_so() {
    let run = on(
        "trace --slot 1s --rate 100B/s --buffer 2kB --max-loss 1e-3 --assume independent",
        bursts(),
    );
    assert_eq!(run.status, 0);
    run.mentions(&["rejects independence"]);
    assert!(run.out.contains("not independent") && run.out.contains("times less"), "{run:?}");
    assert!(run.out.lines().last().unwrap().contains("do not rely on it"), "{run:?}");
}

#[test]
fn a_sample_without_loss_does_not_prove_that_its_source_has_none() {
    let mut random = fastrand::Rng::with_seed(5);
    let series: String = (0..1000).map(|_| format!("{}\n", random.u32(0..90))).collect();
    let json = trace("--slot 1s --peak 1kB/s", &series).json();
    assert_eq!(ends(&json["loss"]["independent"]), (0.0, 0.0));
    // One slot in a thousand could be at the peak, and lose 850 bytes of 45,000.
    let (lo, hi) = ends(&json["source"]["loss"]);
    assert!(lo == 0.0 && (0.018..0.5).contains(&hi), "{json}");
    trace("--slot 1s --peak 10B/s", &series).refuses(&["--peak", "busiest"]);
}

#[test]
fn bursts_inside_a_slot_are_warned_of() {
    let burst = "0.001 30\n0.002 30\n0.003 30\n";
    let run = trace("--slot 1s --max-loss 0.01", burst);
    assert_eq!((run.status, &run.json()["packet_replay"]["lost_packets"]), (0, &2.into()));
    run.mentions(&["too hopeful", "misses the target"]);
    assert_eq!(trace("--slot 1s --max-loss 0.01", "0.0 30\n0.3 30\n0.7 30\n").err, "");
}

#[test]
fn a_clock_jump_is_named_and_can_be_left_out() {
    let list = "0.0 10\n1.5 20\n157788001.7 300\n157788002.8 5\n";
    trace("--slot 1s", list).refuses(&["5 years", "line 2", "line 3", "--gaps skip"]);
    reads_as("--gaps skip", list, &[10, 20, 300, 5]).mentions(&["clock jumps"]);
    trace("--slot 1s --max-silence 2000d", list).refuses(&["limit of 50,000,000 slots"]);
}

#[test]
fn bad_flags_and_files_are_named() {
    let series = "1\n2\n";
    for (flags, word) in [
        ("--slot 40 --rate 1kB/s --buffer 1kB", "needs a unit"),
        ("--slot 0s --rate 1kB/s --buffer 1kB", "above zero"),
        ("--slot 1s --rate 1kB --buffer 1kB", "--rate"),
        ("--slot 1s --rate 1kB/s --buffer -1", "negative"),
        ("--slot 1s --rate 1kB/s --buffer 1kB --max-loss 2", "from 0 to 1"),
        ("--slot 1s --rate 1kB/s --buffer 1kB --cells 0", "--cells"),
        ("--rate 1kB/s --buffer 1kB", "--slot"),
    ] {
        on(&format!("trace {flags}"), series).refuses(&[word]);
    }
    trace("--slot 1s", "").refuses(&["empty"]);
    trace("--slot 1s", "time,bytes\n").refuses(&["no rows"]);
    trace("--slot 1s", "1\n-2\n").refuses(&["line 2", "negative"]);
    trace("--slot 1s", "1\n1e30\n").refuses(&["line 2", "too large"]);
    trace("--slot 1s", "9".repeat(2 << 20)).refuses(&["line 1", "1 MiB"]);
    trace("--slot 1s", b"PK\x03\x04").refuses(&["CSV"]);
    trace("--slot 1s", b"\x7fELF\x02\x01\0\0\0\0").refuses(&["neither text"]);
}

#[test]
fn silence_loses_nothing() {
    let json = trace("--slot 1s --max-loss 0", "0\n0\n").json();
    assert_eq!(json["verdict"], "met");
    assert_eq!(ends(&json["loss"]["independent"]), (0.0, 0.0));
}
