//! Random small distributions, and their sums and tails in exact arithmetic.

use std::collections::BTreeMap;

use fastrand::Rng;
use num_rational::BigRational;
use num_traits::{One, Zero};
use qbound::traffic::{Distribution, Histogram};

use crate::common::exact;

/// Probabilities by value.
pub type Law = BTreeMap<BigRational, BigRational>;

/// A flow in one of the forms that a user can give.
pub enum Flow {
    Counts(Vec<u64>, Vec<u64>),
    Weights(Vec<f64>, Vec<f64>),
    Binned(Box<Histogram<8>>, Vec<u64>),
}

impl Flow {
    pub fn random(rng: &mut Rng, most_values: usize) -> Self {
        let scale = rng.choice([3, 20, 1500, 1 << 40]).unwrap();
        let offset = rng.choice([0, 0, 7, 1_000_000]).unwrap();
        let mut values: Vec<u64> =
            (0..rng.usize(1..=most_values)).map(|_| offset + rng.u64(..=scale)).collect();
        values.sort_unstable();
        match rng.u8(..3) {
            0 => {
                let mut counts: Vec<u64> = values.iter().map(|_| rng.u64(..6)).collect();
                counts[rng.usize(..values.len())] += 1;
                Self::Counts(values, counts)
            }
            1 => {
                let sizes = [1.0, 1.0, 1.0, 1.0, 1e-12, 1e-200];
                let weights = values.iter().map(|_| (rng.f64() + 0.1) * rng.choice(sizes).unwrap());
                Self::Weights(values.iter().map(|&v| v as f64 * 0.37).collect(), weights.collect())
            }
            _ => {
                let mut histogram = Box::new(Histogram::new());
                values.iter().for_each(|&bytes| histogram.record(bytes).unwrap());
                Self::Binned(histogram, values)
            }
        }
    }

    pub fn distribution(&self) -> Distribution<'_> {
        match self {
            Self::Counts(values, counts) => Distribution::from_counts(values, counts),
            Self::Weights(values, weights) => Distribution::from_weights(values, weights),
            Self::Binned(histogram, _) => histogram.distribution(),
        }
        .unwrap()
    }

    pub fn law(&self) -> Law {
        let points: Vec<(f64, f64)> = match self {
            Self::Counts(v, c) => v.iter().zip(c).map(|(&v, &c)| (v as f64, c as f64)).collect(),
            Self::Weights(v, w) => v.iter().copied().zip(w.iter().copied()).collect(),
            Self::Binned(_, slots) => slots.iter().map(|&v| (v as f64, 1.0)).collect(),
        };
        let total: BigRational = points.iter().map(|point| exact(point.1)).sum();
        let used = points.into_iter().filter(|point| point.1 > 0.0);
        collect(used.map(|(value, weight)| (exact(value), exact(weight) / &total)))
    }
}

fn collect(points: impl Iterator<Item = (BigRational, BigRational)>) -> Law {
    let mut law = Law::new();
    points.for_each(|(value, share)| *law.entry(value).or_insert_with(BigRational::zero) += share);
    law
}

pub fn sum(flows: &[Flow]) -> Law {
    flows.iter().map(Flow::law).fold(Law::from([(Zero::zero(), One::one())]), |sum, law| {
        collect(sum.iter().flat_map(|(a, p)| law.iter().map(move |(b, q)| (a + b, p * q))))
    })
}

pub fn share_above(law: &Law, bytes: f64) -> BigRational {
    let bytes = exact(bytes);
    law.iter().filter(|(value, _)| **value > bytes).map(|(_, share)| share).sum()
}

/// The mean of the bytes above `bytes`.
pub fn excess(law: &Law, bytes: f64) -> BigRational {
    let bytes = exact(bytes);
    law.range(bytes.clone()..).map(|(value, share)| (value - &bytes) * share).sum()
}

/// Memory that holds anything but zeros.
pub fn garbage(rng: &mut Rng, words: usize) -> Vec<u64> {
    (0..words).map(|_| if rng.bool() { rng.u64(..) } else { u64::MAX }).collect()
}
