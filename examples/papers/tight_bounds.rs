//! Rubino, *Tight bounds of performance metrics computed on Markovian queuing models*.
//!
//! Our bounds on the tail are sharper than the talk's, so a printed bound is replayed as a claim:
//! from as few states, our interval lies inside it.

use qbound::chain::levels::{Levels, Shift, Stability, Tail, Truncation};
use qbound::models::{
    Dependability, Job, Measure, PhaseType, Queue, Redundancy, Station, Tandem, Units,
};
use qbound::{Budget, Goal, Interval, Word, words};

use super::case::{Case, Computed};

const SOURCE: &str = "tight-bounds";
const NO_RATES: &str = "the talk gives no rates for this example";

/// All cases of the talk.
pub fn cases() -> Vec<Case> {
    [example_1(), example_2(), example_3(), example_4()].into_iter().flatten().collect()
}

fn workspace() -> Vec<Word> {
    vec![0; words(4 << 20)]
}

fn finished(mut job: Job<'_>) -> Job<'_> {
    job.step(Budget::UNLIMITED);
    job
}

fn is_inside(interval: Interval, lo: f64, hi: f64) -> bool {
    lo <= interval.lo() && interval.hi() <= hi
}

/// E2/M/1/100 with 9 as the rate of each arrival phase: the bound, and the states it took.
fn erlang_queue(measure: Measure, states: usize) -> Computed<(Interval, usize)> {
    let queue: Queue<'_> =
        Queue::new(PhaseType::erlang(2, 4.5)?, PhaseType::exponential(8.0)?).buffer(100);
    let mut workspace: Vec<Word> = workspace();
    let job: Job<'_> =
        finished(queue.job(measure, Goal::TIGHTEST, &mut workspace)?.max_states(states));
    Ok((job.bound().interval(), job.states()))
}

/// The same queue, promising only the extreme rates of single states, as the talk does.
struct ByPlainRates;

impl Levels for ByPlainRates {
    fn width(&self, _: usize) -> usize {
        2
    }

    fn top(&self) -> Option<usize> {
        Some(100)
    }

    fn transitions(&self, level: usize, phase: usize, emit: &mut dyn FnMut(Shift, usize, f64)) {
        emit(if phase == 1 && level < 100 { Shift::Up } else { Shift::Within }, 1 - phase, 9.0);
        emit(Shift::Down, phase, if level > 0 { 8.0 } else { 0.0 });
    }

    fn reward(&self, level: usize, _: usize) -> f64 {
        level as f64
    }

    fn tail(&self, level: usize) -> Tail {
        Tail::rates(9.0, 8.0).rewards(level as f64, 100.0)
    }
}

fn by_plain_rates(states: usize) -> Computed<Interval> {
    let mut workspace: Vec<Word> = workspace();
    let mut job: Truncation<'_> =
        Truncation::new(&ByPlainRates, Goal::TIGHTEST, &mut workspace)?.max_states(states);
    job.step(Budget::UNLIMITED)?;
    Ok(job.mean().interval())
}

fn example_1() -> Vec<Case> {
    vec![
        Case::number(SOURCE, "Example 1, states", "202", || {
            Ok(Interval::from(erlang_queue(Measure::Full, usize::MAX)?.1 as u64))
        }),
        Case::number(SOURCE, "Example 1, exact length", "1.0272", || {
            Ok(erlang_queue(Measure::Length, usize::MAX)?.0)
        }),
        Case::fact(SOURCE, "Example 1, 50 states, ready model", "in [1.0271, 1.3253]", || {
            Ok(is_inside(erlang_queue(Measure::Length, 50)?.0, 1.0271, 1.3253))
        }),
        Case::fact(SOURCE, "Example 1, 50 states, plain rates", "in [1.0271, 1.3253]", || {
            Ok(is_inside(by_plain_rates(50)?, 1.0271, 1.3253))
        }),
        Case::number(SOURCE, "Example 1, 68 states, ready model", "1.0272", || {
            Ok(erlang_queue(Measure::Length, 68)?.0)
        }),
        Case::number(SOURCE, "Example 1, 68 states, plain rates", "1.0272", || by_plain_rates(68)),
    ]
}

/// The talk's structure with rates of our own, per hour.
fn availability(states: usize) -> Computed<Interval> {
    let slow: PhaseType<'_> =
        PhaseType::coxian(&[6.0, 5.0, 4.0, 4.0, 3.0, 2.0], &[0.9, 0.9, 0.8, 0.7, 0.5])?;
    let fast: PhaseType<'_> = PhaseType::coxian(&[5.0, 4.0, 4.0, 3.0, 2.0], &[0.9, 0.8, 0.7, 0.5])?;
    let groups: [Units<'_>; 2] =
        [Units::new(80, 2e-4, slow).needing(79), Units::new(120, 5e-4, fast).needing(115)];
    let mut workspace: Vec<Word> = workspace();
    let job: Job<'_> =
        Redundancy::new(&groups)?.job(Dependability::Availability, Goal::TIGHTEST, &mut workspace);
    Ok(finished(job.max_states(states)).bound().interval())
}

fn example_2() -> Vec<Case> {
    vec![
        Case::unreplayable(
            SOURCE,
            "Example 2, states",
            "4,344,921",
            "the talk does not give the order of repairs, on which the count depends",
        ),
        Case::unreplayable(SOURCE, "Example 2, 226 states, lower", "0.9997597121", NO_RATES),
        Case::unreplayable(SOURCE, "Example 2, 226 states, upper", "0.9997597466", NO_RATES),
        Case::unreplayable(SOURCE, "Example 2, 1,826 states, both", "0.9997597349", NO_RATES),
        Case::fact(SOURCE, "Example 2, 1,826 states, our rates", "ten digits", || {
            Ok(availability(1826)?.width() < 1e-10)
        }),
    ]
}

fn example_3() -> Vec<Case> {
    vec![Case::fact(SOURCE, "Example 3, length from 221 states", "1, error below 0.01", || {
        let stations: [Station<'_>; 2] = [Station::new(PhaseType::erlang(2, 0.5)?); 2];
        let tandem: Tandem<'_> = Tandem::new(PhaseType::exponential(0.18)?, &stations)?;
        let mut workspace: Vec<Word> = workspace();
        let job: Job<'_> = tandem.job(Measure::Length, Goal::TIGHTEST, &mut workspace);
        Ok(is_inside(finished(job.max_states(221)).bound().interval(), 0.99, 1.01))
    })]
}

/// Whether the blocking tandem is stable, with its length known to 1e-10.
fn blocking_is_resolved(third: f64) -> Computed<bool> {
    let stations: [Station<'_>; 3] = [
        Station::new(PhaseType::exponential(0.7)?),
        Station::new(PhaseType::exponential(1.5)?).buffer(18),
        Station::new(PhaseType::exponential(third)?).buffer(10),
    ];
    let tandem: Tandem<'_> = Tandem::blocking(PhaseType::exponential(0.2)?, &stations)?;
    let mut workspace: Vec<Word> = workspace();
    let job: Job<'_> =
        finished(tandem.job(Measure::Length, Goal::precision(6e-11)?, &mut workspace));
    Ok(job.stability() == Stability::Proven && job.bound().interval().width() < 1e-10)
}

fn example_4() -> Vec<Case> {
    vec![
        Case::fact(SOURCE, "Example 4, printed rates", "error below 1e-10", || {
            blocking_is_resolved(0.2)
        })
        .refuted("the third server is no faster than the arrivals, so there is no mean"),
        Case::fact(SOURCE, "Example 4, third server at 0.4", "error below 1e-10", || {
            blocking_is_resolved(0.4)
        })
        .heavy(),
        Case::unreplayable(
            SOURCE,
            "Example 4, size of the system",
            "3839",
            "it belongs to rates that are not those printed",
        ),
    ]
}
