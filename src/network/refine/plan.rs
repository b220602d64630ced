//! Chooses which queues a chain tracks, and how far. Any choice gives a valid bound, so apart from
//! the marking of driven queues, all of this is heuristic.

use super::build::delta;
use super::lattice::{MOST_AXES, MOST_STATES};
use super::notes::Mean;
use super::setting::{Scheme, Side, Task};
use crate::chain::direct::Band;
use crate::chain::{StationarySolver, TransientSolver};
use crate::network::model::Route;
use crate::network::spread::{Spread, raise};
use crate::network::table::{Column, Fields, Flag, Row};
use crate::queue::{Law, Measure, Queue};
use crate::work::{Budget, Word};

/// A whole chain is taken as soon as it is within this factor of the limit on states, if there is
/// room to solve it at full speed.
const FAST_REACH: u64 = 8;
/// The same, if there is not.
const SLOW_REACH: u64 = 2;
/// Each hop lowers a weight a little, so that queues are kept from the target outward.
const PER_HOP: f64 = 0.99;

/// What a plan is for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Order<'a> {
    pub(super) task: &'a Task<'a>,
    pub(super) target: usize,
    pub(super) side: Side,
    /// The most states wanted for now.
    pub(super) limit: u64,
    /// The words that the solver will have.
    pub(super) room: usize,
}

/// The size of a chain.
#[derive(Clone, Copy, Debug)]
pub(super) struct Size {
    pub(super) states: u64,
    longest: u64,
    pub(super) axes: usize,
}

impl Size {
    const NONE: Self = Self { states: 1, longest: 1, axes: 0 };

    /// Raises one queue's Δ.
    #[inline(never)]
    fn raise(&mut self, from: u32, to: u32) {
        self.states = (self.states / (u64::from(from) + 1)).saturating_mul(u64::from(to) + 1);
        self.longest = self.longest.max(u64::from(to) + 1);
        self.axes += usize::from(from == 0);
    }

    pub(super) fn of(deltas: impl Iterator<Item = u32>) -> Self {
        let mut size: Self = Self::NONE;
        for delta in deltas {
            size.raise(0, delta);
        }
        size
    }

    /// The words for elimination, with the longest queue in the highest digit.
    pub(super) fn direct_words(self) -> usize {
        let reach: usize = (self.states.min(MOST_STATES) / self.longest.max(1)).max(1) as usize;
        let band: Band =
            Band { states: self.states.min(MOST_STATES) as usize, below: reach, above: reach };
        StationarySolver::direct_words(band, Mean::COUNT - 1)
    }

    fn fits(self, order: &Order<'_>) -> bool {
        let words = |states: usize| -> usize {
            match order.task.moment {
                Some(_) => TransientSolver::words(states),
                None => StationarySolver::least_words(states).min(self.direct_words()),
            }
        };
        self.states <= MOST_STATES
            && self.axes <= MOST_AXES
            && words(self.states as usize) <= order.room
    }
}

/// A plan, whose details are in the table.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub(super) is_whole: bool,
    /// The least limit that leads to this plan.
    pub(super) limit: u64,
    /// The workspace would allow more states than the limit did.
    pub(super) is_capped: bool,
    /// Whether the chain can hope to beat the closed forms.
    pub(super) is_promising: bool,
}

/// A queue, a larger Δ for it, and the gain per state.
#[derive(Clone, Copy, Debug)]
struct Growth {
    queue: usize,
    delta: u32,
    gain: f64,
}

#[derive(Clone, Copy, Debug)]
#[repr(u32)]
enum Stage {
    Clear,
    /// Finds the likeliest way from each queue to the target: its weight.
    Weigh(Spread),
    /// Adds up each queue's ways by their first routes. `Column::Delta` holds the sums meanwhile.
    Widen,
    /// Looks through the queues for the best growth.
    Grow(Option<Growth>),
    /// Marks the stable queues that kept ones feed. Their output is no Poisson stream.
    Drive(Spread),
    /// Sums the packets that driven queues add.
    Judge {
        added: f64,
    },
}

/// The resumable job that writes a plan into the table.
#[derive(Clone, Copy, Debug)]
pub(super) struct Planner {
    pub(super) plan: Plan,
    size: Size,
    stage: Stage,
    cursor: usize,
}

impl Planner {
    pub(super) const NEW: Self = Self {
        plan: Plan { is_whole: false, limit: u64::MAX, is_capped: false, is_promising: true },
        size: Size::NONE,
        stage: Stage::Clear,
        cursor: 0,
    };

    /// Does one piece of work, and returns whether the plan is complete.
    #[inline(never)]
    pub(super) fn step(
        &mut self,
        order: &Order<'_>,
        rows: &mut [Row],
        budget: &mut Budget,
    ) -> Option<bool> {
        let task: &Task<'_> = order.task;
        budget.spend(1);
        match &mut self.stage {
            Stage::Clear => {
                budget.spend(rows.len() as u64 / 8);
                if let Some(scheme) = task.scheme {
                    follow(scheme, order, rows);
                    self.plan.is_promising = scheme.has(order.side);
                    return Some(true);
                }
                for (index, row) in rows.iter_mut().enumerate() {
                    assign(row, 0, false, row.is(Flag::Live) && !task.starts_empty());
                    row.set(Column::Spare, if index == order.target { 1.0 } else { 0.0 });
                }
                self.stage = Stage::Weigh(Spread::NEW);
            }
            Stage::Weigh(spread) => {
                if spread.step(task.network, budget, |route: &Route| weigh(route, rows))? {
                    self.stage = Stage::Widen;
                }
            }
            Stage::Widen => {
                if task.network.scan(&mut self.cursor, budget, Route::moves, |route: &Route| {
                    widen(route, rows)
                })? {
                    for row in rows.iter_mut() {
                        let sum: Word = row.word(Column::Delta).min(PER_HOP.to_bits());
                        row.set_word(Column::Spare, row.word(Column::Spare).max(sum));
                        row.set_word(Column::Delta, 0);
                    }
                    budget.spend(rows.len() as u64 / 2);
                    return self.begin(order, rows);
                }
            }
            Stage::Grow(best) => {
                let best: Option<Growth> = *best;
                return self.grow(best, order, rows, budget);
            }
            Stage::Drive(spread) => {
                if spread.step(task.network, budget, |route: &Route| drive(route, rows))? {
                    self.stage = Stage::Judge { added: 0.0 };
                }
            }
            Stage::Judge { added } => {
                let Some(row) = rows.get(self.cursor) else {
                    let target: &Row = rows.get(order.target)?;
                    let doubt: f64 =
                        target.at(Column::MostOffered) - target.at(Column::LeastOffered);
                    self.plan.is_promising &= *added <= doubt || !task.has_closed_forms();
                    return Some(true);
                };
                if row.is(Flag::Driven) {
                    *added +=
                        weight(row) * (row.at(Column::DrainHi) - row.at(Column::MostAccepted));
                }
                self.cursor += 1;
            }
        }
        Some(false)
    }

    /// Takes the whole chain if it is within reach, and otherwise starts from the target alone.
    fn begin(&mut self, order: &Order<'_>, rows: &mut [Row]) -> Option<bool> {
        let queues: &[Queue] = order.task.network.queues();
        let matters = |row: &Row| -> bool { row.word(Column::Spare) != 0 };
        let buffers = rows.iter().zip(queues).filter(|(row, _): &(&Row, &Queue)| matters(row));
        let whole: Size =
            Size::of(buffers.take(MOST_AXES + 1).map(|(_, queue): (&Row, &Queue)| queue.buffer()));
        self.plan.is_promising = whole.axes > 1 || !order.task.has_closed_forms();
        if !self.plan.is_promising {
            return Some(true);
        }
        let fast: usize = StationarySolver::fast_words(whole.states.min(MOST_STATES) as usize);
        let limit: u64 =
            whole.states.div_ceil(if fast / 2 <= order.room { FAST_REACH } else { SLOW_REACH });
        if whole.fits(order) && limit <= order.limit {
            for (row, queue) in
                rows.iter_mut().zip(queues).filter(|(row, _): &(&mut Row, &Queue)| matters(row))
            {
                assign(row, queue.buffer(), true, false);
            }
            (self.plan.is_whole, self.plan.limit) = (true, limit);
            return Some(true);
        }
        // Only a queue tracked up to its buffer is ever seen to be full.
        let buffer: u32 = queues.get(order.target)?.buffer();
        let first: u32 = if order.side == Side::Upper || is_rare(order) { buffer } else { 1 };
        self.plan.is_promising = self.admits(0, first, order);
        self.size.raise(0, first);
        assign(rows.get_mut(order.target)?, first, true, false);
        self.stage = Stage::Grow(None);
        Some(!self.plan.is_promising)
    }

    /// Whether one queue's Δ may be raised.
    fn admits(&mut self, from: u32, to: u32, order: &Order<'_>) -> bool {
        let mut size: Size = self.size;
        size.raise(from, to);
        let fits: bool = size.fits(order);
        self.plan.is_capped |= fits && size.states > order.limit;
        fits && size.states <= order.limit
    }

    /// Weighs one queue against the `best` so far, or after the last one, grows the best.
    fn grow(
        &mut self,
        best: Option<Growth>,
        order: &Order<'_>,
        rows: &mut [Row],
        budget: &mut Budget,
    ) -> Option<bool> {
        let index: usize = self.cursor;
        if let Some(row) = rows.get(index) {
            self.cursor += 1;
            let (now, buffer): (u32, u32) =
                (delta(row), order.task.network.queues().get(index)?.buffer());
            if row.word(Column::Spare) == 0 || now == buffer {
                return Some(false);
            }
            budget.spend(2 * Law::cost(now));
            // An upper chain gains nothing from part of a buffer: its queue would never be idle.
            let next: u32 = if order.side == Side::Upper {
                buffer
            } else {
                now.saturating_add(1 + now / 16).min(buffer)
            };
            if self.admits(now, next, order) {
                let gain: f64 = gain(row, rows.get(order.target)?, now, next, order);
                if best.is_none_or(|best: Growth| gain > best.gain) {
                    self.stage = Stage::Grow(Some(Growth { queue: index, delta: next, gain }));
                }
            }
            return Some(false);
        }
        self.cursor = 0;
        if let Some(best) = best {
            let row: &mut Row = rows.get_mut(best.queue)?;
            self.size.raise(delta(row), best.delta);
            assign(row, best.delta, true, false);
            self.stage = Stage::Grow(None);
            return Some(false);
        }
        self.plan.is_promising = self.size.axes > 1 || !order.task.has_closed_forms();
        self.plan.limit = self.size.states;
        self.stage = Stage::Drive(Spread::NEW);
        Some(order.side == Side::Lower)
    }
}

#[inline(never)]
fn assign(row: &mut Row, delta: u32, is_kept: bool, is_driven: bool) {
    row.set_word(Column::Delta, Word::from(delta));
    row.mark(Flag::Kept, is_kept);
    row.mark(Flag::Driven, is_driven);
}

/// Writes the paper's scheme. A queue clamped from below is never idle, so to the others it is a
/// Poisson source; one clamped to zero is silent.
fn follow(scheme: Scheme<'_>, order: &Order<'_>, rows: &mut [Row]) {
    let entries = rows.iter_mut().zip(order.task.network.queues()).zip(scheme.deltas);
    for (index, ((row, queue), &delta)) in entries.enumerate() {
        let can_hold: bool = row.is(Flag::Live);
        let varies: bool =
            if order.side == Side::Upper { delta >= queue.buffer() } else { delta > 0 };
        let is_kept: bool = index == order.target || (can_hold && varies);
        assign(row, delta.min(queue.buffer()), is_kept, can_hold && !is_kept);
    }
}

fn weight(row: &Row) -> f64 {
    row.at(Column::Spare)
}

fn weigh(route: &Route, rows: &mut [Row]) -> Option<bool> {
    let onward: f64 = weight(rows.get(route.to())?);
    let row: &mut Row = rows.get_mut(route.from())?;
    let through: f64 = (onward * route.probability() * PER_HOP).max(f64::MIN_POSITIVE);
    let is_better: bool = onward > 0.0 && through > weight(row) && row.is(Flag::Live);
    if is_better {
        row.set(Column::Spare, through);
    }
    Some(is_better)
}

fn widen(route: &Route, rows: &mut [Row]) -> Option<()> {
    let through: f64 = weight(rows.get(route.to())?) * route.probability() * PER_HOP;
    let row: &mut Row = rows.get_mut(route.from())?;
    if row.is(Flag::Live) {
        row.set(Column::Delta, row.at(Column::Delta) + through);
    }
    Some(())
}

fn drive(route: &Route, rows: &mut [Row]) -> Option<bool> {
    let from: &Row = rows.get(route.from())?;
    let is_fed: bool = from.is(Flag::Kept) || from.is(Flag::Driven);
    let row: &mut Row = rows.get_mut(route.to())?;
    Some(raise(row, Flag::Driven, is_fed && row.is(Flag::Stable) && !row.is(Flag::Kept)))
}

fn is_rare(order: &Order<'_>) -> bool {
    matches!(order.task.question.terms().1, Measure::Full | Measure::Loss)
}

fn load(row: &Row) -> f64 {
    row.at(Column::MostOffered) / row.at(Column::DrainHi)
}

/// The flow towards the target that a larger Δ saves, for each doubling of the states, roughly.
fn gain(row: &Row, target: &Row, now: u32, next: u32, order: &Order<'_>) -> f64 {
    let flow: f64 = weight(row) * row.at(Column::MostAccepted);
    if order.side == Side::Upper {
        return flow;
    }
    let usual: f64 = load(row);
    let ratio: f64 = if usual > 1.0 {
        1.0 / usual
    } else if is_rare(order) {
        // On the way to a full target, its feeders run faster than usual by the inverse of its load.
        (usual / load(target).min(1.0)).min(0.8 + 0.2 * usual)
    } else {
        usual
    };
    let dropped = |delta: u32| -> f64 {
        if delta == 0 { 1.0 } else { Law::new(ratio.max(0.0), 1.0, delta).full().hi() }
    };
    flow * (dropped(now) - dropped(next)) * (f64::from(now) + 1.0) / f64::from(next - now)
}
