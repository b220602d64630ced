//! Massey's condition for the rows of two neighbouring states.

use super::SHORT;
use super::closure::{Closure, Graph, Search};
use super::exact::{Numbers, Scale};
use super::grid::Grid;
use super::monotone::Transitions;
use crate::error::{self, Error, ErrorKind};
use crate::work::{Arena, Budget, Word, words_for};

const CHANGED: Error =
    Error::new(ErrorKind::Inconsistent, &"transitions: they changed between two calls");

/// A lower and an upper state of a chain.
pub(crate) struct Pair<'a> {
    pub(crate) grid: Grid<'a>,
    pub(crate) transitions: Transitions<'a>,
    pub(crate) states: [usize; 2],
}

/// The size of the problem that a pair poses.
#[derive(Clone, Copy, Debug)]
struct Extent {
    nodes: usize,
    scale: Scale,
}

impl Extent {
    const fn words(self) -> usize {
        self.nodes
            .saturating_mul(self.scale.words() + 2)
            .saturating_add(words_for::<u32>(self.nodes).saturating_mul(2))
            .saturating_add(Closure::words(self.nodes, self.nodes, self.scale))
    }
}

/// A check that the quick proof did not settle. Its numbers are in the workspace.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Flow {
    extent: Extent,
    /// The nodes whose weight is set.
    weighed: usize,
    search: Search,
}

/// How a check stands.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Finding {
    Keeps,
    /// The pair is a breach, with so many corners at the start of the workspace.
    Breaks(usize),
    Open(Flow),
}

/// The two states as nodes 0 and 1, then one node for the target of each transition.
struct Nodes<'w> {
    states: &'w mut [u32],
    /// The coordinates, as [`Grid::spread`] gives them.
    fields: &'w mut [Word],
    guards: u64,
    /// The rate of the transition: positive from the lower state, negative from the upper.
    rates: &'w mut [f64],
}

impl Pair<'_> {
    pub(super) fn words(&self) -> Result<usize, Error> {
        Ok(self.extent()?.words())
    }

    /// Reads the two rows into the workspace, and tries the quick proof.
    pub(crate) fn begin(
        &self,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<Finding, Error> {
        let extent: Extent = self.extent()?;
        if workspace.len() < extent.words() {
            return Err(SHORT);
        }
        budget.spend(8 * extent.nodes as u64);
        let mut arena: Arena<'_> = Arena::new(workspace);
        let mut nodes: Nodes<'_> =
            Nodes::resume(self.grid, extent.nodes, &mut arena).ok_or(SHORT)?;
        self.load(&mut nodes).ok_or(CHANGED)?;
        Ok(if nodes.events_keep_order(arena.take(extent.nodes).ok_or(SHORT)?) {
            Finding::Keeps
        } else {
            Finding::Open(Flow { extent, weighed: 0, search: Search::new(extent.nodes) })
        })
    }

    /// The whole check.
    pub(super) fn check(&self, workspace: &mut [Word]) -> Result<Finding, Error> {
        let mut budget: Budget = Budget::UNLIMITED;
        match self.begin(workspace, &mut budget)? {
            Finding::Open(flow) => flow.step(self.grid, workspace, &mut budget).ok_or(SHORT),
            finding => Ok(finding),
        }
    }

    /// Visits each transition that counts, with its rate negated if it is the upper state's.
    fn visit(&self, visit: &mut dyn FnMut(usize, f64)) -> Result<(), Error> {
        let mut outcome: Result<(), Error> = Ok(());
        for (state, upper) in self.states.into_iter().zip([false, true]) {
            (self.transitions)(state, &mut |target: usize, rate: f64| match error::transition(
                state,
                target,
                rate,
                self.grid.states(),
            ) {
                Ok(true) => visit(target, if upper { -rate } else { rate }),
                Ok(false) => {}
                Err(error) => outcome = outcome.and(Err(error)),
            });
        }
        outcome
    }

    fn extent(&self) -> Result<Extent, Error> {
        let (mut nodes, mut scale): (usize, Scale) = (2, Scale::EMPTY);
        self.visit(&mut |_: usize, rate: f64| {
            (nodes, scale) = (nodes.saturating_add(1), scale.with(rate));
        })?;
        Ok(Extent { nodes, scale })
    }

    fn load(&self, nodes: &mut Nodes<'_>) -> Option<()> {
        let mut next: usize = 0;
        let mut add = |state: usize, rate: f64| {
            if let (Some(slot), Some(field), Some(stored)) =
                (nodes.states.get_mut(next), nodes.fields.get_mut(next), nodes.rates.get_mut(next))
            {
                (*slot, *field, *stored) = (state as u32, self.grid.spread(state).0, rate);
            }
            next = next.saturating_add(1);
        };
        self.states.into_iter().for_each(|state: usize| add(state, 0.0));
        self.visit(&mut add).ok()?;
        (next == nodes.rates.len()).then_some(())
    }
}

impl Flow {
    /// Seeks the set on which the lower row of the generator most exceeds the upper, a node at a
    /// time. `None` if the workspace is not the one that [`Pair::begin`] filled.
    pub(crate) fn step(
        mut self,
        grid: Grid<'_>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Option<Finding> {
        let Extent { nodes: count, scale }: Extent = self.extent;
        let mut arena: Arena<'_> = Arena::new(workspace);
        let mut nodes: Nodes<'_> = Nodes::resume(grid, count, &mut arena)?;
        let weights: Numbers<'_> = Numbers::resume(&mut arena, count, scale)?;
        let mut set: Closure<'_> = Closure::resume(&nodes, scale, &mut arena)?;
        while !budget.is_spent() {
            budget.spend(count as u64);
            if let Some(&rate) = nodes.rates.get(self.weighed) {
                set.clear(&nodes, self.weighed)?;
                weights.get(self.weighed)?.clear();
                weights.get(self.weighed)?.add_float(rate)?;
                weights.get(0)?.add_float(-rate)?;
                self.weighed += 1;
            } else if !set.advance(&nodes, weights, &mut self.search)? {
                return nodes.list_corners(&set).map(|corners: usize| {
                    if corners == 0 { Finding::Keeps } else { Finding::Breaks(corners) }
                });
            }
        }
        Some(Finding::Open(self))
    }
}

impl<'w> Nodes<'w> {
    fn resume(grid: Grid<'_>, count: usize, arena: &mut Arena<'w>) -> Option<Self> {
        Some(Self {
            states: arena.take(count)?,
            fields: arena.take(count)?,
            guards: grid.spread(0).1,
            rates: arena.take(count)?,
        })
    }

    fn is_below(&self, lower: usize, upper: usize) -> bool {
        // A field that is too large borrows from its guard bit.
        match (self.fields.get(lower), self.fields.get(upper)) {
            (Some(lower), Some(upper)) => {
                (upper | self.guards).wrapping_sub(*lower) & self.guards == self.guards
            }
            _ => false,
        }
    }

    /// A quick proof that suffices for most models: a coupling in which transitions of equal rate
    /// happen together and the others alone, and the lower state never ends above the upper.
    fn events_keep_order(&self, partnered: &mut [u32]) -> bool {
        partnered.fill(0);
        let events = || self.rates.iter().copied().enumerate().skip(2);
        let mut lower_events = events().filter(|(_, rate): &(usize, f64)| rate.is_sign_positive());
        let lower_keeps: bool = lower_events.all(|(node, rate): (usize, f64)| {
            for ((other, its_rate), taken) in events().zip(partnered.iter_mut().skip(2)) {
                if *taken == 0
                    && its_rate.to_bits() == (-rate).to_bits()
                    && self.is_below(node, other)
                {
                    *taken = 1;
                    return true;
                }
            }
            self.is_below(node, 1)
        });
        lower_keeps
            && events().zip(partnered.iter().skip(2)).all(
                |((node, rate), taken): ((usize, f64), &u32)| {
                    rate.is_sign_positive() || *taken == 1 || self.is_below(0, node)
                },
            )
    }

    /// Moves the corners of `set` to the front of `states`, and counts them.
    fn list_corners(&mut self, set: &Closure<'_>) -> Option<usize> {
        let count: usize = self.rates.len();
        let members = || (0..count).filter(|node: &usize| set.contains(*node));
        let mut corners: usize = 0;
        for node in members() {
            // Of several nodes for one state, the first is kept.
            let covers = |other: usize| -> bool {
                self.is_below(other, node) && (other < node || !self.is_below(node, other))
            };
            if !members().any(covers) {
                *self.states.get_mut(corners)? = *self.states.get(node)?;
                corners += 1;
            }
        }
        Some(corners)
    }
}

/// The order itself, and an edge from the upper state down to the lower, which keeps the two on
/// one side of every set.
impl Graph for Nodes<'_> {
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
