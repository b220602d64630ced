//! A link's bounds on a sum, a reduction or a band must be true of the original traffic.

use fastrand::Rng;
use num_traits::ToPrimitive;
use qbound::link::{Independent, Link, Measure, Sampled};
use qbound::traffic::{ConfidenceBand, Distribution, Histogram, Multiplex, Reduction};
use qbound::{Budget, Goal, Interval};

use crate::common::{holds, trace_slots};
use crate::oracle::{self, Flow};

const MEASURES: [Measure; 5] =
    [Measure::Loss, Measure::Full, Measure::Length, Measure::Throughput, Measure::Delay];

fn solve(link: Link, traffic: &Distribution, measure: Measure, cells: usize) -> Interval {
    let mut workspace = vec![0; Independent::words(cells)];
    let goal = Goal::precision(1e-6).unwrap();
    let mut job = Independent::new(link, traffic, measure, goal, &mut workspace);
    job.step(Budget::UNLIMITED);
    job.bound().interval()
}

fn overlap(a: Interval, b: Interval) -> bool {
    a.lo() <= b.hi() && b.lo() <= a.hi()
}

/// With no buffer, the loss is the mean excess over the service: it probes the convex order exactly.
#[test]
fn the_mean_excess_of_a_sum_is_held() {
    let mut rng = Rng::with_seed(1);
    for case in 0..150 {
        let flows: Vec<Flow> = (0..rng.usize(1..4)).map(|_| Flow::random(&mut rng, 4)).collect();
        let parts: Vec<_> = flows.iter().map(Flow::distribution).collect();
        let law = oracle::sum(&flows);
        let values: Vec<f64> = law.keys().map(|value| value.to_f64().unwrap()).collect();
        let mut workspace = vec![0; Multiplex::words(rng.usize(4..40))];
        let ceiling = rng.choice(&values).unwrap() * rng.choice([0.5, 1.0, 1e9]).unwrap();
        let mut job =
            Multiplex::new(&parts, &mut workspace).unwrap().with_ceiling(ceiling).unwrap();
        job.step(Budget::UNLIMITED);
        for _ in 0..if values == [0.0] { 0 } else { 3 } {
            let service = rng.choice(&values).unwrap() * rng.choice([1.0, 0.999, 0.7]).unwrap();
            let ours = Link::new(service, 0.0).unwrap().any_order_loss(&job.distribution());
            let truth = oracle::excess(&law, service) / oracle::excess(&law, 0.0);
            assert!(holds(ours.interval(), &truth), "case {case}");
        }
    }
}

#[test]
fn brackets_of_whole_traffic_hold_every_measure() {
    let mut rng = Rng::with_seed(2);
    let values: Vec<u64> = (0..23).collect();
    for case in 0..400 {
        let mut counts =
            || (0..12).map(|_| rng.choice([0, 0, 1, 3, 200]).unwrap()).collect::<Vec<u64>>();
        let mut flows = [counts(), counts()];
        flows.iter_mut().for_each(|counts| counts[rng.usize(..12)] += 1);
        let mut both = vec![0; 23];
        (0..144).for_each(|i| both[i / 12 + i % 12] += flows[0][i / 12] * flows[1][i % 12]);
        let whole = Distribution::from_counts(&values, &both).unwrap();
        let parts = flows
            .each_ref()
            .map(|counts| Distribution::from_counts(&values[..12], counts).unwrap());

        let mut sum_words = vec![0; Multiplex::words(rng.usize(4..20))];
        let mut sum = Multiplex::new(&parts, &mut sum_words).unwrap();
        sum.step(Budget::UNLIMITED);
        let mut reduction_words = [0; Reduction::words(23, 5)];
        let mut reduction = Reduction::new(&whole, rng.usize(1..6), &mut reduction_words).unwrap();
        reduction.step(Budget::UNLIMITED).unwrap();

        let link = Link::new(rng.u32(2..22).into(), rng.u32(..40).into()).unwrap();
        for measure in MEASURES {
            let truth = solve(link, &whole, measure, 64);
            for bracket in [sum.distribution(), reduction.distribution()] {
                let ours = solve(link, &bracket, measure, 64);
                assert!(overlap(ours, truth), "case {case} {link:?} {measure:?}: {ours} {truth}");
            }
        }
    }
}

#[test]
fn a_sum_keeps_the_loss_tight() {
    let Some(slots) = trace_slots("bellcore-packets.txt") else { return };
    let mut observed = Histogram::<64>::new();
    slots.iter().for_each(|&bytes| observed.record(bytes).unwrap());
    let flow = Distribution::from_counts(&[0, 200, 1500], &[10, 9, 1]).unwrap();
    let link = Link::new(14_000.0, 30_000.0).unwrap();
    for (count, points, most) in [(1, 128, 1.02), (10, 128, 1.1), (10, 512, 1.02)] {
        let mut flows = vec![flow; count];
        flows.push(observed.distribution().unwrap());
        let mut workspace = vec![0; Multiplex::words(points)];
        let mut sum =
            Multiplex::new(&flows, &mut workspace).unwrap().with_ceiling(44_000.0).unwrap();
        sum.step(Budget::UNLIMITED);
        let loss = solve(link, &sum.distribution(), Measure::Loss, 256);
        println!(
            "Bellcore and {count} flows on {points} points: hi/lo {:.3}",
            loss.hi() / loss.lo()
        );
        assert!(loss.hi() <= most * loss.lo(), "{loss}");
    }
}

#[test]
fn six_thousand_slots_cannot_prove_one_in_a_billion() {
    let mut rng = Rng::with_seed(3);
    let (values, source) = ([0, 1500, 3000, 40_000], [60_000, 30_000, 9_999, 1]);
    let link = Link::new(2500.0, 20_000.0).unwrap();
    let truth =
        solve(link, &Distribution::from_counts(&values, &source).unwrap(), Measure::Loss, 256);
    let mut counts = [0; 4];
    for _ in 0..6000 {
        let draw = rng.u64(..100_000);
        counts[[60_000, 90_000, 99_999].partition_point(|&edge| edge <= draw)] += 1;
    }
    let sample = Distribution::from_counts(&values, &counts).unwrap();
    assert!(solve(link, &sample, Measure::Loss, 256).hi() < 1e-9 && truth.lo() > 1e-4);

    let (mut band_words, mut workspace) = ([0; ConfidenceBand::words(4)], [0; 1024]);
    let mut band = ConfidenceBand::new(&sample, 40_000.0, 0.99, &mut band_words).unwrap();
    band.step(Budget::UNLIMITED);
    let mut job = Sampled::new(link, &band, Measure::Loss, Goal::TIGHTEST, &mut workspace);
    job.step(Budget::UNLIMITED);
    let ours = job.measure(Measure::Loss);
    assert!(ours.lo() <= truth.lo() && truth.hi() <= ours.hi() && ours.hi() < 0.05, "{ours}");
    assert_eq!(ours.level(), 0.99);
}
