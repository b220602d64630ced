//! Admission of flows described by histograms, to a link whose slots are independent.

mod census;
mod flow;
mod hearing;

pub use census::Census;
pub use flow::HistogramFlow;
pub(crate) use hearing::{Hearing, Records};

use super::decision::Decision;
use super::inquiry::BUSY;
use super::table::{FlowEntry, Table};
use super::target::Target;
use crate::error::Error;
use crate::link::Link;
use crate::work::{Budget, Word};

/// Admits flows described by histograms, with the gain that statistical multiplexing gives.
///
/// **Assumption:** slots are independent, flows are independent of each other, and the observed
/// traffic follows the histogram of the last whole window. Real traffic seldom obliges, so once the
/// [`Census`] rejects independence nothing more is admitted, unless the caller
/// [insists](Self::insist_on_independence). The window is taken as the truth; a
/// [`ConfidenceBand`](crate::traffic::ConfidenceBand) tells how far so many slots can be trusted.
///
/// **Why it holds:** that window and every flow that it did not see throughout are summed as by
/// [`Multiplex`](crate::traffic::Multiplex), and the sum is bounded as by
/// [`Independent`](crate::link::Independent). A flow that the window saw in part adds anything from
/// nothing to its histogram.
///
/// **Cost:** that of those two jobs, each in half of the workspace: a cell for every 128 bytes.
///
/// ```
/// use qbound::admission::{Census, FlowEntry, HistogramController, HistogramFlow};
/// use qbound::{link::Link, words};
///
/// let (mut census, mut flows, mut workspace) = (Census::new(0), [FlowEntry::EMPTY; 32], [0; words(16_384)]);
/// let link = Link::new(10_000.0, 5_000.0)?;
/// let mut link = HistogramController::new(link, 1e-6, &mut census, &mut flows, &mut workspace)?;
///
/// // The link carries ten of these at their peak rate, and twice as many when they take turns.
/// let talker = HistogramFlow::new(&[0.0, 1000.0], &[0.75, 0.25])?;
/// for id in 0..20 {
///     assert!(link.request(id, &talker)?.is_admitted());
/// }
/// # Ok::<(), qbound::Error>(())
/// ```
#[derive(Debug)]
pub struct HistogramController<'a> {
    pub(crate) records: Records<'a>,
    pub(crate) hearing: Hearing,
}

impl<'a> HistogramController<'a> {
    /// A controller with no flows. Any workspace will do; a larger one decides closer cases.
    ///
    /// # Errors
    /// `max_loss` is not from 0 to 1.
    pub fn new(
        link: Link,
        max_loss: f64,
        census: &'a mut Census,
        flows: &'a mut [FlowEntry<HistogramFlow>],
        workspace: &'a mut [Word],
    ) -> Result<Self, Error> {
        let target: Target = Target::link_loss(max_loss)?;
        Ok(Self {
            records: Records { census, table: Table::new(flows), workspace },
            hearing: Hearing::new(link, target),
        })
    }

    /// Whether to go on admitting after the slots were shown not to be independent. The true loss
    /// may then be far above the target.
    pub const fn insist_on_independence(&mut self, insist: bool) {
        self.hearing.insists = insist;
    }

    /// Adds the bytes that were offered to the link in one slot, admitted flows and drops included.
    ///
    /// # Errors
    /// The window would hold 2^64 bytes.
    pub fn observe(&mut self, bytes: u64) -> Result<(), Error> {
        self.hearing.observe(&mut self.records, bytes)
    }

    /// Notes that one or more slots could not be measured. Flows stay, but none is admitted until
    /// a whole window has passed.
    pub fn observe_gap(&mut self) {
        self.hearing.observe_gap(&mut self.records);
    }

    /// Admits `flow` under the number `id`, if the loss is then proven within the target.
    ///
    /// # Errors
    /// As for [`begin`](Self::begin).
    pub fn request(&mut self, id: u32, flow: &HistogramFlow) -> Result<Decision, Error> {
        self.begin(id, flow)?;
        self.step(Budget::UNLIMITED).ok_or(BUSY)
    }

    /// Opens a request, for [`step`](Self::step) to settle. Slots may be observed in between.
    ///
    /// # Errors
    /// Another request is open, `id` is in use, or the table is full.
    pub fn begin(&mut self, id: u32, flow: &HistogramFlow) -> Result<(), Error> {
        self.hearing.begin(&self.records, id, flow)
    }

    /// Works on the open request for about `budget`. `None` until it is settled, or if none is open.
    #[inline(never)]
    pub fn step(&mut self, mut budget: Budget) -> Option<Decision> {
        self.hearing.step(&mut self.records, &mut budget)
    }

    /// Refuses the open request, as undecided, with what was proven so far.
    #[inline(never)]
    pub fn give_up(&mut self) -> Option<Decision> {
        self.hearing.give_up(&mut self.records)
    }

    /// The open request, if there is one.
    pub fn pending(&self) -> Option<(u32, &HistogramFlow)> {
        self.hearing.pending()
    }

    /// Ends a flow. An open request starts again without it.
    ///
    /// # Errors
    /// There is no flow `id`.
    pub fn release(&mut self, id: u32) -> Result<HistogramFlow, Error> {
        self.hearing.release(&mut self.records, id)
    }

    /// The admitted flows and their numbers, oldest first.
    pub fn flows(&self) -> impl Iterator<Item = (u32, HistogramFlow)> {
        self.records.table.flows()
    }

    /// What has been observed.
    pub const fn census(&self) -> &Census {
        self.records.census
    }
}
