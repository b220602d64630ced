//! Paths of several links, each fed by what the one before it sends.
//!
//! [`Tandem`] bounds each link and the whole path. [`Approximation`] offers two quicker methods
//! from the literature for comparison; they can be wrong by orders of magnitude.
//!
//! ```
//! use qbound::link::path::{Scope, Tandem};
//! use qbound::link::{Link, Measure};
//! use qbound::{Budget, Goal, traffic::Distribution};
//!
//! let traffic = Distribution::from_counts(&[0, 10], &[8, 2])?;
//! let links = [Link::new(4.0, 30.0)?, Link::new(3.0, 10.0)?];
//! let mut workspace = [0; qbound::words(8192)];
//! let mut job = Tandem::new(&links, &traffic, Goal::precision(1e-4)?, &mut workspace)?;
//! job.step(Budget::UNLIMITED);
//! let second = job.measure(Scope::Link(1), Measure::Loss)?;
//! assert!(0.0308 < second.lo() && second.hi() < 0.0309);
//! # Ok::<(), qbound::Error>(())
//! ```

mod approximation;
mod convolution;
mod lattice;
mod ledger;
mod planner;
mod route;
mod schedule;
mod single;
mod sweep;
mod tandem;

pub use approximation::Approximation;
pub use route::Scope;
pub use tandem::Tandem;
