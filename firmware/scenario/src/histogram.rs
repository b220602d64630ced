//! Flows described by histograms fill a link, until its slots turn out to depend on each other.

use fastrand::Rng;
use qbound::admission::{Census, FlowEntry, HistogramController, HistogramFlow};
use qbound::link::Link;
use qbound::{Budget, Error, Word};

use crate::{Bursty, Event};

/// The subject of these requests.
pub const HISTOGRAM_FLOW: &str = "histogram flow";

const WINDOW: u32 = 500;
const REQUESTS: u32 = 6;

#[inline(never)]
pub(crate) fn run(
    seed: u64,
    memory: &mut [Word],
    log: &mut dyn FnMut(&Event),
) -> Result<(), Error> {
    let mut census: Census = Census::new(WINDOW);
    let mut flows: [FlowEntry<HistogramFlow>; REQUESTS as usize] =
        [FlowEntry::EMPTY; REQUESTS as usize];
    let mut link: HistogramController<'_> = HistogramController::new(
        Link::new(12_000.0, 20_000.0)?,
        1e-4,
        &mut census,
        &mut flows,
        memory,
    )?;
    let talker: HistogramFlow = HistogramFlow::new(&[0.0, 1_500.0, 4_000.0], &[0.6, 0.3, 0.1])?;

    let mut rng: Rng = Rng::with_seed(seed);
    (0..WINDOW).try_for_each(|_: u32| link.observe(rng.u32(..14_000).into()))?;
    for id in 1..=REQUESTS {
        if id == REQUESTS {
            Bursty::new(seed).take(2_000).try_for_each(|bytes: u64| link.observe(bytes))?;
        }
        link.begin(id, &talker)?;
        log(&Event::stepped(HISTOGRAM_FLOW, id, |budget: Budget| link.step(budget)));
    }
    Ok(())
}
