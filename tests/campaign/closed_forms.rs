//! The closed forms of networks, together and by name.

use num_rational::BigRational;
use num_traits::{One, Zero};
use qbound::network::Network;
use qbound::queue::Measure;

use crate::common::markov::{Edge, long_run};
use crate::hard;
use crate::known::{Known, assert_tight};
use crate::network_oracle::{Reading, Truth, garbage, questions};
use crate::networks::Owned;
use crate::precise::Precise;
use crate::runner::{Case, run};

/// The truth under each reading of routes that sum to about 1, if there are such.
pub fn readings<T>(model: &Owned, solve: impl Fn(Reading) -> T) -> Vec<T> {
    let is_near_one = |queue: usize| {
        let routes = model.routes.iter().filter(|route| route.from() == queue);
        routes.map(|route| route.probability()).sum::<f64>() > 1.0 - 1e-13
    };
    let count = 1 + usize::from((0..model.queues.len()).any(is_near_one));
    [Reading::AsGiven, Reading::Scaled].into_iter().take(count).map(solve).collect()
}

pub fn long_run_truths(model: &Owned) -> Vec<Truth<Precise>> {
    readings(model, |reading| Truth::stationary(model, reading))
}

fn check(case: &mut Case, most_states: u32) {
    let model = hard::network(&mut case.rng, most_states);
    case.note(hard::lists(&model));
    let (count, network, truths) = (model.queues.len(), model.network(), long_run_truths(&model));
    let without_matrix = Network::most_scratch_words(count) - count * count;
    for words in [network.scratch_words(), without_matrix] {
        let mut scratch = garbage(&mut case.rng, words);
        let bounds = network.bounds(&mut scratch).unwrap();
        for (queue, measure) in questions(&model) {
            let mut claims = vec![("all", Some(bounds.measure(queue, measure).unwrap()))];
            if measure == Measure::Full {
                claims.extend([
                    ("weak", Some(bounds.weak(queue).unwrap())),
                    ("strong1", Some(bounds.strong1(queue).unwrap())),
                    ("strong2", bounds.strong2(queue).unwrap()),
                    ("saturation", Some(bounds.saturation(queue).unwrap())),
                    ("cut", bounds.cut(queue).unwrap()),
                ]);
            }
            for (name, bound) in claims.into_iter().filter_map(|(name, bound)| Some((name, bound?)))
            {
                for truth in &truths {
                    Known::new(truth.of(queue, measure)).check(
                        case,
                        (name, queue, measure, words),
                        bound,
                    );
                }
            }
        }
    }
}

#[test]
fn small_networks() {
    run("closed forms, small networks", 300_000, |case| check(case, 36));
}

#[test]
fn larger_networks() {
    run("closed forms, larger networks", 5000, |case| check(case, 400));
}

/// Only exact values show a miss as small as that of 1 for 1 + 1e-300.
#[test]
fn tiny_networks_against_rationals() {
    run("closed forms, exact", 1000, |case| {
        let model = hard::network(&mut case.rng, 4);
        case.note(hard::lists(&model));
        let mut scratch = vec![0; model.network().scratch_words()];
        let bounds = model.network().bounds(&mut scratch).unwrap();
        for truth in readings(&model, |reading| Truth::<BigRational>::stationary(&model, reading)) {
            for (queue, measure) in questions(&model) {
                truth.assert_in(bounds.measure(queue, measure).unwrap(), queue, measure, &model);
                case.count("intervals", 1);
            }
        }
    });
}

/// The rate of visits to each queue, from the chain of one packet that re-enters from outside.
fn jackson_flows(arrivals: &[f64], routes: &[(usize, usize, f64)]) -> Vec<Precise> {
    let mut edges: Vec<Edge<Precise>> =
        routes.iter().map(|&(from, to, p)| (from + 1, to + 1, Precise::of(p))).collect();
    for (queue, &arrival) in arrivals.iter().enumerate() {
        let own = routes.iter().filter(|route| route.0 == queue);
        let exit = own.fold(Precise::one(), |left, route| left - Precise::of(route.2));
        edges.extend([(0, queue + 1, Precise::of(arrival)), (queue + 1, 0, exit)]);
    }
    let law = long_run(arrivals.len() + 1, &edges);
    law[1..].iter().map(|share| *share / law[0]).collect()
}

/// With loads below 0.9999, buffers of 2^21 and more lose under 1e-90, so Jackson's formulas hold.
#[test]
fn networks_with_huge_buffers() {
    run("closed forms, huge buffers", 40_000, |case| {
        let rng = &mut case.rng;
        let count = if rng.u8(..100) == 0 { rng.usize(13..=64) } else { rng.usize(1..=12) };
        let decades = rng.choice([1.0, 12.0]).unwrap();
        let arrivals: Vec<f64> =
            (0..count).map(|_| f64::from(rng.bool()) * hard::spread(rng, decades)).collect();
        let mut routes = Vec::new();
        for from in 0..count {
            let mut left = rng.choice([0.5, 0.9, 0.999]).unwrap();
            for _ in 0..rng.u8(..4) {
                let share = left * rng.f64().powf(0.2);
                routes.push((from, rng.usize(..count), share));
                left -= share;
            }
        }
        let flows = jackson_flows(&arrivals, &routes);
        let queues: Vec<_> = (arrivals.iter().zip(&flows))
            .map(|(&arrival, flow)| {
                let load = rng.choice([1e-12, 0.5, 0.9, 0.9999]).unwrap();
                let service = if flow.is_zero() { 1.0 } else { flow.rough() / load };
                (arrival, service, rng.u32(..) >> rng.u32(..8) | 1 << 24)
            })
            .collect();
        case.note((&queues, &routes));
        let model = Owned::new(&queues, &routes);
        let mut scratch = vec![0; model.network().scratch_words()];
        let bounds = model.network().bounds(&mut scratch).unwrap();
        for (queue, flow) in flows.into_iter().enumerate() {
            let delay = Precise::one() / (Precise::of(queues[queue].1) - flow);
            let measures = bounds.queue(queue).unwrap();
            Known::new(flow).check(case, queue, measures.throughput());
            Known::new(flow * delay).check(case, queue, measures.length());
            Known::new(delay).check(case, queue, measures.delay());
            assert!(measures.loss().hi() < 1e-90, "{queue}: {}", measures.loss());
            assert_tight(case, "relative width of a throughput", measures.throughput(), 1e-7);
        }
    });
}
