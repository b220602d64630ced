use qbound::network::{Question, Refinement, Scheme};
use qbound::queue::Measure;
use qbound::{Bound, ErrorKind, Goal};

use crate::networks::{self, Owned};
use crate::oracle::{Reading, Truth, finished, garbage, questions, random_network};
use crate::reference::{assert_holds, last_digit, named, rows, solved};

fn solve(model: &Owned, scheme: Scheme<'_>, question: Question<'_>, precision: f64) -> Bound {
    let mut workspace = vec![0; 12 * scheme.states(model.network()) as usize + 4096];
    let goal = Goal::precision(precision).unwrap();
    let job = Refinement::new(model.network(), question, goal, &mut workspace).unwrap();
    finished(job.with_scheme(scheme).unwrap()).0
}

/// Each end must match all six digits of its chain's value.
fn reproduce(wanted: impl Fn(u64, &str) -> bool) -> usize {
    let mut count = 0;
    for row in rows(include_str!("../data/aggregations.csv")) {
        let model = named(row[0], row[1]);
        let mut deltas = [Scheme::WHOLE; 4];
        deltas[..row[3].parse().unwrap()].fill(row[4].parse().unwrap());
        let is_upper = row[2] == "upper";
        let scheme = if is_upper { Scheme::upper(&deltas) } else { Scheme::lower(&deltas) };
        let states = scheme.states(model.network());
        assert_eq!(states.to_string(), row[5]);
        if !wanted(states, row[1]) {
            continue;
        }
        count += 1;
        for (measure, cell) in [(Measure::Full, row[6]), (Measure::Length, row[7])] {
            let bound = solve(&model, scheme, Question::Queue(3, measure), 1e-6);
            let (ours, value) =
                (if is_upper { bound.hi() } else { bound.lo() }, cell.parse::<f64>().unwrap());
            assert!((ours - value).abs() <= last_digit(value, 6), "{row:?}: {measure} {bound:.8}");
        }
    }
    count
}

#[test]
fn the_small_reference_chains_and_some_large_ones_are_reproduced() {
    assert_eq!(reproduce(|states, rate| states < 50_000 || (rate == "20" && states < 60_000)), 50);
}

#[test]
#[ignore = "solves 40 chains of over 50,000 states, in about a minute"]
fn the_large_reference_chains_are_reproduced() {
    assert_eq!(reproduce(|states, _| states >= 50_000), 40);
}

#[test]
#[ignore = "solves chains of 2,825,761 states, in 300 MB and several minutes"]
fn the_whole_tandem_is_reproduced() {
    for row in solved()
        .filter(|row| row.name == "tandem" && row.queue == 3 && [20.0, 60.0].contains(&row.rate))
    {
        let scheme = Scheme::both(&[Scheme::WHOLE; 4]);
        assert_eq!(scheme.states(row.model.network()), 2_825_761);
        let bound = solve(&row.model, scheme, Question::Queue(3, Measure::Full), 1e-3);
        assert_holds(bound, row.values[0], 4);
        assert!(bound.hi() <= 1.001 * bound.lo(), "{bound}");
    }
}

/// The paper's Table 4 states this chain, but prints the values of Δ = 0.
#[test]
#[ignore = "solves a chain of 6,223,392 states, in 600 MB and several minutes"]
fn the_nine_queue_lower_chain_lies_between_its_neighbours() {
    let model = networks::tandem(9, 20.0, 20);
    let deltas = [1, 1, 1, 1, 1, 20, 20, 20, 20];
    assert_eq!(Scheme::both(&deltas).states(model.network()), 6_223_392);
    let bound = solve(&model, Scheme::both(&deltas), Question::Queue(8, Measure::Full), 0.01);
    let mut scratch = vec![0; model.network().scratch_words()];
    let closed = model.network().bounds(&mut scratch).unwrap().measure(8, Measure::Full).unwrap();
    assert!(2.0 * 6.116e-7 < bound.lo() && bound.lo() < closed.hi(), "{bound} {closed}");
    assert!((bound.hi() / 5.887e-4 - 1.0).abs() < 0.01, "{bound}");
}

#[test]
fn random_schemes_enclose_every_measure() {
    let mut rng = fastrand::Rng::with_seed(20);
    for _ in 0..300 {
        let model = random_network(&mut rng, 200);
        let truth = Truth::<f64>::stationary(&model, Reading::Scaled);
        let is_whole = rng.u8(..4) == 0;
        let deltas: Vec<_> = model
            .queues
            .iter()
            .map(|q| if is_whole { q.buffer() } else { rng.u32(..=q.buffer() + 1) })
            .collect();
        for (queue, measure) in questions(&model) {
            let mut workspace = garbage(&mut rng, Refinement::words(model.network()));
            let (question, goal) =
                (Question::Queue(queue, measure), Goal::precision(1e-6).unwrap());
            let job = Refinement::new(model.network(), question, goal, &mut workspace).unwrap();
            let (bound, _) = finished(job.with_scheme(Scheme::both(&deltas)).unwrap());
            truth.assert_in(bound, queue, measure, &model);
            assert!(!is_whole || goal.is_reached(bound.interval()), "{measure} {bound} {model:?}");
        }
    }
}

#[test]
fn a_larger_delta_narrows_a_path_delay() {
    let model = networks::tandem(3, 50.0, 6);
    let truth = Truth::<f64>::stationary(&model, Reading::Scaled);
    let total: f64 = (0..3).map(|queue| truth.of(queue, Measure::Delay)).sum();
    let bounds = [0, 2, 5, 6].map(|delta| {
        let deltas = [delta, delta, Scheme::WHOLE];
        solve(&model, Scheme::both(&deltas), Question::PathDelay(&[0, 1, 2]), 1e-6).interval()
    });
    assert!(bounds.iter().all(|bound| bound.contains(total)), "{bounds:?} {total}");
    assert!(bounds.windows(2).all(|pair| pair[1].width() < pair[0].width()), "{bounds:?}");
}

#[test]
fn a_scheme_needs_a_delta_for_each_queue() {
    let model = networks::tandem(3, 50.0, 6);
    let job = Refinement::new(
        model.network(),
        Question::Queue(0, Measure::Full),
        Goal::TIGHTEST,
        &mut [],
    );
    let error = job.unwrap().with_scheme(Scheme::both(&[1, 1])).unwrap_err();
    assert_eq!((error.parameter(), error.kind()), ("deltas", ErrorKind::Inconsistent));
}
