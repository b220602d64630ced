//! Solves one chain, and says what its means prove about the network.

use super::build::Built;
use super::lattice::{Axis, Lattice, MOST_STATES, Store};
use super::notes::Mean;
use super::plan::{Order, Size};
use super::setting::{Moment, Side, Task};
use super::wedge::{self, Shape};
use crate::chain::{StationarySolver, TransientSolver};
use crate::interval::Interval;
use crate::interval::round::{add_up, mul_up};
use crate::network::rules::full_apart;
use crate::queue::Queue;
use crate::work::{Arena, Budget, Status, Word};

#[derive(Clone, Copy, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box it in")]
#[repr(u32)]
enum Solver {
    Stationary(StationarySolver),
    Transient(TransientSolver),
}

/// A chain that is ready to solve.
#[derive(Clone, Copy, Debug)]
pub(super) struct Setup {
    built: Built,
    /// The chain covers the network itself.
    is_two_sided: bool,
    precision: f64,
    wanted: [bool; Mean::COUNT],
    start: usize,
}

/// A chain being solved.
#[derive(Clone, Copy, Debug)]
pub(super) struct Solve {
    setup: Setup,
    solver: Solver,
    means: [Interval; Mean::COUNT],
    /// The number of floats within the means when they were last noted.
    noted: u128,
}

impl Setup {
    /// Prepares to find the `wanted` means so that the interval they give is within `precision`.
    /// `spare` is the solver's workspace, given if the chain was as large as that allows.
    #[inline(never)]
    pub(super) fn new(
        mut built: Built,
        order: &Order<'_>,
        store: &mut Store<'_>,
        precision: f64,
        wanted: [bool; Mean::COUNT],
        spare: Option<&mut [Word]>,
    ) -> Option<Self> {
        /// An error in the rates that is no worse than the rounding of the solver.
        const HARMLESS: f64 = 1e-14;
        let task: &Task<'_> = order.task;
        let axes = store.axes.iter().take(built.header.axes);
        if Size::of(axes.map(|axis: &[Word; 4]| Axis::read(axis).size - 1)).direct_words()
            <= order.room
        {
            built.hoist_longest(store)?;
        } else if let Some(room) =
            spare.filter(|_: &&mut [Word]| order.side == Side::Lower && task.has_closed_forms())
            && let Some((shape, states)) =
                wedge::reshape(task.network, store, built.header.axes, room, fits)
        {
            (built.header.wedge, built.header.states) = (Some(shape), states);
            built.apart = f64::INFINITY;
        }
        // A mean moves by at most twice the number of states times the error of the rates.
        let bearable: f64 =
            HARMLESS.max(precision / (32.0 * f64::from(built.header.states as u32)));
        let cover: Option<f64> = built
            .error_to_cover(store, task.moment.is_some())
            .filter(|error: &f64| *error <= bearable);
        if let Some(error) = cover {
            built.header.rate_error = mul_up(2.0, add_up(built.header.rate_error, error));
        }
        let start: usize = Lattice::new(built.header, store, &[], precision, wanted)?
            .state_of(|queue: usize| task.start.length(task.network, queue))?;
        let precision: f64 = if cover.is_some() { precision } else { precision / 2.2 };
        Some(Self { built, is_two_sided: cover.is_some(), precision, wanted, start })
    }
}

fn fits(states: usize, words: usize) -> bool {
    states as u64 <= MOST_STATES && StationarySolver::least_words(states) <= words
}

impl Solve {
    pub(super) fn new(setup: &Setup, task: &Task<'_>) -> Option<Self> {
        let solver: Solver = match task.moment {
            None => Solver::Stationary(StationarySolver::new()),
            Some(Moment { time, .. }) => {
                Solver::Transient(TransientSolver::new(setup.start, time).ok()?)
            }
        };
        Some(Self {
            setup: *setup,
            solver,
            means: [Interval::NON_NEGATIVE; Mean::COUNT],
            noted: u128::MAX,
        })
    }

    pub(super) const fn is_two_sided(&self) -> bool {
        self.setup.is_two_sided
    }

    /// Returns whether the solver has ended. `None` means that it refused the chain, whose rates
    /// have left the range of `f64`.
    #[inline(never)]
    pub(super) fn step(
        &mut self,
        task: &Task<'_>,
        store: &Store<'_>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Option<bool> {
        let mut arena: Arena<'_> = Arena::new(workspace);
        let counts: &[u32] =
            arena.take(self.setup.built.header.wedge.map_or(0, |shape: Shape| shape.entries))?;
        let workspace: &mut [Word] = arena.rest();
        let lattice: Lattice<'_> = Lattice::new(
            self.setup.built.header,
            store,
            counts,
            self.setup.precision,
            self.setup.wanted,
        )?;
        let status: Status = match &mut self.solver {
            Solver::Stationary(solver) => {
                let [means @ .., _offered]: &mut [Interval; Mean::COUNT] = &mut self.means;
                solver.step(&lattice, &lattice, means, workspace, budget)
            }
            Solver::Transient(solver) => {
                (task.moment?.step)(solver, &lattice, &lattice, &mut self.means, workspace, budget)
            }
        }
        .ok()?;
        Some(!status.is_running())
    }

    /// Whether the means have narrowed since this was last asked.
    pub(super) fn take_news(&mut self) -> bool {
        let floats_within = |mean: &Interval| -> u128 {
            u128::from(mean.hi().to_bits().abs_diff(mean.lo().to_bits()))
        };
        let count: u128 = self.means.iter().map(floats_within).sum();
        core::mem::replace(&mut self.noted, count) != count
    }

    /// The network's means: on one side by monotonicity, and in the long run on the other too, as
    /// each packet that sets chain and network apart makes up for at most one loss.
    pub(super) fn proven(&self, task: &Task<'_>, queue: &Queue) -> [Interval; Mean::COUNT] {
        if self.is_two_sided() {
            return self.means;
        }
        let apart: f64 =
            if task.has_closed_forms() { self.setup.built.apart } else { f64::INFINITY };
        let mut proven: [Interval; Mean::COUNT] = self.means;
        for (value, mean) in proven.iter_mut().zip(&Mean::ALL) {
            let most: f64 = match mean {
                Mean::Full => full_apart(apart, queue),
                Mean::Lost => apart,
                _ => f64::INFINITY,
            };
            let difference: Interval = Interval::between(0.0, most);
            *value = if self.setup.built.side == Side::Upper {
                *value - difference
            } else {
                *value + difference
            };
        }
        proven
    }
}
