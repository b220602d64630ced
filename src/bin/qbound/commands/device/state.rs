//! Saved state in files.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use anyhow::{Context, Result};
use serde_json::json;
use tempfile::NamedTempFile;

use super::Answer;
use super::line::Device;
use crate::input::name_of;

/// Far past any device's transfer buffer, so a longer file is refused without being read whole.
const MOST_BYTES: u64 = 1 << 26;

pub fn save(device: &mut Device, path: &Path) -> Result<Answer> {
    let image: Vec<u8> = device.save()?;
    replace(path, &image).with_context(|| format!("cannot write {}", name_of(path)))?;
    Ok(Answer::new(format!("saved {} bytes", image.len()), json!({"bytes": image.len()})))
}

/// An earlier image stays until the new one is safely written.
fn replace(path: &Path, image: &[u8]) -> io::Result<()> {
    if path.metadata().is_ok_and(|found: std::fs::Metadata| !found.is_file()) {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut file: NamedTempFile = NamedTempFile::new_in(path.parent().unwrap_or(Path::new(".")))?;
    file.write_all(image)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}

pub fn restore(device: &mut Device, path: &Path) -> Result<Answer> {
    let mut image: Vec<u8> = Vec::new();
    File::open(path)
        .and_then(|file: File| file.take(MOST_BYTES).read_to_end(&mut image))
        .with_context(|| format!("cannot read {}", name_of(path)))?;
    device.restore(&image).with_context(|| name_of(path))?;
    Ok(Answer::new(
        "restored; units that measure admit nothing until slots are reported again",
        json!({"bytes": image.len()}),
    ))
}
