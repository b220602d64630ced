//! Certified means of a Markov chain that is given by a trait.
//!
//! Describe the chain with [`Chain`], and ask [`Stationary`] for long-run means or [`Transient`]
//! for means at a given time. Rare events get relative accuracy. [`Needs`] gives workspace sizes,
//! and [`Aggregation`] bounds a monotone chain that is too large for any of them.
//!
//! ```
//! use qbound::chain::{Chain, Stationary};
//! use qbound::{Budget, Goal};
//!
//! /// A queue of 50 places whose packets arrive in pairs.
//! struct Pairs;
//!
//! impl Chain for Pairs {
//!     fn states(&self) -> usize {
//!         51
//!     }
//!
//!     fn transitions(&self, length: usize, emit: &mut dyn FnMut(usize, f64)) {
//!         emit((length + 2).min(50), 10.0);
//!         emit(length.saturating_sub(1), 100.0);
//!     }
//! }
//!
//! let (full, length) = (|state| f64::from(state == 50), |state| state as f64);
//! let mut workspace = [0; 64];
//! let mut job = Stationary::new(&Pairs, [&full, &length], Goal::precision(1e-9)?, &mut workspace)?;
//! while job.step(Budget::new(1000))?.is_running() {}
//! let [full, length] = job.means();
//! assert!(0.0 < full.lo() && full.hi() < 1e-21);
//! assert!((length.hi() - 0.375).abs() < 1e-9);
//! # Ok::<(), qbound::Error>(())
//! ```

// `#[inline(never)]` in these modules keeps the frames of a job's phases from adding up on the stack.

mod aggregate;
pub(crate) mod direct;
mod iterate;
pub mod levels;
mod model;
mod needs;
mod solver;
mod stationary;
mod survey;
mod transient;

pub use aggregate::{Aggregation, Bounding, Clamp, Mapping};
pub use model::{Chain, Reward};
pub use needs::Needs;
pub use stationary::Stationary;
pub use transient::Transient;
pub(crate) use {model::Rewards, solver::StationarySolver, transient::TransientSolver};
