//! The parts that only the library calls, against exact rationals.

use std::vec;
use std::vec::Vec;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Pow, Zero};

use super::layout::Format;
use super::wide::{F64_GRAINS, Total, Wide, grains_in};
use super::{Absorption, Band, System};
use crate::{Budget, ErrorKind, Interval};

fn exact(value: f64) -> BigRational {
    BigRational::from_float(value).unwrap()
}

fn worth(value: Wide) -> BigRational {
    BigRational::from(BigInt::from(value.digits)) * Pow::pow(exact(2.0), value.exponent - 63)
}

fn is_near(value: Wide, truth: &BigRational, grains: u64) -> bool {
    let factor = BigRational::one() - BigRational::new(grains.into(), BigInt::one() << 63);
    worth(value) >= truth * &factor && worth(value) * factor <= *truth
}

fn is_tight(bound: Interval, truth: &BigRational, precision: f64) -> bool {
    exact(bound.lo()) <= *truth
        && *truth <= exact(bound.hi())
        && bound.width() <= precision * bound.lo() + 1e-322
}

fn random_wide(rng: &mut fastrand::Rng) -> Wide {
    let digits = [rng.u64(..), 0, u64::MAX][rng.usize(0..3)] | 1 << 63;
    Wide { digits, exponent: rng.i64(-70..70) }
}

#[test]
fn each_operation_is_within_its_grains() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..1000 {
        let (a, b) = (random_wide(&mut rng), random_wide(&mut rng));
        assert!(is_near(a.times(b), &(worth(a) * worth(b)), 1));
        assert!(is_near(a.plus(b), &(worth(a) + worth(b)), 1));
        assert!(is_near(a.inverse().unwrap(), &worth(a).recip(), 1));
        for format in [Format::Float, Format::Ranged, Format::Wide] {
            let mut cells = [0; 4];
            format.write(&mut cells, 1, a).unwrap();
            assert!(is_near(format.read(&cells, 1).unwrap(), &worth(a), format.grains()));
        }
        let float = f64::from_bits(rng.u64(..f64::MAX.to_bits()) >> rng.u32(0..64));
        assert_eq!(worth(Wide::new(float)), exact(float));
        let far = Wide { exponent: rng.i64(-2200..1000), ..a };
        assert!(is_tight(far.enclose(0), &worth(far), 2e-15));
    }
    assert!((F64_GRAINS..F64_GRAINS + 2).contains(&grains_in(f64::EPSILON / 2.0)));
    assert_eq!(Wide { exponent: 5000, ..Wide::ONE }.enclose(1).hi(), f64::INFINITY);
    assert_eq!(Wide::ONE.enclose(u64::MAX), Interval::NON_NEGATIVE);
}

#[test]
fn the_edges_of_the_range_are_kept_apart() {
    for (exponent, fits) in [(960, true), (-960, true), (961, false), (-961, false), (5000, false)]
    {
        let expected = fits.then(|| 2_f64.powi(exponent));
        assert_eq!(Wide { exponent: exponent.into(), ..Wide::ONE }.to_f64(), expected);
    }
    assert_eq!(Wide::ZERO.enclose(u64::MAX), Interval::ZERO);
    assert_eq!(grains_in(0.0), 0);
}

#[test]
fn a_long_total_errs_no_more_than_a_short_one() {
    let mut rng = fastrand::Rng::with_seed(2);
    let (mut total, mut truth) = (Total::ZERO, BigRational::zero());
    for _ in 0..500 {
        let term = random_wide(&mut rng);
        total.add(term);
        truth += worth(term);
        assert!(is_near(total.value(), &truth, Total::GRAINS));
    }
}

/// Rows of rates, and the sides 1 and `state`.
struct Rows(Vec<Vec<(usize, f64)>>);

impl System for Rows {
    fn transitions(&self, state: usize, emit: &mut dyn FnMut(usize, f64)) {
        self.0[state].iter().for_each(|&(target, rate)| emit(target, rate));
    }

    fn side(&self, index: usize, state: usize) -> f64 {
        if index == 0 { 1.0 } else { state as f64 }
    }
}

#[test]
fn rewards_until_an_exit_are_tight_for_the_states_wanted() {
    // Up at rate 1 and down at rate 3, with the exit at the top. Time spent in state k, from a
    // start s, is the sum of 3^(j - k) over j from max(k, s) up.
    const STATES: usize = 30;
    let system = Rows(
        (0..STATES).map(|state| vec![(state + 1, 1.0), (state.saturating_sub(1), 3.0)]).collect(),
    );
    let stay = |start: usize, state: usize| -> BigRational {
        (start.max(state)..STATES).map(|level| Pow::pow(exact(3.0), level - state)).sum()
    };
    let band = Band { states: STATES, below: 1, above: 1 };
    for (wanted, precise, precision) in
        [(STATES, false, 1e-13), (5, false, 1e-13), (5, true, 2e-15)]
    {
        let mut job = Absorption::new(band, 2, wanted, precise);
        let mut workspace = vec![u64::MAX; Absorption::words(band, 2, wanted, precise)];
        while job.step(&system, &mut workspace, &mut Budget::new(1)).unwrap().is_running() {}
        for (start, side) in (STATES - wanted..STATES).flat_map(|start| [(start, 0), (start, 1)]) {
            let truth: BigRational =
                (0..STATES).map(|state| stay(start, state) * exact(system.side(side, state))).sum();
            assert!(is_tight(job.value(&workspace, side, start), &truth, precision));
        }
        assert_eq!(
            job.value(&workspace, 0, (STATES - wanted).wrapping_sub(1)),
            Interval::NON_NEGATIVE
        );
    }
}

#[test]
fn a_state_that_cannot_exit_is_named() {
    let band = Band { states: 3, below: 1, above: 1 };
    let system = Rows(vec![vec![(1, 1.0)], vec![(0, 1.0)], vec![(3, 1.0)]]);
    let mut workspace = vec![0; Absorption::words(band, 1, 3, false)];
    let error = Absorption::new(band, 1, 3, false)
        .step(&system, &mut workspace, &mut Budget::new(u64::MAX))
        .unwrap_err();
    assert_eq!((error.kind(), error.index()), (ErrorKind::Inconsistent, Some(1)));
}
