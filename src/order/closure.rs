//! The increasing set of greatest weight, by maximum flow (Picard, "Maximal closure of a graph").
//!
//! Positive weight is moved up the order, without limit, to cancel negative weight. If some cannot
//! be, the nodes that it can reach form an increasing set that nothing flows into or out of. That
//! set holds all the positive weight left and none of the negative, so no set is heavier.

use super::exact::{Number, Numbers, Scale};
use crate::work::{Arena, words_for};

/// Edges whose chains generate an order. Each node has the same number of slots for them.
pub(super) trait Graph {
    fn nodes(&self) -> usize;

    fn slots(&self) -> usize;

    /// Where the edge in `slot` of `node` leads.
    fn up(&self, node: usize, slot: usize) -> Option<usize>;

    /// One edge into `node` for each slot at most: its start, and its slot there.
    fn down(&self, node: usize, slot: usize) -> Option<(usize, usize)>;
}

/// The marks of nodes that are not in a search. Those in one hold their step from the parent.
const FREE: u32 = u32::MAX;
const IN_SET: u32 = u32::MAX - 1;

/// How far the breadth-first searches have come. Each sends weight from one source to every node
/// that lacks some.
#[derive(Clone, Copy, Debug)]
pub(super) struct Search {
    /// The nodes that may still have weight to send. The last is the source in hand.
    sources: usize,
    visited: usize,
    queued: usize,
    is_stuck: bool,
}

impl Search {
    pub(super) const fn new(nodes: usize) -> Self {
        Self { sources: nodes, visited: 0, queued: 0, is_stuck: true }
    }
}

/// The memory of a search.
pub(super) struct Closure<'w> {
    /// One number for each slot, then the amount being moved.
    flows: Numbers<'w>,
    /// Twice the slot by which a node was reached, plus one if against the edge.
    marks: &'w mut [u32],
    parents: &'w mut [u32],
    queue: &'w mut [u32],
}

impl<'w> Closure<'w> {
    pub(super) const fn words(nodes: usize, slots: usize, scale: Scale) -> usize {
        let flows: usize =
            nodes.saturating_mul(slots).saturating_add(1).saturating_mul(scale.words());
        flows.saturating_add(words_for::<u32>(nodes).saturating_mul(3))
    }

    /// Finds the heaviest set, and leaves its weight spread over its nodes in `weights`.
    pub(super) fn find(
        graph: &dyn Graph,
        weights: Numbers<'_>,
        scale: Scale,
        arena: &mut Arena<'w>,
    ) -> Option<Self> {
        let mut closure: Self = Self::resume(graph, scale, arena)?;
        (0..graph.nodes()).try_for_each(|node: usize| closure.clear(graph, node))?;
        let mut search: Search = Search::new(graph.nodes());
        while closure.advance(graph, weights, &mut search)? {}
        Some(closure)
    }

    /// The memory as it was left. Before a new search, [`clear`](Self::clear) each node.
    pub(super) fn resume(graph: &dyn Graph, scale: Scale, arena: &mut Arena<'w>) -> Option<Self> {
        let nodes: usize = graph.nodes();
        Some(Self {
            flows: Numbers::resume(
                arena,
                nodes.checked_mul(graph.slots())?.checked_add(1)?,
                scale,
            )?,
            marks: arena.take(nodes)?,
            parents: arena.take(nodes)?,
            queue: arena.take(nodes)?,
        })
    }

    pub(super) fn clear(&mut self, graph: &dyn Graph, node: usize) -> Option<()> {
        *self.marks.get_mut(node)? = FREE;
        self.flows.clear(node * graph.slots()..(node + 1) * graph.slots())
    }

    pub(super) fn contains(&self, node: usize) -> bool {
        self.marks.get(node) == Some(&IN_SET)
    }

    /// Visits one node. Returns false, and does nothing, once the set is found.
    pub(super) fn advance(
        &mut self,
        graph: &dyn Graph,
        weights: Numbers<'_>,
        search: &mut Search,
    ) -> Option<bool> {
        while search.visited == search.queued {
            for node in self.queue.get(..search.queued)? {
                *self.marks.get_mut(*node as usize)? = if search.is_stuck { IN_SET } else { FREE };
            }
            *search = Search::new(search.sources);
            let Some(source) = search.sources.checked_sub(1) else { return Some(false) };
            if weights.get(source)?.is_positive() && !self.contains(source) {
                self.enqueue(source, source, 0, &mut search.queued)?;
            } else {
                search.sources = source;
            }
        }
        let (source, node): (usize, usize) =
            (search.sources.checked_sub(1)?, *self.queue.get(search.visited)? as usize);
        search.visited += 1;
        if weights.get(node)?.is_negative() {
            search.is_stuck = false;
            self.send(graph, weights, source, node)?;
            if !weights.get(source)?.is_positive() {
                search.visited = search.queued;
                return Some(true);
            }
        }
        for slot in 0..graph.slots() {
            if let Some(above) = graph.up(node, slot) {
                self.enqueue(above, node, 2 * slot, &mut search.queued)?;
            }
            if let Some((below, its_slot)) = graph.down(node, slot)
                && self.flows.get(below * graph.slots() + its_slot)?.is_positive()
            {
                self.enqueue(below, node, 2 * its_slot + 1, &mut search.queued)?;
            }
        }
        Some(true)
    }

    fn enqueue(
        &mut self,
        node: usize,
        parent: usize,
        step: usize,
        queued: &mut usize,
    ) -> Option<()> {
        let mark: &mut u32 = self.marks.get_mut(node)?;
        if *mark == FREE {
            *mark = step as u32;
            *self.parents.get_mut(node)? = parent as u32;
            *self.queue.get_mut(*queued)? = node as u32;
            *queued += 1;
        }
        Some(())
    }

    /// The parent of `node`, the flow on the edge between them, and whether the step goes against it.
    fn step_to(&self, graph: &dyn Graph, node: usize) -> Option<(usize, Number<'w>, bool)> {
        let (parent, step): (usize, usize) =
            (*self.parents.get(node)? as usize, *self.marks.get(node)? as usize);
        let against: bool = step % 2 == 1;
        let start: usize = if against { node } else { parent };
        Some((parent, self.flows.get(start * graph.slots() + step / 2)?, against))
    }

    /// Moves as much as the path from `source` to `sink` allows, which may by now be nothing.
    fn send(
        &self,
        graph: &dyn Graph,
        weights: Numbers<'_>,
        source: usize,
        sink: usize,
    ) -> Option<()> {
        let amount: Number<'_> = self.flows.get(graph.nodes() * graph.slots())?;
        amount.clear();
        amount.subtract(weights.get(sink)?);
        if amount.exceeds(weights.get(source)?) {
            amount.assign(weights.get(source)?);
        }
        let mut node: usize = sink;
        while node != source {
            let (parent, flow, against): (usize, Number<'_>, bool) = self.step_to(graph, node)?;
            if against && amount.exceeds(flow) {
                amount.assign(flow);
            }
            node = parent;
        }
        node = sink;
        while node != source && amount.is_positive() {
            let (parent, flow, against): (usize, Number<'_>, bool) = self.step_to(graph, node)?;
            if against {
                flow.subtract(amount)
            } else {
                flow.add(amount)
            }
            node = parent;
        }
        weights.get(source)?.subtract(amount);
        weights.get(sink)?.add(amount);
        Some(())
    }
}
