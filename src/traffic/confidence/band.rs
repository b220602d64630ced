//! A confidence band: two histograms between which the source of a sample lies.

use core::f64::consts::LN_2;

use super::binomial::Limit;
use super::{ConfidenceInterval, risk_of};
use crate::error::{self, Error, ErrorKind};
use crate::interval::Interval;
use crate::interval::round::div_up;
use crate::traffic::distribution::{Distribution, Order, Side};
use crate::traffic::table::{Piece, Table};
use crate::work::{Budget, Status, Word};

/// The total weight of each table. Weights are whole numbers, so their differences are exact.
const TOTAL: f64 = (1_u64 << 52) as f64;

/// A job that brackets the *source* of a sample of slots, with a stated confidence.
///
/// Bounds on a histogram treat it as the truth, so 6,000 slots can seem to prove a loss of 1e-9.
/// The band allows for what so few slots may have missed. Give it to
/// [`link::Sampled`](crate::link::Sampled) for a link's measures.
///
/// ```
/// use qbound::Budget;
/// use qbound::traffic::{ConfidenceBand, Distribution};
///
/// let sample = Distribution::from_counts(&[0, 1500], &[4000, 2000])?;
/// let mut workspace = [0; ConfidenceBand::words(2)];
/// let mut band = ConfidenceBand::new(&sample, 9000.0, 0.99, &mut workspace)?;
/// band.step(Budget::UNLIMITED);
/// // No slot above 1,500 bytes was seen, yet one in a thousand may be.
/// assert!(band.share_above(1500.0)?.hi() > 0.001);
/// # Ok::<(), qbound::Error>(())
/// ```
///
/// **Assumption.** The slots are independent draws from one distribution, none can exceed `peak`,
/// and their number was fixed beforehand. The level then holds for everything drawn from one band
/// together. Each new band, such as one on a longer sample, runs the risk again.
///
/// **Why it holds.** Half of the risk goes to the Dvoretzky-Kiefer-Wolfowitz band, which is tight
/// in the middle. The rest goes to binomial limits at the `k`th largest slot, in shares that fall
/// as `1 / k^2`. Those are tight in the tail: they narrow as `1 / slots`, not as its root.
///
/// **Cost.** About 3,000 units for each value or bin, and it grows with the logarithm of the slots.
#[derive(Debug)]
pub struct ConfidenceBand<'a> {
    sample: Table<'a>,
    workspace: &'a mut [Word],
    slots: u64,
    level: f64,
    risk: f64,
    /// At least the half-width of the Dvoretzky-Kiefer-Wolfowitz band.
    margin: Interval,
    /// The groups of the sample's rows, and the rows in each.
    groups: usize,
    group_rows: usize,
    /// The work runs from the largest slots down. These rows are not yet counted.
    rows_left: usize,
    counted: u64,
    /// The range of the slots in the group being counted.
    range: Option<Interval>,
    stage: Stage,
    lower: Edge,
    upper: Edge,
}

#[derive(Clone, Copy, Debug)]
enum Stage {
    Count { group: usize },
    Search { group: usize, side: Side, limit: Limit },
    Ended(Status),
}

/// One table so far: its lowest value, the weight at or above that, and their moment.
#[derive(Clone, Copy, Debug)]
struct Edge {
    value: f64,
    weight: f64,
    mean: Interval,
}

impl<'a> ConfidenceBand<'a> {
    /// The workspace for a sample of `values` values or bins. With less, neighbours are merged.
    pub const fn words(values: usize) -> usize {
        values.saturating_add(2).saturating_mul(4)
    }

    /// A band around `sample`, for a source that sends at most `peak` bytes in a slot: what its
    /// ports can carry, if no less is known. `level` is the confidence, such as 0.99.
    ///
    /// # Errors
    /// The sample is not a [`Histogram`](crate::traffic::Histogram) or a list of counts, or has
    /// 2^53 slots or more; `peak` is not finite, or below a slot of the sample; `level` is not
    /// strictly between 0 and 1.
    pub fn new(
        sample: &Distribution<'a>,
        peak: f64,
        level: f64,
        workspace: &'a mut [Word],
    ) -> Result<Self, Error> {
        const NO_COUNTS: Error = Error::new(
            ErrorKind::Inconsistent,
            &"sample: it must be counted slots, fewer than 2^53",
        );
        let table: Option<&Table<'a>> = sample.table(Order::Strong, Side::Lower);
        let table: Table<'a> =
            *table.filter(|_: &&Table<'a>| sample.is_exact()).ok_or(NO_COUNTS)?;
        let slots: u64 = table.slots().ok_or(NO_COUNTS)?;
        let (peak, risk): (f64, f64) = (error::non_negative(peak, &"peak")?, risk_of(level)?);
        if table.pieces().next_back().is_some_and(|top: Piece| top.range.hi() > peak) {
            return Err(Error::new(ErrorKind::Inconsistent, &"peak: a slot seen exceeds it"));
        }
        let room: usize = (workspace.len() / 4).saturating_sub(2);
        let group_rows: usize = table.len().div_ceil(room.max(1)).max(1);
        let groups: usize = table.len().div_ceil(group_rows);
        let edge: Edge = Edge { value: peak, weight: 0.0, mean: Interval::ZERO };
        Ok(Self {
            sample: table,
            workspace,
            slots,
            level,
            risk,
            margin: Interval::point(margin(slots, risk)),
            groups,
            group_rows,
            rows_left: table.len(),
            counted: 0,
            range: None,
            // The first group lies past the sample's rows, and stands for the peak.
            stage: if room == 0 {
                Stage::Ended(Status::Exhausted)
            } else {
                Stage::Count { group: groups }
            },
            lower: edge,
            upper: edge,
        })
    }

    /// Works for at most `budget`. It ends `Exhausted` if the workspace holds no band.
    pub fn step(&mut self, mut budget: Budget) -> Status {
        loop {
            let next: Option<Stage> = match self.stage {
                Stage::Ended(status) => return status,
                _ if budget.is_spent() => return Status::Running,
                Stage::Count { group } => {
                    budget.spend(Table::ROW_COST);
                    Some(self.count(group))
                }
                Stage::Search { group, side, mut limit } => {
                    budget.spend(Limit::COST);
                    match limit.advance() {
                        Some(share) => self.settle(group, side, share),
                        None => Some(Stage::Search { group, side, limit }),
                    }
                }
            };
            self.stage = next.unwrap_or(Stage::Ended(Status::Exhausted));
        }
    }

    fn count(&mut self, group: usize) -> Stage {
        if self.rows_left <= group * self.group_rows {
            return self.search(group, Side::Upper);
        }
        self.rows_left -= 1;
        if let Some(piece) = self.sample.piece(self.rows_left) {
            self.counted += piece.weight as u64;
            self.range = Some(self.range.unwrap_or(piece.range).hull(piece.range));
        }
        Stage::Count { group }
    }

    fn search(&self, group: usize, side: Side) -> Stage {
        // The shares 1 / (k (k + 1)) add up to 1, and each side has a quarter of the risk.
        let rank: u64 = if side == Side::Upper { self.counted + 1 } else { self.counted.max(1) };
        let shares: Interval = Interval::from(4 * rank) * Interval::from(rank + 1);
        let risk: f64 = (Interval::point(self.risk) / shares).lo();
        // An empty group needs no search: its limits are those of the group before.
        let trials: u64 = if self.range.is_some() || group == self.groups { self.slots } else { 0 };
        Stage::Search {
            group,
            side,
            limit: Limit::binomial(self.counted.min(trials), trials, side, risk),
        }
    }

    /// Writes the row of `group`, given a limit on the share of slots in it and above it.
    fn settle(&mut self, group: usize, side: Side, limit: f64) -> Option<Stage> {
        let seen: Interval = Interval::from(self.counted) / Interval::from(self.slots);
        let (value, weight): (f64, f64) = match (side, self.range) {
            (Side::Upper, range) if range.is_some() || group == self.groups => {
                let share: f64 = limit.min((seen + self.margin).hi());
                (range.map_or(self.upper.value, Interval::hi), libm::ceil(share * TOTAL))
            }
            (Side::Lower, Some(range)) => {
                (range.lo(), libm::floor(limit.max((seen - self.margin).lo()) * TOTAL))
            }
            (Side::Upper, _) => (self.upper.value, 0.0),
            (Side::Lower, None) => (self.lower.value, 0.0),
        };
        self.write(group + 1, side, value, weight)?;
        if side == Side::Upper {
            return Some(self.search(group, Side::Lower));
        }
        self.range = None;
        if let Some(group) = group.checked_sub(1) {
            return Some(Stage::Count { group });
        }
        self.write(0, Side::Lower, 0.0, TOTAL)?;
        self.write(0, Side::Upper, self.upper.value, TOTAL)?;
        Some(Stage::Ended(Status::Reached))
    }

    /// Raises the weight at or above `value` to `weight`, if it is less.
    fn write(&mut self, row: usize, side: Side, value: f64, weight: f64) -> Option<()> {
        let (start, rows): (usize, usize) = self.layout(side);
        let edge: &mut Edge = if side == Side::Lower { &mut self.lower } else { &mut self.upper };
        let added: f64 = (weight - edge.weight).max(0.0);
        *self.workspace.get_mut(start + row)? = value.to_bits();
        *self.workspace.get_mut(start + rows + row)? = added.to_bits();
        let mean: Interval = edge.mean + Interval::point(added / TOTAL) * Interval::point(value);
        *edge = Edge { value, weight: edge.weight + added, mean };
        Some(())
    }

    /// Where a table's values start, and how many there are. Its weights follow them.
    fn layout(&self, side: Side) -> (usize, usize) {
        let rows: usize = self.groups + 2;
        (if side == Side::Lower { 0 } else { 2 * rows }, rows)
    }

    /// The band. It stays private because whatever is drawn from it must carry the level.
    pub(crate) fn distribution(&self) -> Distribution<'_> {
        let table = |side: Side, edge: &Edge| -> Option<Table<'_>> {
            let (start, rows): (usize, usize) = self.layout(side);
            let numbers: &[f64] = bytemuck::must_cast_slice(self.workspace.get(start..)?);
            let (values, weights): (&[f64], &[f64]) =
                (numbers.get(..rows)?, numbers.get(rows..2 * rows)?);
            matches!(self.stage, Stage::Ended(Status::Reached))
                .then(|| Table::trusted(values, weights, Interval::point(TOTAL), edge.mean, 0))
        };
        let lower: Table<'_> = table(Side::Lower, &self.lower).unwrap_or(Table::SILENT);
        Distribution::between(lower, table(Side::Upper, &self.upper), Interval::NON_NEGATIVE)
    }

    /// The confidence level.
    pub const fn level(&self) -> f64 {
        self.level
    }

    /// The source's mean bytes per slot. Like all that follows, it claims nothing until the job ends.
    pub fn mean(&self) -> ConfidenceInterval {
        ConfidenceInterval::new(self.distribution().mean(), self.level)
    }

    /// The source's [quantile](Distribution::quantile) at `share`.
    ///
    /// # Errors
    /// `share` is not from 0 to 1.
    pub fn quantile(&self, share: f64) -> Result<ConfidenceInterval, Error> {
        Ok(ConfidenceInterval::new(self.distribution().quantile(share)?, self.level))
    }

    /// The chance that the source sends more than `bytes` in a slot.
    ///
    /// # Errors
    /// `bytes` is negative or not finite.
    pub fn share_above(&self, bytes: f64) -> Result<ConfidenceInterval, Error> {
        Ok(ConfidenceInterval::new(self.distribution().share_above(bytes)?, self.level))
    }
}

/// At least `sqrt(ln(4 / risk) / (2 slots))`, at a fraction of the cost of a tight logarithm.
fn margin(slots: u64, risk: f64) -> f64 {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    let bits: u64 = div_up(4.0, risk).to_bits();
    let doublings: u64 = (bits - 1.0_f64.to_bits()) >> FRACTION_BITS;
    let rest: Interval = Interval::point(f64::from_bits(bits - (doublings << FRACTION_BITS)) - 1.0);
    let six: Interval = Interval::from(6_u32);
    // ln(1 + t) <= t (6 + t) / (6 + 4 t), and LN_2 is the `f64` just below ln 2.
    let logarithm: Interval = Interval::from(doublings) * Interval::point(LN_2.next_up())
        + rest * (six + rest) / (six + Interval::from(4_u32) * rest);
    (logarithm / Interval::from(2 * slots)).sqrt().hi()
}
