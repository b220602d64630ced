//! Random chains in levels, against exact solutions.

use fastrand::Rng;
use qbound::chain::levels::{Levels, Stability, Truncation};
use qbound::{Budget, Goal, Interval, Status};

use crate::common::holds;
use crate::oracle::{Promise, Table, Widened, assert_holds, garbage};

/// Runs `job` in the smallest steps, and gives each new interval after checking that it narrows.
fn intervals(mut job: Truncation<'_>) -> Vec<Interval> {
    let mut seen = vec![job.mean().interval()];
    loop {
        let status = job.step(Budget::SMALLEST).unwrap();
        let (before, now) = (seen[seen.len() - 1], job.mean().interval());
        assert!(before.lo() <= now.lo() && now.hi() <= before.hi(), "{before} became {now}");
        if now != before {
            seen.push(now);
        }
        if !status.is_running() {
            return seen;
        }
    }
}

fn promise(seed: u64) -> Promise {
    if seed.is_multiple_of(2) { Promise::Repeating } else { Promise::Rates }
}

#[test]
fn finite_chains_hold_their_exact_mean_at_every_step_in_any_workspace() {
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let (up, top) = (rng.u32(2..24), rng.usize(4..11));
        let mut chain = Table::random(rng, up, Some(top), promise(seed));
        if seed % 5 == 0 {
            chain.stiffen(rng);
        }
        let truth = chain.exact_mean();
        for words in [0, rng.usize(..60), rng.usize(60..160), 1000] {
            let mut workspace = garbage(words);
            let seen = intervals(Truncation::new(&chain, Goal::TIGHTEST, &mut workspace).unwrap());
            for interval in &seen {
                assert!(holds(*interval, &truth), "seed {seed}, {words} words: {interval}");
            }
            assert!(words < 1000 || seen[seen.len() - 1].width() < 1e-10, "seed {seed}: {seen:?}");
        }
    }
}

#[test]
fn infinite_chains_hold_their_mean_at_every_cut() {
    let seeds = 0..300;
    let mut checked = 0;
    for seed in seeds.clone() {
        let rng = &mut Rng::with_seed(seed);
        let mut chain = Table::random(rng, 7, None, promise(seed));
        if seed % 5 == 0 {
            chain.stiffen(rng);
        }
        let Some(truth) = chain.deep_mean() else { continue };
        checked += 1;
        for states in (1..30).chain([10_000]) {
            let mut workspace = garbage(Truncation::words(3));
            let goal = Goal::precision(1e-10).unwrap();
            let mut job = Truncation::new(&chain, goal, &mut workspace).unwrap().max_states(states);
            let status = job.step(Budget::UNLIMITED).unwrap();
            assert_holds(job.mean(), truth, &(seed, states));
            assert!(job.states() <= states);
            assert!(states < 10_000 || status == Status::Reached, "seed {seed}: {job:?}");
        }
    }
    assert!(
        checked > seeds.count() * 3 / 4,
        "only {checked} chains were light enough for the oracle"
    );
}

#[test]
fn iteration_holds_the_mean_where_elimination_does_not_fit() {
    const COPIES: usize = 100;
    let seeds = 0..24;
    let mut reached = 0;
    for seed in seeds.clone() {
        let rng = &mut Rng::with_seed(seed);
        let table = Table::random(rng, 3, None, promise(seed / 2));
        let Some(truth) = table.deep_mean() else { continue };
        let chain = Widened { table: &table, copies: COPIES };
        // Elimination needs about two words for each pair of states in a level.
        let mut workspace = garbage(chain.width(9).pow(2) * 3 / 2);
        let goal = Goal::precision(1e-7).unwrap();
        let mut job = Truncation::new(&chain, goal, &mut workspace).unwrap();
        let mut status = Status::Running;
        while status.is_running() {
            status = job.step(Budget::new(rng.u64(1..20_000))).unwrap();
            assert_holds(job.mean(), truth, &seed);
        }
        assert_eq!(job.stability(), Stability::Proven);
        reached += usize::from(status == Status::Reached);
    }
    assert!(reached >= seeds.count() * 11 / 12, "only {reached} reached the goal");
}

#[test]
fn a_short_stiff_chain_is_soon_solved_whole() {
    use qbound::chain::levels::Shift::{Down, Up, Within};
    let stiff = vec![
        vec![(Within, 1, 1.5), (Up, 1, 0.125), (Down, 0, 1.875)],
        vec![(Within, 2, 7e7), (Up, 0, 1.25), (Down, 1, 1.375)],
        vec![(Within, 0, 7e-12)],
    ];
    let first = (0..3).map(|state| vec![(Within, (state + 1) % 3, 1.0), (Up, 0, 1.0)]).collect();
    let chain = Table {
        rows: vec![first, stiff],
        rewards: vec![vec![0.0, 0.75, 1.375]; 2],
        growth: (0.0, 0.0),
        top: Some(37),
        promise: Promise::Repeating,
    };
    let (goal, mut workspace) = (Goal::precision(1e-9).unwrap(), garbage(1000));
    let mut job = Truncation::new(&chain, goal, &mut workspace).unwrap();
    assert_eq!(job.step(Budget::new(2_000_000)), Ok(Status::Reached));
    assert_holds(job.mean(), chain.solve(37).0, &chain);
}

#[test]
fn the_size_of_the_steps_changes_nothing() {
    for seed in 0..20 {
        let chain = Table::random(&mut Rng::with_seed(seed), 4, None, promise(seed));
        let (goal, mut workspace) = (Goal::precision(1e-9).unwrap(), garbage(300));
        let stepped = intervals(Truncation::new(&chain, goal, &mut workspace).unwrap());
        let mut job = Truncation::new(&chain, goal, &mut workspace).unwrap();
        job.step(Budget::UNLIMITED).unwrap();
        assert_eq!(stepped.last(), Some(&job.mean().interval()), "seed {seed}");
    }
}
