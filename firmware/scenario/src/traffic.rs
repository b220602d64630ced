//! Synthetic traffic.

use fastrand::Rng;

/// Bytes a slot from a seeded source that alternates between quiet and busy runs, without end.
#[derive(Clone, Debug)]
pub struct Bursty {
    rng: Rng,
    is_busy: bool,
}

impl Bursty {
    /// The same seed gives the same slots on every machine.
    pub const fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), is_busy: false }
    }
}

impl Iterator for Bursty {
    type Item = u64;

    fn next(&mut self) -> Option<u64> {
        self.is_busy ^= self.rng.u32(..if self.is_busy { 8 } else { 24 }) == 0;
        Some(if self.is_busy { self.rng.u32(8_000..30_000) } else { self.rng.u32(..7_000) }.into())
    }
}
