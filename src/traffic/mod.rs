//! Descriptions and measurements of slotted traffic.

mod independence;
mod meter;
mod replay;
mod summary;

pub use independence::IndependenceTest;
pub(crate) use meter::Buckets;
pub use meter::{Meter, Window};
pub use replay::Replay;
pub use summary::Summary;
