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
    Loss,
    Throughput,
    Delay,
    TotalLoss,
    TotalDelay,
}

const ITEMS: usize = Item::TotalDelay as usize + 1;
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

    /// `last` is the last link of `scope`.
    pub(super) fn measure(&self, scope: Scope, last: usize, measure: Measure) -> Interval {
        let (own, total): (Item, Item) = match measure {
            Measure::Loss => (Item::Loss, Item::TotalLoss),
            Measure::Full => (Item::Full, Item::AnyFull),
            Measure::Length => (Item::Length, Item::TotalLength),
            Measure::Throughput => (Item::Throughput, Item::Throughput),
            Measure::Delay => (Item::Delay, Item::TotalDelay),
        };
        self.get(last, if scope == Scope::EndToEnd { total } else { own })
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
        let (mut any_full, mut slowest): (Interval, f64) = (Interval::UNIT, f64::INFINITY);
        for (index, link) in links.iter().enumerate() {
            let full: Interval = if link.buffer() == 0.0 { Interval::ONE } else { Interval::UNIT };
            (any_full, slowest) = (any_full.max(full), slowest.min(link.service()));
            for item in
                [Item::Lost, Item::Delay, Item::TotalLost, Item::TotalLength, Item::TotalDelay]
            {
                self.set(index, item, Interval::NON_NEGATIVE);
            }
            self.set(index, Item::Loss, Interval::UNIT);
            self.set(index, Item::TotalLoss, Interval::UNIT);
            self.set(index, Item::Length, Interval::between(0.0, link.buffer()));
            self.set(index, Item::Throughput, Interval::between(0.0, slowest));
            self.set(index, Item::Full, full);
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

    /// Narrows the measures that follow from one link's reconciled items.
    pub(super) fn derive(&mut self, index: usize, link: Link, offered: Interval) {
        let (total_lost, length): (Interval, Interval) =
            (self.get(index, Item::TotalLost), self.get(index, Item::Length));
        let inflow: Interval = index
            .checked_sub(1)
            .map_or(offered, |before: usize| self.get(before, Item::Throughput));
        self.narrow(index, Item::Loss, loss(self.get(index, Item::Lost), inflow));
        self.narrow(index, Item::TotalLoss, loss(total_lost, offered));
        self.narrow(index, Item::Throughput, offered - total_lost);
        // Little's law; and a byte waits only for the buffer ahead of it to be sent.
        let longest: f64 = libm::ceil(div_up(link.buffer(), link.service()));
        self.narrow(index, Item::Delay, Interval::between(0.0, longest));
        let throughput: Interval = self.get(index, Item::Throughput);
        self.narrow(
            index,
            Item::Delay,
            if length.hi() == 0.0 { length } else { length / throughput },
        );
        let total: Interval = self.before(index, Item::TotalDelay) + self.get(index, Item::Delay);
        self.narrow(index, Item::TotalDelay, total);
    }
}
