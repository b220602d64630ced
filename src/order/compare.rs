//! Whether one distribution is stochastically smaller than another.

use super::closure::Closure;
use super::exact::{Number, Numbers, Scale};
use super::family::Search;
use super::grid::{Grid, Witness};
use super::{Order, SHORT};
use crate::error::{self, Error, ErrorKind};
use crate::interval::round::{add_up, mul_down, mul_up, sub_down};
use crate::work::{Arena, Word, words_for};

/// The strong order takes time quadratic in the states, or worse.
const MOST_STRONG_STATES: usize = 1 << 16;

/// How a comparison came out.
#[derive(Clone, Copy, Debug)]
pub enum Outcome<'a> {
    /// The order holds for the numbers exactly as given.
    Holds,
    /// It holds to within the tolerance, but fails on this set for the numbers exactly as given.
    /// Decimals that tie on paper, such as 0.2 + 0.2 and 0.1 + 0.3, often end here.
    Tied(Witness<'a>),
    /// It fails on this set, for all distributions within the tolerance of those given.
    Fails(Witness<'a>),
}

impl Outcome<'_> {
    /// Whether the order holds, exactly or to within the tolerance.
    pub const fn holds_or_ties(&self) -> bool {
        !matches!(self, Self::Fails(_))
    }
}

/// The claim that one distribution on a [`Grid`] is smaller than another.
#[derive(Clone, Copy, Debug)]
pub struct Comparison<'a> {
    grid: Grid<'a>,
    smaller: &'a [f64],
    larger: &'a [f64],
    tolerance: f64,
    scale: Scale,
}

/// Which way the probabilities of the smaller distribution are moved. The others go the other way.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Lean {
    Down,
    Neither,
    Up,
}

impl<'a> Comparison<'a> {
    /// Each slice gives the probability of each state. The tolerance starts at 1e-12.
    ///
    /// # Errors
    /// A slice has the wrong length, or holds something that is not a probability.
    pub fn new(grid: Grid<'a>, smaller: &'a [f64], larger: &'a [f64]) -> Result<Self, Error> {
        let mut scale: Scale = Scale::EMPTY.with(1.0);
        for (values, name, miscounted) in [
            (smaller, &"smaller", &"smaller: it needs one value for each state"),
            (larger, &"larger", &"larger: it needs one value for each state"),
        ] {
            if values.len() != grid.states() {
                return Err(Error::new(ErrorKind::Inconsistent, miscounted));
            }
            for (state, value) in values.iter().enumerate() {
                scale = scale.with(
                    error::probability(*value, name).map_err(|error: Error| error.at(state))?,
                );
            }
        }
        Ok(Self { grid, smaller, larger, tolerance: 1e-12, scale })
    }

    /// Sets how far each probability may be from the truth, relative to itself.
    ///
    /// # Errors
    /// `tolerance` is not from 0 to 0.25.
    pub fn tolerance(self, tolerance: f64) -> Result<Self, Error> {
        if error::non_negative(tolerance, &"tolerance")? > 0.25 {
            return Err(Error::new(ErrorKind::OutOfRange, &"tolerance: it must be at most 0.25"));
        }
        Ok(Self { tolerance, ..self })
    }

    /// The workspace that [`check`](Self::check) needs. It grows with the range of the exponents.
    pub const fn words(&self, order: Order) -> usize {
        let states: usize = self.grid.states();
        let flow: usize = match order {
            Order::Strong => Closure::words(states, self.grid.dimensions(), self.scale),
            _ => 0,
        };
        (states + 2)
            .saturating_mul(self.scale.words())
            .saturating_add(words_for::<u32>(states))
            .saturating_add(flow)
    }

    /// Tests the claim, with no rounding error of its own.
    ///
    /// A set fails if the smaller distribution gives it more probability than the larger does, or
    /// its complement less. Both are tested, so a gap between tiny probabilities is seen at
    /// either end of the space.
    ///
    /// The call runs to its end. With `n` states in `d` dimensions it takes `O(n d)` additions,
    /// but the strong order solves flow problems, which usually take up to `O(n^2 d)`.
    ///
    /// # Errors
    /// A distribution does not sum to 1 within the tolerance, the workspace is too short, the
    /// increasing convex order is asked of more than one dimension, or the strong order of over
    /// 65,536 states in more than one.
    pub fn check<'w>(&self, order: Order, workspace: &'w mut [Word]) -> Result<Outcome<'w>, Error>
    where
        'a: 'w,
    {
        let order: Order = match (order, self.grid.dimensions()) {
            // The increasing sets of a line are its upper boxes.
            (Order::Strong, 1) => Order::Weak,
            (Order::Strong, _) if self.grid.states() > MOST_STRONG_STATES => {
                return Err(Error::new(
                    ErrorKind::TooLarge,
                    &"grid: the strong order allows 65,536 states",
                ));
            }
            (Order::IncreasingConvex, 2..) => {
                return Err(Error::new(
                    ErrorKind::Inconsistent,
                    &"order: it needs a grid of one dimension",
                ));
            }
            _ => order,
        };
        for (values, cause) in [
            (self.smaller, &"smaller: it must sum to 1 within the tolerance"),
            (self.larger, &"larger: it must sum to 1 within the tolerance"),
        ] {
            if !self.sums_to_one(values, workspace).ok_or(SHORT)? {
                return Err(Error::new(ErrorKind::Inconsistent, cause));
            }
        }
        let mut arena: Arena<'w> = Arena::new(workspace);
        let corners: &'w mut [u32] = arena.take(self.grid.states()).ok_or(SHORT)?;
        let rest: &mut [Word] = arena.rest();
        for lean in [Lean::Down, Lean::Up, Lean::Neither] {
            // The increasing convex order is not one of sets, so it has no complements to test.
            if lean == Lean::Up && order == Order::IncreasingConvex {
                continue;
            }
            if let Some(count) = self.find_failure(order, lean, corners, rest).ok_or(SHORT)? {
                let witness: Witness<'w> =
                    Witness { grid: self.grid, corners: corners.get(..count).ok_or(SHORT)? };
                return Ok(if lean == Lean::Neither {
                    Outcome::Tied(witness)
                } else {
                    Outcome::Fails(witness)
                });
            }
        }
        Ok(Outcome::Holds)
    }

    /// The least and the most that `value` may stand for.
    fn ends(&self, value: f64) -> (f64, f64) {
        (
            mul_down(value, sub_down(1.0, self.tolerance)).max(0.0),
            mul_up(value, add_up(1.0, self.tolerance)),
        )
    }

    fn sums_to_one(&self, values: &[f64], workspace: &mut [Word]) -> Option<bool> {
        let sums: Numbers<'_> = Numbers::take(&mut Arena::new(workspace), 2, self.scale)?;
        let (least, most): (Number<'_>, Number<'_>) = (sums.get(0)?, sums.get(1)?);
        for (lo, hi) in values.iter().map(|value: &f64| self.ends(*value)).chain([(-1.0, -1.0)]) {
            least.add_float(lo)?;
            most.add_float(hi)?;
        }
        Some(!least.is_positive() && !most.is_negative())
    }

    /// The number of corners of a set that fails, if one does. The outer `None` means no room.
    fn find_failure(
        &self,
        order: Order,
        lean: Lean,
        corners: &mut [u32],
        workspace: &mut [Word],
    ) -> Option<Option<usize>> {
        let states: usize = self.grid.states();
        let mut arena: Arena<'_> = Arena::new(workspace);
        let weights: Numbers<'_> = Numbers::take(&mut arena, states + 2, self.scale)?;
        let (heaviest, allowed): (Number<'_>, Number<'_>) =
            (weights.get(states)?, weights.get(states + 1)?);
        for (state, (smaller, larger)) in self.smaller.iter().zip(self.larger).enumerate() {
            let (smaller, larger): (f64, f64) = match lean {
                Lean::Down => (self.ends(*smaller).0, self.ends(*larger).1),
                Lean::Neither => (*smaller, *larger),
                Lean::Up => (self.ends(*smaller).1, self.ends(*larger).0),
            };
            let weight: Number<'_> = weights.get(state)?;
            weight.add_float(smaller)?;
            weight.add_float(-larger)?;
            // A set outweighs the whole space just if its complement has negative weight.
            if lean == Lean::Up {
                allowed.add(weight);
            }
        }
        let mut search: Search<'_> = Search { grid: self.grid, weights, heaviest, corners };
        let count: usize = search.run(order, self.scale, &mut arena)?;
        Some(heaviest.exceeds(allowed).then_some(count))
    }
}
