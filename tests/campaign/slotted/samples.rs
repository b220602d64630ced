//! Statements that hold with a stated confidence, against exact chances and seeded simulation.

use qbound::Budget;
use qbound::traffic::{ConfidenceBand, Distribution, IndependenceTest, ObservedLoss};

use super::expected::garbage;
use super::source::precise;
use crate::common::markov::sum;
use crate::hard;
use crate::precise::Precise;
use crate::runner::run;

/// The chance of at most `most` hits in `trials`, where a hit and a miss have these chances.
fn binomial_tail(most: u64, trials: u64, hit: Precise, miss: Precise) -> Precise {
    let mut term = miss.pow((trials - most) as u32) * hit.pow(most as u32);
    for taken in 0..most {
        term = term * precise(trials - taken) / precise(taken + 1);
    }
    let terms = (0..=most).rev().map(|hits| {
        let lower = term * precise(hits) * miss / (precise(trials - hits + 1) * hit);
        std::mem::replace(&mut term, lower)
    });
    sum(terms)
}

#[test]
fn counted_losses_against_the_binomial_law() {
    run("counted losses", 50_000, |case| {
        let offered = 1 + (case.rng.u64(..1 << 31) >> case.rng.u32(..31));
        let few = case.rng.u64(..=offered.min(300)) >> case.rng.u32(..6);
        let level = 1.0 - 0.9 * 10_f64.powf(-15.0 * case.rng.f64().powi(2));
        let is_mirrored = case.rng.u8(..4) == 0;
        case.note((few, offered, level, is_mirrored));
        let lost = if is_mirrored { offered - few } else { few };
        let ours = ObservedLoss::new(lost, offered).unwrap().if_independent(level).unwrap();
        let (one, lo, hi) = (precise(1), Precise::of(ours.lo()), Precise::of(ours.hi()));
        let (lo, hi) = if is_mirrored { (one - hi, one - lo) } else { (lo, hi) };
        let risk = (one - Precise::of(level)) / precise(2);
        if hi < one {
            let chance = binomial_tail(few, offered, hi, one - hi);
            assert!(chance <= risk, "{ours}");
            if hi.rough() < 0.5 && !is_mirrored {
                assert!(chance.rough() > 0.5 * risk.rough(), "{ours} is wide");
                case.count("tight answers required", 1);
            }
        }
        if lo > precise(0) {
            assert!(
                few > 0 && one - binomial_tail(few - 1, offered, lo, one - lo) <= risk,
                "{ours}"
            );
        }
    });
}

/// Each case fails by chance at most once in a billion, so one that fails shows a fault.
#[test]
fn bands_hold_their_source() {
    run("confidence bands", 10_000, |case| {
        let (size, power) = (case.rng.usize(1..40), hard::spread(&mut case.rng, 2.0));
        let (values, mut counts) = ((0..size as u64).collect::<Vec<_>>(), vec![0; size]);
        for _ in 0..hard::words(&mut case.rng, 20_000).max(1) {
            counts[((case.rng.f64().powf(power) * size as f64) as usize).min(size - 1)] += 1;
        }
        case.note((power, &counts));
        let words = hard::words(&mut case.rng, 2 * ConfidenceBand::words(size));
        let (sample, mut workspace) =
            (Distribution::from_counts(&values, &counts).unwrap(), garbage(case, words));
        let mut band =
            ConfidenceBand::new(&sample, size as f64, 1.0 - 1e-9, &mut workspace).unwrap();
        band.step(Budget::UNLIMITED);
        let tail = |bytes: u64| 1.0 - ((bytes + 1) as f64 / size as f64).powf(1.0 / power);
        for &bytes in &values {
            let share = band.share_above(bytes as f64).unwrap();
            assert!(share.interval().contains(tail(bytes)), "above {bytes}: {share}");
            case.count("intervals", 1);
        }
        assert!(band.mean().interval().contains(values.iter().map(|&bytes| tail(bytes)).sum()));
    });
}

#[test]
fn independent_slots_are_seldom_rejected() {
    let (mut series, mut rejected) = (0_u32, 0_u32);
    run("independence tests", 20_000, |case| {
        let (power, top) = (hard::spread(&mut case.rng, 4.0), hard::spread(&mut case.rng, 12.0));
        let mut test = IndependenceTest::new();
        for _ in 0..hard::words(&mut case.rng, 20_000) {
            match case.rng.u8(..) {
                0 => test.record_gap(),
                _ => test.record((case.rng.f64().powf(power) * (2.0 + top)) as u64),
            }
        }
        case.count("slots", test.slots());
        case.count("false rejections", test.is_rejected().into());
        (series, rejected) = (series + 1, rejected + u32::from(test.is_rejected()));
    });
    assert!(f64::from(rejected) <= (IndependenceTest::LEVEL * f64::from(series)).ceil());
}
