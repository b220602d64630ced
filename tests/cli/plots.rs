//! `--plot`.

use std::fs;

use crate::tool::{Run, on};

const SERIES: &str = "200\n0\n130\n20\n0\n90\n";
const TRACE: &str = "trace --slot 1s --rate 100B/s --buffer 50B --max-loss 0.5";
const MODEL: &str =
    "[[queue]]\nname = '<b>&\"'\narrival = 1\nservice = 2\nbuffer = 5\nmax_loss = 0.1\n";

fn plot(line: &str, input: &str) -> (Run, String) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("plot.svg");
    let run = on(&format!("{line} --plot {}", file.display()), input);
    let svg = fs::read_to_string(file).unwrap_or_else(|_| panic!("{run:?}"));
    assert!(svg.starts_with("<svg") && svg.trim_end().ends_with("</svg>") && !svg.contains("NaN"));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    (run, svg)
}

#[test]
fn a_trace_has_four_panels_and_the_same_result() {
    let (run, svg) = plot(TRACE, SERIES);
    assert_eq!((run.status, run.out), (0, on(TRACE, SERIES).out));
    for words in
        ["against buffer", "against rate", "bounding bins", "memory grows", "any-order", "target"]
    {
        assert!(svg.contains(words), "{words}");
    }
    assert_eq!(svg.matches("<polygon").count(), 3 + 3 + 1);
    assert_eq!(plot(&format!("{TRACE} --panels rate"), SERIES).1.matches("<polygon").count(), 3);
}

#[test]
fn odd_traces_and_sizings_can_be_drawn() {
    for (line, input) in [
        ("trace --slot 1s --rate 100B/s --buffer 0 --max-loss 0", "0\n"),
        ("trace --slot 1ns --rate 1bit/s --buffer 1TB", "7\n7\n"),
        ("size --slot 1s --buffer 1kB --max-loss 0.1", SERIES),
        ("size", MODEL),
    ] {
        assert_eq!(plot(line, input).0.status, 0, "{line}");
    }
}

#[test]
fn the_rates_reach_one_that_meets_the_target() {
    let line = "trace --slot 1s --rate 100B/s --buffer 0 --max-loss 0.01 --panels rate";
    let svg = plot(line, &("0\n".repeat(999) + "200000\n")).1;
    assert!(svg.contains("rate (Mbit/s)"));
}

#[test]
fn a_name_stays_text() {
    let svg = plot("check", MODEL).1;
    assert!(svg.contains("&lt;b&gt;&amp;") && !svg.contains("<b>"));
}

#[test]
fn a_failure_leaves_the_folder_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let old = folder.path().join("old.svg");
    fs::write(&old, "old").unwrap();
    let to = |name: &str| format!("--plot {}", folder.path().join(name).display());
    on(&format!("{TRACE} {}", to("old.svg")), "junk").refuses(&["no rows"]);
    on(&format!("{TRACE} {}", to("absent/new.svg")), SERIES).refuses(&["no folder"]);
    on(&format!("{TRACE} {}", to("new.png")), SERIES).refuses(&[".svg"]);
    on(&format!("check --panels histogram {}", to("old.svg")), MODEL).refuses(&["no histogram"]);
    assert_eq!(fs::read_to_string(old).unwrap(), "old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}
