//! Reduced-rank extrapolation: a jump to where a run of iterates is heading.
//!
//! From snapshots `x_0 .. x_m`, taken a few sweeps apart, it finds the weights with sum 1 that
//! make the combined differences `x_(j+1) - x_j` least, each state measured against its own value.
//! The same weights then combine `x_1 .. x_m`.

use super::sweep::non_negative;
use crate::work::{Arena, Budget};

/// The most snapshots kept. The last iterate is the vector itself.
pub(super) const MOST: usize = 8;
/// Fewer snapshots than this gain too little.
pub(super) const FEWEST: usize = 3;
/// The normal equations, each row with its right-hand side.
const EQUATION_WORDS: usize = MOST * (MOST + 1);
/// The weights are fitted to a sample of about this many states.
const SAMPLE: usize = 1 << 14;

type Equation = [f64; MOST + 1];

/// The memory of an extrapolation, as cut from the workspace.
pub(super) struct History<'w> {
    equations: &'w mut [Equation],
    /// `depth` vectors, one after the other.
    snapshots: &'w mut [f64],
    depth: usize,
}

impl<'w> History<'w> {
    pub(super) const fn words(states: usize, depth: usize) -> usize {
        states.saturating_mul(depth).saturating_add(EQUATION_WORDS)
    }

    pub(super) fn take(arena: &mut Arena<'w>, states: usize, depth: usize) -> Option<Self> {
        let equations: &mut [Equation] = arena.take::<f64>(EQUATION_WORDS)?.as_chunks_mut().0;
        let snapshots: &mut [f64] = arena.take(states.checked_mul(depth)?)?;
        Some(Self { equations: equations.get_mut(..depth)?, snapshots, depth })
    }

    /// The differences between successive iterates at `state`.
    #[inline]
    fn differences(&self, values: &[f64], state: usize) -> Option<[f64; MOST]> {
        let mut differences: [f64; MOST] = [0.0; MOST];
        let mut later: f64 = *values.get(state)?;
        for (index, difference) in differences.iter_mut().enumerate().take(self.depth).rev() {
            let earlier: f64 = *self.snapshots.get(index * values.len() + state)?;
            (*difference, later) = (later - earlier, earlier);
        }
        Some(differences)
    }
}

/// When the snapshots are taken.
#[derive(Clone, Copy, Debug)]
pub(super) struct Schedule {
    /// The sweeps between two snapshots, and since the last.
    stride: u32,
    waited: u32,
    taken: usize,
}

impl Schedule {
    pub(super) const START: Self = Self { stride: 6, waited: 0, taken: 0 };

    /// The task that is due after sweep number `sweeps`, if there is room for `depth` snapshots.
    pub(super) fn after_sweep(&mut self, sweeps: u32, depth: usize) -> Option<Task> {
        self.waited = self.waited.saturating_add(1);
        if depth == 0 || self.waited < self.stride {
            return None;
        }
        if self.taken == depth {
            // A chain that has taken many sweeps is slow, and near iterates tell little about it.
            *self = Self { stride: Self::START.stride.max(sweeps / 48), ..Self::START };
            return Some(Task::Fit { state: 0 });
        }
        (self.waited, self.taken) = (0, self.taken + 1);
        Some(Task::Snapshot { index: self.taken - 1, state: 0 })
    }
}

/// What is done to the history between two sweeps.
#[derive(Clone, Copy, Debug)]
pub(super) enum Task {
    Snapshot {
        index: usize,
        state: usize,
    },
    Fit {
        state: usize,
    },
    Solve {
        pivot: usize,
    },
    Normalise,
    Jump {
        state: usize,
        least: f64,
    },
    /// After a jump, holds the least of the new values.
    Done {
        least: Option<f64>,
    },
}

impl Task {
    /// One piece of work. `None` abandons the task, which is always safe.
    pub(super) fn advance(
        self,
        history: &mut History<'_>,
        values: &mut [f64],
        budget: &mut Budget,
    ) -> Option<Self> {
        budget.spend(1);
        match self {
            Self::Snapshot { index, state } => snapshot(history, values, index, state, budget),
            Self::Fit { state } => {
                budget.spend((history.depth * (history.depth + 3) / 2) as u64);
                fit(history, values, state)
            }
            Self::Solve { pivot } => {
                budget.spend((history.depth * MOST) as u64);
                eliminate(history.equations, pivot)
            }
            Self::Normalise => normalise(history.equations),
            Self::Jump { state, least } => jump(history, values, state, least, budget),
            Self::Done { .. } => Some(self),
        }
    }
}

fn snapshot(
    history: &mut History<'_>,
    values: &[f64],
    index: usize,
    state: usize,
    budget: &mut Budget,
) -> Option<Task> {
    let allowed: usize = usize::try_from(budget.left()).unwrap_or(usize::MAX).max(64);
    let count: usize = allowed.min(values.len().checked_sub(state)?);
    let copies: &mut [f64] = history.snapshots.get_mut(index * values.len() + state..)?;
    for (copy, value) in copies.iter_mut().zip(values.get(state..state + count)?) {
        *copy = *value;
    }
    budget.spend(count as u64);
    let state: usize = state + count;
    Some(if state < values.len() {
        Task::Snapshot { index, state }
    } else {
        Task::Done { least: None }
    })
}

/// Adds one state to the lower triangle of the normal equations.
#[inline(never)]
fn fit(history: &mut History<'_>, values: &[f64], state: usize) -> Option<Task> {
    if state == 0 {
        let mut empty: Equation = [0.0; MOST + 1];
        *empty.last_mut()? = 1.0;
        history.equations.fill(empty);
    }
    let Some(&value) = values.get(state) else {
        return Some(Task::Solve { pivot: 0 });
    };
    if value.is_normal() {
        let scale: f64 = 1.0 / value;
        let mut relative: [f64; MOST] = history.differences(values, state)?;
        relative.iter_mut().for_each(|step: &mut f64| *step *= scale);
        for (row, (equation, factor)) in history.equations.iter_mut().zip(&relative).enumerate() {
            for (entry, other) in equation.iter_mut().zip(&relative).take(row + 1) {
                *entry += factor * other;
            }
        }
    }
    // An uneven stride does not fall into step with the digits of the state.
    let uneven: u64 = u64::from((state as u32).wrapping_mul(0x9e37_79b9));
    let skipped: usize = ((uneven * (2 * (values.len() / SAMPLE)) as u64) >> 32) as usize;
    Some(Task::Fit { state: state + 1 + skipped })
}

/// One step of Gauss-Jordan elimination. The first also completes the upper triangle.
#[inline(never)]
fn eliminate(equations: &mut [Equation], pivot: usize) -> Option<Task> {
    /// Keeps the equations solvable when the differences are nearly parallel.
    const RIDGE: f64 = 1.0 + 1e-11;
    if pivot == 0 {
        for row in 0..equations.len() {
            for column in 0..row {
                *equations.get_mut(column)?.get_mut(row)? = *equations.get(row)?.get(column)?;
            }
            *equations.get_mut(row)?.get_mut(row)? *= RIDGE;
        }
    }
    let chosen: Equation = *equations.get(pivot)?;
    let inverse: f64 = 1.0 / chosen.get(pivot).filter(|entry: &&f64| **entry > 0.0)?;
    for (row, equation) in equations.iter_mut().enumerate() {
        let factor: f64 = equation.get(pivot)? * inverse;
        for (entry, source) in equation.iter_mut().zip(&chosen) {
            *entry = if row == pivot { source * inverse } else { *entry - factor * source };
        }
    }
    Some(if pivot + 1 < equations.len() {
        Task::Solve { pivot: pivot + 1 }
    } else {
        Task::Normalise
    })
}

/// Turns the solution into the share of each difference that the jump takes back.
fn normalise(equations: &mut [Equation]) -> Option<Task> {
    let total: f64 = equations.iter().map(|[.., weight]: &Equation| weight).sum();
    let mut earlier: f64 = 0.0;
    for [.., weight] in equations {
        (*weight, earlier) = (earlier / total, earlier + *weight);
    }
    (total.is_normal() && total > 0.0).then_some(Task::Jump { state: 0, least: f64::INFINITY })
}

#[inline(never)]
fn jump(
    history: &History<'_>,
    values: &mut [f64],
    mut state: usize,
    mut least: f64,
    budget: &mut Budget,
) -> Option<Task> {
    while state < values.len() {
        let differences: [f64; MOST] = history.differences(values, state)?;
        let back: f64 = (history.equations.iter().zip(&differences))
            .map(|([.., share], difference): (&Equation, &f64)| share * difference)
            .sum();
        let value: &mut f64 = values.get_mut(state)?;
        // A jump that is wrong for a few states must not wipe out their scale.
        *value = non_negative((*value - back).max(*value * 0.25));
        (state, least) = (state + 1, least.min(*value));
        budget.spend(2 * history.depth as u64);
        if budget.is_spent() {
            return Some(Task::Jump { state, least });
        }
    }
    Some(Task::Done { least: Some(least) })
}
