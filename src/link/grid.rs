//! The cells on which the backlog is followed.

use super::Link;
use super::vectors::Format;
use crate::interval::Interval;
use crate::traffic::Side;

/// The part of the buffer that a grid covers.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u32)]
pub(super) enum Window {
    Whole,
    /// The grid is a link of its own with a smaller buffer, though one that holds any fall.
    Shorter,
    /// It starts at an empty buffer. The backlog is above it with at most this probability.
    Bottom(f64),
    /// It ends at a full buffer. The backlog is inside it with at least this probability.
    Top(f64),
}

/// `cells` equal cells over `width` bytes, and the format of the numbers on them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Grid {
    /// From 1 to [`Grid::MOST_CELLS`].
    pub(super) cells: usize,
    /// Positive, and at most the buffer.
    pub(super) width: f64,
    pub(super) window: Window,
    pub(super) format: Format,
}

impl Grid {
    /// Time grows as the square of the cells: this many take some seconds on a laptop.
    pub(super) const MOST_CELLS: usize = 1 << 16;

    pub(super) fn cell(&self) -> Interval {
        Interval::point(self.width) / Interval::from(self.cells as u32)
    }

    /// The backlog at which the first cell starts.
    pub(super) fn origin(&self, link: Link) -> Interval {
        match self.window {
            Window::Top(_) => Interval::point(link.buffer()) - Interval::point(self.width),
            Window::Whole | Window::Shorter | Window::Bottom(_) => Interval::ZERO,
        }
    }

    /// `bytes` in cells, rounded to `side`. Multiplying first keeps a whole number of cells exact.
    pub(super) fn in_cells(&self, bytes: f64, side: Side) -> f64 {
        side.div(side.mul(bytes, f64::from(self.cells as u32)), self.width)
    }

    /// Bounds on the tail of the backlog before the first cell, and after the last.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(super) const fn edges(&self, side: Side) -> (f64, f64) {
        match (self.window, side) {
            (Window::Bottom(above), Side::Upper) => (1.0, above),
            (Window::Top(inside), Side::Lower) => (inside, 0.0),
            _ => (1.0, 0.0),
        }
    }
}

/// The largest whole number that is at most `cells`, or the nearest that an `i32` holds.
pub(super) fn floor(cells: f64) -> i32 {
    let truncated: i32 = cells as i32;
    truncated.saturating_sub(i32::from(f64::from(truncated) > cells))
}
