//! Networks of queues with finite buffers, Poisson arrivals, exponential service and any routing.
//!
//! ```
//! use qbound::network::{Network, Route};
//! use qbound::{Verdict, queue::Queue};
//!
//! // An edge queue sends 80% of its packets on to a core queue.
//! let queues = [Queue::new(50.0, 100.0, 20)?, Queue::new(0.0, 100.0, 20)?];
//! let routes = [Route::new(0, 1, 0.8)?];
//! let mut scratch = [0; Network::most_scratch_words(2)];
//! let core = Network::new(&queues, &routes)?.bounds(&mut scratch)?.queue(1)?;
//! assert_eq!(core.loss().verdict(1e-6), Verdict::Met);
//! # Ok::<(), qbound::Error>(())
//! ```
//!
//! | To get | Use |
//! |---|---|
//! | Quick bounds on every queue | [`Network::bounds`] |
//! | A verdict or a precision, in steps and in the memory at hand | [`Refinement`] |
//! | The state of things at a given time | [`Refinement::at_time`] |
//! | The paper's (k, Δ) chains | [`Scheme`] |

mod bounds;
mod elimination;
mod flows;
mod measures;
mod model;
mod refine;
mod rules;
mod spread;
mod survey;
mod table;

pub use crate::queue::Measure;
pub use bounds::Bounds;
pub use measures::{Measures, Method, Winners};
pub use model::{Network, Route};
pub(crate) use refine::Refiner;
pub use refine::{Question, Refinement, Scheme, Start};
