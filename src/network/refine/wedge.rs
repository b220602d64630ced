//! A lower chain whose states form a wedge, not a box.
//!
//! Several queues are seldom long at once, so a box wastes its far corners. Here each packet in a
//! queue has a price, and a packet is dropped when the total would pass an allowance. Dropping
//! packets by any rule gives a lower bound. States are numbered in lexicographic order, with the
//! help of a table of counts.

use super::lattice::{Axis, Link, MOST_AXES, Store};
use crate::network::model::Network;
use crate::queue::Queue;
use crate::work::{Arena, Word, words_for};

/// The table is filled in one piece of work.
const MOST_ENTRIES: usize = 1536;

/// The length of each queue.
pub(super) type Digits = [u32; MOST_AXES];

/// The extent of a wedge.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    allowance: u32,
    /// The entries in each row of the table: one for each allowance from zero up.
    width: usize,
    /// The entries of the table. It has a row for each axis but the first, which is never priced.
    pub(super) entries: usize,
}

/// A wedge and its table.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wedge<'w> {
    pub(super) shape: Shape,
    pub(super) axes: &'w [[Word; 4]],
    /// For a priced axis, entry `k` counts the states of it and the axes before it that cost at most
    /// `k`, as if it had no buffer. For a free axis, it counts those of the axes before it alone.
    pub(super) table: &'w [u32],
}

/// Turns a box that fills `room` into the largest wedge that fits with its table, and gives its
/// shape and states. `None` leaves the box as it is.
#[inline(never)]
pub(super) fn reshape(
    network: Network<'_>,
    store: &mut Store<'_>,
    count: usize,
    room: &mut [Word],
    fits: impl Fn(usize, usize) -> bool,
) -> Option<(Shape, usize)> {
    let (first, others): (&mut [Word; 4], &mut [[Word; 4]]) =
        store.axes.get_mut(..count)?.split_first_mut()?;
    let buffer = |axis: &Axis| -> u32 { network.queues().get(axis.queue).map_or(0, Queue::buffer) };
    let mut longest: u32 = 0;
    for axis in others.iter().map(Axis::read).filter(|axis: &Axis| axis.size <= buffer(axis)) {
        longest = longest.max(axis.size);
    }
    // A queue that the box holds whole stays free, unless it is long enough to have far corners too.
    let is_priced = |axis: &Axis| -> bool {
        axis.size <= buffer(axis) || (longest..longest.saturating_mul(4)).contains(&axis.size)
    };
    // Each queue's extent costs about `scale`. A box ends early on its short sides, where one more
    // length is dear in states, so the extent is a little more than the side.
    let extent = |axis: &Axis| -> u32 { axis.size.saturating_add(2) };
    let (mut priced, mut widest): (usize, u32) = (0, 0);
    for axis in others.iter().map(Axis::read).filter(is_priced) {
        (priced, widest) = (priced + 1, widest.max(extent(&axis)));
    }
    let scale: u32 = widest.checked_mul(3)?;
    let width: usize = (scale as usize).checked_mul(priced + 2)? / 3;
    let entries: usize = width.checked_mul(count - 1)?;
    if priced < 2 || entries > MOST_ENTRIES || 3 * words_for::<u32>(entries) > room.len() {
        return None;
    }
    let repriced = |axis: Axis| -> Option<Axis> {
        if !is_priced(&axis) {
            return Some(axis);
        }
        let price: u32 = (scale + extent(&axis) / 2).checked_div(extent(&axis))?;
        Some(Axis { price, size: buffer(&axis).min(width as u32) + 1, ..axis })
    };
    let spare: usize = room.len() - words_for::<u32>(entries);
    let table: &mut [u32] = Arena::new(room).take(entries)?;
    let (mut last, mut last_axis): (&[u32], Axis) = (&[], Axis::read(first));
    for (row, axis) in table.chunks_exact_mut(width.max(1)).zip(&*others) {
        let axis: Axis = repriced(Axis::read(axis))?;
        for allowance in 0..width {
            let cheaper: u32 = match allowance.checked_sub(axis.price as usize) {
                Some(left) if axis.price > 0 => *row.get(left)?,
                _ => 0,
            };
            *row.get_mut(allowance)? =
                states_within(last, &last_axis, allowance).saturating_add(cheaper);
        }
        (last, last_axis) = (row, axis);
    }
    let states =
        |allowance: usize| -> usize { states_within(last, &last_axis, allowance) as usize };
    let allowance: usize = (0..width)
        .take_while(|allowance: &usize| fits(states(*allowance), spare))
        .count()
        .checked_sub(1)?;
    for axis in others {
        *axis = repriced(Axis::read(axis))?.words();
    }
    Some((Shape { allowance: allowance as u32, width, entries }, states(allowance)))
}

/// The states of `axis` and those before it within `allowance`, from its row, which is empty for the
/// first axis. `u32::MAX` stands for too many.
fn states_within(row: &[u32], axis: &Axis, allowance: usize) -> u32 {
    let Some(&count) = row.get(allowance) else { return axis.size };
    if axis.price == 0 || count == u32::MAX {
        return count.saturating_mul(axis.size);
    }
    let past_buffer: Option<usize> =
        allowance.checked_sub(axis.price.saturating_mul(axis.size) as usize);
    count - past_buffer.and_then(|left: usize| row.get(left)).unwrap_or(&0)
}

impl Wedge<'_> {
    /// The axes but the first, from the most significant down, with their places and rows.
    fn descending(&self) -> impl Iterator<Item = (usize, Axis, &[u32])> {
        let rows = self.table.rchunks_exact(self.shape.width.max(1));
        let axes = self.axes.iter().enumerate().rev();
        axes.zip(rows).map(|((place, axis), row): ((usize, &[Word; 4]), &[u32])| {
            (place, Axis::read(axis), row)
        })
    }

    /// Writes the lengths in `state`, and gives the allowance left over.
    pub(super) fn decode(&self, state: usize, digits: &mut Digits) -> Option<u32> {
        let (mut rest, mut left): (u32, u32) = (state as u32, self.shape.allowance);
        for (place, axis, row) in self.descending() {
            let top: u32 = *row.get(left as usize)?;
            let mut digit: u32 = 0;
            if axis.price == 0 {
                (digit, rest) = (rest.checked_div(top)?, rest.checked_rem(top)?);
            } else {
                while left >= axis.price && top - row.get((left - axis.price) as usize)? <= rest {
                    (digit, left) = (digit + 1, left - axis.price);
                }
                rest -= top - row.get(left as usize)?;
            }
            *digits.get_mut(place)? = digit;
        }
        digits[0] = rest;
        Some(left)
    }

    fn encode(&self, digit_at: impl Fn(usize) -> Option<u32>) -> Option<usize> {
        let (mut state, mut left): (u32, u32) = (digit_at(0)?, self.shape.allowance);
        for (place, axis, row) in self.descending() {
            let (top, digit): (u32, u32) = (*row.get(left as usize)?, digit_at(place)?);
            left = left.checked_sub(digit * axis.price)?;
            state += if axis.price == 0 { digit * top } else { top - row.get(left as usize)? };
        }
        Some(state as usize)
    }

    /// `None` means that the table is damaged.
    pub(super) fn transitions(
        &self,
        links: &[[Word; 3]],
        state: usize,
        emit: &mut dyn FnMut(usize, f64),
    ) -> Option<()> {
        /// In place of an axis: outside the chain.
        const OUT: usize = usize::MAX;
        let mut digits: Digits = [0; MOST_AXES];
        let left: u32 = self.decode(state, &mut digits)?;
        let mut pass = |from: usize, to: usize, rate: f64| -> Option<()> {
            if rate.to_bits() == 0 || digits.get(from) == Some(&0) {
                return Some(());
            }
            let refund: u32 =
                self.axes.get(from).map_or(0, |axis: &[Word; 4]| Axis::read(axis).price);
            let has_room: bool = self.axes.get(to).map(Axis::read).zip(digits.get(to)).is_some_and(
                |(axis, digit): (Axis, &u32)| digit + 1 < axis.size && axis.price <= left + refund,
            );
            let moved = |place: usize| -> Option<u32> {
                Some(
                    digits.get(place)? + u32::from(has_room && place == to)
                        - u32::from(place == from),
                )
            };
            let is_first = |place: usize| -> bool { place == 0 || place == OUT };
            let target: usize = if is_first(from) && is_first(to) {
                state + usize::from(has_room) - usize::from(from == 0)
            } else {
                self.encode(moved)?
            };
            emit(target, rate);
            Some(())
        };
        for (place, axis) in self.axes.iter().map(Axis::read).enumerate() {
            pass(OUT, place, axis.arrival)?;
            pass(place, OUT, axis.exit)?;
        }
        links.iter().map(Link::read).try_for_each(|link: Link| pass(link.from, link.to, link.rate))
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;

    #[test]
    fn states_are_numbered_in_order_and_none_is_left_out() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut reshaped = 0;
        for _ in 0..300 {
            let queues: Vec<_> = (0..rng.usize(3..6))
                .map(|_| Queue::new(1.0, 1.0, rng.u32(1..7)).unwrap())
                .collect();
            let mut axes: Vec<_> = (queues.iter().enumerate())
                .map(|(queue, of)| {
                    let size = rng.u32(1..=of.buffer()) + 1;
                    Axis { queue, size, stride: 1, price: 0, arrival: 1.0, exit: 1.0 }.words()
                })
                .collect();
            let (mut room, most) = ([u64::MAX; 2000], rng.usize(50..2000));
            let mut store = Store { axes: &mut axes, links: &mut [] };
            let network = Network::new(&queues, &[]).unwrap();
            let Some((shape, states)) =
                reshape(network, &mut store, queues.len(), &mut room, |states, _| states <= most)
            else {
                continue;
            };
            reshaped += 1;
            let wedge = Wedge {
                shape,
                axes: &axes,
                table: Arena::new(&mut room).take(shape.entries).unwrap(),
            };
            let mut next = 0;
            for mut code in 0..axes.iter().map(|axis| Axis::read(axis).size).product() {
                let (mut digits, mut cost) = ([0; MOST_AXES], 0);
                for (digit, axis) in digits.iter_mut().zip(axes.iter().map(Axis::read)) {
                    (*digit, code) = (code % axis.size, code / axis.size);
                    cost += *digit * axis.price;
                }
                if cost <= shape.allowance {
                    let mut decoded = [0; MOST_AXES];
                    assert_eq!(wedge.decode(next, &mut decoded), Some(shape.allowance - cost));
                    assert_eq!(
                        (decoded, wedge.encode(|place| Some(digits[place]))),
                        (digits, Some(next))
                    );
                    next += 1;
                }
            }
            assert!(next == states && states <= most);
        }
        assert!(reshaped > 50);
    }
}
