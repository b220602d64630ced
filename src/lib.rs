//! Proven bounds on packet loss, backlog and delay, for admission control in firmware.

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
