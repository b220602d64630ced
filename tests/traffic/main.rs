//! Statistics, reductions and sums of traffic, against exact arithmetic and seeded simulation.

#[path = "../common/mod.rs"]
mod common;
mod independence;
mod summary;
