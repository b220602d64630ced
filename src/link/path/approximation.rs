//! Two approximations from the literature, which solve a path one link at a time.

use super::convolution::{Convolution, is_checkpoint, is_steady, take_run};
use super::route::{Scope, UNKNOWN_LINK, check_links};
use crate::answer::Estimate;
use crate::error::{Error, ErrorKind};
use crate::link::{Link, Measure};
use crate::traffic::{Distribution, Order, Piece, Side, Table};
use crate::work::{Arena, Budget, Status, Word};

const TOLERANCE: f64 = 1e-7;
const MOST_SWEEPS: u32 = 1 << 16;
const TOO_SHORT: Error = Error::new(
    ErrorKind::TooShort,
    &"workspace: it needs two words for each cell of the peak and of the largest buffer",
);

/// Sent, lost, full and length of one link, in cells.
type Sums = [f64; 4];

#[derive(Clone, Copy, Debug)]
enum Stage {
    Clear {
        from: usize,
    },
    Load {
        row: usize,
    },
    Mix(Convolution),
    /// Turns backlog plus arrivals into the next backlog, and on the last sweep into departures.
    Fold {
        entry: usize,
    },
}

struct Vectors<'w> {
    results: &'w mut [Sums],
    arrivals: &'w mut [f64],
    backlog: &'w mut [f64],
    mixed: &'w mut [f64],
}

/// A job that estimates a link or a path, **without any proof**, for comparison with the bounds.
///
/// Both methods feed each link the histogram of what the one before it sends, as if those slots
/// were independent. They are not: on the path below, the second link truly loses 0.0308. Use
/// [`Tandem`](super::Tandem) to decide anything.
///
/// ```
/// use qbound::link::path::{Approximation, Scope};
/// use qbound::link::{Link, Measure};
///
/// let traffic = qbound::traffic::Distribution::from_counts(&[0, 10], &[8, 2])?;
/// let links = [Link::new(4.0, 30.0)?, Link::new(3.0, 10.0)?];
/// let mut workspace = [0; Approximation::words(2, 40)];
/// let mut job = Approximation::node_by_node(&links, &traffic, &mut workspace)?;
/// job.step(qbound::Budget::UNLIMITED);
/// assert!(job.measure(Scope::Link(1), Measure::Loss)?.value() < 0.0003);
/// # Ok::<(), qbound::Error>(())
/// ```
///
/// **Cost:** for each link, the cells of its buffer times those of the peak, for each sweep until
/// the results stop moving, and for at most 65,536 sweeps.
#[derive(Debug)]
pub struct Approximation<'a> {
    links: &'a [Link],
    table: Table<'a>,
    workspace: &'a mut [Word],
    cell: f64,
    /// Whether a cell is a class that stands at its midpoint, as in HBSP.
    has_classes: bool,
    /// The last cell of the arrivals, and of the largest buffer.
    peak: usize,
    top: usize,
    link: usize,
    sweeps: u32,
    is_last_sweep: bool,
    sums: Sums,
    stage: Stage,
}

impl<'a> Approximation<'a> {
    /// The workspace for `links` links, if the largest slot and the largest buffer span `cells`
    /// cells or classes together.
    pub const fn words(links: usize, cells: usize) -> usize {
        links.saturating_mul(4).saturating_add(cells.saturating_add(4).saturating_mul(2))
    }

    /// The histogram-based stochastic process of Hernández-Orallo and Vila-Carbó: slots fall into
    /// `bins` classes of equal width, and each rate and buffer is rounded down to a class.
    ///
    /// # Errors
    /// `bins` is zero, the workspace is too short, or the links are as for
    /// [`node_by_node`](Self::node_by_node).
    pub fn hbsp(
        links: &'a [Link],
        traffic: &Distribution<'a>,
        bins: usize,
        workspace: &'a mut [Word],
    ) -> Result<Self, Error> {
        let last: usize = bins.checked_sub(1).ok_or(Error::new(ErrorKind::Zero, &"bins"))?;
        let (table, peak, buffer): (Table<'a>, f64, f64) = survey(links, traffic)?;
        let cell: f64 = if peak > 0.0 { peak / bins as f64 } else { buffer.max(1.0) };
        Self::new(links, table, workspace, (cell, true), (last, (buffer / cell) as usize))
    }

    /// The tandem method of Aït-Salaht, Castel-Taleb, Fourneau and Pekergin, with no reduction, on
    /// the finest grid that fits the workspace.
    ///
    /// # Errors
    /// There are no links or more than 16, or the workspace holds no grid.
    pub fn node_by_node(
        links: &'a [Link],
        traffic: &Distribution<'a>,
        workspace: &'a mut [Word],
    ) -> Result<Self, Error> {
        let (table, peak, buffer): (Table<'a>, f64, f64) = survey(links, traffic)?;
        let cells: usize = workspace.len().saturating_sub(Self::words(links.len(), 0)) / 2;
        let least: f64 = (peak + buffer) / cells as f64;
        // Whole bytes keep small whole problems exact.
        let cell: f64 =
            if least < 1.0 { 1.0 / libm::floor(1.0 / least.max(1e-300)) } else { least };
        if !cell.is_finite() || cells == 0 {
            return Err(TOO_SHORT);
        }
        let last = |bytes: f64| -> usize { libm::ceil(bytes / cell) as usize };
        Self::new(links, table, workspace, (cell, false), (last(peak), last(buffer)))
    }

    fn new(
        links: &'a [Link],
        table: Table<'a>,
        workspace: &'a mut [Word],
        (cell, has_classes): (f64, bool),
        (peak, top): (usize, usize),
    ) -> Result<Self, Error> {
        if Self::words(links.len(), peak.saturating_add(top).saturating_sub(2)) > workspace.len() {
            return Err(TOO_SHORT);
        }
        Ok(Self {
            links,
            table,
            workspace,
            cell,
            has_classes,
            peak,
            top,
            link: 0,
            sweeps: 0,
            is_last_sweep: false,
            sums: [0.0; 4],
            stage: Stage::Clear { from: 0 },
        })
    }

    /// Works until every link is estimated or `budget` is spent.
    pub fn step(&mut self, mut budget: Budget) -> Status {
        while let Some(&link) = self.links.get(self.link) {
            if budget.is_spent() {
                return Status::Running;
            }
            match self.advance(link, &mut budget) {
                Some(stage) => self.stage = stage,
                None => return Status::Exhausted,
            }
            budget.spend(4);
        }
        Status::Reached
    }

    fn advance(&mut self, link: Link, budget: &mut Budget) -> Option<Stage> {
        let shift: f64 = if self.has_classes { 0.0 } else { 0.5 };
        let [service, top]: [usize; 2] =
            [link.service(), link.buffer()].map(|bytes: f64| (bytes / self.cell + shift) as usize);
        let top: usize = top.min(self.top);
        if let Stage::Clear { from } = self.stage {
            let words: usize = 4 * self.links.len() + 2 * (self.peak + self.top) + 3;
            let to: usize = take_run(from, words, budget);
            self.workspace.get_mut(from..to)?.fill(0);
            return Some(if to < words {
                Stage::Clear { from: to }
            } else {
                Stage::Load { row: 0 }
            });
        }
        let mut arena: Arena<'_> = Arena::new(self.workspace);
        let Vectors { results, arrivals, backlog, mixed }: Vectors<'_> = Vectors {
            results: arena.take(4 * self.links.len())?.as_chunks_mut().0,
            arrivals: arena.take(self.peak + 1)?,
            backlog: arena.take(self.top + 1)?.get_mut(..=top)?,
            mixed: arena.take(self.peak + top + 1)?,
        };
        Some(match self.stage {
            Stage::Load { row } if row < self.table.len() => {
                if let Some(piece) = self.table.piece(row) {
                    let place: f64 = piece.mean.lo() / self.cell;
                    let below: usize = (place as usize).min(self.peak);
                    let share: f64 = piece.weight / self.table.total().hi();
                    let above: f64 =
                        if self.has_classes { 0.0 } else { share * (place - below as f64) };
                    *arrivals.get_mut(below)? += share - above;
                    *arrivals.get_mut(self.peak.min(below + 1))? += above;
                }
                Stage::Load { row: row + 1 }
            }
            Stage::Clear { .. } | Stage::Load { .. } => {
                *backlog.first_mut()? = 1.0;
                Stage::Mix(Convolution::START)
            }
            Stage::Mix(mut convolution) => {
                if convolution.step(arrivals, backlog, mixed, budget)? {
                    Stage::Fold { entry: 0 }
                } else {
                    Stage::Mix(convolution)
                }
            }
            Stage::Fold { entry } if entry < mixed.len() => {
                // Mass lands at or below its own place, so each place is cleared in time.
                let mass: f64 = core::mem::take(mixed.get_mut(entry)?);
                let (sent, left): (usize, usize) =
                    (entry.min(service), entry.saturating_sub(service));
                if let Some(old) = backlog.get_mut(entry) {
                    *old = 0.0;
                }
                if !self.is_last_sweep {
                    *backlog.get_mut(left.min(top))? += mass;
                } else if mass > 0.0 || entry <= self.peak {
                    if let Some(old) = arrivals.get_mut(entry) {
                        *old = 0.0;
                    }
                    *arrivals.get_mut(sent.min(self.peak))? += mass;
                }
                let terms: [usize; 4] =
                    [sent, left.saturating_sub(top), usize::from(left >= top), left.min(top)];
                for (sum, term) in self.sums.iter_mut().zip(terms) {
                    *sum += mass * term as f64;
                }
                Stage::Fold { entry: entry + 1 }
            }
            Stage::Fold { .. } => {
                let sums: Sums = core::mem::take(&mut self.sums);
                self.sweeps += 1;
                if self.is_last_sweep {
                    (self.link, self.sweeps, self.is_last_sweep) = (self.link + 1, 0, false);
                    *backlog.first_mut()? = 1.0;
                } else if is_checkpoint(self.sweeps) {
                    let before: Sums = core::mem::replace(results.get_mut(self.link)?, sums);
                    let is_still =
                        |(now, before): (f64, f64)| -> bool { is_steady(now, before, TOLERANCE) };
                    self.is_last_sweep =
                        self.sweeps >= MOST_SWEEPS || sums.into_iter().zip(before).all(is_still);
                }
                Stage::Mix(Convolution::START)
            }
        })
    }

    /// The estimate of a measure. End to end, links are taken to fill independently.
    ///
    /// # Errors
    /// There is no such link, or the job has not yet finished with it.
    pub fn measure(&self, scope: Scope, measure: Measure) -> Result<Estimate, Error> {
        let last: usize = scope.last(self.links.len())?;
        if last >= self.link {
            return Err(Error::new(ErrorKind::Busy, &"approximation: step it to its end"));
        }
        let first: usize = if scope == Scope::EndToEnd { 0 } else { last };
        let results: &[Sums] = bytemuck::must_cast_slice::<Word, f64>(self.workspace).as_chunks().0;
        let ratio = |part: f64, whole: f64| -> f64 { if part > 0.0 { part / whole } else { 0.0 } };
        let mut value: f64 = 0.0;
        for &[sent, lost, full, length] in results.get(first..=last).ok_or(UNKNOWN_LINK)? {
            let sent: f64 = if self.has_classes { sent + 0.5 } else { sent };
            value = match measure {
                Measure::Loss => value + (1.0 - value) * ratio(lost, sent + lost),
                Measure::Full => value + (1.0 - value) * full,
                Measure::Length => value + length * self.cell,
                Measure::Throughput => sent * self.cell,
                Measure::Delay => value + ratio(length, sent),
            };
        }
        Ok(Estimate::new(value))
    }
}

/// The table to read, its largest slot, and the largest buffer.
fn survey<'a>(links: &[Link], traffic: &Distribution<'a>) -> Result<(Table<'a>, f64, f64), Error> {
    check_links(links)?;
    let table: Table<'a> = *traffic.table(Order::Convex, Side::Lower).unwrap_or(&Table::SILENT);
    let peak: f64 = table.pieces().next_back().map_or(0.0, |top: Piece| top.range.hi());
    Ok((table, peak, links.iter().map(Link::buffer).fold(0.0, f64::max)))
}
