//! The five measures of a link, and how each narrows the others.

use super::Link;
use super::model::loss;
use super::survey::Survey;
use crate::interval::Interval;
use crate::interval::round::{add_down, add_up, div_down, div_up, mul_up};
use crate::queue::Measure;
use crate::traffic::Side;

/// What one proof says of the stationary link.
#[derive(Clone, Copy, Debug)]
pub(super) struct Finding {
    /// Bytes lost per slot.
    pub(super) lost: Interval,
    pub(super) full: Interval,
    pub(super) length: Interval,
    /// The mean backlog that an unlimited buffer would hold. The lower end is for the traffic
    /// with its falls cut to the size of the real buffer.
    pub(super) unlimited: Interval,
}

impl Finding {
    pub(super) const NOTHING: Self = Self {
        lost: Interval::NON_NEGATIVE,
        full: Interval::NON_NEGATIVE,
        length: Interval::NON_NEGATIVE,
        unlimited: Interval::NON_NEGATIVE,
    };
}

/// The best intervals so far. They only narrow.
///
/// The convex order does not bound the backlog, but it does bound that of an unlimited buffer. The
/// balance of `Q^2` in both shows that the two differ by the bytes lost per slot, over the mean
/// drain `S - E A`, times a height from `B` to `B + rise / 2 + fall`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Measures {
    offered: Interval,
    /// The service less the mean traffic.
    drain: Interval,
    lost: Interval,
    unlimited: Interval,
    loss: Interval,
    full: Interval,
    length: Interval,
    throughput: Interval,
    delay: Interval,
}

impl Measures {
    /// What holds for any traffic. A byte waits only for the buffer ahead of it to be sent.
    pub(super) fn new(link: Link) -> Self {
        let longest_wait: f64 = libm::ceil(div_up(link.buffer(), link.service()));
        Self {
            offered: Interval::NON_NEGATIVE,
            drain: Interval::ENTIRE,
            unlimited: Interval::NON_NEGATIVE,
            lost: Interval::NON_NEGATIVE,
            loss: Interval::UNIT,
            full: if link.buffer() == 0.0 { Interval::ONE } else { Interval::UNIT },
            length: Interval::between(0.0, link.buffer()),
            throughput: Interval::between(0.0, link.service()),
            delay: Interval::between(0.0, longest_wait),
        }
    }

    /// Bytes lost per slot.
    pub(super) const fn lost(&self) -> Interval {
        self.lost
    }

    pub(super) const fn get(&self, measure: Measure) -> Interval {
        match measure {
            Measure::Full => self.full,
            Measure::Loss => self.loss,
            Measure::Length => self.length,
            Measure::Throughput => self.throughput,
            Measure::Delay => self.delay,
        }
    }

    /// Whether a finer convex grid may well narrow the backlog, as it does when little is lost.
    pub(super) fn loss_tells_length(&self, survey: &Survey) -> bool {
        4.0 * self.lost.lo() * survey.span() < self.length.width() * self.drain.lo()
    }

    /// Takes in a finished survey. Returns whether that settles all: the backlog then never moves.
    #[inline(never)]
    pub(super) fn start(&mut self, link: Link, offered: Interval, survey: &Survey) -> bool {
        let stays_empty: bool = survey.rise == 0.0 || survey.lost(0.0).hi() == 0.0;
        let stays_full: bool = survey.fall == 0.0 && survey.rises;
        let mut finding: Finding = Finding {
            lost: survey.lost(0.0),
            length: Side::Lower.claim(survey.queued_at_once),
            ..Finding::NOTHING
        };
        (self.offered, self.drain) = (offered, Interval::point(link.service()) - offered);
        self.throughput.narrow(Side::Lower.claim(survey.sent_at_once));
        if stays_empty {
            (finding.lost, finding.length) = (Interval::ZERO, Interval::ZERO);
            finding.full = Interval::point(self.full.lo());
        } else if stays_full {
            (finding.full, finding.length) = (Interval::ONE, Interval::point(link.buffer()));
            self.throughput = Interval::point(link.service());
            // All that is above the service is lost. That sum cancels nothing, as the mean may.
            let above: Interval = Side::Lower.claim(add_down(survey.queued_at_once, survey.excess));
            finding.lost.narrow(above);
            finding.lost.narrow(offered - self.throughput);
            if link.service() == 0.0 {
                self.loss = Interval::ONE;
            }
        }
        self.narrow(link, survey, &finding);
        stays_empty || stays_full || link.buffer() == 0.0
    }

    pub(super) fn narrow(&mut self, link: Link, survey: &Survey, finding: &Finding) {
        self.lost.narrow(finding.lost);
        self.full.narrow(finding.full);
        self.length.narrow(finding.length);
        self.unlimited.narrow(finding.unlimited);
        if self.drain.lo() > 0.0 {
            let overshoot: f64 = add_up(mul_up(0.5, survey.rise), survey.fall);
            let height: Interval =
                Interval::between(link.buffer(), add_up(link.buffer(), overshoot));
            let length: Interval = self.unlimited - self.lost / self.drain * height;
            let uncut: bool = survey.fall <= link.buffer();
            self.length.narrow(if uncut { length } else { Side::Upper.claim(length.hi()) });
        }
        // Bytes are lost only in a slot that ends full, and no more than it brings.
        self.full.narrow(Side::Lower.claim(div_down(self.lost.lo(), survey.rise)));
        self.loss.narrow(loss(self.lost, self.offered));
        self.throughput.narrow(self.offered - self.lost);
        // Little's law.
        let delay: Interval = if self.length.hi() == 0.0 {
            Interval::ZERO
        } else if self.throughput.hi() == 0.0 && self.length.lo() > 0.0 {
            Side::Lower.claim(f64::MAX)
        } else {
            self.length / self.throughput
        };
        self.delay.narrow(delay);
    }
}
