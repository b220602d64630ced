//! Puts together all that is known of a question: of each queue a rule at a time, then their sum.

use super::notes::{self, Mean, Note};
use super::setting::Task;
use crate::interval::Interval;
use crate::network::measures::{Claim, Method};
use crate::network::rules::{Facts, Knowledge, Means, Rule};
use crate::network::survey::{Outline, Survey};
use crate::network::table::{Fields, Flag, Row};
use crate::queue::{Law, Measure, Queue};
use crate::work::Budget;

/// What an [`Assessment`] works from.
#[derive(Clone, Copy, Debug)]
pub(super) struct Evidence<'a> {
    pub(super) task: &'a Task<'a>,
    /// Empty until the table is filled.
    pub(super) rows: &'a [Row],
    /// Empty until the first chain.
    pub(super) notes: &'a [Note],
}

/// What is known of one queue.
#[derive(Clone, Copy, Debug)]
pub(super) struct Assessed {
    outline: Outline,
    known: Knowledge,
    offered: Interval,
    next_rule: usize,
}

/// A resumable run of the rules.
#[derive(Clone, Copy, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box it in")]
#[repr(u32)]
pub(super) enum Assessment {
    /// Only without a table does this look at the routes.
    Surveying(Survey),
    Applying(Assessed),
}

impl Assessment {
    pub(super) const fn new() -> Self {
        Self::Surveying(Survey::NEW)
    }

    /// Works while the budget lasts.
    pub(super) fn step(
        &mut self,
        evidence: Evidence<'_>,
        index: usize,
        wants_length: bool,
        budget: &mut Budget,
    ) -> Option<()> {
        let task: &Task<'_> = evidence.task;
        let queue: &Queue = task.network.queues().get(index)?;
        let row: Option<&Row> = evidence.rows.get(index);
        while !budget.is_spent() {
            match self {
                Self::Surveying(_) => self.survey(evidence, index, budget)?,
                Self::Applying(assessed) => {
                    let Some(&rule) = Rule::ALL.get(assessed.next_rule) else { break };
                    let is_idle: bool = row.is_some_and(|row: &Row| !row.is(Flag::Live));
                    let row: Option<&Row> =
                        row.filter(|_: &&Row| task.has_closed_forms() || is_idle);
                    if task.has_closed_forms() || matches!(rule, Rule::Quotients) {
                        assessed.known.apply(
                            rule,
                            &Facts { queue, outline: assessed.outline, row, wants_length },
                        );
                    }
                    budget.spend(2 * Law::cost(queue.buffer()));
                    assessed.next_rule += 1;
                }
            }
        }
        Some(())
    }

    /// Out of line, so that a new [`Assessed`] is off the stack again before the rules run.
    #[inline(never)]
    fn survey(&mut self, evidence: Evidence<'_>, index: usize, budget: &mut Budget) -> Option<()> {
        let (network, Self::Surveying(survey)) = (evidence.task.network, &mut *self) else {
            return None;
        };
        let queue: &Queue = network.queues().get(index)?;
        let outline: Outline = match evidence.rows.get(index) {
            Some(row) => row.outline(),
            None if survey.step(network, index, budget)? => survey.outline(queue),
            None => return Some(()),
        };
        budget.spend(Survey::OUTLINE_COST);
        *self = Self::Applying(Assessed::new(queue, &outline, evidence.notes.get(index)));
        Some(())
    }

    /// The result, once every rule is applied.
    pub(super) const fn result(&self) -> Option<&Assessed> {
        match self {
            Self::Applying(assessed) if assessed.next_rule == Rule::ALL.len() => Some(assessed),
            _ => None,
        }
    }
}

impl Assessed {
    fn new(queue: &Queue, outline: &Outline, note: Option<&Note>) -> Self {
        let mut known: Knowledge = Knowledge::new(queue);
        let mut offered: Interval = Interval::between(queue.arrival().lo(), outline.peak);
        if let Some([noted @ .., noted_offered]) = note {
            let Means { full, busy, length, lost }: &mut Means = &mut known.means;
            for (mean, ends) in [full, busy, length, lost].iter_mut().zip(noted) {
                mean.narrow(Claim::new(notes::read(ends), Method::Chain));
            }
            offered.narrow(notes::read(noted_offered));
        }
        Self { outline: *outline, known, offered, next_rule: 0 }
    }

    pub(super) fn claim(&self, measure: Measure, task: &Task<'_>, queue: &Queue) -> Claim {
        let served: Interval = self.outline.served(queue);
        let Means { busy, lost, .. }: &Means = &self.known.means;
        if measure != Measure::Loss || task.moment.is_none() || lost.interval == Interval::ZERO {
            return self.known.claim(measure, served);
        }
        let rejoining: Interval = (served - self.outline.drain).max(Interval::ZERO) * busy.interval;
        lost.giving((lost.interval / (self.offered + rejoining)).intersect(Interval::UNIT))
    }

    fn means(&self) -> [Interval; Mean::COUNT] {
        let Means { full, busy, length, lost }: Means = self.known.means;
        [full.interval, busy.interval, length.interval, lost.interval, self.offered]
    }
}

/// The resumable sum of the assessments of a question's terms.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tally {
    assessment: Assessment,
    term: usize,
    /// Its winners are those of the widest term.
    pub(super) sum: Claim,
    widest: f64,
    /// The means of the term in focus.
    pub(super) means: [Interval; Mean::COUNT],
}

impl Tally {
    #[inline(never)]
    pub(super) const fn new() -> Self {
        Self {
            assessment: Assessment::new(),
            term: 0,
            sum: Claim::new(Interval::ZERO, Method::Range),
            widest: 0.0,
            means: [Interval::NON_NEGATIVE; Mean::COUNT],
        }
    }

    pub(super) const fn restart(&mut self) {
        *self = Self::new();
    }

    /// Returns whether the sum is complete.
    pub(super) fn step(
        &mut self,
        evidence: Evidence<'_>,
        focus: usize,
        budget: &mut Budget,
    ) -> Option<bool> {
        let (queues, measure): (&[usize], Measure) = evidence.task.question.terms();
        let index: usize = *queues.get(self.term)?;
        let Some(assessed) = self.assessment.result() else {
            return self
                .assessment
                .step(evidence, index, measure.needs_length(), budget)
                .map(|()| false);
        };
        budget.spend(8);
        let claim: Claim =
            assessed.claim(measure, evidence.task, evidence.task.network.queues().get(index)?);
        let width: f64 = claim.interval.width();
        if width >= self.widest {
            (self.widest, self.sum.winners) = (width, claim.winners);
        }
        self.sum.interval += claim.interval;
        if self.term == focus {
            self.means = assessed.means();
        }
        self.assessment = Assessment::new();
        self.term += 1;
        Some(self.term == queues.len())
    }
}
