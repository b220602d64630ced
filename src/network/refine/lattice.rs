//! The Markov chain of a few queues, generated on demand from a short list of rates.

use super::notes::Mean;
use super::wedge::{Digits, Shape, Wedge};
use crate::chain::{Chain, Rewards};
use crate::network::model::Network;
use crate::work::{Goal, Word};

/// The most queues that one chain tracks. Even with buffers of 1 they have 16 million states.
pub(super) const MOST_AXES: usize = 24;
/// The most states that the solvers take.
pub(super) const MOST_STATES: u64 = i32::MAX as u64;

/// A tracked queue: one digit of the state. The queue asked about is the first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    pub(super) queue: usize,
    /// The number of lengths.
    pub(super) size: u32,
    /// In a box, what one more packet adds to the number of the state.
    pub(super) stride: u32,
    /// In a wedge, what it takes of the allowance.
    pub(super) price: u32,
    /// The rate of packets from outside the chain.
    pub(super) arrival: f64,
    /// The rate of service towards outside the chain.
    pub(super) exit: f64,
}

impl Axis {
    pub(super) const fn read([ids, steps, arrival, exit]: &[Word; 4]) -> Self {
        Self {
            queue: *ids as u32 as usize,
            size: (*ids >> 32) as u32,
            stride: *steps as u32,
            price: (*steps >> 32) as u32,
            arrival: f64::from_bits(*arrival),
            exit: f64::from_bits(*exit),
        }
    }

    pub(super) const fn words(self) -> [Word; 4] {
        let ids: Word = self.queue as Word | (self.size as Word) << 32;
        let steps: Word = self.stride as Word | (self.price as Word) << 32;
        [ids, steps, self.arrival.to_bits(), self.exit.to_bits()]
    }

    fn digit(&self, state: usize) -> u32 {
        // Neither divisor is ever zero.
        (state as u32 / self.stride.max(1)) % self.size.max(1)
    }
}

/// The routes from one axis to another, taken together.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) least_rate: f64,
    pub(super) rate: f64,
}

impl Link {
    pub(super) const fn read([ends, least_rate, rate]: &[Word; 3]) -> Self {
        Self {
            from: *ends as u8 as usize,
            to: (*ends >> 8) as u8 as usize,
            least_rate: f64::from_bits(*least_rate),
            rate: f64::from_bits(*rate),
        }
    }

    pub(super) const fn words(self) -> [Word; 3] {
        [self.from as Word | (self.to as Word) << 8, self.least_rate.to_bits(), self.rate.to_bits()]
    }
}

/// Room for the axes and links of any chain of a network.
#[derive(Debug)]
pub(super) struct Store<'w> {
    pub(super) axes: &'w mut [[Word; 4]],
    pub(super) links: &'w mut [[Word; 3]],
}

impl<'w> Store<'w> {
    fn capacity(network: Network<'_>) -> (usize, usize) {
        let axes: usize = network.queues().len().min(MOST_AXES);
        (axes, network.routes().len().min(axes * axes - axes))
    }

    pub(super) fn words(network: Network<'_>) -> usize {
        let (axes, links): (usize, usize) = Self::capacity(network);
        4 * axes + 3 * links
    }

    /// Cuts the store off the front of `workspace`, if it fits.
    pub(super) fn cut(
        network: Network<'_>,
        workspace: &'w mut [Word],
    ) -> Option<(Self, &'w mut [Word])> {
        let (store, rest): (&mut [Word], &mut [Word]) =
            workspace.split_at_mut_checked(Self::words(network))?;
        let (axes, links): (&mut [Word], &mut [Word]) =
            store.split_at_mut_checked(4 * Self::capacity(network).0)?;
        Some((Self { axes: axes.as_chunks_mut().0, links: links.as_chunks_mut().0 }, rest))
    }
}

/// What describes a chain, beside the contents of its [`Store`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Header {
    pub(super) axes: usize,
    pub(super) links: usize,
    pub(super) states: usize,
    /// The length of the first queue when its digit is zero. For all others that is zero.
    pub(super) floor: u32,
    /// The buffer of the first queue.
    pub(super) buffer: u32,
    pub(super) rate_error: f64,
    /// `None` for a box.
    pub(super) wedge: Option<Shape>,
}

/// A chain with its rewards, which all concern the first queue and rise with every length.
#[derive(Debug)]
pub(super) struct Lattice<'w> {
    header: Header,
    axes: &'w [[Word; 4]],
    links: &'w [[Word; 3]],
    /// The table of a wedge.
    counts: &'w [u32],
    /// The precision wanted of each [`Mean`] that is wanted at all.
    precision: f64,
    wanted: [bool; Mean::COUNT],
}

impl<'w> Lattice<'w> {
    pub(super) fn new(
        header: Header,
        store: &'w Store<'_>,
        counts: &'w [u32],
        precision: f64,
        wanted: [bool; Mean::COUNT],
    ) -> Option<Self> {
        let (axes, links): (&[[Word; 4]], &[[Word; 3]]) =
            (store.axes.get(..header.axes)?, store.links.get(..header.links)?);
        Some(Self { header, axes, links, counts, precision, wanted })
    }

    fn wedge(&self) -> Option<Wedge<'w>> {
        Some(Wedge { shape: self.header.wedge?, axes: self.axes, table: self.counts })
    }

    /// The state of a box nearest to the lengths that `length` gives for each queue.
    pub(super) fn state_of(&self, length: impl Fn(usize) -> Option<u32>) -> Option<usize> {
        let (mut state, mut floor): (u32, u32) = (0, self.header.floor);
        for axis in self.axes.iter().map(Axis::read) {
            let digit: u32 = length(axis.queue)?.saturating_sub(floor).min(axis.size - 1);
            state += digit * axis.stride;
            floor = 0;
        }
        Some(state as usize)
    }

    fn stride(&self, axis: usize) -> Option<usize> {
        Some(Axis::read(self.axes.get(axis)?).stride as usize)
    }

    /// The rate of packets to the first queue in `state`.
    fn offered(&self, state: usize) -> Option<f64> {
        let mut digits: Digits = [0; MOST_AXES];
        if let Some(wedge) = self.wedge() {
            wedge.decode(state, &mut digits)?;
        } else {
            for (digit, axis) in digits.iter_mut().zip(self.axes) {
                *digit = Axis::read(axis).digit(state);
            }
        }
        let mut rate: f64 = Axis::read(self.axes.first()?).arrival;
        for link in self.links.iter().map(Link::read).take_while(|link: &Link| link.to == 0) {
            if *digits.get(link.from)? > 0 {
                rate += link.rate;
            }
        }
        Some(rate)
    }

    fn reward(&self, index: usize, state: usize) -> Option<f64> {
        let length: u32 = self.header.floor + Axis::read(self.axes.first()?).digit(state);
        let is_full: bool = length == self.header.buffer;
        Some(match Mean::ALL.get(index)? {
            Mean::Full => f64::from(u8::from(is_full)),
            Mean::Busy => f64::from(u8::from(length > 0)),
            Mean::Length => f64::from(length),
            Mean::Lost if !is_full => 0.0,
            Mean::Lost | Mean::Offered => self.offered(state)?,
        })
    }
}

impl Chain for Lattice<'_> {
    fn states(&self) -> usize {
        self.header.states
    }

    fn transitions(&self, state: usize, emit: &mut dyn FnMut(usize, f64)) {
        if let Some(wedge) = self.wedge() {
            // The solver refuses a chain with such a rate.
            return wedge
                .transitions(self.links, state, emit)
                .unwrap_or_else(|| emit(state, f64::NAN));
        }
        // One bit for each axis.
        let (mut can_fall, mut can_rise): (u32, u32) = (0, 0);
        for (place, axis) in self.axes.iter().map(Axis::read).enumerate() {
            let digit: u32 = axis.digit(state);
            if digit + 1 < axis.size {
                can_rise |= bit(place);
                if axis.arrival.to_bits() != 0 {
                    emit(state + axis.stride as usize, axis.arrival);
                }
            }
            if digit > 0 {
                can_fall |= bit(place);
                if axis.exit.to_bits() != 0 {
                    emit(state - axis.stride as usize, axis.exit);
                }
            }
        }
        let busy: u32 = can_fall | u32::from(self.header.floor > 0);
        for link in
            self.links.iter().map(Link::read).filter(|link: &Link| busy & bit(link.from) != 0)
        {
            let step = |axis: usize, free: u32| -> Option<usize> {
                if free & bit(axis) == 0 { Some(0) } else { self.stride(axis) }
            };
            match (step(link.from, can_fall), step(link.to, can_rise)) {
                (Some(fall), Some(rise)) => emit(state - fall + rise, link.rate),
                // A link to no axis: the solver refuses the chain.
                _ => emit(state, f64::NAN),
            }
        }
    }

    fn rate_error(&self) -> f64 {
        self.header.rate_error
    }
}

impl Rewards for Lattice<'_> {
    fn value(&self, index: usize, state: usize) -> f64 {
        self.reward(index, state).unwrap_or(f64::NAN)
    }

    fn goal(&self, index: usize) -> Option<Goal> {
        Goal::precision(self.precision)
            .ok()
            .filter(|_: &Goal| self.wanted.get(index) == Some(&true))
    }

    /// A sum of one rate for each axis, each addition rounded.
    fn error(&self) -> f64 {
        self.header.rate_error + 2.0 * f64::EPSILON * f64::from(self.header.axes as u32)
    }
}

pub(super) const fn bit(axis: usize) -> u32 {
    1_u32.wrapping_shl(axis as u32)
}
