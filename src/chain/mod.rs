//! Certified means of a Markov chain that is given by a trait.

pub(crate) mod direct;
mod iterate;
mod model;
mod needs;
mod solver;
mod stationary;
mod survey;
mod transient;

pub use model::{Chain, Reward};
pub use needs::Needs;
pub use stationary::Stationary;
pub use transient::Transient;
#[allow(unused_imports, reason = "their users are not written yet")]
pub(crate) use {model::Rewards, solver::StationarySolver, transient::TransientSolver};
