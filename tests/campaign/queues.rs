//! Single queues in closed form.

#[path = "../queue/oracle.rs"]
mod oracle;

use num_traits::{One, Zero};
use qbound::queue::{InfiniteServers, Measure, Queue, Stability, UnboundedQueue};

use crate::common::holds;
use crate::hard;
use crate::known::{Known, assert_tight};
use crate::precise::Precise;
use crate::runner::{Case, run};

#[test]
fn finite_queues_against_rationals() {
    run("finite queues, exact", 20_000, |case| {
        let (arrival, service, buffer) = oracle::random_queue(&mut case.rng);
        case.note((arrival, service, buffer));
        let queue = Queue::new(arrival, service, buffer).unwrap();
        let truth = oracle::ExactQueue::new(arrival, service, buffer);
        for &measure in Measure::ALL {
            assert!(holds(queue.measure(measure).interval(), &truth.measure(measure)), "{measure}");
            case.count("intervals", 1);
        }
    });
}

/// The sums of `load^k` and of `k load^k` over `k < count`, and `load^count`.
fn series(load: Precise, count: u32) -> [Precise; 3] {
    if count == 0 {
        return [Precise::zero(), Precise::zero(), Precise::one()];
    }
    // The even terms and the odd ones are each a series in the square.
    let [sum, moment, power] = series(load * load, count / 2);
    let both = Precise::one() + load;
    let (sum, moment) = (sum * both, (moment + moment) * both + load * sum);
    match count % 2 {
        0 => [sum, moment, power],
        _ => [sum + power, moment + power * Precise::of(f64::from(count - 1)), power * load],
    }
}

/// Two rates and a count. The load is often so near 1, or its power so near the least float, that
/// the count just matters.
fn hard_queue(case: &mut Case) -> (f64, f64, u32) {
    let rng = &mut case.rng;
    let (service, count) = (hard::positive(rng), (rng.u32(..) >> rng.u32(..32)).max(1));
    let sign = if rng.bool() { 1.0 } else { -1.0 };
    let arrival = match rng.u8(..6) {
        0 => hard::positive(rng),
        1 => hard::near(rng, service),
        2 => hard::scaled(service, (sign * hard::spread(rng, 6.0) / f64::from(count)).exp()),
        3 => hard::scaled(service, (sign * (700.0 + 50.0 * rng.f64()) / f64::from(count)).exp()),
        4 => hard::scaled(service, hard::spread(rng, 26.0)),
        _ => hard::scaled(service, 2.0 * rng.f64()),
    };
    case.note((arrival, service, count));
    (arrival, service, count)
}

#[test]
fn finite_queues_of_any_size() {
    run("finite queues", 1_000_000, |case| {
        let (arrival, service, buffer) = hard_queue(case);
        let queue = Queue::new(arrival, service, buffer).unwrap();
        let load = Precise::of(arrival) / Precise::of(service);
        let [open, moment, last] = series(load, buffer);
        let (total, held) = (open + last, moment + last * Precise::of(buffer.into()));
        let accepted = open * Precise::of(arrival);
        let count = case.rng.u32(..=buffer) >> case.rng.u32(..4);
        for (what, bound, truth) in [
            ("full", queue.full(), last / total),
            ("length", queue.length(), held / total),
            ("throughput", queue.throughput(), accepted / total),
            ("delay", queue.delay(), held / accepted),
            ("probability", queue.probability(count), load.pow(count) / total),
        ] {
            Known::new(truth).check(case, (what, count), bound);
            if bound.hi() >= 2.0 * f64::MIN_POSITIVE && bound.lo() < f64::MAX / 2.0 {
                let width = bound.interval().width() / bound.lo() / (f64::from(buffer) + 10.0);
                assert!(width <= 1e-14, "{what}: {bound:.17}");
                case.record("relative width / (buffer + 10)", width);
            }
        }
    });
}

/// `exp(-x)` for `x` from 0 to 1e6, from the series at `x / 2^22`.
fn decay(x: Precise) -> Precise {
    let small = x * Precise::of(0.5_f64.powi(22));
    let series = (1..30).rev().fold(Precise::one(), |rest, order| {
        Precise::one() + rest * small / Precise::of(f64::from(order))
    });
    Precise::one() / series.pow(1 << 22)
}

#[test]
fn queues_without_a_limit() {
    run("unlimited queues", 100_000, |case| {
        let (arrival, service, count) = hard_queue(case);
        let (offered, served) = (Precise::of(arrival), Precise::of(service));
        let (load, spare) = (offered / served, served - offered);
        if load < Precise::of(1e6) {
            let count = count % 200;
            let factorial = (1..=count).fold(Precise::one(), |all, k| all * Precise::of(k.into()));
            let bound = InfiniteServers::new(arrival, service).unwrap().probability(count);
            Known::new(load.pow(count) / factorial * decay(load)).check(case, "Poisson", bound);
            assert_tight(case, "relative width of a Poisson probability", bound, 1e-9);
        }
        let Stability::Stable(queue) = UnboundedQueue::new(arrival, service).unwrap().stability()
        else {
            return assert!(arrival >= service);
        };
        let time = (800.0 * case.rng.f64().powi(4) / (service - arrival)).min(f64::MAX);
        for (what, bound, truth) in [
            ("length", queue.length(), offered / spare),
            ("delay", queue.delay(), Precise::one() / spare),
            ("wait", queue.wait(), load / spare),
            ("probability", queue.probability(count), spare / served * load.pow(count)),
            (
                "tail",
                queue.waits_longer_than(time).unwrap(),
                load * decay(spare * Precise::of(time)),
            ),
        ] {
            Known::new(truth).check(case, (what, time), bound);
        }
        assert_tight(case, "relative width of M/M/1's length", queue.length(), 2e-15);
    });
}
