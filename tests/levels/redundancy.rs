//! Redundant units, against their full chain.

use fastrand::Rng;
use qbound::models::{Dependability, PhaseType, Redundancy, Units};
use qbound::{Budget, ErrorKind, Goal, Status, words};

use crate::oracle::{Time, assert_holds, garbage, stationary};

/// The count, the number needed, the failure rate and the repair time.
pub type Group = (usize, usize, f64, Time);

/// Each measure of the full chain. A state is the failed units of each group, and the repair.
fn brute_force(groups: &[Group]) -> [(Dependability, f64); 3] {
    type State = (Vec<usize>, Option<(usize, usize)>);
    let take_next = |failed: Vec<usize>| -> State {
        let next = failed.iter().position(|&count| count > 0);
        (failed, next.map(|group| (group, 0)))
    };
    let states = stationary((vec![0; groups.len()], None), |(failed, repair): &State| {
        let mut moves = Vec::new();
        for (group, (count, _, rate, _)) in groups.iter().enumerate() {
            let mut more = failed.clone();
            more[group] += 1;
            let rate = (count - failed[group]) as f64 * rate;
            moves.push((if repair.is_some() { (more, *repair) } else { take_next(more) }, rate));
        }
        if let Some((group, phase)) = *repair {
            let (advance, finish) = groups[group].3.split(phase);
            let mut fewer = failed.clone();
            fewer[group] -= 1;
            moves.push(((failed.clone(), Some((group, phase + 1))), advance));
            moves.push((take_next(fewer), finish));
        }
        moves
    });
    let mean = |value: &dyn Fn(&[usize]) -> f64| -> f64 {
        states.iter().map(|((failed, _), chance)| chance * value(failed)).sum()
    };
    let is_up =
        |failed: &[usize]| groups.iter().zip(failed).all(|(group, down)| group.0 - down >= group.1);
    [
        (Dependability::Availability, mean(&|failed| f64::from(is_up(failed)))),
        (Dependability::Unavailability, mean(&|failed| f64::from(!is_up(failed)))),
        (Dependability::FailedUnits, mean(&|failed| failed.iter().sum::<usize>() as f64)),
    ]
}

/// Checks every measure after every step, and gives the most states that a job kept.
pub fn check(groups: &[Group], precision: f64) -> usize {
    let units: Vec<Units<'_>> = groups
        .iter()
        .map(|(count, needed, rate, repair)| {
            Units::new(*count as u32, *rate, repair.phase_type()).needing(*needed as u32)
        })
        .collect();
    let (system, goal) = (Redundancy::new(&units).unwrap(), Goal::precision(precision).unwrap());
    let mut workspace = garbage(words(4 << 20));
    let kept = brute_force(groups).map(|(measure, truth)| {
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
