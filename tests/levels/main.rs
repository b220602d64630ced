//! Chains in levels, and the ready models.

#[path = "../common/mod.rs"]
mod common;

mod examples;
mod oracle;
mod promises;
mod random;
mod redundancy;
mod tandems;
