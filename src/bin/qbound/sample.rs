//! What a finite trace can say about the source that it was drawn from.

use anyhow::Result;
use qbound::link::{Link, Sampled};
use qbound::queue::Measure;
use qbound::traffic::{ConfidenceBand, Distribution};
use qbound::{Goal, Interval, Word};

use crate::link::{Port, Study};
use crate::pace::{Deadline, STEP};
use crate::units;

pub const LEVEL: f64 = 0.95;
/// With more distinct amounts than this, the band merges neighbours.
const BAND_VALUES: usize = 4096;
/// The band is far wider than what a finer grid could gain.
const CELLS: usize = 512;

/// A confidence statement about a source of independent slots.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    /// The bytes a second that the source is taken never to exceed.
    pub peak_rate: f64,
    /// Holds its loss with confidence [`LEVEL`].
    pub loss: Interval,
}

/// The source sends at most `peak` in a slot, in the units of the trace.
pub fn source(
    study: &Study<'_>,
    port: &Port,
    peak: f64,
    workspace: &mut [Word],
    deadline: Deadline,
) -> Result<Source> {
    let sample: Distribution<'_> = study.distribution()?;
    let mut room: Vec<Word> = vec![0; ConfidenceBand::words(study.values.len().min(BAND_VALUES))];
    let mut band: ConfidenceBand<'_> = ConfidenceBand::new(&sample, peak, LEVEL, &mut room)?;
    deadline.run(|| band.step(STEP));
    let words: usize = qbound::link::Independent::words(CELLS).min(workspace.len());
    let loss: Interval = study.over_corners(port, |link: Link| {
        let mut job: Sampled<'_> =
            Sampled::new(link, &band, Measure::Loss, Goal::TIGHTEST, &mut workspace[..words]);
        deadline.run(|| job.step(STEP));
        job.measure(Measure::Loss).interval()
    })?;
    Ok(Source { peak_rate: units::nearest(&study.rate_of(peak)), loss })
}
