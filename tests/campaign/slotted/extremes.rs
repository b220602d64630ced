//! Slots, rates and buffers that share no unit, from all over the range of `f64`.

use fastrand::Rng;
use qbound::link::path::{Approximation, Scope, Tandem};
use qbound::link::{Link, Measure};
use qbound::traffic::{Distribution, Multiplex, Reduction};
use qbound::{Budget, Goal};

use super::expected::{Expected, assert_narrower, garbage, measures};
use super::source::{Units, precise};
use crate::common::markov::sum;
use crate::hard;
use crate::known::follow;
use crate::precise::Precise;
use crate::runner::run;

/// Zero, any positive float, or one next to `other`.
fn any_size(rng: &mut Rng, other: f64) -> f64 {
    match rng.u8(..8) {
        0 => 0.0,
        1 => hard::near(rng, other),
        _ => hard::positive(rng),
    }
}

/// `[full, lost, length, sent]` of a link that every change fills or empties.
fn two_states(values: &[f64], weights: &[f64], link: Link) -> [Precise; 4] {
    let (service, buffer) = (Precise::of(link.service()), Precise::of(link.buffer()));
    let mean = |term: &dyn Fn(Precise) -> Precise| {
        let terms =
            values.iter().zip(weights).map(|(&a, &w)| term(Precise::of(a)) * Precise::of(w));
        sum(terms) / sum(weights.iter().map(|&weight| Precise::of(weight)))
    };
    let rises = mean(&|bytes| precise((bytes > service).into()));
    let moves = mean(&|bytes| precise((bytes != service).into()));
    let full = if rises == precise(0) { rises } else { rises / moves };
    let length = buffer * full;
    let lost = mean(&|a| if a > service { a - service - buffer + length } else { precise(0) });
    let sent = mean(&|bytes| if bytes < service { bytes + length } else { service });
    [if link.buffer() == 0.0 { precise(1) } else { full }, lost, length, sent]
}

#[test]
fn any_floats_against_two_states() {
    run("links of any floats", 40_000, |case| {
        let rng = &mut case.rng;
        let service = any_size(rng, 1.0);
        let mut values: Vec<f64> = (0..rng.usize(1..6)).map(|_| any_size(rng, service)).collect();
        values.sort_by(f64::total_cmp);
        let weights: Vec<f64> = values.iter().map(|_| hard::positive(rng).min(1e307)).collect();
        let changes = values.iter().map(|value| (value - service).abs()).filter(|&it| it > 0.0);
        let buffer = any_size(rng, service).min(changes.fold(f64::MAX, f64::min) * 0.45);
        let link = Link::new(service, buffer).unwrap();
        // Later links are of any size, and must not disturb what is said of the first.
        let mut links = vec![link];
        for _ in 0..rng.usize(..4) {
            links.push(Link::new(any_size(rng, service), any_size(rng, buffer)).unwrap());
        }
        case.note((&values, &weights, &links));
        let expected = Expected {
            link,
            measures: measures(two_states(&values, &weights, link), Units::PLAIN),
            backlog: Vec::new(),
            departures: Vec::new(),
            quantiles: Vec::new(),
        };

        let traffic = [Distribution::from_weights(&values, &weights).unwrap()];
        let [mut first, mut second, mut third] = [300, 100, 400].map(|words| garbage(case, words));
        let mut sum = Multiplex::new(&traffic, &mut first).unwrap();
        sum.step(Budget::UNLIMITED);
        let mut reduction = Reduction::new(&traffic[0], 2, &mut second).unwrap();
        reduction.step(Budget::UNLIMITED).unwrap();
        let forms = [traffic[0], traffic[0], sum.distribution(), reduction.distribution()];
        let traffic = case.rng.choice(forms).unwrap();
        expected.check(case, &traffic, 300);

        let mut path = Tandem::new(&links, &traffic, Goal::TIGHTEST, &mut third).unwrap();
        let mut before = Vec::new();
        follow(case, &[], 200_000, |budget| {
            let status = path.step(budget);
            let now = Measure::ALL.iter().map(|&it| path.measure(Scope::Link(0), it).unwrap());
            assert_narrower(&mut before, now.collect(), &expected.measures);
            (status, path.bound())
        });
        // An estimate claims nothing, but no input may make it panic.
        if let Ok(mut guess) = Approximation::node_by_node(&links, &traffic, &mut third[..60]) {
            guess.step(Budget::new(20_000));
        }
    });
}
