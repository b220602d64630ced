//! A user's own chain in levels, finite or infinite.

use qbound::chain::levels::{Levels, Shift, Stability, Tail, Truncation};
use qbound::{Goal, Status};

use crate::hard;
use crate::known::{Known, any_goal, assert_tight, follow};
use crate::levels_oracle::{Promise, Table, Widened, garbage};
use crate::precise::Precise;
use crate::runner::{Case, run};

/// The deepest level that the oracle keeps of an infinite chain.
const DEPTH: usize = 300;

/// A chain and its mean, unless it is infinite and too heavily loaded for the oracle.
fn hard_table(case: &mut Case, most_up: u32, is_stiff: bool) -> Option<(Table, Known)> {
    let rng = &mut case.rng;
    let top = hard::pick([None, None, Some(rng.usize(4..12)), Some(rng.usize(12..80))], rng);
    let promise = rng.choice([Promise::Repeating, Promise::Rates]).unwrap();
    let up = rng.u32(2..=if top.is_some() { 2 * most_up } else { most_up });
    let mut table = Table::random(rng, up, top, promise);
    if is_stiff && rng.u8(..3) == 0 {
        table.stiffen(rng);
    }
    let factor = if is_stiff { hard::scale(rng).min(1e295) } else { 1.0 };
    let rarity = rng.choice([1.0, 1.0, 1.0, 1e-12]).unwrap();
    for (shift, _, rate) in table.rows.iter_mut().flatten().flatten() {
        let own = (0.9 + 0.2 * rng.f64()) * if *shift == Shift::Up { rarity } else { 1.0 };
        *rate = hard::scaled(*rate * own, factor);
    }
    case.note(&table);
    let (mean, edge) = table.solve::<Precise>(top.unwrap_or(DEPTH));
    let truth = match top {
        Some(_) => Known::new(mean),
        None if edge < Precise::of(1e-30) => Known::new(mean).give_or_take(edge * Precise::of(1e8)),
        None => return None,
    };
    case.count("chains", 1);
    Some((table, truth))
}

fn check(
    case: &mut Case,
    chain: &dyn Levels,
    truth: Known,
    goal: Goal,
    (words, states, work): (usize, usize, u64),
) -> (Status, Stability, qbound::Bound) {
    case.note((words, states));
    let mut workspace = garbage(words);
    let mut job = Truncation::new(chain, goal, &mut workspace).unwrap().max_states(states);
    let (status, mean) =
        follow(case, &[truth], work, |budget| (job.step(budget).unwrap(), job.mean()));
    assert!(job.states() <= states);
    (status, job.stability(), mean)
}

#[test]
fn narrow_levels() {
    run("levels", 20_000, |case| {
        let Some((table, truth)) = hard_table(case, 14, true) else { return };
        for _ in 0..3 {
            let limits = (hard::words(&mut case.rng, 400), case.rng.usize(1..60), 200_000);
            let goal = any_goal(case, truth.value);
            check(case, &table, truth, goal, limits);
        }
        let goal = Goal::precision(1e-9).unwrap();
        let work = if table.top.is_some() { 50_000_000 } else { 2_000_000 };
        let (_, stability, mean) = check(case, &table, truth, goal, (1000, 10_000, work));
        let is_plain = table
            .rows
            .iter()
            .flatten()
            .flatten()
            .all(|(_, _, rate)| (1e-100..1e100).contains(rate));
        if table.top.is_some() && is_plain && truth.value > Precise::of(1e-100) {
            assert_tight(case, "relative width of a finite chain", mean, 1e-9);
        }
        case.count("not proven stable", (stability != Stability::Proven).into());
        case.count("within 1e-9", goal.is_reached(mean.interval()).into());
    });
}

/// A table whose rates are all stated a little too high or too low, which it declares.
struct Misstated<'a> {
    table: &'a Table,
    error: f64,
}

impl Levels for Misstated<'_> {
    fn width(&self, level: usize) -> usize {
        self.table.width(level)
    }

    fn top(&self) -> Option<usize> {
        self.table.top
    }

    fn transitions(&self, level: usize, state: usize, emit: &mut dyn FnMut(Shift, usize, f64)) {
        self.table.transitions(level, state, &mut |shift, target, rate| {
            let error = if shift == Shift::Up { self.error } else { -self.error };
            emit(shift, target, rate / (1.0 + 0.999 * error));
        });
    }

    fn reward(&self, level: usize, state: usize) -> f64 {
        self.table.reward(level, state) / (1.0 + 0.999 * self.error)
    }

    fn tail(&self, level: usize) -> Tail {
        self.table.tail(level)
    }

    fn rate_error(&self) -> f64 {
        self.error.abs()
    }
}

#[test]
fn levels_with_a_rate_error() {
    run("levels, with a rate error", 4000, |case| {
        let Some((table, truth)) = hard_table(case, 10, false) else { return };
        let error = hard::pick([1e-11, -1e-11, 1e-6, -1e-6, 1e-3, -1e-3, 0.4], &mut case.rng);
        case.note(error);
        let limits = (hard::words(&mut case.rng, 600), case.rng.usize(1..200), 500_000);
        check(case, &Misstated { table: &table, error }, truth, Goal::TIGHTEST, limits);
    });
}

#[test]
fn levels_too_wide_to_eliminate() {
    run("levels, by iteration", 400, |case| {
        let is_stiff = case.rng.u8(..3) == 0;
        let Some((table, truth)) = hard_table(case, 4, is_stiff) else { return };
        let chain = Widened { table: &table, copies: 60 };
        // Elimination needs about two words for each pair of states in a level.
        let limits = (chain.width(9).pow(2) * 3 / 2, 1 << 20, 40_000_000);
        let (status, ..) = check(case, &chain, truth, Goal::precision(1e-7).unwrap(), limits);
        case.count("within 1e-7", (status == Status::Reached).into());
    });
}
