//! Intervals, verdicts and errors, through the public API.

#[path = "../common/mod.rs"]
mod common;

mod answers;
mod arithmetic;
mod decimal;
mod floats;
