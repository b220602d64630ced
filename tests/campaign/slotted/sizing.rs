//! Sizing answers for links, against the true loss at the value found and at the next.

use qbound::Budget;
use qbound::admission::sizing::{self, Dial, LinkSizing, Outcome};
use qbound::link::{Link, Measure};
use qbound::traffic::Meter;

use super::expected::garbage;
use super::link_oracle::Case as Plain;
use super::meters::{any_window, loss_from};
use super::series::bursty;
use super::source::{Source, Units, precise};
use crate::common::markov::{ratio, sum};
use crate::hard;
use crate::known::Known;
use crate::precise::Precise;
use crate::runner::{Case, run};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Quantity {
    Buffer,
    Service,
    Extra,
}

#[derive(Debug)]
struct Question {
    quantity: Quantity,
    step: u64,
    most: u64,
    service: u64,
    buffer: u64,
    limit: f64,
}

impl Question {
    fn random(case: &mut Case, service: u64, buffer: u64, most: u64) -> Self {
        let quantity =
            case.rng.choice([Quantity::Buffer, Quantity::Service, Quantity::Extra]).unwrap();
        let step = case.rng.choice([1, 1, 2, 7]).unwrap();
        let limit =
            if case.rng.u8(..8) == 0 { 0.0 } else { 10_f64.powf(-6.0 * case.rng.f64().powi(2)) };
        let most = step * case.rng.u64(1..=most / step);
        let question = Self { quantity, step, most, service, buffer, limit };
        case.note(&question);
        question
    }

    fn dial(&self, unit: f64) -> Dial {
        let new = [Dial::buffer, Dial::service, Dial::extra][self.quantity as usize];
        new(self.step as f64 * unit, self.most as f64 * unit).unwrap()
    }

    /// `loss` gives the loss of a link. Steady extra traffic loses what as much less service does,
    /// and must be within the limit as a share of the other traffic alone.
    fn loss_at(&self, value: u64, loss: &impl Fn(u64, u64) -> Precise) -> Precise {
        match self.quantity {
            Quantity::Buffer => loss(self.service, value),
            Quantity::Service => loss(value, self.buffer),
            Quantity::Extra if value > self.service => precise(1),
            Quantity::Extra => loss(self.service - value, self.buffer),
        }
    }

    /// With `is_sharp`, a value that clearly meets the limit must not be missed.
    fn check(
        &self,
        case: &mut Case,
        (outcome, unit): (Outcome, f64),
        is_sharp: bool,
        loss: impl Fn(u64, u64) -> Precise,
    ) {
        let is_extra = self.quantity == Quantity::Extra;
        let value = outcome.value().map(|value| (value / unit) as u64);
        let safest = if is_extra { 0 } else { self.most };
        let truth = self.loss_at(value.unwrap_or(safest), &loss);
        Known::new(truth).check(case, outcome, outcome.finding().bound());
        let (bound, kind) = match outcome {
            Outcome::Found { finding, .. } => (finding.bound().hi() <= self.limit, "found"),
            Outcome::Impossible(finding) => (finding.bound().lo() > self.limit, "impossible"),
            Outcome::Unproven(_) => (true, "unproven"),
        };
        assert!(bound, "{outcome:?}");
        case.count(kind, 1);
        let next = match value {
            Some(value) if is_extra => Some(value + self.step).filter(|&next| next <= self.most),
            Some(value) => value.checked_sub(self.step),
            None => Some(safest),
        };
        if let Some(next) = next.filter(|_| is_sharp) {
            let missed = self.loss_at(next, &loss).rough();
            assert!(missed >= self.limit * (1.0 - 1e-6), "{outcome:?} passes over {missed:e}");
            case.count("tight answers required", 1);
        }
    }
}

#[test]
fn links_are_sized_for_independent_slots() {
    run("link sizing, independent slots", 50_000, |case| {
        let plain = Plain::random(&mut case.rng, 20);
        let units = Units { offset: 0, ..Units::random(&mut case.rng) };
        let source = Source::random(&mut case.rng, &plain, units);
        case.note((units, &source));
        let question = Question::random(case, plain.service, plain.buffer, 40);
        let is_sharp = source.is_sharp() && units.is_moderate() && case.rng.bool();
        let words = if is_sharp { 400 } else { hard::words(&mut case.rng, 400) };
        let (mut workspace, traffic) = (garbage(case, words), source.distribution());
        let (link, dial) = (units.link(plain.service, plain.buffer), question.dial(units.unit));
        let loss = |service, buffer| {
            let plain = Plain { service, buffer, ..plain.clone() };
            plain.solve_with(&source.weights).measure(Measure::Loss).unwrap()
        };
        let mut job =
            LinkSizing::new(link, &traffic, question.limit, dial, &mut workspace).unwrap();
        job.step(Budget::new(case.rng.u64(..50_000)));
        if let Some((value, finding)) = job.so_far() {
            question.check(case, (Outcome::Found { value, finding }, units.unit), false, loss);
        }
        question.check(case, (job.step(Budget::UNLIMITED).unwrap(), units.unit), is_sharp, loss);

        let outcome = sizing::any_order(link, &traffic, question.limit, dial).unwrap();
        question.check(case, (outcome, units.unit), false, loss);
        // Long runs of each value lose all that is above the service.
        let above = |service: u64| {
            let terms = source.values.iter().zip(&source.weights);
            sum(terms.map(|(value, &weight)| precise(value.saturating_sub(service)) * weight))
        };
        let worst = |service, _| ratio(above(service), above(0)).unwrap();
        question.check(case, (outcome, units.unit), is_sharp, worst);
    });
}

#[test]
fn links_are_sized_for_measured_slots() {
    run("link sizing, measured slots", 50_000, |case| {
        let (length, window) = (case.rng.usize(1..80), any_window(&mut case.rng));
        let series = bursty(&mut case.rng, length, 100);
        let (service, buffer) = (case.rng.u32(..120), case.rng.u32(..200));
        case.note((&series, window));
        let question = Question::random(case, service.into(), buffer.into(), 300);
        let (link, dial) = (Link::new(service.into(), buffer.into()).unwrap(), question.dial(1.0));
        let loss = |first| {
            let series = &series;
            move |service, buffer| loss_from(series, first, (service as u32, buffer as u32)).value
        };
        let outcome = sizing::series(link, &series, question.limit, dial).unwrap();
        question.check(case, (outcome, 1.0), true, loss(0));

        let mut memory = vec![0; Meter::words(window)];
        let mut meter = Meter::new(service, buffer, window, &mut memory).unwrap();
        series.iter().for_each(|&bytes| meter.record(bytes).unwrap());
        let outcome = sizing::meter(&meter, question.limit, dial).unwrap();
        question.check(case, (outcome, 1.0), false, loss(length - meter.slots() as usize));
    });
}
