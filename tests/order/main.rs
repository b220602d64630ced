//! The stochastic orders against lists of all their sets.

#[path = "../common/mod.rs"]
mod common;

mod distributions;
mod monotone;
mod oracle;
