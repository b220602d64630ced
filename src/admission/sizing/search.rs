//! The search over a dial's positions, apart from what is measured at each.

use super::dial::{Dial, Outcome};
use crate::admission::decision::Finding;
use crate::answer::Verdict;

/// How many further positions are tried for a target whose trend is unknown.
const SCAN_LENGTH: u8 = 32;

/// What a safer position (more buffer, more service, less traffic) does to a target's measure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Trend {
    /// Proven never to rise.
    Falls,
    /// Expected to fall. It may steer the search, but rules nothing out.
    LikelyFalls,
    /// Proven never to fall.
    Rises,
    /// Proven not to depend on the dial.
    Constant,
    Unknown,
}

impl Trend {
    pub(super) const fn steers(self) -> bool {
        matches!(self, Self::Falls | Self::LikelyFalls)
    }
}

/// Finds neighbouring positions where the steering targets fail and pass, then checks the rest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Search {
    dial: Dial,
    position: u64,
    stride: u64,
    /// The safest position known to fail.
    failed: Option<u64>,
    /// The most ambitious position known to pass.
    passed: Option<(u64, Finding)>,
    /// Positions below this are proven to violate a target.
    ruled_out: u64,
    has_others: bool,
    /// Counts down once the steering is done.
    scans_left: Option<u8>,
}

impl Search {
    /// The work of moving to the next value, in budget units.
    pub(super) const COST: u64 = 8;

    /// Starts near `guess`, given the trend of each target.
    pub(super) fn new(dial: Dial, guess: f32, trends: impl Iterator<Item = Trend> + Clone) -> Self {
        let steered: bool = trends.clone().any(Trend::steers);
        Self {
            dial,
            position: if steered { dial.position(guess) } else { 0 },
            stride: 1,
            failed: None,
            passed: None,
            ruled_out: 0,
            has_others: !trends.into_iter().all(Trend::steers),
            scans_left: (!steered).then_some(SCAN_LENGTH),
        }
    }

    /// The whole search for one target that falls with the dial.
    pub(super) fn falling(
        dial: Dial,
        guess: f32,
        finding_at: &mut dyn FnMut(f64) -> Finding,
    ) -> Outcome {
        let mut search: Self = Self::new(dial, guess, core::iter::once(Trend::Falls));
        loop {
            if let Some(outcome) = search.report(finding_at(search.value()), Trend::Falls) {
                return outcome;
            }
        }
    }

    /// The value to try next.
    pub(super) fn value(&self) -> f64 {
        self.dial.value(self.position)
    }

    /// The best value certified so far. Targets that do not steer are checked only at the end.
    pub(super) fn certified(&self) -> Option<(f64, Finding)> {
        let (position, finding): (u64, Finding) =
            self.passed.filter(|_: &(u64, Finding)| !self.has_others)?;
        Some((self.dial.value(position), finding))
    }

    /// Whether a target with this trend is to be checked there.
    pub(super) const fn wants(&self, trend: Trend) -> bool {
        self.scans_left.is_some() || trend.steers()
    }

    /// Takes the first wanted target that is not met there, or else the closest, with its trend.
    pub(super) fn report(&mut self, finding: Finding, trend: Trend) -> Option<Outcome> {
        let verdict: Verdict = finding.verdict();
        if verdict == Verdict::Violated {
            match trend {
                Trend::Constant => return Some(Outcome::Impossible(finding)),
                Trend::Rises if self.ruled_out >= self.position => {
                    return Some(Outcome::Impossible(finding));
                }
                Trend::Rises => return Some(Outcome::Unproven(finding)),
                Trend::Falls => self.ruled_out = self.ruled_out.max(self.position + 1),
                _ if self.ruled_out == self.position => self.ruled_out += 1,
                _ => {}
            }
        }
        match self.scans_left {
            Some(_) if verdict == Verdict::Met => {
                Some(Outcome::Found { value: self.value(), finding })
            }
            Some(left) if left > 0 && self.position < self.dial.last_position() => {
                self.scans_left = Some(left - 1);
                self.position += 1;
                None
            }
            Some(_) => Some(self.failure(finding)),
            None => self.steer(finding),
        }
    }

    /// Gallops away from the guess until the verdict changes, then bisects.
    fn steer(&mut self, finding: Finding) -> Option<Outcome> {
        if finding.verdict() == Verdict::Met {
            self.passed = Some((self.position, finding));
        } else {
            self.failed = Some(self.position);
        }
        let last: u64 = self.dial.last_position();
        self.position = match (self.failed, self.passed) {
            (Some(failed), Some((passed, _))) if passed - failed > 1 => failed.midpoint(passed),
            (None, Some((passed, _))) if passed > 0 => passed.saturating_sub(self.stride),
            (_, Some((passed, _))) if self.has_others => {
                self.scans_left = Some(SCAN_LENGTH);
                passed
            }
            (_, Some((passed, finding))) => {
                return Some(Outcome::Found { value: self.dial.value(passed), finding });
            }
            (_, None) if self.position < last => {
                self.position.saturating_add(self.stride).min(last)
            }
            (_, None) => return Some(self.failure(finding)),
        };
        self.stride = self.stride.saturating_mul(2);
        None
    }

    const fn failure(&self, finding: Finding) -> Outcome {
        if self.ruled_out > self.dial.last_position() {
            Outcome::Impossible(finding)
        } else {
            Outcome::Unproven(finding)
        }
    }
}
