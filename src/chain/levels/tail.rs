//! What is promised about the levels that are not kept, and what follows for a visit to them.

use crate::error::{self, Cause, Error, ErrorKind};
use crate::interval::{Interval, round};

/// Upper bounds on one visit to the levels from some cut on, whichever state it starts in.
///
/// With `k` the height above the cut, they bound the expected integrals of 1, `k` and `k^2`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Excursion {
    pub(crate) time: f64,
    pub(crate) height: f64,
    pub(crate) square: f64,
}

impl Excursion {
    /// For a walk that rises at a rate of at most `up` and falls at a rate of at least `down`,
    /// and stops rising `room` levels above the cut.
    ///
    /// A visit crosses each boundary downward at most as often as upward, and the cut once. So it
    /// spends at most `(up / down)^k / down` at height `k`.
    fn of_rates(up: f64, down: f64, room: Option<usize>) -> Self {
        let ratio: Interval = Interval::point(round::div_up(up, down));
        let slack: Interval = (Interval::ONE - ratio).max(Interval::ZERO);
        let unbounded: Interval = Interval::NON_NEGATIVE;
        let mut time: Interval = if slack.lo() > 0.0 {
            Interval::ONE / (slack * Interval::point(down))
        } else {
            unbounded
        };
        let mut height: Interval = time * ratio / slack;
        let mut square: Interval = height * (Interval::ONE + ratio) / slack;
        if let Some(room) = room {
            let highest: Interval = Interval::from(room as u64);
            // The sum of the powers is at most the largest times their number, or a geometric sum.
            let terms: Interval = match ratio - Interval::ONE {
                excess if excess.lo() > 0.0 => (highest + Interval::ONE).min(ratio / excess),
                _ => highest + Interval::ONE,
            };
            let largest: Interval = ratio.max(Interval::ONE).powi(room as u64);
            time = time.min(largest * terms / Interval::point(down));
            height = height.min(time * highest);
            square = square.min(height * highest);
        }
        Self { time: time.hi(), height: height.hi(), square: square.hi() }
    }
}

/// How the chain moves among the levels of a tail.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) enum Flow {
    Unknown,
    Rates { up: f64, down: f64 },
    Repeating,
    Proven(Excursion),
}

/// A promise about one level and all those above it: how the chain moves there, and what it earns.
///
/// The result rests on this promise. It is checked on every level that is kept and on the next
/// three, and a step that finds it false returns an error. Higher levels are taken on trust.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Tail {
    pub(super) flow: Flow,
    least: f64,
    most: f64,
    linear: f64,
    quadratic: f64,
}

impl Tail {
    const fn with(flow: Flow) -> Self {
        Self { flow, least: 0.0, most: f64::INFINITY, linear: 0.0, quadratic: 0.0 }
    }

    /// Promises nothing about the transitions, so the chain is not cut at this level.
    pub const fn unknown() -> Self {
        Self::with(Flow::Unknown)
    }

    /// These levels all have the same width, and emit the same transitions in the same order.
    /// The top level of a finite chain needs only the same width.
    ///
    /// Prefer this where it is true. The library then works out the downward drift itself, and
    /// that succeeds over the whole stable range.
    pub const fn repeating() -> Self {
        Self::with(Flow::Repeating)
    }

    /// Each of these levels is left upward at a rate of at most `up`, and downward at a rate of
    /// at least `down`.
    ///
    /// A level's rate is the probability of leaving that way over the mean stay, and the bounds
    /// must hold from each state by which the level is entered, from above or from below. Bounds
    /// that hold for the total rates out of each single state will always do. An infinite chain
    /// needs `up < down`.
    pub const fn rates(up: f64, down: f64) -> Self {
        Self::with(Flow::Rates { up, down })
    }

    pub(crate) const fn proven(excursion: Excursion) -> Self {
        Self::with(Flow::Proven(excursion))
    }

    /// Every reward in these levels lies from `least` to `most`. Without this promise the mean
    /// gets no upper bound.
    pub const fn rewards(self, least: f64, most: f64) -> Self {
        Self { least, most, ..self }
    }

    /// For unbounded rewards: `k` levels up, they may reach `most + linear * k + quadratic * k^2`.
    pub const fn growth(self, linear: f64, quadratic: f64) -> Self {
        Self { linear, quadratic, ..self }
    }

    /// The same promise about the rewards alone.
    pub(super) const fn without_flow(self) -> Self {
        Self { flow: Flow::Unknown, ..self }
    }

    /// Refuses numbers that promise nothing meaningful.
    pub(super) fn checked(self) -> Result<Self, Error> {
        let flow: Flow = match self.flow {
            Flow::Rates { up, down } => Flow::Rates {
                up: error::non_negative(up, &"upward rate of tail")?,
                down: error::non_negative(down, &"downward rate of tail")?,
            },
            flow => flow,
        };
        let least: f64 = error::non_negative(self.least, &"least reward of tail")?;
        if self.most.is_nan() || self.most < least {
            let cause: Cause = &"greatest reward of tail: it must be at least the least";
            return Err(Error::new(ErrorKind::OutOfRange, cause));
        }
        let linear: f64 = error::non_negative(self.linear, &"growth of tail")?;
        let quadratic: f64 = error::non_negative(self.quadratic, &"growth of tail")?;
        Ok(Self { flow, least, most: self.most.abs(), linear, quadratic })
    }

    /// What the promise alone says of a visit, if the tail ends `room` levels above its first.
    pub(super) fn excursion(&self, room: Option<usize>) -> Option<Excursion> {
        match self.flow {
            Flow::Rates { up, down } if down > 0.0 => Some(Excursion::of_rates(up, down, room)),
            Flow::Proven(excursion) => Some(excursion),
            _ => None,
        }
        .filter(|excursion: &Excursion| excursion.time.is_finite())
    }

    /// The rewards up to `height` levels above the first, or at any height.
    pub(super) fn range(&self, height: Option<usize>) -> Interval {
        let height: f64 = height.map_or(f64::INFINITY, |k: usize| Interval::from(k as u64).hi());
        let growth: f64 = self.surplus(height, round::mul_up(height, height));
        Interval::between(self.least, round::add_up(self.most, growth))
    }

    /// At least what growth adds to the rewards, given bounds on the height and on its square.
    pub(super) fn surplus(&self, height: f64, square: f64) -> f64 {
        round::add_up(round::mul_up(self.linear, height), round::mul_up(self.quadratic, square))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn figures(up: f64, down: f64, room: Option<usize>) -> [f64; 3] {
        let Excursion { time, height, square } = Tail::rates(up, down).excursion(room).unwrap();
        [time, height, square]
    }

    #[test]
    fn a_visit_to_an_unlimited_tail_is_that_of_a_birth_and_death_chain() {
        for (power, figure) in (0..).zip(figures(3.0, 5.0, None)) {
            let sum: f64 = (0..200).map(|k| 0.6_f64.powi(k) / 5.0 * f64::from(k).powi(power)).sum();
            assert!((figure / sum - 1.0).abs() < 1e-13);
        }
        assert_eq!(Tail::rates(5.0, 5.0).excursion(None), None);
        assert_eq!(Tail::rates(0.0, 0.0).excursion(Some(3)), None);
    }

    #[test]
    fn a_visit_to_a_short_tail_is_bounded_by_its_top() {
        // The sum of the ratio's powers is 6 at load 1, and below 3^6 / 2 at load 3.
        assert_eq!(figures(4.0, 4.0, Some(5)), [1.5, 7.5, 37.5]);
        assert_eq!(figures(12.0, 4.0, Some(5)), [91.125, 455.625, 2278.125]);
        assert_eq!(figures(5.0, 4.0, Some(2))[0], 3.0 * 1.25 * 1.25 / 4.0);
        assert_eq!(figures(2.0, 4.0, Some(5)), [0.5, 0.5, 1.5]);
    }

    #[test]
    fn growth_is_charged_by_the_height_and_its_square() {
        let visit = Excursion { time: 1.0, height: 2.0, square: 7.0 };
        let tail = Tail::proven(visit).rewards(1.0, 2.0).growth(3.0, 5.0);
        assert_eq!((tail.excursion(None), tail.surplus(2.0, 7.0)), (Some(visit), 41.0));
        assert_eq!(tail.range(Some(3)), Interval::between(1.0, 56.0));
    }
}
