//! Links with whole sizes, solved as plain Markov chains, and seeded cases for them.

use fastrand::Rng;
use num_rational::BigRational;
use qbound::link::{Link, Measure};
use qbound::traffic::{Bin, Distribution, HistogramIn};

use crate::common::markov::{Field, long_run, ratio, sum};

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
    pub lost: T,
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

    pub fn solve<T: Field>(&self) -> Truth<T> {
        self.solve_with(&self.counts.iter().map(|&count| whole(count)).collect::<Vec<T>>())
    }

    /// With positive `weights` in place of the counts.
    pub fn solve_with<T: Field>(&self, weights: &[T]) -> Truth<T> {
        let total = sum(weights.iter().cloned());
        let slots: Vec<(u64, T)> =
            self.values.iter().zip(weights).map(|(&a, w)| (a, w.clone() / total.clone())).collect();
        let offered = sum(slots.iter().map(|(bytes, share)| share.clone() * whole(*bytes)));
        let backlog = self.backlog(&slots, offered > whole(self.service));
        let departures = vec![T::zero(); self.service as usize + 1];
        let mut truth = Truth { backlog, departures, offered, lost: T::zero() };
        for (bytes, share) in slots {
            for (backlog, probability) in (0..).zip(&truth.backlog) {
                let both = share.clone() * probability.clone();
                let lost = u64::saturating_sub(backlog + bytes, self.service + self.buffer);
                add(&mut truth.lost, both.clone() * whole(lost));
                add(&mut truth.departures[self.service.min(backlog + bytes) as usize], both);
            }
        }
        truth
    }

    /// States are counted from the likelier end, which keeps their weights in the range of `f64`.
    fn backlog<T: Field>(&self, slots: &[(u64, T)], is_overloaded: bool) -> Vec<T> {
        let falls = self.values[0] < self.service;
        let from_top = *self.values.last().unwrap() > self.service && (is_overloaded || !falls);
        let place = |backlog| (if from_top { self.buffer - backlog } else { backlog }) as usize;
        let mut edges = Vec::new();
        for backlog in 0..=self.buffer {
            for (bytes, share) in slots {
                let next = u64::saturating_sub(backlog + bytes, self.service).min(self.buffer);
                edges.push((place(backlog), place(next), share.clone()));
            }
            // A backlog that never moves stays empty.
            if !falls && !from_top {
                edges.push((place(backlog), 0, T::one()));
            }
        }
        let law = long_run(self.buffer as usize + 1, &edges);
        (0..=self.buffer).map(|backlog| law[place(backlog)].clone()).collect()
    }
}

fn whole<T: Field>(value: u64) -> T {
    T::from_u64(value).unwrap()
}

fn add<T: Field>(sum: &mut T, term: T) {
    *sum = sum.clone() + term;
}

/// The probability of a value above `whole`.
pub fn above<T: Field>(law: &[T], whole: usize) -> T {
    sum(law.iter().skip(whole + 1).cloned())
}

impl<T: Field> Truth<T> {
    /// `None` for an infinite delay.
    pub fn measure(&self, measure: Measure) -> Option<T> {
        let mean = |law: &[T]| sum((0..).zip(law).map(|(at, share)| share.clone() * whole(at)));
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
