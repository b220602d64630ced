//! The controllers and sizing, against replays and exact formulas.

#[path = "../common/mod.rs"]
mod common;
#[path = "../common/slots.rs"]
mod slots;

mod histogram;
mod link;
mod network;
mod sizing;
