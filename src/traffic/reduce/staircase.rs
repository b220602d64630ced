//! The search for the values to keep.
//!
//! Keeping the points `0 = u_0 < u_1 < ...` gives the mean reward
//! `r(0) + sum (r(u_k) - r(u_(k-1))) tail(u_k)`, the area under a staircase. The best staircase with
//! one more step is an upper envelope of lines, whose slopes and queries both come in order, so a
//! layer of the search costs O(points). A search remembers only a few evenly spaced steps,
//! the marks, and smaller searches fill in between them. That needs no full table of choices.

use crate::work::{Arena, Budget};

/// The most parts into which the marks cut a search. A power of two.
const PARTS: usize = 8;

/// The arrays of the search. The last point has no tail, and stands for the end.
#[derive(Debug)]
pub(super) struct Steps<'w> {
    /// Never decreasing.
    pub(super) rewards: &'w mut [f64],
    /// The share of the slots at each point or after it.
    pub(super) tails: &'w mut [f64],
    /// The point of each step.
    pub(super) chosen: &'w mut [u32],
    /// For each point, in even and odd layers: the best area up to it, and its latest mark.
    areas: &'w mut [[f64; 2]],
    marks: &'w mut [[u32; 2]],
    /// For each point as the second, third or a later mark, the mark before it.
    trails: &'w mut [[u32; PARTS - 2]],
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
            marks: arena.take(2 * points)?.as_chunks_mut().0,
            trails: arena.take((PARTS - 2) * points)?.as_chunks_mut().0,
            lines: arena.take(points)?,
            takeovers: arena.take(points)?,
        })
    }

    /// The area and the reward at `point` in `layer`.
    #[inline]
    fn line(&self, point: usize, layer: usize) -> Option<(f64, f64)> {
        Some((*self.areas.get(point)?.get(layer % 2)?, *self.rewards.get(point)?))
    }

    #[inline]
    fn record(&mut self, point: usize, layer: usize, area: f64, mark: u32) -> Option<()> {
        *self.areas.get_mut(point)?.get_mut(layer % 2)? = area;
        *self.marks.get_mut(point)?.get_mut(layer % 2)? = mark;
        Some(())
    }
}

/// Chooses `bins` of the points, the first among them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Staircase {
    bins: usize,
    /// Every `span`th step is known, and the search in hand starts at `step`, which is one of them.
    span: usize,
    step: usize,
    search: Option<Search>,
}

impl Staircase {
    pub(super) fn new(points: usize, bins: usize, steps: &mut Steps<'_>) -> Option<Self> {
        *steps.chosen.first_mut()? = 0;
        *steps.chosen.get_mut(bins)? = points as u32;
        Some(Self { bins, span: bins.next_power_of_two(), step: 0, search: None })
    }

    /// Whether every step is chosen.
    pub(super) fn step(&mut self, steps: &mut Steps<'_>, budget: &mut Budget) -> Option<bool> {
        while self.span > 1 && !budget.is_spent() {
            let mut search: Search = match self.search.take() {
                Some(search) => search,
                None => self.begin(steps)?,
            };
            match search.run(steps, budget)? {
                Some(last_mark) => self.finish(&search, last_mark, steps)?,
                None => self.search = Some(search),
            }
        }
        Some(self.span <= 1)
    }

    fn begin(&self, steps: &mut Steps<'_>) -> Option<Search> {
        let layers: usize = self.span.min(self.bins - self.step);
        let first: usize = *steps.chosen.get(self.step)? as usize;
        let last: usize = *steps.chosen.get(self.step + layers)? as usize;
        steps.record(first, 0, 0.0, 0)?;
        Some(Search {
            first,
            slack: last.checked_sub(first + layers)?,
            layers,
            shift: self.span.div_ceil(PARTS).trailing_zeros(),
            layer: 1,
            point: first + 1,
            front: 0,
            back: 0,
            is_offered: false,
        })
    }

    /// Follows the marks back, and moves on to the next search.
    fn finish(&mut self, search: &Search, mut point: u32, steps: &mut Steps<'_>) -> Option<()> {
        for mark in (1..=(search.layers - 1) >> search.shift).rev() {
            *steps.chosen.get_mut(self.step + (mark << search.shift))? = point;
            if let Some(trail) = mark.checked_sub(2) {
                point = *steps.trails.get(point as usize)?.get(trail)?;
            }
        }
        self.step += self.span;
        if self.step >= self.bins {
            (self.span, self.step) = (1 << search.shift, 0);
        }
        Some(())
    }
}

/// The best staircase of `layers` steps from `first`. Layer `k` holds the points from `first + k`
/// to `first + k + slack`.
#[derive(Clone, Copy, Debug)]
struct Search {
    first: usize,
    slack: usize,
    layers: usize,
    /// Every `2^shift`th layer but the last is a mark.
    shift: u32,
    layer: usize,
    point: usize,
    /// The envelope is the lines `front..back`.
    front: usize,
    back: usize,
    /// Whether it has the line of the point before this one.
    is_offered: bool,
}

impl Search {
    /// Gives the point of the last mark, or `Some(None)` when the budget runs out.
    #[inline]
    fn run(&mut self, steps: &mut Steps<'_>, budget: &mut Budget) -> Option<Option<u32>> {
        while !budget.is_spent() {
            budget.spend(5);
            if !self.is_offered {
                self.offer(steps)?;
                if !self.is_offered {
                    continue;
                }
            }
            let tail: f64 = *steps.tails.get(self.point)?;
            if self.front + 1 < self.back && *steps.takeovers.get(self.front + 1)? >= tail {
                self.front += 1;
                continue;
            }
            let from: usize = *steps.lines.get(self.front)? as usize;
            let (area, reward): (f64, f64) = steps.line(from, self.layer - 1)?;
            let area: f64 = area + (*steps.rewards.get(self.point)? - reward) * tail;
            let mut mark: u32 = *steps.marks.get(from)?.get((self.layer - 1) % 2)?;
            if self.layer.trailing_zeros() >= self.shift && self.layer < self.layers {
                if let Some(trail) = (self.layer >> self.shift).checked_sub(2) {
                    *steps.trails.get_mut(self.point)?.get_mut(trail)? = mark;
                }
                mark = self.point as u32;
            }
            steps.record(self.point, self.layer, area, mark)?;
            if self.point < self.first + self.layer + self.slack {
                self.point += 1;
                self.is_offered = self.layer == 1;
            } else if self.layer < self.layers {
                self.layer += 1;
                (self.point, self.front, self.back) = (self.first + self.layer, 0, 0);
                self.is_offered = false;
            } else {
                return Some(Some(mark));
            }
        }
        Some(None)
    }

    /// Adds the line of the point before this one, or first drops one line that it makes useless.
    #[inline]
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
