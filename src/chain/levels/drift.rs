//! Proves that repeating levels drift downward, and bounds a visit to them.
//!
//! **Why it holds.** Give each state of the repeating level an offset `h`, and let `V` be the
//! level plus the offset, counted from its least value just below the cut. Suppose that `V` falls
//! at a rate of at least `d` in every state, that no jump is longer than `J = 1 + span(h)`, and
//! that the squared jumps add up to a rate of at most `S`. A visit starts with `V <= J` and ends
//! with `V >= 0`. Dynkin's formula for `V`, `V^2` and `V^3` then bounds the integrals of 1, `V`
//! and `V^2`, and the height above the cut is less than `V`.
//!
//! Any offsets will do, because the three constants are found afterwards with outward rounding.
//! The best solve the Poisson equation of the level, and make `d` the mean drift.

use super::model::{self, Level, Levels, Shift};
use super::tail::Excursion;
use crate::chain::model::CHANGED;
use crate::error::{Cause, Error, ErrorKind};
use crate::interval::{Interval, round};
use crate::work::{Budget, Word};

/// The search gives up after this many rows, but not before [`FEWEST_SWEEPS`].
const MOST_ROWS: u64 = 1 << 24;
const FEWEST_SWEEPS: u64 = 4096;
/// A finite chain can be solved whole instead, so it gets only so many sweeps for each level.
const SWEEPS_PER_LEVEL: u64 = 64;
/// Drifts that agree this well, relative to the rates, cannot be told apart any further.
const RESOLUTION: f64 = 1e-12;

/// How the search ended.
#[derive(Clone, Copy, Debug)]
pub(super) enum Finding {
    Downward(Excursion),
    NotProven,
}

/// What one pass over the offsets proves.
#[derive(Clone, Copy, Debug)]
struct Check {
    /// The hull of the drift over the repeating level.
    drift: Option<Interval>,
    /// The greatest drift, the top level included.
    worst: f64,
    offsets: Option<Interval>,
    squares: f64,
    /// About the greatest rate of changing level.
    scale: f64,
}

impl Check {
    const NEW: Self =
        Self { drift: None, worst: f64::NEG_INFINITY, offsets: None, squares: 0.0, scale: 0.0 };

    fn excursion(&self) -> Option<Excursion> {
        let fall: Interval = Interval::point(Some(-self.worst).filter(|d: &f64| *d > 0.0)?);
        let jump: Interval = Interval::ONE + Interval::between(0.0, self.offsets?.width());
        let squares: Interval = Interval::between(0.0, self.squares);
        let (two, three): (Interval, Interval) = (Interval::from(2_u32), Interval::from(3_u32));
        let time: Interval = jump / fall;
        let moment: Interval = jump * jump + squares * time;
        let height: Interval = moment / (two * fall);
        let square: Interval = (jump * moment + three * squares * height) / (three * fall);
        let excursion: Excursion =
            Excursion { time: time.hi(), height: height.hi(), square: square.hi() };
        excursion.time.is_finite().then_some(excursion)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Clear,
    Sweep,
    CheckLevel,
    CheckTop,
}

/// The search for offsets. For each state it sums the drift and the time over Gauss-Seidel sweeps;
/// the offset is the first sum less the mean drift times the second.
#[derive(Clone, Copy, Debug)]
pub(super) struct Drift {
    level: Level,
    phase: Phase,
    state: usize,
    sweeps: u64,
    next_check: u64,
    /// The checks so far that proved a downward drift.
    successes: u32,
    mean: f64,
    check: Check,
}

impl Drift {
    pub(super) const fn words(level: &Level) -> usize {
        level.width.saturating_mul(2)
    }

    /// `level` and the one above it must lie below the top.
    pub(super) const fn new(level: Level) -> Self {
        Self {
            level,
            phase: Phase::Clear,
            state: 0,
            sweeps: 0,
            next_check: 2,
            successes: 0,
            mean: 0.0,
            check: Check::NEW,
        }
    }

    #[inline(never)]
    pub(super) fn step(
        &mut self,
        chain: &dyn Levels,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<Option<Finding>, Error> {
        let cells: &mut [Word] = workspace.get_mut(..Self::words(&self.level)).ok_or(CHANGED)?;
        let sums: &mut [[f64; 2]] = bytemuck::must_cast_slice_mut(cells).as_chunks_mut::<2>().0;
        while !budget.is_spent() {
            if self.state >= self.level.width {
                budget.spend(40);
                if let Some(finding) = self.finish_pass(chain) {
                    return Ok(Some(finding));
                }
                continue;
            }
            budget.spend(match self.phase {
                Phase::Clear => {
                    *sums.get_mut(self.state).ok_or(CHANGED)? = [0.0; 2];
                    1
                }
                Phase::Sweep => self.relax(chain, sums)?,
                Phase::CheckLevel | Phase::CheckTop => self.check_row(chain, sums)?,
            });
            self.state += 1;
        }
        Ok(None)
    }

    #[inline(never)]
    fn finish_pass(&mut self, chain: &dyn Levels) -> Option<Finding> {
        self.state = 0;
        self.sweeps += u64::from(self.phase == Phase::Sweep);
        self.phase = match self.phase {
            Phase::Sweep if self.sweeps >= self.next_check => Phase::CheckLevel,
            Phase::Clear | Phase::Sweep => Phase::Sweep,
            Phase::CheckLevel if chain.top().is_some() => Phase::CheckTop,
            Phase::CheckLevel | Phase::CheckTop => {
                if let Some(finding) = self.judge(chain.top()) {
                    return Some(finding);
                }
                (self.next_check, self.check) = (self.sweeps.saturating_mul(2), Check::NEW);
                Phase::Sweep
            }
        };
        None
    }

    /// Ends the search once the drift is known to a factor of two, or will not get much better.
    fn judge(&mut self, top: Option<usize>) -> Option<Finding> {
        let drift: Interval = self.check.drift.unwrap_or(Interval::ENTIRE);
        let excursion: Option<Excursion> = self.check.excursion();
        self.successes += u32::from(excursion.is_some());
        let rows: u64 = self.sweeps.saturating_mul(self.level.width as u64);
        let is_dear: bool = rows >= MOST_ROWS
            || top.is_some_and(|top: usize| self.sweeps / SWEEPS_PER_LEVEL > top as u64);
        let settled: bool = drift.lo() >= 0.0
            || drift.width() <= self.check.scale * RESOLUTION
            || (excursion.is_some() && (drift.is_within(1.0) || self.successes > 2))
            || drift.is_within(1e-3)
            || (is_dear && self.sweeps >= FEWEST_SWEEPS);
        settled.then(|| excursion.map_or(Finding::NotProven, Finding::Downward))
    }

    fn relax(&mut self, chain: &dyn Levels, sums: &mut [[f64; 2]]) -> Result<u64, Error> {
        let state: usize = self.state;
        let (mut drift, mut time, mut total, mut rising): (f64, f64, f64, f64) =
            (0.0, 1.0, 0.0, 0.0);
        let cost: u64 = self.level.visit(chain, state, |shift: Shift, to: usize, rate: f64| {
            drift += rate * rise(shift);
            if let Some([other_drift, other_time]) =
                sums.get(to).filter(|_: &&[f64; 2]| to != state)
            {
                (drift, time) = (drift + rate * other_drift, time + rate * other_time);
                total += rate;
                rising += if to > state { rate } else { 0.0 };
            }
        })?;
        // A loop back to the state itself keeps the sweeps from cycling.
        let idle: f64 = if total > 0.0 { rising / 4.0 } else { 1.0 };
        let own: &mut [f64; 2] = sums.get_mut(state).ok_or(CHANGED)?;
        let [old_drift, old_time]: [f64; 2] = *own;
        (drift, time) = (drift + idle * old_drift, time + idle * old_time);
        (drift, time) = (drift / (total + idle), time / (total + idle));
        if state == 0 {
            self.mean = (drift - old_drift) / (time - old_time);
        }
        *own = [drift, time];
        Ok(cost)
    }

    fn check_row(&mut self, chain: &dyn Levels, sums: &[[f64; 2]]) -> Result<u64, Error> {
        let level: Level = match chain.top() {
            Some(top) if self.phase == Phase::CheckTop => Level::alone(chain, top),
            _ => self.level,
        };
        if level.width != self.level.width {
            let cause: Cause = &"tail at level: it is not as wide as the repeating levels";
            return Err(Error::new(ErrorKind::Inconsistent, cause).at(level.index));
        }
        // A missing or overflowed offset is the whole line, which proves nothing.
        let offset = |state: usize| -> Interval {
            sums.get(state).map_or(Interval::ENTIRE, |[drift, time]: &[f64; 2]| {
                Interval::point(drift - self.mean * time)
            })
        };
        let own: Interval = offset(self.state);
        let (mut drift, mut squares, mut scale): (Interval, f64, f64) = (Interval::ZERO, 0.0, 0.0);
        let cost: u64 = level.visit(chain, self.state, |shift: Shift, to: usize, rate: f64| {
            let jump: Interval = offset(to) - own + Interval::point(rise(shift));
            let flow: Interval = model::true_value(chain, rate) * jump;
            drift += flow;
            squares = round::add_up(squares, (flow * jump).hi());
            scale += rate * rise(shift).abs();
        })?;
        let check: &mut Check = &mut self.check;
        if self.phase == Phase::CheckLevel {
            check.drift = Some(check.drift.unwrap_or(drift).hull(drift));
        }
        check.offsets = Some(check.offsets.unwrap_or(own).hull(own));
        check.worst = check.worst.max(drift.hi());
        check.squares = check.squares.max(squares);
        check.scale = check.scale.max(scale);
        Ok(cost.saturating_mul(3))
    }
}

const fn rise(shift: Shift) -> f64 {
    match shift {
        Shift::Down => -1.0,
        Shift::Within => 0.0,
        Shift::Up => 1.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chain::levels::Tail;

    /// The constants leave so much room that no chain shows a wrong one, so they are pinned.
    #[test]
    fn a_visit_is_bounded_by_dynkins_formula() {
        let offsets = Some(Interval::between(-1.0, 3.0));
        let check = Check { worst: -0.25, offsets, squares: 7.0, ..Check::NEW };
        // With J = 5: d T = J, 2 d H = J^2 + S T, and 3 d Q = J (J^2 + S T) + 3 S H.
        let expected = Excursion { time: 20.0, height: 330.0, square: 10_340.0 };
        assert_eq!(check.excursion(), Some(expected));
        assert_eq!(Check { worst: 0.0, ..check }.excursion(), None);
    }

    /// One state a level. It rises at 1 and falls at 3, but leaves level 9, the top, at only 0.5.
    struct SlowTop;

    impl Levels for SlowTop {
        fn width(&self, _: usize) -> usize {
            1
        }

        fn top(&self) -> Option<usize> {
            Some(9)
        }

        fn transitions(&self, level: usize, _: usize, emit: &mut dyn FnMut(Shift, usize, f64)) {
            emit(Shift::Up, 0, if level == 9 { 0.0 } else { 1.0 });
            emit(Shift::Down, 0, if level == 9 { 0.5 } else { 3.0 });
        }

        fn reward(&self, _: usize, _: usize) -> f64 {
            0.0
        }

        fn tail(&self, _: usize) -> Tail {
            Tail::repeating()
        }
    }

    #[test]
    fn the_top_level_counts_where_it_falls_more_slowly() {
        let (mut search, mut budget) = (Drift::new(Level::alone(&SlowTop, 2)), Budget::new(99_999));
        let found = search.step(&SlowTop, &mut [0; 2], &mut budget).unwrap();
        let Some(Finding::Downward(excursion)) = found else { panic!("{found:?}") };
        assert_eq!((excursion.time, excursion.height), (2.0, 9.0));
        assert_eq!((search.check.drift, search.check.scale), (Some(Interval::point(-2.0)), 4.0));
    }
}
