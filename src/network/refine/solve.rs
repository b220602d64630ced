//! Solves one chain, and says what its means prove about the network.

use super::build::Built;
use super::lattice::{Axis, Lattice, Store};
use super::notes::Mean;
use super::plan::Size;
use super::setting::{Side, Task};
use crate::chain::{StationarySolver, TransientSolver};
use crate::interval::Interval;
use crate::interval::round::{add_up, mul_up};
use crate::network::rules::full_apart;
use crate::queue::Queue;
use crate::work::{Budget, Goal, Status, Word};

#[derive(Clone, Copy, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box it in")]
enum Solver {
    Stationary(StationarySolver),
    Transient(TransientSolver),
}

/// A chain being solved.
#[derive(Clone, Copy, Debug)]
pub(super) struct Solve {
    built: Built,
    /// The chain covers the network itself.
    pub(super) is_two_sided: bool,
    precision: f64,
    wanted: [bool; Mean::COUNT],
    solver: Solver,
    pub(super) means: [Interval; Mean::COUNT],
}

impl Solve {
    /// Prepares to find the `wanted` means so that the interval they give is within `precision`.
    pub(super) fn new(
        mut built: Built,
        task: &Task<'_>,
        store: &mut Store<'_>,
        room: usize,
        precision: f64,
        wanted: [bool; Mean::COUNT],
    ) -> Option<Self> {
        /// An error in the rates that is no worse than the rounding of the solver.
        const HARMLESS: f64 = 1e-14;
        let axes = store.axes.iter().take(built.header.axes);
        if Size::of(axes.map(|axis: &[Word; 4]| Axis::read(axis).size - 1)).direct_words() <= room {
            built.hoist_longest(store)?;
        }
        // A mean moves by at most twice the number of states times the error of the rates.
        let bearable: f64 =
            HARMLESS.max(precision / (32.0 * f64::from(built.header.states as u32)));
        let cover: Option<f64> = built
            .error_to_cover(store, task.time.is_some())
            .filter(|error: &f64| *error <= bearable);
        if let Some(error) = cover {
            built.header.rate_error = mul_up(2.0, add_up(built.header.rate_error, error));
        }
        let solver: Solver = match task.time {
            None => Solver::Stationary(StationarySolver::new()),
            Some(time) => {
                let lattice: Lattice<'_> = Lattice::new(built.header, store, [None; Mean::COUNT])?;
                let start: usize =
                    lattice.state_of(|queue: usize| task.start.length(task.network, queue))?;
                Solver::Transient(TransientSolver::new(start, time).ok()?)
            }
        };
        let precision: f64 = if cover.is_some() { precision } else { precision / 2.2 };
        let means: [Interval; Mean::COUNT] = [Interval::NON_NEGATIVE; Mean::COUNT];
        Some(Self { built, is_two_sided: cover.is_some(), precision, wanted, solver, means })
    }

    /// Returns whether the solver has ended. `None` means that it refused the chain, whose rates
    /// have left the range of `f64`.
    pub(super) fn step(
        &mut self,
        store: &Store<'_>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Option<bool> {
        let goal: Goal = Goal::precision(self.precision).ok()?;
        let goals: [Option<Goal>; Mean::COUNT] =
            self.wanted.map(|is_wanted: bool| is_wanted.then_some(goal));
        let lattice: Lattice<'_> = Lattice::new(self.built.header, store, goals)?;
        let status: Status = match &mut self.solver {
            Solver::Stationary(solver) => {
                let [means @ .., _offered]: &mut [Interval; Mean::COUNT] = &mut self.means;
                solver.step(&lattice, &lattice, means, workspace, budget)
            }
            Solver::Transient(solver) => {
                solver.step(&lattice, &lattice, &mut self.means, workspace, budget)
            }
        }
        .ok()?;
        Some(!status.is_running())
    }

    /// The network's means: on one side by monotonicity, and in the long run on the other too, as
    /// each packet that sets chain and network apart makes up for at most one loss.
    pub(super) fn proven(&self, task: &Task<'_>, queue: &Queue) -> [Interval; Mean::COUNT] {
        if self.is_two_sided {
            return self.means;
        }
        let apart: f64 = if task.has_closed_forms() { self.built.apart } else { f64::INFINITY };
        let mut proven: [Interval; Mean::COUNT] = self.means;
        for (value, mean) in proven.iter_mut().zip(Mean::ALL) {
            let most: f64 = match mean {
                Mean::Full => full_apart(apart, queue),
                Mean::Lost => apart,
                _ => f64::INFINITY,
            };
            let difference: Interval = Interval::between(0.0, most);
            *value = if self.built.side == Side::Upper {
                *value - difference
            } else {
                *value + difference
            };
        }
        proven
    }
}
