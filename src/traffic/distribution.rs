//! What is known about the bytes in a slot: the one input of every link solver.

use super::table::Table;
use crate::error::Error;
use crate::interval::Interval;

/// The side of the traffic on which a table lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Lower,
    Upper,
}

/// The sense in which a table bounds the traffic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// In the mean of every increasing function. That bounds every measure of a link.
    Strong,
    /// In the mean of every increasing convex function. That bounds loss alone.
    Convex,
}

/// A borrowed, checked view of the distribution of bytes per slot.
///
/// It comes from a [`Histogram`](super::Histogram), from a full list of values, or from an
/// operation that only brackets the traffic, such as a reduction. In every case, bounds drawn from
/// it are about the original traffic.
///
/// ```
/// use qbound::traffic::Distribution;
///
/// let traffic = Distribution::from_counts(&[0, 1500, 9000], &[5, 2, 1])?;
/// assert!(traffic.mean().contains(1500.0));
/// # Ok::<(), qbound::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Distribution<'a> {
    strong: Bracket<'a>,
    convex: Bracket<'a>,
    mean: Interval,
    exact: bool,
}

#[derive(Clone, Copy, Debug)]
struct Bracket<'a> {
    lower: Table<'a>,
    upper: Option<Table<'a>>,
}

impl<'a> Distribution<'a> {
    /// Slots of `values[i]` bytes, seen `counts[i]` times. It takes one pass over them.
    ///
    /// # Errors
    /// The values are not sorted, the lists differ in length, or the counts add up to zero or to
    /// more than `u64::MAX`.
    pub fn from_counts(values: &'a [u64], counts: &'a [u64]) -> Result<Self, Error> {
        Table::counted(values, counts).map(Self::exactly)
    }

    /// Slots of `values[i]` bytes, with a probability in proportion to `weights[i]`.
    ///
    /// # Errors
    /// A number is negative or not finite, the values are not sorted, the lists differ in length,
    /// or the weights add up to zero or overflow.
    pub fn from_weights(values: &'a [f64], weights: &'a [f64]) -> Result<Self, Error> {
        Table::weighted(values, weights).map(Self::exactly)
    }

    /// The traffic is `table` itself.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) const fn exactly(table: Table<'a>) -> Self {
        let bracket: Bracket<'a> = Bracket { lower: table, upper: Some(table) };
        Self { strong: bracket, convex: bracket, mean: table.mean(), exact: true }
    }

    /// Traffic that lies between two tables in the strong order, and whose mean lies in `mean`.
    /// Use [`Table::SILENT`] and `None` for sides that are not known.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) const fn between(
        lower: Table<'a>,
        upper: Option<Table<'a>>,
        mean: Interval,
    ) -> Self {
        let most: f64 = match upper {
            Some(upper) => upper.mean().hi(),
            None => f64::INFINITY,
        };
        let mean: Interval = mean.intersect(Interval::between(lower.mean().lo().max(0.0), most));
        let bracket: Bracket<'a> = Bracket { lower, upper };
        Self { strong: bracket, convex: bracket, mean, exact: false }
    }

    /// Adds tighter tables that bracket the traffic in the convex order only.
    pub(crate) const fn with_convex(mut self, lower: Table<'a>, upper: Table<'a>) -> Self {
        (self.convex, self.exact) = (Bracket { lower, upper: Some(upper) }, false);
        self
    }

    /// The mean bytes per slot of the original traffic.
    pub const fn mean(&self) -> Interval {
        self.mean
    }

    /// The number of slots, if the traffic was counted.
    pub(crate) fn slots(&self) -> Option<Interval> {
        (self.exact && self.strong.lower.is_counted()).then_some(self.strong.lower.total())
    }

    /// Whether all four tables are one and the same.
    pub(crate) const fn is_exact(&self) -> bool {
        self.exact
    }

    /// The table on one side of the traffic. Only an upper one can be missing.
    pub(crate) const fn table(&self, order: Order, side: Side) -> Option<&Table<'a>> {
        let bracket: &Bracket<'a> = match order {
            Order::Strong => &self.strong,
            Order::Convex => &self.convex,
        };
        match side {
            Side::Lower => Some(&bracket.lower),
            Side::Upper => bracket.upper.as_ref(),
        }
    }
}
