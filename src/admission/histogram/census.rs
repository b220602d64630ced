//! What a histogram controller has seen of its link.

use crate::admission::decision::Reason;
use crate::error::Error;
use crate::traffic::{Histogram, IndependenceTest};

pub(crate) const BINS: usize = 64;

/// The histogram of a link's last whole window, and a running test of its slots' independence.
///
/// It takes 2.6 KiB, so make it in a `static` or on a roomy stack, and lend it to a
/// [`HistogramController`](super::HistogramController).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Census {
    pub(crate) window: u32,
    /// The window being filled and the last whole one take turns in these.
    pub(crate) histograms: [Histogram<BINS>; 2],
    pub(crate) first_is_filling: bool,
    /// The number of windows begun before the one being filled.
    pub(crate) generation: u64,
    /// Why there is no whole window, if there is none.
    pub(crate) missing: Option<Reason>,
    pub(crate) independence: IndependenceTest,
}

impl Census {
    /// Windows of `window` slots. With zero, no slot is counted: the link is taken to carry the
    /// admitted flows and nothing else.
    pub const fn new(window: u32) -> Self {
        Self {
            window,
            histograms: [Histogram::new(), Histogram::new()],
            first_is_filling: true,
            generation: 0,
            missing: if window == 0 { None } else { Some(Reason::WarmingUp) },
            independence: IndependenceTest::new(),
        }
    }

    /// The last whole window, unless there was a gap since.
    pub const fn histogram(&self) -> Option<&Histogram<BINS>> {
        let [first, second]: &[Histogram<BINS>; 2] = &self.histograms;
        let whole: &Histogram<BINS> = if self.first_is_filling { second } else { first };
        if self.missing.is_none() && whole.slots() > 0 { Some(whole) } else { None }
    }

    /// The test, over every slot observed.
    pub const fn independence(&self) -> &IndependenceTest {
        &self.independence
    }

    /// Becomes a new census in place: one is too large to build on a small stack.
    #[doc(hidden)]
    #[inline(never)]
    pub fn reset(&mut self, window: u32) {
        self.histograms.iter_mut().for_each(Histogram::renew);
        (self.window, self.first_is_filling, self.generation) = (window, true, 0);
        self.missing = (window > 0).then_some(Reason::WarmingUp);
        self.independence = IndependenceTest::new();
    }

    /// With `hold`, the window grows on, so that the last whole one can still be read.
    pub(super) fn observe(&mut self, bytes: u64, hold: bool) -> Result<(), Error> {
        if self.window > 0 {
            self.filling().record(bytes)?;
            if !hold && self.filling().slots() >= u64::from(self.window) {
                self.first_is_filling = !self.first_is_filling;
                self.missing = None;
                self.begin_window();
            }
        }
        self.independence.record(bytes);
        Ok(())
    }

    pub(super) fn observe_gap(&mut self) {
        if self.window > 0 {
            self.missing = Some(Reason::Gap);
            self.begin_window();
        }
        self.independence.record_gap();
    }

    /// Whether the last whole window began after a flow of that generation was admitted.
    pub(super) const fn has_seen(&self, generation: u64) -> bool {
        self.generation.saturating_sub(generation) >= 2
    }

    fn begin_window(&mut self) {
        self.filling().clear();
        self.generation = self.generation.saturating_add(1);
    }

    const fn filling(&mut self) -> &mut Histogram<BINS> {
        let [first, second]: &mut [Histogram<BINS>; 2] = &mut self.histograms;
        if self.first_is_filling { first } else { second }
    }
}
