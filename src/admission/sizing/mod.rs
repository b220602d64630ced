//! The smallest buffer, the smallest service rate or the most extra traffic that provably meets
//! the targets.
//!
//! ```
//! use qbound::admission::Target;
//! use qbound::admission::sizing::{self, Dial};
//! use qbound::queue::Queue;
//!
//! let (queue, targets) = (Queue::new(80.0, 100.0, 10)?, [Target::loss(0, 1e-6)?]);
//! let buffer = sizing::queue(queue, &targets, Dial::buffer(1.0, 1e4)?)?;
//! assert_eq!(buffer.value(), Some(55.0));
//! # Ok::<(), qbound::Error>(())
//! ```
//!
//! A rough `f32` formula gives the first guess, and a search moves from there. Only certified
//! bounds steer it, so a value that is found meets every target, and the next step beyond it could
//! not be certified. That much needs no monotonicity. Where a measure is not proven monotone in the
//! dial (loss and delay inside a network) a more distant value might pass too, and a failure is
//! reported as [`Outcome::Unproven`], never as [`Outcome::Impossible`].

mod dial;
mod guess;
mod link;
mod measured;
mod network;
mod search;
mod trial;

pub use dial::{Dial, Outcome};
pub use link::{LinkSizing, any_order};
pub use measured::{meter, series};
pub use network::{NetworkSizing, queue};
