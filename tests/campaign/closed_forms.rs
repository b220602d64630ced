//! The closed forms of networks, together and by name.

use num_rational::BigRational;
use num_traits::One;
use qbound::network::Network;
use qbound::queue::Measure;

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

#[test]
fn networks_with_huge_buffers() {
    run("closed forms, huge buffers", 40_000, |case| {
        let (model, flows) = hard::jackson_network(&mut case.rng);
        case.note(hard::lists(&model));
        let mut scratch = vec![0; model.network().scratch_words()];
        let bounds = model.network().bounds(&mut scratch).unwrap();
        for (queue, flow) in flows.into_iter().enumerate() {
            let delay = Precise::one() / (Precise::of(model.queues[queue].service()) - flow);
            let measures = bounds.queue(queue).unwrap();
            Known::new(flow).check(case, queue, measures.throughput());
            Known::new(flow * delay).check(case, queue, measures.length());
            Known::new(delay).check(case, queue, measures.delay());
            assert!(measures.loss().hi() < 1e-90, "{queue}: {}", measures.loss());
            assert_tight(case, "relative width of a throughput", measures.throughput(), 1e-7);
        }
    });
}
