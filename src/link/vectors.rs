//! The workspace as vectors of `f32` or `f64`, and the two inner loops that run over them.

use core::ops::{Add, Mul, Range};

use bytemuck::{Pod, must_cast_slice, must_cast_slice_mut};

use super::grid::Grid;
use crate::work::{Arena, Budget, Word};

/// A dot product is summed in blocks of this length, so its result does not depend on the budget.
const BLOCK: usize = 128;
/// The independent sums in a block, which the compiler can keep in vector registers.
const LANES: usize = 8;
/// The entries in one indivisible piece of any other loop.
const PIECE: usize = 32;

/// How the numbers on a grid are stored and multiplied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    /// `f32`, which a Cortex-M4F has in hardware.
    Single,
    Double,
}

impl Format {
    /// Far above the sum of all that can underflow in one row, and added or taken away in each.
    pub(super) const fn floor(self) -> f64 {
        match self {
            Self::Single => 1e-32,
            Self::Double => 1e-285,
        }
    }

    /// At least the relative error in one block of a dot product of non-negative vectors, with one
    /// factor and the result each rounded to this format.
    pub(super) const fn block_error(self) -> f64 {
        const ROUNDINGS: f64 = (BLOCK / LANES + 2 * LANES + 3) as f64;
        // Epsilon is two roundings, which leaves room for the terms of second order.
        match self {
            Self::Single => ROUNDINGS * f32::EPSILON as f64,
            Self::Double => ROUNDINGS * f64::EPSILON,
        }
    }

    pub(super) fn get(self, vector: &[Word], index: usize) -> Option<f64> {
        match self {
            Self::Single => must_cast_slice::<Word, f32>(vector).get(index).copied().map(f64::from),
            Self::Double => vector.get(index).copied().map(f64::from_bits),
        }
    }

    #[cfg_attr(target_os = "none", inline(never))]
    pub(super) fn set(self, vector: &mut [Word], index: usize, value: f64) -> Option<()> {
        match self {
            Self::Single => {
                *must_cast_slice_mut::<Word, f32>(vector).get_mut(index)? = value as f32
            }
            Self::Double => *vector.get_mut(index)? = value.to_bits(),
        }
        Some(())
    }

    const fn cost(self, products: usize) -> u64 {
        match self {
            Self::Single => products as u64 / 8 + 1,
            Self::Double => products as u64 + 1,
        }
    }

    /// Adds `gains[1] * backward` to `forward`, and `gains[0] * forward` to `backward`, both from
    /// their old values. Then adds `gains[2]` times the new `backward` to `tail`.
    ///
    /// It takes the entries `range` of `forward` and `tail`, and those `shift` later of `backward`.
    pub(super) fn mix(
        self,
        vectors: &mut Vectors<'_>,
        range: Range<usize>,
        shift: usize,
        gains: [f64; 3],
        budget: &mut Budget,
    ) -> Option<()> {
        budget.spend(self.cost(3 * range.len()));
        match self {
            Self::Single => mix(vectors, range, shift, gains.map(|gain: f64| gain as f32)),
            Self::Double => mix(vectors, range, shift, gains),
        }
    }
}

trait Real: Pod + Add<Output = Self> + Mul<Output = Self> + Into<f64> {}
impl Real for f32 {}
impl Real for f64 {}

fn mix<T: Real>(
    vectors: &mut Vectors<'_>,
    range: Range<usize>,
    shift: usize,
    [to_backward, to_forward, to_tail]: [T; 3],
) -> Option<()> {
    let backward: &mut [T] = must_cast_slice_mut::<Word, T>(vectors.backward)
        .get_mut(shift..)?
        .get_mut(range.clone())?;
    let forward: &mut [T] =
        must_cast_slice_mut::<Word, T>(vectors.forward).get_mut(range.clone())?;
    let tail: &mut [T] = must_cast_slice_mut::<Word, T>(vectors.tail).get_mut(range)?;
    for ((forward, backward), tail) in forward.iter_mut().zip(backward).zip(tail) {
        (*forward, *backward) =
            (*forward + to_forward * *backward, *backward + to_backward * *forward);
        *tail = *tail + to_tail * *backward;
    }
    Some(())
}

fn block_dot<T: Real>(vectors: [&[Word]; 2], starts: [usize; 2], len: usize) -> Option<f64> {
    let [a, b]: [&[T]; 2] = vectors.map(must_cast_slice::<Word, T>);
    let (a, a_rest): (&[[T; LANES]], &[T]) = a.get(starts[0]..)?.get(..len)?.as_chunks();
    let (b, b_rest): (&[[T; LANES]], &[T]) = b.get(starts[1]..)?.get(..len)?.as_chunks();
    let mut lanes: [T; LANES] = [T::zeroed(); LANES];
    for (a, b) in a.iter().zip(b) {
        for ((lane, &a), &b) in lanes.iter_mut().zip(a).zip(b) {
            *lane = *lane + a * b;
        }
    }
    let sum: T = lanes.iter().fold(T::zeroed(), |sum: T, &lane: &T| sum + lane);
    Some(a_rest.iter().zip(b_rest).fold(sum, |sum: T, (&a, &b): (&T, &T)| sum + a * b).into())
}

/// The product of one row of the Toeplitz matrix with a vector, resumable between blocks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dot {
    done: usize,
    sum: f64,
}

impl Dot {
    pub(super) const START: Self = Self { done: 0, sum: 0.0 };

    /// Sums `moves[row.start + k] * vector[first + k]` over the `k` for which the index of `moves`
    /// is in both `row` and `band`. The inner `None` asks for another call.
    pub(super) fn advance(
        &mut self,
        format: Format,
        (moves, band): (&[Word], Range<usize>),
        row: Range<usize>,
        (vector, first): (&[Word], usize),
        budget: &mut Budget,
    ) -> Option<Option<f64>> {
        let (start, end): (usize, usize) = (row.start.max(band.start), row.end.min(band.end));
        loop {
            let at: usize = start + self.done;
            let len: usize = end.saturating_sub(at).min(BLOCK);
            if len > 0 {
                let starts: [usize; 2] = [at, first + (at - row.start)];
                self.sum += match format {
                    Format::Single => block_dot::<f32>([moves, vector], starts, len)?,
                    Format::Double => block_dot::<f64>([moves, vector], starts, len)?,
                };
                self.done += len;
            }
            budget.spend(format.cost(len) + LANES as u64);
            if at + len >= end {
                return Some(Some(core::mem::replace(self, Self::START).sum));
            }
            if budget.is_spent() {
                return Some(None);
            }
        }
    }
}

/// The entries of `at..end` that a loop of cheap, independent turns takes next. Never none, unless
/// the loop has ended.
pub(super) fn next_piece(at: usize, end: usize, budget: Budget) -> Range<usize> {
    let affordable: usize = (budget.left() / 4).min(Grid::MOST_CELLS as u64) as usize;
    at..end.min(at + affordable.max(PIECE))
}

/// The workspace, cut for grids of up to `capacity` cells.
#[derive(Debug)]
pub(super) struct Vectors<'w> {
    /// Entry `cells - j` is the weight of a move of `j` cells up.
    pub(super) moves: &'w mut [Word],
    /// The right-hand side: what each row gets from outside the grid.
    pub(super) inflow: &'w mut [Word],
    pub(super) forward: &'w mut [Word],
    pub(super) backward: &'w mut [Word],
    /// The tail of the backlog that is being solved for.
    pub(super) tail: &'w mut [Word],
}

/// One tail is being solved for, while two keep the best upper and lower ones.
pub(super) const TAILS: usize = 3;
const WORDS_PER_CELL: usize = TAILS + 5;

impl<'w> Vectors<'w> {
    pub(super) const fn words(cells: usize) -> usize {
        cells * WORDS_PER_CELL + 1
    }

    pub(super) fn capacity(workspace: &[Word]) -> usize {
        (workspace.len().saturating_sub(1) / WORDS_PER_CELL).min(Grid::MOST_CELLS)
    }

    /// Cuts `workspace`, with tail number `slot` as the one to solve for.
    pub(super) fn new(workspace: &'w mut [Word], slot: usize) -> Option<Self> {
        let capacity: usize = Self::capacity(workspace);
        let mut arena: Arena<'w> = Arena::new(workspace);
        let tails: &'w mut [Word] = arena.take(TAILS * capacity)?;
        Some(Self {
            tail: tails.get_mut(slot * capacity..)?.get_mut(..capacity)?,
            moves: arena.take(2 * capacity + 1)?,
            inflow: arena.take(capacity)?,
            forward: arena.take(capacity)?,
            backward: arena.take(capacity)?,
        })
    }

    pub(super) fn kept_tail(workspace: &[Word], slot: usize) -> Option<&[Word]> {
        let capacity: usize = Self::capacity(workspace);
        workspace.get(slot * capacity..)?.get(..capacity)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// After a leading 1, each addition drops a term of half its last place.
    #[test]
    fn the_error_of_a_block_covers_its_worst_sum() {
        let (format, half) = (Format::Single, f64::from(f32::EPSILON) / 2.0);
        let (len, mut ones, mut terms) = (BLOCK - 1, [0; BLOCK], [0; BLOCK]);
        let mut dropped = 0.0;
        for index in 0..len {
            let meets_the_one = index % LANES == 0 || !(LANES..BLOCK - LANES).contains(&index);
            let term = if index == 0 { 1.0 } else { half * f64::from(meets_the_one) };
            format.set(&mut ones, index, 1.0).unwrap();
            format.set(&mut terms, index, term).unwrap();
            dropped += term % 1.0;
        }
        assert_eq!(block_dot::<f32>([&ones, &terms], [0, 0], len), Some(1.0));
        // A product, one of its factors and the result may each be rounded too.
        let worst = dropped + 3.0 * half;
        assert!((2.0 * worst..3.0 * worst).contains(&format.block_error()));
    }
}
