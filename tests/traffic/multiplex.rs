use fastrand::Rng;
use num_traits::ToPrimitive;
use qbound::traffic::{Distribution, Multiplex};
use qbound::{Budget, ErrorKind, Status};

use crate::common::holds;
use crate::oracle::{self, Flow, garbage};

#[test]
fn random_sums_are_held_in_any_workspace_and_after_any_step() {
    let mut rng = Rng::with_seed(1);
    for case in 0..250 {
        let flows: Vec<Flow> = (0..rng.usize(1..4)).map(|_| Flow::random(&mut rng, 4)).collect();
        let parts: Vec<_> = flows.iter().map(Flow::distribution).collect();
        let law = oracle::sum(&flows);
        let values: Vec<f64> = law.keys().map(|value| value.to_f64().unwrap()).collect();
        let words = rng.usize(..Multiplex::words(40));
        let mut workspace = garbage(&mut rng, words);
        let mut job = Multiplex::new(&parts, &mut workspace).unwrap();
        if rng.bool() {
            job = job.with_ceiling(rng.choice(&values).unwrap() * rng.f64() * 1.5).unwrap();
        }
        for budget in [Budget::new(rng.u64(..3000)), Budget::UNLIMITED] {
            job.step(budget);
            let sum = job.distribution();
            assert!(holds(sum.mean(), &oracle::excess(&law, 0.0)), "case {case}");
            for _ in 0..3 {
                let bytes = rng.choice(&values).unwrap() * rng.choice([1.0, 0.999, 0.6]).unwrap();
                let share = sum.share_above(bytes).unwrap();
                assert!(holds(share, &oracle::share_above(&law, bytes)), "case {case}");
            }
        }
    }
}

#[test]
fn whole_bytes_that_fit_the_grid_add_exactly() {
    let coin = Distribution::from_counts(&[3, 4], &[1, 1]).unwrap();
    let (flows, mut workspace) = ([coin; 40], [0; Multiplex::words(64)]);
    let mut job = Multiplex::new(&flows, &mut workspace).unwrap();
    while job.step(Budget::SMALLEST).is_running() {}
    let top_two = job.distribution().share_above(158.0).unwrap();
    assert!(top_two.contains(41.0 * 0.5_f64.powi(40)) && top_two.width() < 1e-11 * top_two.lo());
    assert_eq!(job.distribution().share_above(160.0).unwrap().hi(), 0.0);
}

#[test]
fn a_chance_below_the_range_of_f64_is_not_lost() {
    let rare = Distribution::from_weights(&[0.0, 1.0], &[1.0, 1e-200]).unwrap();
    let (flows, mut workspace) = ([rare; 3], [0; Multiplex::words(16)]);
    let mut job = Multiplex::new(&flows, &mut workspace).unwrap();
    assert_eq!(job.step(Budget::UNLIMITED), Status::Reached);
    let all = job.distribution().share_above(2.5).unwrap();
    assert!(all.lo() == 0.0 && all.hi() > 0.0 && all.hi() < 1e-250);
}

#[test]
fn bad_input_is_refused_and_overflow_claims_nothing() {
    assert_eq!(Multiplex::new(&[], &mut []).unwrap_err().kind(), ErrorKind::Empty);
    let flows = [Distribution::from_weights(&[0.0, f64::MAX], &[1.0, 1.0]).unwrap(); 3];
    assert!(Multiplex::new(&flows, &mut []).unwrap().with_ceiling(f64::NAN).is_err());
    let mut workspace = [0; Multiplex::words(16)];
    let mut job = Multiplex::new(&flows, &mut workspace).unwrap();
    assert_eq!(job.step(Budget::UNLIMITED), Status::Exhausted);
    assert!(job.distribution().share_above(f64::MAX).unwrap().contains(0.5));
}
