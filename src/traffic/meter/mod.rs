//! A bank of virtual queues that measures what recent traffic would lose on other links.

mod bounds;
#[cfg(feature = "wire")]
pub(crate) mod saved;
mod window;

pub(crate) use bounds::Buckets;
pub use window::Window;

use crate::error::{Error, ErrorKind};
use crate::work::Word;

/// A virtual queue: the bytes it has lost so far, modulo 2^64, and its backlog.
type Cell = [Word; 2];

/// Keeps a window's lost bytes, which exceed its offered bytes by a buffer at most, below 2^64.
const MOST_WINDOW_BYTES: u64 = 1 << 63;

/// Measures the loss of the recent traffic, as it came, on a whole range of links at once.
///
/// It runs the link recursion in integers for a grid of service rates (bytes a slot) and buffers
/// (bytes). [`Meter::loss`] then bounds the loss at any rate and buffer, with no assumption about
/// how slots depend on each other.
///
/// ```
/// use qbound::traffic::{Meter, Window};
///
/// const WINDOW: Window = Window::new(1000);
/// let mut memory = [0; Meter::words(WINDOW)];
/// let mut meter = Meter::new(1600, 3000, WINDOW, &mut memory)?;
/// for slot in 0..1000 {
///     meter.record(if slot % 10 == 0 { 5000 } else { 0 })?;
/// }
/// assert_eq!(format!("{:.2}", meter.loss(1600, 3000)), "[0.079, 0.081]");
/// # Ok::<(), qbound::Error>(())
/// ```
#[derive(Debug)]
pub struct Meter<'m> {
    /// The rates, the buffers, then frames. A frame is a byte total and one [`Cell`] a grid point.
    /// The first is live; the others are a ring of its copies, one from the start of each pane.
    memory: &'m mut [Word],
    rates: usize,
    buffers: usize,
    window: Window,
    position: Position,
}

/// Where the window stands.
#[derive(Clone, Copy, Debug, Default)]
struct Position {
    /// Slots and gaps recorded before the window's first slot.
    start: u64,
    /// Bytes in the window.
    bytes: u64,
    /// The ring index of the copy from the window's start.
    oldest: u32,
    finished_panes: u32,
    slots_in_pane: u32,
    /// The window was restarted by a gap.
    follows_gap: bool,
}

impl<'m> Meter<'m> {
    const RATES: usize = 16;
    const BUFFERS: usize = 4;

    /// The memory that [`Meter::new`] needs: about 6 KiB with four panes.
    pub const fn words(window: Window) -> usize {
        Self::words_for_grid(Self::RATES, Self::BUFFERS, window)
    }

    /// The memory that [`Meter::with_grid`] needs for so many rates and buffers.
    pub const fn words_for_grid(rates: usize, buffers: usize, window: Window) -> usize {
        let frames: usize = (window.panes() as usize).saturating_add(2);
        frame_words(rates, buffers)
            .saturating_mul(frames)
            .saturating_add(rates)
            .saturating_add(buffers)
    }

    /// A meter for a link and all smaller ones: 16 even rates up to `service`, and 4 even buffers
    /// from zero to `buffer`.
    ///
    /// # Errors
    /// The window is invalid, or `memory` is shorter than [`Meter::words`].
    pub fn new(
        service: u32,
        buffer: u32,
        window: Window,
        memory: &'m mut [Word],
    ) -> Result<Self, Error> {
        let rates: [u32; Meter::RATES] = window::even_axis(service, Self::RATES as u32);
        let buffers: [u32; Meter::BUFFERS] = window::even_axis(buffer, Self::BUFFERS as u32 - 1);
        Self::with_grid(&rates, &buffers, window, memory)
    }

    /// A meter on a grid of the caller's choice. Bounds are tightest near its points.
    ///
    /// # Errors
    /// An axis is empty, unsorted or longer than 256, the window is invalid, or `memory` is shorter
    /// than [`Meter::words_for_grid`].
    pub fn with_grid(
        rates: &[u32],
        buffers: &[u32],
        window: Window,
        memory: &'m mut [Word],
    ) -> Result<Self, Error> {
        window::check_axis(rates.iter().copied(), window::RATES)?;
        window::check_axis(buffers.iter().copied(), window::BUFFERS)?;
        window.check()?;
        if memory.len() < Self::words_for_grid(rates.len(), buffers.len(), window) {
            return Err(Error::new(ErrorKind::TooShort, &"memory"));
        }
        for (word, point) in memory.iter_mut().zip(rates.iter().chain(buffers)) {
            *word = Word::from(*point);
        }
        let mut meter: Self = Self {
            memory,
            rates: rates.len(),
            buffers: buffers.len(),
            window,
            position: Position::default(),
        };
        meter.restart(false);
        Ok(meter)
    }

    /// Adds the bytes offered in one slot.
    ///
    /// Costs about 14 instructions a grid point if there are four buffers, and more otherwise. When
    /// a pane ends, it also copies the grid.
    ///
    /// # Errors
    /// The window would hold more than 2^63 bytes.
    pub fn record(&mut self, bytes: u64) -> Result<(), Error> {
        self.check_room(bytes)?;
        if let Some(live) = self.live() {
            *live.total = live.total.wrapping_add(bytes);
            match (u32::try_from(bytes), live.buffers) {
                (Ok(bytes), &[first, second, third, fourth]) => {
                    let buffers: [u32; 4] =
                        [first as u32, second as u32, third as u32, fourth as u32];
                    advance_fours(live.cells.as_chunks_mut().0, live.rates, buffers, bytes);
                }
                _ => advance(live, bytes),
            }
        }
        self.position.bytes += bytes;
        self.position.slots_in_pane += 1;
        if self.position.slots_in_pane == self.window.pane_slots() {
            self.finish_pane();
        }
        Ok(())
    }

    /// Notes that one or more slots could not be measured.
    ///
    /// The window starts again, and proves nothing until it is whole.
    pub fn record_gap(&mut self) {
        self.position.start = self.now().saturating_add(1);
        self.restart(true);
    }

    /// The window that the meter was made with.
    pub const fn window(&self) -> Window {
        self.window
    }

    /// The slots now in the window.
    pub const fn slots(&self) -> u64 {
        self.position.finished_panes as u64 * self.window.pane_slots() as u64
            + self.position.slots_in_pane as u64
    }

    /// The bytes now in the window.
    pub const fn bytes(&self) -> u64 {
        self.position.bytes
    }

    /// Whether the window holds all the slots asked for.
    pub const fn is_whole(&self) -> bool {
        self.slots() >= self.window.slots() as u64
    }

    /// Whether less than a whole window has passed since a gap.
    pub const fn has_gap(&self) -> bool {
        self.position.follows_gap && !self.is_whole()
    }

    /// The greatest service rate of the grid.
    pub fn service(&self) -> u32 {
        self.memory.get(self.rates - 1).map_or(0, |rate: &Word| *rate as u32)
    }

    /// The greatest buffer of the grid.
    pub fn buffer(&self) -> u32 {
        self.memory.get(self.rates + self.buffers - 1).map_or(0, |buffer: &Word| *buffer as u32)
    }

    /// Refuses `bytes` more if the window could not count them.
    pub(crate) const fn check_room(&self, bytes: u64) -> Result<(), Error> {
        if self.position.bytes.saturating_add(bytes) > MOST_WINDOW_BYTES {
            Err(Error::new(ErrorKind::TooLarge, &"bytes: a window holds at most 2^63"))
        } else {
            Ok(())
        }
    }

    /// The number of the window's first slot.
    pub(crate) const fn start(&self) -> u64 {
        self.position.start
    }

    /// The number of the slot that will be recorded next.
    pub(crate) const fn now(&self) -> u64 {
        self.position.start.saturating_add(self.slots())
    }

    /// Opens an empty window. Unseen traffic may have filled every buffer, so a gap leaves them full.
    fn restart(&mut self, follows_gap: bool) {
        if let Some(live) = self.live() {
            *live.total = 0;
            for (cell, &buffer) in live.cells.iter_mut().zip(live.buffers.iter().cycle()) {
                *cell = [0, if follows_gap { buffer } else { 0 }];
            }
        }
        self.position = Position { start: self.position.start, follows_gap, ..Position::default() };
        self.copy_live_to(0);
    }

    fn finish_pane(&mut self) {
        let ring: u32 = self.window.panes() + 1;
        let wrap: fn(u32, u32) -> u32 =
            |index: u32, ring: u32| index.checked_sub(ring).unwrap_or(index);
        self.position.slots_in_pane = 0;
        if self.position.finished_panes < self.window.panes() {
            self.position.finished_panes += 1;
        } else {
            self.position.oldest = wrap(self.position.oldest + 1, ring);
            self.position.start =
                self.position.start.saturating_add(self.window.pane_slots().into());
            if let (Some((now, _)), Some((then, _))) = (self.frame(0), self.oldest_frame()) {
                self.position.bytes = now.wrapping_sub(then);
            }
        }
        self.copy_live_to(wrap(self.position.oldest + self.position.finished_panes, ring));
    }

    fn copy_live_to(&mut self, ring_index: u32) {
        let words: usize = frame_words(self.rates, self.buffers);
        let frames: Option<&mut [Word]> = self.memory.get_mut(self.rates + self.buffers..);
        if let Some((live, ring)) =
            frames.and_then(|all: &mut [Word]| all.split_at_mut_checked(words))
        {
            copy(live, ring.get_mut(ring_index as usize * words..).unwrap_or_default());
        }
    }

    fn live(&mut self) -> Option<Live<'_>> {
        let (rates, rest): (&mut [Word], &mut [Word]) =
            self.memory.split_at_mut_checked(self.rates)?;
        let (buffers, frames): (&mut [Word], &mut [Word]) =
            rest.split_at_mut_checked(self.buffers)?;
        let (total, cells): (&mut Word, &mut [Word]) =
            frames.get_mut(..frame_words(self.rates, self.buffers))?.split_first_mut()?;
        Some(Live { rates, buffers, total, cells: cells.as_chunks_mut().0 })
    }

    fn frame(&self, index: usize) -> Option<(u64, &[Cell])> {
        let words: usize = frame_words(self.rates, self.buffers);
        let first: usize = self.rates + self.buffers + index * words;
        let (total, cells): (&Word, &[Word]) =
            self.memory.get(first..first + words)?.split_first()?;
        Some((*total, cells.as_chunks().0))
    }

    fn oldest_frame(&self) -> Option<(u64, &[Cell])> {
        self.frame(1 + self.position.oldest as usize)
    }
}

struct Live<'a> {
    rates: &'a [Word],
    buffers: &'a [Word],
    total: &'a mut Word,
    cells: &'a mut [Cell],
}

#[cfg_attr(target_os = "none", inline(never))]
const fn frame_words(rates: usize, buffers: usize) -> usize {
    rates.saturating_mul(buffers).saturating_mul(2).saturating_add(1)
}

/// Copies blocks, which a chip moves in a few instructions each: its `memcpy` takes seven a word.
fn copy(frame: &[Word], room: &mut [Word]) {
    let (blocks, rest): (&[[Word; 4]], &[Word]) = frame.as_chunks();
    let (places, last): (&mut [[Word; 4]], &mut [Word]) =
        room.get_mut(..frame.len()).unwrap_or_default().as_chunks_mut();
    for (place, block) in places.iter_mut().zip(blocks) {
        *place = *block;
        // Or the optimiser would turn the loop into that `memcpy`.
        core::hint::black_box(());
    }
    last.iter_mut().zip(rest).for_each(|(place, word): (&mut Word, &Word)| *place = *word);
}

/// One slot of every virtual queue. Rates, buffers and backlogs fit in 32 bits.
#[inline(never)]
fn advance(live: Live<'_>, bytes: u64) {
    let mut cells: core::slice::IterMut<'_, Cell> = live.cells.iter_mut();
    for &rate in live.rates {
        for (&buffer, [lost, backlog]) in live.buffers.iter().zip(&mut cells) {
            let content: u64 = (*backlog + bytes).saturating_sub(rate);
            *backlog = content.min(buffer);
            *lost = lost.wrapping_add(content - *backlog);
        }
    }
}

/// The same in 32 bits, for the usual four buffers. Written out, so that they stay in registers.
#[inline(never)]
fn advance_fours(rows: &mut [[Cell; 4]], rates: &[Word], buffers: [u32; 4], bytes: u32) {
    for ([first, second, third, fourth], &rate) in rows.iter_mut().zip(rates) {
        if let Some(excess) = bytes.checked_sub(rate as u32) {
            fill(first, buffers[0], excess);
            fill(second, buffers[1], excess);
            fill(third, buffers[2], excess);
            fill(fourth, buffers[3], excess);
        } else {
            let spare: u32 = rate as u32 - bytes;
            drain(first, spare);
            drain(second, spare);
            drain(third, spare);
            drain(fourth, spare);
        }
    }
}

#[inline(always)]
fn fill([lost, backlog]: &mut Cell, buffer: u32, excess: u32) {
    if let Some(spilled) = excess.checked_sub(buffer - *backlog as u32) {
        *lost = lost.wrapping_add(spilled.into());
        *backlog = buffer.into();
    } else {
        *backlog = (*backlog as u32 + excess).into();
    }
}

#[inline(always)]
fn drain([_, backlog]: &mut Cell, spare: u32) {
    *backlog = (*backlog as u32).saturating_sub(spare).into();
}
