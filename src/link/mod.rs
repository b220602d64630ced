//! Slotted links fed by a distribution of bytes per slot.
//!
//! [`Link::any_order_loss`] holds however the slots are ordered. [`Independent`] assumes that they
//! are independent, and gives tight bounds on loss, backlog and delay.
//!
//! ```
//! use qbound::link::{Independent, Link, Measure};
//! use qbound::traffic::Distribution;
//! use qbound::{Budget, Goal};
//!
//! let traffic = Distribution::from_counts(&[0, 1500, 9000], &[50, 40, 10])?;
//! let link = Link::new(3000.0, 20_000.0)?;
//! assert!(link.any_order_loss(&traffic).interval().contains(0.4));
//!
//! let mut workspace = [0; qbound::words(8192)];
//! let mut job = Independent::new(link, &traffic, Measure::Loss, Goal::precision(0.05)?, &mut workspace);
//! job.step(Budget::UNLIMITED);
//! assert!(job.bound().hi() < 0.01);
//! # Ok::<(), qbound::Error>(())
//! ```

mod backlog;
mod decay;
mod drift;
mod grid;
mod independent;
mod ladder;
mod levinson;
mod measures;
mod model;
mod outcome;
pub mod path;
mod projection;
mod reading;
mod sampled;
mod solver;
mod survey;
mod vectors;
mod walk;

pub use crate::queue::Measure;
pub use independent::Independent;
pub use model::Link;
pub use sampled::Sampled;
pub(crate) use solver::Solver;
