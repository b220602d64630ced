//! What a link fed by independent slots truly does, and the check of a whole job against it.

use qbound::link::{Independent, Link, Measure};
use qbound::traffic::Distribution;
use qbound::{Bound, Budget, Goal};

use super::link_oracle::{Case as Plain, Truth, above};
use super::source::{Units, precise};
use crate::common::markov::ratio;
use crate::hard;
use crate::known::{Known, any_goal, assert_tight, follow};
use crate::precise::Precise;
use crate::runner::Case;

/// The most budget units given to one question.
const WORK: u64 = 2_000_000;

/// The true value of some quantity at each of a few arguments.
pub type Probes = Vec<(f64, Known)>;

pub struct Expected {
    pub link: Link,
    /// In the order of [`Measure::ALL`]. An infinite delay is `None`.
    pub measures: Vec<Option<Known>>,
    pub backlog: Probes,
    pub departures: Probes,
    pub quantiles: Probes,
}

/// The five measures, from `[full, lost, length, sent]` in the oracle's units.
pub fn measures([full, lost, length, sent]: [Precise; 4], units: Units) -> Vec<Option<Known>> {
    let (unit, sent) = (Precise::of(units.unit), sent + precise(units.offset));
    let value = |&measure: &Measure| match measure {
        Measure::Full => Some(full),
        Measure::Loss => ratio(lost, sent + lost),
        Measure::Length => Some(length * unit),
        Measure::Throughput => Some(sent * unit),
        Measure::Delay => ratio(length, sent),
        _ => unimplemented!("a new measure needs an oracle"),
    };
    Measure::ALL.iter().map(|measure| value(measure).map(Known::new)).collect()
}

/// Requires that `now` holds `truths` and lies within `before`, which it then replaces.
#[track_caller]
pub fn assert_narrower(before: &mut Vec<Bound>, now: Vec<Bound>, truths: &[Option<Known>]) {
    for (index, (now, truth)) in now.iter().zip(truths).enumerate() {
        let before = before.get(index);
        if before != Some(now) {
            let holds = truth.map_or(now.hi().is_infinite(), |it| it.is_in(now.interval()));
            assert!(holds, "measure {index}: {now:.17} misses {truth:?}");
            let narrows = before.is_none_or(|it| it.lo() <= now.lo() && now.hi() <= it.hi());
            assert!(narrows, "measure {index}: {before:?} became {now:.17}");
        }
    }
    *before = now;
}

pub fn garbage(case: &mut Case, words: usize) -> Vec<u64> {
    case.note(("words", words));
    (0..words).map(|_| if case.rng.bool() { case.rng.u64(..) } else { u64::MAX }).collect()
}

impl Expected {
    /// Solves the chain of `plain`, with `weights` in place of its counts.
    pub fn new(case: &mut Case, plain: &Plain, weights: &[Precise], units: Units) -> Self {
        let truth: Truth<Precise> = plain.solve_with(weights);
        let get = |measure| truth.measure(measure).unwrap();
        let means =
            [get(Measure::Full), truth.lost, get(Measure::Length), get(Measure::Throughput)];
        let mut probe = |law: &[Precise], offset: u64| {
            let whole = case.rng.usize(..=law.len());
            let [at, next] = [0, 1].map(|more| (whole as u64 + offset + more) as f64 * units.unit);
            let bytes = case.rng.choice([at, next.next_down(), at.midpoint(next.next_down())]);
            (bytes.unwrap(), Known::new(above(law, whole)))
        };
        let backlog = vec![probe(&truth.backlog, 0), probe(&truth.backlog, 0)];
        let departures = vec![probe(&truth.departures, units.offset)];
        let level = 1.0 - case.rng.f64() * 10_f64.powi(-case.rng.i32(0..18));
        let wholes: Vec<usize> = (0..truth.backlog.len()).collect();
        let beyond = precise(1) - Precise::of(level);
        let quantile = wholes.partition_point(|&whole| above(&truth.backlog, whole) > beyond);
        Self {
            link: units.link(plain.service, plain.buffer),
            measures: measures(means, units),
            backlog,
            departures,
            quantiles: vec![(level, Known::new(Precise::of(quantile as f64 * units.unit)))],
        }
    }

    pub fn of(&self, measure: Measure) -> Option<Known> {
        self.measures[Measure::ALL.iter().position(|&it| it == measure).unwrap()]
    }

    /// Asks three questions in up to `most_words` of memory, and checks all results at each stop.
    pub fn check(&self, case: &mut Case, traffic: &Distribution, most_words: usize) {
        self.of(Measure::Loss).unwrap().check(case, "any order", self.link.any_order_loss(traffic));
        let words = hard::words(&mut case.rng, most_words);
        let mut workspace = garbage(case, words);
        let mut job =
            Independent::new(self.link, traffic, Measure::Loss, Goal::TIGHTEST, &mut workspace);
        if case.rng.u8(..5) == 0 {
            job = job.with_cells(case.rng.usize(1..100)).unwrap();
        }
        if case.rng.u8(..8) == 0 {
            job = job.by_iteration(case.rng.u32(..30));
        }
        let mut before = Vec::new();
        for _ in 0..3 {
            let measure = *case.rng.choice(Measure::ALL).unwrap();
            case.note(measure);
            let truth = self.of(measure);
            job.ask(measure, any_goal(case, truth.map_or(precise(1), |it| it.value)));
            let work = if case.rng.u8(..4) == 0 { case.rng.u64(..30_000) } else { WORK };
            follow(case, truth.as_slice(), work, |budget| {
                let status = job.step(budget);
                let now = Measure::ALL.iter().map(|&it| job.measure(it)).collect();
                assert_narrower(&mut before, now, &self.measures);
                (status, job.bound())
            });
            for &(bytes, truth) in &self.backlog {
                truth.check(case, ("backlog", bytes), job.backlog_above(bytes).unwrap());
            }
            for &(bytes, truth) in &self.departures {
                truth.check(case, ("departures", bytes), job.departures_above(bytes).unwrap());
            }
            for &(level, truth) in &self.quantiles {
                truth.check(case, ("quantile", level), job.backlog_quantile(level).unwrap());
            }
        }
    }

    /// Requires `measure` to within `allowed` from `cells` cells, unless it is all but zero.
    pub fn check_tight(
        &self,
        case: &mut Case,
        traffic: &Distribution,
        (measure, cells): (Measure, usize),
        (what, allowed): (&'static str, f64),
    ) {
        let (truth, mut workspace) =
            (self.of(measure).unwrap(), vec![0; Independent::words(cells)]);
        let goal = Goal::precision(allowed).unwrap();
        let mut job = Independent::new(self.link, traffic, measure, goal, &mut workspace);
        job.step(Budget::UNLIMITED);
        case.note((measure, cells));
        truth.check(case, measure, job.bound());
        if truth.value.rough() > 1e-200 {
            assert_tight(case, what, job.bound(), allowed);
            case.count("tight answers required", 1);
        }
    }
}
