//! A user's own chain: stationary, transient and aggregated.

use fastrand::Rng;
use num_traits::{One, Zero};
use qbound::Goal;
use qbound::chain::{Aggregation, Chain, Needs, Stationary, Transient};
use qbound::order::{Grid, Order};

use crate::chain_oracle::{Listed, Table, random_reward};
use crate::common::markov::{Edge, law_at, stationary, sum};
use crate::hard;
use crate::known::{Known, any_goal, assert_tight, follow};
use crate::network_oracle::garbage;
use crate::order_oracle::{breaks, family, random_rows};
use crate::precise::Precise;
use crate::runner::{Case, run};

/// A chain of any structure and stiffness, at any scale, now and then with a rate error.
fn hard_chain(case: &mut Case, most_states: usize) -> (Table, Vec<f64>) {
    let rng = &mut case.rng;
    let states = rng.usize(1..=most_states);
    let octaves = rng.choice([1, 4, 12, 40, 40, 400, 2000]).unwrap();
    let make = if rng.bool() { Table::random } else { Table::random_connected };
    let mut chain = make(rng, states, octaves);
    let factor = hard::scale(rng);
    chain.rows.iter_mut().flatten().for_each(|(_, rate)| *rate = hard::scaled(*rate, factor));
    chain.rate_error = rng.choice([0.0, 0.0, 0.0, 0.0, 1e-16, 1e-9, 1e-3, 0.5]).unwrap();
    let factor = hard::scale(rng);
    let reward = random_reward(rng, states).into_iter();
    let reward = reward.map(|value| hard::scaled(value.abs(), factor).copysign(value)).collect();
    case.note((&chain, &reward));
    (chain, reward)
}

/// The transitions of a chain that lies as far from `chain` as its rate error allows.
fn true_edges(rng: &mut Rng, chain: &Table) -> Vec<Edge<Precise>> {
    let (rule, mut edges) = (rng.u8(..3), Vec::new());
    for (from, row) in chain.rows.iter().enumerate() {
        for &(to, rate) in row.iter().filter(|(to, _)| *to != from) {
            let is_raised = [to > from, to < from, rng.bool()][usize::from(rule)];
            let error = if is_raised { chain.rate_error } else { -chain.rate_error };
            edges.push((from, to, Precise::of(rate) * (Precise::one() + Precise::of(error))));
        }
    }
    edges
}

fn mean(law: impl Iterator<Item = (usize, Precise)> + Clone, reward: &[f64]) -> Known {
    let terms = law.map(|(state, chance)| chance * Precise::of(reward[state]));
    Known::of_size(sum(terms.clone()), sum(terms.map(Precise::abs)))
}

/// The mean in each closed class.
fn long_run_means(rng: &mut Rng, chain: &Table, reward: &[f64]) -> Vec<Known> {
    let edges = true_edges(rng, chain);
    let moves = |state: &usize| {
        edges.iter().filter(|edge| edge.0 == *state).map(|edge| (edge.1, edge.2)).collect()
    };
    let classes = chain.closed_classes().into_iter();
    classes.map(|class| mean(stationary(class[0], moves).into_iter(), reward)).collect()
}

/// The mean after `time`, by squaring the transition matrix of `time / 2^doublings`.
fn mean_at(
    rng: &mut Rng,
    chain: &Table,
    reward: &[f64],
    start: usize,
    (time, doublings): (f64, u32),
) -> Known {
    let (size, edges) = (chain.states(), true_edges(rng, chain));
    let short = Precise::of(time) * Precise::of(0.5).pow(doublings);
    let mut rows: Vec<_> = (0..size).map(|from| law_at(size, &edges, from, short)).collect();
    for _ in 0..doublings {
        let product = |row: &Vec<Precise>| {
            (0..size)
                .map(|to| sum(row.iter().zip(&rows).map(|(p, onward)| *p * onward[to])))
                .collect()
        };
        rows = rows.iter().map(product).collect();
    }
    mean(rows[start].iter().copied().enumerate(), reward)
}

/// A time in which the fastest transition occurs about `2^doublings` times, or far more seldom.
fn moment(case: &mut Case, chain: &Table) -> (f64, u32) {
    let fastest = chain.rows.iter().flatten().fold(5e-324, |most, (_, rate)| rate.max(most));
    let (jumps, doublings) = case
        .rng
        .choice([(0.0, 0), (1e-100, 0), (1e-9, 0), (1.0, 0), (1.0, 4), (1.0, 10), (1.0, 30)])
        .unwrap();
    let time = (jumps * case.rng.f64() * f64::from(1 << doublings) / fastest).min(f64::MAX);
    case.note((time, doublings));
    (time, doublings)
}

#[test]
fn stationary_means() {
    run("chains, stationary", 50_000, |case| {
        let most_states = case.rng.choice([4, 8, 8, 40]).unwrap();
        let (chain, values) = hard_chain(case, most_states);
        let truths = long_run_means(&mut case.rng, &chain, &values);
        let (needs, reward) = (Needs::of(&chain).unwrap(), |state: usize| values[state]);
        let sizes = [
            needs.least(),
            needs.precise(),
            needs.fast(),
            hard::words(&mut case.rng, 2 * needs.direct(2)),
        ];
        let (words, goal) = (case.rng.choice(sizes).unwrap(), any_goal(case, truths[0].value));
        case.note(words);
        for (words, goal, work) in
            [(words, goal, 300_000), (needs.direct(2), Goal::TIGHTEST, u64::MAX)]
        {
            let mut workspace = garbage(&mut case.rng, words);
            let mut job = Stationary::new(&chain, [&reward], goal, &mut workspace).unwrap();
            let (_, mean) =
                follow(case, &truths, work, |budget| (job.step(budget).unwrap(), job.means()[0]));
            let is_plain = truths.len() == 1
                && chain.rate_error == 0.0
                && values.iter().all(|value| *value >= 0.0);
            if work == u64::MAX && is_plain {
                assert_tight(case, "relative width by elimination", mean, 1e-9);
            }
        }
    });
}

#[test]
fn transient_means() {
    run("chains, transient", 20_000, |case| {
        let (chain, values) = hard_chain(case, 6);
        let (start, (time, doublings)) = (case.rng.usize(..chain.states()), moment(case, &chain));
        let truth = mean_at(&mut case.rng, &chain, &values, start, (time, doublings));
        let (goal, reward) = (any_goal(case, truth.value), |state: usize| values[state]);
        case.note(start);
        let mut workspace = garbage(&mut case.rng, Needs::of(&chain).unwrap().transient());
        let mut job = Transient::new(&chain, [&reward], start, time, goal, &mut workspace).unwrap();
        let rates = || chain.rows.iter().flatten().map(|(_, rate)| *rate);
        let (status, mean) = follow(case, &[truth], 2_000_000, |budget| {
            let status = job.step(budget).unwrap_or_else(|error| {
                assert!(rates().sum::<f64>() > 1e307, "{error}");
                qbound::Status::Exhausted
            });
            (status, job.means()[0])
        });
        let is_plain = chain.rate_error == 0.0
            && rates().all(|rate| (1e-200..1e200).contains(&rate))
            && values.iter().all(|value| (0.0..1e100).contains(value));
        if is_plain
            && goal == Goal::TIGHTEST
            && !status.is_running()
            && doublings <= 10
            && !truth.value.is_zero()
            && mean.hi() > 1e-200
        {
            assert_tight(case, "relative width", mean, 1e-8);
        }
    });
}

/// Some of these chains are not monotone, and exactly those must be refused.
#[test]
fn aggregations() {
    let shapes =
        [&[6][..], &[2, 3], &[3, 3], &[2, 2, 2]].map(|sides| (sides, family(sides, Order::Strong)));
    run("chains, aggregated", 4000, |case| {
        let (sides, sets) = case.rng.choice(&shapes).unwrap();
        let grid = Grid::new(sides).unwrap();
        let mut chain = Table::new(random_rows(&mut case.rng, sides));
        if case.rng.bool() {
            chain
                .rows
                .iter_mut()
                .flatten()
                .for_each(|(_, rate)| *rate = 1.0 + rate.ln().abs() % 3.0);
        }
        let steps = [(); 2].map(|()| (*case.rng.choice(sets).unwrap(), case.rng.f64()));
        let values: Vec<f64> = (0..grid.states())
            .map(|state| steps.iter().map(|(set, rise)| f64::from(set >> state & 1) * rise).sum())
            .collect();
        let [upper, lower] =
            [true, false].map(|upward| Listed::random(&mut case.rng, grid, upward));
        case.note((sides, &chain, &values, &upper, &lower));
        let aggregation = Aggregation::new(&chain, grid).unwrap().upper(&upper).lower(&lower);
        let (needs, reward) = (aggregation.needs().unwrap(), |state: usize| values[state]);
        let mut workspace = garbage(&mut case.rng, needs.direct(1));
        let (truths, job) = if case.rng.bool() {
            let truths = long_run_means(&mut case.rng, &chain, &values);
            (truths, aggregation.stationary([&reward], Goal::TIGHTEST, &mut workspace))
        } else {
            let (start, moment) = (case.rng.usize(..grid.states()), moment(case, &chain));
            let truths = vec![mean_at(&mut case.rng, &chain, &values, start, moment)];
            (
                truths,
                aggregation.transient([&reward], start, moment.0, Goal::TIGHTEST, &mut workspace),
            )
        };
        let (mut job, mut refusal) = (job.unwrap(), None);
        let (_, mean) = follow(case, &truths, 200_000, |budget| {
            let status = job.step(budget).inspect_err(|error| refusal = error.index());
            (status.unwrap_or(qbound::Status::Exhausted), job.means()[0])
        });
        if let Some(lower) = refusal {
            let above = (lower + 1..grid.states()).filter(|upper| grid.is_below(lower, *upper));
            assert!(above.into_iter().any(|upper| sets.iter().any(|set| breaks(
                &chain.rows,
                lower,
                upper,
                *set
            ))));
            case.count("refused as not monotone", 1);
        }
        let narrowed = mean.interval().width() < 0.9 * (values[grid.states() - 1] - values[0]);
        case.count("narrower than the reward's range", narrowed.into());
    });
}
