//! The search for a cut that reaches the goal, as a state machine that borrows nothing.

use core::fmt;

use super::audit::Audit;
use super::drift::{Drift, Finding};
use super::model::{Level, Levels, MOST_STATES, Problem};
use super::round::{Method, Progress, Round};
use super::scan::{Extent, Scan};
use super::tail::{Excursion, Flow, Tail};
use super::whole::Whole;
use crate::chain::StationarySolver;
use crate::chain::direct::Band;
use crate::error::{Cause, Error, ErrorKind};
use crate::interval::Interval;
use crate::work::{Budget, Goal, Status, Word};

/// How many states are kept at most, unless the caller says otherwise.
const DEFAULT_STATES: usize = 1 << 22;
/// How many levels from the cut on are held against a new promise.
const LOOK_AHEAD: usize = 3;

/// Whether a chain is known to settle, so that its long-run mean exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Stability {
    /// The job has not got that far.
    Pending,
    /// The chain is finite, or it is proven to return from its tail.
    Proven,
    /// The job ended without a proof: the chain is overloaded, its tail promises too little, or
    /// the workspace holds too few levels. The interval says no more than the range of the reward.
    NotProven,
}

impl fmt::Display for Stability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pending => "stability not yet known",
            Self::Proven => "stable",
            Self::NotProven => "not provably stable",
        })
    }
}

/// What an audit is about.
#[derive(Clone, Copy, Debug)]
enum Subject {
    /// The first levels, before the promised range of all rewards is believed.
    Rewards,
    /// The newly kept levels, against the previous promise.
    Kept,
    /// The levels from the cut on, against the new promise.
    Tail,
}

#[derive(Clone, Copy, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box it in")]
enum Stage {
    Start,
    /// Raises the cut until it keeps this many states, or this many levels.
    Plan {
        states: usize,
        levels: usize,
    },
    Scan,
    Audit(Audit, Subject),
    Drift(Drift),
    Round(Round),
    Whole(Whole),
    Ended,
    Failed(Error),
}

/// Bounds the mean of a [`Problem`]. Every step must get the same problem and workspace.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LevelSolver {
    goal: Goal,
    most_states: usize,
    mean: Interval,
    stability: Stability,
    stage: Stage,
    /// The planned cut, and whether no higher one is possible.
    cut: Level,
    is_last: bool,
    scan: Scan,
    /// The level whose promise was last adopted.
    promised: usize,
    /// What the repeating levels were found to do, once they have been examined.
    drift: Option<Finding>,
    /// The bits of the methods whose error is too large for the goal.
    spent: u8,
    /// The level and the width of the last complete round.
    previous: (usize, f64),
    kept: (usize, usize),
}

impl LevelSolver {
    pub(crate) const fn new(goal: Goal) -> Self {
        Self {
            goal,
            most_states: DEFAULT_STATES,
            mean: Interval::NON_NEGATIVE,
            stability: Stability::Pending,
            stage: Stage::Start,
            cut: Level::UNSET,
            is_last: false,
            scan: Scan::new(Level::UNSET),
            promised: 0,
            drift: None,
            spent: 0,
            previous: (0, f64::INFINITY),
            kept: (0, 0),
        }
    }

    /// Words to eliminate any number of levels of up to `width` states, whatever their band.
    pub(crate) const fn words(width: usize) -> usize {
        let reach: usize = width.saturating_mul(2);
        StationarySolver::direct_words(Band { states: usize::MAX, below: reach, above: reach }, 2)
    }

    pub(crate) fn limit_states(&mut self, states: usize) {
        self.most_states = states.min(MOST_STATES);
    }

    /// Takes in what the caller has proven by other means. `NotProven` ends the job.
    pub(crate) fn learn(&mut self, mean: Interval, stability: Stability) {
        (self.mean, self.stability) = (self.mean.intersect(mean), stability);
        if stability == Stability::NotProven {
            self.stage = Stage::Ended;
        }
    }

    pub(crate) const fn mean(&self) -> Interval {
        self.mean
    }

    pub(crate) const fn stability(&self) -> Stability {
        self.stability
    }

    /// The levels and the states of the largest solve that has given a result.
    pub(crate) const fn kept(&self) -> (usize, usize) {
        self.kept
    }

    /// An error withdraws all that was concluded, and later steps repeat it.
    pub(crate) fn step(
        &mut self,
        problem: &Problem<'_>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<Status, Error> {
        loop {
            let is_reached: bool = self.goal.is_reached(self.mean);
            match self.stage {
                Stage::Failed(error) => return Err(error),
                _ if is_reached && self.stability == Stability::Proven => {
                    return Ok(Status::Reached);
                }
                Stage::Ended => return Ok(Status::Exhausted),
                _ if budget.is_spent() => return Ok(Status::Running),
                _ => budget.spend(10),
            }
            // The cost of getting here must not keep the smallest budget from making progress.
            let mut allowed: Budget = Budget::new(budget.left());
            if let Err(error) = self.advance(problem, workspace, &mut allowed) {
                (self.mean, self.stability) = (Interval::NON_NEGATIVE, Stability::NotProven);
                self.stage = Stage::Failed(error);
            }
            budget.spend(budget.left().saturating_sub(allowed.left()));
        }
    }

    /// One piece of work. Each stage has its own function, never inlined, so that their stack
    /// frames do not add up.
    fn advance(
        &mut self,
        problem: &Problem<'_>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let (chain, words): (&dyn Levels, usize) = (problem.chain, workspace.len());
        match &mut self.stage {
            Stage::Start => self.start(chain),
            &mut Stage::Plan { states, levels } => self.plan(chain, states, levels, words, budget),
            Stage::Scan => self.scan(problem, words, budget),
            Stage::Audit(audit, subject) => {
                match audit.step(chain, workspace, budget)?.then_some(*subject) {
                    Some(Subject::Rewards) => self.believe_rewards(problem),
                    Some(Subject::Kept) => self.adopt_promise(chain),
                    Some(Subject::Tail) => self.begin_round(problem, words, budget),
                    None => Ok(()),
                }
            }
            Stage::Drift(drift) => {
                self.drift = drift.step(chain, workspace, budget)?;
                if self.drift.is_some() { self.begin_round(problem, words, budget) } else { Ok(()) }
            }
            Stage::Round(round) => {
                let (progress, method): (Progress, Method) =
                    (round.step(problem, workspace, budget)?, round.method);
                self.conclude(problem, progress, method, words, budget)
            }
            Stage::Whole(_) => self.whole(problem, workspace, budget),
            Stage::Ended | Stage::Failed(_) => Ok(()),
        }
    }

    fn narrow(&mut self, mean: Interval) {
        self.mean.narrow(mean);
    }

    #[inline(never)]
    fn start(&mut self, chain: &dyn Levels) -> Result<(), Error> {
        self.cut = Level::alone(chain, 0);
        self.scan = Scan::new(self.cut);
        if chain.top().is_some() {
            self.stability = Stability::Proven;
        }
        self.begin_audit(chain, LOOK_AHEAD, Subject::Rewards)
    }

    #[inline(never)]
    fn believe_rewards(&mut self, problem: &Problem<'_>) -> Result<(), Error> {
        let rewards: Interval = promise(problem.chain, 0)?.range(problem.chain.top());
        self.narrow(rewards / problem.weight_range());
        self.stage = Stage::Plan { states: 1, levels: usize::MAX };
        Ok(())
    }

    #[inline(never)]
    fn adopt_promise(&mut self, chain: &dyn Levels) -> Result<(), Error> {
        self.promised = self.cut.index;
        self.begin_audit(chain, self.promised + LOOK_AHEAD, Subject::Tail)
    }

    /// Audits the adopted promise up to level `end`. The library's own proofs need no audit.
    #[inline(never)]
    fn begin_audit(
        &mut self,
        chain: &dyn Levels,
        end: usize,
        subject: Subject,
    ) -> Result<(), Error> {
        let tail: Tail = promise(chain, self.promised)?;
        let end: usize = if matches!(tail.flow, Flow::Proven(_)) { 0 } else { end };
        self.stage = Stage::Audit(Audit::new(chain, tail, self.promised, end), subject);
        Ok(())
    }

    /// Raises the planned cut by one level, or settles on it.
    #[inline(never)]
    fn plan(
        &mut self,
        chain: &dyn Levels,
        states: usize,
        levels: usize,
        words: usize,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let cut: Level = self.cut.occupied()?;
        let next: Level = cut.next(chain);
        if chain.top() == Some(cut.index) && cut.end() <= self.most_states && cut.start < states {
            self.begin_whole();
            return Ok(());
        }
        self.is_last = chain.top() == Some(cut.index)
            || cut.end() > self.most_states
            || cut.width > words / 4
            || !next.is_within_reach(words);
        if !self.is_last && cut.start < states && cut.index < levels {
            self.cut = next;
        } else if self.may_cut(chain, budget)? {
            self.stage = Stage::Scan;
        } else if self.is_last {
            self.give_up(chain);
        } else {
            self.stage = Stage::Plan { states: cut.start.saturating_mul(2), levels: usize::MAX };
        }
        Ok(())
    }

    /// Whether the promise at the planned cut can bound the tail.
    fn may_cut(&self, chain: &dyn Levels, budget: &mut Budget) -> Result<bool, Error> {
        let tail: Tail = promise(chain, self.cut.index)?;
        let is_unexamined: bool = self.drift.is_none() && self.repeats(chain, &tail);
        Ok(is_unexamined || self.excursion(chain, &tail, budget).is_some())
    }

    fn room(&self, chain: &dyn Levels) -> Option<usize> {
        chain.top().map(|top: usize| top.saturating_sub(self.cut.index))
    }

    fn repeats(&self, chain: &dyn Levels, tail: &Tail) -> bool {
        tail.flow == Flow::Repeating && self.room(chain).is_none_or(|room: usize| room >= 2)
    }

    fn excursion(&self, chain: &dyn Levels, tail: &Tail, budget: &mut Budget) -> Option<Excursion> {
        budget.spend(100);
        match self.drift {
            Some(Finding::Downward(excursion)) => Some(excursion),
            _ => tail.excursion(self.room(chain)),
        }
    }

    /// Checks rows up to the planned cut, and lowers that to what the workspace can solve.
    #[inline(never)]
    fn scan(
        &mut self,
        problem: &Problem<'_>,
        words: usize,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let chain: &dyn Levels = problem.chain;
        let spent: u8 = self.spent;
        let fits =
            |extent: &Extent| -> bool { Method::choose(problem, extent, spent, words).is_some() };
        if self.cut.index <= self.promised {
            self.give_up(chain);
        } else if self.scan.done.cut.index >= self.cut.index {
            self.begin_audit(chain, self.cut.index, Subject::Kept)?;
        } else if !self.scan.advance(chain, fits, budget)? {
            (self.cut, self.is_last) = (self.scan.done.cut, true);
        }
        Ok(())
    }

    #[inline(never)]
    fn begin_round(
        &mut self,
        problem: &Problem<'_>,
        words: usize,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let chain: &dyn Levels = problem.chain;
        let tail: Tail = promise(chain, self.cut.index)?;
        if self.drift.is_none() && self.repeats(chain, &tail) && Drift::words(&self.cut) <= words {
            self.stage = Stage::Drift(Drift::new(self.cut));
            return Ok(());
        }
        let extent: &Extent = &self.scan.done;
        let excursion: Option<Excursion> = self.excursion(chain, &tail, budget);
        if excursion.is_some() {
            self.stability = Stability::Proven;
        }
        match excursion.zip(Method::choose(problem, extent, self.spent, words)) {
            Some((excursion, method)) => {
                self.stage =
                    Stage::Round(Round::new(problem, extent, (tail, excursion), method, words));
            }
            None => self.give_up(chain),
        }
        Ok(())
    }

    #[inline(never)]
    fn conclude(
        &mut self,
        problem: &Problem<'_>,
        progress: Progress,
        method: Method,
        words: usize,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        if let Progress::Interim(mean) | Progress::Complete(mean) | Progress::Blurred(mean) =
            progress
        {
            self.narrow(mean);
            self.kept = (self.cut.index, self.cut.start);
        }
        match progress {
            Progress::Paused | Progress::Interim(_) => {}
            Progress::Complete(mean) if !self.is_last => self.stage = self.next_plan(mean.width()),
            Progress::Blurred(_) => {
                self.spent |= method.and_coarser();
                self.begin_round(problem, words, budget)?;
            }
            Progress::Trapped if problem.chain.top().is_none() => {
                let cause: Cause = &"level: some states below it can never reach it";
                return Err(Error::new(ErrorKind::Inconsistent, cause).at(self.cut.index));
            }
            Progress::Complete(_) | Progress::Trapped => self.give_up(problem.chain),
        }
        Ok(())
    }

    /// Doubles the states, unless the last two rounds foretell the level that the goal needs.
    fn next_plan(&mut self, width: f64) -> Stage {
        let (level, states): (usize, usize) = (self.cut.index, self.cut.start);
        let (earlier_level, earlier): (usize, f64) =
            core::mem::replace(&mut self.previous, (level, width));
        let wanted: f64 = self.goal.wanted_precision().unwrap_or(0.0) * self.mean.lo();
        if !(0.0 < wanted && wanted < width && width < earlier / 2.0 && earlier.is_finite()) {
            return Stage::Plan { states: states.saturating_mul(2), levels: usize::MAX };
        }
        // The width shrinks geometrically, and the bits of a float are nearly its logarithm.
        let drop = |from: f64, to: f64| -> f64 { from.to_bits().abs_diff(to.to_bits()) as f64 };
        let pace: f64 = drop(earlier, width) / level.abs_diff(earlier_level) as f64;
        let more: usize = ((1.05 * drop(width, wanted) / pace) as usize).max(level / 16);
        Stage::Plan {
            states: states.saturating_mul(4),
            levels: level.saturating_add(more).saturating_add(1),
        }
    }

    /// No higher cut will help, which leaves only a solve of the whole chain.
    fn give_up(&mut self, chain: &dyn Levels) {
        let is_blurred: bool = self.spent != 0 && self.mean.is_within(1e-9);
        self.stage = Stage::Ended;
        if chain.top().is_some() && !is_blurred {
            self.begin_whole();
        }
        if self.stability == Stability::Pending {
            self.stability = Stability::NotProven;
        }
    }

    #[inline(never)]
    fn begin_whole(&mut self) {
        self.stage = Stage::Whole(Whole::new(self.cut));
    }

    #[inline(never)]
    fn whole(
        &mut self,
        problem: &Problem<'_>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let Stage::Whole(whole) = &mut self.stage else { return Ok(()) };
        let has_ended: bool = if !whole.is_counted(problem.chain) {
            !whole.count(problem.chain, &self.scan, self.most_states, workspace.len())?
        } else if self.scan.done.cut.index < whole.end.index {
            self.scan.advance(problem.chain, |_: &Extent| true, budget)?;
            false
        } else {
            let has_ended: bool = whole.solve(problem, self.goal, workspace, budget)?;
            let mean: Interval = self.mean.intersect(whole.mean(problem));
            if mean != self.mean {
                (self.mean, self.kept) = (mean, (whole.end.index, whole.end.start));
            }
            has_ended
        };
        if has_ended {
            self.stage = Stage::Ended;
        }
        Ok(())
    }
}

fn promise(chain: &dyn Levels, level: usize) -> Result<Tail, Error> {
    let tail: Tail = chain.tail(level);
    if level == 0 { tail.without_flow() } else { tail }
        .checked()
        .map_err(|error: Error| error.at(level))
}
