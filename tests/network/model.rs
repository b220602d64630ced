use qbound::network::{Network, Route};
use qbound::queue::{Measure, Queue};
use qbound::{Error, ErrorKind};

use crate::networks::{self, Owned};

fn fault<T: std::fmt::Debug>(result: Result<T, Error>) -> (&'static str, ErrorKind, Option<usize>) {
    let error = result.unwrap_err();
    (error.parameter(), error.kind(), error.index())
}

#[test]
fn decimals_that_sum_to_one_are_valid() {
    for parts in [3, 10, 100, 1000] {
        let routes = vec![(0, 1, 1.0 / parts as f64); parts];
        let model = Owned::new(&[(1.0, 4.0, 60); 2], &routes);
        let mut scratch = [0; Network::most_scratch_words(2)];
        let bounds = model.network().bounds(&mut scratch).unwrap();
        let throughput = bounds.measure(1, Measure::Throughput).unwrap();
        assert!(throughput.lo() > 2.0 - 1e-9 && throughput.hi() < 2.0 + 1e-9, "{throughput}");
    }
}

#[test]
fn bad_routes_are_named() {
    let queues = [Queue::new(1.0, 2.0, 3).unwrap(); 2];
    let route = |from, to, probability| Route::new(from, to, probability).unwrap();
    assert_eq!(fault(Route::new(0, 1, 1.5)), ("probability", ErrorKind::OutOfRange, None));
    assert_eq!(fault(Route::new(0, 1, f64::NAN)), ("probability", ErrorKind::NotFinite, None));
    assert_eq!(fault(Route::new(65_536, 1, 0.5)), ("from", ErrorKind::Unknown, None));
    assert_eq!(fault(Route::new(0, 1024, 0.5)), ("to", ErrorKind::Unknown, None));
    let strays = [route(0, 1, 0.5), route(1, 2, 0.5)];
    assert_eq!(fault(Network::new(&queues, &strays)), ("routes", ErrorKind::Unknown, Some(1)));
    let excess = [route(1, 0, 0.5), route(1, 1, 0.5 + 1e-12)];
    assert_eq!(fault(Network::new(&queues, &excess)), ("routing", ErrorKind::OutOfRange, Some(1)));
}

#[test]
fn limits_are_enforced() {
    let queues = vec![Queue::new(1.0, 2.0, 3).unwrap(); Network::MAX_QUEUES + 1];
    let routes = vec![Route::new(0, 0, 0.0).unwrap(); Network::MAX_ROUTES + 1];
    assert_eq!(fault(Network::new(&[], &[])), ("queues", ErrorKind::Empty, None));
    assert_eq!(fault(Network::new(&queues, &[])), ("queues", ErrorKind::TooLarge, None));
    assert_eq!(fault(Network::new(&queues[..1], &routes)), ("routes", ErrorKind::TooLarge, None));
}

#[test]
fn bad_questions_are_named() {
    let model = networks::tandem(3, 10.0, 5);
    let mut scratch = vec![0; model.network().scratch_words()];
    let short = model.network().bounds(&mut scratch[1..]);
    assert_eq!(fault(short), ("scratch", ErrorKind::TooShort, None));
    let bounds = model.network().bounds(&mut scratch).unwrap();
    assert_eq!(fault(bounds.queue(3)), ("queue", ErrorKind::Unknown, None));
    assert_eq!(fault(bounds.strong1(3)), ("queue", ErrorKind::Unknown, None));
    assert_eq!(fault(bounds.path_delay(&[])), ("path", ErrorKind::Empty, None));
    assert_eq!(fault(bounds.path_delay(&[0, 3])), ("path", ErrorKind::Unknown, Some(1)));
}
