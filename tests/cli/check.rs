//! `qbound check` and model files.

use crate::tool::{brackets, ends, on};

pub const EDGE_CORE: &str = include_str!("../../examples/models/edge-core.toml");
pub const FEEDBACK: &str = include_str!("../../examples/models/feedback.toml");
/// At load 1 every length from 0 to 4 is equally likely.
const SINGLE: &str = "[[queue]]\nname = \"port\"\narrival = 100\nservice = 100\nbuffer = 4\n";
/// With one place each, the states 00, 10, 01 and 11 have probabilities 2, 3, 2 and 1 in 8.
const TANDEM: &str = "[[queue]]\nname = 'a'\narrival = 1\nservice = 1\nbuffer = 1\nroute = { b = 1 }\n\
                      [[queue]]\nname = 'b'\nservice = 1\nbuffer = 1\n";

#[test]
fn json_has_five_measures_for_each_queue() {
    let run = on("check --json", SINGLE);
    let json = run.json();
    assert!(run.status == 0 && json["verdict"].is_null());
    assert_eq!(json["queues"][0]["name"], "port");
    for (key, truth) in
        [("full", 0.2), ("loss", 0.2), ("length", 2.0), ("throughput", 80.0), ("delay", 0.025)]
    {
        brackets(&json["queues"][0][key], truth, 1e-15, 1.000_001);
    }
}

#[test]
fn exit_status_follows_the_worst_target() {
    for (targets, status, verdict) in [
        ("max_loss = 0.21\nmax_delay = '26ms'", 0, "met"),
        ("max_loss = 0.21\nmax_delay = 0.024", 1, "violated"),
        ("max_full = '19%'", 1, "violated"),
        ("[[path]]\nqueues = ['port']\nmax_delay = '24ms'", 1, "violated"),
    ] {
        let model = format!("{SINGLE}{targets}");
        let run = on("check --json", &model);
        assert_eq!((run.status, &run.json()["verdict"]), (status, &verdict.into()), "{targets}");
        assert!(on("check", &model).out.ends_with(&format!("verdict: {verdict}\n")));
    }
    assert_eq!(on("check", EDGE_CORE).status, 0);
}

#[test]
fn the_table_shows_enough_digits_to_bear_out_its_verdict() {
    let run = on("check", format!("{SINGLE}max_loss = 0.2000001"));
    assert!(run.out.contains("[0.1999999, 0.2000001]  met"), "{run:?}");
}

#[test]
fn precision_is_reached_for_every_measure_and_path() {
    let model = format!("{TANDEM}[[path]]\nqueues = ['a', 'b']\nmax_delay = 3");
    let json = on("check --json --precision 1e-6 --all-measures", model).json();
    for (key, truth) in
        [("full", 0.375), ("loss", 0.25), ("length", 0.375), ("throughput", 0.375), ("delay", 1.0)]
    {
        brackets(&json["queues"][1][key], truth, 1e-15, 1.000_001_1);
    }
    brackets(&json["paths"][0]["delay"], 2.0, 0.0, 1.000_001_1);
    assert!(json["stopped"].is_null());
}

#[test]
fn little_memory_or_time_leaves_a_target_undecided_but_bounded() {
    let decided = on("check --json --precision 1%", FEEDBACK);
    let (lo, hi) = ends(&decided.json()["queues"][3]["full"]);
    assert!(decided.status == 0 && hi <= lo * 1.0101, "{decided:?}");
    for (flags, cause) in
        [("--memory 0", "memory"), ("--memory 1KiB", "memory"), ("--time-limit 0s", "time_limit")]
    {
        let run = on(&format!("check --json {flags}"), FEEDBACK);
        assert_eq!((run.status, &run.json()["stopped"]), (3, &cause.into()), "{flags}");
        let wide = ends(&run.json()["queues"][3]["full"]);
        assert!(wide.0 <= lo && hi <= wide.1, "{flags}");
    }
}

#[test]
fn memory_is_not_blamed_where_more_would_not_help() {
    let run = on("check --json --precision 1e-18", SINGLE);
    assert_eq!(run.json()["stopped"], "method");
    run.mentions(&["would not help"]);
}

#[test]
fn once_time_is_up_no_further_target_is_worked_on() {
    let queue = |n: usize| {
        let keys = "arrival = 36\nservice = 100\nbuffer = 20\nmax_loss = 0.0115";
        format!("[[queue]]\nname = {n}\n{keys}\nroute = {{ {} = 0.6 }}\n", (n + 1) % 16)
    };
    let ring: String = (0..16).map(queue).collect();
    let stopped = on("check --json --time-limit 0", &ring).json();
    assert_eq!(stopped["stopped"], "time_limit");
    assert_eq!(
        stopped["queues"],
        on("check --json", ring.replace("max_loss", "#")).json()["queues"]
    );
}

#[test]
fn a_moment_is_bounded_from_either_start() {
    let model = "[[queue]]\nname = 'q'\narrival = 1\nservice = 3\nbuffer = 1\n";
    let decay = (-2.0_f64).exp();
    for (start, truth) in [("empty", 0.25 * (1.0 - decay)), ("full", 0.25 + 0.75 * decay)] {
        let json = on(&format!("check --json --at 500ms --start {start}"), model).json();
        brackets(&json["queues"][0]["full"], truth, 1e-15, 1.01);
    }
}

#[test]
fn spellings_of_a_model_agree() {
    let wanted = on("check --json", EDGE_CORE).json();
    let utf16: Vec<u8> =
        format!("\u{feff}{EDGE_CORE}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(on("check --json", utf16).json(), wanted);
    assert_eq!(
        on("check --json", [b"# Z\xfcrich\n", EDGE_CORE.as_bytes()].concat()).json(),
        wanted
    );
    for model in [
        EDGE_CORE.replace('\n', "\r"),
        EDGE_CORE.replace(" = ", "\u{a0}= "),
        EDGE_CORE
            .replace("\"10k\"", "10_000")
            .replace("\"5k\"", "\"5 kpps\"")
            .replace("0.8", "\"80%\""),
        EDGE_CORE.replace("\"1ms\"", "0.001").replace("= 20", "= 20.0").replace("version = 1", ""),
        format!("```toml\n{EDGE_CORE}```\n"),
    ] {
        assert_eq!(on("check --json", &model).json(), wanted, "{model}");
    }
}

#[test]
fn mistakes_name_their_line() {
    for (from, to, words) in [
        ("max_loss", "max_los", ["line 15", "did you mean `max_loss`"]),
        ("core = 0.8", "cor = 0.8", ["line 9", "did you mean `core`"]),
        ("[\"edge\", ", "[\"Edge\", ", ["line 19", "did you mean `edge`"]),
        ("[[path]]", "[[paths]]", ["line 17", "did you mean `path`"]),
        ("[[path]]", "[path]", ["line 17", "[[path]]"]),
        ("core = 0.8", "core = 0.8, edge = 0.3", ["line 9", "at most 1"]),
        ("name = \"core\"", "name = \"edge\"", ["line 12", "already"]),
        ("name = \"core\"", "", ["line 11", "no `name`"]),
        ("\"5k\"", "-5", ["line 6", "negative"]),
        ("\"5k\"", "nan", ["line 6", "number"]),
        ("\"5k\"", "\"5Mbit/s\"", ["line 6", "counts packets"]),
        ("\"10k\"", "0", ["line 7", "above zero"]),
        ("= 20", "= 2.5", ["line 8", "whole number"]),
        ("1e-6", "true", ["line 15", "must be a number"]),
        ("\"1ms\"", "1ms", ["line 20", "needs quotes"]),
        ("version = 1", "version = 2\nnovelty = 1", ["line 2", "version 1"]),
    ] {
        on("check", EDGE_CORE.replace(from, to)).refuses(&words);
    }
    on("check", "# nothing\n").refuses(&["no [[queue]]"]);
    on("check", SINGLE.repeat(1025)).refuses(&["limit of 1024"]);
}

#[test]
fn routing_typed_as_decimals_may_sum_to_one() {
    let shares: Vec<_> = (0..10).map(|n| format!("q{n} = 0.1")).collect();
    let mut model = format!("{SINGLE}route = {{ {} }}\n", shares.join(", "));
    (0..10).for_each(|n| model += &format!("[[queue]]\nname = 'q{n}'\nservice = 50\nbuffer = 5\n"));
    assert_eq!(on("check --json", model).json()["queues"].as_array().unwrap().len(), 11);
}

#[test]
fn names_stay_text() {
    let model = SINGLE.replace("port", "a\\\"<\\u001b[2J");
    assert_eq!(on("check --json", &model).json()["queues"][0]["name"], "a\"<\u{1b}[2J");
    assert!(!on("check", &model).out.contains('\u{1b}'));
    assert!(!on("check", SINGLE.replace("port", "a\u{202e}")).out.contains('\u{202e}'));
    for key in ["max_loss", "arrival"] {
        let run = on("check", SINGLE.replace("arrival = 100", &format!("{key} = \"1\\u001bc\"")));
        run.refuses(&["no unit here"]);
        assert!(!run.err.contains('\u{1b}'));
    }
}
