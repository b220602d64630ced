//! Bounds on the rate offered to each queue, from both sides.
//!
//! From above: no queue accepts more than it is offered or than it can serve. From below: a queue
//! accepts what it is offered less what it loses, and the first pass bounds the loss. Both are
//! systems `y <= min(cap, base + M y)`. Queues are taken in order, and those that backward routes
//! span go through an [`Elimination`] together.

use core::ops::Range;

use super::elimination::{Elimination, Unknowns};
use super::model::{Network, Route};
use super::rules::{least_accepted_alone, most_lost};
use super::spread::{Spread, raise};
use super::survey::Survey;
use super::table::{Column, Fields, Flag, Row, new_row};
use crate::interval::round::{add_down, add_up, mul_down, mul_up, sub_down, sub_up};
use crate::queue::{Law, Queue};
use crate::work::{Arena, Budget, Word};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Pass {
    /// The unknown is the rate accepted.
    Most,
    /// The unknown is how far the rate accepted falls short of the first pass's bound.
    Gap,
}

impl Pass {
    const fn unknowns(self) -> Unknowns {
        let (right_side, value, threshold): (Column, Column, Column) = match self {
            Self::Most => (Column::MostOffered, Column::MostAccepted, Column::DrainLo),
            Self::Gap => (Column::LeastOffered, Column::Gap, Column::Spare),
        };
        Unknowns { right_side, value, threshold }
    }
}

#[derive(Clone, Copy, Debug)]
enum Phase {
    Survey(Survey),
    Wake(Spread),
    /// Sets the cap of a queue's unknown.
    Cap(Pass),
    /// Sums the routes into a queue: their unknowns from above, and `MostAccepted` from below.
    Gather {
        pass: Pass,
        unknown: f64,
        fed: f64,
    },
    /// Adds the queue's own term.
    Base {
        pass: Pass,
        unknown: f64,
        fed: f64,
    },
    Eliminate(Pass, Elimination),
    /// Sums the least that each route into a queue brings.
    Offer {
        fed: f64,
    },
    Done,
}

/// The resumable job that fills the table.
#[derive(Clone, Copy, Debug)]
pub(super) struct Flows {
    phase: Phase,
    queue: usize,
    cursor: usize,
    span: Span,
}

impl Flows {
    pub(super) const NEW: Self =
        Self { phase: Phase::Survey(Survey::NEW), queue: 0, cursor: 0, span: Span::EMPTY };

    pub(super) const fn is_done(&self) -> bool {
        matches!(self.phase, Phase::Done)
    }

    /// If `spare` cannot hold the matrix, the queues that it would cover count as always busy.
    #[inline(never)]
    pub(super) fn step(
        &mut self,
        network: Network<'_>,
        rows: &mut [Row],
        spare: &mut [Word],
        starts_busy: &dyn Fn(usize) -> bool,
        budget: &mut Budget,
    ) -> Option<()> {
        while !budget.is_spent() && !self.is_done() {
            let matrix: Option<&mut [f64]> = Arena::new(spare).take(self.span.entries());
            self.advance(network, rows, matrix, starts_busy, budget)?;
        }
        Some(())
    }

    fn advance(
        &mut self,
        network: Network<'_>,
        rows: &mut [Row],
        matrix: Option<&mut [f64]>,
        starts_busy: &dyn Fn(usize) -> bool,
        budget: &mut Budget,
    ) -> Option<()> {
        let index: usize = self.queue;
        let queue: &Queue = network.queues().get(index)?;
        match &mut self.phase {
            Phase::Survey(survey) => {
                if survey.step(network, index, budget)? {
                    budget.spend(Survey::OUTLINE_COST);
                    let row: &mut Row = rows.get_mut(index)?;
                    *row = new_row(&survey.outline(queue));
                    row.mark(Flag::Live, queue.arrival().hi().to_bits() != 0 || starts_busy(index));
                    self.next_queue(rows, Phase::Survey(Survey::NEW), Phase::Wake(Spread::NEW));
                }
            }
            Phase::Wake(spread) => {
                let span: &mut Span = &mut self.span;
                let wake = |route: &Route| -> Option<bool> {
                    span.cover(route);
                    let is_fed: bool = rows.get(route.from())?.is(Flag::Live);
                    Some(raise(rows.get_mut(route.to())?, Flag::Live, is_fed))
                };
                if spread.step(network, budget, wake)? {
                    self.phase = Phase::Cap(Pass::Most);
                }
            }
            &mut Phase::Cap(pass) => {
                budget.spend(Law::cost(queue.buffer()));
                set_cap(pass, queue, rows.get_mut(index)?);
                if let Some(entries) = self.span.row_of(matrix, index) {
                    entries.fill(0.0);
                }
                self.next_queue(rows, Phase::Cap(pass), gather(pass));
            }
            Phase::Gather { pass, unknown, fed } => {
                let span: Span = self.span;
                let mut entries: Option<&mut [f64]> = span.row_of(matrix, index);
                let enters = |route: &Route| route.to() == index && route.moves();
                let is_done: bool =
                    network.scan(&mut self.cursor, budget, enters, |route: &Route| {
                        let source: &Row = rows.get(route.from())?;
                        let share: f64 = most_share(route, source);
                        match (entries.as_deref_mut(), span.place_of(route.from())) {
                            (Some(entries), Some(place)) => {
                                let entry: &mut f64 = entries.get_mut(place)?;
                                *entry = add_up(*entry, share);
                            }
                            _ => {
                                let value: f64 = source.at(pass.unknowns().value);
                                *unknown = add_up(*unknown, mul_up(share, value));
                            }
                        }
                        if *pass == Pass::Gap {
                            *fed = add_fed(*fed, route, source, source.at(Column::MostAccepted));
                        }
                        Some(())
                    })?;
                if is_done {
                    self.phase = Phase::Base { pass: *pass, unknown: *unknown, fed: *fed };
                }
            }
            &mut Phase::Base { pass, unknown, fed } => {
                budget.spend(2 * Law::cost(queue.buffer()));
                let row: &mut Row = rows.get_mut(index)?;
                row.set(
                    pass.unknowns().right_side,
                    add_up(own_term(pass, queue, row, fed), unknown),
                );
                if self.span.place_of(index).is_none() {
                    row.mark(
                        Flag::Solved,
                        row.at(pass.unknowns().right_side) < row.at(pass.unknowns().threshold),
                    );
                    settle(pass, row, 0.0);
                }
                if matrix.is_some() && index + 1 == self.span.end {
                    self.phase = Phase::Eliminate(pass, Elimination::NEW);
                } else {
                    self.after_gather(pass, rows);
                }
            }
            Phase::Eliminate(pass, elimination) => {
                let (pass, matrix): (Pass, &mut [f64]) = (*pass, matrix?);
                let spanned: &mut [Row] = rows.get_mut(self.span.range())?;
                if elimination.step(spanned, matrix, pass.unknowns(), budget)? {
                    let size: usize = spanned.len();
                    for (place, row) in spanned.iter_mut().enumerate() {
                        settle(pass, row, *matrix.get(place * size + place)?);
                    }
                    budget.spend(size as u64 / 4);
                    self.after_gather(pass, rows);
                }
            }
            Phase::Offer { fed } => {
                let enters = |route: &Route| route.to() == index && route.moves();
                let is_done: bool =
                    network.scan(&mut self.cursor, budget, enters, |route: &Route| {
                        let source: &Row = rows.get(route.from())?;
                        *fed = add_fed(*fed, route, source, least_accepted(source));
                        Some(())
                    })?;
                if is_done {
                    budget.spend(1);
                    let offered: f64 = add_down(*fed, queue.arrival().lo());
                    rows.get_mut(index)?.set(Column::LeastOffered, offered);
                    self.next_queue(rows, Phase::Offer { fed: 0.0 }, Phase::Done);
                }
            }
            Phase::Done => {}
        }
        Some(())
    }

    fn after_gather(&mut self, pass: Pass, rows: &[Row]) {
        let then: Phase = match pass {
            Pass::Most => Phase::Cap(Pass::Gap),
            Pass::Gap => Phase::Offer { fed: 0.0 },
        };
        self.next_queue(rows, gather(pass), then);
    }

    /// Takes the next queue into `again`, or after the last one, the first into `then`.
    fn next_queue(&mut self, rows: &[Row], again: Phase, then: Phase) {
        (self.queue, self.phase) =
            if self.queue + 1 < rows.len() { (self.queue + 1, again) } else { (0, then) };
    }
}

const fn gather(pass: Pass) -> Phase {
    Phase::Gather { pass, unknown: 0.0, fed: 0.0 }
}

fn set_cap(pass: Pass, queue: &Queue, row: &mut Row) {
    let cap: f64 = match pass {
        Pass::Most if row.is(Flag::Live) => row.at(Column::DrainHi),
        Pass::Most => 0.0,
        Pass::Gap => sub_up(row.at(Column::MostAccepted), least_accepted_alone(queue, row)),
    };
    row.set(Column::Spare, cap);
    row.set(pass.unknowns().value, cap);
    row.mark(Flag::Solved, false);
}

/// The part of an unknown's right side that does not depend on other unknowns.
fn own_term(pass: Pass, queue: &Queue, row: &Row, fed: f64) -> f64 {
    match pass {
        Pass::Most => queue.arrival().hi(),
        Pass::Gap => {
            let surplus: f64 =
                sub_up(row.at(Column::MostAccepted), add_down(queue.arrival().lo(), fed));
            add_up(surplus, most_lost(queue, row)).max(0.0)
        }
    }
}

/// Gives an unknown its final value. Only comparisons, as a whole span is settled in one piece.
fn settle(pass: Pass, row: &mut Row, gain: f64) {
    let unknowns: Unknowns = pass.unknowns();
    if row.is(Flag::Solved) {
        // Non-negative floats order as their bits do.
        row.set_word(unknowns.value, row.word(unknowns.right_side).min(row.word(Column::Spare)));
    }
    if pass == Pass::Most {
        row.mark(Flag::Stable, row.is(Flag::Solved));
        row.set(Column::Gain, gain);
    }
}

/// Adds the least that `route` brings when its source accepts the rate `accepted`.
fn add_fed(fed: f64, route: &Route, source: &Row, accepted: f64) -> f64 {
    add_down(fed, mul_down(least_share(route, source), accepted))
}

/// At least the share of the packets that `source` accepts which take `route`.
pub(super) fn most_share(route: &Route, source: &Row) -> f64 {
    let is_plain: bool = source.word(Column::ScaleHi) == 1.0_f64.to_bits();
    if is_plain {
        route.probability()
    } else {
        mul_up(route.probability(), source.at(Column::ScaleHi))
    }
}

/// At most that share.
pub(super) fn least_share(route: &Route, source: &Row) -> f64 {
    let is_plain: bool = source.word(Column::ScaleLo) == 1.0_f64.to_bits();
    if is_plain {
        route.probability()
    } else {
        mul_down(route.probability(), source.at(Column::ScaleLo))
    }
}

/// At most the rate that a queue accepts.
pub(super) fn least_accepted(row: &Row) -> f64 {
    sub_down(row.at(Column::MostAccepted), row.at(Column::Gap)).max(0.0)
}

/// The queues from the first that a backward route enters to the last that one leaves. Every cycle
/// lies within.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    start: usize,
    end: usize,
}

impl Span {
    const EMPTY: Self = Self { start: usize::MAX, end: 0 };

    pub(super) fn of(network: Network<'_>) -> Self {
        let mut span: Self = Self::EMPTY;
        network
            .routes()
            .iter()
            .filter(|route: &&Route| route.moves())
            .for_each(|route: &Route| span.cover(route));
        span
    }

    fn cover(&mut self, route: &Route) {
        if route.from() > route.to() {
            self.start = self.start.min(route.to());
            self.end = self.end.max(route.from() + 1);
        }
    }

    const fn range(self) -> Range<usize> {
        self.start..self.end
    }

    /// The size of the matrix over these queues.
    pub(super) fn entries(self) -> usize {
        self.range().len() * self.range().len()
    }

    fn place_of(self, queue: usize) -> Option<usize> {
        self.range().contains(&queue).then(|| queue - self.start)
    }

    fn row_of(self, matrix: Option<&mut [f64]>, queue: usize) -> Option<&mut [f64]> {
        let size: usize = self.range().len();
        matrix?.get_mut(self.place_of(queue)? * size..)?.get_mut(..size)
    }
}
