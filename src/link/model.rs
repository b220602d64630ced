//! The link itself, and the bound that needs no assumption on the order of slots.

use super::survey::Survey;
use crate::answer::{Assumption, Bound};
use crate::error::{self, Error};
use crate::interval::Interval;
use crate::traffic::Distribution;

/// A link that sends up to `service` bytes in each slot, and carries up to `buffer` bytes over.
///
/// With `A` bytes offered in a slot, its backlog moves from `Q` to
/// `min(buffer, max(0, Q + A - service))`. What does not fit is lost. It starts empty.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Link {
    service: f64,
    buffer: f64,
}

impl Link {
    /// Stands in until settings arrive.
    #[cfg(feature = "wire")]
    pub(crate) const UNUSED: Self = Self { service: 0.0, buffer: 0.0 };

    /// Both sizes are in bytes. They may be zero, and need not be whole.
    ///
    /// # Errors
    /// Either is negative or not finite.
    pub const fn new(service: f64, buffer: f64) -> Result<Self, Error> {
        match (error::non_negative(service, &"service"), error::non_negative(buffer, &"buffer")) {
            (Ok(service), Ok(buffer)) => Ok(Self { service, buffer }),
            (Err(error), _) | (_, Err(error)) => Err(error),
        }
    }

    /// The bytes that the link can send in a slot.
    pub const fn service(&self) -> f64 {
        self.service
    }

    /// The bytes that it can carry into the next slot.
    pub const fn buffer(&self) -> f64 {
        self.buffer
    }

    /// Lost over offered bytes, whatever the order of the slots and their correlation.
    ///
    /// **Assumption:** [`Assumption::AnyOrder`].
    ///
    /// **Why it holds:** a slot loses at most `A - service`, even into a full buffer, and at least
    /// `A - service - buffer`, even into an empty one. Besides, a quiet slot drains at most
    /// `buffer`, so in the long run the mean of `max(A - service, -buffer)` is lost. Counted slots
    /// may also be a single pass that ends with a full buffer, and the lower end allows for that.
    ///
    /// **Cost:** one pass over the traffic, with no workspace.
    ///
    /// ```
    /// use qbound::{link::Link, traffic::Distribution};
    ///
    /// let traffic = Distribution::from_counts(&[0, 200], &[1, 1])?;
    /// let loss = Link::new(100.0, 50.0)?.any_order_loss(&traffic);
    /// assert_eq!((loss.lo(), loss.hi()), (0.25, 0.5));
    /// # Ok::<(), qbound::Error>(())
    /// ```
    pub fn any_order_loss(&self, traffic: &Distribution<'_>) -> Bound {
        let mut survey: Survey = Survey::new();
        while survey.advance(*self, traffic) {}
        let held_back: Interval = traffic
            .slots()
            .map_or(Interval::ZERO, |slots: Interval| Interval::point(self.buffer) / slots);
        let lost: Interval = survey.lost(held_back.hi());
        Bound::new(loss(lost, traffic.mean()), Assumption::AnyOrder)
    }
}

/// Lost over offered bytes; zero when none are lost.
pub(super) fn loss(lost: Interval, offered: Interval) -> Interval {
    if lost.hi() == 0.0 {
        Interval::ZERO
    } else {
        (lost / offered).min(Interval::ONE).max(Interval::ZERO)
    }
}
