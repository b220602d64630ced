//! Whether a continuous-time chain keeps the strong order.

use core::cell::Cell;

use super::SHORT;
use super::closure::{Closure, Graph};
use super::exact::{Numbers, Scale};
use super::grid::{Axis, Grid, Witness};
use crate::error::{self, Error, ErrorKind};
use crate::work::{Arena, Word, words_for};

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

/// The size of the problem that one pair of rows poses.
#[derive(Clone, Copy)]
struct Extent {
    nodes: usize,
    scale: Scale,
}

impl Extent {
    const fn words(self) -> usize {
        self.nodes
            .saturating_mul(self.scale.words() + 1)
            .saturating_add(words_for::<u32>(self.nodes))
            .saturating_add(Closure::words(self.nodes, self.nodes, self.scale))
    }
}

/// The two states as nodes 0 and 1, then the targets of their rows. An edge from 1 down to 0
/// keeps the two on one side of every set.
struct Targets<'w> {
    fields: &'w [Word],
    guards: u64,
}

impl Targets<'_> {
    fn is_below(&self, lower: usize, upper: usize) -> bool {
        // A field that is too large borrows from its guard bit.
        (self.fields.get(lower).zip(self.fields.get(upper))).is_some_and(
            |(lower, upper): (&Word, &Word)| {
                (upper | self.guards).wrapping_sub(*lower) & self.guards == self.guards
            },
        )
    }
}

impl Graph for Targets<'_> {
    fn nodes(&self) -> usize {
        self.fields.len()
    }

    fn slots(&self) -> usize {
        self.fields.len()
    }

    fn up(&self, node: usize, slot: usize) -> Option<usize> {
        ((node, slot) == (1, 0) || self.is_below(node, slot)).then_some(slot)
    }

    fn down(&self, node: usize, slot: usize) -> Option<(usize, usize)> {
        self.up(slot, node).map(|_: usize| (slot, node))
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
            .try_fold(0, |most: usize, pair: [usize; 2]| Ok(most.max(self.extent(pair)?.words())))
    }

    /// Gives a breach, or `None` if the chain is monotone.
    ///
    /// The call runs to its end. It solves a flow problem on two rows for each state and axis.
    ///
    /// # Errors
    /// A rate is negative or not finite, a target is not a state, or the workspace is too short.
    pub fn check<'w>(&self, workspace: &'w mut [Word]) -> Result<Option<Breach<'w>>, Error>
    where
        'a: 'w,
    {
        for pair in self.pairs() {
            if let (Some(count), _) = self.check_pair(pair, workspace)? {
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

    /// Visits the transitions that count, with the position of their state in `pair`.
    fn visit(
        &self,
        pair: [usize; 2],
        visit: &mut dyn FnMut(usize, usize, f64),
    ) -> Result<(), Error> {
        let mut outcome: Result<(), Error> = Ok(());
        for (position, state) in pair.into_iter().enumerate() {
            (self.transitions)(state, &mut |target: usize, rate: f64| match error::transition(
                state,
                target,
                rate,
                self.grid.states(),
            ) {
                Ok(true) => visit(position, target, rate),
                Ok(false) => {}
                Err(error) => outcome = outcome.and(Err(error)),
            });
        }
        outcome
    }

    fn extent(&self, pair: [usize; 2]) -> Result<Extent, Error> {
        let mut extent: Extent = Extent { nodes: 2, scale: Scale::EMPTY };
        self.visit(pair, &mut |_: usize, _: usize, rate: f64| {
            extent =
                Extent { nodes: extent.nodes.saturating_add(1), scale: extent.scale.with(rate) };
        })?;
        Ok(extent)
    }

    /// If the pair is a breach, gives the number of corners, which start the workspace. Also gives
    /// the cost in budget units.
    pub(crate) fn check_pair(
        &self,
        pair: [usize; 2],
        workspace: &mut [Word],
    ) -> Result<(Option<usize>, u64), Error> {
        const CHANGED: Error = Error::new(ErrorKind::Inconsistent, "transitions")
            .rule("they changed between two calls");
        let extent: Extent = self.extent(pair)?;
        if workspace.len() < extent.words() {
            return Err(SHORT);
        }
        let cost: u64 = (extent.nodes as u64).saturating_pow(2).saturating_mul(4);
        Ok((self.find_breach(pair, extent, workspace).ok_or(CHANGED)?, cost))
    }

    fn find_breach(
        &self,
        pair: [usize; 2],
        extent: Extent,
        workspace: &mut [Word],
    ) -> Option<Option<usize>> {
        let mut arena: Arena<'_> = Arena::new(workspace);
        let states: &mut [u32] = arena.take(extent.nodes)?;
        let fields: &mut [Word] = arena.take(extent.nodes)?;
        let weights: Numbers<'_> = Numbers::take(&mut arena, extent.nodes, extent.scale)?;
        *states.first_chunk_mut()? = pair.map(|state: usize| state as u32);
        // The weights are the lower state's row of the generator, less the upper state's.
        let next: Cell<Option<usize>> = Cell::new(Some(2));
        self.visit(pair, &mut |position: usize, target: usize, rate: f64| {
            next.set(next.get().and_then(|node: usize| {
                let weight: f64 = if position == 0 { rate } else { -rate };
                *states.get_mut(node)? = target as u32;
                weights.get(node)?.add_float(weight)?;
                weights.get(0)?.add_float(-weight)?;
                Some(node + 1)
            }));
        })
        .ok()?;
        next.get().filter(|nodes: &usize| *nodes == extent.nodes)?;
        for (field, state) in fields.iter_mut().zip(&*states) {
            *field = self.grid.spread(*state as usize).0;
        }
        let targets: Targets<'_> = Targets { fields, guards: self.grid.spread(0).1 };
        let set: Closure<'_> = Closure::find(&targets, weights, extent.scale, &mut arena)?;
        let members = || (0..extent.nodes).filter(|node: &usize| set.contains(*node));
        let mut count: usize = 0;
        for node in members() {
            // Of several nodes for one state, the first is kept.
            let covers = |other: usize| -> bool {
                targets.is_below(other, node) && (other < node || !targets.is_below(node, other))
            };
            if !members().any(covers) {
                *states.get_mut(count)? = *states.get(node)?;
                count += 1;
            }
        }
        Some((count > 0).then_some(count))
    }
}
