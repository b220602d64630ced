//! The links of a path, and which of them can hold a backlog.

use crate::error::{Error, ErrorKind};
use crate::interval::Interval;
use crate::link::Link;

pub(super) const MOST_LINKS: usize = 16;
pub(super) const UNKNOWN_LINK: Error = Error::new(ErrorKind::Unknown, &"link");

/// The part of a path that a measure is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Scope {
    /// The link at this position, from 0. Its loss is a share of what reaches it.
    Link(usize),
    /// The whole path. `Loss` is the share that any link drops, `Throughput` what the last sends,
    /// and `Full` the probability that some link is full. `Length` and `Delay` are the sums of the
    /// links' means; each link's delay counts all that it accepts, even if a later one drops it.
    EndToEnd,
}

impl Scope {
    /// The last of `count` links that has a part in this scope.
    pub(super) const fn last(self, count: usize) -> Result<usize, Error> {
        match self {
            Self::Link(index) if index < count => Ok(index),
            Self::Link(index) => Err(UNKNOWN_LINK.at(index)),
            Self::EndToEnd => Ok(count.saturating_sub(1)),
        }
    }
}

pub(super) const fn check_links(links: &[Link]) -> Result<(), Error> {
    match links.len() {
        0 => Err(Error::new(ErrorKind::Empty, &"links")),
        1..=MOST_LINKS => Ok(()),
        _ => Err(Error::new(ErrorKind::TooLarge, &"links: the limit is 16")),
    }
}

/// A link that is slower than the largest slot and than every link before it. No other link ever
/// holds a byte.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bottleneck {
    pub(super) index: usize,
    pub(super) link: Link,
    /// The most that reaches it in a slot.
    pub(super) inflow: f64,
}

impl Bottleneck {
    /// The most that its content can rise in a slot.
    pub(super) fn rise(&self) -> Interval {
        if self.inflow.is_finite() {
            Interval::point(self.inflow) - Interval::point(self.link.service())
        } else {
            Interval::NON_NEGATIVE
        }
    }
}

/// Links, with a range that holds every slot offered to the first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Route<'a> {
    pub(super) links: &'a [Link],
    pub(super) slots: Interval,
}

impl<'a> Route<'a> {
    pub(super) fn bottlenecks(self) -> impl Iterator<Item = Bottleneck> + 'a {
        let mut inflow: f64 = self.slots.hi();
        self.links.iter().enumerate().filter_map(move |(index, &link): (usize, &Link)| {
            let bottleneck: Bottleneck = Bottleneck { index, link, inflow };
            inflow = inflow.min(link.service());
            (inflow < bottleneck.inflow).then_some(bottleneck)
        })
    }
}
