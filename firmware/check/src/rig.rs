//! A board, a bad line and the `qbound` tool, in a folder of their own.

use std::os::unix::net::UnixListener;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use tempfile::TempDir;

use crate::qemu::Qemu;
use crate::relay::Relay;

const BOOT_LIMIT: Duration = Duration::from_secs(30);
/// A short time-out gets over lost frames quickly, and many tries outlast a busy machine.
const LINE: &str = "device --socket tool --timeout 50ms --tries 600 --json";

pub struct Rig {
    board: Option<Qemu>,
    pub relay: Arc<Relay>,
    folder: TempDir,
    elf: PathBuf,
    tool: PathBuf,
}

impl Rig {
    pub fn start(elf: &Path, tool: &Path) -> Result<Self> {
        let folder: TempDir = TempDir::new()?;
        let relay: Arc<Relay> = Relay::start(
            UnixListener::bind(folder.path().join("board"))?,
            UnixListener::bind(folder.path().join("tool"))?,
        );
        let mut rig: Self =
            Self { board: None, relay, folder, elf: elf.to_owned(), tool: tool.canonicalize()? };
        rig.power_cycle()?;
        Ok(rig)
    }

    /// Ends the emulator without warning, and starts a new one.
    pub fn power_cycle(&mut self) -> Result<()> {
        self.board = None;
        self.await_board(false)?;
        let socket: String = self.path("board").display().to_string().replace(',', ",,");
        self.board = Some(Qemu::start(&self.elf, &format!("unix:{socket}"))?);
        self.await_board(true)
    }

    /// Where the tool finds a file of this name.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Runs `qbound device`, whatever comes of it. No word of `action` holds a space.
    pub fn attempt(&self, action: &str) -> Result<Output> {
        Command::new(&self.tool)
            .args(LINE.split(' ').chain(action.split_whitespace()))
            .current_dir(self.folder.path())
            .output()
            .context("cannot run qbound")
    }

    /// The answer to an action that must not be an error.
    pub fn run(&self, action: &str) -> Result<Value> {
        let output: Output = self.attempt(action)?;
        serde_json::from_slice(&output.stdout).with_context(|| {
            let log: Option<Result<Vec<String>>> = self.board.as_ref().map(Qemu::log);
            let complaint: String = String::from_utf8_lossy(&output.stderr).into();
            format!("`qbound device {action}` failed: {complaint}the board's log: {log:?}")
        })
    }

    fn await_board(&self, is_present: bool) -> Result<()> {
        let start: Instant = Instant::now();
        while self.relay.has_board() != is_present {
            ensure!(start.elapsed() < BOOT_LIMIT, "the emulator does not start or stop");
            thread::sleep(Duration::from_millis(10));
        }
        Ok(())
    }
}
