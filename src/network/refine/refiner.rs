//! The state machine behind a refinement.

use super::Question;
use super::assess::{Assessment, Evidence};
use crate::answer::Bound;
use crate::error::{Error, ErrorKind};
use crate::interval::Interval;
use crate::network::flows::Flows;
use crate::network::measures::{Claim, Measures, Method, Winners};
use crate::network::model::Network;
use crate::network::table::{Row, cut_table, view_table};
use crate::queue::{Measure, poisson};
use crate::work::{Budget, Goal, Status, Word};

/// A refinement that borrows nothing. Every step must get the same network and workspace, and the
/// same checked question until the next [`ask`](Self::ask).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Refiner {
    goal: Goal,
    flows: Flows,
    answer: Claim,
    assessment: Assessment,
    term: usize,
    sum: Claim,
    status: Status,
}

impl Refiner {
    /// Forgets everything, as a changed network requires.
    pub(crate) const fn new(goal: Goal) -> Self {
        Self {
            goal,
            flows: Flows::NEW,
            answer: Claim::new(Interval::NON_NEGATIVE, Method::Range),
            assessment: Assessment::NEW,
            term: 0,
            sum: Claim::new(Interval::ZERO, Method::Range),
            status: Status::Running,
        }
    }

    /// Starts on another question about the same network.
    pub(crate) const fn ask(&mut self, goal: Goal) {
        *self = Self { flows: self.flows, ..Self::new(goal) };
    }

    pub(crate) const fn bound(&self) -> Bound {
        poisson(self.answer.interval)
    }

    pub(crate) const fn winners(&self) -> Winners {
        self.answer.winners
    }

    pub(crate) fn step(
        &mut self,
        network: Network<'_>,
        question: Question<'_>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Status {
        while self.status.is_running() && !budget.is_spent() {
            if self.advance(network, question, workspace, budget).is_none() {
                self.status = Status::Exhausted;
            }
        }
        self.status
    }

    fn advance(
        &mut self,
        network: Network<'_>,
        question: Question<'_>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Option<()> {
        if !self.flows.is_done()
            && let Some((rows, spare)) = cut_table(workspace, network.queues().len())
        {
            return self.flows.step(network, rows, spare, budget);
        }
        let (queues, measure): (&[usize], Measure) = question.terms();
        let evidence: Evidence<'_> = self.evidence(network, workspace);
        self.assessment.step(evidence, *queues.get(self.term)?, measure.needs_length(), budget)?;
        if let Some((known, outline)) = self.assessment.result() {
            let claim: Claim = known.claim(measure, outline.served);
            self.sum = claim.giving(claim.interval + self.sum.interval);
            self.assessment = Assessment::NEW;
            self.term += 1;
            if self.term == queues.len() {
                self.answer.narrow(self.sum);
                let is_reached: bool = self.goal.is_reached(self.answer.interval);
                self.status = if is_reached { Status::Reached } else { Status::Exhausted };
            }
        }
        Some(())
    }

    /// All that is proven about one queue. Not resumable.
    pub(crate) fn measures(
        &self,
        network: Network<'_>,
        workspace: &[Word],
        queue: usize,
    ) -> Result<Measures, Error> {
        let (mut assessment, mut budget): (Assessment, Budget) =
            (Assessment::NEW, Budget::UNLIMITED);
        assessment
            .step(self.evidence(network, workspace), queue, true, &mut budget)
            .and_then(|()| assessment.result())
            .map(|(known, outline)| {
                Measures::from_fn(|measure: Measure| known.claim(measure, outline.served))
            })
            .ok_or(Error::new(ErrorKind::Unknown, "queue"))
    }

    fn evidence<'a>(&self, network: Network<'a>, workspace: &'a [Word]) -> Evidence<'a> {
        let rows: &[Row] = match view_table(workspace, network.queues().len()) {
            Some((rows, _)) if self.flows.is_done() => rows,
            _ => &[],
        };
        Evidence { network, rows }
    }
}
