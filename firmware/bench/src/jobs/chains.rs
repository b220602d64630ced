//! Chains that a user describes, in the smallest steps.

use qbound::chain::levels::{Levels, Shift, Tail, Truncation};
use qbound::chain::{Aggregation, Bounding, Chain, Clamp, Needs, Reward, Stationary, Transient};
use qbound::order::{Comparison, Grid, Monotonicity, Order};
use qbound::{Bound, Budget, Goal, Word};

use crate::check::{Failure, ensure, holds};
use crate::inputs::SmallFeedback;
use crate::probe::Probe;
use crate::truth::{SMALL_FEEDBACK_FULL, SMALL_FEEDBACK_FULL_SOON};

const FULL: [Reward<'static>; 1] = [&SmallFeedback::last_is_full];

fn stationary(
    probe: &mut Probe,
    words: fn(&Needs) -> usize,
    precision: f64,
) -> Result<(), Failure> {
    let needs: Needs = probe.aside(|| Needs::of(&SmallFeedback))?;
    let (goal, workspace): (Goal, &mut [Word]) =
        (Goal::precision(precision)?, probe.lend(words(&needs)));
    let mut job: Stationary<'_, 1> =
        probe.time(|| Stationary::new(&SmallFeedback, FULL, goal, workspace))?;
    probe.steps(|budget: Budget| job.step(budget))?;
    holds(job.means()[0], SMALL_FEEDBACK_FULL, 1.0 + precision)
}

pub fn chain_eliminate(probe: &mut Probe) -> Result<(), Failure> {
    stationary(probe, |needs: &Needs| needs.direct(1), 1e-9)
}

pub fn chain_iterate(probe: &mut Probe) -> Result<(), Failure> {
    stationary(probe, Needs::fast, 0.01)
}

pub fn chain_four_bytes(probe: &mut Probe) -> Result<(), Failure> {
    stationary(probe, Needs::least, 0.05)
}

pub fn chain_transient(probe: &mut Probe) -> Result<(), Failure> {
    let goal: Goal = Goal::precision(1e-6)?;
    let workspace: &mut [Word] = probe.lend(Needs::of(&SmallFeedback)?.transient());
    let mut job: Transient<'_, 1> =
        probe.time(|| Transient::new(&SmallFeedback, FULL, 255, 0.02, goal, workspace))?;
    probe.steps(|budget: Budget| job.step(budget))?;
    holds(job.means()[0], SMALL_FEEDBACK_FULL_SOON, 1.0 + 1e-6)
}

/// With the check of its premises. Several events share a rate, which makes that harder.
pub fn aggregation(probe: &mut Probe) -> Result<(), Failure> {
    let grid: Grid<'_> = Grid::new(&SmallFeedback::SIDES)?;
    let upper: Clamp<'_> = Clamp::new(grid, &[[3, 3], [1, 3], [2, 3], [0, 3]])?;
    let lower: Clamp<'_> = Clamp::new(grid, &[[0, 1], [0, 1], [0, 1], [0, 3]])?;
    let bounds: Aggregation<'_> =
        Aggregation::new(&SmallFeedback, grid)?.upper(&upper).lower(&lower);
    let needs: Needs = probe.aside(|| bounds.needs())?;
    let (goal, workspace): (Goal, &mut [Word]) =
        (Goal::precision(0.01)?, probe.lend(needs.direct(1)));
    let mut job: Bounding<'_, 1> = probe.time(|| bounds.stationary(FULL, goal, workspace))?;
    probe.steps(|budget: Budget| job.step(budget))?;
    let [full]: [Bound; 1] = job.means();
    holds(full, SMALL_FEEDBACK_FULL, 100.0)
}

/// M/E/1 with no limit, at load 0.7. A level is a number of packets, and a state a phase of service.
struct ErlangService;

impl ErlangService {
    const PHASES: usize = 16;
    const LOAD: f64 = 0.7;
}

impl Levels for ErlangService {
    fn width(&self, level: usize) -> usize {
        if level == 0 { 1 } else { Self::PHASES }
    }

    fn transitions(&self, level: usize, phase: usize, emit: &mut dyn FnMut(Shift, usize, f64)) {
        emit(Shift::Up, phase, Self::LOAD);
        match (level, phase + 1) {
            (0, _) => {}
            (_, Self::PHASES) => emit(Shift::Down, 0, Self::PHASES as f64),
            (_, next) => emit(Shift::Within, next, Self::PHASES as f64),
        }
    }

    fn reward(&self, level: usize, _: usize) -> f64 {
        level as f64
    }

    fn tail(&self, level: usize) -> Tail {
        let flow: Tail = if level >= 1 { Tail::repeating() } else { Tail::unknown() };
        flow.rewards(level as f64, level as f64).growth(1.0, 0.0)
    }
}

pub fn truncation(probe: &mut Probe) -> Result<(), Failure> {
    const LOAD: f64 = ErlangService::LOAD;
    const POLLACZEK_KHINCHINE: f64 =
        LOAD + LOAD * LOAD * (1.0 + 1.0 / ErlangService::PHASES as f64) / (2.0 * (1.0 - LOAD));
    let goal: Goal = Goal::precision(1e-6)?;
    let workspace: &mut [Word] = probe.lend(Truncation::words(ErlangService::PHASES));
    let mut job: Truncation<'_> =
        probe.time(|| Truncation::new(&ErlangService, goal, workspace))?;
    probe.steps(|budget: Budget| job.step(budget))?;
    holds(job.mean(), POLLACZEK_KHINCHINE, 1.0 + 1e-6)
}

/// These run to their end in one call, so only their stack is measured.
pub fn order_checks(probe: &mut Probe) -> Result<(), Failure> {
    const LIGHT: [f64; 9] = [0.25, 0.125, 0.125, 0.125, 0.0625, 0.0625, 0.125, 0.0625, 0.0625];
    const HEAVY: [f64; 9] = [0.0625, 0.0625, 0.125, 0.0625, 0.0625, 0.125, 0.125, 0.125, 0.25];
    let workspace: &mut [Word] = probe.lend_kib(8);
    let claim: Comparison<'_> = Comparison::new(Grid::new(&[3, 3])?, &LIGHT, &HEAVY)?;
    for order in [Order::Strong, Order::Weak] {
        ensure(probe.aside(|| claim.check(order, workspace))?.holds_or_ties())?;
    }
    let rows =
        |state: usize, emit: &mut dyn FnMut(usize, f64)| SmallFeedback.transitions(state, emit);
    let claim: Monotonicity<'_> = Monotonicity::new(Grid::new(&SmallFeedback::SIDES)?, &rows);
    ensure(probe.aside(|| claim.check(workspace))?.is_none())
}
