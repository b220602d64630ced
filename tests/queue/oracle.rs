//! M/M/1/B in exact integers, and random queues that seek out the hard corners.

use num_bigint::BigInt;
use num_rational::BigRational;
use qbound::queue::Measure;

use crate::common::exact;

/// The stationary law, as whole-number weights. Fractions are left unreduced, which is far quicker.
pub struct ExactQueue {
    arrival: BigRational,
    service: BigRational,
    weights: Vec<BigInt>,
}

impl ExactQueue {
    pub fn new(arrival: f64, service: f64, buffer: u32) -> Self {
        let (arrival, service) = (exact(arrival), exact(service));
        let load = &arrival / &service;
        let weights =
            (0..=buffer).map(|k| load.numer().pow(k) * load.denom().pow(buffer - k)).collect();
        Self { arrival, service, weights }
    }

    pub fn probability(&self, count: u32) -> BigRational {
        BigRational::new_raw(self.weights[count as usize].clone(), self.weights.iter().sum())
    }

    pub fn measure(&self, measure: Measure) -> BigRational {
        let total: BigInt = self.weights.iter().sum();
        let last = self.weights.last().unwrap();
        let held: BigInt = self.weights.iter().enumerate().map(|(k, weight)| weight * k).sum();
        let accepted = (&total - last) * self.arrival.numer();
        match measure {
            Measure::Full | Measure::Loss => BigRational::new_raw(last.clone(), total),
            Measure::Length => BigRational::new_raw(held, total),
            Measure::Throughput => BigRational::new_raw(accepted, total * self.arrival.denom()),
            _ if accepted == 0.into() => self.service.recip(),
            _ => BigRational::new_raw(held * self.arrival.denom(), accepted),
        }
    }
}

/// An arrival rate, a service rate and a buffer.
pub fn random_queue(rng: &mut fastrand::Rng) -> (f64, f64, u32) {
    let any = |rng: &mut fastrand::Rng| f64::from_bits(rng.u64(1..f64::INFINITY.to_bits()));
    let service = match rng.u8(..8) {
        0 => any(rng),
        1 => f64::from_bits(rng.u64(1..100)),
        _ => 10_f64.powf(rng.f64() * 12.0 - 6.0),
    };
    let (arrival, most) = match rng.u8(..8) {
        0 => (0.0, 8),
        1 => (any(rng), 6),
        2 => (f64::from_bits(service.to_bits().saturating_add_signed(rng.i64(-2..=2))), 60),
        3 => (service * 10_f64.powf(rng.f64() * 26.0 - 13.0), 40),
        _ => (service * rng.f64() * 2.0, 60),
    };
    (arrival.min(f64::MAX), service, rng.u32(1..=most))
}
