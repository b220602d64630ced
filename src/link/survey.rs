//! One pass over the traffic, for all that needs no grid.

use super::Link;
use super::reading::{Reading, Scale};
use crate::interval::Interval;
use crate::interval::round::{
    TINY, add_down, add_up, div_up, mul_down, mul_up, sub_down, sub_up, truncate,
};
use crate::traffic::{Distribution, Order, Piece, Side, Table};

/// The budget units in one piece of a table.
pub(super) const PIECE_COST: u64 = 40;

/// Means and extremes of `X = A - S`, the change that a slot asks of the backlog.
#[derive(Clone, Copy, Debug)]
pub(super) struct Survey {
    reading: Option<Reading>,
    index: usize,
    /// At least the mean of `max(X, 0)`.
    surplus: f64,
    /// At most the mean of `max(X - B, 0)`.
    pub(super) excess: f64,
    /// At most the mean of `max(X, -B)`.
    undrained: f64,
    /// At most the mean of `min(A, S)`.
    pub(super) sent_at_once: f64,
    /// At most the mean of `min(max(X, 0), B)`.
    pub(super) queued_at_once: f64,
    /// The least `A`, and the most in the table in hand.
    least: f64,
    most: f64,
    /// At least `X`, and at least zero. An upper table in either order bounds it: if the table has
    /// no bytes above some size, neither has the traffic.
    pub(super) rise: f64,
    /// At least `-X`, and at least zero.
    pub(super) fall: f64,
    /// Whether `X` is sure to be positive at times.
    pub(super) rises: bool,
    lattice: Lattice,
}

impl Survey {
    pub(super) const fn new() -> Self {
        Self {
            reading: Some(Reading::FIRST),
            index: 0,
            surplus: 0.0,
            excess: 0.0,
            undrained: 0.0,
            sent_at_once: 0.0,
            queued_at_once: 0.0,
            least: f64::INFINITY,
            most: 0.0,
            rise: f64::INFINITY,
            fall: 0.0,
            rises: false,
            lattice: Lattice(Some(0)),
        }
    }

    /// Takes in one piece, or ends one table. Returns whether there is more to do.
    pub(super) fn advance(&mut self, link: Link, traffic: &Distribution<'_>) -> bool {
        let Some(first) = self.reading else { return false };
        let table: Option<&Table<'_>> = first.table(traffic);
        // When the four tables are the same, one pass serves all the readings.
        let readings = core::iter::successors(Some(first), |reading: &Reading| {
            reading.next().filter(|_: &Reading| traffic.is_exact())
        });
        match table {
            Some(table) if self.index < table.len() => {
                if let Some(piece) = table.piece(self.index) {
                    let weight: f64 = Scale::of(table).weight(&piece);
                    self.lattice.include(link, piece.range);
                    if piece.range.hi() > self.most {
                        self.most = piece.range.hi();
                    }
                    readings.for_each(|reading: Reading| self.add(link, reading, &piece, weight));
                }
                self.index += 1;
            }
            _ => {
                for reading in readings {
                    self.finish(link, reading, table);
                    self.reading = reading.next();
                }
                (self.index, self.most) = (0, 0.0);
            }
        }
        self.reading.is_some()
    }

    fn add(&mut self, link: Link, reading: Reading, piece: &Piece, weight: f64) {
        let (service, buffer): (f64, f64) = (link.service(), link.buffer());
        let (least, most): (f64, f64) = (piece.range.lo(), piece.range.hi());
        let gather = |sum: &mut f64, term: f64| {
            if term > 0.0 {
                *sum = add_down(*sum, mul_down(weight, term));
            }
        };
        match (reading.order, reading.side) {
            (Order::Convex, Side::Upper) if most > service => {
                let surplus: f64 = if least >= service {
                    sub_up(piece.mean.hi(), service)
                } else {
                    let at_most: f64 =
                        div_up(sub_up(piece.mean.hi(), least), sub_down(most, least));
                    mul_up(at_most, sub_up(most, service))
                };
                // Only a weight that underflowed was rounded.
                let weight: f64 = if weight.is_normal() { weight } else { weight + 2.0 * TINY };
                self.surplus = add_up(self.surplus, mul_up(weight, surplus));
            }
            (_, Side::Upper) => {}
            (Order::Convex, Side::Lower) => {
                let mean: Interval = piece.mean;
                if mean.lo() > service {
                    self.rises = true;
                    gather(&mut self.excess, sub_down(sub_down(mean.lo(), service), buffer));
                } else if buffer < service {
                    gather(&mut self.undrained, sub_down(sub_down(service, buffer), mean.hi()));
                }
            }
            (Order::Strong, Side::Lower) if least > service => {
                gather(&mut self.sent_at_once, service);
                gather(&mut self.queued_at_once, sub_down(least, service).min(buffer));
            }
            (Order::Strong, Side::Lower) => {
                gather(&mut self.sent_at_once, least);
                if least < self.least {
                    self.least = least;
                }
            }
        }
    }

    /// Turns the sums of one reading into means.
    fn finish(&mut self, link: Link, reading: Reading, table: Option<&Table<'_>>) {
        let Some(table) = table else {
            if reading.order == Order::Convex {
                self.surplus = f64::INFINITY;
            }
            return;
        };
        if reading.side == Side::Upper {
            self.rise = self.rise.min(sub_up(self.most, link.service()).max(0.0));
        }
        let total: f64 = reading.side.opposite().end(Scale::of(table).total(table));
        let divide = |sum: &mut f64| *sum = reading.side.div(*sum, total);
        match (reading.order, reading.side) {
            (Order::Convex, Side::Upper) => divide(&mut self.surplus),
            (Order::Convex, Side::Lower) => {
                divide(&mut self.excess);
                // So far this is the service that a full buffer could not use.
                divide(&mut self.undrained);
                self.undrained =
                    add_down(self.undrained, sub_down(table.mean().lo(), link.service()));
            }
            (Order::Strong, Side::Upper) => {}
            (Order::Strong, Side::Lower) => {
                self.fall = sub_up(link.service(), self.least).max(0.0);
                divide(&mut self.sent_at_once);
                divide(&mut self.queued_at_once);
            }
        }
    }

    /// The bytes lost per slot in any order, if at most `held_back` a slot end up in the buffer.
    pub(super) fn lost(&self, held_back: f64) -> Interval {
        Interval::between(self.excess.max(sub_down(self.undrained, held_back)), self.surplus)
    }

    /// The width of the range of `X`.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(super) const fn span(&self) -> f64 {
        add_up(self.rise, self.fall)
    }

    /// The widest cell on which the backlog moves exactly, if there is one. No proof rests on it.
    pub(super) fn exact_cell(&self, link: Link) -> Option<f64> {
        let unit: f64 = Lattice::unit(link);
        let divisor: u64 = common_divisor(self.lattice.0?, truncate(link.buffer() / unit));
        Some(divisor as f64 * unit).filter(|&cell: &f64| cell > 0.0)
    }
}

/// The common divisor of the changes seen so far, in units of about 2^-62 of the buffer.
#[derive(Clone, Copy, Debug)]
struct Lattice(Option<u64>);

impl Lattice {
    fn unit(link: Link) -> f64 {
        const EXPONENT: u64 = f64::INFINITY.to_bits();
        f64::from_bits(link.buffer().to_bits() & EXPONENT) * (1.0 / (1_u64 << 62) as f64)
    }

    fn include(&mut self, link: Link, range: Interval) {
        let Some(divisor) = self.0 else { return };
        // A change past the whole buffer empties or fills it, whatever its size.
        let change =
            |bytes: f64| -> f64 { (bytes - link.service()).min(link.buffer()).max(-link.buffer()) };
        let (least, most): (f64, f64) = (change(range.lo()), change(range.hi()));
        let units: f64 = most.abs() / Self::unit(link);
        let whole: u64 = truncate(units);
        self.0 = (least == most && whole as f64 == units).then(|| common_divisor(whole, divisor));
    }
}

fn common_divisor(mut a: u64, mut b: u64) -> u64 {
    while let Some(remainder) = a.checked_rem(b) {
        (a, b) = (b, remainder);
    }
    a
}
