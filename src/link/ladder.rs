//! Chooses finer and finer grids. No proof rests on these choices, except on a window's edge.

use super::backlog::Knowledge;
use super::grid::{Grid, Window};
use super::vectors::Format;
use crate::interval::Interval;
use crate::interval::round::{sub_up, truncate};
use crate::traffic::{Order, Side};
use crate::work::{Goal, Word};

/// Enough for 5% on typical traffic, and cheap on a microcontroller.
const FIRST_CELLS: usize = 32;
/// Past this many cells the rounding error of `f32` would rival that of the grid.
const MOST_SINGLE_CELLS: usize = 96;
const FINEST_SINGLE_PRECISION: f64 = 0.005;
/// Once the changes spread over this many cells, a grid that gains nothing shows that the traffic
/// itself is known no better.
const RESOLVED_CELLS: f64 = 256.0;
const MOST_STALLS: u8 = 2;

/// The base-2 logarithm of `hi / lo`, to within a factor of 1.5. It is finite even if `lo` is zero.
pub(super) fn gap(interval: Interval) -> f64 {
    interval.hi().to_bits().saturating_sub(interval.lo().to_bits()) as f64 * f64::EPSILON
}

/// The grids tried for one order.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ladder {
    last: Option<Grid>,
    /// The gap before the last grid.
    gap: f64,
    stalls: u8,
    window: Window,
    /// The width of the window, unless it is the whole buffer.
    width: f64,
    pub(super) finished: bool,
}

/// The kind of [`Window`] to try.
#[derive(Clone, Copy, Debug)]
pub(super) enum Zoom {
    Shorter,
    Bottom,
    Top,
}

/// What a ladder is asked for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wish {
    pub(super) order: Order,
    pub(super) goal: Goal,
    /// The best interval so far for the measure that these grids narrow.
    pub(super) known: Interval,
    pub(super) capacity: usize,
}

impl Ladder {
    pub(super) const NEW: Self = Self {
        last: None,
        gap: f64::INFINITY,
        stalls: 0,
        window: Window::Whole,
        width: f64::INFINITY,
        finished: false,
    };

    pub(super) const fn is_new(&self) -> bool {
        self.last.is_none()
    }

    /// Goes on from the last grid for a new question, or starts again if its window is of no use.
    pub(super) fn reopen(&mut self, needs_top: bool) {
        if needs_top && matches!(self.window, Window::Shorter | Window::Bottom(_)) {
            *self = Self::NEW;
        }
        (self.gap, self.stalls, self.finished) = (f64::INFINITY, 0, false);
    }

    /// Halves the window if the backlog is all but sure to stay in that part of the buffer, and
    /// returns whether it did.
    pub(super) fn zoom(
        &mut self,
        zoom: Zoom,
        goal: Goal,
        known: &Knowledge,
        workspace: &[Word],
    ) -> bool {
        let buffer: f64 = known.link.buffer();
        let width: f64 = 0.5 * self.width.min(buffer);
        let above = || -> f64 { known.above(Side::Upper, width, workspace) };
        // A window holds a few of the largest changes, so that rare ones still count in full.
        let window: Option<Window> = match zoom {
            Zoom::Shorter if width > 2.0 * known.survey.span() => {
                let precision: f64 = goal.wanted_precision().unwrap_or(0.0);
                (above() <= (0.01 * precision).max(1e-9)).then_some(Window::Shorter)
            }
            Zoom::Bottom if width > 4.0 * known.survey.rise => Some(above())
                .filter(|&above: &f64| above <= 1e-12 * (width / buffer))
                .map(Window::Bottom),
            Zoom::Top if width > 4.0 * known.survey.fall => {
                Some(known.above(Side::Lower, sub_up(buffer, width), workspace))
                    .filter(|&inside: &f64| inside >= 1.0 - 1e-9)
                    .map(Window::Top)
            }
            _ => None,
        };
        if let Some(window) = window {
            (self.window, self.width) = (window, width);
        }
        window.is_some()
    }

    /// The next grid, if another is worth its cost.
    pub(super) fn climb(&mut self, wish: &Wish, known: &Knowledge) -> Option<Grid> {
        let next: Option<Grid> = self.choose(wish, known);
        (self.finished, self.gap) = (next.is_none() || next == self.last, gap(wish.known));
        if self.finished {
            return None;
        }
        self.last = next;
        next
    }

    fn choose(&mut self, wish: &Wish, known: &Knowledge) -> Option<Grid> {
        let (buffer, span): (f64, f64) = (known.link.buffer(), known.survey.span());
        let mut width: f64 = self.width.min(buffer);
        let mut wanted: f64 = FIRST_CELLS as f64;
        if let Some(last) = self.last {
            let resolved: bool = last.cell().hi() * RESOLVED_CELLS <= span;
            let stalled: bool = resolved && gap(wish.known) > 0.95 * self.gap;
            self.stalls = if stalled { self.stalls.saturating_add(1) } else { 0 };
            let underflows: bool = wish.known.hi() < Format::Double.floor() * 1e10;
            if underflows || width > span * wish.capacity as f64 {
                return None;
            }
            wanted = (last.cells as f64 * growth(wish)).max(2.0 * width / span);
        }
        let mut cells: usize = truncate(wanted).min(wish.capacity as u64) as usize;
        // A grid on which every change is exact ends the search, so it is worth a longer stride.
        let exact: Option<(f64, f64)> = known
            .survey
            .exact_cell(known.link)
            .map(|cell: f64| (cell, libm::ceil(width / cell)))
            .filter(|&(_, needed): &(f64, f64)| needed <= wish.capacity as f64);
        match exact {
            Some((cell, needed)) if needed <= 2.0 * wanted => {
                (cells, width) =
                    (truncate(needed) as usize, (needed * cell).max(width).min(buffer));
            }
            None if self.stalls >= MOST_STALLS => return None,
            _ => {}
        }
        let single: bool = cells <= MOST_SINGLE_CELLS
            && self.last.is_none_or(|last: Grid| last.cells < cells)
            && wish.known.hi() > Format::Single.floor() * 1e10
            && wish
                .goal
                .wanted_precision()
                .is_none_or(|wanted: f64| wanted >= FINEST_SINGLE_PRECISION);
        let format: Format = if single { Format::Single } else { Format::Double };
        (cells > 0).then_some(Grid { cells, width, window: self.window, format })
    }
}

/// The factor by which to multiply the cells. A convex gap shrinks as the square of the cell at
/// best, and a strong one as the cell.
fn growth(wish: &Wish) -> f64 {
    const MARGIN: f64 = 1.2;
    let Some(precision) = wish.goal.wanted_precision() else { return 3.0 };
    let excess: f64 = wish.known.width() / (wish.known.lo() * precision);
    // Newton's method. It errs upward, and by under 1% for roots from 1 to 3, which are all that count.
    let root = || -> f64 { (0..3).fold(2.0, |root: f64, _: u8| 0.5 * (root + excess / root)) };
    let needed: f64 = if wish.order == Order::Convex { root() } else { excess };
    if needed < 3.0 { (MARGIN * needed).max(1.5) } else { 4.0 }
}
