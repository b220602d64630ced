use fastrand::Rng;
use qbound::link::Measure;
use qbound::link::path::{Approximation, Scope};
use qbound::traffic::Distribution;
use qbound::{Budget, ErrorKind, Status};

use crate::bounds::counterexample;
use crate::oracle::{MEASURES, Path};

#[test]
fn node_by_node_misses_the_counterexample_by_two_orders() {
    let path = counterexample();
    let (links, mut workspace) = (path.scaled_links(1.0), [u64::MAX; 200]);
    let traffic = Distribution::from_counts(&path.values, &path.counts).unwrap();
    let mut job = Approximation::node_by_node(&links, &traffic, &mut workspace).unwrap();
    assert_eq!(job.measure(Scope::Link(0), Measure::Loss).unwrap_err().kind(), ErrorKind::Busy);
    while job.step(Budget::SMALLEST).is_running() {}
    let loss = job.measure(Scope::Link(1), Measure::Loss).unwrap().value();
    assert!((loss - 0.000205).abs() < 1e-6, "{loss}");
}

#[test]
fn node_by_node_is_right_about_the_first_link() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..200 {
        let path = Path::random(&mut rng, 100);
        let (truth, links) = (path.solve(), path.scaled_links(1.0));
        let traffic = Distribution::from_counts(&path.values, &path.counts).unwrap();
        let mut workspace = vec![u64::MAX; Approximation::words(links.len(), 45)];
        let mut job = Approximation::node_by_node(&links, &traffic, &mut workspace).unwrap();
        assert_eq!(job.step(Budget::UNLIMITED), Status::Reached);
        for measure in MEASURES {
            let ours = job.measure(Scope::Link(0), measure).unwrap().value();
            let truth = truth.measure(Scope::Link(0), measure, 1.0);
            assert!(
                ours == truth || (ours - truth).abs() <= 1e-4 * truth + 1e-9,
                "{path:?} {measure:?} {ours} {truth}"
            );
        }
    }
}

#[test]
fn hbsp_solves_the_chain_of_its_classes() {
    // Four classes of 25 bytes: the slots fall in 0, 1 and 3, the rate in 2 and the buffer in 5.
    let traffic = Distribution::from_counts(&[3, 49, 76, 100], &[3, 1, 2, 2]).unwrap();
    let links = Path { values: vec![], counts: vec![], links: vec![(74, 140)] }.scaled_links(1.0);
    let classes =
        Path { values: vec![0, 1, 3], counts: vec![3, 1, 4], links: vec![(2, 5)] }.solve();
    let mut workspace = [0; Approximation::words(1, 9)];
    let mut job = Approximation::hbsp(&links, &traffic, 4, &mut workspace).unwrap();
    job.step(Budget::UNLIMITED);
    // Midpoints add half a class to the mean of 13 / 8.
    for (measure, factor) in
        [(Measure::Full, 1.0), (Measure::Length, 1.0), (Measure::Loss, 13.0 / 17.0)]
    {
        let truth = factor * classes.measure(Scope::EndToEnd, measure, 25.0);
        assert!(
            (job.measure(Scope::EndToEnd, measure).unwrap().value() / truth - 1.0).abs() < 1e-6
        );
    }
    let fault =
        |bins| Approximation::hbsp(&links, &traffic, bins, &mut [0; 30]).unwrap_err().kind();
    assert_eq!(
        (fault(0), fault(100), fault(usize::MAX)),
        (ErrorKind::Zero, ErrorKind::TooShort, ErrorKind::TooShort)
    );
}
