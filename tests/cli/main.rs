//! The host tool, run as its users run it.

#[path = "../common/mod.rs"]
mod common;

mod captures;
mod check;
mod exports;
mod plots;
mod process;
mod real_traces;
mod size;
mod spellings;
mod tool;
mod trace;
