//! Statistics, reductions and sums of traffic, against exact arithmetic and seeded simulation.

#[path = "../common/mod.rs"]
mod common;
mod confidence;
mod independence;
mod links;
mod multiplex;
mod oracle;
mod reduction;
mod summary;
