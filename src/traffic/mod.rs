//! Descriptions and measurements of slotted traffic.

mod distribution;
mod histogram;
mod independence;
mod meter;
mod replay;
mod summary;
mod table;

pub use distribution::Distribution;
pub use histogram::{Bin, Histogram, HistogramIn};
pub use independence::IndependenceTest;
pub(crate) use meter::Buckets;
#[cfg(feature = "wire")]
pub(crate) use meter::saved::{ParkedMeter, SavedMeter};
pub use meter::{Meter, Window};
pub use replay::Replay;
pub use summary::Summary;
#[allow(unused_imports, reason = "their users are not written yet")]
pub(crate) use {
    distribution::{Order, Side},
    table::{Piece, Table},
};
