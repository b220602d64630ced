//! What a controller answers, and the evidence for it.

use core::fmt;

use super::target::Target;
use crate::answer::{Bound, Verdict};

/// A target beside the interval that was proven for it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Finding {
    target: Target,
    bound: Bound,
}

impl Finding {
    pub(crate) const fn new(target: Target, bound: Bound) -> Self {
        Self { target, bound }
    }

    /// The target.
    pub const fn target(&self) -> Target {
        self.target
    }

    /// The interval, and its assumption.
    pub const fn bound(&self) -> Bound {
        self.bound
    }

    /// How the interval stands against the target.
    #[cfg_attr(target_os = "none", inline(never))]
    pub const fn verdict(&self) -> Verdict {
        self.bound.verdict(self.target.limit())
    }

    /// Of the findings for a list of targets, keeps in `worst` the first that is not met, or else
    /// the one with least of its limit to spare. Gives the verdict on this one.
    #[inline(never)]
    pub(super) fn rank(&self, worst: &mut Option<Self>) -> Verdict {
        let verdict: Verdict = self.verdict();
        let outranks = |other: &Self| -> bool {
            let (ours, theirs): (f64, f64) =
                (self.bound.hi() * other.target.limit(), other.bound.hi() * self.target.limit());
            other.verdict() == Verdict::Met && (verdict != Verdict::Met || ours > theirs)
        };
        if worst.as_ref().is_none_or(outranks) {
            *worst = Some(*self);
        }
        verdict
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} is {}: ", self.target, self.verdict())?;
        self.bound.fmt(f)?;
        write!(f, " ({})", self.bound.assumption())
    }
}

/// Why a flow was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Reason {
    /// With the flow, a target would be violated.
    Violated,
    /// A target could not be proven met.
    Undecided,
    /// Less than a whole window has been observed.
    WarmingUp,
    /// Less than a whole window has been observed since a gap.
    Gap,
    /// The observed slots are not independent, so a bound that assumes it does not apply.
    Dependent,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Violated => "a target would be violated",
            Self::Undecided => "a target cannot be proven",
            Self::WarmingUp => "no whole window has been observed yet",
            Self::Gap => "the window has a gap",
            Self::Dependent => "the slots are not independent",
        })
    }
}

/// Why a flow was refused, with the target, the interval and the assumption.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Refusal {
    reason: Reason,
    finding: Finding,
}

impl Refusal {
    /// The cause.
    pub const fn reason(&self) -> Reason {
        self.reason
    }

    /// The first target that was not proven met, as it would stand with the flow.
    pub const fn finding(&self) -> Finding {
        self.finding
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !matches!(self.reason, Reason::Violated | Reason::Undecided) {
            write!(f, "{}, so ", self.reason)?;
        }
        self.finding.fmt(f)
    }
}

/// The answer to a request.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use = "the flow may have been refused"]
pub enum Decision {
    /// The flow is in the table. The finding is for the target with least to spare.
    Admitted(Finding),
    /// Nothing changed.
    Refused(Refusal),
}

impl Decision {
    /// The one place that admits: on `Met`, and on nothing else.
    #[inline(never)]
    pub(crate) const fn on(finding: Finding) -> Self {
        match finding.verdict() {
            Verdict::Met => Self::Admitted(finding),
            Verdict::Violated => Self::refused(Reason::Violated, finding),
            Verdict::Undecided => Self::refused(Reason::Undecided, finding),
        }
    }

    pub(crate) const fn refused(reason: Reason, finding: Finding) -> Self {
        Self::Refused(Refusal { reason, finding })
    }

    /// Whether the flow may start.
    pub const fn is_admitted(&self) -> bool {
        matches!(self, Self::Admitted(_))
    }

    /// The target and the interval that settled the matter.
    pub const fn finding(&self) -> Finding {
        match self {
            Self::Admitted(finding) | Self::Refused(Refusal { finding, .. }) => *finding,
        }
    }
}

impl fmt::Display for Decision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Admitted(finding) => f.write_str("admitted: ").and_then(|()| finding.fmt(f)),
            Self::Refused(refusal) => f.write_str("refused: ").and_then(|()| refusal.fmt(f)),
        }
    }
}
