//! The emulator, and the defmt log that firmware writes through it.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use defmt_decoder::{DecodeError, StreamDecoder, Table};
use tempfile::NamedTempFile;

/// A running board. Dropping it cuts the power.
pub struct Qemu {
    process: Child,
    elf: PathBuf,
    log: NamedTempFile,
}

impl Qemu {
    /// `serial` says where UART 0 leads, in QEMU's own terms.
    pub fn start(elf: &Path, serial: &str) -> Result<Self> {
        let log: NamedTempFile = NamedTempFile::new()?;
        let process: Child = Command::new("qemu-system-arm")
            .args(["-M", "mps2-an386", "-display", "none", "-monitor", "none", "-serial", serial])
            .args(["-semihosting-config", "enable=on,target=native", "-kernel"])
            .arg(elf)
            .stdin(Stdio::null())
            .stdout(File::create(log.path())?)
            .spawn()
            .context("cannot start qemu-system-arm")?;
        Ok(Self { process, elf: elf.to_owned(), log })
    }

    /// Waits for the firmware to end, and returns whether it reported success.
    pub fn wait(&mut self, limit: Duration) -> Result<bool> {
        let start: Instant = Instant::now();
        while start.elapsed() < limit {
            if let Some(status) = self.process.try_wait()? {
                return Ok(status.success());
            }
            thread::sleep(Duration::from_millis(20));
        }
        bail!("the firmware is still running after {limit:?}")
    }

    /// The lines logged so far.
    pub fn log(&self) -> Result<Vec<String>> {
        let table: Table =
            Table::parse(&fs::read(&self.elf)?)?.context("the ELF has no defmt table")?;
        let mut decoder: Box<dyn StreamDecoder + Send + Sync + '_> = table.new_stream_decoder();
        decoder.received(&fs::read(self.log.path())?);
        let mut lines: Vec<String> = Vec::new();
        loop {
            match decoder.decode() {
                Ok(frame) => lines.push(frame.display_message().to_string()),
                Err(DecodeError::UnexpectedEof) => return Ok(lines),
                Err(DecodeError::Malformed) => bail!("the log is malformed"),
            }
        }
    }
}

impl Drop for Qemu {
    fn drop(&mut self) {
        // Both fail only if the process has already ended.
        self.process.kill().ok();
        self.process.wait().ok();
    }
}
