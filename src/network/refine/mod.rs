//! Automatic refinement: the closed forms first, then ever larger chains in the memory lent.

mod assess;
mod refiner;

pub(crate) use refiner::Refiner;

use super::measures::{Measures, Winners};
use super::model::Network;
use crate::answer::Bound;
use crate::error::Error;
use crate::queue::Measure;
use crate::work::{Budget, Goal, Status, Word};

/// The value that a [`Refinement`] narrows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Question<'a> {
    /// One measure of the queue at this position.
    Queue(usize, Measure),
    /// The sum of the mean delays of these queues.
    PathDelay(&'a [usize]),
}

impl Question<'_> {
    /// Refuses a question about queues that `network` lacks.
    pub(crate) fn check(&self, network: Network<'_>) -> Result<(), Error> {
        match *self {
            Self::Queue(queue, _) => network.queue(queue).map(drop),
            Self::PathDelay(path) => network.check_path(path),
        }
    }

    /// The answer is the sum of one measure over some queues.
    pub(super) const fn terms(&self) -> (&[usize], Measure) {
        match self {
            Self::Queue(queue, measure) => (core::slice::from_ref(queue), *measure),
            Self::PathDelay(path) => (path, Measure::Delay),
        }
    }
}

/// A job that narrows the answer to a [`Question`] until a [`Goal`] is reached, or until its
/// workspace allows nothing tighter.
///
/// It assumes Poisson arrivals, exponential service and random routing. The answer is valid after
/// every step and only narrows. Any workspace will do, even an empty one.
///
/// ```
/// use qbound::network::{Network, Question, Refinement, Route};
/// use qbound::queue::{Measure, Queue};
/// use qbound::{Budget, Goal, Verdict, words};
///
/// let queues = [Queue::new(60.0, 100.0, 10)?, Queue::new(0.0, 100.0, 10)?];
/// let routes = [Route::new(0, 1, 1.0)?, Route::new(1, 0, 0.3)?];
/// let network = Network::new(&queues, &routes)?;
///
/// let mut workspace = [0; words(16 * 1024)];
/// let question = Question::Queue(1, Measure::Loss);
/// let mut job = Refinement::new(network, question, Goal::verdict(0.3)?, &mut workspace)?;
/// while job.step(Budget::new(10_000)).is_running() { /* other work */ }
/// assert_eq!(job.bound().verdict(0.3), Verdict::Met);
/// # Ok::<(), qbound::Error>(())
/// ```
#[derive(Debug)]
pub struct Refinement<'a> {
    network: Network<'a>,
    question: Question<'a>,
    workspace: &'a mut [Word],
    refiner: Refiner,
}

impl<'a> Refinement<'a> {
    /// Starts the job. No work is done before the first step.
    ///
    /// # Errors
    /// `question` names a queue that does not exist, or an invalid path.
    pub fn new(
        network: Network<'a>,
        question: Question<'a>,
        goal: Goal,
        workspace: &'a mut [Word],
    ) -> Result<Self, Error> {
        question.check(network)?;
        Ok(Self { network, question, workspace, refiner: Refiner::new(goal) })
    }

    /// The workspace beyond which more memory cannot help. It saturates at `usize::MAX`, and is
    /// often far more than a goal needs.
    pub fn words(network: Network<'_>) -> usize {
        network.scratch_words()
    }

    /// Turns to another question or goal, keeping all that was proven about every queue.
    ///
    /// # Errors
    /// As for [`new`](Self::new). The job then goes on with its old question.
    pub fn ask(&mut self, question: Question<'a>, goal: Goal) -> Result<(), Error> {
        question.check(self.network)?;
        self.question = question;
        self.refiner.ask(goal);
        Ok(())
    }

    /// Works for about `budget`.
    pub fn step(&mut self, mut budget: Budget) -> Status {
        self.refiner.step(self.network, self.question, self.workspace, &mut budget)
    }

    /// The answer so far.
    pub fn bound(&self) -> Bound {
        self.refiner.bound()
    }

    /// Which methods gave the ends of the answer. For a path, those of its widest term.
    pub fn winners(&self) -> Winners {
        self.refiner.winners()
    }

    /// All that is proven so far about any queue. Costs O(routes + log buffer).
    ///
    /// # Errors
    /// There is no such queue.
    pub fn queue(&self, queue: usize) -> Result<Measures, Error> {
        self.refiner.measures(self.network, self.workspace, queue)
    }
}
