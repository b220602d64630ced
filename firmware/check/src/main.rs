//! Runs the firmware in QEMU and compares its answers with the host's. `firmware/run` calls it.

mod demo;
mod link;
mod qemu;
mod relay;
mod rig;

use std::path::Path;
use std::process::ExitCode;

use anyhow::{Result, bail};

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("FAILED: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<()> {
    let owned: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = owned.iter().map(String::as_str).collect();
    match arguments[..] {
        ["demo", elf] => demo::check(Path::new(elf), qbound_scenario::SEED),
        ["demo", elf, host_seed] => demo::check(Path::new(elf), host_seed.parse()?),
        ["link", elf, tool] => link::check(Path::new(elf), Path::new(tool)),
        _ => bail!("usage: qbound-check demo ELF [HOST-SEED] | link ELF QBOUND"),
    }
}
