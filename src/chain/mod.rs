//! Certified means of a Markov chain that is given by a trait.

pub(crate) mod direct;
mod model;
mod solver;
mod stationary;
mod survey;

pub use model::{Chain, Reward};
pub use stationary::Stationary;
#[allow(unused_imports, reason = "their users are not written yet")]
pub(crate) use {model::Rewards, solver::StationarySolver};
