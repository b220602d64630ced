//! One side of a reduction. The upper side is the lower side seen in a mirror.

use super::memory::Memory;
use super::staircase::Staircase;
use crate::error::{Error, ErrorKind};
use crate::interval::Interval;
use crate::traffic::distribution::Side;
use crate::traffic::extent::Extent;
use crate::traffic::table::{Piece, Table};
use crate::work::Budget;

/// What a finished side needs beside its rows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reduced {
    pub(super) rows: usize,
    pub(super) mean: Interval,
    pub(super) roundings: u32,
}

#[derive(Clone, Copy, Debug)]
enum Stage {
    Survey(Extent),
    /// Copies the rows, merging those of one class.
    Load {
        row: usize,
        range: Interval,
        class: Option<usize>,
    },
    /// Works back from the end, to sum the tails.
    Score {
        point: usize,
    },
    Choose(Staircase),
    Merge {
        bin: usize,
        point: usize,
        weight: f64,
        mean: Interval,
    },
    Ended(Reduced),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Reducer {
    side: Side,
    points: usize,
    stage: Stage,
}

/// Stands for an index outside the workspace, which the sizes rule out.
const NO_ROOM: Error = Error::new(ErrorKind::TooShort, &"workspace");

impl Reducer {
    pub(super) const fn new(side: Side) -> Self {
        Self { side, points: 0, stage: Stage::Survey(Extent::START) }
    }

    pub(super) const fn side(&self) -> Side {
        self.side
    }

    /// Gives `None` when the budget runs out.
    pub(super) fn step(
        &mut self,
        table: &Table<'_>,
        reward: &dyn Fn(f64) -> f64,
        memory: &mut Memory<'_>,
        budget: &mut Budget,
    ) -> Result<Option<Reduced>, Error> {
        loop {
            let next: Option<Stage> = match self.stage {
                Stage::Ended(reduced) => return Ok(Some(reduced)),
                _ if budget.is_spent() => return Ok(None),
                Stage::Survey(mut extent) => Some(match extent.advance(table) {
                    Some(range) => Stage::Load { row: 0, range, class: None },
                    None => Stage::Survey(extent),
                }),
                Stage::Load { row, range, class } => self.load(table, row, range, class, memory),
                Stage::Score { point } => {
                    let score: f64 = self.checked_reward(reward, point, memory)?;
                    self.score(table, point, score, memory)
                }
                Stage::Choose(mut staircase) => {
                    Some(if staircase.step(&mut memory.steps, budget).ok_or(NO_ROOM)? {
                        Stage::Merge { bin: 0, point: 0, weight: 0.0, mean: Interval::ZERO }
                    } else {
                        Stage::Choose(staircase)
                    })
                }
                Stage::Merge { bin, point, weight, mean } => {
                    self.merge(table, (bin, point), weight, mean, memory)
                }
            };
            self.stage = next.ok_or(NO_ROOM)?;
            budget.spend(Table::ROW_COST);
        }
    }

    /// Where the item that is `index` from the kept end lies among `count` in increasing order.
    const fn mirrored(&self, index: usize, count: usize) -> usize {
        match self.side {
            Side::Lower => index,
            Side::Upper => count - 1 - index,
        }
    }

    fn bins(&self, memory: &Memory<'_>) -> usize {
        memory.finished_values.len().min(self.points)
    }

    fn load(
        &mut self,
        table: &Table<'_>,
        row: usize,
        range: Interval,
        last_class: Option<usize>,
        memory: &mut Memory<'_>,
    ) -> Option<Stage> {
        if row >= table.len() {
            *memory.steps.tails.get_mut(self.points)? = 0.0;
            return Some(Stage::Score { point: self.points.checked_sub(1)? });
        }
        let Some(piece): Option<Piece> = table.piece(self.mirrored(row, table.len())) else {
            return Some(Stage::Load { row: row + 1, range, class: last_class });
        };
        let last: Option<usize> = self.points.checked_sub(1);
        let previous: Option<f64> = last.and_then(|last: usize| memory.values.get(last)).copied();
        // Rounding outward can put close values out of order. The earlier then bounds both.
        let value: f64 = match self.side {
            Side::Lower => piece.range.lo().max(previous.unwrap_or(0.0)),
            Side::Upper => piece.range.hi().min(previous.unwrap_or(f64::INFINITY)),
        };
        let classes: usize = memory.values.len();
        let class: usize = if table.len() <= classes {
            row
        } else {
            (((value - range.lo()) / range.width() * classes as f64) as usize).min(classes - 1)
        };
        if last_class == Some(class) || previous == Some(value) {
            *memory.weights.get_mut(last?)? += piece.weight;
        } else {
            *memory.values.get_mut(self.points)? = value;
            *memory.weights.get_mut(self.points)? = piece.weight;
            self.points += 1;
        }
        Some(Stage::Load { row: row + 1, range, class: Some(class) })
    }

    /// The reward in the direction of the points, halved so that differences cannot overflow.
    fn checked_reward(
        &self,
        reward: &dyn Fn(f64) -> f64,
        point: usize,
        memory: &Memory<'_>,
    ) -> Result<f64, Error> {
        let scale: f64 = if self.side == Side::Lower { 0.5 } else { -0.5 };
        // Adding zero turns -0.0, which would flip the sign of a quotient, into 0.0.
        let score: f64 = scale * reward(*memory.values.get(point).ok_or(NO_ROOM)?) + 0.0;
        let next: f64 = *memory.steps.rewards.get(point + 1).ok_or(NO_ROOM)?;
        if !score.is_finite() {
            Err(Error::new(ErrorKind::NotFinite, &"reward"))
        } else if point + 1 < self.points && score > next {
            Err(Error::new(ErrorKind::Unsorted, &"reward: it must not fall as bytes rise"))
        } else {
            Ok(score)
        }
    }

    fn score(
        &self,
        table: &Table<'_>,
        point: usize,
        reward: f64,
        memory: &mut Memory<'_>,
    ) -> Option<Stage> {
        let share: f64 = *memory.weights.get(point)? / table.total().hi();
        *memory.steps.tails.get_mut(point)? = *memory.steps.tails.get(point + 1)? + share;
        *memory.steps.rewards.get_mut(point)? = reward;
        if point + 1 == self.points {
            *memory.steps.rewards.get_mut(self.points)? = reward;
        }
        match point.checked_sub(1) {
            Some(point) => Some(Stage::Score { point }),
            None => {
                Staircase::new(self.points, self.bins(memory), &mut memory.steps).map(Stage::Choose)
            }
        }
    }

    /// Moves the weight of one point to the kept point at or before it.
    fn merge(
        &self,
        table: &Table<'_>,
        (bin, point): (usize, usize),
        weight: f64,
        mean: Interval,
        memory: &mut Memory<'_>,
    ) -> Option<Stage> {
        let weight: f64 = weight + *memory.weights.get(point)?;
        if point + 1 < *memory.steps.chosen.get(bin + 1)? as usize {
            return Some(Stage::Merge { bin, point: point + 1, weight, mean });
        }
        let rows: usize = self.bins(memory);
        let value: f64 = *memory.values.get(*memory.steps.chosen.get(bin)? as usize)?;
        *memory.finished_values.get_mut(self.mirrored(bin, rows))? = value;
        *memory.finished_weights.get_mut(self.mirrored(bin, rows))? = weight;
        let additions: u32 =
            if table.slots().is_some() { 0 } else { table.len().try_into().ok()? };
        let roundings: u32 = table.roundings().checked_add(additions)?;
        let share: Interval = Interval::from_rounded(weight, roundings.into()) / table.total();
        let mean: Interval = mean + share * Interval::point(value);
        Some(if bin + 1 < rows {
            Stage::Merge { bin: bin + 1, point: point + 1, weight: 0.0, mean }
        } else {
            Stage::Ended(Reduced { rows, mean, roundings })
        })
    }
}
