use qbound::traffic::Replay;
use qbound::{ErrorKind, Goal, Interval, Verdict};

#[test]
fn a_verdict_needs_the_whole_interval_on_one_side() {
    let mut link = Replay::new(2.0, 0.0).unwrap();
    link.record(3);
    let third = link.loss();
    assert_eq!(third.verdict(third.hi()), Verdict::Met);
    assert_eq!(third.verdict(third.hi().next_down()), Verdict::Undecided);
    assert_eq!(third.verdict(third.lo()), Verdict::Undecided);
    assert_eq!(third.verdict(third.lo().next_down()), Verdict::Violated);
    assert_eq!(third.verdict(f64::NAN), Verdict::Undecided);
}

#[test]
fn two_targets_are_met_only_if_both_are() {
    use Verdict::{Met, Undecided, Violated};
    assert_eq!(Met.and(Met), Met);
    assert_eq!([Met.and(Undecided), Undecided.and(Met)], [Undecided; 2]);
    assert_eq!([Violated.and(Undecided), Met.and(Violated)], [Violated; 2]);
}

#[test]
fn a_goal_needs_both_its_verdict_and_its_precision() {
    let interval = Interval::new(1.0, 1.25).unwrap();
    assert!(Goal::precision(0.25).unwrap().is_reached(interval));
    assert!(!Goal::precision(0.24).unwrap().is_reached(interval));
    assert!(!Goal::verdict(1.1).unwrap().is_reached(interval));
    assert!(Goal::verdict(2.0).unwrap().is_reached(interval));
    assert!(!Goal::verdict(2.0).unwrap().and_precision(0.1).unwrap().is_reached(interval));
    assert!(!Goal::precision(1e300).unwrap().is_reached(Interval::new(0.0, 1e-300).unwrap()));
}

#[test]
fn errors_name_the_parameter_and_the_cause() {
    assert_eq!(Goal::verdict(-1.0).unwrap_err().to_string(), "limit must not be negative");
    let error = Goal::precision(f64::NAN).unwrap_err();
    assert_eq!((error.kind(), error.parameter()), (ErrorKind::NotFinite, "precision"));
}
