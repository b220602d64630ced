//! Quantiles and tail probabilities of a distribution.

use super::distribution::{Distribution, Order, Side};
use super::table::{Piece, Table};
use crate::error::{self, Error};
use crate::interval::Interval;

impl Distribution<'_> {
    /// The least number of bytes that at least the `share` of the slots do not exceed.
    ///
    /// From a [`Histogram`](super::Histogram) this is an online quantile, at most a bin wide unless
    /// `share` falls between two bins. It takes two passes over the values.
    ///
    /// ```
    /// let mut histogram = qbound::traffic::Histogram::<64>::new();
    /// (1..=1000).try_for_each(|bytes| histogram.record(bytes))?;
    /// let median = histogram.distribution()?.quantile(0.5)?;
    /// assert!(median.contains(500.0) && median.width() < 16.0);
    /// # Ok::<(), qbound::Error>(())
    /// ```
    ///
    /// # Errors
    /// `share` is not from 0 to 1.
    pub fn quantile(&self, share: f64) -> Result<Interval, Error> {
        let share: Interval = Interval::point(error::probability(share, &"share")?);
        let range = |side: Side| -> Option<Interval> {
            let table: &Table<'_> = self.table(Order::Strong, side)?;
            let wanted: Interval = share * table.total();
            let (mut seen, mut range): (Interval, Option<Interval>) = (Interval::ZERO, None);
            for piece in table.pieces() {
                seen += weight(table, &piece);
                range = Some(piece.range);
                match side {
                    Side::Lower if seen.hi() >= wanted.lo() => break,
                    Side::Upper if seen.lo() >= wanted.hi() => break,
                    _ => {}
                }
            }
            range
        };
        Ok(Interval::between(
            range(Side::Lower).map_or(0.0, Interval::lo),
            range(Side::Upper).map_or(f64::INFINITY, Interval::hi),
        ))
    }

    /// The share of the slots that hold more than `bytes`. It takes two passes over the values.
    ///
    /// # Errors
    /// `bytes` is negative or not finite.
    pub fn share_above(&self, bytes: f64) -> Result<Interval, Error> {
        let bytes: f64 = error::non_negative(bytes, &"bytes")?;
        let share = |side: Side, end: fn(Interval) -> f64| -> Interval {
            self.table(Order::Strong, side).map_or(Interval::UNIT, |table: &Table<'_>| {
                let above: Interval = table
                    .pieces()
                    .filter(|piece: &Piece| end(piece.range) > bytes)
                    .map(|piece: Piece| weight(table, &piece))
                    .sum();
                above / table.total()
            })
        };
        let (lower, upper): (Interval, Interval) =
            (share(Side::Lower, Interval::lo), share(Side::Upper, Interval::hi));
        Ok(Interval::between(lower.lo().max(0.0), upper.hi().min(1.0)))
    }
}

fn weight(table: &Table<'_>, piece: &Piece) -> Interval {
    Interval::from_rounded(piece.weight, table.roundings().into())
}
