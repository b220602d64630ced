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
    closest: Option<Finding>,
}

impl Review {
    pub(super) const NEW: Self =
        Self { refiner: Refiner::new(Goal::TIGHTEST), position: 0, is_asked: false, closest: None };

    /// Starts again in place: a review is too large to build on a small stack.
    pub(super) const fn restart(&mut self) {
        *self = Self::NEW;
    }

    /// Ends with the first target that is not met, or else the one with least to spare.
    pub(super) fn step<'t>(
        &mut self,
        network: Network<'_>,
        targets: impl Iterator<Item = &'t Target>,
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Option<Finding> {
        for target in targets.skip(self.position) {
            if !self.is_asked {
                self.refiner.ask(target.goal());
                self.is_asked = true;
            }
            let mut path: [usize; Target::MAX_PATH] = [0; Target::MAX_PATH];
            let question: Question<'_> = target.question(&mut path);
            if self.refiner.step(network, question, workspace, budget).is_running() {
                return None;
            }
            let finding: Finding = Finding::new(*target, self.refiner.bound());
            if finding.verdict() != Verdict::Met {
                return Some(finding);
            }
            self.closest =
                Some(self.closest.map_or(finding, |closest: Finding| closest.closer(finding)));
            self.position += 1;
            self.is_asked = false;
        }
        self.closest
    }

    /// What is known so far of the target in hand.
    pub(super) fn so_far(&self, targets: &[Target]) -> Option<Finding> {
        Some(Finding::new(*targets.get(self.position)?, self.refiner.bound()))
    }
}
