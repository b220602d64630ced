//! The controllers and sizing, against replays and exact formulas.

#[path = "../common/mod.rs"]
mod common;
#[path = "../../examples/admission/metered.rs"]
mod example;
#[path = "../common/slots.rs"]
mod slots;

mod histogram;
mod link;
mod network;
mod sizing;
