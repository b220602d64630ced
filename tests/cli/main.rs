//! The host tool, run as its users run it.

#[path = "../common/mod.rs"]
mod common;
#[path = "../common/shape.rs"]
mod shape;

mod captures;
mod check;
mod exports;
mod frozen;
mod monitors;
mod plots;
mod process;
mod real_traces;
mod size;
mod spellings;
mod tool;
mod trace;
