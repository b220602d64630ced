//! Bounds, verdicts and decisions, and the goals that jobs pursue.

use core::ffi::c_char;
use core::mem::MaybeUninit;

use qbound::admission::{Decision, Finding, Reason, Target};
use qbound::queue::Measure;
use qbound::{Assumption, Bound, Error, ErrorKind, Goal, Verdict};

use self::{qbound_assumption::*, qbound_measure::*, qbound_reason::*, qbound_verdict::*};
use crate::boundary::{self, Choice, Output};
use crate::status::{Reply, phrase};

/// What must be true of the traffic for a bound to hold.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum qbound_assumption {
    /// Poisson arrivals, exponential service and random routing.
    QBOUND_POISSON_NETWORK = 1,
    /// Slots are drawn independently from the histogram.
    QBOUND_INDEPENDENT_SLOTS = 2,
    /// Slots follow the histogram, in any order and with any correlation.
    QBOUND_ANY_ORDER = 3,
    /// The traffic is the window that was observed.
    QBOUND_MEASURED_WINDOW = 4,
}

impl Choice for qbound_assumption {
    const ALL: &[Self] = &[
        QBOUND_POISSON_NETWORK,
        QBOUND_INDEPENDENT_SLOTS,
        QBOUND_ANY_ORDER,
        QBOUND_MEASURED_WINDOW,
    ];
}

/// An interval that is proven to hold the true value, rounding error included.
#[repr(C)]
pub struct qbound_bound {
    pub lo: f64,
    /// Infinite when no upper bound is known.
    pub hi: f64,
    pub assumption: MaybeUninit<qbound_assumption>,
}

impl From<Bound> for qbound_bound {
    fn from(bound: Bound) -> Self {
        let assumption: qbound_assumption = match bound.assumption() {
            Assumption::IndependentSlots => QBOUND_INDEPENDENT_SLOTS,
            Assumption::AnyOrder => QBOUND_ANY_ORDER,
            Assumption::MeasuredWindow => QBOUND_MEASURED_WINDOW,
            // The only Markov chains that C can describe are Poisson networks.
            _ => QBOUND_POISSON_NETWORK,
        };
        Self { lo: bound.lo(), hi: bound.hi(), assumption: MaybeUninit::new(assumption) }
    }
}

/// How a bound stands against an upper limit. Act only on QBOUND_MET.
#[repr(u32)]
pub enum qbound_verdict {
    /// The bound holds values on both sides of the limit.
    QBOUND_UNDECIDED = 0,
    /// hi <= limit.
    QBOUND_MET = 1,
    /// lo > limit.
    QBOUND_VIOLATED = 2,
}

impl From<Verdict> for qbound_verdict {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Met => QBOUND_MET,
            Verdict::Violated => QBOUND_VIOLATED,
            Verdict::Undecided => QBOUND_UNDECIDED,
        }
    }
}

/// What is asked about a queue, a path or a link.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum qbound_measure {
    /// The probability that the buffer is full.
    QBOUND_FULL = 1,
    /// Traffic lost over traffic offered.
    QBOUND_LOSS = 2,
    /// The mean content: packets in a queue, the one in service included, or bytes on a link.
    QBOUND_LENGTH = 3,
    /// Accepted traffic: packets a second in a queue, or bytes a slot on a link.
    QBOUND_THROUGHPUT = 4,
    /// The mean stay of accepted traffic: seconds in a queue, or slots on a link.
    QBOUND_DELAY = 5,
    /// The sum of the mean delays along a path. The index beside it names a path, not a queue.
    QBOUND_PATH_DELAY = 6,
}

impl Choice for qbound_measure {
    const ALL: &[Self] = &[
        QBOUND_FULL,
        QBOUND_LOSS,
        QBOUND_LENGTH,
        QBOUND_THROUGHPUT,
        QBOUND_DELAY,
        QBOUND_PATH_DELAY,
    ];
}

impl qbound_measure {
    pub(crate) const UNSUITED: Error = Error::new(ErrorKind::OutOfRange, &"measure");

    /// The measure of one queue or link.
    pub(crate) fn single(given: MaybeUninit<Self>) -> Result<Measure, Error> {
        Self::of_queue(given)?.ok_or(Self::UNSUITED)
    }

    /// The measure of one queue, or `None` for that of a path.
    pub(crate) fn of_queue(given: MaybeUninit<Self>) -> Result<Option<Measure>, Error> {
        Ok(match Self::checked(given, &"measure")? {
            QBOUND_FULL => Some(Measure::Full),
            QBOUND_LOSS => Some(Measure::Loss),
            QBOUND_LENGTH => Some(Measure::Length),
            QBOUND_THROUGHPUT => Some(Measure::Throughput),
            QBOUND_DELAY => Some(Measure::Delay),
            QBOUND_PATH_DELAY => None,
        })
    }
}

/// When a job may stop. Zero leaves a condition out; with both out, the job goes as far as it can,
/// which also settles a limit of exactly zero if anything can.
#[repr(C)]
pub struct qbound_goal {
    /// The verdict against this limit must be QBOUND_MET or QBOUND_VIOLATED.
    pub limit: f64,
    /// The bound must have hi <= lo * (1 + precision).
    pub precision: f64,
}

impl qbound_goal {
    pub(crate) fn checked(&self) -> Result<Goal, Error> {
        let goal: Goal = match self.limit {
            0.0 => Goal::TIGHTEST,
            limit => Goal::verdict(limit)?,
        };
        if self.precision == 0.0 { Ok(goal) } else { goal.and_precision(self.precision) }
    }
}

/// A target beside the bound that was proven for it.
#[repr(C)]
pub struct qbound_finding {
    pub bound: qbound_bound,
    /// The target's limit.
    pub limit: f64,
    pub verdict: qbound_verdict,
    /// The target's position in the list of targets, or 0 where there is no list.
    pub target: u32,
}

impl qbound_finding {
    pub(crate) fn new(finding: &Finding, targets: &[Target]) -> Self {
        let target: Target = finding.target();
        Self {
            bound: finding.bound().into(),
            limit: target.limit(),
            verdict: finding.verdict().into(),
            target: targets.iter().position(|other: &Target| *other == target).unwrap_or(0) as u32,
        }
    }
}

/// Why a flow was admitted or refused.
#[repr(u32)]
pub enum qbound_reason {
    /// Refused: a target could not be proven met.
    QBOUND_REASON_UNDECIDED = 0,
    /// Admitted: every target is proven met.
    QBOUND_REASON_MET = 1,
    /// Refused: a target would be violated.
    QBOUND_REASON_VIOLATED = 2,
    /// Refused: too few slots have been observed.
    QBOUND_REASON_WARMING_UP = 3,
    /// Refused: too few slots have been observed since a gap.
    QBOUND_REASON_GAP = 4,
    /// Refused: the observed slots are not independent.
    QBOUND_REASON_DEPENDENT = 5,
}

/// The answer to a request. A refusal is an answer, not a failure: the call returns QBOUND_OK.
#[repr(C)]
pub struct qbound_decision {
    /// Whether the flow may start.
    pub admitted: bool,
    pub reason: qbound_reason,
    /// The first target that was not met, or else the one with least to spare.
    pub finding: qbound_finding,
}

impl Output<'_, qbound_decision> {
    #[inline(never)]
    pub(crate) fn tell(self, decision: &Decision, targets: &[Target]) -> Reply {
        let reason: qbound_reason = match decision {
            Decision::Admitted(_) => QBOUND_REASON_MET,
            Decision::Refused(refusal) => match refusal.reason() {
                Reason::Violated => QBOUND_REASON_VIOLATED,
                Reason::WarmingUp => QBOUND_REASON_WARMING_UP,
                Reason::Gap => QBOUND_REASON_GAP,
                Reason::Dependent => QBOUND_REASON_DEPENDENT,
                _ => QBOUND_REASON_UNDECIDED,
            },
        };
        let finding: qbound_finding = qbound_finding::new(&decision.finding(), targets);
        self.reply(qbound_decision { admitted: decision.is_admitted(), reason, finding })
    }
}

/// Judges a bound. A NaN limit, or a zeroed bound that no call has filled, is QBOUND_UNDECIDED.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_judge(bound: qbound_bound, limit: f64) -> qbound_verdict {
    match qbound_assumption::checked(bound.assumption, &"") {
        Ok(_) if bound.hi <= limit => QBOUND_MET,
        Ok(_) if bound.lo > limit => QBOUND_VIOLATED,
        _ => QBOUND_UNDECIDED,
    }
}

/// A phrase for a log, such as "the window has a gap". Never null.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_reason_text(reason: MaybeUninit<qbound_reason>) -> *const c_char {
    const PHRASES: &str = "\
        a target cannot be proven\0\
        every target is met\0\
        a target would be violated\0\
        the window is not yet whole\0\
        the window has a gap\0\
        the slots are not independent\0\
        unknown\0";
    phrase(PHRASES, boundary::number(reason))
}
