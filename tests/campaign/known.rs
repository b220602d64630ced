//! What an oracle knows of a value, and the checks of an interval or a whole job against it.

use qbound::{Bound, Budget, Goal, Interval, Status};

use crate::network_oracle::Number;
use crate::precise::Precise;
use crate::runner::Case;

/// Far above the oracles' own rounding, and 2^-32 of the spacing of `f64`s.
const ACCURACY: f64 = 1.0 / (1_u128 << 84) as f64;

/// A value, and how far from it the truth may lie.
#[derive(Clone, Copy, Debug)]
pub struct Known {
    pub value: Precise,
    doubt: Precise,
}

impl Known {
    /// A value found without cancellation.
    pub fn new(value: Precise) -> Self {
        Self::of_size(value, value.abs())
    }

    /// A sum of terms whose magnitudes add up to `size`.
    pub fn of_size(value: Precise, size: Precise) -> Self {
        Self { value, doubt: size * Precise::of(ACCURACY) }
    }

    pub fn give_or_take(self, more: Precise) -> Self {
        Self { doubt: self.doubt + more, ..self }
    }

    pub fn is_in(&self, interval: Interval) -> bool {
        let (lo, hi) = interval.into();
        (lo == f64::NEG_INFINITY || Precise::of(lo) <= self.value + self.doubt)
            && (hi == f64::INFINITY || self.value - self.doubt <= Precise::of(hi))
    }

    #[track_caller]
    pub fn check(&self, case: &mut Case, what: impl std::fmt::Debug, bound: Bound) {
        assert!(self.is_in(bound.interval()), "{what:?}: {bound:.17} misses {self:?}");
        case.count("intervals", 1);
    }
}

impl Number for Precise {
    fn is_in(&self, bound: Bound) -> bool {
        Known::new(*self).is_in(bound.interval())
    }
}

/// Steps a job with budgets of all sizes, until it ends or has been given `work` units. After each
/// step its bound must hold all of `truths`, and lie within the one before.
#[track_caller]
pub fn follow(
    case: &mut Case,
    truths: &[Known],
    work: u64,
    mut step: impl FnMut(Budget) -> (Status, Bound),
) -> (Status, Bound) {
    let (mut before, mut given) = (None::<Bound>, 0);
    let patience = case.rng.choice([4, 30, 300]).unwrap();
    loop {
        let units = case.rng.u64(1..=1 + given / patience);
        let (status, now) = step(Budget::new(units));
        case.count("stops", 1);
        if before != Some(now) {
            truths.iter().for_each(|truth| truth.check(case, given, now));
            let before = before.replace(now).unwrap_or(now);
            assert!(
                before.lo() <= now.lo() && now.hi() <= before.hi(),
                "{before:.17} became {now:.17}"
            );
        }
        given += units;
        if !status.is_running() || given >= work {
            case.count("jobs", 1);
            case.count("jobs stopped before their end", status.is_running().into());
            return (status, now);
        }
    }
}

/// The tightest goal, a precision, or a verdict on a limit near `truth`.
pub fn any_goal(case: &mut Case, truth: Precise) -> Goal {
    let small = 10_f64.powi(-case.rng.i32(0..16));
    let limit = truth.abs().rough().min(1e300) * (1.0 + small * (case.rng.f64() - 0.5));
    let goals = [Goal::TIGHTEST, Goal::precision(small).unwrap(), Goal::verdict(limit).unwrap()];
    let goal = case.rng.choice(goals).unwrap();
    case.note(goal);
    goal
}

/// Requires a width of at most `allowed` times the lower end, unless the value nears the ends of the
/// range of `f64`, and records it under `what`.
#[track_caller]
pub fn assert_tight(case: &mut Case, what: &'static str, bound: Bound, allowed: f64) {
    if bound.hi() > 1e-290 && bound.lo() < 1e290 {
        let width = bound.interval().width() / bound.lo();
        assert!((0.0..=allowed).contains(&width), "{what}: {bound:.17}");
        case.record(what, width);
    }
}
