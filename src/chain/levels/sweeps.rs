//! Bounds a stay in the kept levels by iteration, for levels too wide to eliminate.
//!
//! **Why it holds.** Gauss-Seidel splits `(-A)^-1 b` into a series of non-negative terms, each a
//! fixed non-negative matrix times the one before. The sweeps carry bounds on the current term, for
//! the reward, the time and the chance of an exit. If one's term lies between two multiples of the
//! time's in every state, so does all the rest of its series. That gives the reward per time of the
//! rest. And since the chances of an exit add up to 1, it gives the least time that the rest must
//! take. Both settle as fast as the chain mixes, however rare an exit is.

use super::model::{Level, Problem, Shift};
use super::scan::Extent;
use crate::chain::model::CHANGED;
use crate::error::Error;
use crate::interval::{Interval, round};
use crate::work::{Arena, Budget, Word, words_for};

/// Lower and upper bounds on the reward, then on the time, then an upper one on the exit.
type Term = [f64; LANES];
const LANES: usize = 5;
const ZERO: Term = [0.0; LANES];

/// Within these ranges nothing overflows, and [`FLOOR`] covers every underflow.
const RATES: core::ops::RangeInclusive<f64> = 1e-100..=1e100;
const LARGEST_TERM: f64 = 1e150;
const FLOOR: f64 = 1e-200;
/// Up to here the slack of a row, which is linear in the rate error, covers the higher orders.
pub(super) const MOST_RATE_ERROR: f64 = 1e-6;
/// Marks the last transition of a stored row.
const LAST: u32 = 1 << 31;

/// Why [`Sweeps::step`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    Paused,
    /// The stays can be read.
    Checkpoint,
    /// A number left the range in which the rounding is accounted for.
    OutOfRange,
}

/// The sums over one row.
struct Tally {
    sum: Term,
    total: f64,
    rising: f64,
    count: u32,
}

impl Tally {
    #[inline]
    fn add(&mut self, term: &Term, rate: f64, rises: bool) {
        for (sum, value) in self.sum.iter_mut().zip(term) {
            *sum += rate * value;
        }
        self.total += rate;
        self.rising += if rises { rate } else { 0.0 };
        self.count = self.count.saturating_add(1);
    }

    /// The state's next term. A loop back to the state itself keeps the sweeps from cycling.
    #[inline]
    fn finish(mut self, old: &Term, rate_error: f64) -> Option<Term> {
        self.add(old, self.rising / 8.0, false);
        // The sum and the total each hold the rate error, and a rounding for each transition.
        let slack: f64 = 2.5 * rate_error + (f64::from(self.count) + 6.0) * f64::EPSILON;
        let inverse: f64 = 1.0 / self.total;
        let (less, more): (f64, f64) = (inverse * (1.0 - slack), inverse * (1.0 + slack));
        let [reward_lo, reward_hi, time_lo, time_hi, exit]: Term = self.sum;
        let lower = |sum: f64| -> f64 { (sum * less - FLOOR).max(0.0) };
        let upper = |sum: f64| -> f64 { sum * more + FLOOR };
        let (reward, time, exit): (f64, f64, f64) = (upper(reward_hi), upper(time_hi), upper(exit));
        (reward + time + exit <= LARGEST_TERM)
            .then(|| [lower(reward_lo), reward, lower(time_lo), time, exit])
    }
}

/// The extremes over all states in one sweep, each rounded to nearest.
#[derive(Clone, Copy, Debug)]
struct Extremes {
    /// The reward per time.
    ratio: (f64, f64),
    /// The exits per time.
    leak: (f64, f64),
    /// Whether the exit's term is about as large as before in some state.
    lingers: bool,
}

impl Extremes {
    const NONE: Self =
        Self { ratio: (f64::INFINITY, 0.0), leak: (f64::INFINITY, 0.0), lingers: false };

    fn include(
        &mut self,
        [.., before]: Term,
        [reward_lo, reward_hi, time_lo, time_hi, exit]: Term,
    ) {
        let leak: f64 = exit / time_lo;
        self.ratio = (self.ratio.0.min(reward_lo / time_hi), self.ratio.1.max(reward_hi / time_lo));
        self.leak = (self.leak.0.min(leak), self.leak.1.max(leak));
        self.lingers |= exit > FLOOR * 1e10 && exit > before * (1.0 - 1e-6);
    }
}

/// The workspace. An exit leads to one more term, which counts it in the first sweep.
struct Memory<'w> {
    terms: &'w mut [Term],
    /// The series so far, for the last kept level.
    sums: &'w mut [Term],
    rates: &'w mut [f64],
    targets: &'w mut [u32],
}

/// The iteration. Its first pass clears the terms, and its second stores the rows if they fit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sweeps {
    cut: Level,
    /// The number of stored transitions, or zero.
    stored: usize,
    pass: u32,
    checkpoint: u32,
    level: Level,
    number: usize,
    /// The next stored transition.
    entry: usize,
    extremes: Extremes,
}

impl Sweeps {
    pub(super) const fn words(extent: &Extent, stores_rows: bool) -> usize {
        let terms: usize = extent.cut.start.saturating_add(extent.cut.below).saturating_add(1);
        let stored: usize = if stores_rows { extent.transitions } else { 0 };
        words_for::<Term>(terms).saturating_add(stored).saturating_add(words_for::<u32>(stored))
    }

    pub(super) const fn new(extent: &Extent, words: usize) -> Self {
        Self {
            cut: extent.cut,
            stored: if Self::words(extent, true) <= words { extent.transitions } else { 0 },
            pass: 0,
            checkpoint: 8,
            level: Level::UNSET,
            number: 0,
            entry: 0,
            extremes: Extremes::NONE,
        }
    }

    pub(super) const fn passes(&self) -> u32 {
        self.pass
    }

    fn memory<'w>(&self, workspace: &'w mut [Word]) -> Option<Memory<'w>> {
        let mut arena: Arena<'w> = Arena::new(workspace);
        let mut terms = |count: usize| -> Option<&'w mut [Term]> {
            Some(arena.take::<f64>(count.checked_mul(LANES)?)?.as_chunks_mut::<LANES>().0)
        };
        let (terms, sums): (&'w mut [Term], &'w mut [Term]) =
            (terms(self.cut.start.checked_add(1)?)?, terms(self.cut.below)?);
        Some(Memory {
            terms,
            sums,
            rates: arena.take(self.stored)?,
            targets: arena.take(self.stored)?,
        })
    }

    #[inline(never)]
    pub(super) fn step(
        &mut self,
        problem: &Problem<'_>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<Event, Error> {
        let mut memory: Memory<'_> = self.memory(workspace).ok_or(CHANGED)?;
        let rate_error: f64 = problem.chain.rate_error();
        let last_level: usize = self.cut.start.saturating_sub(self.cut.below);
        while !budget.is_spent() {
            if self.number == 0 {
                (self.level, self.entry) = (Level::alone(problem.chain, 0), 0);
                self.extremes = Extremes::NONE;
                *memory.terms.last_mut().ok_or(CHANGED)? =
                    [0.0, 0.0, 0.0, 0.0, f64::from(self.pass == 1)];
            }
            let term: Term = if self.pass == 0 {
                budget.spend(2);
                ZERO
            } else {
                let tally: Option<Tally> = if self.pass > 1 && self.stored > 0 {
                    Some(self.stored_row(&memory, budget).ok_or(CHANGED)?)
                } else {
                    self.generated_row(problem, &mut memory, budget)?
                };
                let old: &Term = memory.terms.get(self.number).ok_or(CHANGED)?;
                let Some(term) = tally.and_then(|tally: Tally| tally.finish(old, rate_error))
                else {
                    return Ok(Event::OutOfRange);
                };
                if self.pass == self.checkpoint {
                    self.extremes.include(*old, term);
                }
                term
            };
            *memory.terms.get_mut(self.number).ok_or(CHANGED)? = term;
            if let Some(state) = self.number.checked_sub(last_level) {
                let sum: &mut Term = memory.sums.get_mut(state).ok_or(CHANGED)?;
                *sum = if self.pass == 0 { term } else { add_outward(*sum, term) };
            }
            self.number += 1;
            if self.number >= self.cut.start {
                (self.number, self.pass) = (0, self.pass.saturating_add(1));
                if self.pass > self.checkpoint {
                    self.checkpoint = self.pass.saturating_add(self.pass / 4);
                    return Ok(Event::Checkpoint);
                }
            }
        }
        Ok(Event::Paused)
    }

    #[inline]
    fn stored_row(&mut self, memory: &Memory<'_>, budget: &mut Budget) -> Option<Tally> {
        let mut tally: Tally = Tally { sum: ZERO, total: 0.0, rising: 0.0, count: 0 };
        loop {
            let marked: u32 = *memory.targets.get(self.entry)?;
            let target: usize = (marked & !LAST) as usize;
            tally.add(
                memory.terms.get(target)?,
                *memory.rates.get(self.entry)?,
                target > self.number,
            );
            self.entry += 1;
            if marked & LAST != 0 {
                budget.spend(16 + 5 * u64::from(tally.count));
                return Some(tally);
            }
        }
    }

    /// Gives `None` for a rate out of range, or a state that is never left.
    fn generated_row(
        &mut self,
        problem: &Problem<'_>,
        memory: &mut Memory<'_>,
        budget: &mut Budget,
    ) -> Result<Option<Tally>, Error> {
        if self.number >= self.level.end() {
            self.level = self.level.next(problem.chain);
        }
        let level: Level = self.level;
        let state: usize = self.number.checked_sub(level.start).ok_or(CHANGED)?;
        let mut tally: Tally = Tally { sum: ZERO, total: 0.0, rising: 0.0, count: 0 };
        if self.pass == 1 {
            let reward: f64 = level.reward(problem.chain, state)?;
            let weight: f64 = problem.weight_at(level.index, state);
            tally.sum = [reward, reward, weight, weight, 0.0];
        }
        let mut in_range: bool = true;
        let cost: u64 =
            level.visit(problem.chain, state, |shift: Shift, to: usize, rate: f64| {
                let target: usize =
                    level.number(shift, to).unwrap_or(usize::MAX).min(self.cut.start);
                match memory.terms.get(target) {
                    Some(term) if RATES.contains(&rate) => {
                        tally.add(term, rate, target > self.number)
                    }
                    _ => in_range = false,
                }
                if let Some(slot) =
                    memory.rates.get_mut(self.entry).zip(memory.targets.get_mut(self.entry))
                {
                    (*slot.0, *slot.1) = (rate, target as u32);
                    self.entry += 1;
                }
            })?;
        budget.spend(cost + 16);
        if let Some(last) = memory.targets.get_mut(self.entry.wrapping_sub(1)) {
            *last |= LAST;
        }
        Ok((in_range && tally.count > 0).then_some(tally))
    }

    /// At a checkpoint: holds the reward per time over all the rest of the series, from any state.
    pub(super) fn ratio(&self) -> Interval {
        let (least, most): (f64, f64) = self.extremes.ratio;
        Interval::between(least.next_down().max(0.0), most.next_up())
    }

    /// At a checkpoint: about the least exits per time over the rest, and at least the greatest.
    pub(super) const fn leak(&self) -> (f64, f64) {
        (self.extremes.leak.0, self.extremes.leak.1.next_up())
    }

    /// At a checkpoint: whether the series is far from dying out.
    pub(super) const fn lingers(&self) -> bool {
        self.extremes.lingers
    }

    /// At a checkpoint: the reward and the time over a first part of the stay from `state` of the
    /// last kept level. What remains of the stay earns [`Sweeps::ratio`].
    pub(super) fn stay(
        &self,
        workspace: &mut [Word],
        state: usize,
    ) -> Option<(Interval, Interval)> {
        let [reward_lo, reward_hi, time_lo, time_hi, exit]: Term =
            *self.memory(workspace)?.sums.get(state)?;
        let staying: f64 = round::sub_down(1.0, exit).max(0.0);
        let rest: Interval = Interval::point(round::div_down(staying, self.leak().1).max(0.0));
        Some((
            Interval::between(reward_lo, reward_hi) + rest * self.ratio(),
            Interval::between(time_lo, time_hi) + rest,
        ))
    }
}

fn add_outward([a, b, c, d, e]: Term, [f, g, h, i, j]: Term) -> Term {
    use round::{add_down as down, add_up as up};
    [down(a, f), up(b, g), down(c, h), up(d, i), up(e, j)]
}
