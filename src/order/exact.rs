//! Sums of `f64` values without rounding: signed fixed-point numbers as long as the data needs.

use core::cell::Cell;
use core::ops::Range;

use crate::work::{Arena, Word};

/// The exponent of the lowest bit of a finite, non-negative `value`, and its digits.
const fn decompose(value: f64) -> (u32, u64) {
    let (biased, fraction): (u32, u64) =
        ((value.to_bits() >> 52) as u32, value.to_bits() & ((1 << 52) - 1));
    if biased == 0 { (1, fraction) } else { (biased, fraction | 1 << 52) }
}

/// The range of binary places in a set of values.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    lowest: u32,
    highest: u32,
}

impl Scale {
    pub(super) const EMPTY: Self = Self { lowest: u32::MAX, highest: 0 };

    /// Also covers `value`, and anything from a quarter of it to twice it.
    pub(super) fn with(self, value: f64) -> Self {
        match decompose(value.abs()) {
            (_, 0) => self,
            (place, _) => Self {
                lowest: self.lowest.min(place.saturating_sub(2)),
                highest: self.highest.max(place + 1),
            },
        }
    }

    /// The words in a number that can hold 2^35 times the largest value, and a sign.
    pub(super) const fn words(self) -> usize {
        (self.highest.saturating_sub(self.lowest) + f64::MANTISSA_DIGITS + 36).div_ceil(Word::BITS)
            as usize
    }
}

/// A list of numbers of one [`Scale`].
#[derive(Clone, Copy)]
pub(super) struct Numbers<'w> {
    words: &'w [Cell<Word>],
    scale: Scale,
}

impl<'w> Numbers<'w> {
    /// `count` zeros.
    pub(super) fn take(arena: &mut Arena<'w>, count: usize, scale: Scale) -> Option<Self> {
        let numbers: Self = Self::resume(arena, count, scale)?;
        numbers.clear(0..count).map(|()| numbers)
    }

    /// `count` numbers, as they were left.
    pub(super) fn resume(arena: &mut Arena<'w>, count: usize, scale: Scale) -> Option<Self> {
        let words: &mut [Word] = arena.take(count.checked_mul(scale.words())?)?;
        Some(Self { words: Cell::from_mut(words).as_slice_of_cells(), scale })
    }

    pub(super) fn clear(self, range: Range<usize>) -> Option<()> {
        let length: usize = self.scale.words();
        let words: &[Cell<Word>] = self.words.get(range.start * length..range.end * length)?;
        words.iter().for_each(|word: &Cell<Word>| word.set(0));
        Some(())
    }

    #[inline]
    pub(super) fn get(self, index: usize) -> Option<Number<'w>> {
        let length: usize = self.scale.words();
        let words: &[Cell<Word>] = self.words.get(index.checked_mul(length)?..)?.get(..length)?;
        Some(Number { words, lowest: self.scale.lowest })
    }
}

/// A number in two's complement, low word first.
#[derive(Clone, Copy)]
pub(super) struct Number<'w> {
    words: &'w [Cell<Word>],
    lowest: u32,
}

impl Number<'_> {
    pub(super) fn is_negative(self) -> bool {
        self.words.last().is_some_and(|top: &Cell<Word>| top.get() >> 63 == 1)
    }

    pub(super) fn is_positive(self) -> bool {
        !self.is_negative() && self.words.iter().any(|word: &Cell<Word>| word.get() != 0)
    }

    pub(super) fn exceeds(self, other: Self) -> bool {
        if self.is_negative() != other.is_negative() {
            return other.is_negative();
        }
        self.words.iter().rev().gt(other.words.iter().rev())
    }

    pub(super) fn clear(self) {
        self.words.iter().for_each(|word: &Cell<Word>| word.set(0));
    }

    pub(super) fn assign(self, other: Self) {
        self.words
            .iter()
            .zip(other.words)
            .for_each(|(to, from): (&Cell<Word>, &Cell<Word>)| to.set(from.get()));
    }

    pub(super) fn add(self, other: Self) {
        self.accumulate(other.words.iter().map(Cell::get), false);
    }

    pub(super) fn subtract(self, other: Self) {
        self.accumulate(other.words.iter().map(Cell::get), true);
    }

    /// Adds a finite `value` of either sign. Fails if the scale does not cover it.
    pub(super) fn add_float(self, value: f64) -> Option<()> {
        let (place, digits): (u32, u64) = decompose(value.abs());
        if digits == 0 {
            return Some(());
        }
        let shift: u32 = place.checked_sub(self.lowest)?;
        if (shift + f64::MANTISSA_DIGITS + 36) as usize > self.words.len() * Word::BITS as usize {
            return None;
        }
        let shifted: u128 = u128::from(digits) << (shift % Word::BITS);
        let zeros: core::iter::Repeat<Word> = core::iter::repeat(0);
        let words: core::iter::Take<core::iter::Repeat<Word>> =
            zeros.clone().take((shift / Word::BITS) as usize);
        self.accumulate(
            words.chain([shifted as Word, (shifted >> 64) as Word]).chain(zeros),
            value < 0.0,
        );
        Some(())
    }

    fn accumulate(self, words: impl Iterator<Item = Word>, negated: bool) {
        let mut carry: u128 = u128::from(negated);
        for (word, other) in self.words.iter().zip(words) {
            carry += u128::from(word.get()) + u128::from(if negated { !other } else { other });
            word.set(carry as Word);
            carry >>= 64;
        }
    }
}
