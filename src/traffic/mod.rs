//! Descriptions and measurements of slotted traffic.
//!
//! | To | Use |
//! |---|---|
//! | describe the bytes in a slot, for a [link](crate::link) | [`Histogram`], [`Distribution`] |
//! | bracket that with few values, or add up flows | [`Reduction`], [`Multiplex`] |
//! | see what links lose on the series as it came | [`Meter`], [`Replay`] |
//! | summarise a sample | [`Summary`] |
//! | judge what it proves about its source | [`IndependenceTest`], [`ConfidenceBand`], [`ObservedLoss`] |
//!
//! ```
//! use qbound::{link::Link, traffic::Histogram};
//!
//! let mut histogram = Histogram::<64>::new();
//! for bytes in [1500, 0, 9000, 1500] {
//!     histogram.record(bytes)?;
//! }
//! let loss = Link::new(6000.0, 2000.0)?.any_order_loss(&histogram.distribution()?);
//! assert_eq!(loss.hi(), 0.25);
//! # Ok::<(), qbound::Error>(())
//! ```

mod confidence;
mod distribution;
mod extent;
mod histogram;
mod independence;
mod meter;
mod multiplex;
mod quantile;
mod reduce;
mod replay;
mod summary;
mod table;

pub use confidence::{ConfidenceBand, ConfidenceInterval, ObservedLoss};
pub use distribution::Distribution;
pub use histogram::{Bin, Histogram, HistogramIn};
pub use independence::IndependenceTest;
#[cfg(feature = "wire")]
pub(crate) use independence::Source;
pub(crate) use meter::Buckets;
#[cfg(feature = "wire")]
pub(crate) use meter::saved::{ParkedMeter, SavedMeter};
pub use meter::{Meter, Window};
pub use multiplex::Multiplex;
pub use reduce::Reduction;
pub use replay::Replay;
pub use summary::Summary;
pub(crate) use {
    distribution::{Order, Side},
    table::{Piece, Table},
};
pub(crate) use {extent::Extent, multiplex::Adder};
