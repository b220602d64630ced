//! Stationary means of huge and infinite chains that are arranged in levels.
//!
//! Describe the chain with [`Levels`]. A [`Truncation`] solves the first levels, bounds the time
//! spent above them from what the [`Tail`] promises, and keeps more levels until its goal is
//! reached. The method is Rubino's, from *Tight bounds of performance metrics computed on
//! Markovian queuing models*. For queues, tandems and redundant units, [`crate::models`] has the
//! descriptions ready.
//!
//! ```
//! use qbound::chain::levels::{Levels, Shift, Tail, Truncation};
//! use qbound::{Budget, Goal};
//!
//! /// Two servers of rate 1 share a queue with no limit. The level is the number of packets.
//! struct TwoServers;
//!
//! impl Levels for TwoServers {
//!     fn width(&self, _level: usize) -> usize {
//!         1
//!     }
//!     fn transitions(&self, level: usize, _: usize, emit: &mut dyn FnMut(Shift, usize, f64)) {
//!         emit(Shift::Up, 0, 1.5);
//!         emit(Shift::Down, 0, level.min(2) as f64);
//!     }
//!     fn reward(&self, level: usize, _: usize) -> f64 {
//!         level as f64
//!     }
//!     fn tail(&self, level: usize) -> Tail {
//!         let flow = if level >= 2 { Tail::repeating() } else { Tail::unknown() };
//!         flow.rewards(level as f64, level as f64).growth(1.0, 0.0)
//!     }
//! }
//!
//! let mut workspace = [0; 64];
//! let mut job = Truncation::new(&TwoServers, Goal::precision(1e-9)?, &mut workspace)?;
//! job.step(Budget::UNLIMITED)?;
//! assert!(job.mean().interval().contains(24.0 / 7.0) && job.mean().interval().width() < 1e-8);
//! # Ok::<(), qbound::Error>(())
//! ```

mod audit;
mod drift;
mod flat;
mod model;
mod round;
mod scan;
mod solver;
mod sweeps;
mod tail;
mod truncation;
mod whole;

pub use model::{Levels, Shift};
pub(crate) use model::{Problem, Weight};
pub(crate) use solver::LevelSolver;
pub use solver::Stability;
pub(crate) use tail::Excursion;
pub use tail::Tail;
pub use truncation::Truncation;
