//! Paths of links against their exact chains.

mod approximation;
mod bounds;
#[path = "../common/mod.rs"]
mod common;
mod oracle;
