//! `--plot`: bounds as bands in an SVG file.

mod chart;
mod model;
mod trace;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};
use tempfile::NamedTempFile;

pub use model::of_model;
pub use trace::of_trace;

use crate::input::name_of;
use crate::{output, pace};
use chart::Chart;

/// One panel of a picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Kind {
    /// Loss against the buffer
    Buffer,
    /// Loss against the service rate
    Rate,
    /// A trace's histogram with its bounding bins
    Histogram,
    /// An interval narrowing as memory grows
    Memory,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Pictures")]
pub struct PlotOptions {
    /// Also draw the bounds, into this SVG file
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// The panels to draw, separated by commas [default: all that apply]
    #[arg(long, value_enum, value_delimiter = ',', requires = "plot")]
    panels: Vec<Kind>,
}

impl PlotOptions {
    /// Refuses, before any long work, a picture that could not be written.
    pub fn check(&self, input: &Path) -> Result<()> {
        let Some(path) = &self.plot else { return Ok(()) };
        ensure!(
            path.extension()
                .is_some_and(|ending: &std::ffi::OsStr| ending.eq_ignore_ascii_case("svg")),
            "--plot writes SVG, so its file must end in .svg"
        );
        ensure!(!path.is_dir(), "--plot: {} is a folder", name_of(path));
        ensure!(
            !path.canonicalize().is_ok_and(|path: PathBuf| input
                .canonicalize()
                .is_ok_and(|input: PathBuf| input == path)),
            "--plot would overwrite the input"
        );
        beside(path).map(drop)
    }

    /// Refuses a choice of panels of which a model has none.
    pub fn check_for_model(&self) -> Result<()> {
        ensure!(
            self.panels.is_empty()
                || self.panels.iter().any(|kind: &Kind| *kind != Kind::Histogram),
            "--panels: a model has no histogram"
        );
        Ok(())
    }

    /// Writes the whole picture or, if anything fails, leaves the file as it was.
    pub fn write(&self, charts: impl FnOnce(&[Kind]) -> Result<Vec<Chart>>) -> Result<()> {
        let Some(path) = &self.plot else { return Ok(()) };
        let mut kinds: Vec<Kind> = self.panels.clone();
        kinds.dedup();
        let charts: Vec<Chart> =
            charts(if kinds.is_empty() { Kind::value_variants() } else { &kinds })?;
        if pace::is_interrupted() {
            output::warn("interrupted, so no picture is written");
            return Ok(());
        }
        let mut file: NamedTempFile = beside(path)?;
        file.write_all(chart::svg(&charts)?.as_bytes())
            .and_then(|()| file.persist(path).map(drop).map_err(std::io::Error::from))
            .with_context(|| format!("--plot: cannot write {}", name_of(path)))
    }
}

/// A temporary file in the folder of `path`, with the permissions of any new file.
fn beside(path: &Path) -> Result<NamedTempFile> {
    let folder: &Path =
        path.parent().filter(|folder: &&Path| *folder != Path::new("")).unwrap_or(Path::new("."));
    ensure!(folder.is_dir(), "--plot: there is no folder {}", name_of(folder));
    tempfile::Builder::new()
        .make_in(folder, |path: &Path| std::fs::File::create_new(path))
        .with_context(|| format!("--plot: cannot write in {}", name_of(folder)))
}

/// The `values` that there is time for before Ctrl-C, with progress shown.
fn paced(label: &str, values: Vec<f64>) -> impl Iterator<Item = f64> {
    let count: usize = values.len();
    values.into_iter().enumerate().map_while(move |(done, value): (usize, f64)| {
        pace::progress(|| format!("plotting {label}: point {} of {count}", done + 1));
        (!pace::is_interrupted()).then_some(value)
    })
}

/// About `count` values from `from` to `to`, with `chosen` among them.
fn spread(from: f64, to: f64, count: u32, chosen: f64) -> Vec<f64> {
    let mut values: Vec<f64> = (0..=count)
        .map(|step: u32| from + (to - from) * f64::from(step) / f64::from(count))
        .collect();
    values.push(chosen);
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

/// Workspaces in bytes that double from `least` until they reach `most`.
fn doubling(least: usize, most: usize) -> Vec<f64> {
    let doubled = |bytes: &usize| -> Option<usize> { (*bytes < most).then_some(bytes * 2) };
    std::iter::successors(Some(least), doubled).map(|bytes: usize| bytes as f64).collect()
}
