//! Runs the firmware in QEMU and compares its answers with the host's. `firmware/run` calls it.

mod demo;
mod qemu;

use std::path::Path;

use anyhow::{Result, bail};

fn main() -> Result<()> {
    let owned: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = owned.iter().map(String::as_str).collect();
    match arguments[..] {
        ["demo", elf] => demo::check(Path::new(elf), qbound_scenario::SEED),
        ["demo", elf, host_seed] => demo::check(Path::new(elf), host_seed.parse()?),
        _ => bail!("usage: qbound-check demo ELF [HOST-SEED] | link ELF QBOUND"),
    }
}
