//! The long soundness campaign: seeded random cases against exact and high-precision oracles.
//!
//! ```text
//! cargo test --release --features std --test campaign -- --nocapture
//! ```
//!
//! | Variable | Default | Meaning |
//! |---|---|---|
//! | `QBOUND_SEED` | 0 | Another seed gives other cases |
//! | `QBOUND_SCALE` | 1 | Multiplies the number of cases |
//! | `QBOUND_CASE` | | Runs only the case with this number, as a failure prints it |

#![allow(dead_code, reason = "the campaign uses a part of each suite's oracle")]

#[path = "../common/mod.rs"]
mod common;
mod runner;

mod queues;
