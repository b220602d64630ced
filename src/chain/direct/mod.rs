//! Direct solves of banded chains. One elimination serves two uses:
//!
//! | Job | Gives | Keeps |
//! |---|---|---|
//! | [`Means`] | stationary means | `below + 1` rows |
//! | [`Absorption`] | expected rewards until an exit | the rows wanted |
//!
//! Both have relative accuracy, whatever the size of the result and however stiff the chain.

mod eliminate;
mod layout;
mod means;
mod substitute;
#[cfg(test)]
mod tests;
mod wide;

pub(crate) use layout::Band;
pub(super) use means::Means;
pub(crate) use substitute::Absorption;

/// A banded chain with non-negative columns, its *sides*, beside the rates.
pub(crate) trait System {
    /// Emits a row, by the rules of [`Chain::transitions`](super::Chain::transitions).
    fn transitions(&self, state: usize, emit: &mut dyn FnMut(usize, f64));

    /// As [`Chain::rate_error`](super::Chain::rate_error), for rates and sides alike.
    fn rate_error(&self) -> f64 {
        0.0
    }

    /// The entry of side `index` at `state`.
    fn side(&self, _index: usize, _state: usize) -> f64 {
        0.0
    }
}
