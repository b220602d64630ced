//! Redundant units, against their full chain.

use fastrand::Rng;
use qbound::models::{Dependability, PhaseType, Redundancy, Units};
use qbound::{Budget, ErrorKind, Goal, Status, words};

use crate::oracle::{Group, Time, assert_holds, dependability, garbage, units};

/// Checks every measure after every step, and gives the most states that a job kept.
pub fn check(groups: &[Group], precision: f64) -> usize {
    let units = units(groups);
    let (system, goal) = (Redundancy::new(&units).unwrap(), Goal::precision(precision).unwrap());
    let mut workspace = garbage(words(4 << 20));
    let kept = dependability(groups).map(|(measure, truth)| {
        let mut job = system.job(measure, goal, &mut workspace);
        let mut status = Status::Running;
        while status.is_running() {
            status = job.step(Budget::new(200));
            assert_holds(job.bound(), truth, &(measure, groups));
        }
        assert_eq!(status, Status::Reached, "{job:?}: {measure:?} of {groups:?}");
        job.states()
    });
    kept.into_iter().max().unwrap()
}

#[test]
fn random_systems_from_reliable_to_swamped() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let (count, scale) = (rng.usize(1..=3), 10_f64.powi(-rng.i32(0..7)));
        let groups: Vec<Group> = (0..count)
            .map(|_| {
                let (units, mean) = (rng.usize(1..=12 / count), 0.2 + rng.f64());
                (units, rng.usize(..=units), scale * (0.1 + rng.f64()), Time::random(rng, 3, mean))
            })
            .collect();
        check(&groups, 1e-8);
    }
}

#[test]
fn a_group_that_is_not_needed_keeps_the_bound_in_a_small_workspace() {
    let groups = [(6, 5, 5.6, Time::erlang(1, 5.8)), (1, 0, 18.4, Time::erlang(3, 19.6))];
    let ([(measure, truth), ..], units) = (dependability(&groups), units(&groups));
    let (goal, mut workspace) = (Goal::precision(1e-5).unwrap(), garbage(202));
    let mut job = Redundancy::new(&units).unwrap().job(measure, goal, &mut workspace);
    job.step(Budget::new(2_000_000));
    assert_holds(job.bound(), truth, &groups);
    assert!(job.bound().hi() <= 1.0, "{job:?}");
}

#[test]
fn bad_input_names_its_cause() {
    let repair = PhaseType::exponential(1.0).unwrap();
    let good = Units::new(2, 0.1, repair);
    let fault = |groups: &[Units<'_>]| {
        let error = Redundancy::new(groups).unwrap_err();
        (error.kind(), error.parameter(), error.index())
    };
    assert_eq!(fault(&[]), (ErrorKind::Empty, "groups", None));
    assert_eq!(fault(&[good; 9]), (ErrorKind::TooLarge, "groups", None));
    assert_eq!(fault(&[good, good.needing(3)]), (ErrorKind::Inconsistent, "needed", Some(1)));
    assert_eq!(fault(&[Units::new(0, 0.1, repair)]), (ErrorKind::Zero, "count", Some(0)));
    assert_eq!(
        fault(&[Units::new(u32::MAX, 0.1, repair)]),
        (ErrorKind::TooLarge, "count", Some(0))
    );
    assert_eq!(
        fault(&[Units::new(2, -0.1, repair)]),
        (ErrorKind::Negative, "failure_rate", Some(0))
    );
}

#[test]
fn a_very_rare_outage_needs_only_the_first_levels() {
    let erlang = |phases| PhaseType::erlang(phases, 1.0).unwrap();
    let groups = [
        Units::new(80, 2e-4, erlang(6)).needing(64),
        Units::new(120, 5e-4, erlang(5)).needing(104),
    ];
    let system = Redundancy::new(&groups).unwrap();
    let mut workspace = garbage(words(4 << 20));
    let mut job =
        system.job(Dependability::Unavailability, Goal::precision(1e-6).unwrap(), &mut workspace);
    assert_eq!(job.step(Budget::UNLIMITED), Status::Reached);
    // The whole chain, of 221,101 numbered states, gives these ends.
    assert!(1.04076e-27 < job.bound().lo() && job.bound().hi() < 1.04079e-27, "{job:?}");
    assert!(job.states() < 10_000, "{}", job.states());
}
