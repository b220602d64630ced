//! Stationary means by elimination, in memory that does not grow with the length of the chain.
//!
//! Time and the rewards ride along as sides. When the last state of a closed class is reached,
//! its row holds their integrals over one return to it, and a mean is the ratio of two. Every
//! stationary distribution mixes those of the closed classes, so the hull of their means holds.

use super::System;
use super::eliminate::{Elimination, Event};
use super::layout::{Band, Format, Layout};
use super::wide::Wide;
use crate::chain::model::{CHANGED, Chain, Rewards};
use crate::chain::survey::around_one;
use crate::error::Error;
use crate::interval::Interval;
use crate::work::{Budget, Word};

/// A chain whose sides are time and then the rewards, each split in two by sign if `signed`.
struct Rewarded<'a> {
    chain: &'a dyn Chain,
    rewards: &'a dyn Rewards,
    signed: bool,
}

impl System for Rewarded<'_> {
    fn transitions(&self, state: usize, emit: &mut dyn FnMut(usize, f64)) {
        self.chain.transitions(state, emit);
    }

    fn rate_error(&self) -> f64 {
        self.chain.rate_error()
    }

    fn side(&self, index: usize, state: usize) -> f64 {
        match index.checked_sub(1) {
            None => 1.0,
            Some(index) if !self.signed => self.rewards.value(index, state),
            Some(index) => {
                let value: f64 = self.rewards.value(index / 2, state);
                if value.is_sign_negative() == (index % 2 == 1) { value.abs() } else { 0.0 }
            }
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Phase {
    Eliminate,
    /// Reads the means of the class that ends at `state`, one at a time.
    Read {
        state: usize,
        index: usize,
    },
    Publish {
        index: usize,
    },
}

/// The job. Its workspace holds the hull of each mean over the classes so far, then the rows.
#[derive(Clone, Copy, Debug)]
pub(in crate::chain) struct Means {
    elimination: Elimination,
    phase: Phase,
    signed: bool,
    classes: usize,
}

impl Means {
    const fn layout(band: Band, rewards: usize, signed: bool, format: Format) -> Layout {
        let sides: usize = rewards.saturating_mul(if signed { 2 } else { 1 }).saturating_add(2);
        Layout { band, sides, kept: band.below.saturating_add(1), format }
    }

    pub(in crate::chain) const fn words(
        band: Band,
        rewards: usize,
        signed: bool,
        precise: bool,
    ) -> usize {
        let format: Format = if precise { Format::Wide } else { Format::Float };
        Self::layout(band, rewards, signed, format)
            .words()
            .saturating_add(rewards.saturating_mul(2))
    }

    pub(in crate::chain) const fn new(
        band: Band,
        rewards: usize,
        signed: bool,
        precise: bool,
    ) -> Self {
        let format: Format = if precise { Format::Wide } else { Format::Float };
        let elimination: Elimination =
            Elimination::new(Self::layout(band, rewards, signed, format));
        Self { elimination, phase: Phase::Eliminate, signed, classes: 0 }
    }

    /// Whether the means are hulls over several closed classes, which no more work can narrow.
    pub(in crate::chain) const fn is_reducible(&self) -> bool {
        self.classes > 1
    }

    /// Tells whether the job has ended.
    #[inline(never)]
    pub(in crate::chain) fn step(
        &mut self,
        chain: &dyn Chain,
        rewards: &dyn Rewards,
        means: &mut [Interval],
        workspace: &mut [Word],
        budget: &mut Budget,
    ) -> Result<bool, Error> {
        let (hulls, rows): (&mut [Word], &mut [Word]) =
            workspace.split_at_mut_checked(means.len() * 2).ok_or(CHANGED)?;
        let hulls: &mut [[Word; 2]] = hulls.as_chunks_mut::<2>().0;
        let system: Rewarded<'_> = Rewarded { chain, rewards, signed: self.signed };
        while !budget.is_spent() {
            match self.phase {
                Phase::Eliminate => match self.elimination.step(&system, false, rows, budget)? {
                    Event::Paused => {}
                    Event::Restarted => self.classes = 0,
                    Event::OutOfRange => return Ok(true),
                    Event::Closed(state) => self.phase = Phase::Read { state, index: 0 },
                    Event::Finished => self.phase = Phase::Publish { index: 0 },
                },
                Phase::Read { state, index } => {
                    budget.spend(40);
                    let Some(hull) = hulls.get_mut(index) else {
                        (self.phase, self.classes) = (Phase::Eliminate, self.classes + 1);
                        continue;
                    };
                    let mean: Interval = self.mean(rows, state, index, rewards).ok_or(CHANGED)?;
                    let joined: Interval =
                        if self.classes == 0 { mean } else { mean.hull(unpack(*hull)) };
                    *hull = [joined.lo().to_bits(), joined.hi().to_bits()];
                    self.phase = Phase::Read { state, index: index + 1 };
                }
                Phase::Publish { index } => {
                    budget.spend(4);
                    let Some((mean, hull)) = means.get_mut(index).zip(hulls.get(index)) else {
                        return Ok(true);
                    };
                    mean.narrow(unpack(*hull));
                    self.phase = Phase::Publish { index: index + 1 };
                }
            }
        }
        Ok(false)
    }

    #[inline(never)]
    fn mean(
        &self,
        rows: &[Word],
        state: usize,
        index: usize,
        rewards: &dyn Rewards,
    ) -> Option<Interval> {
        let layout: &Layout = &self.elimination.layout;
        let per_time: Wide = layout.side(rows, state, 1)?.inverse()?;
        let grains: u64 = self.elimination.grains.saturating_add(2);
        let part = |side: usize| -> Option<Interval> {
            let ratio: Wide = layout.side(rows, state, side + 2)?.times(per_time);
            Some(ratio.enclose(grains) * around_one(rewards.error()))
        };
        if self.signed { Some(part(2 * index)? - part(2 * index + 1)?) } else { part(index) }
    }
}

fn unpack([lo, hi]: [Word; 2]) -> Interval {
    Interval::between(f64::from_bits(lo), f64::from_bits(hi))
}
