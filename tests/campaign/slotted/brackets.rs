//! Sums and reductions, and links fed by them, against the original traffic.

use qbound::Budget;
use qbound::link::{Link, Measure};
use qbound::traffic::{Distribution, Multiplex, Reduction};

use super::expected::{Expected, garbage};
use super::link_oracle::Case as Plain;
use super::source::{Source, Units, add_leap, convolve, precise};
use crate::common::markov::{ratio, sum};
use crate::hard;
use crate::known::Known;
use crate::precise::Precise;
use crate::runner::{Case, run};

/// The original traffic and its link.
struct Original {
    plain: Plain,
    weights: Vec<Precise>,
    units: Units,
}

impl Original {
    /// The mean of `term` over the values.
    fn mean(&self, term: impl Fn(u64) -> u64) -> Precise {
        let terms = self.plain.values.iter().zip(&self.weights);
        sum(terms.map(|(&value, &weight)| precise(term(value)) * weight))
            / sum(self.weights.iter().copied())
    }

    /// Tails probe the strong order, and the loss of a link with no buffer the convex one.
    fn check_law(&self, case: &mut Case, bracket: &Distribution) {
        let offered = self.mean(|value| value + self.units.offset);
        let mean = Known::new(offered * Precise::of(self.units.unit));
        assert!(mean.is_in(bracket.mean()), "{:.17} misses {mean:?}", bracket.mean());
        for _ in 0..4 {
            let whole =
                case.rng.choice(&self.plain.values).unwrap().saturating_sub(case.rng.u64(..2));
            let bytes = self.units.slot(whole);
            let tail = Known::new(self.mean(|value| u64::from(value > whole)));
            let share = bracket.share_above(bytes).unwrap();
            assert!(tail.is_in(share), "above {whole}: {share:.17} misses {tail:?}");
            let loss = ratio(self.mean(|value| value.saturating_sub(whole)), offered).unwrap();
            let link = Link::new(bytes, 0.0).unwrap();
            Known::new(loss).check(case, ("excess", whole), link.any_order_loss(bracket));
            case.count("intervals", 1);
        }
    }

    fn expected(&self, case: &mut Case) -> Expected {
        Expected::new(case, &self.plain, &self.weights, self.units)
    }

    fn check_reduction(&self, case: &mut Case, traffic: &Distribution) {
        let words = hard::words(&mut case.rng, 2000);
        let (mut workspace, bins) = (garbage(case, words), case.rng.usize(1..12));
        let mut job = Reduction::new(traffic, bins, &mut workspace).unwrap();
        if case.rng.u8(..3) == 0 {
            job = job.with_classes(case.rng.usize(1..20)).unwrap();
        }
        for budget in [Budget::new(case.rng.u64(..3000)), Budget::UNLIMITED] {
            job.step(budget).unwrap();
            self.check_law(case, &job.distribution());
        }
        assert!(job.lower().count() <= bins && job.upper().count() <= bins);
        self.expected(case).check(case, &job.distribution(), 600);
    }
}

#[test]
fn reductions_hold_the_original() {
    run("reductions", 60_000, |case| {
        let (buffer, most_bytes) = (case.rng.u64(..60), case.rng.choice([3, 30]).unwrap());
        let mut plain = Plain { buffer, ..Plain::random(&mut case.rng, most_bytes) };
        add_leap(&mut case.rng, &mut plain);
        let units = Units::random(&mut case.rng);
        let source = Source::random(&mut case.rng, &plain, units);
        case.note((plain.service, buffer, units, &source));
        let original = Original { plain, weights: source.weights.clone(), units };
        let traffic = source.distribution();
        original.check_law(case, &traffic);
        original.check_reduction(case, &traffic);

        // With a bin for each value, nothing is given away.
        if source.is_sharp() && units.is_moderate() {
            let values = source.values.len();
            let mut workspace = vec![0; Reduction::words(values, values)];
            let mut job = Reduction::new(&traffic, values, &mut workspace).unwrap();
            job.step(Budget::UNLIMITED).unwrap();
            let (question, demand) =
                ((Measure::Loss, 60), ("relative width with every value", 1e-6));
            original.expected(case).check_tight(case, &job.distribution(), question, demand);
        }
    });
}

#[test]
fn sums_hold_the_original() {
    run("sums", 60_000, |case| {
        let units = Units::random(&mut case.rng);
        let buffer = case.rng.u64(..50);
        let plain = Plain { values: vec![0], counts: Vec::new(), service: 0, buffer };
        let mut original =
            Original { plain, weights: vec![precise(1)], units: Units { offset: 0, ..units } };
        let mut sources = Vec::new();
        for _ in 0..case.rng.usize(1..6) {
            let most_bytes = case.rng.choice([1, 3, 10]).unwrap();
            let mut flow = Plain::random(&mut case.rng, most_bytes);
            if sources.is_empty() {
                add_leap(&mut case.rng, &mut flow);
            }
            let source = Source::random(&mut case.rng, &flow, units);
            let so_far = (&original.plain.values[..], &original.weights[..]);
            (original.plain.values, original.weights) =
                convolve(so_far, (&source.values, &source.weights));
            original.plain.service += flow.service;
            original.units.offset += units.offset;
            sources.push(source);
        }
        let Plain { service, .. } = original.plain;
        case.note((service, buffer, units, &sources));

        let flows: Vec<Distribution> = sources.iter().map(Source::distribution).collect();
        let words = hard::words(&mut case.rng, Multiplex::words(150));
        let mut workspace = garbage(case, words);
        let mut job = Multiplex::new(&flows, &mut workspace).unwrap();
        if case.rng.bool() {
            let ceiling = if case.rng.bool() { service + buffer } else { case.rng.u64(..=service) };
            case.note(("ceiling", ceiling));
            job = job.with_ceiling(original.units.slot(ceiling)).unwrap();
        }
        for budget in [Budget::new(case.rng.u64(..20_000)), Budget::UNLIMITED] {
            job.step(budget);
            original.check_law(case, &job.distribution());
        }
        let expected = original.expected(case);
        expected.check(case, &job.distribution(), 600);
        match case.rng.u8(..8) {
            0 => original.check_reduction(case, &job.distribution()),
            1 => {
                let (sums, mut workspace) = ([job.distribution()], [0; Multiplex::words(30)]);
                let mut again = Multiplex::new(&sums, &mut workspace).unwrap();
                again.step(Budget::UNLIMITED);
                original.check_law(case, &again.distribution());
            }
            _ => {}
        }

        // Whole bytes that fit the grid add up with no more than rounding error.
        let is_small = original.plain.values.last().is_some_and(|&peak| peak < 190);
        if is_small && units.unit == 1.0 && sources.iter().all(Source::is_sharp) {
            let mut workspace = vec![0; Multiplex::words(200)];
            let mut job = Multiplex::new(&flows, &mut workspace).unwrap();
            job.step(Budget::UNLIMITED);
            let demand = ("relative width of the loss on an exact grid", 1e-5);
            expected.check_tight(case, &job.distribution(), (Measure::Loss, 50), demand);
        }
    });
}
