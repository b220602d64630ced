//! The memory of the example server. A host needs the same to reach the same intervals.

use qbound::words;

/// The most flows of each unit.
pub const FLOWS: usize = 32;
/// The workspace of the network unit.
pub const NETWORK_WORDS: usize = words(64 * 1024);
/// The workspace of the histogram unit.
pub const HISTOGRAM_WORDS: usize = words(16 * 1024);
