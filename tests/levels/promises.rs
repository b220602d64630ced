//! False promises, unstable tails and bad descriptions are reported, and true ones are accepted.

use qbound::chain::levels::{Levels, Shift, Stability, Tail, Truncation};
use qbound::{Bound, Budget, Error, ErrorKind, Goal, Status, Verdict};

use crate::common::{exact, holds};
use crate::oracle::{Promise, Table, assert_holds, garbage};

/// A chain given by closures. The reward is the level.
struct Described<'a> {
    width: usize,
    top: Option<usize>,
    row: &'a dyn Fn(usize, usize) -> Vec<(Shift, usize, f64)>,
    tail: &'a dyn Fn(usize) -> Tail,
}

impl Levels for Described<'_> {
    fn width(&self, _: usize) -> usize {
        self.width
    }

    fn top(&self) -> Option<usize> {
        self.top
    }

    fn transitions(&self, level: usize, state: usize, emit: &mut dyn FnMut(Shift, usize, f64)) {
        (self.row)(level, state).into_iter().for_each(|(shift, to, rate)| emit(shift, to, rate));
    }

    fn reward(&self, level: usize, _: usize) -> f64 {
        level as f64
    }

    fn tail(&self, level: usize) -> Tail {
        (self.tail)(level)
    }
}

fn counting(flow: Tail, level: usize) -> Tail {
    flow.rewards(level as f64, level as f64).growth(1.0, 0.0)
}

fn walk(level: usize, up: f64, down: f64) -> Vec<(Shift, usize, f64)> {
    vec![(Shift::Up, 0, up), (Shift::Down, 0, if level > 0 { down } else { 0.0 })]
}

fn run(chain: &dyn Levels, goal: Goal) -> Result<(Status, Stability, Bound), Error> {
    let mut workspace = garbage(2000);
    let mut job = Truncation::new(chain, goal, &mut workspace)?;
    let outcome = job.step(Budget::UNLIMITED);
    if outcome.is_err() {
        assert_eq!((job.mean().lo(), job.mean().hi()), (0.0, f64::INFINITY));
        assert_eq!(job.step(Budget::SMALLEST), outcome);
    }
    Ok((outcome?, job.stability(), job.mean()))
}

fn run_walk(
    row: &dyn Fn(usize) -> Vec<(Shift, usize, f64)>,
    tail: &dyn Fn(usize) -> Tail,
) -> Result<(Status, Stability, Bound), Error> {
    let chain = Described { width: 1, top: None, row: &|level, _| row(level), tail };
    run(&chain, Goal::precision(1e-9).unwrap())
}

#[test]
fn a_queue_with_ever_more_servers_is_cut_where_its_rates_allow() {
    let tail = |level| counting(Tail::rates(30.0, level as f64), level);
    let (status, stability, mean) =
        run_walk(&|level| walk(level, 30.0, level as f64), &tail).unwrap();
    assert_eq!((status, stability), (Status::Reached, Stability::Proven));
    assert!(mean.interval().contains(30.0));
}

#[test]
fn an_unstable_or_critical_tail_is_reported() {
    for up in [1.0, 1.0 + f64::EPSILON, 2.0] {
        for flow in [Tail::repeating(), Tail::rates(up, 1.0), Tail::unknown()] {
            let (status, stability, mean) =
                run_walk(&|level| walk(level, up, 1.0), &|level| counting(flow, level)).unwrap();
            assert_eq!((status, stability), (Status::Exhausted, Stability::NotProven));
            assert_eq!(mean.hi(), f64::INFINITY);
        }
    }
}

#[test]
fn a_reward_without_promised_bounds_gets_a_lower_bound_only() {
    let (status, stability, mean) =
        run_walk(&|level| walk(level, 1.0, 2.0), &|_| Tail::repeating()).unwrap();
    assert_eq!((status, stability), (Status::Exhausted, Stability::Proven));
    assert!(0.999_999 < mean.lo() && mean.lo() <= 1.0 && mean.hi() == f64::INFINITY, "{mean}");
}

#[test]
fn false_promises_are_refused_with_their_level() {
    let slower_from_nine = |level| walk(level, 1.0, if level < 9 { 2.0 } else { 1.5 });
    let promises = [
        (
            &(|level| counting(Tail::repeating(), level)) as &dyn Fn(usize) -> Tail,
            9,
            "does not repeat",
        ),
        (&|level| counting(Tail::rates(1.0, 2.0), level), 9, "downward"),
        (&|level| counting(Tail::rates(0.9, 1.5), level), 1, "upward"),
        (&|_| Tail::rates(1.0, 1.5).rewards(0.0, 12.0), 13, "reward"),
        (&|level| Tail::rates(1.0, 1.5).rewards(level as f64 + 1.0, 1e9), 0, "reward"),
    ];
    for (tail, level, rule) in promises {
        let error = run_walk(&slower_from_nine, tail).unwrap_err();
        assert_eq!(
            (error.kind(), error.index()),
            (ErrorKind::Inconsistent, Some(level)),
            "{error}"
        );
        assert!(error.to_string().contains(rule), "{error}");
    }
}

/// Poisson arrivals at 0.5, and a service of two phases of rate 2. The mean length is 0.875.
fn two_phase_queue(down: f64) -> Result<(Status, Stability, Bound), Error> {
    let row = |level, phase| match (level, phase) {
        (0, _) => vec![(Shift::Up, 0, 0.5)],
        (_, 0) => vec![(Shift::Up, 0, 0.5), (Shift::Within, 1, 2.0)],
        _ => vec![(Shift::Up, 1, 0.5), (Shift::Down, 0, 2.0)],
    };
    let tail = |level| counting(Tail::rates(0.5, down), level);
    run(&Described { width: 2, top: None, row: &row, tail: &tail }, Goal::precision(1e-9).unwrap())
}

#[test]
fn rates_are_judged_by_whole_stays_in_a_level() {
    // From the first phase, P(down) = 0.64 and the mean stay is 0.72, which gives 8/9.
    let (status, _, mean) = two_phase_queue(0.888).unwrap();
    assert!(status == Status::Reached && mean.interval().contains(0.875), "{mean}");
    // The mean service rate is the tempting mistake.
    for down in [0.889, 1.0] {
        assert!(two_phase_queue(down).unwrap_err().to_string().contains("downward"));
    }
}

#[test]
fn bad_descriptions_name_their_fault() {
    let tail = |level| counting(Tail::rates(1.0, 2.0), level);
    let spoiled = |entry: (Shift, usize, f64)| {
        let row = |level| [walk(level, 1.0, 2.0), vec![entry; usize::from(level == 5)]].concat();
        run_walk(&row, &tail).unwrap_err().to_string()
    };
    assert_eq!(spoiled((Shift::Up, 0, f64::NAN)), "rate from level[5] must be a finite number");
    assert_eq!(spoiled((Shift::Down, 0, -1.0)), "rate from level[5] must not be negative");
    assert_eq!(spoiled((Shift::Within, 1, 1.0)), "target from level[5] names nothing that exists");

    let row = |level, _| walk(level, 1.0, 2.0);
    let fault = |chain: Described<'_>| run(&chain, Goal::TIGHTEST).unwrap_err().kind();
    assert_eq!(fault(Described { width: 0, top: None, row: &row, tail: &tail }), ErrorKind::Zero);
    let above_the_top = Described { width: 1, top: Some(3), row: &row, tail: &tail };
    assert_eq!(fault(above_the_top), ErrorKind::Unknown);
    for (bad, kind) in [
        (Tail::rates(f64::NAN, 1.0), ErrorKind::NotFinite),
        (Tail::rates(1.0, -2.0), ErrorKind::Negative),
        (Tail::repeating().rewards(2.0, 1.0), ErrorKind::OutOfRange),
        (Tail::repeating().rewards(0.0, f64::NAN), ErrorKind::OutOfRange),
        (Tail::repeating().growth(-1.0, 0.0), ErrorKind::Negative),
    ] {
        assert_eq!(fault(Described { width: 1, top: None, row: &row, tail: &|_| bad }), kind);
    }
}

#[test]
fn a_chain_that_stops_climbing_must_say_so() {
    let row = |level| walk(level, if level < 3 { 1.0 } else { 0.0 }, 2.0);
    let error = run_walk(&row, &|level| counting(Tail::rates(1.0, 2.0), level)).unwrap_err();
    assert!(error.to_string().contains("can never reach it"), "{error}");
}

#[test]
fn a_verdict_stops_the_job_early() {
    let row = |level, _| walk(level, 1.0, 2.0);
    let tail = |level| counting(Tail::repeating(), level);
    let chain = Described { width: 1, top: None, row: &row, tail: &tail };
    for (limit, verdict) in [(1.5, Verdict::Met), (0.5, Verdict::Violated)] {
        let (status, _, mean) = run(&chain, Goal::verdict(limit).unwrap()).unwrap();
        assert_eq!((status, mean.verdict(limit)), (Status::Reached, verdict));
        assert!(mean.interval().width() > 1e-3, "{mean}");
    }
}

#[test]
fn rates_far_apart_and_far_from_one_are_no_trouble() {
    for (up, down) in
        [(1e-12, 1.0), (1e-200, 1e-190), (1e290, 1e300), (1e-300, 1e-290), (5e-324, 2e-323)]
    {
        let tail = |level| counting(Tail::rates(up, down), level);
        let (status, _, mean) = run_walk(&|level| walk(level, up, down), &tail).unwrap();
        assert!(holds(mean.interval(), &(exact(up) / (exact(down) - exact(up)))), "{mean}");
        // Below that, the length of a stay overflows.
        assert!(status == Status::Reached || up < 1e-250, "{up:e}: {mean}");
    }
}

/// The talk prints the upper bound as `rho2 - max_j`, which is the bound of the *best* entry state.
/// Here the tail nearly always returns by the worst one, so that bound is below the truth.
#[test]
fn the_upper_bound_takes_the_worst_entry_state() {
    let ground = |state: usize| vec![(Shift::Within, 1 - state, 0.001), (Shift::Up, 0, 1.0)];
    let upper = vec![(Shift::Up, 0, 1.0), (Shift::Down, 0, 1.0), (Shift::Down, 1, 99.0)];
    let above = vec![(Shift::Up, 0, 1.0), (Shift::Down, 0, 100.0)];
    let chain = Table {
        rows: vec![vec![ground(0), ground(1)], vec![upper], vec![above]],
        rewards: vec![vec![0.0, 1.0], vec![1.0], vec![1.0]],
        growth: (0.0, 0.0),
        top: None,
        promise: Promise::Rates,
    };
    let mut workspace = garbage(200);
    let mut job = Truncation::new(&chain, Goal::TIGHTEST, &mut workspace).unwrap().max_states(2);
    job.step(Budget::UNLIMITED).unwrap();
    assert_eq!((job.levels(), job.states()), (1, 2));
    assert_holds(job.mean(), chain.deep_mean().unwrap(), &"the misprint gives about 0.011");
    assert!(chain.deep_mean().unwrap() > 0.98 && job.mean().hi() < 0.9991, "{job:?}");
}
