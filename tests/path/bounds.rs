use fastrand::Rng;
use qbound::link::path::{Scope, Tandem};
use qbound::link::{Link, Measure};
use qbound::traffic::{Distribution, Histogram, Reduction};
use qbound::{Budget, ErrorKind, Goal, Interval, Status};

use crate::common::trace_slots;
use crate::oracle::{MEASURES, Path, Truth, holds};

pub fn counterexample() -> Path {
    Path { values: vec![0, 10], counts: vec![8, 2], links: vec![(4, 30), (3, 10)] }
}

/// Every measure, checked against the truth.
fn checked(job: &Tandem, truth: &Truth, scale: f64, path: &Path) -> Vec<Interval> {
    let questions = truth.scopes().flat_map(|scope| MEASURES.map(|measure| (scope, measure)));
    let check = |(scope, measure)| {
        let ours = job.measure(scope, measure).unwrap().interval();
        let truth = truth.measure(scope, measure, scale);
        assert!(holds(ours, truth), "{path:?} x {scale:e}: {scope:?} {measure:?} {ours:?} {truth}");
        ours
    };
    questions.map(check).collect()
}

#[test]
fn random_paths_are_held_in_any_workspace_and_after_any_step() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..1000 {
        let path = Path::random(&mut rng, 250);
        let truth = path.solve();
        // Only the first scale leaves the job a grid that rounds nothing.
        let scale = 2_f64.powi(rng.choice([0, 0, -30, 80, -900, 900]).unwrap());
        let links = path.scaled_links(scale);
        let values: Vec<f64> = path.values.iter().map(|&value| value as f64 * scale).collect();
        let weights: Vec<f64> = path.counts.iter().map(|&count| count as f64 / 4096.0).collect();
        let mut traffic = Distribution::from_weights(&values, &weights).unwrap();

        let (mut histogram, mut reduced) = (Histogram::<8>::new(), [0; Reduction::words(4, 2)]);
        let whole = traffic;
        let mut reduction = Reduction::new(&whole, 2, &mut reduced).unwrap();
        if rng.u8(..6) == 0 {
            reduction.step(Budget::new(rng.u64(..500))).unwrap();
            traffic = reduction.distribution();
        } else if scale == 1.0 && rng.bool() {
            for (&bytes, &count) in path.values.iter().zip(&path.counts) {
                (0..count).for_each(|_| histogram.record(bytes).unwrap());
            }
            traffic = histogram.distribution().unwrap();
        }

        let states = rng.choice([0, 5, 20, 60, 200, 600]).unwrap();
        let words = Tandem::words(links.len(), rng.usize(..=states));
        let mut workspace: Vec<u64> = (0..words).map(|_| rng.u64(..)).collect();
        let mut job = Tandem::new(&links, &traffic, Goal::TIGHTEST, &mut workspace).unwrap();
        let mut before = checked(&job, &truth, scale, &path);
        for step in 0..26 {
            let status = job.step(Budget::new(rng.u64(..2 << step.min(20))));
            let now = checked(&job, &truth, scale, &path);
            let narrows = |(a, b): (&Interval, &Interval)| a.lo() <= b.lo() && b.hi() <= a.hi();
            assert!(before.iter().zip(&now).all(narrows), "{path:?}");
            before = now;
            if rng.u8(..8) == 0 || !status.is_running() && step < 20 {
                let scope = rng.choice(truth.scopes().collect::<Vec<_>>()).unwrap();
                job.ask(scope, rng.choice(MEASURES).unwrap(), Goal::TIGHTEST).unwrap();
            }
        }
    }
}

#[test]
fn small_whole_paths_are_solved_to_a_millionth() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..200 {
        let mut path = Path::random(&mut rng, 200);
        path.links.truncate(6);
        let (truth, links) = (path.solve(), path.scaled_links(1.0));
        let traffic = Distribution::from_counts(&path.values, &path.counts).unwrap();
        let mut workspace = [0; 1000];
        let mut job = Tandem::new(&links, &traffic, Goal::TIGHTEST, &mut workspace).unwrap();
        for (scope, measure) in truth.scopes().flat_map(|scope| MEASURES.map(|it| (scope, it))) {
            job.ask(scope, measure, Goal::precision(1e-6).unwrap()).unwrap();
            let status = job.step(Budget::UNLIMITED);
            let truth = truth.measure(scope, measure, 1.0);
            assert!(holds(job.bound().interval(), truth));
            // No relative precision can be had of zero or infinity, unless it is known outright.
            let is_degenerate = truth.is_infinite() || truth < 1e-40 && job.bound().hi() < 1e-40;
            assert!(
                status == Status::Reached || is_degenerate,
                "{path:?} {scope:?} {measure:?} {:?}",
                job.bound()
            );
        }
    }
}

#[test]
fn the_tandem_counterexample_is_held() {
    let path = counterexample();
    let (links, mut workspace) = (path.scaled_links(1.0), [0; 1024]);
    let traffic = Distribution::from_counts(&path.values, &path.counts).unwrap();
    let mut job = Tandem::new(&links, &traffic, Goal::TIGHTEST, &mut workspace).unwrap();
    job.ask(Scope::Link(1), Measure::Loss, Goal::precision(0.01).unwrap()).unwrap();
    assert_eq!(job.step(Budget::UNLIMITED), Status::Reached);
    assert!(holds(
        job.bound().interval(),
        path.solve().measure(Scope::Link(1), Measure::Loss, 1.0)
    ));
    job.ask(Scope::Link(1), Measure::Loss, Goal::precision(1e-8).unwrap()).unwrap();
    assert_eq!(job.step(Budget::UNLIMITED), Status::Reached);
    // The bound is now far narrower than the last of these digits.
    assert_eq!(
        [job.bound().lo(), job.bound().hi()].map(|end| format!("{end:.6}")),
        ["0.030820"; 2]
    );
}

#[test]
fn results_do_not_depend_on_the_size_of_the_steps() {
    let links = [(4.1, 30.3), (3.3, 9.9), (2.9, 5.0)].map(|(s, b)| Link::new(s, b).unwrap());
    let traffic = Distribution::from_counts(&[0, 3, 10], &[8, 3, 2]).unwrap();
    let [small, large] = [Budget::SMALLEST, Budget::UNLIMITED].map(|budget| {
        let mut workspace = [0; 2000];
        let mut job = Tandem::new(&links, &traffic, Goal::TIGHTEST, &mut workspace).unwrap();
        while job.step(budget).is_running() {}
        MEASURES.map(|measure| job.measure(Scope::Link(2), measure).unwrap())
    });
    assert_eq!(small, large);
}

#[test]
fn real_traffic_gets_tight_bounds() {
    let Some(slots) = trace_slots("bellcore-packets.txt") else { return };
    let mut histogram = Histogram::<1024>::new();
    slots.iter().for_each(|&bytes| histogram.record(bytes).unwrap());
    let traffic = histogram.distribution().unwrap();
    let links = [(12e3, 30e3), (10e3, 15e3), (8.5e3, 15e3)].map(|(s, b)| Link::new(s, b).unwrap());
    let cases =
        [(2, 8, 5.5), (2, 64, 1.5), (2, 512, 1.15), (3, 8, 10.0), (3, 64, 6.0), (3, 512, 2.5)];
    for (count, kibibytes, most) in cases {
        let mut workspace = vec![0; qbound::words(kibibytes << 10)];
        let mut job =
            Tandem::new(&links[..count], &traffic, Goal::TIGHTEST, &mut workspace).unwrap();
        job.step(Budget::UNLIMITED);
        let last = job.measure(Scope::Link(count - 1), Measure::Loss).unwrap();
        let delay = job.measure(Scope::EndToEnd, Measure::Delay).unwrap();
        let ratios = [job.bound(), last, delay].map(|bound| bound.hi() / bound.lo());
        println!("{count} links, {kibibytes} KiB: hi/lo of loss, last loss, delay {ratios:.2?}");
        assert!(ratios[0] <= most);
    }
}

#[test]
fn bad_paths_are_refused() {
    let traffic = Distribution::from_counts(&[1], &[1]).unwrap();
    let links = [Link::new(1.0, 1.0).unwrap(); Tandem::MAX_LINKS + 1];
    let mut workspace = [0; Tandem::words(2, 0)];
    for (count, kind) in
        [(0, ErrorKind::Empty), (3, ErrorKind::TooShort), (17, ErrorKind::TooLarge)]
    {
        let refusal = Tandem::new(&links[..count], &traffic, Goal::TIGHTEST, &mut workspace);
        assert_eq!(refusal.unwrap_err().kind(), kind);
    }
    let mut job = Tandem::new(&links[..2], &traffic, Goal::TIGHTEST, &mut workspace).unwrap();
    assert_eq!(job.measure(Scope::Link(2), Measure::Loss).unwrap_err().index(), Some(2));
    assert!(job.ask(Scope::Link(2), Measure::Loss, Goal::TIGHTEST).is_err());
    assert_eq!((job.step(Budget::UNLIMITED), job.bound().hi()), (Status::Reached, 0.0));
}
