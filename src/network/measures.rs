//! The answers about one queue, and which bound gave each end.

use core::fmt;

use crate::answer::Bound;
use crate::interval::Interval;
use crate::queue::{Measure, poisson};

/// A way to bound a measure in a network. `docs/networks.md` has the proofs.
///
/// Strong1, Strong2 and the saturation bound are not listed, because they never win: the first is
/// never below [`Weak`](Self::Weak), and the others never below [`Cut`](Self::Cut) or
/// [`Bypass`](Self::Bypass).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum Method {
    /// The range of the measure, such as 0 to 1 for a probability.
    Range,
    /// No packet can reach the queue.
    Idle,
    /// The queue alone, with its feeders always busy (upper end) or always empty (lower end).
    Weak,
    /// The queue keeps its buffer and all its ancestors lose theirs, so its arrivals are Poisson.
    Cut,
    /// The cut bound's counterpart on a cycle: a packet that finds a queue full passes it by and
    /// goes on, which gives a product form.
    Bypass,
    /// Packets are conserved: what is offered is either served or lost.
    Balance,
    /// A Markov chain, solved with a certificate.
    Chain,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Range => "range",
            Self::Idle => "idle",
            Self::Weak => "weak",
            Self::Cut => "cut",
            Self::Bypass => "bypass",
            Self::Balance => "balance",
            Self::Chain => "chain",
        })
    }
}

/// The methods that gave the two ends of an interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Winners {
    lo: Method,
    hi: Method,
}

impl Winners {
    /// The method that gave the lower end.
    pub const fn lo(&self) -> Method {
        self.lo
    }

    /// The method that gave the upper end.
    pub const fn hi(&self) -> Method {
        self.hi
    }
}

/// An interval with the methods behind its ends.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Claim {
    pub(super) interval: Interval,
    pub(super) winners: Winners,
}

impl Claim {
    pub(super) const fn new(interval: Interval, method: Method) -> Self {
        Self { interval, winners: Winners { lo: method, hi: method } }
    }

    /// A value that follows from this one, and owes it its ends.
    pub(super) const fn giving(self, interval: Interval) -> Self {
        Self { interval, ..self }
    }

    /// Takes each end of `other` that is tighter.
    pub(super) fn narrow(&mut self, other: Self) {
        let both: Interval = self.interval.intersect(other.interval);
        if both.lo().to_bits() != self.interval.lo().to_bits() {
            self.winners.lo = other.winners.lo;
        }
        if both.hi().to_bits() != self.interval.hi().to_bits() {
            self.winners.hi = other.winners.hi;
        }
        self.interval = both;
    }

    pub(super) fn at_least(&mut self, lo: f64, method: Method) {
        self.narrow(Self::new(Interval::between(lo, f64::INFINITY), method));
    }

    pub(super) fn at_most(&mut self, hi: f64, method: Method) {
        self.narrow(Self::new(Interval::between(0.0, hi), method));
    }
}

/// All five measures of one queue in a network.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Measures {
    full: Claim,
    loss: Claim,
    length: Claim,
    throughput: Claim,
    delay: Claim,
}

impl Measures {
    pub(super) fn from_fn(claim: impl Fn(Measure) -> Claim) -> Self {
        Self {
            full: claim(Measure::Full),
            loss: claim(Measure::Loss),
            length: claim(Measure::Length),
            throughput: claim(Measure::Throughput),
            delay: claim(Measure::Delay),
        }
    }

    /// See [`Measure::Full`].
    pub const fn full(&self) -> Bound {
        self.measure(Measure::Full)
    }

    /// See [`Measure::Loss`].
    pub const fn loss(&self) -> Bound {
        self.measure(Measure::Loss)
    }

    /// See [`Measure::Length`].
    pub const fn length(&self) -> Bound {
        self.measure(Measure::Length)
    }

    /// See [`Measure::Throughput`].
    pub const fn throughput(&self) -> Bound {
        self.measure(Measure::Throughput)
    }

    /// See [`Measure::Delay`].
    pub const fn delay(&self) -> Bound {
        self.measure(Measure::Delay)
    }

    /// One of the five, chosen at run time.
    pub const fn measure(&self, measure: Measure) -> Bound {
        poisson(self.claim(measure).interval)
    }

    /// Which methods gave the ends of `measure`. For a quotient, those of its numerator.
    pub const fn winners(&self, measure: Measure) -> Winners {
        self.claim(measure).winners
    }

    pub(super) const fn claim(&self, measure: Measure) -> Claim {
        match measure {
            Measure::Full => self.full,
            Measure::Loss => self.loss,
            Measure::Length => self.length,
            Measure::Throughput => self.throughput,
            Measure::Delay => self.delay,
        }
    }
}
