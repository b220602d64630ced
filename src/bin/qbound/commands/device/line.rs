//! Opening the line to a device.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::Args;
use qbound::wire::Client;

use crate::{input, units};

pub type Device = Client<Box<dyn Line>>;

pub trait Line: Read + Write {}

impl<T: Read + Write> Line for T {}

#[derive(Debug, Args)]
#[group(required = true, multiple = false)]
struct Place {
    /// A serial port, such as /dev/ttyUSB0 or COM3
    #[arg(long, value_name = "PORT")]
    serial: Option<String>,
    /// A Unix socket, such as an emulator's
    #[arg(long, value_name = "PATH")]
    socket: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub struct LineOptions {
    #[command(flatten)]
    place: Place,
    /// Speed of the serial port, which has 8 data bits, no parity and 1 stop bit
    #[arg(long, default_value_t = 115_200, value_parser = clap::value_parser!(u32).range(1..))]
    baud: u32,
    /// How long to wait for each reply
    #[arg(long, value_name = "TIME", value_parser = timeout, default_value = "1s")]
    timeout: Duration,
    /// How often to send a message before giving up; the device runs it once
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    tries: u32,
}

impl LineOptions {
    pub fn connect(&self) -> Result<Device> {
        let (line, name): (Result<Box<dyn Line>>, String) = match &self.place {
            Place { serial: Some(port), .. } => {
                (self.serial(port), input::name_of(Path::new(port)))
            }
            Place { socket, .. } => {
                let path: &Path = socket.as_deref().context("give --serial or --socket")?;
                (self.socket(path), input::name_of(path))
            }
        };
        let line: Box<dyn Line> = line.with_context(|| format!("cannot open {name}"))?;
        Client::connect(line, self.timeout, self.tries).context(name)
    }

    fn serial(&self, port: &str) -> Result<Box<dyn Line>> {
        Ok(Box::new(serialport::new(port, self.baud).timeout(self.timeout).open()?))
    }

    #[cfg(unix)]
    fn socket(&self, path: &Path) -> Result<Box<dyn Line>> {
        use std::os::unix::net::UnixStream;

        let stream: UnixStream = UnixStream::connect(path)?;
        stream.set_read_timeout(Some(self.timeout))?;
        stream.set_write_timeout(Some(self.timeout))?;
        Ok(Box::new(stream))
    }

    #[cfg(not(unix))]
    fn socket(&self, _: &Path) -> Result<Box<dyn Line>> {
        anyhow::bail!("this system has no Unix sockets; use --serial")
    }
}

fn timeout(text: &str) -> Result<Duration> {
    let seconds: f64 = units::seconds(text)?;
    ensure!((1e-3..=3600.0).contains(&seconds), "it must be from 1 ms to 1 h");
    Ok(Duration::from_secs_f64(seconds))
}
