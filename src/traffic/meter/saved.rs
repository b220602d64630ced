//! A meter apart from its memory, and as a list of numbers that outlasts a reboot.
//!
//! The list says what the window holds, not how memory is laid out, so that the layout may change.
//! Its order is part of the saved-state format in `docs/protocol.md`.

use core::iter::Take;

use super::{Cell, MOST_WINDOW_BYTES, Meter, Position, Window, frame_words, window};
use crate::error::{Cause, Error, ErrorKind};
use crate::work::Word;

const IMPOSSIBLE: Error =
    Error::new(ErrorKind::Inconsistent, &"window: no traffic gives these counts");

/// All of a meter but its memory.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ParkedMeter {
    rates: usize,
    buffers: usize,
    window: Window,
    position: Position,
}

impl ParkedMeter {
    /// `memory` must be as the meter left it.
    pub(crate) const fn resume(self, memory: &mut [Word]) -> Meter<'_> {
        let Self { rates, buffers, window, position }: Self = self;
        Meter { memory, rates, buffers, window, position }
    }
}

impl Meter<'_> {
    pub(crate) const fn park(&self) -> ParkedMeter {
        let Self { rates, buffers, window, position, .. }: Self = *self;
        ParkedMeter { rates, buffers, window, position }
    }

    /// Lists the numbers that [`SavedMeter::check`] reads.
    pub(crate) fn export(&self, emit: &mut dyn FnMut(u64)) -> Option<()> {
        for axis in [0..self.rates, self.rates..self.rates + self.buffers] {
            emit(axis.len() as u64);
            self.memory.get(axis)?.iter().for_each(|point: &Word| emit(*point));
        }
        emit(self.window.slots().into());
        emit(self.window.panes().into());
        emit(self.position.start);
        emit(self.position.follows_gap.into());
        emit(self.slots());
        for pane in 0..=self.position.finished_panes {
            emit(self.mark(pane + 1)?.0.wrapping_sub(self.mark(pane)?.0));
        }
        for index in 0..self.rates * self.buffers {
            let [mut lost_before, first_backlog]: Cell = *self.mark(0)?.1.get(index)?;
            emit(first_backlog);
            for pane in 0..=self.position.finished_panes {
                let [lost, backlog]: Cell = *self.mark(pane + 1)?.1.get(index)?;
                emit(lost.wrapping_sub(lost_before));
                emit(backlog);
                lost_before = lost;
            }
        }
        Some(())
    }

    /// The frame from the start of a pane of the window. The one after the last is the live frame.
    fn mark(&self, pane: u32) -> Option<(u64, &[Cell])> {
        if pane > self.position.finished_panes {
            return self.frame(0);
        }
        let ring_index: u32 = (self.position.oldest + pane).checked_rem(self.window.panes() + 1)?;
        self.frame(1 + ring_index as usize)
    }
}

/// Exported numbers that have passed the constructor's checks, and that traffic could have given.
#[derive(Debug)]
pub(crate) struct SavedMeter<I> {
    parked: ParkedMeter,
    rates: Take<I>,
    buffers: Take<I>,
    pane_bytes: Take<I>,
    cells: I,
}

impl<I: ExactSizeIterator<Item = u64> + Clone> SavedMeter<I> {
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn check(mut numbers: I) -> Result<Self, Error> {
        let rates: Take<I> = axis(&mut numbers, window::RATES)?;
        let buffers: Take<I> = axis(&mut numbers, window::BUFFERS)?;
        let window: Window = Window::new(next(&mut numbers)?).with_panes(next(&mut numbers)?);
        window.check()?;

        let (start, follows_gap, slots): (u64, u8, u64) =
            (next(&mut numbers)?, next(&mut numbers)?, next(&mut numbers)?);
        let pane_slots: u64 = window.pane_slots().into();
        let finished_panes: u64 = slots.checked_div(pane_slots).ok_or(IMPOSSIBLE)?;
        if finished_panes > window.panes().into() || follows_gap > 1 {
            return Err(IMPOSSIBLE);
        }
        let pane_bytes: Take<I> = run(&mut numbers, finished_panes as usize + 1)?;
        let position: Position = Position {
            start,
            bytes: pane_bytes.clone().fold(0, u64::saturating_add),
            oldest: 0,
            finished_panes: finished_panes as u32,
            slots_in_pane: (slots - finished_panes * pane_slots) as u32,
            follows_gap: follows_gap == 1,
        };
        let parked: ParkedMeter =
            ParkedMeter { rates: rates.len(), buffers: buffers.len(), window, position };
        let saved: Self = Self { parked, rates, buffers, pane_bytes, cells: numbers };
        if position.bytes <= MOST_WINDOW_BYTES && saved.balances() == Some(true) {
            Ok(saved)
        } else {
            Err(IMPOSSIBLE)
        }
    }

    /// Whether each virtual queue keeps within its buffer, and in each pane sends what it neither
    /// loses nor keeps at no more than its rate.
    #[cfg_attr(target_os = "none", inline(never))]
    fn balances(&self) -> Option<bool> {
        let ParkedMeter { window, position, .. }: ParkedMeter = self.parked;
        let mut cells: I = self.cells.clone();
        let mut is_sound: bool = true;
        for rate in self.rates.clone() {
            for buffer in self.buffers.clone() {
                let mut backlog: u64 = cells.next()?;
                is_sound &= backlog <= if position.start == 0 { 0 } else { buffer };
                for (bytes, pane) in self.pane_bytes.clone().zip(0..=position.finished_panes) {
                    let is_last: bool = pane == position.finished_panes;
                    let slots: u32 =
                        if is_last { position.slots_in_pane } else { window.pane_slots() };
                    let kept: u64 = backlog.checked_add(bytes)?.checked_sub(cells.next()?)?;
                    backlog = cells.next()?;
                    let sent: u64 = kept.checked_sub(backlog)?;
                    is_sound &= backlog <= buffer && sent <= rate * u64::from(slots);
                }
            }
        }
        Some(is_sound && cells.next().is_none())
    }

    /// The number of the slot that would be recorded next.
    pub(crate) fn now(&self) -> u64 {
        self.parked.resume(&mut []).now()
    }

    /// The memory that [`load`](Self::load) needs.
    pub(crate) const fn words(&self) -> usize {
        Meter::words_for_grid(self.parked.rates, self.parked.buffers, self.parked.window)
    }

    /// Whether `meter` has the same grid and window.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn is_shaped_like(&self, meter: &Meter<'_>) -> bool {
        (self.parked.rates, self.parked.buffers, self.parked.window)
            == (meter.rates, meter.buffers, meter.window)
            && self.grid().zip(meter.memory.iter()).all(|(saved, own): (u64, &Word)| saved == *own)
    }

    /// Takes the place of a meter that [is shaped like it](Self::is_shaped_like).
    pub(crate) fn replace(&self, meter: &mut Meter<'_>) -> Option<()> {
        meter.position = self.load(meter.memory)?.position;
        Some(())
    }

    /// Fills `memory` with the meter. `None`, and nothing is written, if it is too short.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn load(&self, memory: &mut [Word]) -> Option<ParkedMeter> {
        let ParkedMeter { rates, buffers, position, .. }: ParkedMeter = self.parked;
        let (grid, frames): (&mut [Word], &mut [Word]) =
            memory.get_mut(..self.words())?.split_at_mut_checked(rates + buffers)?;
        grid.iter_mut().zip(self.grid()).for_each(|(word, point): (&mut Word, u64)| *word = point);

        let last: usize = position.finished_panes as usize + 1;
        let mut set = |mark: usize, offset: usize, value: u64| -> Option<()> {
            let frame: usize = if mark == last { 0 } else { 1 + mark };
            *frames.get_mut(frame * frame_words(rates, buffers) + offset)? = value;
            Some(())
        };
        let mut total: u64 = 0;
        for (mark, bytes) in [0].into_iter().chain(self.pane_bytes.clone()).enumerate() {
            total += bytes;
            set(mark, 0, total)?;
        }
        let mut cells: I = self.cells.clone();
        for index in 0..rates * buffers {
            let mut lost: u64 = 0;
            for mark in 0..=last {
                lost += if mark == 0 { 0 } else { cells.next()? };
                set(mark, 1 + 2 * index, lost)?;
                set(mark, 2 + 2 * index, cells.next()?)?;
            }
        }
        Some(self.parked)
    }

    fn grid(&self) -> impl Iterator<Item = u64> {
        self.rates.clone().chain(self.buffers.clone())
    }
}

fn next<T: TryFrom<u64>>(numbers: &mut impl Iterator<Item = u64>) -> Result<T, Error> {
    numbers.next().and_then(|number: u64| T::try_from(number).ok()).ok_or(IMPOSSIBLE)
}

/// The next `count` numbers.
fn run<I: Iterator<Item = u64> + Clone>(numbers: &mut I, count: usize) -> Result<Take<I>, Error> {
    let run: Take<I> = numbers.clone().take(count);
    if numbers.take(count).count() == count { Ok(run) } else { Err(IMPOSSIBLE) }
}

fn axis<I: ExactSizeIterator<Item = u64> + Clone>(
    numbers: &mut I,
    causes @ [parameter, _]: [Cause; 2],
) -> Result<Take<I>, Error> {
    let count: usize = next(numbers)?;
    let points: Take<I> = run(numbers, count)?;
    if points.clone().any(|point: u64| point > u32::MAX.into()) {
        return Err(Error::new(ErrorKind::TooLarge, parameter));
    }
    window::check_axis(points.clone().map(|point: u64| point as u32), causes)?;
    Ok(points)
}
