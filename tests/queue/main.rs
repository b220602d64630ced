//! Single queues against reference values and exact rationals.

#[path = "../common/mod.rs"]
mod common;
mod finite;
mod oracle;
mod unlimited;
