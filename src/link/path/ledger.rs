//! All that is proven about a path, kept at the start of the workspace. It only narrows.

use super::route::{Bottleneck, Scope};
use crate::interval::Interval;
use crate::interval::round::{div_down, div_up};
use crate::link::model::loss;
use crate::link::{Link, Measure};
use crate::work::Word;

/// What is kept for each link. A total is over that link and those before it.
#[derive(Clone, Copy, Debug)]
pub(super) enum Item {
    /// Bytes per slot.
    Lost,
    Length,
    Full,
    TotalLost,
    TotalLength,
    AnyFull,
}

const ITEMS: usize = 6;
pub(super) const WORDS_PER_LINK: usize = 2 * ITEMS;

#[derive(Debug)]
pub(super) struct Ledger<S>(pub(super) S);

impl<S: AsRef<[Word]>> Ledger<S> {
    pub(super) fn get(&self, index: usize, item: Item) -> Interval {
        let entries: &[[Word; 2]] = self.0.as_ref().as_chunks().0;
        entries
            .get(index * ITEMS + item as usize)
            .map_or(Interval::NON_NEGATIVE, |&[lo, hi]: &[Word; 2]| {
                Interval::between(f64::from_bits(lo), f64::from_bits(hi))
            })
    }

    /// A total over the links before `index`.
    fn before(&self, index: usize, total: Item) -> Interval {
        index.checked_sub(1).map_or(Interval::ZERO, |index: usize| self.get(index, total))
    }

    /// `last` is the last link of `scope`, and `offered` the mean of the traffic.
    pub(super) fn measure(
        &self,
        links: &[Link],
        offered: Interval,
        (scope, last): (Scope, usize),
        measure: Measure,
    ) -> Interval {
        let passed =
            |total_lost: Interval| -> Interval { (offered - total_lost).max(Interval::ZERO) };
        let throughput = |index: usize| -> Interval {
            let rates = links.iter().take(index + 1).map(Link::service);
            passed(self.get(index, Item::TotalLost))
                .min(Interval::point(rates.fold(f64::MAX, f64::min)))
        };
        let delay = |(index, link): (usize, &Link)| -> Interval {
            let length: Interval = self.get(index, Item::Length);
            let longest: f64 = libm::ceil(div_up(link.buffer(), link.service()));
            if length.hi() == 0.0 {
                return Interval::ZERO;
            }
            (length / throughput(index)).intersect(Interval::between(0.0, longest))
        };
        let Some(link): Option<&Link> = links.get(last) else { return Interval::NON_NEGATIVE };
        match (scope, measure) {
            (_, Measure::Throughput) => throughput(last),
            (Scope::Link(_), Measure::Loss) => {
                loss(self.get(last, Item::Lost), passed(self.before(last, Item::TotalLost)))
            }
            (Scope::Link(_), Measure::Full) => self.get(last, Item::Full),
            (Scope::Link(_), Measure::Length) => self.get(last, Item::Length),
            (Scope::Link(_), Measure::Delay) => delay((last, link)),
            (Scope::EndToEnd, Measure::Loss) => loss(self.get(last, Item::TotalLost), offered),
            (Scope::EndToEnd, Measure::Full) => self.get(last, Item::AnyFull),
            (Scope::EndToEnd, Measure::Length) => self.get(last, Item::TotalLength),
            (Scope::EndToEnd, Measure::Delay) => links.iter().enumerate().map(delay).sum(),
        }
    }
}

impl Ledger<&mut [Word]> {
    fn set(&mut self, index: usize, item: Item, value: Interval) {
        if let Some(entry) = self.0.as_chunks_mut::<2>().0.get_mut(index * ITEMS + item as usize) {
            *entry = [value.lo().to_bits(), value.hi().to_bits()];
        }
    }

    /// Writes what holds for any traffic. A link with no buffer is always full.
    pub(super) fn open(&mut self, links: &[Link]) {
        let mut any_full: Interval = Interval::UNIT;
        for (index, link) in links.iter().enumerate() {
            let full: Interval = if link.buffer() == 0.0 { Interval::ONE } else { Interval::UNIT };
            any_full = any_full.max(full);
            self.set(index, Item::Lost, Interval::NON_NEGATIVE);
            self.set(index, Item::Length, Interval::between(0.0, link.buffer()));
            self.set(index, Item::Full, full);
            self.set(index, Item::TotalLost, Interval::NON_NEGATIVE);
            self.set(index, Item::TotalLength, Interval::NON_NEGATIVE);
            self.set(index, Item::AnyFull, any_full);
        }
    }

    pub(super) fn narrow(&mut self, index: usize, item: Item, found: Interval) {
        let known: Interval = self.get(index, item);
        // The solvers take "full" to mean that the buffer was filled, which an empty one need not be.
        if !(matches!(item, Item::Full | Item::AnyFull) && known == Interval::ONE) {
            self.set(index, item, known.intersect(found));
        }
    }

    /// Narrows one link's items from each other and from the totals before it. `bottleneck` is
    /// `None` for a link that never holds a byte.
    pub(super) fn reconcile(
        &mut self,
        index: usize,
        bottleneck: Option<Bottleneck>,
        offered: Interval,
    ) {
        if let Some(bottleneck) = bottleneck {
            // Bytes are lost only in a slot that ends full, and no more than the content rises.
            let rise: f64 = bottleneck.rise().hi();
            let most: Interval = self.get(index, Item::Full) * Interval::between(0.0, rise);
            self.narrow(index, Item::Lost, most);
            let least: f64 = div_down(self.get(index, Item::Lost).lo(), rise);
            self.narrow(index, Item::Full, Interval::between(least, 1.0));
            let sent: Interval = Interval::between(0.0, bottleneck.link.service());
            self.narrow(index, Item::TotalLost, offered - sent);
        } else {
            for item in [Item::Lost, Item::Length, Item::Full] {
                self.narrow(index, item, Interval::ZERO);
            }
        }
        for (item, total) in [(Item::Lost, Item::TotalLost), (Item::Length, Item::TotalLength)] {
            let before: Interval = self.before(index, total);
            self.narrow(index, total, before + self.get(index, item));
            self.narrow(index, item, self.get(index, total) - before);
        }
        let (before, full): (Interval, Interval) =
            (self.before(index, Item::AnyFull), self.get(index, Item::Full));
        self.narrow(index, Item::AnyFull, before.max(full).hull(before + full));
    }
}
