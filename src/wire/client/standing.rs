//! The answer to a query.

use crate::admission::{Finding, Reason};
use crate::error::Error;
use crate::wire::codec::{Field, Reader};

/// How a unit stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Standing {
    flows: u32,
    next_slot: u64,
    is_paused: bool,
    pending: Option<u32>,
    obstacle: Option<Reason>,
    finding: Option<Finding>,
}

impl Standing {
    pub(super) fn read(answer: &mut Reader<'_>) -> Result<Self, Error> {
        let (flows, next_slot, is_paused, pending): (u32, u64, bool, Option<u32>) =
            answer.take()?;
        Ok(Self {
            flows,
            next_slot,
            is_paused,
            pending,
            obstacle: answer.take()?,
            finding: Field::read(answer)?,
        })
    }

    /// The number of admitted flows.
    pub const fn flows(&self) -> usize {
        self.flows as usize
    }

    /// The number of the slot that the unit expects next.
    pub const fn next_slot(&self) -> u64 {
        self.next_slot
    }

    /// Whether the unit was restored and has had no slot since. Report
    /// [`next_slot`](Self::next_slot) only if it truly is the slot that followed the saved ones.
    pub const fn is_paused(&self) -> bool {
        self.is_paused
    }

    /// The number of the flow whose request is open.
    pub const fn pending(&self) -> Option<u32> {
        self.pending
    }

    /// Why no flow would be admitted now, however small.
    pub const fn obstacle(&self) -> Option<Reason> {
        self.obstacle
    }

    /// The first target that is not proven met, or else the one with least to spare. `None` while
    /// the device works that out: query again.
    pub const fn finding(&self) -> Option<Finding> {
        self.finding
    }
}
