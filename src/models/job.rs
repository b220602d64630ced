//! The job that every ready model makes.

use core::fmt;

use super::closed::{self, Prefix};
use super::crew::Crew;
use super::line::Line;
use super::potential::{Outcome, Search};
use crate::answer::{Assumption, Bound};
use crate::chain::levels::{LevelSolver, Problem, Stability, Weight};
use crate::error::Error;
use crate::interval::Interval;
use crate::work::{Budget, Goal, Status, Word};

/// The cost of one piece of [`Preparation`].
const PIECE_COST: u64 = 150;

/// The work on a tandem that comes before its chain.
#[derive(Clone, Copy, Debug)]
enum Preparation {
    Start,
    Potential(Search),
    ClosedForms(Prefix),
    Done,
}

#[derive(Clone, Copy, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box it in")]
enum Model<'a> {
    Line(Line<'a>, Preparation),
    Crew(Crew<'a>),
}

/// A job that bounds one measure of a ready model.
///
/// **Assumption.** All times are independent, and have the distributions given.
///
/// **Why it holds.** As for a [`Truncation`](crate::chain::levels::Truncation), except that the
/// library proves the promises about the tail itself. A tandem starts from closed forms, which
/// need no workspace.
///
/// **Cost.** As for a `Truncation`. A level of one queue has a state for each pair of phases, so a
/// queue is cheap at any load. In a tandem the width is the product of all the numbers of phases
/// and of the ways to spread the packets. If the states that the goal needs do not fit, the job
/// ends `Exhausted` with a wider interval. An indivisible piece of work is one row.
pub struct Job<'a> {
    model: Model<'a>,
    workspace: &'a mut [Word],
    solver: LevelSolver,
}

impl<'a> Job<'a> {
    pub(super) const fn for_line(line: Line<'a>, goal: Goal, workspace: &'a mut [Word]) -> Self {
        Self {
            model: Model::Line(line, Preparation::Start),
            workspace,
            solver: LevelSolver::new(goal),
        }
    }

    pub(super) const fn for_crew(crew: Crew<'a>, goal: Goal, workspace: &'a mut [Word]) -> Self {
        Self { model: Model::Crew(crew), workspace, solver: LevelSolver::new(goal) }
    }

    pub(super) const fn words_for_width(width: usize) -> usize {
        LevelSolver::words(width)
    }

    /// Keeps at most `states` states, in place of 2^22. The limit is 2^30.
    #[must_use]
    pub fn max_states(mut self, states: usize) -> Self {
        self.solver.limit_states(states);
        self
    }

    /// Works for at most `budget`. The goal counts as reached only once stability is proven.
    pub fn step(&mut self, budget: Budget) -> Status {
        // The model was checked when it was made. After an error the solver claims nothing.
        self.try_step(budget).unwrap_or(Status::Exhausted)
    }

    fn try_step(&mut self, mut budget: Budget) -> Result<Status, Error> {
        match &mut self.model {
            Model::Crew(crew) => self.solver.step(
                &Problem { chain: crew, weight: None },
                self.workspace,
                &mut budget,
            ),
            Model::Line(line, preparation) => {
                while !matches!(preparation, Preparation::Done) {
                    if budget.is_spent() {
                        return Ok(Status::Running);
                    }
                    budget.spend(PIECE_COST);
                    preparation.advance(line, &mut self.solver);
                }
                let value = |level: usize, state: usize| -> f64 { line.weight(level, state) };
                let weight: Option<Weight<'_>> =
                    line.weight_range().map(|range: Interval| Weight { value: &value, range });
                self.solver.step(&Problem { chain: line, weight }, self.workspace, &mut budget)
            }
        }
    }

    /// The bound so far.
    pub const fn bound(&self) -> Bound {
        Bound::new(self.solver.mean(), Assumption::MarkovChain)
    }

    /// Whether the model has been shown to settle. An overloaded one ends `NotProven`.
    pub const fn stability(&self) -> Stability {
        self.solver.stability()
    }

    /// The number of states in the largest solve so far.
    pub const fn states(&self) -> usize {
        self.solver.kept().1
    }
}

impl Preparation {
    #[inline(never)]
    fn advance(&mut self, line: &mut Line<'_>, solver: &mut LevelSolver) {
        match self {
            Self::Start => {
                line.arrange();
                let is_hopeless: bool = closed::stability(&line.tandem) == Stability::NotProven;
                *self = if line.tandem.is_blocking || is_hopeless {
                    Self::ClosedForms(Prefix::EMPTY)
                } else {
                    Self::Potential(Search::NEW)
                };
            }
            Self::Potential(search) => {
                match search.advance(&line.tandem.arrivals, line.counted()) {
                    Outcome::Running => {}
                    Outcome::Failed => *self = Self::ClosedForms(Prefix::EMPTY),
                    Outcome::Found(potential) => {
                        (line.potential, *self) =
                            (Some(potential), Self::ClosedForms(Prefix::EMPTY));
                    }
                }
            }
            Self::ClosedForms(prefix) => match line.tandem.stations.get(prefix.stations) {
                Some(station) => prefix.include(line, station),
                None => {
                    let stability: Stability = closed::stability(&line.tandem);
                    solver.learn(prefix.bound(line, stability), stability);
                    *self = Self::Done;
                }
            },
            Self::Done => {}
        }
    }
}

impl fmt::Debug for Job<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job")
            .field("bound", &self.bound())
            .field("stability", &self.stability())
            .finish_non_exhaustive()
    }
}
