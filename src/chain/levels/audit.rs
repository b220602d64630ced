//! Holds each level against what was promised of it.

use super::model::{self, Level, Levels, Shift};
use super::tail::{Flow, Tail};
use crate::chain::direct::{Absorption, Band, System};
use crate::error::{Cause, Error, ErrorKind};
use crate::interval::Interval;
use crate::work::{Budget, Status, Word};

/// The columns of a [`Stay`].
const TIME: usize = 0;
const UP: usize = 1;
const DOWN: usize = 2;
const SIDES: usize = 3;

/// One level, until it is left. The integral of a rate of leaving is the chance to leave that way.
struct Stay<'a> {
    chain: &'a dyn Levels,
    level: Level,
    /// The most transitions in a row, each of which can add a rounding to a total rate.
    degree: u32,
}

impl System for Stay<'_> {
    fn transitions(&self, state: usize, emit: &mut dyn FnMut(usize, f64)) {
        self.chain.transitions(
            self.level.index,
            state,
            &mut |shift: Shift, to: usize, rate: f64| {
                emit(if shift == Shift::Within { to } else { self.level.width }, rate);
            },
        );
    }

    fn rate_error(&self) -> f64 {
        (self.chain.rate_error() + f64::from(self.degree) * f64::EPSILON).min(0.5)
    }

    fn side(&self, index: usize, state: usize) -> f64 {
        let wanted: Shift = if index == UP { Shift::Up } else { Shift::Down };
        let mut total: f64 = 0.0;
        self.chain.transitions(
            self.level.index,
            state,
            &mut |shift: Shift, _: usize, rate: f64| {
                total += if shift == wanted { rate } else { 0.0 };
            },
        );
        if index == TIME { 1.0 } else { total }
    }
}

/// What the rows of one level add up to.
#[derive(Clone, Copy, Debug)]
struct Summary {
    band: Band,
    degree: u32,
    /// A hash of the transitions.
    digest: u64,
    /// Whether the promised rates hold for each single state, so that no solve is needed.
    plain: bool,
}

#[derive(Clone, Copy, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box it in")]
enum Phase {
    Rows,
    Solve(Absorption),
    /// Follows the transitions with this shift, from the neighbouring level into the audited one.
    Entries(Absorption, Shift),
}

/// The audit of the levels from `first` up to `end`, against the promise made at `promised`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Audit {
    tail: Tail,
    promised: usize,
    end: usize,
    level: Level,
    state: usize,
    summary: Summary,
    /// The width and the digest that repeating levels share.
    pattern: Option<(usize, u64)>,
    phase: Phase,
}

impl Summary {
    const fn new(states: usize) -> Self {
        Self { band: Band { states, below: 0, above: 0 }, degree: 0, digest: 0, plain: true }
    }
}

impl Audit {
    pub(super) fn new(chain: &dyn Levels, tail: Tail, promised: usize, end: usize) -> Self {
        let level: Level = Level::alone(chain, promised);
        let summary: Summary = Summary::new(level.width);
        Self { tail, promised, end, level, state: 0, summary, pattern: None, phase: Phase::Rows }
    }

    /// Tells whether the audit is complete. It passes over what is too wide for `workspace`.
    #[inline(never)]
    pub(super) fn step(
        &mut self,
        chain: &dyn Levels,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<bool, Error> {
        while self.level.index < self.end
            && self.level.width > 0
            && self.level.is_within_reach(workspace.len())
        {
            if budget.is_spent() {
                return Ok(false);
            }
            match &mut self.phase {
                Phase::Rows => self.check_row(chain, workspace.len(), budget)?,
                Phase::Solve(solver) => {
                    let stay: Stay<'_> =
                        Stay { chain, level: self.level, degree: self.summary.degree };
                    match solver.step(&stay, workspace, budget) {
                        Ok(Status::Running) => {}
                        Ok(_) => self.phase = Phase::Entries(*solver, Shift::Up),
                        Err(_) => {
                            return Err(self
                                .broken(&"tail at level: some of its states can never leave it"));
                        }
                    }
                }
                Phase::Entries(..) => self.check_entries(chain, workspace, budget)?,
            }
        }
        Ok(true)
    }

    fn broken(&self, cause: Cause) -> Error {
        Error::new(ErrorKind::Inconsistent, cause).at(self.level.index)
    }

    fn next_level(&mut self, chain: &dyn Levels) {
        self.level = Level { start: 0, ..self.level.next(chain) };
        (self.state, self.summary, self.phase) = (0, Summary::new(self.level.width), Phase::Rows);
    }

    #[inline(never)]
    fn check_row(
        &mut self,
        chain: &dyn Levels,
        words: usize,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let state: usize = self.state;
        let reward: Interval = model::true_value(chain, self.level.reward(chain, state)?);
        let allowed: Interval = self.tail.range(Some(self.level.index - self.promised));
        if reward.hi() < allowed.lo() || reward.lo() > allowed.hi() {
            return Err(self.broken(&"tail at level: a reward lies outside the promised bounds"));
        }
        let (mut rising, mut falling, mut degree): (f64, f64, u32) = (0.0, 0.0, 0);
        let summary: &mut Summary = &mut self.summary;
        budget.spend(self.level.visit(
            chain,
            state,
            |shift: Shift, target: usize, rate: f64| {
                degree = degree.saturating_add(1);
                for word in [state as u64, shift as u64, target as u64, rate.to_bits()] {
                    summary.digest = mix(summary.digest, word);
                }
                match shift {
                    Shift::Up => rising += rate,
                    Shift::Down => falling += rate,
                    Shift::Within => {
                        summary.band.above = summary.band.above.max(target.saturating_sub(state));
                        summary.band.below = summary.band.below.max(state.saturating_sub(target));
                    }
                }
            },
        )?);
        summary.degree = summary.degree.max(degree);
        if let Flow::Rates { up, down } = self.tail.flow {
            summary.plain &= rising <= up && falling >= down;
        }
        self.state += 1;
        if self.state < self.level.width { Ok(()) } else { self.finish_rows(chain, words) }
    }

    fn finish_rows(&mut self, chain: &dyn Levels, words: usize) -> Result<(), Error> {
        let Summary { band, digest, plain, .. }: Summary = self.summary;
        if self.tail.flow == Flow::Repeating {
            let (width, first): (usize, u64) = *self.pattern.get_or_insert((band.states, digest));
            if width != band.states || (first != digest && chain.top() != Some(self.level.index)) {
                return Err(self.broken(&"tail at level: it does not repeat the level below"));
            }
        }
        if plain || Absorption::words(band, SIDES, band.states, false) > words {
            self.next_level(chain);
        } else {
            self.state = 0;
            self.phase = Phase::Solve(Absorption::new(band, SIDES, band.states, false));
        }
        Ok(())
    }

    #[inline(never)]
    fn check_entries(
        &mut self,
        chain: &dyn Levels,
        workspace: &[Word],
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let (Phase::Entries(solver, entering), Flow::Rates { up, down }): (&mut Phase, Flow) =
            (&mut self.phase, self.tail.flow)
        else {
            self.next_level(chain);
            return Ok(());
        };
        let from: Level = match entering {
            Shift::Up => self.level.previous(chain),
            _ => self.level.next(chain),
        };
        if self.state >= from.width {
            match entering {
                Shift::Up => (*entering, self.state) = (Shift::Down, 0),
                _ => self.next_level(chain),
            }
            return Ok(());
        }
        let mut rule: Option<Cause> = None;
        let cost: u64 = from.visit(chain, self.state, |shift: Shift, entry: usize, _: f64| {
            if shift == *entering {
                let time: Interval = solver.value(workspace, TIME, entry);
                if (solver.value(workspace, UP, entry) / time).lo() > up {
                    rule = Some(&"tail at level: it is left upward faster than promised");
                } else if (solver.value(workspace, DOWN, entry) / time).hi() < down {
                    rule = Some(&"tail at level: it is left downward more slowly than promised");
                }
            }
        })?;
        budget.spend(cost + 60);
        self.state += 1;
        rule.map_or(Ok(()), |rule: Cause| Err(self.broken(rule)))
    }
}

/// One round of a multiplicative hash. It is one-to-one in each argument.
const fn mix(digest: u64, word: u64) -> u64 {
    (digest ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
}
