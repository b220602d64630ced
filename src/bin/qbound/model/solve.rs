//! Bounds for a model, refined as far as its targets need.

use anyhow::Result;
use qbound::network::{Measures, Question, Refinement, Start};
use qbound::queue::Measure;
use qbound::{Goal, Interval, Status, Word};

use super::{Model, Subject};
use crate::intervals;
use crate::pace::{self, Deadline, STEP};

/// The steps of each goal in the first rounds, so that a hard one does not hold up the easy ones.
const SHORT_TURNS: [u64; 2] = [4, 128];

/// A subject to refine, and how far.
#[derive(Clone, Copy, Debug)]
pub struct Wanted {
    pub subject: Subject,
    pub limit: Option<f64>,
    pub precision: Option<f64>,
}

impl Wanted {
    pub fn goal(&self) -> Result<Goal> {
        pace::goal(self.limit, self.precision)
    }
}

/// A time in seconds, and how the network was at time zero.
pub type Moment = (f64, Start<'static>);

/// What is proven about a model.
#[derive(Clone, Debug)]
pub struct Answers {
    queues: Vec<Measures>,
    /// The delay along each path, and all that a refinement ended with.
    refined: Vec<(Subject, Interval)>,
    /// Some goal was still being worked on when time ran out or Ctrl-C came.
    pub was_stopped: bool,
}

impl Answers {
    pub fn get(&self, subject: Subject) -> Interval {
        let general: Interval = match subject {
            Subject::Queue(queue, measure) => self.queues[queue].measure(measure).interval(),
            Subject::PathDelay(_) => intervals::unbounded(),
        };
        self.refined
            .iter()
            .filter(|(known, _): &&(Subject, Interval)| *known == subject)
            .map(|(_, interval): &(Subject, Interval)| *interval)
            .fold(general, intervals::intersection)
    }
}

impl Model {
    /// Refines what is `wanted`, at a `moment` or in the long run, and reports on everything.
    pub fn solve(
        &self,
        wanted: &[Wanted],
        moment: Option<Moment>,
        workspace: &mut [Word],
        deadline: Deadline,
    ) -> Result<Answers> {
        // Any interval meets this goal, so it ends with the closed forms.
        let mut job: Refinement<'_> = Refinement::new(
            self.network()?,
            Question::Queue(0, Measure::Full),
            Goal::verdict(1.0)?,
            workspace,
        )?;
        if let Some((time, start)) = moment {
            job = job.at_time(time, start)?;
        }
        let mut was_stopped: bool = deadline.run(|| job.step(STEP)).is_running();

        // Verdicts come first, so that precision on one target cannot starve another.
        let mut open: Vec<Wanted> = wanted
            .iter()
            .filter(|one: &&Wanted| {
                wanted.len() > 1 && one.limit.is_some() && one.precision.is_some()
            })
            .map(|one: &Wanted| Wanted { precision: None, ..*one })
            .chain(wanted.iter().copied())
            .collect();
        let mut refined: Vec<(Subject, Interval)> = Vec::new();
        let mut turns: std::array::IntoIter<u64, 2> = SHORT_TURNS.into_iter();
        // Each gets an equal share of the time, and then those that need more share what is left.
        while !open.is_empty() {
            let round: Vec<Wanted> = std::mem::take(&mut open);
            let turn: u64 = turns.next().filter(|_: &u64| round.len() > 1).unwrap_or(u64::MAX);
            for (done, one) in round.iter().enumerate() {
                if deadline.has_passed() {
                    open.push(*one);
                    break;
                }
                job.ask(self.question(one.subject), one.goal()?)?;
                let status: Status = deadline.share(round.len() - done).run_at_most(turn, || {
                    pace::progress(|| {
                        format!("{}: {:.4}", self.describe(one.subject), job.bound())
                    });
                    job.step(STEP)
                });
                refined.push((one.subject, job.bound().interval()));
                open.extend(status.is_running().then_some(one));
            }
            if deadline.has_passed() {
                was_stopped |= !open.is_empty();
                break;
            }
        }

        let queues: Vec<Measures> = (0..self.queues.len())
            .map(|queue: usize| job.queue(queue))
            .collect::<Result<_, _>>()?;
        let mut answers: Answers = Answers { queues, refined, was_stopped };
        for (index, path) in self.paths.iter().enumerate() {
            let sum: Interval = path
                .queues
                .iter()
                .map(|queue: &usize| answers.get(Subject::Queue(*queue, Measure::Delay)))
                .fold(Interval::from(0_u32), |sum: Interval, delay: Interval| sum + delay);
            answers.refined.push((Subject::PathDelay(index), sum));
        }
        Ok(answers)
    }
}
