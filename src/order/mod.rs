//! Stochastic orders on product spaces, and the monotonicity of chains.
//!
//! Of these two distributions on a 2 by 2 grid, the first is smaller in the weak order, but not
//! in the strong one: it is more likely to be anywhere but at (0, 0).
//!
//! ```
//! use qbound::order::{Comparison, Grid, Order, Outcome};
//!
//! let claim = Comparison::new(Grid::new(&[2, 2])?, &[0.4, 0.2, 0.2, 0.2], &[0.5, 0.1, 0.1, 0.3])?;
//! let mut workspace = vec![0; claim.words(Order::Strong)];
//! assert!(claim.check(Order::Weak, &mut workspace)?.holds_or_ties());
//!
//! let Outcome::Fails(set) = claim.check(Order::Strong, &mut workspace)? else { panic!() };
//! assert!(set.corners().eq([1, 2]));
//! # Ok::<(), qbound::Error>(())
//! ```

mod closure;
mod compare;
mod exact;
mod family;
mod grid;
mod monotone;
mod pair;

pub use compare::{Comparison, Outcome};
pub(crate) use grid::Axis;
pub use grid::{Grid, Witness};
pub use monotone::{Breach, Monotonicity, Transitions};
pub(crate) use pair::{Finding, Flow, Pair};

use crate::error::{Error, ErrorKind};

const SHORT: Error = Error::new(ErrorKind::TooShort, &"workspace");

/// A sense in which `X` is smaller than `Y`. The strong order implies each of the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Order {
    /// No increasing set is more likely under `X`. So no increasing reward has a higher mean.
    Strong,
    /// For each state, `X` is no more likely to be at or above it in all coordinates.
    Weak,
    /// For each state, `X` is no more likely to exceed it in some coordinate.
    WeakStar,
    /// No increasing convex reward has a higher mean under `X`, on a line of evenly spaced states.
    /// A witness with the corner `c` stands for the reward `max(state - c + 1, 0)`.
    IncreasingConvex,
}
