//! The long soundness campaign: seeded random cases against exact and high-precision oracles.
//!
//! ```text
//! cargo test --release --features std,hal,wire --test campaign -- --nocapture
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

#[path = "../chain/oracle.rs"]
mod chain_oracle;
#[path = "../levels/oracle.rs"]
mod levels_oracle;
#[path = "../network/oracle.rs"]
mod network_oracle;
#[path = "../../examples/papers/networks.rs"]
mod networks;
#[path = "../order/oracle.rs"]
mod order_oracle;

mod hard;
mod known;
mod precise;

mod arithmetic;
mod chains;
mod closed_forms;
mod controllers;
mod levels;
mod models;
mod queues;
mod refinements;
mod slotted;
