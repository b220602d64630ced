//! The vector being iterated: a non-negative value for each state, in four bytes or eight.

/// The bits of an `f64` that the short form drops, after its sign.
const DROPPED: u32 = 31;

/// The relative spacing of values in the short form.
pub(super) const SHORT_SPACING: f64 = f64::EPSILON * (1_u64 << DROPPED) as f64;

pub(super) enum Values<'w> {
    /// The whole exponent of an `f64` and 21 bits of fraction: an `f32` would underflow at 1e-38.
    Short(&'w mut [u32]),
    Long(&'w mut [f64]),
}

impl Values<'_> {
    /// NaN for a state that does not exist, so that nothing can be proven from it.
    #[inline]
    pub(super) fn get(&self, state: usize) -> f64 {
        match self {
            Self::Short(values) => values
                .get(state)
                .map_or(f64::NAN, |short: &u32| f64::from_bits(u64::from(*short) << DROPPED)),
            Self::Long(values) => values.get(state).copied().unwrap_or(f64::NAN),
        }
    }

    /// Stores a non-negative `value` as nearly as it can.
    #[inline]
    pub(super) fn set(&mut self, state: usize, value: f64) {
        match self {
            Self::Short(values) => {
                if let Some(short) = values.get_mut(state) {
                    *short = (value.to_bits().wrapping_add(1 << (DROPPED - 1)) >> DROPPED) as u32;
                }
            }
            Self::Long(values) => {
                if let Some(long) = values.get_mut(state) {
                    *long = value;
                }
            }
        }
    }
}
