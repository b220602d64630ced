//! The link that stands for one value of a dial.
//!
//! Lost bytes fall with the rate and the buffer. Extra traffic of up to `r` bytes a slot costs at
//! most what `r` less service does, and it may send nothing, so its worst case rises with `r`.

use super::dial::Quantity;
use crate::answer::{Assumption, Bound};
use crate::interval::Interval;
use crate::interval::round::sub_down;
use crate::link::Link;

#[derive(Clone, Copy, Debug)]
pub(super) struct Trial {
    /// `None` when the extra traffic alone is more than the service.
    pub(super) link: Option<Link>,
    has_extra: bool,
}

impl Trial {
    pub(super) fn new(quantity: Quantity, value: f64, link: Link) -> Self {
        let (service, buffer): (f64, f64) = match quantity {
            Quantity::Buffer => (link.service(), value),
            Quantity::Service => (value, link.buffer()),
            Quantity::Extra => (sub_down(link.service(), value), link.buffer()),
        };
        Self {
            link: Link::new(service, buffer).ok(),
            has_extra: quantity == Quantity::Extra && value > 0.0,
        }
    }

    /// The loss at the dial's value, from that of this link. Extra traffic keeps only the upper end.
    pub(super) const fn loss(&self, loss: Interval, assumption: Assumption) -> Bound {
        Bound::new(if self.has_extra { loss.hull(Interval::ZERO) } else { loss }, assumption)
    }
}
