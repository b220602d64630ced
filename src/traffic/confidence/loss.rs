//! Confidence intervals for a loss rate that was counted.

use super::binomial::Limit;
use super::{ConfidenceInterval, risk_of};
use crate::error::{Error, ErrorKind};
use crate::interval::Interval;
use crate::traffic::distribution::Side;

/// A count of lost packets among offered ones, from which to infer the chance of a loss.
///
/// **Losses cluster:** a full buffer drops many packets in a row. Treating them as independent then
/// gives an interval that is far too narrow, so each method names what it assumes. Both also assume
/// that the number of packets to count was fixed beforehand, and neither foretells a change.
///
/// ```
/// let counted = qbound::traffic::ObservedLoss::new(0, 1_000_000)?;
/// assert!(counted.if_independent(0.99)?.hi() < 6e-6);
/// assert!(counted.if_clustered(1000, 0.99)?.hi() > 5e-3);
/// # Ok::<(), qbound::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct ObservedLoss {
    lost: u64,
    offered: u64,
}

impl ObservedLoss {
    /// `lost` packets out of `offered`. To count bytes instead, give the cluster in bytes too.
    ///
    /// # Errors
    /// More were lost than offered.
    pub const fn new(lost: u64, offered: u64) -> Result<Self, Error> {
        if lost > offered {
            return Err(Error::new(ErrorKind::Inconsistent, &"lost: it is above `offered`"));
        }
        Ok(Self { lost, offered })
    }

    /// **Assumption.** Each packet is lost independently, with the same chance. That fits bit
    /// errors or random drop, and does not fit a buffer that overflows.
    ///
    /// **Why it holds.** It contains the Clopper-Pearson interval, whose tails it bounds from above.
    ///
    /// **Cost.** About 4,000 units.
    ///
    /// # Errors
    /// `level` is not strictly between 0 and 1.
    pub fn if_independent(&self, level: f64) -> Result<ConfidenceInterval, Error> {
        interval(level, |side: Side, risk: f64| {
            Limit::binomial(self.lost, self.offered, side, risk)
        })
    }

    /// **Assumption.** The packets fall into independent groups of at most `cluster`, or else
    /// packets that far apart are independent of each other. Within that reach, losses may depend
    /// on each other in any way. Choose it well above the packets of the longest busy period;
    /// traffic with long memory has no such number.
    ///
    /// **Why it holds.** Hoeffding's bound holds with the counts divided by `cluster`, because a
    /// cluster that is lost whole or not at all is the worst case.
    ///
    /// **Cost.** About 4,000 units.
    ///
    /// # Errors
    /// `cluster` is zero, or `level` is not strictly between 0 and 1.
    pub fn if_clustered(&self, cluster: u64, level: f64) -> Result<ConfidenceInterval, Error> {
        if cluster == 0 {
            return Err(Error::new(ErrorKind::Zero, &"cluster"));
        }
        interval(level, |side: Side, risk: f64| {
            // Each count is rounded the way that weakens the evidence.
            let (hits, trials): (u64, u64) = match side {
                Side::Lower => (self.lost / cluster, self.offered.div_ceil(cluster)),
                Side::Upper => (self.lost.div_ceil(cluster), self.offered / cluster),
            };
            Limit::bounded(hits.min(trials), trials, side, risk)
        })
    }
}

fn interval(level: f64, limit: impl Fn(Side, f64) -> Limit) -> Result<ConfidenceInterval, Error> {
    let risk: f64 = risk_of(level)? / 2.0;
    let (lo, hi): (f64, f64) =
        (limit(Side::Lower, risk).finish(), limit(Side::Upper, risk).finish());
    Ok(ConfidenceInterval::new(Interval::between(lo, hi), level))
}
