//! Product spaces under the order that compares each coordinate.

use core::num::NonZeroUsize;

use crate::error::{Error, ErrorKind};

/// The states of a product space, numbered with the first coordinate as the most significant digit.
///
/// One state is below another if each of its coordinates is.
///
/// ```
/// let grid = qbound::order::Grid::new(&[3, 10])?;
/// assert_eq!((grid.states(), grid.state(&[2, 7])), (30, Some(27)));
/// assert!(grid.is_below(15, 27) && !grid.is_below(19, 27));
/// # Ok::<(), qbound::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid<'a> {
    sides: &'a [usize],
    states: usize,
}

/// One coordinate of a [`Grid`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axis {
    pub(crate) stride: NonZeroUsize,
    pub(crate) side: NonZeroUsize,
}

impl Axis {
    pub(crate) fn coordinate(self, state: usize) -> usize {
        state / self.stride % self.side
    }

    pub(crate) fn up(self, state: usize) -> Option<usize> {
        (self.coordinate(state) + 1 < self.side.get()).then(|| state + self.stride.get())
    }

    pub(crate) fn down(self, state: usize) -> Option<usize> {
        (self.coordinate(state) > 0).then(|| state - self.stride.get())
    }
}

impl<'a> Grid<'a> {
    /// A space whose coordinate `i` takes the values `0..sides[i]`.
    ///
    /// # Errors
    /// There is no side or over 64, a side is zero, or there are over 2^31 - 1 states.
    pub fn new(sides: &'a [usize]) -> Result<Self, Error> {
        if sides.is_empty() {
            return Err(Error::new(ErrorKind::Empty, &"sides"));
        }
        if let Some(index) = sides.iter().position(|side: &usize| *side == 0) {
            return Err(Error::new(ErrorKind::Zero, &"sides").at(index));
        }
        match sides.iter().try_fold(1, |product: usize, side: &usize| product.checked_mul(*side)) {
            Some(states) if states <= i32::MAX as usize && sides.len() <= 64 => {
                Ok(Self { sides, states })
            }
            _ => Err(Error::new(
                ErrorKind::TooLarge,
                &"sides: the limits are 64 sides and 2^31 - 1 states",
            )),
        }
    }

    /// The number of states.
    pub const fn states(&self) -> usize {
        self.states
    }

    /// The state with these coordinates, if there is one.
    pub fn state(&self, coordinates: &[usize]) -> Option<usize> {
        self.sides
            .iter()
            .zip(coordinates)
            .try_fold(0, |state: usize, (side, digit): (&usize, &usize)| {
                (digit < side).then(|| state * side + digit)
            })
            .filter(|_: &usize| coordinates.len() == self.sides.len())
    }

    /// Coordinate `axis` of `state`, if both exist.
    pub fn coordinate(&self, state: usize, axis: usize) -> Option<usize> {
        let axis: Axis = self.axes().nth(self.sides.len().checked_sub(axis)?.checked_sub(1)?)?;
        (state < self.states).then(|| axis.coordinate(state))
    }

    /// Whether both states exist, and no coordinate of `lower` exceeds that of `upper`.
    pub fn is_below(&self, lower: usize, upper: usize) -> bool {
        lower.max(upper) < self.states
            && self.axes().all(|axis: Axis| axis.coordinate(lower) <= axis.coordinate(upper))
    }

    pub(crate) const fn dimensions(&self) -> usize {
        self.sides.len()
    }

    /// The axes, from the last and least significant to the first.
    pub(crate) fn axes(&self) -> impl Iterator<Item = Axis> + use<'a> {
        self.sides.iter().rev().scan(NonZeroUsize::MIN, |next: &mut NonZeroUsize, side: &usize| {
            let axis: Axis = Axis { stride: *next, side: NonZeroUsize::new(*side)? };
            *next = axis.stride.saturating_mul(axis.side);
            Some(axis)
        })
    }

    /// The coordinates of `state` in fields of bits, and a mask of one spare bit above each field.
    ///
    /// A side `s > 1` takes at most `2 log2(s)` bits, so 62 are enough.
    pub(super) fn spread(&self, state: usize) -> (u64, u64) {
        let (mut fields, mut guards, mut used): (u64, u64, u32) = (0, 0, 0);
        for axis in self.axes().filter(|axis: &Axis| axis.side.get() > 1) {
            fields |= (axis.coordinate(state) as u64) << used;
            used += usize::BITS - (axis.side.get() - 1).leading_zeros() + 1;
            guards |= 1 << (used - 1);
        }
        (fields, guards)
    }
}

/// An increasing set: with each state, it holds all states above.
#[derive(Clone, Copy, Debug)]
pub struct Witness<'a> {
    pub(super) grid: Grid<'a>,
    /// The set is all that lies above one of these.
    pub(super) corners: &'a [u32],
}

impl Witness<'_> {
    /// Whether the set holds `state`.
    pub fn contains(&self, state: usize) -> bool {
        self.corners().any(|corner: usize| self.grid.is_below(corner, state))
    }

    /// The least states of the set. It is all that lies above one of them.
    pub fn corners(&self) -> impl Iterator<Item = usize> {
        self.corners.iter().map(|corner: &u32| *corner as usize)
    }
}
