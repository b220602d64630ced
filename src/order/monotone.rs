//! Whether a continuous-time chain keeps the strong order.

use super::SHORT;
use super::grid::{Axis, Grid, Witness};
use super::pair::{Finding, Pair};
use crate::error::Error;
use crate::work::{Arena, Word};

/// Calls its second argument with the target and rate of each transition out of a state.
pub type Transitions<'a> = &'a dyn Fn(usize, &mut dyn FnMut(usize, f64));

/// Proof that a chain is not monotone: from the lower of two neighbouring states, it enters an
/// increasing set faster, or leaves it more slowly, than from the upper.
#[derive(Clone, Copy, Debug)]
pub struct Breach<'a> {
    lower: usize,
    upper: usize,
    set: Witness<'a>,
}

impl<'a> Breach<'a> {
    /// The lower state.
    pub const fn lower(&self) -> usize {
        self.lower
    }

    /// The upper state.
    pub const fn upper(&self) -> usize {
        self.upper
    }

    /// The set. It holds both states or neither.
    pub const fn set(&self) -> Witness<'a> {
        self.set
    }
}

/// The claim that a continuous-time chain on a [`Grid`] is monotone: a higher start gives a
/// stochastically larger state at every time.
///
/// The check is Massey's condition ("Stochastic orderings for Markov processes on partially
/// ordered spaces") on each pair of neighbouring states, in exact arithmetic. Exact means that
/// rates which tie on paper must tie as `f64`s: give an event the same rate wherever it occurs,
/// rather than `0.1` and `0.2` in one state and `0.3` in the next.
#[derive(Clone, Copy)]
pub struct Monotonicity<'a> {
    grid: Grid<'a>,
    transitions: Transitions<'a>,
}

impl core::fmt::Debug for Monotonicity<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Monotonicity").field("grid", &self.grid).finish_non_exhaustive()
    }
}

impl<'a> Monotonicity<'a> {
    /// Rates follow the rules of [`Chain::transitions`](crate::chain::Chain::transitions).
    pub const fn new(grid: Grid<'a>, transitions: Transitions<'a>) -> Self {
        Self { grid, transitions }
    }

    /// The workspace that [`check`](Self::check) needs: about `8 m^2` words for rows of `m`
    /// transitions. This looks at every row.
    ///
    /// # Errors
    /// A rate is negative or not finite, or a target is not a state.
    pub fn words(&self) -> Result<usize, Error> {
        self.pairs()
            .try_fold(0, |most: usize, pair: [usize; 2]| Ok(most.max(self.pair(pair).words()?)))
    }

    /// Gives a breach, or `None` if the chain is monotone.
    ///
    /// The call runs to its end. It compares two rows for each state and axis.
    ///
    /// # Errors
    /// A rate is negative or not finite, a target is not a state, or the workspace is too short.
    pub fn check<'w>(&self, workspace: &'w mut [Word]) -> Result<Option<Breach<'w>>, Error>
    where
        'a: 'w,
    {
        for pair in self.pairs() {
            if let Finding::Breaks(count) = self.pair(pair).check(workspace)? {
                let corners: &[u32] = Arena::new(workspace).take(count).ok_or(SHORT)?;
                let [lower, upper]: [usize; 2] = pair;
                return Ok(Some(Breach {
                    lower,
                    upper,
                    set: Witness { grid: self.grid, corners },
                }));
            }
        }
        Ok(None)
    }

    fn pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        (0..self.grid.states()).flat_map(|lower: usize| {
            self.grid.axes().filter_map(move |axis: Axis| Some([lower, axis.up(lower)?]))
        })
    }

    const fn pair(&self, states: [usize; 2]) -> Pair<'a> {
        Pair { grid: self.grid, transitions: self.transitions, states }
    }
}
