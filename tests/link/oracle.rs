//! Links with whole sizes, solved as plain Markov chains, and seeded cases for them.

use fastrand::Rng;
use num_rational::BigRational;
use num_traits::{FromPrimitive, Num};
use qbound::link::{Link, Measure};
use qbound::traffic::{Bin, Distribution, HistogramIn};

/// At least the relative error of [`Case::solve`] in `f64`, for buffers up to a few hundred.
pub const ORACLE_ERROR: f64 = 1e-12;

#[derive(Clone, Debug)]
pub struct Case {
    pub values: Vec<u64>,
    pub counts: Vec<u64>,
    pub service: u64,
    pub buffer: u64,
}

/// The stationary link, from an empty start.
#[derive(Debug)]
pub struct Truth<T> {
    pub backlog: Vec<T>,
    pub departures: Vec<T>,
    offered: T,
    lost: T,
}

impl Case {
    /// Any load, with rare values, lattices and zero sizes among the cases.
    pub fn random(rng: &mut Rng, most_buffer: u64) -> Self {
        let buffer = rng.u64(..=most_buffer);
        let peak = 1 + rng.u64(..=most_buffer * 3) / rng.u64(1..=8);
        let stride = [1, 1, 1, 2, 5][rng.usize(..5)];
        let most_values = [2, 4, 40][rng.usize(..3)];
        let mut values: Vec<u64> =
            (0..rng.usize(1..=most_values)).map(|_| rng.u64(..=peak) / stride * stride).collect();
        values.sort_unstable();
        let most_count = [3, 50, 1 << 30][rng.usize(..3)];
        let counts: Vec<u64> = values
            .iter()
            .map(|_| 1 + (rng.u64(..most_count) >> (rng.u32(..3) * rng.u32(..15))))
            .collect();
        let bytes: u64 = values.iter().zip(&counts).map(|(value, count)| value * count).sum();
        let mean = bytes / counts.iter().sum::<u64>();
        let service = if rng.bool() { mean + rng.u64(..3) } else { rng.u64(..=peak) };
        Self { values, counts, service, buffer }
    }

    pub fn link(&self) -> Link {
        Link::new(self.service as f64, self.buffer as f64).unwrap()
    }

    pub fn traffic(&self) -> Distribution<'_> {
        Distribution::from_counts(&self.values, &self.counts).unwrap()
    }

    /// The same slots in `bins` bins of `width` bytes, the last of them open.
    pub fn binned(&self, bins: usize, width: u64) -> HistogramIn<Vec<Bin>> {
        let mut saved = vec![Bin::EMPTY; bins];
        for (value, count) in self.values.iter().zip(&self.counts) {
            let bin = &mut saved[((value / width) as usize).min(bins - 1)];
            *bin = Bin::new(bin.slots() + count, bin.bytes() + value * count);
        }
        HistogramIn::restore(saved, width, width, *self.values.last().unwrap()).unwrap()
    }

    pub fn solve_exactly(&self) -> Truth<BigRational> {
        self.solve()
    }

    pub fn solve<T: Num + Clone + FromPrimitive>(&self) -> Truth<T> {
        let number = |whole: u64| T::from_u64(whole).unwrap();
        let slots = number(self.counts.iter().sum());
        let shares = || {
            self.values
                .iter()
                .zip(&self.counts)
                .map(|(&a, &count)| (a, number(count) / slots.clone()))
        };
        let states = self.buffer as usize + 1;
        let mut matrix = vec![vec![T::zero(); states]; states];
        for (backlog, row) in (0..).zip(&mut matrix) {
            for (bytes, share) in shares() {
                let next = u64::saturating_sub(backlog + bytes, self.service).min(self.buffer);
                add(&mut row[next as usize], share);
            }
        }
        let mut backlog = vec![T::zero(); states];
        match (self.values[0] < self.service, *self.values.last().unwrap() > self.service) {
            (true, _) => backlog = stationary(matrix),
            (false, true) => backlog[states - 1] = T::one(),
            (false, false) => backlog[0] = T::one(),
        }
        let departures = vec![T::zero(); self.service as usize + 1];
        let mut truth = Truth { backlog, departures, offered: T::zero(), lost: T::zero() };
        for (bytes, share) in shares() {
            add(&mut truth.offered, share.clone() * number(bytes));
            for (backlog, probability) in (0..).zip(&truth.backlog) {
                let both = share.clone() * probability.clone();
                let lost = u64::saturating_sub(backlog + bytes, self.service + self.buffer);
                add(&mut truth.lost, both.clone() * number(lost));
                add(&mut truth.departures[self.service.min(backlog + bytes) as usize], both);
            }
        }
        truth
    }
}

fn add<T: Num + Clone>(sum: &mut T, term: T) {
    *sum = sum.clone() + term;
}

fn sum<T: Num + Clone>(terms: &[T]) -> T {
    terms.iter().cloned().fold(T::zero(), T::add)
}

/// Grassmann, Taksar and Heyman's elimination, for a chain in which every state can move down.
fn stationary<T: Num + Clone>(mut matrix: Vec<Vec<T>>) -> Vec<T> {
    let mut exits = vec![T::zero(); matrix.len()];
    for state in (1..matrix.len()).rev() {
        let pivot = matrix[state][..state].to_vec();
        exits[state] = sum(&pivot);
        for row in matrix[..state].iter_mut().filter(|row| !row[state].is_zero()) {
            let factor = row[state].clone() / exits[state].clone();
            for (entry, rate) in row.iter_mut().zip(&pivot) {
                add(entry, factor.clone() * rate.clone());
            }
        }
    }
    let mut shares = vec![T::one()];
    for state in 1..matrix.len() {
        let inflows: Vec<T> = shares
            .iter()
            .zip(&matrix)
            .map(|(share, row)| share.clone() * row[state].clone())
            .collect();
        shares.push(sum(&inflows) / exits[state].clone());
        let total = sum(&shares);
        shares.iter_mut().for_each(|share| *share = share.clone() / total.clone());
    }
    shares
}

/// The probability of a value above `whole`.
pub fn above<T: Num + Clone>(law: &[T], whole: usize) -> T {
    sum(law.get(whole + 1..).unwrap_or_default())
}

impl<T: Num + Clone> Truth<T> {
    /// `None` for an infinite delay.
    pub fn measure(&self, measure: Measure) -> Option<T> {
        let mean =
            |law: &[T]| sum(&(0..law.len()).map(|whole| above(law, whole)).collect::<Vec<_>>());
        let ratio = |a: T, b: T| if a.is_zero() { Some(a) } else { (!b.is_zero()).then(|| a / b) };
        match measure {
            Measure::Full => self.backlog.last().cloned(),
            Measure::Loss => ratio(self.lost.clone(), self.offered.clone()),
            Measure::Length => Some(mean(&self.backlog)),
            Measure::Throughput => Some(mean(&self.departures)),
            Measure::Delay => ratio(mean(&self.backlog), mean(&self.departures)),
            _ => unimplemented!("a new measure needs an oracle"),
        }
    }
}
