use num_rational::BigRational;
use num_traits::One;
use qbound::Bound;
use qbound::queue::{InfiniteServers, Stability, UnboundedQueue};

use crate::common::{exact, holds};
use crate::oracle::random_queue;

/// `reference` is the nearest `f64` to a 40-digit value from mpmath.
fn assert_near(bound: Bound, reference: f64, width: f64) {
    assert!(bound.interval().contains(reference), "{bound:.17} misses {reference}");
    assert!(bound.interval().width() <= width * reference, "{bound:.17}");
}

#[test]
fn an_unbounded_queue_is_exact_or_typed_unstable() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..1000 {
        let (arrival, service, count) = random_queue(&mut rng);
        let Stability::Stable(queue) = UnboundedQueue::new(arrival, service).unwrap().stability()
        else {
            assert!(arrival >= service);
            continue;
        };
        let (load, spare) = (exact(arrival) / exact(service), exact(service) - exact(arrival));
        let count = count.min(8);
        for (bound, truth) in [
            (queue.length(), exact(arrival) / &spare),
            (queue.throughput(), exact(arrival)),
            (queue.delay(), spare.recip()),
            (queue.wait(), &load / &spare),
            (queue.waits_longer_than(0.0).unwrap(), load.clone()),
            (queue.probability(count), (BigRational::one() - &load) * load.pow(count as i32)),
        ] {
            assert!(holds(bound.interval(), &truth), "{arrival:e} {service:e}: {bound}");
            assert!(bound.lo() >= 0.0);
            if (1e-9..1e9).contains(&arrival) && service < 1e9 {
                assert!(bound.interval().width() <= 1e-13 * bound.lo(), "{bound:.17}");
            }
        }
    }
}

#[test]
fn the_largest_service_rate_keeps_a_lower_end() {
    let Stability::Stable(queue) = UnboundedQueue::new(1e200, f64::MAX).unwrap().stability() else {
        panic!("stable");
    };
    assert!(queue.length().interval().width() < 1e-15 * queue.length().lo());
}

#[test]
fn the_waiting_tail_is_exponential() {
    let Stability::Stable(queue) = UnboundedQueue::new(50.0, 100.0).unwrap().stability() else {
        panic!("stable");
    };
    assert_near(queue.waits_longer_than(0.25).unwrap(), 1.8633265860393355e-06, 1e-13);
    assert!(queue.waits_longer_than(f64::MAX).unwrap().hi() < 1e-320);
    assert_eq!(queue.waits_longer_than(-1.0).unwrap_err().parameter(), "time");
}

#[test]
fn infinite_servers_hold_a_poisson_number() {
    for (mean, count, reference, width) in [
        (3.0, 0, 0.049787068367863944, 1e-13),
        (3.0, 2, 0.22404180765538775, 1e-13),
        (30.0, 31, 0.07029147723057241, 1e-12),
        (30.0, 32, 0.06589825990366163, 1e-12),
        (0.5, 100, 5.126837330638299e-189, 1e-11),
        (1000000.0, 1001000, 0.0002418901012017414, 1e-7),
    ] {
        assert_near(
            InfiniteServers::new(mean * 2.0, 2.0).unwrap().probability(count),
            reference,
            width,
        );
    }
    let idle = InfiniteServers::new(0.0, 4.0).unwrap();
    assert_eq!((idle.probability(0).lo(), idle.probability(1).hi()), (1.0, 0.0));
    assert_eq!((idle.delay().lo(), idle.throughput().hi(), idle.length().hi()), (0.25, 0.0, 0.0));
    assert!(InfiniteServers::new(f64::MAX, 1e-300).unwrap().probability(5).hi() < 1e-320);
}

#[test]
fn bad_rates_are_refused() {
    assert_eq!(UnboundedQueue::new(1.0, 0.0).unwrap_err().parameter(), "service");
    assert_eq!(InfiniteServers::new(-1.0, 1.0).unwrap_err().parameter(), "arrival");
}
