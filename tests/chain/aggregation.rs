//! Bounding aggregations of a user's own chain.

use qbound::chain::{Aggregation, Chain, Clamp, Mapping, Reward};
use qbound::order::Grid;
use qbound::{Bound, Budget, Error, ErrorKind, Goal, Status, Verdict};

use crate::networks::Queues;
use crate::oracle::{Listed, Table};
use crate::{agrees, garbage, holds_all, is_inside, precision};

/// Two queues of two places that feed each other.
fn random_pair(rng: &mut fastrand::Rng) -> Table {
    let rates: [f64; 6] = std::array::from_fn(|_| 0.1 + rng.f64());
    let row = |state: usize| {
        let (first, second) = (state / 3, state % 3);
        let (join_first, join_second) = (if first < 2 { 3 } else { 0 }, usize::from(second < 2));
        let mut row = vec![(state + join_first, rates[0]), (state + join_second, rates[1])];
        if first > 0 {
            row.extend([(state - 3, rates[2]), (state - 3 + join_second, rates[3])]);
        }
        if second > 0 {
            row.extend([(state - 1, rates[4]), (state - 1 + join_first, rates[5])]);
        }
        row
    };
    Table::new((0..9).map(row).collect())
}

fn finish(
    aggregation: Aggregation<'_>,
    reward: Reward<'_>,
    goal: Goal,
) -> Result<(Status, Bound), Error> {
    let mut workspace = vec![0; 20_000];
    let mut job = aggregation.stationary([reward], goal, &mut workspace)?;
    Ok((job.step(Budget::UNLIMITED)?, job.means()[0]))
}

#[test]
fn random_mappings_bound_the_full_chain_at_every_step() {
    let mut rng = fastrand::Rng::with_seed(7);
    let grid = Grid::new(&[3, 3]).unwrap();
    let mut narrowed = 0;
    for case in 0..60 {
        let chain = random_pair(&mut rng);
        let weights = [rng.f64(), rng.f64()];
        let values: Vec<f64> = (0..9)
            .map(|state| weights[0] * f64::from(state / 3) + weights[1] * f64::from(state % 3 == 2))
            .collect();
        let reward = |state: usize| values[state];
        let (upper, lower) =
            (Listed::random(&mut rng, grid, true), Listed::random(&mut rng, grid, false));
        let aggregation = Aggregation::new(&chain, grid).unwrap().upper(&upper).lower(&lower);
        let mut workspace = garbage(&mut rng, aggregation.needs().unwrap().direct(1));
        let (start, time) = (rng.usize(0..9), 3.0 * rng.f64());
        let (job, truth) = match case % 2 {
            0 => (
                aggregation.stationary([&reward], precision(1e-9), &mut workspace),
                chain.stationary_means(&values),
            ),
            _ => (
                aggregation.transient([&reward], start, time, precision(1e-9), &mut workspace),
                chain.transient_mean(&values, start, time),
            ),
        };
        let mut job = job.unwrap();
        let (mut before, mut running) = (job.means()[0], true);
        while running {
            running = job.step(Budget::new(rng.u64(0..200))).unwrap().is_running();
            let [mean] = job.means();
            assert!(
                mean == before || (is_inside(mean, before) && holds_all(mean, &truth)),
                "{mean} {chain:?}"
            );
            before = mean;
        }
        narrowed += usize::from(before.lo() > 0.0 && before.hi() < values[8]);
    }
    assert!(narrowed > 40, "{narrowed}");
}

#[test]
fn keeping_every_state_gives_the_mean_itself() {
    let chain = random_pair(&mut fastrand::Rng::with_seed(8));
    let grid = Grid::new(&[3, 3]).unwrap();
    let all = Clamp::new(grid, &[[0, 2], [0, 2]]).unwrap();
    let values: Vec<f64> = (0..9).map(|state| f64::from(state == 8)).collect();
    let aggregation = Aggregation::new(&chain, grid).unwrap().upper(&all).lower(&all);
    let (status, mean) = finish(aggregation, &|state| values[state], precision(1e-12)).unwrap();
    assert!(status == Status::Reached && holds_all(mean, &chain.stationary_means(&values)));
}

#[test]
fn the_papers_tandem_bounds_are_reproduced() {
    // Table 2 at rate 50 with two queues clamped: 0.1666 above and 2.2e-4 below.
    let network = Queues::tandem(50.0, 40);
    let grid = Grid::new(&[41; 4]).unwrap();
    let upper = Clamp::new(grid, &[[40, 40], [40, 40], [0, 40], [0, 40]]).unwrap();
    let lower = Clamp::new(grid, &[[0, 0], [0, 0], [0, 40], [0, 40]]).unwrap();
    assert_eq!((upper.kept(), lower.kept()), (1681, 1681));
    let aggregation =
        Aggregation::new(&network, grid).unwrap().upper(&upper).lower(&lower).trusted();
    let (status, mean) =
        finish(aggregation, &|state| network.last_is_full(state), precision(1e-6)).unwrap();
    assert_eq!(status, Status::Exhausted);
    assert!(
        (0.1666..0.1668).contains(&mean.hi()) && (2.2e-4..2.3e-4).contains(&mean.lo()),
        "{mean}"
    );
}

#[test]
fn the_reference_transient_bounds_are_reproduced() {
    let network = Queues::feedback(50.0, 20);
    let grid = Grid::new(&[21; 4]).unwrap();
    let upper = Clamp::new(grid, &[[10, 20], [10, 20], [0, 20], [0, 20]]).unwrap();
    let lower = Clamp::new(grid, &[[0, 10], [0, 10], [0, 20], [0, 20]]).unwrap();
    let aggregation =
        Aggregation::new(&network, grid).unwrap().upper(&upper).lower(&lower).trusted();
    let mut workspace = vec![0; aggregation.needs().unwrap().transient()];
    let full = |state| network.last_is_full(state);
    let mut job = aggregation
        .transient([&full], grid.states() - 1, 0.1, precision(1e-7), &mut workspace)
        .unwrap();
    job.step(Budget::UNLIMITED).unwrap();
    let [mean] = job.means();
    assert!(
        (mean.lo() - 0.40282596).abs() < 3e-8 && (mean.hi() - 0.42367938).abs() < 3e-8,
        "{mean:.9}"
    );
    assert!(agrees(mean, 0.42365887, 0.0));
}

#[test]
fn one_mapping_decides_only_its_own_side() {
    let network = Queues::feedback(50.0, 3);
    let grid = Grid::new(&[4; 4]).unwrap();
    let upper = Clamp::new(grid, &[[3, 3], [0, 3], [0, 3], [0, 3]]).unwrap();
    let aggregation = Aggregation::new(&network, grid).unwrap().upper(&upper);
    for (limit, expected) in
        [(0.9, (Status::Reached, Verdict::Met)), (1e-3, (Status::Exhausted, Verdict::Undecided))]
    {
        let (status, mean) = finish(
            aggregation,
            &|state| network.last_is_full(state),
            Goal::verdict(limit).unwrap(),
        )
        .unwrap();
        assert_eq!((status, mean.verdict(limit)), expected);
    }
}

#[test]
fn each_broken_premise_is_refused_by_name() {
    let grid = Grid::new(&[4]).unwrap();
    let (good, length) = (Table::birth_death(3, 1.0, 2.0), |state| state as f64);
    let (up, down) = (Listed::new(&[1, 1, 3, 3]), Listed::new(&[0, 0, 2, 2]));
    let refusal = |aggregation: Aggregation<'_>, reward: Reward<'_>| {
        let error = finish(aggregation, reward, Goal::TIGHTEST).unwrap_err();
        (error.parameter(), error.index())
    };
    let of = |chain| Aggregation::new(chain, grid).unwrap();
    assert_eq!(refusal(of(&good), &length), ("aggregation", None));
    assert_eq!(refusal(of(&good).upper(&down), &length), ("upper", Some(1)));
    assert_eq!(refusal(of(&good).lower(&up), &length), ("lower", Some(0)));
    assert_eq!(refusal(of(&good).upper(&Listed::new(&[1, 2, 3, 3])), &length), ("upper", Some(0)));
    assert_eq!(
        refusal(of(&good).upper(&Listed::new(&[1, 1, 3, 9])).trusted(), &length),
        ("upper", Some(1))
    );
    assert_eq!(
        refusal(of(&good).upper(&Listed { kept: vec![3], images: vec![3, 2, 3, 3] }), &length),
        ("upper", Some(1))
    );
    assert_eq!(
        refusal(of(&good).upper(&Listed { kept: vec![], images: vec![] }), &length),
        ("upper", None)
    );
    assert_eq!(refusal(of(&good).upper(&up), &|state| f64::from(state == 2)), ("rewards", Some(0)));
    assert_eq!(refusal(of(&good).upper(&up), &|_| f64::NAN), ("reward of state", Some(0)));

    // A full queue that is flushed ends below one that was not full.
    let mut flushed = good.clone();
    flushed.rows[3].push((0, 1e-300));
    assert_eq!(refusal(of(&flushed).upper(&up), &length), ("transitions from state", Some(2)));
    let inexact = Table { rate_error: 1e-16, ..good.clone() };
    assert_eq!(refusal(of(&inexact).upper(&up), &length), ("rate_error", None));
    assert!(finish(of(&inexact).upper(&up).trusted(), &length, Goal::TIGHTEST).is_ok());
}

#[test]
fn mismatched_grids_and_ranges_are_refused() {
    let grid = Grid::new(&[3, 4]).unwrap();
    let chain = Table::birth_death(3, 1.0, 2.0);
    assert_eq!(Aggregation::new(&chain, grid).unwrap_err().kind(), ErrorKind::Inconsistent);
    assert_eq!(Clamp::new(grid, &[[0, 2]]).unwrap_err().kind(), ErrorKind::Inconsistent);
    assert_eq!(Clamp::new(grid, &[[0, 3], [0, 3]]).unwrap_err().index(), Some(0));
    assert_eq!(Clamp::new(grid, &[[0, 2], [2, 1]]).unwrap_err().index(), Some(1));
}

#[test]
fn nothing_is_claimed_without_room_for_the_check() {
    let (chain, up) = (Table::birth_death(3, 1.0, 2.0), Listed::new(&[1, 1, 3, 3]));
    let aggregation = Aggregation::new(&chain, Grid::new(&[4]).unwrap()).unwrap().upper(&up);
    let (length, mut workspace) = (|state| state as f64, vec![0; chain.states()]);
    let mut job = aggregation.stationary([&length], Goal::TIGHTEST, &mut workspace).unwrap();
    assert_eq!(
        (job.step(Budget::UNLIMITED), job.means()[0].hi()),
        (Ok(Status::Exhausted), f64::INFINITY)
    );
}
