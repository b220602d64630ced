//! The search for the values to keep.
//!
//! Keeping the points `0 = u_0 < u_1 < ...` gives the mean reward
//! `r(0) + sum (r(u_k) - r(u_(k-1))) tail(u_k)`, the area under a staircase. The best staircase with
//! one more step is an upper envelope of lines, whose slopes and queries both come in order, so a
//! layer of the search costs O(points). Each search finds only the middle step and then splits in
//! two, which needs no table of choices and at most doubles the work.

use crate::work::{Arena, Budget};

/// The arrays of the search. The last point has no tail, and stands for the end.
#[derive(Debug)]
pub(super) struct Steps<'w> {
    /// Never decreasing.
    pub(super) rewards: &'w mut [f64],
    /// The share of the slots at each point or after it.
    pub(super) tails: &'w mut [f64],
    /// The point of each step.
    pub(super) chosen: &'w mut [u32],
    /// For each point, in even and odd layers: the best area up to it, and that staircase's middle.
    areas: &'w mut [[f64; 2]],
    middles: &'w mut [[u32; 2]],
    /// The envelope: its lines, and the tail at or below which each beats the one before.
    lines: &'w mut [u32],
    takeovers: &'w mut [f64],
}

impl<'w> Steps<'w> {
    pub(super) fn cut(arena: &mut Arena<'w>, points: usize, steps: usize) -> Option<Self> {
        Some(Self {
            rewards: arena.take(points)?,
            tails: arena.take(points)?,
            chosen: arena.take(steps)?,
            areas: arena.take(2 * points)?.as_chunks_mut().0,
            middles: arena.take(2 * points)?.as_chunks_mut().0,
            lines: arena.take(points)?,
            takeovers: arena.take(points)?,
        })
    }

    /// The area and the reward at `point` in `layer`.
    fn line(&self, point: usize, layer: usize) -> Option<(f64, f64)> {
        Some((*self.areas.get(point)?.get(layer % 2)?, *self.rewards.get(point)?))
    }

    fn record(&mut self, point: usize, layer: usize, area: f64, middle: u32) -> Option<()> {
        *self.areas.get_mut(point)?.get_mut(layer % 2)? = area;
        *self.middles.get_mut(point)?.get_mut(layer % 2)? = middle;
        Some(())
    }
}

/// Chooses `bins` of the points, the first among them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Staircase {
    bins: usize,
    /// The step being looked for. Those `stride` before and after it are known.
    step: usize,
    stride: usize,
    search: Option<Search>,
}

impl Staircase {
    pub(super) fn new(points: usize, bins: usize, steps: &mut Steps<'_>) -> Option<Self> {
        *steps.chosen.first_mut()? = 0;
        *steps.chosen.get_mut(bins)? = points as u32;
        let stride: usize = bins.next_power_of_two() / 2;
        Some(Self { bins, step: stride, stride, search: None })
    }

    /// Whether every step is chosen.
    pub(super) fn step(&mut self, steps: &mut Steps<'_>, budget: &mut Budget) -> Option<bool> {
        while self.stride > 0 && !budget.is_spent() {
            let mut search: Search = match self.search {
                Some(search) => search,
                None => self.begin(steps)?,
            };
            self.search = match search.run(steps, budget)? {
                None => Some(search),
                Some(point) => {
                    *steps.chosen.get_mut(self.step)? = point;
                    self.step += 2 * self.stride;
                    if self.step >= self.bins {
                        self.stride /= 2;
                        self.step = self.stride;
                    }
                    None
                }
            };
        }
        Some(self.stride == 0)
    }

    fn begin(&self, steps: &mut Steps<'_>) -> Option<Search> {
        let (before, after): (usize, usize) =
            (self.step - self.stride, self.bins.min(self.step + self.stride));
        let (first, last): (u32, u32) = (*steps.chosen.get(before)?, *steps.chosen.get(after)?);
        let (first, layers): (usize, usize) = (first as usize, after - before);
        let slack: usize = (last as usize).checked_sub(first + layers)?;
        steps.record(first, 0, 0.0, 0)?;
        let search: Search = Search {
            first,
            slack,
            layers,
            middle: self.stride,
            layer: 1,
            point: first + 1,
            front: 0,
            back: 0,
            is_offered: false,
        };
        // With no choice to make, the last point of the last layer is all that is left.
        if slack == 0 {
            steps.record(first + layers - 1, layers - 1, 0.0, (first + self.stride) as u32)?;
            return Some(Search { layer: layers, point: first + layers, ..search });
        }
        Some(search)
    }
}

/// The best staircase of `layers` steps from `first`. Layer `k` holds the points from `first + k`
/// to `first + k + slack`.
#[derive(Clone, Copy, Debug)]
struct Search {
    first: usize,
    slack: usize,
    layers: usize,
    middle: usize,
    layer: usize,
    point: usize,
    /// The envelope is the lines `front..back`.
    front: usize,
    back: usize,
    /// Whether it has the line of the point before this one.
    is_offered: bool,
}

impl Search {
    /// Gives the point of the middle step, or `Some(None)` when the budget runs out.
    fn run(&mut self, steps: &mut Steps<'_>, budget: &mut Budget) -> Option<Option<u32>> {
        while !budget.is_spent() {
            budget.spend(3);
            if !self.is_offered {
                self.offer(steps)?;
                continue;
            }
            let tail: f64 = *steps.tails.get(self.point)?;
            if self.front + 1 < self.back && *steps.takeovers.get(self.front + 1)? >= tail {
                self.front += 1;
                continue;
            }
            let from: usize = *steps.lines.get(self.front)? as usize;
            let (area, reward): (f64, f64) = steps.line(from, self.layer - 1)?;
            let area: f64 = area + (*steps.rewards.get(self.point)? - reward) * tail;
            let middle: u32 = if self.layer == self.middle {
                self.point as u32
            } else {
                *steps.middles.get(from)?.get((self.layer - 1) % 2)?
            };
            steps.record(self.point, self.layer, area, middle)?;
            if self.point < self.first + self.layer + self.slack {
                self.point += 1;
                self.is_offered = self.layer == 1;
            } else if self.layer < self.layers {
                self.layer += 1;
                (self.point, self.front, self.back) = (self.first + self.layer, 0, 0);
                self.is_offered = false;
            } else {
                return Some(Some(middle));
            }
        }
        Some(None)
    }

    /// Adds the line of the point before this one, or first drops one line that it makes useless.
    fn offer(&mut self, steps: &mut Steps<'_>) -> Option<()> {
        let (area, reward): (f64, f64) = steps.line(self.point - 1, self.layer - 1)?;
        let mut takeover: f64 = f64::INFINITY;
        if self.front < self.back {
            let rival: usize = *steps.lines.get(self.back - 1)? as usize;
            let (rival_area, rival_reward): (f64, f64) = steps.line(rival, self.layer - 1)?;
            // Two equal lines give NaN, which `min` turns into a win for the later.
            takeover = ((area - rival_area) / (reward - rival_reward)).min(f64::INFINITY);
            if self.front + 1 < self.back && takeover >= *steps.takeovers.get(self.back - 1)? {
                self.back -= 1;
                return Some(());
            }
        }
        *steps.lines.get_mut(self.back)? = (self.point - 1) as u32;
        *steps.takeovers.get_mut(self.back)? = takeover;
        (self.back, self.is_offered) = (self.back + 1, true);
        Some(())
    }
}
