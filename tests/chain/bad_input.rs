//! Chains and arguments that must be refused.

use std::cell::Cell;

use qbound::chain::{Chain, Needs, Stationary, Transient};
use qbound::{Budget, ErrorKind, Goal};

use crate::oracle::Table;

fn length(state: usize) -> f64 {
    state as f64
}

#[test]
fn a_bad_transition_is_named_by_every_entry_point() {
    let cases = [
        (1, f64::NAN, ErrorKind::NotFinite),
        (1, f64::INFINITY, ErrorKind::NotFinite),
        (2, -1.0, ErrorKind::Negative),
        (4, 1.0, ErrorKind::Unknown),
        (usize::MAX, 5e-324, ErrorKind::Unknown),
    ];
    for (target, rate, kind) in cases {
        let mut chain = Table::birth_death(3, 1.0, 2.0);
        chain.rows[2].push((target, rate));
        let error = Needs::of(&chain).unwrap_err();
        assert_eq!((error.kind(), error.index()), (kind, Some(2)));
        let mut workspace = [0; 100];
        let mut job = Stationary::new(&chain, [&length], Goal::TIGHTEST, &mut workspace).unwrap();
        assert_eq!([job.step(Budget::UNLIMITED), job.step(Budget::SMALLEST)], [Err(error); 2]);
        assert_eq!(job.means()[0].hi(), f64::INFINITY);
        let mut job =
            Transient::new(&chain, [&length], 0, 1.0, Goal::TIGHTEST, &mut workspace).unwrap();
        assert_eq!(job.step(Budget::UNLIMITED), Err(error));
    }
}

#[test]
fn a_zero_rate_may_have_any_target() {
    let mut chain = Table::birth_death(3, 1.0, 2.0);
    chain.rows[3].extend([(4, 0.0), (usize::MAX, -0.0)]);
    assert_eq!(Needs::of(&chain), Ok(Needs::new(4, 1)));
}

#[test]
fn a_reward_that_is_not_finite_is_named() {
    let chain = Table::birth_death(3, 1.0, 2.0);
    let reward = |state| 1.0 / (length(state) - 1.0);
    let mut job = Stationary::new(&chain, [&length, &reward], Goal::TIGHTEST, &mut []).unwrap();
    let error = job.step(Budget::UNLIMITED).unwrap_err();
    assert_eq!(error.to_string(), "reward of state[1] must be a finite number");
}

struct Sized(usize);

impl Chain for Sized {
    fn states(&self) -> usize {
        self.0
    }

    fn transitions(&self, _: usize, _: &mut dyn FnMut(usize, f64)) {}
}

#[test]
fn bad_sizes_errors_starts_and_times_are_refused_at_once() {
    let refusal = |chain: &dyn Chain, start, time| {
        let error =
            Transient::new(chain, [&length], start, time, Goal::TIGHTEST, &mut []).unwrap_err();
        (error.parameter(), error.kind())
    };
    assert_eq!(refusal(&Sized(0), 0, 1.0), ("states", ErrorKind::Zero));
    assert_eq!(refusal(&Sized(1 << 31), 0, 1.0), ("states", ErrorKind::TooLarge));
    assert_eq!(refusal(&Sized(2), 2, 1.0), ("start", ErrorKind::Unknown));
    assert_eq!(refusal(&Sized(2), 0, -1.0), ("time", ErrorKind::Negative));
    assert_eq!(refusal(&Sized(2), 0, f64::NAN), ("time", ErrorKind::NotFinite));
    for (rate_error, kind) in [(0.6, ErrorKind::OutOfRange), (f64::NAN, ErrorKind::NotFinite)] {
        let chain = Table { rate_error, ..Table::birth_death(1, 1.0, 1.0) };
        assert_eq!(refusal(&chain, 0, 1.0), ("rate_error", kind));
    }
    assert!(Stationary::new(&Sized(0), [&length], Goal::TIGHTEST, &mut []).is_err());
    assert_eq!(Needs::new(usize::MAX, usize::MAX).direct(usize::MAX), usize::MAX);
    assert_eq!(Needs::new(usize::MAX, 1).fast(), usize::MAX);
}

#[test]
fn a_time_of_too_many_jumps_is_refused() {
    let chain = Table::birth_death(1, 1e40, 1.0);
    let mut workspace = [0; 4];
    let mut job =
        Transient::new(&chain, [&length], 0, 1e40, Goal::TIGHTEST, &mut workspace).unwrap();
    assert_eq!(job.step(Budget::UNLIMITED).unwrap_err().kind(), ErrorKind::TooLarge);
}

/// Jumps further once it has been surveyed.
struct Fickle(Cell<usize>);

impl Chain for Fickle {
    fn states(&self) -> usize {
        8
    }

    fn transitions(&self, state: usize, emit: &mut dyn FnMut(usize, f64)) {
        let calls = self.0.replace(self.0.get() + 1);
        emit(if calls < 8 { state ^ 1 } else { 7 - state }, 1.0);
    }
}

#[test]
fn a_chain_that_leaves_its_band_is_refused() {
    let (chain, mut workspace) = (Fickle(Cell::new(0)), [0; 100]);
    let mut job = Stationary::new(&chain, [&length], Goal::TIGHTEST, &mut workspace).unwrap();
    assert_eq!(job.step(Budget::UNLIMITED).unwrap_err().kind(), ErrorKind::Inconsistent);
}
