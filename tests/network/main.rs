//! Networks against reference values and brute-force chains.

mod closed_forms;
#[path = "../common/mod.rs"]
mod common;
mod model;
#[path = "../../examples/papers/networks.rs"]
mod networks;
mod oracle;
mod reference;
mod refinement;
mod schemes;
mod transient;
