use num_bigint::BigInt;
use num_rational::BigRational;
use qbound::queue::{Measure, Queue};
use qbound::{Assumption, Bound, ErrorKind};

use crate::common::holds;
use crate::oracle::{ExactQueue, random_queue};

/// Reads a decimal without rounding, also one below the range of `f64`.
fn decimal(text: &str) -> BigRational {
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap();
    let digits: BigInt = format!("{whole}{fraction}").parse().unwrap();
    let scale = exponent.parse::<i32>().unwrap() - fraction.len() as i32;
    BigRational::from(digits) * BigRational::from(BigInt::from(10)).pow(scale)
}

fn assert_tight(bound: Bound, buffer: u32, context: &str) {
    // Half an ulp short of the ends of the range, a value may count as normal or not.
    if bound.hi() >= f64::MIN_POSITIVE * 2.0 && bound.lo() < f64::MAX / 2.0 {
        let allowed = 1e-14 * (f64::from(buffer) + 10.0);
        assert!(bound.interval().width() / bound.lo() <= allowed, "{context}: {bound:.17}");
    }
}

#[test]
fn reference_rows_are_contained_and_tight() {
    let rows: Vec<&str> = include_str!("../data/single-queue.csv").lines().skip(1).collect();
    assert_eq!(rows.len(), 11);
    for row in rows {
        let cells: Vec<&str> = row.split(',').collect();
        let buffer = cells[2].parse().unwrap();
        let queue =
            Queue::new(cells[0].parse().unwrap(), cells[1].parse().unwrap(), buffer).unwrap();
        for (bound, cell) in [queue.full(), queue.length(), queue.delay()].iter().zip(&cells[3..]) {
            assert!(holds(bound.interval(), &decimal(cell)), "{row}: {bound:.17}");
            assert_tight(*bound, buffer, row);
            assert_eq!(bound.assumption(), Assumption::PoissonNetwork);
        }
    }
}

#[test]
fn random_queues_hold_the_exact_values() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..3000 {
        let (arrival, service, buffer) = random_queue(&mut rng);
        let context = format!("{arrival:e} {service:e} {buffer}");
        let queue = Queue::new(arrival, service, buffer).unwrap();
        let truth = ExactQueue::new(arrival, service, buffer);
        for &measure in Measure::ALL {
            let bound = queue.measure(measure);
            assert!(holds(bound.interval(), &truth.measure(measure)), "{context} {measure}");
            assert_tight(bound, buffer, &context);
        }
        let count = rng.u32(..=buffer);
        let bound = queue.probability(count);
        assert!(holds(bound.interval(), &truth.probability(count)), "{context} at {count}");
        assert_tight(bound, buffer, &context);
    }
}

#[test]
fn underflow_leaves_a_positive_upper_end() {
    let full = Queue::new(1.0, 2.0, 1100).unwrap().full();
    assert!(full.lo() == 0.0 && full.hi() > 0.0 && full.hi() < 1e-315);
}

#[test]
fn an_idle_queue_is_exactly_empty() {
    let queue = Queue::new(0.0, 4.0, 7).unwrap();
    assert_eq!([queue.loss().hi(), queue.length().hi(), queue.throughput().hi()], [0.0; 3]);
    assert_eq!((queue.delay().lo(), queue.delay().hi()), (0.25, 0.25));
    assert_eq!(queue.probability(0).lo(), 1.0);
    assert_eq!(queue.probability(8).hi(), 0.0);
}

#[test]
fn the_largest_buffer_works_at_any_load() {
    let buffer = f64::from(u32::MAX);
    for (arrival, length) in [(0.5, 1.0), (1.0, buffer / 2.0), (2.0, buffer - 1.0)] {
        let bound = Queue::new(arrival, 1.0, u32::MAX).unwrap().length();
        assert!(bound.interval().contains(length), "{bound}");
        assert_tight(bound, u32::MAX, "length");
    }
}

#[test]
fn bad_input_names_its_parameter() {
    for (result, parameter, kind) in [
        (Queue::new(f64::NAN, 1.0, 1), "arrival", ErrorKind::NotFinite),
        (Queue::new(-1.0, 1.0, 1), "arrival", ErrorKind::Negative),
        (Queue::new(1.0, 0.0, 1), "service", ErrorKind::Zero),
        (Queue::new(1.0, f64::INFINITY, 1), "service", ErrorKind::NotFinite),
        (Queue::new(1.0, 1.0, 0), "buffer", ErrorKind::Zero),
    ] {
        let error = result.unwrap_err();
        assert_eq!((error.parameter(), error.kind()), (parameter, kind));
    }
}
