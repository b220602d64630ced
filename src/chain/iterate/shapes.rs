//! A cache of the distinct shapes of rows, which spares the sweeps from generating them.
//!
//! Rows have the same shape if they have the same rates to the same *relative* targets. A network
//! of four queues has at most 81 shapes, however long its buffers. Rows that find no room are
//! generated as before. Only sweeps read the cache, so a clash of hashes cannot make a bound false.

use super::Problem;
use crate::chain::model;
use crate::error::Error;
use crate::work::{Arena, Word, words_for};

/// Stands for no shape, in `of_state` and in `table`.
const NONE: u32 = u32::MAX;
/// The entries of a shape before its transitions: `[hash, transitions]`, `[scale, own weight]`.
const HEAD: usize = 2;
/// The slots of the hash table that one search looks at.
const PROBES: usize = 8;

/// The cache, as cut from the workspace.
pub(super) struct Shapes<'w> {
    rewards: &'w mut [f64],
    of_state: &'w mut [u32],
    table: &'w mut [u32],
    /// Each shape is its head, then `[offset, weight]` for each transition.
    pool: &'w mut [[Word; 2]],
}

const fn pool_entries(states: usize) -> usize {
    if states < 1 << 18 { states / 2 } else { 1 << 17 }
}

const fn table_slots(states: usize) -> usize {
    pool_entries(states) / 4
}

impl<'w> Shapes<'w> {
    pub(super) const fn words(states: usize) -> usize {
        states
            .saturating_add(words_for::<u32>(states))
            .saturating_add(words_for::<u32>(table_slots(states)) + 2 * pool_entries(states))
    }

    pub(super) fn take(arena: &mut Arena<'w>, states: usize) -> Option<Self> {
        Some(Self {
            rewards: arena.take(states)?,
            of_state: arena.take(states)?,
            table: arena.take(table_slots(states))?,
            pool: arena.take::<Word>(2 * pool_entries(states))?.as_chunks_mut::<2>().0,
        })
    }

    /// Stores the reward of `state`, and empties its share of the table.
    pub(super) fn reset(&mut self, state: usize, reward: f64) {
        if let Some(slot) = self.rewards.get_mut(state) {
            *slot = reward;
        }
        if let Some(slot) = self.table.get_mut(state) {
            *slot = NONE;
        }
    }

    /// Finds or adds the shape of `state`, and gives the cost. The pool has `used` entries so far.
    #[inline(never)]
    pub(super) fn learn(
        &mut self,
        problem: &Problem<'_>,
        state: usize,
        used: &mut usize,
    ) -> Result<u64, Error> {
        let (mut hash, mut count): (u64, usize) = (0, 0);
        let mut cost: u64 = model::visit_row(
            problem.chain,
            problem.states(),
            state,
            |target: usize, rate: f64| {
                hash = mix(mix(hash ^ offset(state, target)) ^ rate.to_bits());
                count = count.saturating_add(1);
            },
        )?;
        let first: usize = (((hash >> 32) * self.table.len() as u64) >> 32) as usize;
        let mut found: u32 = NONE;
        for slot in self.table.iter_mut().skip(first).take(PROBES) {
            if *slot == NONE {
                let room: Option<&mut [[Word; 2]]> = self.pool.get_mut(*used..);
                let Some(shape) = room
                    .and_then(|room: &mut [[Word; 2]]| room.get_mut(..count.saturating_add(HEAD)))
                else {
                    break;
                };
                cost += write_shape(problem, state, hash, shape)?;
                *slot = *used as u32;
                *used += shape.len();
            }
            if self.pool.get(*slot as usize).is_some_and(|[key, _]: &[Word; 2]| *key == hash) {
                found = *slot;
                break;
            }
        }
        if let Some(slot) = self.of_state.get_mut(state) {
            *slot = found;
        }
        Ok(cost)
    }

    /// The new value of `state` in a sweep and the cost of finding it, if its shape is known.
    #[inline]
    pub(super) fn update(&self, state: usize, gain: f64, values: &[f64]) -> Option<(f64, u64)> {
        let shape: &[[Word; 2]] = self.pool.get(*self.of_state.get(state)? as usize..)?;
        let ([[_, count], [scale, own]], rest): (&[[Word; 2]; HEAD], &[[Word; 2]]) =
            shape.split_first_chunk()?;
        let mut sum: f64 = (self.rewards.get(state)? - gain) * f64::from_bits(*scale)
            + f64::from_bits(*own) * values.get(state)?;
        for [offset, weight] in rest.get(..*count as usize)? {
            sum += f64::from_bits(*weight) * values.get(state.wrapping_add(*offset as usize))?;
        }
        Some((sum, count + 4))
    }
}

/// `target - state`, the same on 32 and 64 bits.
const fn offset(state: usize, target: usize) -> Word {
    (target as Word).wrapping_sub(state as Word)
}

const fn mix(bits: u64) -> u64 {
    /// 2^64 over the golden ratio.
    const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;
    (bits ^ bits >> 32).wrapping_add(1).wrapping_mul(SPREAD)
}

fn write_shape(
    problem: &Problem<'_>,
    state: usize,
    hash: u64,
    shape: &mut [[Word; 2]],
) -> Result<u64, Error> {
    let (head, entries): (&mut [[Word; 2]; HEAD], &mut [[Word; 2]]) =
        shape.split_first_chunk_mut().ok_or(model::CHANGED)?;
    let (mut behind, mut ahead): (f64, f64) = (0.0, 0.0);
    let mut free: core::slice::IterMut<'_, [Word; 2]> = entries.iter_mut();
    let cost: u64 =
        model::visit_row(problem.chain, problem.states(), state, |target: usize, rate: f64| {
            let visited: bool = problem.course.has_visited(state, target);
            *if visited { &mut behind } else { &mut ahead } += rate;
            // The value written just before comes last in the sum, so the rest need not wait.
            let latest: bool = visited && target.abs_diff(state) == 1;
            if let Some(entry) = if latest { free.next_back() } else { free.next() } {
                *entry = [offset(state, target), rate.to_bits()];
            }
        })?;
    let scale: f64 = 1.0 / (problem.course.pace + behind);
    for [_, weight] in entries.iter_mut() {
        *weight = (f64::from_bits(*weight) * scale).to_bits();
    }
    let own: f64 = (problem.course.pace - ahead) * scale;
    *head = [[hash, entries.len() as Word], [scale.to_bits(), own.to_bits()]];
    Ok(cost)
}
