//! Descriptions and measurements of slotted traffic.

mod meter;
mod replay;

pub(crate) use meter::Buckets;
pub use meter::{Meter, Window};
pub use replay::Replay;
