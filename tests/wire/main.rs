//! The wire protocol and saved state, against the host library and an independent framer.

#[path = "../common/mod.rs"]
mod common;
#[cfg(all(feature = "cli", unix))]
#[path = "../common/shape.rs"]
mod shape;
#[path = "../common/slots.rs"]
mod slots;

mod agreement;
mod bad_input;
mod format;
mod line;
mod oracle;
mod repeats;
mod rig;
mod saved;
#[cfg(all(feature = "cli", unix))]
mod tool;
