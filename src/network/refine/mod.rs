//! Automatic refinement: the closed forms first, then ever larger chains in the memory lent.

mod assess;
mod build;
mod ladder;
mod lattice;
mod notes;
mod plan;
mod refiner;
mod setting;
mod solve;
mod wedge;

pub(crate) use refiner::Refiner;
pub use setting::{Scheme, Start};

use self::lattice::{MOST_STATES, Store};
use self::plan::Size;
use self::setting::{Moment, Task};
use super::measures::{Measures, Winners};
use super::model::Network;
use crate::answer::Bound;
use crate::chain::{StationarySolver, TransientSolver};
use crate::error::{self, Error};
use crate::queue::{Measure, Queue};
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
/// The closed forms come first. Then come chains that track only some queues, and those only part
/// of the way: dropping packets never lengthens a queue, and adding them never shortens one. The
/// chains grow fourfold until the whole chain of the queue's ancestors is solved, or the workspace
/// is full. That takes four bytes a state for a precision of about 1%, and eight for more; with 100
/// it is twenty times as fast. The time is some hundreds of sweeps over the last chain's states,
/// or more if it mixes slowly: see [`Stationary`](crate::chain::Stationary).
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
/// let mut job = Refinement::new(network, question, Goal::verdict(0.04)?, &mut workspace)?;
/// while job.step(Budget::new(10_000)).is_running() { /* other work */ }
/// assert_eq!(job.bound().verdict(0.04), Verdict::Met);
/// # Ok::<(), qbound::Error>(())
/// ```
#[derive(Debug)]
pub struct Refinement<'a> {
    task: Task<'a>,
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
        Ok(Self { task: Task::new(network, question), workspace, refiner: Refiner::new(goal) })
    }

    /// The workspace beyond which more memory cannot help. It saturates at `usize::MAX`, and is
    /// often far more than a goal needs.
    pub fn words(network: Network<'_>) -> usize {
        let size: Size = Size::of(network.queues().iter().map(Queue::buffer));
        let fast: usize = StationarySolver::fast_words(size.states.min(MOST_STATES) as usize);
        // The most precise elimination takes twice the words of the usual one.
        fast.max(size.direct_words().saturating_mul(2))
            .saturating_add(network.scratch_words() + notes::words(network.queues().len()))
            .saturating_add(Store::words(network))
    }

    /// Asks about the moment `time` after `start`, in place of the long run. The job starts afresh.
    ///
    /// At a moment, throughput is the rate of service, loss is the rate of loss over the rate
    /// offered, and delay is length over throughput. The closed forms do not apply, so only chains
    /// are used: sixteen bytes a state, and about `time` × the sum of all rates sweeps for each.
    ///
    /// # Errors
    /// `time` is negative or not finite, or `start` does not fit the queues.
    pub fn at_time(mut self, time: f64, start: Start<'a>) -> Result<Self, Error> {
        start.check(self.task.network)?;
        let time: f64 = error::non_negative(time, &"time")?;
        self.task.moment = Some(Moment { time, step: TransientSolver::step });
        self.task.start = start;
        self.refiner.restart();
        Ok(self)
    }

    /// Solves the chains of `scheme` and nothing else, not even the closed forms. The job starts
    /// afresh. Each chain is solved to the goal's precision, if the workspace allows.
    ///
    /// # Errors
    /// `scheme` does not have one Δ for each queue.
    pub fn with_scheme(mut self, scheme: Scheme<'a>) -> Result<Self, Error> {
        scheme.check(self.task.network)?;
        self.task.scheme = Some(scheme);
        self.refiner.restart();
        Ok(self)
    }

    /// Turns to another question or goal, keeping all that was proven about every queue.
    ///
    /// # Errors
    /// As for [`new`](Self::new). The job then goes on with its old question.
    pub fn ask(&mut self, question: Question<'a>, goal: Goal) -> Result<(), Error> {
        question.check(self.task.network)?;
        self.task.question = question;
        self.refiner.ask(goal);
        Ok(())
    }

    /// Works for about `budget`.
    pub fn step(&mut self, mut budget: Budget) -> Status {
        self.refiner.work(&self.task, self.workspace, &mut budget)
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
        self.refiner.measures(&self.task, self.workspace, queue)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::interval::Interval;
    use crate::network::Route;

    /// A controller sets such intervals, which no public constructor makes.
    #[test]
    fn an_interval_of_arrival_rates_covers_each_rate_in_it() {
        let routes = [(0, 1, 0.9), (1, 2, 0.5), (2, 0, 0.4)]
            .map(|(from, to, p)| Route::new(from, to, p).unwrap());
        let answers = |least: f64, most: f64, words: usize| {
            let mut queues = [0.0, 0.2, 0.0].map(|arrival| Queue::new(arrival, 1.0, 4).unwrap());
            queues[0].set_arrival(Interval::between(least, most));
            let mut workspace = std::vec![0; words];
            let network = Network::new(&queues, &routes).unwrap();
            let mut all = std::vec![queues[0].probability(2), queues[0].length()];
            for (queue, &measure) in
                (0..3).flat_map(|queue| Measure::ALL.iter().map(move |m| (queue, m)))
            {
                let question = Question::Queue(queue, measure);
                let mut job =
                    Refinement::new(network, question, Goal::TIGHTEST, &mut workspace).unwrap();
                job.step(Budget::UNLIMITED);
                all.push(job.bound());
            }
            all
        };
        for (least, most, words) in
            [(0.0, 0.3, 4000), (0.5, 0.501, 4000), (0.5, 0.501, 60), (0.5, 3.0, 150)]
        {
            let wide = answers(least, most, words);
            for rate in [least, (least + most) / 2.0, most] {
                for (wide, exact) in wide.iter().zip(answers(rate, rate, 4000)) {
                    assert!(exact.hi() <= exact.lo() * (1.0 + 1e-9));
                    assert!(wide.lo() <= exact.hi() && exact.lo() <= wide.hi(), "{wide} {exact}");
                    assert!(words < 4000 || least == 0.0 || wide.hi() < 1.03 * wide.lo(), "{wide}");
                }
            }
        }
    }
}
