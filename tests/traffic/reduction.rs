use fastrand::Rng;
use num_traits::ToPrimitive;
use qbound::traffic::{Distribution, Histogram, Reduction};
use qbound::{Budget, ErrorKind, Interval, Status};

use crate::common::holds;
use crate::oracle::{self, Flow, garbage};

type Reward = fn(f64) -> f64;

const REWARDS: [Reward; 5] =
    [|x| x, |x| x * x, |x| (x - 40.0).max(0.0), |x| (x / 25.0).floor(), |x| -1.0 / (1.0 + x)];

fn mean_of(points: impl Iterator<Item = (f64, Interval)>, reward: Reward) -> f64 {
    points.map(|(value, share)| reward(value) * share.lo()).sum()
}

fn random_points(rng: &mut Rng, count: usize, scale: u32) -> (Vec<f64>, Vec<f64>) {
    let mut values: Vec<f64> = (0..count).map(|_| rng.u32(..scale).into()).collect();
    values.sort_by(f64::total_cmp);
    (values, (0..count).map(|_| rng.u32(1..5).pow(3).into()).collect())
}

/// The best mean rewards from below and from above, over every subset of `bins` values or fewer.
fn brute_force(values: &[f64], weights: &[f64], bins: usize, reward: Reward) -> (f64, f64) {
    let (count, total) = (values.len(), weights.iter().sum::<f64>());
    let (mut lower, mut upper) = (f64::NEG_INFINITY, f64::INFINITY);
    for subset in (1_u32..1 << count).filter(|subset| subset.count_ones() as usize <= bins) {
        let kept = |index: &usize| subset >> index & 1 == 1;
        let mean = |target: &dyn Fn(usize) -> Option<usize>| -> Option<f64> {
            (0..count).map(|i| Some(weights[i] / total * reward(values[target(i)?]))).sum()
        };
        lower = lower.max(mean(&|i| (0..=i).rev().find(kept)).unwrap_or(lower));
        upper = upper.min(mean(&|i| (i..count).find(kept)).unwrap_or(upper));
    }
    (lower, upper)
}

#[test]
fn the_reduction_equals_brute_force() {
    let mut rng = Rng::with_seed(1);
    for case in 0..3000 {
        let (count, bins) = (rng.usize(1..12), rng.usize(1..12));
        let (values, weights) = random_points(&mut rng, count, 100);
        let reward = rng.choice(REWARDS).unwrap();
        let traffic = Distribution::from_weights(&values, &weights).unwrap();
        let mut workspace = garbage(&mut rng, Reduction::words(count, bins));
        let mut job = Reduction::new(&traffic, bins, &mut workspace).unwrap().with_reward(&reward);
        while job.step(Budget::new(rng.u64(..40))).unwrap().is_running() {}
        assert_eq!(job.step(Budget::SMALLEST), Ok(Status::Reached));
        let (lower, upper) = brute_force(&values, &weights, bins, reward);
        assert!(job.lower().count() <= bins && job.upper().count() <= bins);
        assert!((mean_of(job.lower(), reward) - lower).abs() < 1e-9, "case {case}");
        assert!((mean_of(job.upper(), reward) - upper).abs() < 1e-9, "case {case}");
    }
}

#[test]
fn larger_reductions_equal_the_quadratic_search() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..30 {
        let (count, bins) = (rng.usize(100..300), rng.usize(2..70));
        let (values, weights) = random_points(&mut rng, count, 10_000);
        let tails: Vec<f64> = (0..count).map(|i| weights[i..].iter().sum()).collect();
        let mut best = vec![f64::NEG_INFINITY; count];
        best[0] = values[0] * tails[0];
        for _ in 1..bins {
            let step = |v: usize, u: usize| best[u] + (values[v] - values[u]) * tails[v];
            best =
                (0..count).map(|v| (0..=v).map(|u| step(v, u)).fold(f64::MIN, f64::max)).collect();
        }
        let traffic = Distribution::from_weights(&values, &weights).unwrap();
        let mut workspace = vec![0; Reduction::words(count, bins)];
        let mut job = Reduction::new(&traffic, bins, &mut workspace).unwrap();
        job.step(Budget::UNLIMITED).unwrap();
        let best = best.into_iter().fold(f64::MIN, f64::max) / tails[0];
        assert!((mean_of(job.lower(), |x| x) - best).abs() < 1e-7);
    }
}

#[test]
fn the_bracket_holds_in_any_workspace_and_after_any_step() {
    let mut rng = Rng::with_seed(3);
    for case in 0..300 {
        let flow = Flow::random(&mut rng, 10);
        let (traffic, law) = (flow.distribution(), flow.law());
        let words = rng.usize(..200);
        let mut workspace = garbage(&mut rng, words);
        let job = Reduction::new(&traffic, rng.usize(1..8), &mut workspace).unwrap();
        let mut job = job.with_classes(rng.usize(1..20)).unwrap();
        for budget in [Budget::new(rng.u64(..900)), Budget::UNLIMITED] {
            job.step(budget).unwrap();
            let reduced = job.distribution();
            assert!(holds(reduced.mean(), &oracle::excess(&law, 0.0)), "case {case}");
            for bytes in law.keys().map(|value| value.to_f64().unwrap()) {
                let share = reduced.share_above(bytes).unwrap();
                assert!(holds(share, &oracle::share_above(&law, bytes)), "case {case}");
            }
        }
    }
}

#[test]
fn classes_of_equal_width_stand_at_their_extremes() {
    let traffic = Distribution::from_counts(&[0, 1, 2, 4, 5, 9], &[1; 6]).unwrap();
    let mut workspace = [0; Reduction::words(3, 3)];
    let mut job = Reduction::new(&traffic, 3, &mut workspace).unwrap().with_classes(3).unwrap();
    assert_eq!(job.step(Budget::UNLIMITED), Ok(Status::Reached));
    assert!(job.lower().map(|point| point.0).eq([0.0, 4.0, 9.0]));
    assert!(job.upper().map(|point| point.0).eq([2.0, 5.0, 9.0]));
    assert!(job.upper().next().unwrap().1.contains(0.5));
}

#[test]
fn values_closer_than_floats_are_reduced() {
    let values = [(1 << 60) - 1, 1 << 60, (1 << 60) + 1];
    let traffic = Distribution::from_counts(&values, &[1; 3]).unwrap();
    let mut workspace = [0; Reduction::words(3, 2)];
    let mut job = Reduction::new(&traffic, 2, &mut workspace).unwrap();
    assert_eq!(job.step(Budget::UNLIMITED), Ok(Status::Reached));
    assert!(job.distribution().share_above(values[1] as f64).unwrap().contains(1.0 / 3.0));
}

#[test]
fn bad_rewards_and_sizes_are_refused() {
    let traffic = Distribution::from_counts(&[0, 1, 2], &[1; 3]).unwrap();
    let mut workspace = [0; Reduction::words(3, 2)];
    assert_eq!(Reduction::new(&traffic, 0, &mut workspace).unwrap_err().parameter(), "bins");
    let cases: [(Reward, ErrorKind); 2] =
        [(|x| -x, ErrorKind::Unsorted), (f64::ln, ErrorKind::NotFinite)];
    for (reward, kind) in cases {
        let mut job = Reduction::new(&traffic, 2, &mut workspace).unwrap().with_reward(&reward);
        for _ in 0..2 {
            assert_eq!(job.step(Budget::UNLIMITED).unwrap_err().kind(), kind);
        }
    }
}

#[test]
fn online_quantiles_hold_those_of_the_series() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..200 {
        let mut series: Vec<u64> = (0..rng.usize(1..300)).map(|_| rng.u64(..1000).pow(2)).collect();
        let mut histogram = Histogram::<64>::new();
        series.iter().for_each(|&bytes| histogram.record(bytes).unwrap());
        series.sort_unstable();
        for eighths in 0..=8 {
            let truth = series[(series.len() * eighths).div_ceil(8).max(1) - 1] as f64;
            let ours = histogram.distribution().unwrap().quantile(eighths as f64 / 8.0).unwrap();
            assert!(ours.contains(truth) && ours.width() < histogram.width() as f64);
        }
    }
}
