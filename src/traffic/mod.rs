//! Descriptions and measurements of slotted traffic.

mod meter;
mod replay;

pub use meter::{Meter, Window};
pub use replay::Replay;
