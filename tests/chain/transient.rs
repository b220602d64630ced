//! Transient means.

use qbound::chain::{Chain, Needs, Transient};
use qbound::{Bound, Budget, Goal, Status};

use crate::networks::Queues;
use crate::oracle::{Table, random_reward};
use crate::{agrees, garbage, holds_all, is_inside, precision};

fn solve(
    chain: &dyn Chain,
    reward: &dyn Fn(usize) -> f64,
    start: usize,
    time: f64,
    goal: Goal,
) -> (Status, Bound) {
    let mut workspace = vec![0; Needs::new(chain.states(), 0).transient()];
    let mut job = Transient::new(chain, [reward], start, time, goal, &mut workspace).unwrap();
    (job.step(Budget::UNLIMITED).unwrap(), job.means()[0])
}

#[test]
fn every_step_holds_the_series_and_the_last_is_tight() {
    let mut rng = fastrand::Rng::with_seed(5);
    for _ in 0..200 {
        let states = rng.usize(1..8);
        let chain = Table::random(&mut rng, states, 4);
        let rewards = [random_reward(&mut rng, states), random_reward(&mut rng, states)];
        let (start, time) =
            (rng.usize(0..states), [0.0, 1e-9, 0.1, 1.0][rng.usize(0..4)] * (1.0 + rng.f64()));
        let truths = rewards.each_ref().map(|reward| chain.transient_mean(reward, start, time));
        let enough = rng.u8(0..5) > 0;
        let mut workspace = garbage(&mut rng, 2 * states - usize::from(!enough));
        let (first, second) = (|state: usize| rewards[0][state], |state: usize| rewards[1][state]);
        let mut job =
            Transient::new(&chain, [&first, &second], start, time, Goal::TIGHTEST, &mut workspace)
                .unwrap();
        let (mut before, mut running) = (job.means(), true);
        while running {
            running = job.step(Budget::new(rng.u64(0..500))).unwrap().is_running();
            for ((mean, old), truth) in job.means().into_iter().zip(before).zip(&truths) {
                assert!(
                    mean == old || (is_inside(mean, old) && holds_all(mean, truth)),
                    "{mean} {chain:?}"
                );
            }
            before = job.means();
        }
        for (mean, reward) in job.means().into_iter().zip(&rewards).filter(|_| enough) {
            let floor = if reward.iter().any(|value| *value < 0.0) { 1e-9 } else { 1e-300 };
            assert!(
                mean.interval().width() <= 1e-10 * mean.hi().abs() + floor,
                "{mean:.17} {chain:?}"
            );
        }
    }
}

#[test]
fn a_rare_event_gets_relative_accuracy() {
    let chain = Table::birth_death(20, 1.0, 3.0);
    let reward: Vec<f64> = (0..=20).map(|state| f64::from(state == 20)).collect();
    let (status, mean) = solve(&chain, &|state| reward[state], 0, 0.01, precision(1e-10));
    assert!(status == Status::Reached && mean.hi() < 1e-58);
    assert!(holds_all(mean, &chain.transient_mean(&reward, 0, 0.01)));
}

#[test]
fn thousands_of_jumps_do_not_underflow_the_weights() {
    // A fast pair of states sets the pace, while state 0 decays at rate 1.
    let chain = Table::new(vec![vec![(1, 1.0)], vec![(2, 5000.0)], vec![(1, 5000.0)]]);
    let (status, mean) = solve(&chain, &|state| f64::from(state == 0), 0, 2.0, precision(1e-9));
    assert!(status == Status::Reached && agrees(mean, (-2.0_f64).exp(), 1e-16), "{mean}");
}

#[test]
fn a_distant_time_costs_only_the_time_to_mix() {
    let chain = Table::birth_death(5, 1.0, 2.0);
    let reward = [0.0, 0.0, 0.0, 0.0, 0.0, 1.0];
    let (status, mean) = solve(&chain, &|state| reward[state], 0, 1e30, precision(1e-9));
    assert!(status == Status::Reached && holds_all(mean, &chain.stationary_means(&reward)));
}

#[test]
fn a_chain_too_stiff_to_follow_ends_with_a_valid_bound() {
    let chain = Table::new(vec![vec![(1, 1.0)], vec![(2, 1e12)], vec![(1, 1e12)]]);
    let (status, mean) = solve(&chain, &|state| f64::from(state == 0), 0, 1.0, precision(0.01));
    assert!(status == Status::Exhausted && mean.interval().contains((-1.0_f64).exp()));
}

#[test]
fn the_bound_covers_every_chain_within_the_rate_error() {
    let reward = [0.0, 0.0, 0.0, 1.0];
    for error in [1e-6, 0.01, 0.5] {
        let chain = Table { rate_error: error, ..Table::birth_death(3, 1.0, 2.0) };
        let (_, mean) = solve(&chain, &|state| reward[state], 0, 0.5, Goal::TIGHTEST);
        for shift in [0.999 * error, -0.999 * error] {
            let near = Table::birth_death(3, 1.0 + shift, 2.0 * (1.0 - shift));
            assert!(holds_all(mean, &near.transient_mean(&reward, 0, 0.5)), "{mean}");
        }
        assert!(error == 0.5 || mean.hi() < mean.lo() * (1.0 + 200.0 * error), "{mean}");
    }
}

#[test]
fn the_feedback_network_matches_the_reference() {
    let network = Queues::feedback(50.0, 20);
    for (time, full) in [(1e-5, 0.99900135), (0.001, 0.91213067), (0.01, 0.60474939)] {
        let (status, mean) = solve(
            &network,
            &|state| network.last_is_full(state),
            network.states() - 1,
            time,
            precision(1e-8),
        );
        assert!(status == Status::Reached && agrees(mean, full, 1e-8), "{mean} at {time}");
    }
}

#[test]
fn a_chain_that_never_moves_keeps_its_reward_at_any_time() {
    let chain = Table { rows: vec![vec![]; 3], rate_error: 0.0 };
    let (_, mean) = solve(&chain, &|state| state as f64, 1, f64::MAX, Goal::TIGHTEST);
    assert!(mean.interval().contains(1.0) && mean.interval().width() < 1e-12, "{mean}");
}
