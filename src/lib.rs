//! Proven bounds on packet loss, backlog and delay, for admission control in firmware.
//!
//! Every answer is a [`Bound`]: an interval that holds the true value, rounding error included,
//! and the [`Assumption`] that it rests on. Against a target it gives a [`Verdict`].
//!
//! ```
//! use qbound::{Verdict, queue::Queue};
//!
//! // 357 packets a second arrive, 480 can be served, and the queue holds 100.
//! let loss = Queue::new(357.0, 480.0, 100)?.loss();
//! assert_eq!(loss.verdict(1e-12), Verdict::Met);
//! assert_eq!(format!("{loss:.3}"), "[3.55e-14, 3.56e-14]");
//! # Ok::<(), qbound::Error>(())
//! ```
//!
//! # Layers
//!
//! Most firmware needs only [`admission`] and [`traffic::Meter`]. Each module uses only those above it.
//!
//! | Module | Job |
//! |---|---|
//! | [`order`] | Stochastic orders, and the monotonicity of chains |
//! | [`queue`] | Single queues in closed form |
//! | [`chain`] | Any Markov chain, finite or infinite, in the long run or at a time |
//! | [`models`] | Ready chains: non-exponential service, blocking, failures and repairs |
//! | [`network`] | Networks of queues with finite buffers |
//! | [`traffic`] | Histograms, statistics, and a meter of what links would lose |
//! | [`link`] | Slotted links and paths fed by a histogram |
//! | [`admission`] | Controllers that admit and refuse flows; sizing |
//! | `hal` | Hardware byte counters, and an alarm pin |
//! | `wire` | A management protocol, and saved state |
//!
//! # Memory and long work
//!
//! There is no heap, recursion or panic. A job borrows a workspace of [`Word`]s, and works towards
//! a [`Goal`] in steps of a [`Budget`]. Its bounds are valid after every step, so stop when you
//! like. Less memory gives a wider interval, not an error.
//!
//! ```
//! use qbound::network::{Measure, Network, Question, Refinement, Route};
//! use qbound::{Budget, Goal, queue::Queue};
//!
//! let queues = [Queue::new(90.0, 100.0, 10)?, Queue::new(0.0, 100.0, 10)?];
//! let routes = [Route::new(0, 1, 0.8)?];
//! let (network, loss) = (Network::new(&queues, &routes)?, Question::Queue(1, Measure::Loss));
//!
//! let mut workspace = [0; qbound::words(4096)];
//! let mut job = Refinement::new(network, loss, Goal::precision(0.01)?, &mut workspace)?;
//! while job.step(Budget::new(1000)).is_running() {
//!     // Serve packets, feed the watchdog.
//! }
//! assert!(job.bound().hi() <= 1.01 * job.bound().lo());
//! # Ok::<(), qbound::Error>(())
//! ```
//!
//! # Words
//!
//! | Word | Meaning |
//! |---|---|
//! | slot | A fixed span of time, in which a link's bytes are counted |
//! | buffer | In a queue: the packets it holds, the one in service included. On a link: the bytes carried into the next slot |
//! | full | The probability that the buffer is full |
//! | loss | Lost over offered traffic. It equals `full` only for Poisson arrivals |
//! | length, throughput, delay | Mean content, accepted rate, and mean stay of accepted traffic |
//!
//! # Features
//!
//! None is on by default.
//!
//! | Feature | Adds |
//! |---|---|
//! | `hal` | The `hal` module, over `embedded-hal` 1.0 |
//! | `wire` | The `wire` module; turns on `serde` |
//! | `std` | With `wire`, the protocol's client |
//! | `serde` | `Serialize` for answers |
//! | `defmt` | `defmt::Format` for answers, errors and settings |
//! | `cli` | The `qbound` tool |

#![no_std]
#![cfg_attr(
    not(test),
    deny(
        clippy::expect_used,
        clippy::indexing_slicing,
        clippy::panic,
        clippy::unreachable,
        clippy::unwrap_used
    )
)]

#[cfg(any(feature = "std", test))]
extern crate std;

pub mod admission;
mod answer;
pub mod chain;
mod error;
#[cfg(feature = "hal")]
pub mod hal;
mod interval;
pub mod link;
pub mod models;
pub mod network;
pub mod order;
pub mod queue;
pub mod traffic;
#[cfg(feature = "wire")]
pub mod wire;
mod work;

pub use answer::{Assumption, Bound, Estimate, Verdict};
pub use error::{Error, ErrorKind};
pub use interval::Interval;
pub use work::{Budget, Goal, Status, Word, words};

/// Keeps the README's example compiling and true.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
