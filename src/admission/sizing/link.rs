//! Sizing a link for a distribution of bytes per slot.

use super::dial::{Dial, Outcome};
use super::guess;
use super::search::{Search, Trend};
use super::trial::Trial;
use crate::admission::decision::Finding;
use crate::admission::target::Target;
use crate::answer::Assumption;
use crate::error::Error;
use crate::interval::Interval;
use crate::link::{Link, Solver};
use crate::traffic::Distribution;
use crate::work::{Budget, Word};

/// Sizes `link` for traffic in any order, by O(log steps) calls of [`Link::any_order_loss`].
///
/// No buffer helps against the worst order, so size the service rate or the extra traffic.
///
/// # Errors
/// `max_loss` is not from 0 to 1.
pub fn any_order(
    link: Link,
    traffic: &Distribution<'_>,
    max_loss: f64,
    dial: Dial,
) -> Result<Outcome, Error> {
    let target: Target = Target::link_loss(max_loss)?;
    Ok(Search::falling(&dial, first_guess(link, traffic, &target, dial), &mut |value: f64| {
        let trial: Trial = Trial::new(dial.quantity, value, link);
        let loss: Interval =
            trial.link.map_or(Interval::UNIT, |link: Link| link.any_order_loss(traffic).interval());
        Finding::new(target, trial.loss(loss, Assumption::AnyOrder))
    }))
}

/// A job that sizes a link for independent slots.
///
/// Each of the O(log steps) values tried costs an [`Independent`](crate::link::Independent) job,
/// within the workspace.
///
/// ```
/// use qbound::admission::sizing::{Dial, LinkSizing};
/// use qbound::{Budget, link::Link, traffic::Distribution, words};
///
/// let traffic = Distribution::from_counts(&[0, 2000], &[2, 1])?;
/// let (link, dial) = (Link::new(1000.0, 0.0)?, Dial::buffer(1000.0, 1e6)?);
/// let mut workspace = [0; words(8192)];
/// let mut job = LinkSizing::new(link, &traffic, 1e-6, dial, &mut workspace)?;
/// assert_eq!(job.step(Budget::UNLIMITED).and_then(|outcome| outcome.value()), Some(18_000.0));
/// # Ok::<(), qbound::Error>(())
/// ```
#[derive(Debug)]
pub struct LinkSizing<'a> {
    link: Link,
    traffic: Distribution<'a>,
    target: Target,
    workspace: &'a mut [Word],
    search: Search,
    solver: Option<Solver>,
}

impl<'a> LinkSizing<'a> {
    /// Starts to size `link`. Any workspace will do; a larger one certifies closer values.
    ///
    /// # Errors
    /// `max_loss` is not from 0 to 1.
    pub fn new(
        link: Link,
        traffic: &Distribution<'a>,
        max_loss: f64,
        dial: Dial,
        workspace: &'a mut [Word],
    ) -> Result<Self, Error> {
        let target: Target = Target::link_loss(max_loss)?;
        let guess: f32 = first_guess(link, traffic, &target, dial);

        Ok(Self {
            link,
            traffic: *traffic,
            target,
            workspace,
            search: Search::new(&dial, Some(guess), false),
            solver: None,
        })
    }

    /// Works for about `budget`. `None` until the search has ended.
    #[inline(never)]
    pub fn step(&mut self, mut budget: Budget) -> Option<Outcome> {
        while !self.search.has_ended() && !budget.is_spent() {
            let trial: Trial =
                Trial::new(self.search.dial.quantity, self.search.value(), self.link);
            let loss: Interval = match trial.link {
                Some(link) => self.solve(link, &mut budget)?,
                None => Interval::UNIT,
            };
            let finding: Finding =
                Finding::new(self.target, trial.loss(loss, Assumption::IndependentSlots));
            self.search.report(&finding, Trend::Falls);
            self.solver = None;
            budget.spend(Search::COST);
        }
        self.search.outcome()
    }

    /// For a job stopped early: the best value so far that is proven to meet every target.
    pub fn so_far(&self) -> Option<(f64, Finding)> {
        self.search.certified()
    }

    fn solve(&mut self, link: Link, budget: &mut Budget) -> Option<Interval> {
        let solver: &mut Solver = self.target.loss_solver(link, &mut self.solver);
        let is_running: bool = solver.step(&self.traffic, self.workspace, budget).is_running();
        (!is_running).then(|| solver.bound())
    }
}

fn first_guess(link: Link, traffic: &Distribution<'_>, target: &Target, dial: Dial) -> f32 {
    let mean: f32 = traffic.mean().lo() as f32;
    guess::for_link(dial.quantity, link.service() as f32, link.buffer() as f32, mean, target)
}
