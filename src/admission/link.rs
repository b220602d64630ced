//! Admission of token-bucket flows to a metered link.

use super::decision::{Decision, Finding, Reason};
use super::table::{Admitted, FlowEntry, Table};
use super::target::Target;
use crate::answer::Bound;
use crate::error::Error;
use crate::traffic::{Buckets, Meter};

/// A policed flow: in any `n` slots it sends at most `rate * n + burst` bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct TokenBucket {
    rate: u32,
    burst: u32,
    reserved: bool,
}

impl TokenBucket {
    /// `rate` is in bytes a slot and `burst` in bytes. Round both up.
    pub const fn new(rate: u32, burst: u32) -> Self {
        Self { rate, burst, reserved: false }
    }

    /// Keeps the whole bucket set aside for as long as the flow lasts, even once its traffic is
    /// being measured. Use it for a flow that may idle for a window and then wake.
    #[must_use]
    pub const fn reserved(self) -> Self {
        Self { reserved: true, ..self }
    }

    /// Bytes a slot.
    pub const fn rate(&self) -> u32 {
        self.rate
    }

    /// Bytes.
    pub const fn burst(&self) -> u32 {
        self.burst
    }

    /// Whether [`TokenBucket::reserved`] was asked for.
    pub const fn is_reserved(&self) -> bool {
        self.reserved
    }

    pub(super) const fn added_to(self, buckets: Buckets) -> Buckets {
        Buckets {
            rate: buckets.rate.saturating_add(self.rate as u64),
            burst: buckets.burst.saturating_add(self.burst as u64),
        }
    }
}

/// Admits token-bucket flows to one link while its measured traffic leaves room for them.
///
/// **Assumption:** the traffic to come is like the measured window, however its slots depend on
/// each other. A flow is counted by its bucket until a whole window has seen it; from then on its
/// traffic speaks for it, unless it is [`reserved`](TokenBucket::reserved).
///
/// **Why it holds:** flows with total bucket `(r, b)` add at most `r n + b` bytes to any run of
/// `n` slots. So with them the link loses no more bytes than the window alone loses at service
/// `S - r` and buffer `B - b`, which the [`Meter`] bounds.
///
/// **Cost:** no call is long. A request is one [`Meter::loss`] and a few passes over the table.
#[derive(Debug)]
pub struct LinkController<'a> {
    pub(crate) meter: Meter<'a>,
    pub(crate) target: Target,
    pub(crate) table: Table<'a, TokenBucket>,
}

impl<'a> LinkController<'a> {
    /// A controller with no flows, for the link of [`Meter::service`] and [`Meter::buffer`].
    ///
    /// # Errors
    /// `max_loss` is not from 0 to 1.
    pub fn new(
        meter: Meter<'a>,
        max_loss: f64,
        flows: &'a mut [FlowEntry<TokenBucket>],
    ) -> Result<Self, Error> {
        Ok(Self { meter, target: Target::link_loss(max_loss)?, table: Table::new(flows) })
    }

    /// Adds the bytes that were offered to the link in one slot, admitted flows and drops included.
    ///
    /// # Errors
    /// As for [`Meter::record`].
    pub fn observe(&mut self, bytes: u64) -> Result<(), Error> {
        self.meter.record(bytes)
    }

    /// Notes that one or more slots could not be measured. Flows stay, but none is admitted until
    /// a whole window has passed.
    pub fn observe_gap(&mut self) {
        self.meter.record_gap();
    }

    /// Admits `flow` under the number `id`, if the loss is then proven within the target.
    ///
    /// # Errors
    /// `id` is in use, or the table is full.
    pub fn request(&mut self, id: u32, flow: TokenBucket) -> Result<Decision, Error> {
        let position: usize = self.table.vacancy(id)?;
        let finding: Finding = self.finding(flow.added_to(self.unseen()));
        let decision: Decision = match self.obstacle() {
            None => Decision::on(finding),
            Some(reason) => Decision::refused(reason, finding),
        };
        if decision.is_admitted() {
            self.table.put(position, Admitted { id, slot: self.meter.now(), flow });
        }
        Ok(decision)
    }

    /// Ends a flow. What it sent stays in the window until that moves on.
    ///
    /// # Errors
    /// There is no flow `id`.
    pub fn release(&mut self, id: u32) -> Result<TokenBucket, Error> {
        self.table.remove(id)
    }

    /// How the link stands with the flows it has. Undecided until the window is whole.
    pub fn status(&self) -> Finding {
        self.finding(self.unseen())
    }

    /// The admitted flows and their numbers, oldest first.
    pub fn flows(&self) -> impl Iterator<Item = (u32, TokenBucket)> {
        self.table.flows()
    }

    /// The meter, for bounds at other rates and buffers.
    pub const fn meter(&self) -> &Meter<'a> {
        &self.meter
    }

    pub(crate) const fn target(&self) -> &Target {
        &self.target
    }

    /// Why no flow would be admitted now, whatever its size.
    pub(crate) const fn obstacle(&self) -> Option<Reason> {
        if self.meter.is_whole() {
            None
        } else if self.meter.has_gap() {
            Some(Reason::Gap)
        } else {
            Some(Reason::WarmingUp)
        }
    }

    /// The buckets that the window cannot speak for.
    pub(super) fn unseen(&self) -> Buckets {
        self.table
            .iter()
            .filter(|entry: &&Admitted<TokenBucket>| {
                entry.flow.reserved || entry.slot >= self.meter.start()
            })
            .fold(Buckets::default(), |sum: Buckets, entry: &Admitted<TokenBucket>| {
                entry.flow.added_to(sum)
            })
    }

    fn finding(&self, buckets: Buckets) -> Finding {
        self.finding_at(self.meter.service(), self.meter.buffer(), buckets)
    }

    pub(super) fn finding_at(&self, service: u32, buffer: u32, buckets: Buckets) -> Finding {
        let loss: Bound = if self.meter.is_whole() {
            self.meter.loss_with(service, buffer, buckets)
        } else {
            Meter::UNKNOWN_LOSS
        };
        Finding::new(self.target, loss)
    }
}
