//! Paths of links against their joint chains.

use qbound::link::Measure;
use qbound::link::path::{Scope, Tandem};
use qbound::traffic::{Distribution, Reduction};
use qbound::{Budget, Goal};

use super::expected::{assert_narrower, garbage};
use super::link_oracle::Case as Plain;
use super::path_oracle::Path;
use super::source::{Source, Units, add_leap, precise};
use crate::hard;
use crate::known::{Known, any_goal, assert_tight, follow};
use crate::runner::run;

#[test]
fn paths_against_their_chains() {
    run("paths", 100_000, |case| {
        let most_states = case.rng.choice([30, 100, 250]).unwrap();
        let Path { mut values, counts, mut links } = Path::random(&mut case.rng, most_states);
        if case.rng.u8(..6) == 0 {
            // Falls, and a difference of rates, up to 1e12 times the buffers.
            let lift = case.rng.u64(..1 << 40) >> case.rng.u32(..30);
            let fast = if case.rng.bool() { links.len() } else { case.rng.usize(1..=links.len()) };
            values.iter_mut().skip(1).for_each(|value| *value += lift);
            links.iter_mut().take(fast).for_each(|(service, _)| *service += lift);
        }
        let (service, buffer) = *case.rng.choice(&links).unwrap();
        let mut plain = Plain { values, counts, service, buffer };
        add_leap(&mut case.rng, &mut plain);
        let units = Units::random(&mut case.rng);
        let source = Source::random(&mut case.rng, &plain, units);
        case.note((&links, units, &source));
        let path = Path {
            values: plain.values.iter().map(|value| value + units.offset).collect(),
            counts: plain.counts,
            links: links
                .iter()
                .map(|&(service, buffer)| (service + units.offset, buffer))
                .collect(),
        };
        let (truth, links) = (path.solve_with(&source.weights), path.scaled_links(units.unit));
        let questions: Vec<(Scope, Measure)> =
            truth.scopes().flat_map(|it| Measure::ALL.iter().map(move |&m| (it, m))).collect();
        let truths: Vec<Option<Known>> = (questions.iter())
            .map(|&(scope, measure)| truth.value(scope, measure, units.unit).map(Known::new))
            .collect();

        let (whole, mut room) = (source.distribution(), [0; Reduction::words(5, 3)]);
        let mut reduction = Reduction::new(&whole, 3, &mut room).unwrap();
        reduction.step(Budget::new(case.rng.u64(..1000))).unwrap();
        let traffic: Distribution =
            if case.rng.u8(..8) == 0 { reduction.distribution() } else { whole };
        let words = Tandem::words(links.len(), hard::words(&mut case.rng, 1500));
        let mut workspace = garbage(case, words);
        let mut job = Tandem::new(&links, &traffic, Goal::TIGHTEST, &mut workspace).unwrap();
        let mut before = Vec::new();
        for _ in 0..2 {
            let index = case.rng.usize(..questions.len());
            let ((scope, measure), truth) = (questions[index], truths[index]);
            case.note((scope, measure));
            let goal = any_goal(case, truth.map_or(precise(1), |it| it.value));
            job.ask(scope, measure, goal).unwrap();
            let work = if case.rng.u8(..4) == 0 { case.rng.u64(..30_000) } else { 1_000_000 };
            follow(case, truth.as_slice(), work, |budget| {
                let status = job.step(budget);
                let now = questions.iter().map(|&(it, m)| job.measure(it, m).unwrap()).collect();
                assert_narrower(&mut before, now, &truths);
                (status, job.bound())
            });
        }

        // Sweeps settle soon when no slot is very rare.
        let loss = Known::new(truth.value(Scope::EndToEnd, Measure::Loss, 1.0).unwrap());
        let is_even = source
            .weights
            .iter()
            .all(|&it| (0.1..10.0).contains(&(it / source.weights[0]).rough()));
        let is_plain = units.unit == 1.0
            && links.len() <= 6
            && links[0].service() < 100.0
            && loss.value.rough() > 1e-30;
        if is_even && is_plain && source.is_sharp() {
            let (goal, mut workspace) = (Goal::precision(1e-6).unwrap(), [0; 1000]);
            let mut job = Tandem::new(&links, &whole, goal, &mut workspace).unwrap();
            job.step(Budget::UNLIMITED);
            loss.check(case, "loss", job.bound());
            assert_tight(case, "relative width on an exact grid", job.bound(), 1e-6);
            case.count("tight answers required", 1);
        }
    });
}
