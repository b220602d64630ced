//! What each fuzz target does with its bytes, and what must then hold. `fuzz/run` runs them.

#![allow(dead_code, unused_imports, reason = "only the readers of the tool are used")]

#[path = "../../src/bin/qbound/decimal.rs"]
mod decimal;
#[path = "../../src/bin/qbound/input/mod.rs"]
mod input;
#[path = "../../src/bin/qbound/intervals.rs"]
mod intervals;
#[path = "../../src/bin/qbound/model/mod.rs"]
mod model;
#[path = "../../tests/wire/oracle.rs"]
mod oracle;
#[path = "../../src/bin/qbound/output.rs"]
mod output;
#[path = "../../src/bin/qbound/pace.rs"]
mod pace;
#[path = "../../src/bin/qbound/traffic/mod.rs"]
mod traffic;
#[path = "../../src/bin/qbound/units.rs"]
mod units;

mod device;
mod host;
mod readers;

pub use device::{image, server};
pub use host::client;
pub use readers::{capture, model, table};

/// Cuts `data` into pieces that each follow their length.
fn pieces(mut data: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (length, rest) = data.split_first()?;
        let piece;
        (piece, data) = rest.split_at(rest.len().min(usize::from(*length)));
        Some(piece)
    })
}
