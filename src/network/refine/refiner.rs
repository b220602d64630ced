//! The state machine behind a refinement.

use super::Question;
use super::assess::{Assessed, Assessment, Evidence, Tally};
use super::build::{Builder, Built, Source};
use super::ladder::{self, Ladder};
use super::lattice::Store;
use super::notes::{self, Mean, Note};
use super::plan::{Order, Plan, Planner};
use super::setting::Task;
use super::solve::{Setup, Solve};
use crate::answer::Bound;
use crate::error::{Error, ErrorKind};
use crate::interval::Interval;
use crate::network::flows::Flows;
use crate::network::measures::{Claim, Measures, Method, Winners};
use crate::network::model::Network;
use crate::network::table::{Row, cut_table, view_table};
use crate::queue::{Measure, Queue, poisson};
use crate::work::{Budget, Goal, Status, Word};

#[derive(Clone, Copy, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box it in")]
#[repr(u32)]
enum Stage {
    /// Fills the table, if there is room for it.
    Flows(Flows),
    /// Stops, or starts on the next chain.
    Decide,
    Plan(Planner),
    Build {
        builder: Builder,
        precision: f64,
        /// No larger chain fits.
        is_largest: bool,
    },
    Solve(Solve),
    Ended(Status),
}

/// The workspace, once the table is filled.
struct Parts<'w> {
    rows: &'w mut [Row],
    notes: &'w mut [Note],
    store: Store<'w>,
    /// For the solver.
    room: &'w mut [Word],
}

impl<'w> Parts<'w> {
    fn cut(network: Network<'_>, workspace: &'w mut [Word]) -> Option<Self> {
        let queues: usize = network.queues().len();
        let (rows, rest): (&mut [Row], &mut [Word]) = cut_table(workspace, queues)?;
        let (notes, rest): (&mut [Note], &mut [Word]) = notes::cut(rest, queues)?;
        let (store, room): (Store<'_>, &mut [Word]) = Store::cut(network, rest)?;
        Some(Self { rows, notes, store, room })
    }
}

/// A refinement that borrows nothing. Every step must get the same network and workspace, and the
/// same checked question until the next [`ask`](Self::ask).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Refiner {
    goal: Goal,
    answer: Claim,
    has_table: bool,
    has_notes: bool,
    stage: Stage,
    /// Runs before the stage goes on, whenever something new is known.
    tally: Tally,
    is_tallying: bool,
    ladder: Ladder,
}

impl Refiner {
    /// Forgets everything, as a changed network requires.
    #[inline(never)]
    pub(crate) const fn new(goal: Goal) -> Self {
        Self {
            goal,
            answer: Claim::new(Interval::NON_NEGATIVE, Method::Range),
            has_table: false,
            has_notes: false,
            stage: Stage::Flows(Flows::NEW),
            tally: Tally::new(),
            is_tallying: false,
            ladder: Ladder::NEW,
        }
    }

    /// Starts on another question about the same network.
    pub(crate) const fn ask(&mut self, goal: Goal) {
        self.goal = goal;
        self.answer = Claim::new(Interval::NON_NEGATIVE, Method::Range);
        self.ladder = Ladder::NEW;
        if !matches!(self.stage, Stage::Flows(_)) {
            self.decide_after_tally();
        }
    }

    /// Forgets everything but the goal, in place.
    pub(crate) const fn restart(&mut self) {
        (self.has_table, self.has_notes, self.is_tallying) = (false, false, false);
        self.stage = Stage::Flows(Flows::NEW);
        self.ask(self.goal);
    }

    pub(crate) const fn bound(&self) -> Bound {
        poisson(self.answer.interval)
    }

    pub(crate) const fn winners(&self) -> Winners {
        self.answer.winners
    }

    /// Works on a question about the long run.
    pub(crate) fn step(
        &mut self,
        network: Network<'_>,
        question: Question<'_>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Status {
        self.work(&Task::new(network, question), workspace, budget)
    }

    pub(super) fn work(
        &mut self,
        task: &Task<'_>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Status {
        loop {
            if let Stage::Ended(status) = self.stage {
                return status;
            }
            if budget.is_spent() {
                return Status::Running;
            }
            if self.advance(task, workspace, budget).is_none() {
                self.stage = Stage::Ended(Status::Exhausted);
            }
        }
    }

    /// `None` means that there is no way on.
    ///
    /// The solvers leave little of the stack, so all other work is kept in frames of its own.
    fn advance(
        &mut self,
        task: &Task<'_>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Option<()> {
        match &mut self.stage {
            _ if self.is_tallying => self.add_up(task, workspace, budget),
            Stage::Flows(_) => self.fill_table(task, workspace, budget),
            Stage::Decide => self.decide(task, budget),
            Stage::Solve(solve) => {
                let Parts { store, room, .. }: Parts<'_> = Parts::cut(task.network, workspace)?;
                let has_ended: Option<bool> = solve.step(task, &store, room, budget);
                self.harvest(task, workspace, has_ended)
            }
            _ => self.work_towards_chain(task, workspace, budget),
        }
    }

    #[inline(never)]
    fn add_up(&mut self, task: &Task<'_>, workspace: &[Word], budget: &mut Budget) -> Option<()> {
        if self.tally.step(self.evidence(task, workspace), self.ladder.term, budget)? {
            self.answer.narrow(self.tally.sum);
            self.is_tallying = false;
        }
        Some(())
    }

    #[inline(never)]
    fn fill_table(
        &mut self,
        task: &Task<'_>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Option<()> {
        if let Stage::Flows(flows) = &mut self.stage
            && let Some((rows, spare)) = cut_table(workspace, task.network.queues().len())
        {
            let starts_busy =
                |queue: usize| -> bool { task.start.length(task.network, queue) != Some(0) };
            flows.step(task.network, rows, spare, &starts_busy, budget)?;
            self.has_table = flows.is_done();
            if !self.has_table {
                return Some(());
            }
        }
        self.decide_after_tally();
        Some(())
    }

    #[inline(never)]
    fn decide(&mut self, task: &Task<'_>, budget: &mut Budget) -> Option<()> {
        budget.spend(8);
        if self.goal.is_reached(self.answer.interval) {
            self.stage = Stage::Ended(Status::Reached);
            return Some(());
        }
        if self.ladder.is_round_over {
            self.ladder = self.ladder.next_round(self.precision(task, task.scheme.is_some()))?;
        }
        self.stage = Stage::Plan(Planner::NEW);
        self.has_table.then_some(())
    }

    /// Notes what the solver has proven. `has_ended` is `None` if it refused the chain.
    #[inline(never)]
    fn harvest(
        &mut self,
        task: &Task<'_>,
        workspace: &mut [Word],
        has_ended: Option<bool>,
    ) -> Option<()> {
        let Stage::Solve(solve) = &mut self.stage else { return None };
        let terms: &[usize] = task.question.terms().0;
        if has_ended.is_some() && solve.take_news() {
            let target: usize = *terms.get(self.ladder.term)?;
            let note: &mut Note = Parts::cut(task.network, workspace)?.notes.get_mut(target)?;
            notes::narrow(note, &solve.proven(task, task.network.queues().get(target)?));
            self.tally.restart();
            self.is_tallying = true;
        }
        if has_ended != Some(false) {
            self.ladder.advance(terms.len(), solve.is_two_sided());
            self.decide_after_tally();
        }
        Some(())
    }

    #[inline(never)]
    fn work_towards_chain(
        &mut self,
        task: &Task<'_>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Option<()> {
        let Parts { rows, notes, mut store, room }: Parts<'_> =
            Parts::cut(task.network, workspace)?;
        if !self.has_notes {
            notes.fill(notes::BLANK);
            budget.spend(notes.len() as u64 / 4);
            self.has_notes = true;
        }
        let terms: &[usize] = task.question.terms().0;
        let Ladder { term, side, limit, .. }: Ladder = self.ladder;
        let order: Order<'_> =
            Order { task, target: *terms.get(term)?, side, limit, room: room.len() };
        if self.prepare(&order, rows, &mut store, room, budget).is_none() {
            self.ladder.advance(terms.len(), false);
            self.decide_after_tally();
        }
        Some(())
    }

    /// Plans and builds a chain. `None` means that there is none worth solving.
    fn prepare(
        &mut self,
        order: &Order<'_>,
        rows: &mut [Row],
        store: &mut Store<'_>,
        room: &mut [Word],
        budget: &mut Budget,
    ) -> Option<()> {
        let task: &Task<'_> = order.task;
        if let Stage::Plan(planner) = &mut self.stage
            && planner.step(order, rows, budget)?
        {
            let plan: Plan = planner.plan;
            let precision: f64 = self.precision(task, plan.is_whole || task.scheme.is_some());
            let is_wanted: bool = self.wanted(task, precision).contains(&true);
            (is_wanted && self.ladder.accepts(&plan, precision)).then_some(())?;
            let builder: Builder = Builder::new(order.target, order.side);
            self.stage = Stage::Build { builder, precision, is_largest: !plan.is_capped };
        } else if let Stage::Build { builder, precision, is_largest } = &mut self.stage
            && builder.step(Source { network: task.network, rows }, store, budget)?
        {
            let (built, precision): (Built, f64) = (builder.built, *precision);
            let spare: Option<&mut [Word]> = is_largest.then_some(room);
            let setup: Option<Setup> =
                Setup::new(built, order, store, precision, self.wanted(task, precision), spare);
            self.begin_solve(setup.as_ref()?, task)?;
            budget.spend(64);
        }
        Some(())
    }

    #[inline(never)]
    fn begin_solve(&mut self, setup: &Setup, task: &Task<'_>) -> Option<()> {
        self.stage = Stage::Solve(Solve::new(setup, task)?);
        Some(())
    }

    const fn decide_after_tally(&mut self) {
        self.stage = Stage::Decide;
        self.tally.restart();
        self.is_tallying = true;
    }

    fn precision(&self, task: &Task<'_>, is_last: bool) -> f64 {
        ladder::precision(self.goal, task, self.answer.interval, is_last)
    }

    /// The means of the term in hand that the question needs, and that are not yet precise enough.
    fn wanted(&self, task: &Task<'_>, precision: f64) -> [bool; Mean::COUNT] {
        let measure: Measure = task.question.terms().1;
        let mut wanted: [bool; Mean::COUNT] = [false; Mean::COUNT];
        for ((is_wanted, mean), known) in wanted.iter_mut().zip(&Mean::ALL).zip(&self.tally.means) {
            *is_wanted = mean.enters(measure, task.moment.is_some()) && !known.is_within(precision);
        }
        wanted
    }

    /// All that is proven about one queue. Not resumable.
    pub(super) fn measures(
        &self,
        task: &Task<'_>,
        workspace: &[Word],
        index: usize,
    ) -> Result<Measures, Error> {
        let queue: &Queue = task.network.queue(index)?;
        let (mut assessment, mut budget): (Assessment, Budget) =
            (Assessment::new(), Budget::UNLIMITED);
        let assessed: &Assessed = assessment
            .step(self.evidence(task, workspace), index, true, &mut budget)
            .and_then(|()| assessment.result())
            .ok_or(Error::new(ErrorKind::Unknown, &"queue"))?;
        Ok(Measures::from_fn(|measure: Measure| {
            let mut claim: Claim = assessed.claim(measure, task, queue);
            if task.question == Question::Queue(index, measure) {
                claim.narrow(self.answer);
            }
            claim
        }))
    }

    fn evidence<'a>(&self, task: &'a Task<'a>, workspace: &'a [Word]) -> Evidence<'a> {
        let queues: usize = task.network.queues().len();
        let (rows, rest): (&[Row], &[Word]) = match view_table(workspace, queues) {
            Some(parts) if self.has_table => parts,
            _ => (&[], &[]),
        };
        let notes: &[Note] =
            if self.has_notes { notes::view(rest, queues).unwrap_or(&[]) } else { &[] };
        Evidence { task, rows, notes }
    }
}
