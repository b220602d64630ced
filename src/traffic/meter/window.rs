//! The shape of a meter: how long it remembers, and which links it imitates.

use crate::error::{Cause, Error, ErrorKind};

/// How many recent slots a [`Meter`](super::Meter) speaks of.
///
/// The window moves a pane at a time, and a pane is a whole number of slots. So once it is whole
/// it holds the slots asked for, rounded up to a multiple of the panes, and up to one pane more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Window {
    slots: u32,
    panes: u32,
}

impl Window {
    const DEFAULT_PANES: u32 = 4;
    const MOST_PANES: u32 = 64;

    /// At least the last `slots` slots, in four panes.
    pub const fn new(slots: u32) -> Self {
        Self { slots, panes: Self::DEFAULT_PANES }
    }

    /// Cuts the window into 1 to 64 panes. More panes forget more smoothly, and take more memory.
    #[must_use]
    pub const fn with_panes(self, panes: u32) -> Self {
        Self { slots: self.slots, panes }
    }

    /// The slots that make the window whole.
    pub const fn slots(&self) -> u32 {
        self.slots
    }

    /// The number of panes.
    pub const fn panes(&self) -> u32 {
        self.panes
    }

    pub(super) const fn pane_slots(&self) -> u32 {
        self.slots.div_ceil(if self.panes == 0 { 1 } else { self.panes })
    }

    pub(super) const fn check(&self) -> Result<(), Error> {
        if self.slots == 0 {
            Err(Error::new(ErrorKind::Zero, &"window"))
        } else if self.panes == 0 || self.panes > Self::MOST_PANES {
            Err(Error::new(ErrorKind::OutOfRange, &"panes: it must be from 1 to 64"))
        } else {
            Ok(())
        }
    }
}

/// The most service rates, or buffers, that a meter imitates.
const MOST_GRID_POINTS: usize = 256;

/// How errors name each axis: as a rule, and when it is too long.
pub(super) const RATES: [Cause; 2] = [&"rates", &"rates: at most 256 are allowed"];
pub(super) const BUFFERS: [Cause; 2] = [&"buffers", &"buffers: at most 256 are allowed"];

pub(super) fn check_axis(
    points: impl ExactSizeIterator<Item = u32> + Clone,
    [parameter, too_many]: [Cause; 2],
) -> Result<(), Error> {
    if points.len() == 0 {
        return Err(Error::new(ErrorKind::Empty, parameter));
    }
    if points.len() > MOST_GRID_POINTS {
        return Err(Error::new(ErrorKind::TooLarge, too_many));
    }
    let descends: fn((u32, u32)) -> bool = |(earlier, later): (u32, u32)| earlier > later;
    match points.clone().zip(points.skip(1)).position(descends) {
        Some(index) => Err(Error::new(ErrorKind::Unsorted, parameter).at(index + 1)),
        None => Ok(()),
    }
}

/// `N` evenly spaced points that end at `top`, out of `parts` equal parts of it.
pub(super) fn even_axis<const N: usize>(top: u32, parts: u32) -> [u32; N] {
    core::array::from_fn(|index: usize| {
        let part: u64 = u64::from(parts) + 1 + index as u64 - N as u64;
        (u64::from(top) * part).checked_div(u64::from(parts)).unwrap_or(0) as u32
    })
}
