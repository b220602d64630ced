//! Checking a network against a list of targets, one after another and in steps.

use super::decision::Finding;
use super::target::Target;
use crate::answer::Verdict;
use crate::network::{Network, Question, Refiner};
use crate::work::{Budget, Goal, Word};

/// A check in progress. Every step must get the same network, targets and workspace.
#[derive(Clone, Copy, Debug)]
pub(super) struct Review {
    refiner: Refiner,
    /// The position of the target in hand.
    position: usize,
    is_asked: bool,
    /// The finding that outranks the others so far.
    worst: Option<Finding>,
}

impl Review {
    #[inline(never)]
    pub(super) const fn new() -> Self {
        Self { refiner: Refiner::new(Goal::TIGHTEST), position: 0, is_asked: false, worst: None }
    }

    /// Starts again in place: a review is too large to build on a small stack.
    pub(super) const fn restart(&mut self) {
        self.refiner.restart();
        (self.position, self.is_asked, self.worst) = (0, false, None);
    }

    /// Ends with the first wanted target that is not met, or else the one with least to spare.
    pub(super) fn step(
        &mut self,
        network: Network<'_>,
        targets: &[Target],
        is_wanted: &dyn Fn(&Target) -> bool,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Option<&Finding> {
        while let Some(target) = targets.get(self.position) {
            if is_wanted(target) {
                if !core::mem::replace(&mut self.is_asked, true) {
                    self.refiner.ask(target.goal());
                }
                let mut path: [usize; Target::MAX_PATH] = [0; Target::MAX_PATH];
                let question: Question<'_> = target.question(&mut path);
                if self.refiner.step(network, question, workspace, budget).is_running() {
                    return None;
                }
                if !self.is_met(target) {
                    break;
                }
            }
            (self.position, self.is_asked) = (self.position + 1, false);
        }
        self.worst()
    }

    /// Out of line, so that the finding is not on the stack beside the solvers.
    #[inline(never)]
    fn is_met(&mut self, target: &Target) -> bool {
        Finding::new(*target, self.refiner.bound()).rank(&mut self.worst) == Verdict::Met
    }

    /// What [`step`](Self::step) ended with.
    pub(super) const fn worst(&self) -> Option<&Finding> {
        self.worst.as_ref()
    }

    /// What is known so far of the target in hand.
    pub(super) fn so_far(&self, targets: &[Target]) -> Option<Finding> {
        Some(Finding::new(*targets.get(self.position)?, self.refiner.bound()))
    }
}
