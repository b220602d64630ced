use fastrand::Rng;
use qbound::traffic::{ConfidenceBand, Distribution, Histogram, ObservedLoss};
use qbound::{Budget, Status};

use crate::oracle::garbage;

/// The chance of each count of hits, from logarithms.
fn binomial(trials: u64, chance: f64) -> Vec<f64> {
    if chance == 1.0 {
        return (0..=trials).map(|hits| f64::from(hits == trials)).collect();
    }
    let mut logarithm = trials as f64 * (-chance).ln_1p();
    let next = |hits: u64| {
        let term = logarithm.exp();
        logarithm += ((trials - hits) as f64 / (hits + 1) as f64 * chance / (1.0 - chance)).ln();
        term
    };
    (0..=trials).map(next).collect()
}

#[test]
fn the_loss_interval_just_contains_clopper_pearson() {
    for (lost, offered) in [(0, 20), (1, 20), (5, 20), (19, 20), (20, 20), (7, 9000), (4000, 9000)]
    {
        for level in [0.9, 0.99, 1.0 - 1e-9] {
            let ours = ObservedLoss::new(lost, offered).unwrap().if_independent(level).unwrap();
            let risk = (1.0 - level) / 2.0;
            let low: f64 = binomial(offered, ours.hi())[..=lost as usize].iter().sum();
            let high: f64 = binomial(offered, ours.lo())[lost as usize..].iter().sum();
            let is_tight = |tail: f64| tail <= risk && tail > 0.7 * risk;
            assert!(if lost == offered { ours.hi() == 1.0 } else { low <= risk }, "{ours}");
            assert!(if lost == 0 { ours.lo() == 0.0 } else { is_tight(high) }, "{ours}");
            assert!(ours.hi() > 0.99 || is_tight(low), "{ours}");
        }
    }
}

#[test]
fn huge_and_empty_counts_get_sane_intervals() {
    let interval =
        |lost, offered| ObservedLoss::new(lost, offered).unwrap().if_independent(0.95).unwrap();
    assert_eq!(interval(0, 0).to_string(), "[0, 1] at confidence 0.95");
    assert!((3.68e-12..3.7e-12).contains(&interval(0, 1_000_000_000_000).hi()));
    let half = interval(u64::MAX / 2, u64::MAX).interval();
    assert!(half.contains(0.5) && half.width() < 1e-7);
    assert!(ObservedLoss::new(2, 1).is_err());
    let counted = ObservedLoss::new(1, 2).unwrap();
    assert!([0.0, 1.0, -0.5, f64::NAN].iter().all(|&level| counted.if_independent(level).is_err()));
    assert!(counted.if_clustered(0, 0.9).is_err());
    assert_eq!(counted.if_clustered(3, 0.9).unwrap().hi(), 1.0);
}

#[test]
fn clustered_losses_are_covered_only_when_clusters_are_allowed_for() {
    let (clusters, size, chance) = (400, 50, 0.02);
    let (mut clustered, mut independent) = (0.0, 0.0);
    for (hits, share) in (0..).zip(binomial(clusters, chance)) {
        let counted = ObservedLoss::new(hits * size, clusters * size).unwrap();
        let covers =
            |ours: qbound::traffic::ConfidenceInterval| f64::from(ours.interval().contains(chance));
        clustered += share * covers(counted.if_clustered(size, 0.9).unwrap());
        independent += share * covers(counted.if_independent(0.9).unwrap());
    }
    assert!((0.9..0.995).contains(&clustered) && independent < 0.3, "{clustered} {independent}");
}

/// The share of seeded samples whose band misses the tail of the source anywhere.
fn band_misses(tails: &[f64], slots: usize, level: f64, binned: bool) -> f64 {
    const SAMPLES: u32 = 400;
    let mut rng = Rng::with_seed(1);
    let values: Vec<u64> = (0..tails.len() as u64).collect();
    let missed = (0..SAMPLES).filter(|_| {
        let (mut counts, mut histogram) = (vec![0; tails.len()], Histogram::<16>::new());
        for _ in 0..slots {
            let draw = rng.f64();
            let bytes = tails.partition_point(|&tail| tail > draw);
            counts[bytes] += 1;
            histogram.record(bytes as u64).unwrap();
        }
        let sample = if binned {
            histogram.distribution()
        } else {
            Distribution::from_counts(&values, &counts)
        };
        let mut workspace =
            garbage(&mut rng, ConfidenceBand::words(if binned { 5 } else { tails.len() }));
        let peak = (tails.len() - 1) as f64;
        let mut band = ConfidenceBand::new(&sample.unwrap(), peak, level, &mut workspace).unwrap();
        while band.step(Budget::new(500)).is_running() {}
        let is_held =
            |(bytes, &tail)| band.share_above(bytes as f64).unwrap().interval().contains(tail);
        !(tails.iter().enumerate().all(is_held)
            && band.mean().interval().contains(tails.iter().sum()))
    });
    missed.count() as f64 / f64::from(SAMPLES)
}

#[test]
fn the_band_covers_at_its_level() {
    let tails =
        |tail: fn(f64) -> f64| (1..100).map(|x| tail(x.into())).chain([0.0]).collect::<Vec<_>>();
    let sources =
        [tails(|x| 1.0 - x / 100.0), tails(|x| 0.9_f64.powf(x)), tails(|x| (x + 1.0).powi(-2))];
    for tails in &sources {
        for (slots, level, binned) in
            [(30, 0.9, false), (1000, 0.9, false), (1000, 0.5, false), (500, 0.9, true)]
        {
            let misses = band_misses(tails, slots, level, binned);
            println!("{slots} slots, level {level}, binned {binned}: {misses} missed");
            assert!(misses <= 1.0 - level);
        }
    }
    // A band that never missed at this level would be needlessly wide.
    assert!(band_misses(&sources[0], 1000, 0.5, false) > 0.1);
}

#[test]
fn the_band_is_tight_in_the_tail_and_in_the_middle() {
    let sample = Distribution::from_counts(&[0, 10, 20], &[3000, 2994, 6]).unwrap();
    let mut workspace = [0; ConfidenceBand::words(3)];
    let mut band = ConfidenceBand::new(&sample, 30.0, 0.99, &mut workspace).unwrap();
    assert_eq!(band.share_above(20.0).unwrap().hi(), 1.0);
    assert_eq!(band.step(Budget::UNLIMITED), Status::Reached);
    let share = |bytes| band.share_above(bytes).unwrap();
    assert!((0.0011..0.00112).contains(&share(20.0).hi()));
    assert!(share(10.0).hi() < 0.0042 && share(10.0).lo() > 8e-5, "{}", share(10.0));
    let dvoretzky_kiefer_wolfowitz = (400_f64.ln() / 12_000.0).sqrt();
    assert!((2.0..2.002).contains(&(share(0.0).interval().width() / dvoretzky_kiefer_wolfowitz)));
    assert_eq!((share(30.0).hi(), band.quantile(0.9999).unwrap().hi()), (0.0, 30.0));
}

#[test]
fn a_band_needs_counts_and_a_peak_that_was_not_exceeded() {
    let counted = Distribution::from_counts(&[5, 9], &[1, 0]).unwrap();
    let weighted = Distribution::from_weights(&[5.0], &[100.0]).unwrap();
    let fault = |sample, peak, level| {
        ConfidenceBand::new(sample, peak, level, &mut []).unwrap_err().parameter()
    };
    assert_eq!(fault(&weighted, 9.0, 0.9), "sample");
    assert_eq!(fault(&counted, 4.0, 0.9), "peak");
    assert_eq!(fault(&counted, 5.0, 1.0), "level");
    let mut band = ConfidenceBand::new(&counted, 5.0, 0.9, &mut []).unwrap();
    assert_eq!((band.step(Budget::UNLIMITED), band.mean().lo()), (Status::Exhausted, 0.0));
}
