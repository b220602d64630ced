//! What the chains solved so far have proven about each queue, kept in lent memory.

use crate::interval::Interval;
use crate::queue::Measure;
use crate::work::Word;

/// A mean that a chain can give. Each rises with the length of every queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mean {
    Full,
    Busy,
    Length,
    Lost,
    /// Needed only at a given time: in the long run it is what is lost and served.
    Offered,
}

impl Mean {
    pub(super) const COUNT: usize = 5;
    pub(super) const ALL: [Self; Self::COUNT] =
        [Self::Full, Self::Busy, Self::Length, Self::Lost, Self::Offered];

    /// Whether `measure` is made from this mean.
    pub(super) const fn enters(self, measure: Measure, is_transient: bool) -> bool {
        match self {
            Self::Full => matches!(measure, Measure::Full),
            Self::Busy => matches!(measure, Measure::Loss | Measure::Throughput | Measure::Delay),
            Self::Length => measure.needs_length(),
            Self::Lost => matches!(measure, Measure::Loss),
            Self::Offered => matches!(measure, Measure::Loss) && is_transient,
        }
    }
}

/// The two ends of each [`Mean`] of one queue.
pub(super) type Note = [[Word; 2]; Mean::COUNT];

pub(super) const BLANK: Note = [[0, f64::INFINITY.to_bits()]; Mean::COUNT];

pub(super) const fn read([lo, hi]: &[Word; 2]) -> Interval {
    Interval::between(f64::from_bits(*lo), f64::from_bits(*hi))
}

pub(super) fn narrow(note: &mut Note, proven: &[Interval; Mean::COUNT]) {
    for (ends, proven) in note.iter_mut().zip(proven) {
        let both: Interval = read(ends).intersect(*proven);
        *ends = [both.lo().to_bits(), both.hi().to_bits()];
    }
}

pub(super) const fn words(queues: usize) -> usize {
    queues * 2 * Mean::COUNT
}

/// Cuts the notes off the front of `workspace`, if they fit.
pub(super) fn cut(workspace: &mut [Word], queues: usize) -> Option<(&mut [Note], &mut [Word])> {
    let (notes, rest): (&mut [Word], &mut [Word]) =
        workspace.split_at_mut_checked(words(queues))?;
    Some((notes.as_chunks_mut().0.as_chunks_mut().0, rest))
}

/// The same cut, for reading.
pub(super) fn view(workspace: &[Word], queues: usize) -> Option<&[Note]> {
    Some(workspace.get(..words(queues))?.as_chunks().0.as_chunks().0)
}
