//! Descriptions and measurements of slotted traffic.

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
