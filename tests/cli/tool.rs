//! Running the tool, and reading what it says.

use std::ffi::OsStr;
use std::io::Write;
use std::process::{Command, Output, Stdio};

use serde_json::Value;

/// A link that most tests do not care about.
pub const LINK: &str = "--rate 100B/s --buffer 50B";

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code().expect("an exit status, not a signal"),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Run {
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("no JSON: {self:?}"))
    }

    /// Asserts a refusal of bad input whose message has all of `words`.
    #[track_caller]
    pub fn refuses(&self, words: &[&str]) {
        assert_eq!((self.status, self.out.as_str()), (2, ""), "{self:?}");
        self.mentions(words);
    }

    #[track_caller]
    pub fn mentions(&self, words: &[&str]) {
        for word in words {
            assert!(self.err.contains(word), "no `{word}` in {self:?}");
        }
    }
}

/// `qbound SUBCOMMAND FILE FLAGS`, where `line` is the subcommand and the flags.
pub fn command(line: &str, file: impl AsRef<OsStr>) -> Command {
    let mut words = line.split_whitespace();
    let mut command = Command::new(env!("CARGO_BIN_EXE_qbound"));
    command.args(words.next()).arg(file).args(words);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn on_file(line: &str, file: impl AsRef<OsStr>) -> Run {
    command(line, file).output().unwrap().into()
}

/// Runs the tool with `input` on standard input.
pub fn on(line: &str, input: impl AsRef<[u8]>) -> Run {
    let mut child = command(line, "-").spawn().unwrap();
    // The tool may refuse its input before it has read it all.
    let _ = child.stdin.take().unwrap().write_all(input.as_ref());
    child.wait_with_output().unwrap().into()
}

pub fn trace(flags: &str, input: impl AsRef<[u8]>) -> Run {
    on(&format!("trace {LINK} --json {flags}"), input)
}

/// Asserts that `input` is read as these bytes per slot of one second, by all that follows from them.
#[track_caller]
pub fn reads_as(flags: &str, input: impl AsRef<[u8]>, slots: &[u64]) -> Run {
    let run = trace(&format!("--slot 1s {flags}"), input);
    let series: String = slots.iter().map(|bytes| format!("{bytes}\n")).collect();
    let (got, wanted) = (run.json(), trace("--slot 1s", series).json());
    assert_eq!(got["slots"], slots.len(), "{run:?}");
    assert_eq!(got["bytes"], slots.iter().sum::<u64>(), "{run:?}");
    for key in ["loss", "backlog"] {
        assert_eq!(got[key], wanted[key], "{run:?}");
    }
    run
}

/// The ends of an interval in JSON.
#[track_caller]
pub fn ends(interval: &Value) -> (f64, f64) {
    (interval[0].as_f64().expect("an interval"), interval[1].as_f64().unwrap_or(f64::INFINITY))
}

/// Asserts that `interval` holds `truth`, known to a relative `error`, and has at most `ratio`.
#[track_caller]
pub fn brackets(interval: &Value, truth: f64, error: f64, ratio: f64) {
    let (lo, hi) = ends(interval);
    assert!(
        lo <= truth * (1.0 + error) && truth * (1.0 - error) <= hi,
        "{interval} misses {truth}"
    );
    assert!(hi <= lo * ratio, "{interval} is wide");
}
