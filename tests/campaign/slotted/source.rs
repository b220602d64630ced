//! Traffic on a lattice that an oracle can follow, in each form that a user can give it.

use fastrand::Rng;
use num_traits::FromPrimitive;
use qbound::link::Link;
use qbound::traffic::{Bin, Distribution, HistogramIn};

use super::link_oracle::Case as Plain;
use crate::hard;
use crate::precise::Precise;

pub fn precise(whole: u64) -> Precise {
    Precise::from_u64(whole).unwrap()
}

/// How an oracle's whole numbers become bytes. No rounding is involved.
#[derive(Clone, Copy, Debug)]
pub struct Units {
    pub unit: f64,
    /// Added to each slot and to each service rate, which leaves the backlog as it is.
    pub offset: u64,
}

impl Units {
    pub const PLAIN: Self = Self { unit: 1.0, offset: 0 };

    pub fn random(rng: &mut Rng) -> Self {
        let odd = f64::from(rng.u32(..256) | 1);
        let exponent = match rng.u8(..8) {
            0 => rng.i32(-1074..-950),
            1 => rng.i32(850..970),
            2 | 3 => rng.i32(-60..60),
            4 => rng.i32(0..8),
            _ => return Self::PLAIN,
        };
        let unit = odd * 2_f64.powi(exponent / 2) * 2_f64.powi(exponent - exponent / 2);
        Self { unit, offset: if rng.u8(..4) == 0 { rng.u64(..1 << 40) } else { 0 } }
    }

    /// Whether underflow and overflow are far away, and the mean's rounding is slight beside a unit.
    pub fn is_moderate(self) -> bool {
        (1e-30..1e30).contains(&self.unit) && self.offset == 0
    }

    pub fn slot(self, whole: u64) -> f64 {
        (whole + self.offset) as f64 * self.unit
    }

    pub fn link(self, service: u64, buffer: u64) -> Link {
        Link::new(self.slot(service), buffer as f64 * self.unit).unwrap()
    }
}

#[derive(Debug)]
enum Form {
    Counts(Vec<u64>, Vec<u64>),
    Weights(Vec<f64>, Vec<f64>),
    Bins(HistogramIn<Vec<Bin>>),
}

#[derive(Debug)]
pub struct Source {
    /// In the oracle's units.
    pub values: Vec<u64>,
    pub weights: Vec<Precise>,
    form: Form,
}

impl Source {
    /// The slots of `plain`, often with some made very rare, or with a load within a float of 1.
    pub fn random(rng: &mut Rng, plain: &Plain, units: Units) -> Self {
        let is_whole = units.unit.fract() == 0.0 && units.unit < 1e5;
        if is_whole && rng.u8(..3) > 0 {
            Self::counted(rng, plain, units)
        } else {
            let common = rng.choice([1.0, 1.0, 1e-320, 1e-300, 1e290]).unwrap();
            let is_wild = rng.bool();
            let weight = |&count: &u64| {
                let rare = rng.choice([1.0, 1.0, 1e-12, 1e-35, 1e-150, 1e-290, 1e-320]).unwrap();
                let weight = count as f64 * (0.5 + rng.f64()) * if is_wild { rare } else { 1.0 };
                hard::scaled(weight, common)
            };
            let mut weights: Vec<f64> = plain.counts.iter().map(weight).collect();
            if rng.u8(..4) == 0
                && let Some(weight) = balance(plain, &weights).filter(|&weight| weight < 1e305)
            {
                weights[0] = hard::near(rng, weight);
            }
            Self::weighted(plain.values.clone(), weights, units)
        }
    }

    pub fn weighted(values: Vec<u64>, weights: Vec<f64>, units: Units) -> Self {
        let bytes = values.iter().map(|&value| units.slot(value)).collect();
        let exact = weights.iter().map(|&weight| Precise::of(weight)).collect();
        Self { values, weights: exact, form: Form::Weights(bytes, weights) }
    }

    fn counted(rng: &mut Rng, plain: &Plain, units: Units) -> Self {
        let mut counts = plain.counts.clone();
        if rng.u8(..4) == 0 {
            let most = (u64::MAX >> rng.u32(1..20)) / counts.iter().sum::<u64>();
            counts.iter_mut().for_each(|count| *count *= if rng.u8(..4) > 0 { most } else { 1 });
        }
        let rough: Vec<f64> = counts.iter().map(|&count| count as f64).collect();
        if rng.u8(..4) == 0
            && let Some(count) = balance(plain, &rough).filter(|&count| count < 9e18)
        {
            counts[0] = (count as u64 + rng.u64(..2)).max(1);
        }
        let weights = counts.iter().map(|&count| precise(count)).collect();
        let bytes: Vec<u64> = plain.values.iter().map(|&value| units.slot(value) as u64).collect();
        let total: u128 =
            bytes.iter().zip(&counts).map(|(&a, &b)| u128::from(a) * u128::from(b)).sum();
        let form = if total <= u64::MAX.into() && rng.bool() {
            let width = (units.unit as u64).next_power_of_two() << rng.u32(..4);
            let slots = Plain { values: bytes, counts, ..plain.clone() };
            Form::Bins(slots.binned(rng.usize(1..70), width))
        } else {
            Form::Counts(bytes, counts)
        };
        Self { values: plain.values.clone(), weights, form }
    }

    pub fn distribution(&self) -> Distribution<'_> {
        match &self.form {
            Form::Counts(values, counts) => Distribution::from_counts(values, counts),
            Form::Weights(values, weights) => Distribution::from_weights(values, weights),
            Form::Bins(histogram) => histogram.distribution(),
        }
        .unwrap()
    }

    /// Whether every value is given, and no weight comes near underflow beside the others.
    pub fn is_sharp(&self) -> bool {
        let total = self.weights.iter().fold(precise(0), |sum, &weight| sum + weight);
        let is_float = |&value: &u64| value as f64 as u64 == value;
        self.weights.iter().all(|&weight| (weight / total).rough() > 1e-60)
            && match &self.form {
                Form::Counts(values, _) => values.iter().all(is_float),
                Form::Weights(..) => true,
                Form::Bins(_) => false,
            }
    }
}

/// The weight of the smallest slot that brings the load to 1, if there is one.
fn balance(plain: &Plain, weights: &[f64]) -> Option<f64> {
    let change = |value: u64| value as f64 - plain.service as f64;
    let others = plain.values.iter().zip(weights).skip(1);
    let rise: f64 = others.map(|(&value, weight)| change(value) * weight).sum();
    (rise > 0.0 && plain.values[0] < plain.service).then(|| rise / -change(plain.values[0]))
}

/// At times adds a rare slot, up to 1e12 times the size of the others.
pub fn add_leap(rng: &mut Rng, plain: &mut Plain) {
    if rng.u8(..6) == 0 {
        plain.values.push(plain.values.last().unwrap() + (rng.u64(..1 << 40) >> rng.u32(..30)));
        plain.counts.push(1);
    }
}

/// The law of the sum of two independent laws, each a list of values and one of weights.
pub fn convolve(
    (values, weights): (&[u64], &[Precise]),
    (others, shares): (&[u64], &[Precise]),
) -> (Vec<u64>, Vec<Precise>) {
    let mut sum = std::collections::BTreeMap::new();
    for (value, &weight) in values.iter().zip(weights) {
        for (other, &share) in others.iter().zip(shares) {
            let entry = sum.entry(value + other).or_insert(precise(0));
            *entry = *entry + weight * share;
        }
    }
    sum.into_iter().unzip()
}
