//! Ready models with non-exponential times, blocking, or failures and repairs.
//!
//! | Model | Describes | Measures |
//! |---|---|---|
//! | [`Queue`] | one server, with a buffer or without a limit | [`Measure`] |
//! | [`Tandem::new`] | stations in a row, which drop what does not fit | [`Measure`] |
//! | [`Tandem::blocking`] | stations in a row, which hold a served packet until it fits | [`Measure`] |
//! | [`Redundancy`] | groups of spare units, and one repair crew | [`Dependability`] |
//!
//! Times are [`PhaseType`]s: exponential, Erlang or Coxian. Each model makes a [`Job`], which
//! narrows one measure with [`crate::chain::levels`].
//!
//! ```
//! use qbound::models::{Measure, PhaseType, Queue};
//! use qbound::{Budget, Goal, Verdict};
//!
//! // Packets of nearly constant size, at 90% load.
//! let queue = Queue::new(PhaseType::exponential(900.0)?, PhaseType::erlang(10, 1000.0)?).buffer(64);
//! let mut workspace = [0; qbound::words(4096)];
//! let mut job = queue.job(Measure::Loss, Goal::verdict(1e-6)?, &mut workspace)?;
//! job.step(Budget::UNLIMITED);
//! assert_eq!(job.bound().verdict(1e-6), Verdict::Met);
//! # Ok::<(), qbound::Error>(())
//! ```

mod closed;
mod crew;
mod job;
mod line;
mod numbering;
mod phase_type;
mod potential;
mod redundancy;
mod spread;
mod tandem;

pub use crate::chain::levels::Stability;
pub use job::Job;
pub use phase_type::PhaseType;
pub use redundancy::{Dependability, Redundancy, Units};
pub use tandem::{Measure, Queue, Station, Tandem};
