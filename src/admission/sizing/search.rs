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

/// How a search ended.
#[derive(Clone, Copy, Debug)]
enum End {
    Found,
    Impossible,
    Unproven,
}

/// Finds neighbouring positions where the steering targets fail and pass, then checks the rest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Search {
    pub(super) dial: Dial,
    position: u64,
    stride: u64,
    /// The safest position known to fail.
    failed: Option<u64>,
    /// The most ambitious position known to pass.
    passed: Option<u64>,
    /// Positions below this are proven to violate a target.
    ruled_out: u64,
    has_others: bool,
    /// Counts down once the steering is done.
    scans_left: Option<u8>,
    end: Option<End>,
    /// The one that ended the search, or until then the one at `passed`.
    finding: Option<Finding>,
}

impl Search {
    /// The work of moving to the next value, in budget units.
    pub(super) const COST: u64 = 8;

    /// Starts near `guess`, which is `None` if no target steers. `has_others` says that some do not.
    #[inline(never)]
    pub(super) fn new(dial: &Dial, guess: Option<f32>, has_others: bool) -> Self {
        Self {
            dial: *dial,
            position: guess.map_or(0, |guess: f32| dial.position(guess)),
            stride: 1,
            failed: None,
            passed: None,
            ruled_out: 0,
            has_others,
            scans_left: guess.is_none().then_some(SCAN_LENGTH),
            end: None,
            finding: None,
        }
    }

    /// The whole search for one target that falls with the dial.
    pub(super) fn falling(
        dial: &Dial,
        guess: f32,
        finding_at: &mut dyn FnMut(f64) -> Finding,
    ) -> Outcome {
        let mut search: Self = Self::new(dial, Some(guess), false);
        loop {
            search.report(&finding_at(search.value()), Trend::Falls);
            if let Some(outcome) = search.outcome() {
                return outcome;
            }
        }
    }

    /// The value to try next.
    pub(super) fn value(&self) -> f64 {
        self.dial.value(self.position)
    }

    pub(super) const fn has_ended(&self) -> bool {
        self.end.is_some()
    }

    #[inline(never)]
    pub(super) fn outcome(&self) -> Option<Outcome> {
        let finding: &Finding = self.finding.as_ref()?;
        Some(match self.end? {
            End::Found => Outcome::Found { value: self.value(), finding: *finding },
            End::Impossible => Outcome::Impossible(*finding),
            End::Unproven => Outcome::Unproven(*finding),
        })
    }

    /// The best value certified so far. Targets that do not steer are checked only at the end.
    pub(super) fn certified(&self) -> Option<(f64, Finding)> {
        let position: u64 = match self.end {
            Some(End::Found) => self.position,
            None if !self.has_others => self.passed?,
            _ => return None,
        };
        Some((self.dial.value(position), self.finding?))
    }

    /// Whether a target with this trend is to be checked there.
    pub(super) const fn wants(&self, trend: Trend) -> bool {
        self.scans_left.is_some() || trend.steers()
    }

    /// Takes the first wanted target that is not met there, or else the closest, with its trend.
    pub(super) fn report(&mut self, finding: &Finding, trend: Trend) {
        let verdict: Verdict = finding.verdict();
        self.end = self.advance(verdict, trend);
        let has_failed: bool = matches!(self.end, Some(End::Impossible | End::Unproven));
        if verdict == Verdict::Met || has_failed {
            self.finding = Some(*finding);
        }
    }

    fn advance(&mut self, verdict: Verdict, trend: Trend) -> Option<End> {
        if verdict == Verdict::Violated {
            match trend {
                Trend::Constant => return Some(End::Impossible),
                Trend::Rises if self.ruled_out >= self.position => return Some(End::Impossible),
                Trend::Rises => return Some(End::Unproven),
                Trend::Falls => self.ruled_out = self.ruled_out.max(self.position + 1),
                _ if self.ruled_out == self.position => self.ruled_out += 1,
                _ => {}
            }
        }
        match self.scans_left {
            Some(_) if verdict == Verdict::Met => Some(End::Found),
            Some(left) if left > 0 && self.position < self.dial.last_position() => {
                self.scans_left = Some(left - 1);
                self.position += 1;
                None
            }
            Some(_) => Some(self.failure()),
            None => self.steer(verdict),
        }
    }

    /// Gallops away from the guess until the verdict changes, then bisects.
    fn steer(&mut self, verdict: Verdict) -> Option<End> {
        *(if verdict == Verdict::Met { &mut self.passed } else { &mut self.failed }) =
            Some(self.position);
        let last: u64 = self.dial.last_position();
        self.position = match (self.failed, self.passed) {
            (Some(failed), Some(passed)) if passed - failed > 1 => failed.midpoint(passed),
            (None, Some(passed)) if passed > 0 => passed.saturating_sub(self.stride),
            (_, Some(passed)) => {
                (self.position, self.scans_left) = (passed, Some(SCAN_LENGTH));
                return (!self.has_others).then_some(End::Found);
            }
            (_, None) if self.position < last => (self.position + self.stride).min(last),
            (_, None) => return Some(self.failure()),
        };
        // No dial is longer than 2^53, so the gallop ends long before this could wrap.
        self.stride <<= 1;
        None
    }

    const fn failure(&self) -> End {
        if self.ruled_out > self.dial.last_position() { End::Impossible } else { End::Unproven }
    }
}
