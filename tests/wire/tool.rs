//! `qbound device`, against a server on a socket and on a pseudo-terminal that the test makes.

use std::io::{Read, Write};
use std::os::unix::net::UnixListener;
use std::process::Command;
use std::time::Duration;
use std::{fs, thread};

use qbound::Budget;
use qbound::wire::Server;
use serde_json::{Value, json};
use serialport::{SerialPort, TTYPort};
use tempfile::TempDir;

use crate::rig::{feed, server};

const PORT: &str = "--slot 10ms --rate 1.00001MB/s --buffer 20kB --window 995ms --max-loss 1%";
const BUCKET: &str = "--slot 10ms --rate 64.1kbit/s --burst 1500";
const MODEL: &str = "[[queue]]\nname = 'a'\nservice = 100\nbuffer = 10\nmax_loss = 1e-3\n";

fn serve(server: &mut Server, mut line: impl Read + Write, refines: bool) {
    let mut bytes = [0; 256];
    while let Ok(count @ 1..) = line.read(&mut bytes) {
        line.write_all(&feed(server, &bytes[..count]).concat()).ok();
        while refines && server.step(Budget::UNLIMITED) {}
    }
}

struct Tool {
    folder: TempDir,
    line: String,
}

impl Tool {
    fn on_socket(refines: bool) -> Self {
        let folder = TempDir::new().unwrap();
        let listener = UnixListener::bind(folder.path().join("board")).unwrap();
        thread::spawn(move || {
            let mut server = server();
            listener.incoming().for_each(|line| serve(&mut server, line.unwrap(), refines));
        });
        fs::write(folder.path().join("slots"), "5000\n".repeat(100)).unwrap();
        fs::write(folder.path().join("model.toml"), MODEL).unwrap();
        Self { folder, line: "--socket board --tries 60".into() }
    }

    /// Standard output and then standard error, of a run that must end with `status`.
    #[track_caller]
    fn text(&self, action: &str, status: i32) -> String {
        let output = Command::new(env!("CARGO_BIN_EXE_qbound"))
            .args(format!("device {} {action}", self.line).split(' '))
            .current_dir(self.folder.path())
            .output()
            .unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "{text}");
        text
    }

    #[track_caller]
    fn json(&self, action: &str, status: i32) -> Value {
        let text = self.text(&format!("{action} --json"), status);
        serde_json::from_str(text.lines().next().unwrap()).unwrap()
    }

    #[track_caller]
    fn refuses(&self, action: &str, complaint: &str) {
        let text = self.text(action, 2);
        assert!(text.contains(complaint), "{text}");
    }
}

#[test]
fn a_link_is_rounded_down_its_flows_up_and_the_status_follows_the_decision() {
    let tool = Tool::on_socket(true);
    let settings = tool.json(&format!("configure 0 {PORT}"), 0);
    assert_eq!(settings, json!({"service": 10_000, "buffer": 20_000, "window": 100}));
    assert_eq!(tool.json(&format!("request 0 1 {BUCKET}"), 3)["reason"], "warming_up");
    assert_eq!(tool.json("report 0 slots --slot 10ms", 0)["next_slot"], 100);
    assert_eq!(tool.json("report 0 slots --slot 10ms --first 30", 0)["passed_over"], 70);

    let admitted = tool.text(&format!("request 0 1 {BUCKET} --reserved"), 0);
    assert_eq!(admitted, "flow 1 is admitted\nloss <= 1e-2 is met: [0, 0] (measured window)\n");
    assert!(tool.text(&format!("request 0 1 {BUCKET} --reserved"), 0).contains("already"));
    let flows = json!([{"id": 1, "rate": 81, "burst": 1500, "reserved": true}]);
    assert_eq!(tool.json("flows 0", 0)["flows"], flows);
    assert_eq!(tool.json("query 0", 0)["flows"], 1);
    tool.refuses(&format!("configure 0 {PORT}"), "release its flows");

    assert_eq!(tool.json("gap 0 --slots 5", 0)["next_slot"], 135);
    assert!(tool.text("query 0", 3).contains("the window has a gap"));
    assert_eq!(
        [0, 0].map(|status| tool.json("release 0 1", status)["released"].clone()),
        [true, false]
    );
    tool.text("reset 0", 0);
    tool.refuses("query 0", "configure or restore");
}

#[test]
fn networks_and_histograms_are_waited_for() {
    let tool = Tool::on_socket(true);
    assert_eq!(tool.json("configure 1 --model model.toml", 0)["queues"], json!(["a"]));
    let finding = &tool.json("request 1 1 --queue 0 --packets 50", 0)["finding"];
    let [lo, hi] = [0, 1].map(|end| finding["bound"][end].as_f64().unwrap());
    assert!(lo <= 1.0 / 2047.0 && (1.0 / 2047.0..1e-3).contains(&hi));
    assert_eq!(tool.json("request 1 2 --queue 0 --packets 50", 1)["reason"], "violated");
    assert_eq!(tool.json("query 1", 0)["finding"], *finding);

    tool.text(&format!("configure 2 {PORT}"), 0);
    assert_eq!(tool.json("histogram 2", 0)["histogram"], Value::Null);
    tool.text("report 2 slots --slot 10ms", 0);
    assert_eq!(tool.text("histogram 2", 0), "from (B)  slots  bytes\n4992      100    500000\n");
    tool.text("request 2 1 --sizes 2kB:25%,0:75%", 0);
    assert_eq!(tool.text("flows 2", 0), "id  flow\n1   0:0.75,2000:0.25\n");
}

#[test]
fn json_keeps_the_keys_of_the_first_release() {
    let tool = Tool::on_socket(true);
    let actions = [
        ("units".into(), 0),
        (format!("configure 0 {PORT}"), 0),
        ("configure 1 --model model.toml".into(), 0),
        (format!("configure 2 {PORT}"), 0),
        (format!("request 0 1 {BUCKET}"), 3),
        ("query 0".into(), 3),
        ("report 0 slots --slot 10ms".into(), 0),
        ("report 2 slots --slot 10ms".into(), 0),
        (format!("request 0 1 {BUCKET}"), 0),
        ("request 1 1 --queue 0 --packets 50".into(), 0),
        ("request 2 1 --sizes 2kB:1".into(), 0),
        ("flows 0".into(), 0),
        ("flows 1".into(), 0),
        ("flows 2".into(), 0),
        ("histogram 2".into(), 0),
        ("release 0 1".into(), 0),
        ("gap 0".into(), 0),
        ("save state".into(), 0),
        ("restore state".into(), 0),
    ];
    let answers = actions.map(|(action, status): (String, _)| {
        (action.split(' ').next().unwrap().to_owned(), tool.json(&action, status))
    });
    crate::shape::assert_kept(include_str!("../data/device-keys-v1.txt"), &answers);
}

#[test]
fn a_time_limit_leaves_no_request_open() {
    let tool = Tool::on_socket(false);
    tool.text("configure 1 --model model.toml", 0);
    let answer = tool.json("request 1 1 --queue 0 --packets 5 --time-limit 0", 3);
    assert_eq!(answer["reason"], "undecided");
    assert_eq!(tool.json("query 1 --time-limit 0", 3)["pending"], Value::Null);
}

#[test]
fn slots_after_a_restore_follow_a_gap_unless_they_are_numbered() {
    let tool = Tool::on_socket(true);
    tool.text(&format!("configure 0 {PORT}"), 0);
    tool.text("report 0 slots --slot 10ms", 0);
    tool.text("save state", 0);
    for (first, gap) in [("", true), (" --first 100", false)] {
        tool.text("restore state", 0);
        assert_eq!(tool.json("query 0", 3)["paused"], true);
        assert_eq!(tool.json(&format!("report 0 slots --slot 10ms{first}"), 0)["gap"], gap);
    }
    tool.refuses("restore slots", "not saved state");
    tool.refuses("restore missing", "cannot read");
    tool.refuses("save board", "not a regular file");
}

#[test]
fn mistakes_are_named() {
    let tool = Tool::on_socket(true);
    tool.text(&format!("configure 0 {PORT}"), 0);
    tool.refuses(&format!("configure 1 {PORT}"), "--model");
    tool.refuses("configure 0 --model model.toml", "--rate");
    tool.refuses("configure 0 --rate 1MB/s", "--window");
    tool.refuses(&format!("configure 0 {PORT} --insist"), "--insist");
    tool.refuses(&format!("configure 3 {PORT}"), "no unit 3");
    tool.refuses("request 0 1", "--burst");
    tool.refuses("request 0 1 --slot 1s --rate 5GB/s --burst 0", "past the limit");
    tool.refuses("request 0 1 --queue 0 --packets 5", "is a link");
    let holed = "time,bytes\n2024-01-01 00:00:00,5\n2024-01-01 00:00:01,5\n2024-01-01 00:00:02,5\n2024-01-01 00:00:09,5\n";
    fs::write(tool.folder.path().join("holed.csv"), holed).unwrap();
    tool.refuses("report 0 holed.csv --kind amounts --gaps skip", "a device must be told");
    assert_eq!(tool.json("query 0", 3)["next_slot"], 0);
}

#[test]
fn a_missing_or_silent_device_is_an_error() {
    let mut tool = Tool { folder: TempDir::new().unwrap(), line: "--socket board".into() };
    tool.refuses("units", "cannot open");
    let _silent = UnixListener::bind(tool.folder.path().join("board")).unwrap();
    tool.line += " --timeout 1ms --tries 2";
    tool.refuses("units", "does not reply");
}

#[test]
fn a_serial_port_serves_as_well_as_a_socket() {
    let (mut board, port) = TTYPort::pair().unwrap();
    board.set_timeout(Duration::from_secs(600)).unwrap();
    thread::spawn(move || serve(&mut server(), board, true));
    let line = format!("--serial {} --tries 60", port.name().unwrap());
    let tool = Tool { folder: TempDir::new().unwrap(), line };
    assert_eq!(tool.json("units", 0)["units"], json!(["link", "network", "histogram"]));
}
