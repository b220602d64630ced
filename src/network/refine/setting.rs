//! The options of a refinement: a time, a start, and the paper's fixed schemes.

use super::Question;
use crate::chain::{Chain, Rewards, TransientSolver};
use crate::error::{Cause, Error, ErrorKind};
use crate::interval::Interval;
use crate::network::model::Network;
use crate::queue::Queue;
use crate::work::{Budget, Status, Word};

/// How many packets each queue holds at time zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Start<'a> {
    /// None.
    Empty,
    /// As many as its buffer allows.
    Full,
    /// One number for each queue.
    Lengths(&'a [u32]),
}

impl Start<'_> {
    pub(super) fn check(&self, network: Network<'_>) -> Result<(), Error> {
        let Self::Lengths(lengths) = self else { return Ok(()) };
        one_for_each_queue(lengths, network, &"start: it needs one number for each queue")?;
        let overflows = |(length, queue): (&u32, &Queue)| -> bool { *length > queue.buffer() };
        match lengths.iter().zip(network.queues()).position(overflows) {
            Some(index) => {
                Err(Error::new(ErrorKind::OutOfRange, &"start: a queue holds at most its buffer")
                    .at(index))
            }
            None => Ok(()),
        }
    }

    pub(super) fn length(&self, network: Network<'_>, queue: usize) -> Option<u32> {
        match self {
            Self::Empty => Some(0),
            Self::Full => network.queues().get(queue).map(Queue::buffer),
            Self::Lengths(lengths) => lengths.get(queue).copied(),
        }
    }
}

/// Which end of an interval a chain bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) enum Side {
    Upper,
    Lower,
}

/// A (k, Δ) scheme of Castel-Taleb, Mokdad and Pekergin, "An algorithm approach to bounding
/// aggregations of multidimensional Markov chains", with a Δ for each queue.
///
/// The lower chain holds each queue within `[0, Δ]`, and the upper chain within
/// `[buffer - Δ, buffer]`. A Δ of the buffer or more, such as [`Scheme::WHOLE`], leaves a queue as it
/// is. Under the same clocks, more packets never lead to fewer, so at all times the network lies
/// between the two chains. Only the queues that can affect the question are solved for.
///
/// ```
/// use qbound::network::{Network, Question, Refinement, Route, Scheme};
/// use qbound::queue::{Measure, Queue};
/// use qbound::{Budget, Goal};
///
/// let queues = [Queue::new(60.0, 100.0, 40)?; 2];
/// let routes = [Route::new(0, 1, 0.7)?];
/// let network = Network::new(&queues, &routes)?;
/// let scheme = Scheme::both(&[5, Scheme::WHOLE]);
/// assert_eq!(scheme.states(network), 6 * 41);
///
/// let mut workspace = [0; 1024];
/// let question = Question::Queue(1, Measure::Full);
/// let job = Refinement::new(network, question, Goal::precision(1e-6)?, &mut workspace)?;
/// let mut job = job.with_scheme(scheme)?;
/// job.step(Budget::UNLIMITED);
/// assert_eq!(format!("{:.1}", job.bound()), "[0.02, 0.3]");
/// # Ok::<(), qbound::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Scheme<'a> {
    pub(super) deltas: &'a [u32],
    left_out: Option<Side>,
}

impl<'a> Scheme<'a> {
    /// The Δ of a queue that is not clamped.
    pub const WHOLE: u32 = u32::MAX;

    /// Both chains, with one Δ for each queue.
    pub const fn both(deltas: &'a [u32]) -> Self {
        Self { deltas, left_out: None }
    }

    /// The upper chain alone. Loss and delay are quotients, and need both chains to be of use.
    pub const fn upper(deltas: &'a [u32]) -> Self {
        Self { deltas, left_out: Some(Side::Lower) }
    }

    /// The lower chain alone.
    pub const fn lower(deltas: &'a [u32]) -> Self {
        Self { deltas, left_out: Some(Side::Upper) }
    }

    /// The number of states of either chain, saturating. No more than these are solved for.
    pub fn states(&self, network: Network<'_>) -> u64 {
        let lengths =
            |(delta, queue): (&u32, &Queue)| -> u64 { u64::from(queue.buffer().min(*delta)) + 1 };
        self.deltas.iter().zip(network.queues()).map(lengths).fold(1, u64::saturating_mul)
    }

    pub(super) fn check(&self, network: Network<'_>) -> Result<(), Error> {
        one_for_each_queue(self.deltas, network, &"deltas: it needs one number for each queue")
    }

    pub(super) fn has(&self, side: Side) -> bool {
        self.left_out != Some(side)
    }
}

fn one_for_each_queue(list: &[u32], network: Network<'_>, cause: Cause) -> Result<(), Error> {
    if list.len() == network.queues().len() {
        Ok(())
    } else {
        Err(Error::new(ErrorKind::Inconsistent, cause))
    }
}

/// [`TransientSolver::step`], as a pointer.
type TransientStep = fn(
    &mut TransientSolver,
    &dyn Chain,
    &dyn Rewards,
    &mut [Interval],
    &mut [Word],
    &mut Budget,
) -> Result<Status, Error>;

/// A time after the start.
#[derive(Clone, Copy, Debug)]
pub(super) struct Moment {
    pub(super) time: f64,
    /// Firmware that never asks about a time then links no transient solver.
    pub(super) step: TransientStep,
}

/// All that a refinement borrows, but for its workspace.
#[derive(Clone, Copy, Debug)]
pub(super) struct Task<'a> {
    pub(super) network: Network<'a>,
    pub(super) question: Question<'a>,
    /// `None` asks about the long run.
    pub(super) moment: Option<Moment>,
    pub(super) start: Start<'a>,
    pub(super) scheme: Option<Scheme<'a>>,
}

impl<'a> Task<'a> {
    pub(super) const fn new(network: Network<'a>, question: Question<'a>) -> Self {
        Self { network, question, moment: None, start: Start::Empty, scheme: None }
    }

    /// Whether the closed forms take part: they speak of the long run, and a scheme stands alone.
    pub(super) const fn has_closed_forms(&self) -> bool {
        self.moment.is_none() && self.scheme.is_none()
    }

    /// Whether the network stays below its saturation model.
    pub(super) const fn starts_empty(&self) -> bool {
        matches!(self.start, Start::Empty)
    }
}
