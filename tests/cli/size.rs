//! `qbound size`, held to what `trace` and `check` say of its answers.

use crate::check::EDGE_CORE;
use crate::tool::{brackets, ends, on};

fn series() -> String {
    let mut random = fastrand::Rng::with_seed(9);
    (0..500).map(|_| format!("{}\n", random.u32(0..2000))).collect()
}

fn found(flags: &str, input: &str) -> f64 {
    let run = on(&format!("size --json {flags}"), input);
    assert_eq!((run.status, &run.json()["verdict"]), (0, &"met".into()), "{run:?}");
    run.json()["value"].as_f64().unwrap()
}

#[test]
fn a_sized_link_meets_the_target_and_one_step_less_does_not() {
    let series = series();
    for assume in ["measured", "any-order", "independent"] {
        // A slot of 30 ms makes most rates a fraction of a byte that no float holds.
        let common = format!("--slot 30ms --max-loss 1e-3 --assume {assume}");
        let status = |rate: f64, buffer: f64| {
            on(&format!("trace {common} --rate {rate}bit/s --buffer {buffer}B"), &series).status
        };
        let rate = found(&format!("{common} --buffer 2kB --step 1001bit/s"), &series);
        assert!(
            rate % 1001.0 == 0.0 && status(rate, 2000.0) == 0 && status(rate - 1001.0, 2000.0) != 0
        );
        let extra = found(&format!("{common} --buffer 2kB --rate 1Mbit/s"), &series);
        assert!(status(1e6 - extra, 2000.0) == 0 && status(1e6 - extra - 100.0, 2000.0) != 0);
        if assume != "any-order" {
            let buffer = found(&format!("{common} --rate 320kbit/s --step 10B"), &series);
            assert!(status(32e4, buffer) == 0 && status(32e4, buffer - 10.0) != 0);
        }
    }
}

#[test]
fn a_step_that_no_float_holds_gives_the_multiple_that_was_tried() {
    for tenths in [3, 21, 42, 57] {
        let loss = (1000.5 - f64::from(tenths)) / 1000.0;
        let flags = format!("--slot 1s --buffer 0 --step 0.3B/s --max-loss {loss}");
        let answer = on(&format!("size --json {flags}"), "100\n").json();
        assert_eq!(answer["value"], f64::from(tenths * 8) / 10.0);
        brackets(&answer["target"]["bound"], loss - 0.0005, 1e-15, 1.0 + 1e-12);
    }
}

#[test]
fn rounding_the_link_proves_nothing_impossible() {
    // The link holds the slot exactly, and the floats below its sizes do not.
    let run = on("size --json --slot 1s --rate 100.1B/s --buffer 0.9B --max-loss 0", "101\n");
    assert_eq!((run.status, ends(&run.json()["target"]["bound"]).0), (3, 0.0), "{run:?}");
}

#[test]
fn the_buffer_for_no_loss_is_the_peak_backlog() {
    assert_eq!(found("--slot 1s --rate 100B/s --max-loss 0", "250\n130\n0\n0\n"), 180.0);
}

#[test]
fn a_sized_queue_meets_every_target_and_one_step_less_does_not() {
    let (edge, core) = EDGE_CORE.split_once("name = \"core\"").unwrap();
    let status = |from: &str, to: String| {
        on("check", format!("{edge}name = \"core\"{}", core.replace(from, &to))).status
    };
    let buffer = found("", EDGE_CORE);
    assert_eq!([buffer, buffer - 1.0].map(|value| status("= 20", format!("= {value}"))), [0, 1]);
    let rate = found("--find rate --step 50", EDGE_CORE);
    assert_eq!([rate, rate - 50.0].map(|value| status("\"10k\"", value.to_string())), [0, 1]);
    let extra = found("--queue core --find headroom --step 50", EDGE_CORE);
    let with_extra = |value| status("max_loss", format!("arrival = {value}\nmax_loss"));
    assert_eq!([extra, extra + 50.0].map(with_extra), [0, 1]);
}

#[test]
fn it_says_when_no_value_can_do() {
    let overloaded =
        "[[queue]]\nname = 'q'\narrival = 2\nservice = 1\nbuffer = 5\nmax_loss = 0.1\n";
    let run = on("size", overloaded);
    assert!(run.status == 1 && run.out.contains("none can meet"), "{run:?}");
    let run = on("size --json --slot 1s --rate 10B/s --buffer 0 --max-loss 0.01", series());
    assert!(run.status == 1 && run.json()["value"].is_null(), "{run:?}");
}

#[test]
fn what_is_missing_is_named() {
    on("size --slot 1s --rate 1kB/s", series()).refuses(&["--max-loss"]);
    on("size --slot 1s --max-loss 0.1", series()).refuses(&["--rate", "--buffer"]);
    on("size --queue cor", EDGE_CORE).refuses(&["did you mean `core`"]);
    on("size --step 0.5", EDGE_CORE).refuses(&["--step", "whole"]);
    on("size", "[[queue]]\nname = 'q'\nservice = 1\nbuffer = 5\n").refuses(&["no target"]);
}
