//! Stationary means of small chains, by each method.

use num_rational::BigRational;
use num_traits::{One, Pow, ToPrimitive};
use qbound::chain::{Chain, Needs, Stationary};
use qbound::{Assumption, Bound, Budget, Goal, Status, Verdict, Word};

use crate::common::exact;
use crate::oracle::{Table, random_reward};
use crate::{garbage, holds_all, is_inside, precision};

pub fn solve(
    chain: &dyn Chain,
    reward: &[f64],
    goal: Goal,
    workspace: &mut [Word],
) -> (Status, Bound) {
    let reward = |state: usize| reward[state];
    let mut job = Stationary::new(chain, [&reward], goal, workspace).unwrap();
    (job.step(Budget::UNLIMITED).unwrap(), job.means()[0])
}

fn indicator(states: usize, marked: usize) -> Vec<f64> {
    (0..states).map(|state| f64::from(state == marked)).collect()
}

fn full_probability(last: usize, up: f64, down: f64) -> BigRational {
    let load = exact(up) / exact(down);
    let top: BigRational = Pow::pow(&load, last);
    &top * (&load - BigRational::one()) / (&top * &load - BigRational::one())
}

#[test]
fn elimination_gives_the_hull_of_the_closed_classes_however_stiff() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut reducible = 0;
    for case in 0..400 {
        let states = rng.usize(1..8);
        let chain =
            Table::random(&mut rng, states, [2, 40, 40, 1900][case % 4].min(4000 / states as i32));
        let reward = random_reward(&mut rng, states);
        let truth = chain.stationary_means(&reward);
        let mut workspace = garbage(&mut rng, Needs::of(&chain).unwrap().direct(2));
        let (_, mean) = solve(&chain, &reward, Goal::TIGHTEST, &mut workspace);
        assert!(holds_all(mean, &truth), "{mean} {chain:?} {reward:?}");
        let [least, most] = truth.map(|end| end.to_f64().unwrap());
        let signed = if reward.iter().any(|value| *value < 0.0) { 1e-9 } else { 1e-300 };
        assert!(mean.lo() >= least - 1e-10 * least.abs() - signed, "{mean} {least} {chain:?}");
        assert!(mean.hi() <= most + 1e-10 * most.abs() + signed, "{mean} {most} {chain:?}");
        reducible += usize::from(least < most);
    }
    assert!(reducible > 20);
}

#[test]
fn every_step_in_every_workspace_is_sound_and_only_narrows() {
    let mut rng = fastrand::Rng::with_seed(2);
    for case in 0..300 {
        let states = rng.usize(1..8);
        let chain = Table::random(&mut rng, states, [2, 8, 40][case % 3]);
        let rewards = [random_reward(&mut rng, states), random_reward(&mut rng, states)];
        let truths = rewards.each_ref().map(|reward| chain.stationary_means(reward));
        let words = if rng.bool() { rng.usize(0..=states + 1) } else { rng.usize(0..300) };
        let mut workspace = garbage(&mut rng, words);
        let (first, second) = (|state: usize| rewards[0][state], |state: usize| rewards[1][state]);
        let mut job =
            Stationary::new(&chain, [&first, &second], Goal::TIGHTEST, &mut workspace).unwrap();
        let (mut before, mut running) = (job.means(), true);
        while running {
            running = job.step(Budget::new(rng.u64(0..300))).unwrap().is_running();
            for ((mean, old), truth) in job.means().into_iter().zip(before).zip(&truths) {
                assert!(
                    mean == old || (is_inside(mean, old) && holds_all(mean, truth)),
                    "{mean} {chain:?}"
                );
            }
            before = job.means();
        }
    }
}

#[test]
fn iteration_is_tight_in_four_and_in_eight_bytes_a_state() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..150 {
        let states = rng.usize(2..9);
        let chain = Table::random_connected(&mut rng, states, 4);
        let reward: Vec<f64> = random_reward(&mut rng, states).into_iter().map(f64::abs).collect();
        let truth = chain.stationary_means(&reward);
        let needs = Needs::of(&chain).unwrap();
        assert_eq!((needs.least(), needs.precise()), (states.div_ceil(2), states));
        for (words, wanted) in [(needs.least(), 1e-3), (needs.precise(), 1e-10)] {
            let (status, mean) =
                solve(&chain, &reward, precision(wanted), &mut garbage(&mut rng, words));
            assert!(status == Status::Reached && holds_all(mean, &truth), "{mean} {chain:?}");
            assert!(mean.hi() <= mean.lo() * (1.0 + wanted));
        }
    }
}

#[test]
fn iteration_copes_with_negative_rewards() {
    let chain = Table::birth_death(7, 1.0, 2.0);
    let reward: Vec<f64> = (0..8).map(|state| f64::from(state) - 5.0).collect();
    let (status, mean) = solve(&chain, &reward, precision(1e-9), &mut [0; 8]);
    assert!(status == Status::Reached && holds_all(mean, &chain.stationary_means(&reward)));
}

#[test]
fn rare_events_get_relative_accuracy_at_either_end_of_the_chain() {
    // A jump over the whole chain at a negligible rate leaves no band to eliminate in.
    for (up, down, marked) in [(1.0, 1e5, 9), (1e5, 1.0, 0), (1e-25, 1.0, 9)] {
        let mut chain = Table::birth_death(9, up, down);
        chain.rows[marked].push((9 - marked, 1e-3));
        let truth = chain.stationary_means(&indicator(10, marked));
        for (words, wanted) in [(5, 0.01), (10, 1e-9), (400, 1e-12)] {
            let (status, mean) =
                solve(&chain, &indicator(10, marked), precision(wanted), &mut vec![0; words]);
            assert!(holds_all(mean, &truth) && mean.hi() < 1e-40);
            assert_eq!(status, Status::Reached, "{mean} in {words} words at {up}");
        }
    }
}

#[test]
fn a_long_chain_needs_no_more_memory_than_a_short_one() {
    let chain = Table::birth_death(3000, 0.96875, 1.0);
    let words = Needs::of(&chain).unwrap().direct(1);
    assert!(words <= 20 && words == Needs::new(3001, 1).direct(1));
    let (status, mean) =
        solve(&chain, &indicator(3001, 3000), precision(1e-11), &mut vec![0; words]);
    assert!(status == Status::Reached && holds_all(mean, &[full_probability(3000, 0.96875, 1.0)]));
    assert_eq!(mean.assumption(), Assumption::MarkovChain);
}

#[test]
fn means_near_and_below_the_range_of_f64_are_held() {
    for (last, words) in [(102, 20), (106, 20), (120, 20), (102, 19), (120, 19)] {
        let chain = Table::birth_death(last, 1.0, 1024.0);
        let (_, mean) =
            solve(&chain, &indicator(last + 1, last), precision(1e-9), &mut vec![0; words]);
        assert!(holds_all(mean, &[full_probability(last, 1.0, 1024.0)]));
        assert!(words < 20 || mean.hi() < 1e-306);
    }
    let mut chain = Table::birth_death(11, 1e-30, 1.0);
    chain.rows[11].push((0, 1.0));
    let (_, mean) = solve(&chain, &indicator(12, 11), Goal::TIGHTEST, &mut [0; 12]);
    assert!(holds_all(mean, &chain.stationary_means(&indicator(12, 11))) && mean.hi() < 1e-318);
}

#[test]
fn extreme_rates_and_rewards_are_held() {
    let extremes = [5e-324, 1e-310, 1e-200, 1.0, 1e200, f64::MAX];
    let mut rng = fastrand::Rng::with_seed(4);
    for _ in 0..60 {
        let mut chain = Table::random_connected(&mut rng, 3, 0);
        chain.rows.iter_mut().flatten().for_each(|(_, rate)| *rate = extremes[rng.usize(0..6)]);
        let reward = [
            0.0,
            extremes[rng.usize(0..6)],
            extremes[rng.usize(0..6)] * [1.0, -1.0][rng.usize(0..2)],
        ];
        let truth = chain.stationary_means(&reward);
        for words in [2, 3, 60, 200] {
            let (_, mean) = solve(&chain, &reward, Goal::TIGHTEST, &mut vec![0; words]);
            assert!(holds_all(mean, &truth), "{mean} {chain:?} {reward:?}");
        }
    }
}

#[test]
fn a_periodic_chain_converges() {
    let cycle = Table::new((0..12).map(|state| vec![((state + 1) % 12, 1.0)]).collect());
    for words in [6, 12, 1000] {
        let (status, mean) = solve(&cycle, &indicator(12, 5), precision(1e-3), &mut vec![0; words]);
        assert!(
            status == Status::Reached && holds_all(mean, &[BigRational::new(1.into(), 12.into())])
        );
    }
}

#[test]
fn a_reward_that_is_left_for_good_has_the_mean_zero() {
    let chain =
        Table::new(vec![vec![(1, 1.0)], vec![(0, 3.0)], vec![(0, 0.1), (3, 7.0)], vec![(2, 0.3)]]);
    for words in [2, 4, 100] {
        let (status, mean) = solve(&chain, &indicator(4, 3), Goal::TIGHTEST, &mut vec![0; words]);
        assert_eq!((status, mean.lo(), mean.hi()), (Status::Reached, 0.0, 0.0));
    }
}

#[test]
fn the_bound_covers_every_chain_within_the_rate_error() {
    let reward = indicator(7, 6);
    for error in [1e-9, 1e-4, 0.5] {
        let chain = Table { rate_error: error, ..Table::birth_death(6, 1.0, 4.0) };
        let near = 0.999 * error;
        let truths =
            [near, -near].map(|shift| full_probability(6, 1.0 + shift, 4.0 * (1.0 - shift)));
        for words in [4, 7, 100] {
            let (status, mean) = solve(&chain, &reward, Goal::TIGHTEST, &mut vec![0; words]);
            assert!(status == Status::Exhausted && holds_all(mean, &truths), "{mean}");
            assert!(error == 0.5 || mean.hi() < mean.lo() * (1.0 + 1e3 * error + 1e-3), "{mean}");
        }
    }
}

#[test]
fn spare_memory_buys_longer_digits() {
    let chain = Table::birth_death(500, 0.5, 1.0);
    let widths = [20, 40].map(|words| {
        let (_, mean) = solve(&chain, &indicator(501, 500), Goal::TIGHTEST, &mut vec![0; words]);
        assert!(holds_all(mean, &[full_probability(500, 0.5, 1.0)]));
        mean.interval().width() / mean.lo()
    });
    assert!(widths[1] < 1e-14 && widths[1] < widths[0] / 100.0, "{widths:?}");
}

#[test]
fn a_verdict_ends_the_work_early() {
    let mut chain = Table::birth_death(30, 1.0, 2.0);
    chain.rows[30].push((0, 1e-3));
    for (limit, verdict) in [(1e-6, Verdict::Met), (1e-12, Verdict::Violated)] {
        let (status, mean) =
            solve(&chain, &indicator(31, 30), Goal::verdict(limit).unwrap(), &mut [0; 31]);
        assert_eq!((status, mean.verdict(limit)), (Status::Reached, verdict));
        assert!(mean.hi() > mean.lo() * 1.001);
    }
}

#[test]
fn no_workspace_gives_the_range_of_the_reward() {
    let (status, mean) =
        solve(&Table::birth_death(2, 1.0, 2.0), &[-1.0, 5.0, 2.0], precision(0.1), &mut []);
    assert_eq!((status, mean.lo(), mean.hi()), (Status::Exhausted, -1.0, 5.0));
}
