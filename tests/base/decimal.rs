use fastrand::Rng;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Pow, Signed};
use qbound::Interval;

use crate::common::exact;
use crate::floats::{hard_float, point};

fn parse(text: &str) -> BigRational {
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let scale = exponent.parse::<i32>().unwrap() - fraction.len() as i32;
    BigRational::from_integer(format!("{whole}{fraction}").parse::<BigInt>().unwrap())
        * exact(10.0).pow(scale)
}

#[test]
fn printed_ends_hold_the_value_within_one_unit_of_the_last_digit() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..1_000 {
        let (value, digits) = (hard_float(&mut rng), rng.usize(1..=18));
        let text = format!("{:.digits$}", point(value));
        let (lo, hi) = text.trim_matches(['[', ']']).split_once(", ").unwrap();
        let (lo, hi, value) = (parse(lo), parse(hi), exact(value));
        assert!(lo <= value && value <= hi, "{text}");
        assert!(hi - lo <= value.abs() * exact(10.0).pow(1 - digits as i32), "{text}");
    }
}

#[test]
fn short_forms_are_used() {
    assert_eq!(point(0.1).to_string(), "[0.1, 0.100001]");
    assert_eq!(point(1200.0).to_string(), "[1200, 1200]");
    assert_eq!(format!("{:.2}", point(-9.99e-7)), "[-1e-6, -9.9e-7]");
    assert_eq!(Interval::new(0.0, f64::INFINITY).unwrap().to_string(), "[0, inf]");
}
