//! Bounds from four moments of the traffic, for buffers too large for any grid.
//!
//! With `X = A - S`, let `r` be the root other than 0 of `E e^(r X) = 1`. Then `e^(r x)` is a
//! martingale of the free walk, and the backlog differs from a truncated exponential law of rate
//! `r` only by how far the walk overshoots the ends of the buffer. So these bounds grow tight
//! just as grids fail: when the buffer dwarfs the changes. `docs/links.md` has the proofs.
//!
//! All lengths here are in units of the span of `X`, so that no moment overflows.

use super::Link;
use super::decay::{growth, mean_share, tail};
use super::measures::Finding;
use super::reading::Reading;
use super::survey::Survey;
use crate::interval::Interval;
use crate::traffic::{Order, Piece, Side, Table};

/// The budget units in one piece of this work.
pub(super) const COST: u64 = 120;
const BISECTIONS: u8 = 44;

/// Proven bounds on the rate of decay: that of the law above the backlog, and of the one below.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rates {
    upper: Option<f64>,
    lower: Option<f64>,
}

impl Rates {
    pub(super) const UNKNOWN: Self = Self { upper: None, lower: None };

    const fn of(&self, side: Side) -> Option<f64> {
        match side {
            Side::Lower => self.lower,
            Side::Upper => self.upper,
        }
    }

    /// The probability that the backlog is above `bytes`, as bounded from `side`. For `bytes`
    /// equal to the buffer, the upper side bounds the probability that it is full.
    pub(super) fn above(&self, side: Side, link: Link, survey: &Survey, bytes: f64) -> Interval {
        let Some(rate) = self.of(side) else { return Interval::NON_NEGATIVE };
        let mut below: Interval = Interval::point(bytes);
        let mut above: Interval = Interval::point(link.buffer()) - below;
        match side {
            Side::Lower => below += Interval::point(survey.rise),
            Side::Upper => above += Interval::point(survey.fall),
        }
        let span: Interval = Interval::point(survey.span());
        side.claim(tail(rate, below / span, above / span, side))
    }

    /// The mean backlog, as bounded from `side`.
    fn length(&self, side: Side, link: Link, survey: &Survey) -> Interval {
        let Some(rate) = self.of(side) else { return Interval::NON_NEGATIVE };
        let (overshoot, shift): (f64, f64) = match side {
            Side::Lower => (survey.rise, survey.rise),
            Side::Upper => (survey.fall, 0.0),
        };
        let width: Interval = Interval::point(link.buffer()) + Interval::point(overshoot);
        let share: Interval = mean_share(rate, width / Interval::point(survey.span()));
        side.half(width * share - Interval::point(shift))
    }
}

#[derive(Clone, Copy, Debug)]
enum Task {
    /// Counts two for each piece, one for each of its ends.
    Gather(u64),
    Bisect {
        left: u8,
        low: f64,
        high: f64,
    },
    Loss,
    Length,
    Full,
    Done,
}

/// Finds the rate for one reading of the traffic.
///
/// It works on `Y`, which is `X`, or `-X` if `mirrored`: the room left in a buffer behaves as the
/// backlog of the mirrored traffic.
#[derive(Clone, Copy, Debug)]
pub(super) struct Drift {
    pub(super) reading: Reading,
    mirrored: bool,
    /// The means of `Y` to `Y^4`.
    moments: [Interval; 4],
    /// Holds `Y` and 0.
    range: Interval,
    /// The best rate proven so far: at most the root if the pieces are spread, else at least.
    rate: Option<f64>,
    task: Task,
}

impl Drift {
    pub(super) fn new(reading: Reading, link: Link, survey: &Survey, table: &Table<'_>) -> Self {
        let mean: Interval = in_spans(table.mean(), link, survey);
        // Where the walk falls, the convex readings bound the tail as well, and more tightly.
        let (mirrored, needed): (bool, bool) = match reading.order {
            Order::Convex => (mean.lo() > 0.0, true),
            Order::Strong => (true, mean.hi() >= 0.0),
        };
        let first: Interval = if mirrored { -mean } else { mean };
        Self {
            reading,
            mirrored,
            moments: [first, Interval::ZERO, Interval::ZERO, Interval::ZERO],
            range: Interval::ZERO,
            rate: None,
            task: if needed { Task::Gather(0) } else { Task::Done },
        }
    }

    /// Whether each piece is spread to its ends, which can only lower the root. Otherwise it is
    /// merged at its mean, which can only raise it.
    fn spreads(&self) -> bool {
        (self.reading.order == Order::Convex) == (self.reading.side == Side::Upper)
    }

    pub(super) const fn is_done(&self) -> bool {
        matches!(self.task, Task::Done)
    }

    /// One piece of work, and what it proved.
    #[inline(never)]
    pub(super) fn advance(
        &mut self,
        link: Link,
        survey: &Survey,
        table: &Table<'_>,
        rates: &mut Rates,
    ) -> Option<Finding> {
        let side: Side = self.reading.side;
        let mut finding: Finding = Finding::NOTHING;
        match self.task {
            Task::Gather(done) if done / 2 < table.len() as u64 => {
                self.task = Task::Gather(done + 1);
                let end: Side = if done % 2 == 0 { Side::Lower } else { Side::Upper };
                self.gather(link, survey, table, &table.piece((done / 2) as usize)?, end);
                return None;
            }
            Task::Gather(_) => {
                // Four times the root of the first two terms.
                let [first, second, ..]: [Interval; 4] = self.moments;
                let high: f64 = (-8.0 * first.lo() / second.lo()).clamp(0.0, 700.0);
                self.rate = self.proves(0.0).then_some(0.0);
                let left: u8 = if high > 0.0 { BISECTIONS } else { 0 };
                self.task = Task::Bisect { left, low: 0.0, high };
                return None;
            }
            Task::Bisect { left: left @ 1.., low, high } => {
                let middle: f64 = 0.5 * (low + high);
                let proven: bool = self.proves(middle);
                self.rate = if proven { Some(middle) } else { self.rate };
                let (low, high): (f64, f64) =
                    if proven == self.spreads() { (middle, high) } else { (low, middle) };
                self.task = Task::Bisect { left: left - 1, low, high };
                return None;
            }
            Task::Bisect { .. } => {
                self.publish(survey, rates);
                self.task = Task::Loss;
            }
            Task::Loss => (finding.lost, self.task) = (self.lost(link, survey), Task::Length),
            Task::Length => {
                (finding.length, self.task) = (rates.length(side, link, survey), Task::Full)
            }
            Task::Full | Task::Done => {
                finding.full = rates.above(Side::Upper, link, survey, link.buffer());
                self.task = Task::Done;
            }
        }
        Some(finding)
    }

    fn gather(&mut self, link: Link, survey: &Survey, table: &Table<'_>, piece: &Piece, end: Side) {
        let (near, far): (f64, f64) = (end.end(piece.range), end.opposite().end(piece.range));
        if self.spreads() && near != far {
            let (near, far): (Interval, Interval) = (Interval::point(near), Interval::point(far));
            let share: Interval = table.share(piece) * ((far - piece.mean) / (far - near));
            self.add(in_spans(near, link, survey), share);
        } else if end == Side::Lower {
            self.add(in_spans(piece.mean, link, survey), table.share(piece));
        }
    }

    fn add(&mut self, change: Interval, share: Interval) {
        let y: Interval = if self.mirrored { -change } else { change };
        self.range = self.range.hull(y);
        let mut term: Interval = share * y;
        for moment in self.moments.iter_mut().skip(1) {
            term = term * y;
            *moment += term;
        }
    }

    /// Whether `rate` is on the wanted side of the root. `(E e^(rate Y) - 1) / rate` increases
    /// with `rate`, and is bounded by its Taylor series with Lagrange's remainder.
    fn proves(&self, rate: f64) -> bool {
        let [first, second, third, fourth]: [Interval; 4] = self.moments;
        let rate: Interval = Interval::point(rate);
        let remainder: Interval = if self.spreads() {
            Interval::ONE + growth(rate * Interval::point(self.range.hi()))
        } else {
            Interval::ONE / (Interval::ONE + growth(rate * Interval::point(-self.range.lo())))
        };
        let nest = |term: Interval, rest: Interval, order: u32| -> Interval {
            term + rest * rate / Interval::from(order)
        };
        let value: Interval = nest(first, nest(second, nest(third, fourth * remainder, 4), 3), 2);
        if self.spreads() { value.hi() <= 0.0 } else { value.lo() >= 0.0 }
    }

    fn publish(&self, survey: &Survey, rates: &mut Rates) {
        // The convex order says nothing about the mirrored traffic.
        let usable: bool = self.mirrored == (self.reading.order == Order::Strong);
        let Some(rate) = self.rate.filter(|_: &f64| usable) else { return };
        let rate: f64 = if self.mirrored { -rate } else { rate };
        match self.reading.side {
            Side::Upper => rates.upper = Some(rates.upper.map_or(rate, |old: f64| old.max(rate))),
            // Traffic that always equals the service has every rate for a root, and no backlog.
            Side::Lower if survey.rises => {
                rates.lower = Some(rates.lower.map_or(rate, |old: f64| old.min(rate)));
            }
            Side::Lower => {}
        }
    }

    /// The bytes lost per slot, from the balance of `e^(rate Q)` and that of `Q^2`.
    fn lost(&self, link: Link, survey: &Survey) -> Interval {
        if self.reading.order == Order::Strong {
            return Interval::NON_NEGATIVE;
        }
        let [first, second, ..]: [Interval; 4] = self.moments;
        let (side, span): (Side, Interval) = (self.reading.side, Interval::point(survey.span()));
        let buffer: Interval = Interval::point(link.buffer()) / span;
        let overshoot: Interval =
            Interval::point(if side == Side::Upper { 0.0 } else { self.range.width() });
        let twice: Interval = buffer + buffer + overshoot;
        let pull: Interval = match side {
            Side::Lower => first.min(Interval::ZERO),
            Side::Upper => first.max(Interval::ZERO),
        };
        let mut spilled: Interval = side.half(second / twice + pull);
        if let Some(rate) = self.rate {
            let odds: Interval = growth(Interval::point(rate) * (buffer + overshoot));
            spilled.narrow(side.half(-first / odds));
        }
        // What the mirrored walk spills is unused service, and the mean of `X` is lost on top.
        let lost: Interval = if self.mirrored { spilled - first } else { spilled };
        // That is the loss of this table, which bounds the traffic's from one side only.
        side.half(lost * span)
    }
}

fn in_spans(bytes: Interval, link: Link, survey: &Survey) -> Interval {
    (bytes - Interval::point(link.service())) / Interval::point(survey.span())
}
