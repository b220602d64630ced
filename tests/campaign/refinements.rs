//! The chains that refine a network's bounds: automatic and by a scheme, in the long run and at a time.

use num_traits::Zero;
use qbound::network::{Question, Refinement, Scheme, Start};
use qbound::queue::Measure;
use qbound::{Goal, Status};

use crate::closed_forms::{long_run_truths, readings};
use crate::hard;
use crate::known::{Known, any_goal, assert_tight, follow};
use crate::network_oracle::{BruteForce, Truth, garbage, is_ambiguous, questions, random_network};
use crate::networks::Owned;
use crate::precise::Precise;
use crate::runner::{Case, run};

/// Asks one job a few questions, leaving each at a random point, and checks all that it keeps.
fn interview(
    case: &mut Case,
    model: &Owned,
    truths: &[Truth<Precise>],
    words: usize,
    (moment, has_scheme, most_work): (Option<(f64, Start<'_>)>, bool, u64),
) {
    let count = model.queues.len();
    let deltas: Vec<_> = model.queues.iter().map(|q| case.rng.u32(..=q.buffer() + 1)).collect();
    let path: Vec<_> = (0..case.rng.usize(1..4)).map(|_| case.rng.usize(..count)).collect();
    case.note((hard::lists(model), words, moment, has_scheme.then_some(&deltas)));
    let mut workspace = garbage(&mut case.rng, words);
    let first = Question::PathDelay(&path);
    let mut job = Refinement::new(model.network(), first, Goal::TIGHTEST, &mut workspace).unwrap();
    if let Some((time, start)) = moment {
        job = job.at_time(time, start).unwrap();
    }
    if has_scheme {
        job = job.with_scheme(Scheme::both(&deltas)).unwrap();
    }
    for _ in 0..3 {
        let (question, terms, measure) = match case.rng.choice(Measure::ALL).unwrap() {
            Measure::Delay => (first, path.clone(), Measure::Delay),
            &measure => {
                let queue = if case.rng.bool() { count - 1 } else { case.rng.usize(..count) };
                (Question::Queue(queue, measure), vec![queue], measure)
            }
        };
        let total = |truth: &Truth<Precise>| {
            Known::new(terms.iter().fold(Precise::zero(), |sum, &q| sum + truth.of(q, measure)))
        };
        let answers: Vec<Known> = truths.iter().map(total).collect();
        case.note(question);
        job.ask(question, any_goal(case, answers[0].value)).unwrap();
        let work = most_work >> if case.rng.bool() { 0 } else { case.rng.u32(..16) };
        follow(case, &answers, work, |budget| (job.step(budget), job.bound()));
        for (queue, measure) in questions(model) {
            let kept = job.queue(queue).unwrap().measure(measure);
            for truth in truths {
                Known::new(truth.of(queue, measure)).check(case, (queue, measure), kept);
            }
            // An end outside the measure's range would be the hull of two claims that disagree.
            let stay = 1.0 / model.queues[queue].service();
            assert!(
                measure != Measure::Delay || kept.lo() >= (stay / 2.1 - 1e-300).min(1e300),
                "{kept}"
            );
        }
    }
}

#[test]
fn the_long_run() {
    run("refinement, long run", 30_000, |case| {
        let most_states = case.rng.choice([16, 16, 60, 250]).unwrap();
        let model = hard::network(&mut case.rng, most_states);
        let words =
            hard::words(&mut case.rng, Refinement::words(model.network())) + case.rng.usize(..150);
        let has_scheme = case.rng.u8(..4) == 0;
        interview(case, &model, &long_run_truths(&model), words, (None, has_scheme, 1_000_000));
    });
}

/// The whole chain does not fit, so there are Poisson sources, clamps and wedges.
#[test]
fn chains_that_fill_the_workspace() {
    run("refinement, too little memory", 60, |case| {
        let rng = &mut case.rng;
        let load = rng.choice([0.1, 0.3, 0.6]).unwrap();
        let queues = [5, 5, 5, 2].map(|buffer| {
            (load * rng.f64() * f64::from(rng.u8(..4) > 0), 0.5 + rng.f64(), buffer + rng.u32(..2))
        });
        let mut routes = vec![(0, 1, 0.4), (0, 2, 0.4), (1, 3, 0.7), (2, 3, 0.6)];
        routes.extend((0..4).map(|from| (from, rng.usize(..4), 0.2 * f64::from(rng.bool()))));
        let model = Owned::new(&queues, &routes);
        let truths = long_run_truths(&model);
        for _ in 0..8 {
            let words = case.rng.usize(200..560);
            interview(case, &model, &truths, words, (None, false, 10_000_000));
        }
    });
}

#[test]
fn huge_buffers_and_many_queues() {
    run("refinement, huge buffers", 2000, |case| {
        let (model, flows) = hard::jackson_network(&mut case.rng);
        let queue = case.rng.usize(..flows.len());
        let length = flows[queue] / (Precise::of(model.queues[queue].service()) - flows[queue]);
        let (measure, truth) = hard::pick(
            [(Measure::Length, length), (Measure::Throughput, flows[queue])],
            &mut case.rng,
        );
        let delta = |_| hard::pick([0, 0, 1, 3, 3, Scheme::WHOLE], &mut case.rng);
        let deltas: Vec<_> = (0..flows.len()).map(delta).collect();
        let (words, has_scheme) = (hard::words(&mut case.rng, 20_000), case.rng.bool());
        case.note((hard::lists(&model), queue, measure, words, has_scheme.then_some(&deltas)));
        let mut workspace = garbage(&mut case.rng, words);
        let question = Question::Queue(queue, measure);
        let job =
            Refinement::new(model.network(), question, Goal::TIGHTEST, &mut workspace).unwrap();
        let mut job =
            if has_scheme { job.with_scheme(Scheme::both(&deltas)).unwrap() } else { job };
        follow(case, &[Known::new(truth)], 2_000_000, |budget| (job.step(budget), job.bound()));
    });
}

#[test]
fn at_a_time() {
    run("refinement, at a time", 10_000, |case| {
        let rng = &mut case.rng;
        let model = hard::network(rng, 48);
        let kind = rng.usize(..4);
        let lengths: Vec<_> =
            model.queues.iter().map(|q| [0, 0, q.buffer(), rng.u32(..=q.buffer())][kind]).collect();
        let start = [Start::Empty, Start::Empty, Start::Full, Start::Lengths(&lengths)][kind];
        let rates = model.queues.iter().flat_map(|q| [q.arrival().hi(), q.service()]);
        let jumps = rng.choice([0.0, 1e-40, 0.1, 1.0, 1.0, 8.0]).unwrap();
        let time = (jumps / rates.fold(0.0, f64::max)).min(f64::MAX);
        let truths =
            readings(&model, |reading| BruteForce::new(&model, reading, &lengths).at_time(time));
        let (words, has_scheme) = (rng.usize(..330), rng.u8(..4) == 0);
        interview(case, &model, &truths, words, (Some((time, start)), has_scheme, 500_000));
    });
}

#[test]
fn enough_memory_reaches_a_millionth() {
    run("refinement, to 1e-6", 5000, |case| {
        let model = random_network(&mut case.rng, 120);
        let (queue, measure) = case.rng.choice(questions(&model).collect::<Vec<_>>()).unwrap();
        case.note((hard::lists(&model), queue, measure));
        let truths: Vec<_> = long_run_truths(&model)
            .iter()
            .map(|truth| Known::new(truth.of(queue, measure)))
            .collect();
        let mut workspace = garbage(&mut case.rng, Refinement::words(model.network()));
        let (question, goal) = (Question::Queue(queue, measure), Goal::precision(1e-6).unwrap());
        let mut job = Refinement::new(model.network(), question, goal, &mut workspace).unwrap();
        let (status, bound) =
            follow(case, &truths, u64::MAX, |budget| (job.step(budget), job.bound()));
        if !is_ambiguous(&model) {
            assert_eq!(status, Status::Reached, "{bound:.17}");
            assert_tight(case, "relative width", bound, 1e-6);
        }
    });
}
