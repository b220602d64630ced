//! Controllers that a host configures, behind one interface. Firmware links only those it names.

mod census;
mod histogram;
mod link;
mod network;

#[cfg(feature = "std")]
pub(super) use census::read_histogram;
pub use histogram::ServedHistogram;
pub use link::ServedLink;
pub use network::ServedNetwork;
#[cfg(feature = "std")]
pub(super) use network::write_network;

use super::codec::{Reader, Writer};
use super::terms::{Flow, Kind};
use crate::admission::{Decision, Finding, Reason};
use crate::error::{Error, ErrorKind};
use crate::work::Budget;

pub(super) const UNCONFIGURED: Error =
    Error::new(ErrorKind::Empty, &"settings: configure or restore the unit first");

/// Saved state is read twice, so that a fault anywhere in it changes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pass {
    Check,
    Load,
}

/// A controller with its memory. The defaults suit one that takes no slots and decides at once.
pub(super) trait Served: Send {
    fn kind(&self) -> Kind;

    /// Starts afresh, or changes nothing.
    fn configure(&mut self, settings: Reader<'_>) -> Result<(), Error>;
    fn save(&mut self, writer: &mut Writer<'_>);
    fn restore(&mut self, state: Reader<'_>, pass: Pass) -> Result<(), Error>;

    /// Whether the controller can take `slots` in full.
    fn check_slots(&mut self, _slots: &[u64]) -> Result<(), Error> {
        Err(Error::new(ErrorKind::Inconsistent, &"unit: it takes no slots"))
    }

    /// Takes checked slots, after a gap if `follows_gap`.
    fn observe(&mut self, _follows_gap: bool, _slots: &[u64]) -> Result<(), Error> {
        Ok(())
    }

    /// What is known without measurements, if the controller rests on them.
    fn unmeasured(&self) -> Option<Finding> {
        None
    }

    /// Why no flow would be admitted now, whatever its size.
    fn obstacle(&mut self) -> Option<Reason> {
        None
    }

    /// Decides a request, or opens it and returns `None`.
    fn begin(&mut self, id: u32, flow: &Flow) -> Result<Option<Decision>, Error>;
    fn release(&mut self, id: u32) -> Result<(), Error>;
    /// The number of the admitted flow at `position`, counted from the oldest.
    fn id(&self, position: usize) -> Option<u32>;
    fn flow(&self, position: usize) -> Option<Flow>;
    /// How the targets stand. `None` until [`step`](Self::step) has worked that out.
    fn status(&mut self) -> Option<Finding>;

    fn pending(&self) -> Option<u32> {
        None
    }

    fn is_pending(&self, _id: u32, _flow: &Flow) -> bool {
        false
    }

    /// Whether [`step`](Self::step) has work to do.
    fn is_busy(&self) -> bool {
        false
    }

    /// Works on the open request, or else on the status.
    fn step(&mut self, _budget: Budget) -> Option<Decision> {
        None
    }

    fn give_up(&mut self) -> Option<Decision> {
        None
    }

    fn histogram(&mut self, _writer: &mut Writer<'_>) -> Result<(), Error> {
        Err(Error::new(ErrorKind::Inconsistent, &"unit: it keeps no histogram"))
    }
}
