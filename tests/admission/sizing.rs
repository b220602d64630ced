use fastrand::Rng;
use qbound::admission::sizing::{self, Dial, LinkSizing, NetworkSizing, Outcome};
use qbound::admission::{FlowEntry, NetworkController, PoissonFlow, Target, TokenBucket};
use qbound::link::Link;
use qbound::network::{Network, Route};
use qbound::queue::Queue;
use qbound::traffic::{Distribution, Window};
use qbound::{Budget, ErrorKind, words};

use crate::common::exact;
use crate::histogram::chain_loss;
use crate::link::with_link;
use crate::network::exact_full;
use crate::slots::{bursty, lost_per_slot, ratio};

fn queue(arrival: f64, service: f64, buffer: u32) -> Queue {
    Queue::new(arrival, service, buffer).unwrap()
}

/// The first of `values` that passes, which sizing must find; and it must know when there is none.
pub fn assert_first(
    outcome: Outcome,
    mut values: impl Iterator<Item = u32>,
    passes: impl Fn(u32) -> bool,
) {
    let expected = values.find(|&value| passes(value));
    assert_eq!(outcome.value(), expected.map(f64::from), "{outcome:?}");
    assert!(!matches!(outcome, Outcome::Unproven(_)), "{outcome:?}");
}

#[test]
fn single_queues_are_sized_exactly() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..60 {
        let (arrival, service, buffer) = (rng.u32(1..20), rng.u32(1..30), rng.u32(1..12));
        let limit = 10_f64.powf(-6.0 * rng.f64());
        let meets = |a: u32, s: u32, b: u32| {
            exact_full(&(exact(a.into()) / exact(s.into())), b) <= exact(limit)
        };
        let (queue, targets) =
            (queue(arrival.into(), service.into(), buffer), [Target::loss(0, limit).unwrap()]);
        let size = |dial: Result<Dial, _>| sizing::queue(queue, &targets, dial.unwrap()).unwrap();
        assert_first(size(Dial::buffer(1.0, 30.0)), 1..=30, |b| meets(arrival, service, b));
        assert_first(size(Dial::service(1.0, 60.0)), 1..=60, |s| meets(arrival, s, buffer));
        assert_first(size(Dial::extra(1.0, 30.0)), (0..=30).rev(), |x| {
            meets(arrival + x, service, buffer)
        });
    }
}

#[test]
fn a_buffer_can_be_too_large_for_a_delay_target() {
    let size = |max_delay| {
        let targets = [Target::delay(0, max_delay).unwrap(), Target::loss(0, 1e-6).unwrap()];
        sizing::queue(queue(80.0, 100.0, 1), &targets, Dial::buffer(1.0, 4e9).unwrap()).unwrap()
    };
    assert_eq!(size(0.05).value(), Some(55.0));
    assert!(matches!(size(0.04), Outcome::Impossible(finding) if finding.target().limit() == 0.04));
}

fn size_network(
    queues: &[Queue],
    routes: &[Route],
    at: usize,
    targets: &[Target],
    dial: Dial,
) -> Outcome {
    let (mut trial, mut workspace) = (queues.to_vec(), [0; words(4096)]);
    let network = Network::new(queues, routes).unwrap();
    let mut job =
        NetworkSizing::new(network, at, targets, dial, &mut trial, &mut workspace).unwrap();
    std::iter::repeat_with(|| job.step(Budget::new(500))).flatten().next().unwrap()
}

fn is_certified(mut queues: Vec<Queue>, routes: &[Route], targets: &[Target]) -> bool {
    let (mut flows, mut workspace) = ([FlowEntry::EMPTY], [0; words(4096)]);
    let mut network =
        NetworkController::new(&mut queues, routes, targets, &mut flows, &mut workspace).unwrap();
    network.request(0, PoissonFlow::new(0, 0.0).unwrap()).unwrap().is_admitted()
}

#[test]
fn network_answers_are_certified_and_their_next_step_is_not() {
    let mut rng = Rng::with_seed(2);
    let (mut found, mut impossible) = (0, 0);
    for _ in 0..200 {
        let rates =
            [(); 3].map(|()| (f64::from(rng.u32(..4)), f64::from(rng.u32(5..20)), rng.u32(2..5)));
        let routes =
            [0, 1, 2].map(|from| Route::new(from, rng.usize(..3), 0.7 * rng.f64()).unwrap());
        let at = rng.usize(..3);
        let other = [Target::full, Target::loss, Target::delay][rng.usize(..3)](
            rng.usize(..3),
            0.3 * rng.f64(),
        );
        let targets = [Target::loss(at, 0.1 * rng.f64()).unwrap(), other.unwrap()];
        for (quantity, dial) in [Dial::buffer, Dial::service, Dial::extra].into_iter().enumerate() {
            let with = |value: f64| {
                let (mut rates, (arrival, service, buffer)) = (rates, rates[at]);
                rates[at] = [
                    (arrival, service, value as u32),
                    (arrival, value, buffer),
                    (arrival + value, service, buffer),
                ][quantity];
                rates.map(|(arrival, service, buffer)| queue(arrival, service, buffer)).to_vec()
            };
            let values = if quantity == 2 { 0..=12 } else { 1..=12 };
            let passes = |value: i32| {
                values.contains(&value) && is_certified(with(value.into()), &routes, &targets)
            };
            let queues = rates.map(|(arrival, service, buffer)| queue(arrival, service, buffer));
            match size_network(&queues, &routes, at, &targets, dial(1.0, 12.0).unwrap()) {
                Outcome::Found { value, .. } => {
                    let next = value as i32 + if quantity == 2 { 1 } else { -1 };
                    assert!(
                        passes(value as i32) && !passes(next),
                        "{rates:?} {routes:?} {targets:?}"
                    );
                    found += 1;
                }
                Outcome::Impossible(_) => {
                    assert!(!(0..=12).any(passes), "{rates:?} {routes:?} {targets:?}");
                    impossible += 1;
                }
                Outcome::Unproven(_) => {}
            }
        }
    }
    assert!(found > 100 && impossible > 50, "{found} found, {impossible} impossible");
}

#[test]
fn a_faster_queue_can_break_a_target_downstream() {
    let (queues, routes) =
        ([queue(80.0, 10.0, 30), queue(0.0, 50.0, 30)], [Route::new(0, 1, 1.0).unwrap()]);
    let targets = [Target::loss(0, 1e-3).unwrap(), Target::loss(1, 1e-3).unwrap()];
    let dial = Dial::service(1.0, 1000.0).unwrap();
    assert_eq!(size_network(&queues, &routes, 0, &targets[..1], dial).value(), Some(95.0));
    let both = size_network(&queues, &routes, 0, &targets, dial);
    assert!(matches!(both, Outcome::Unproven(finding) if finding.target() == targets[1]));
}

#[test]
fn a_series_is_sized_exactly() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..40 {
        let (series, service, buffer) = (bursty(&mut rng, 80, 100), rng.u32(..100), rng.u32(..200));
        let (limit, offered) = (0.1 * rng.f64(), series.iter().sum());
        let meets =
            |s, b| ratio(lost_per_slot(&series, s, b).iter().sum(), offered) <= exact(limit);
        let size = |dial: Result<Dial, _>| {
            sizing::series(
                Link::new(service.into(), buffer.into()).unwrap(),
                &series,
                limit,
                dial.unwrap(),
            )
            .unwrap()
        };
        assert_first(size(Dial::buffer(1.0, 400.0)), 0..=400, |b| meets(service, b));
        assert_first(size(Dial::service(1.0, 70.0)), 0..=70, |s| meets(s, buffer));
        assert_first(size(Dial::extra(1.0, 120.0)), (0..=service).rev(), |x| {
            meets(service - x, buffer)
        });
    }
}

#[test]
fn a_metered_link_is_sized_to_the_edge_of_what_it_certifies() {
    let series = bursty(&mut Rng::with_seed(4), 2000, 1000);
    with_link((1600, 6000), Window::new(2000), 1e-3, |link| {
        series.iter().for_each(|&bytes| link.observe(bytes).unwrap());
        let meter = link.meter();
        let service = sizing::meter(meter, 1e-3, Dial::service(1.0, 1600.0).unwrap()).unwrap();
        assert_first(service, 0..=1600, |service| meter.loss(service, 6000).hi() <= 1e-3);

        assert!(link.request(1, TokenBucket::new(300, 1000)).unwrap().is_admitted());
        let rate = link.size(Dial::extra(1.0, 1e6).unwrap(), 500).unwrap().value().unwrap() as u32;
        assert!(!link.request(2, TokenBucket::new(rate + 1, 500)).unwrap().is_admitted());
        assert!(link.request(2, TokenBucket::new(rate, 500)).unwrap().is_admitted());
    });
}

#[test]
fn a_link_with_independent_slots_is_sized_exactly() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..15 {
        let weights: Vec<f64> = (0..10).map(|_| rng.f64()).collect();
        let values: Vec<f64> = (0..10).map(f64::from).collect();
        let traffic = Distribution::from_weights(&values, &weights).unwrap();
        let (service, buffer, limit) =
            (rng.u32(3..9), rng.u32(..12), 10_f64.powf(-1.0 - 4.0 * rng.f64()));
        let link = Link::new(service.into(), buffer.into()).unwrap();
        let meets = |s: u32, b: u32| chain_loss(&weights, s as usize, b as usize) <= limit;
        let size = |dial: Result<Dial, _>| {
            let mut workspace = [0; words(8192)];
            let mut job =
                LinkSizing::new(link, &traffic, limit, dial.unwrap(), &mut workspace).unwrap();
            let mut last_seen = None;
            loop {
                let outcome = job.step(Budget::new(100));
                let so_far = job.so_far().map(|(value, _)| value);
                assert!(job.so_far().is_none_or(|(_, finding)| finding.bound().hi() <= limit));
                assert!(so_far.is_some() || last_seen.is_none());
                last_seen = so_far;
                if let Some(outcome) = outcome {
                    assert_eq!(so_far, outcome.value());
                    break outcome;
                }
            }
        };
        assert_first(size(Dial::buffer(1.0, 20.0)), 0..=20, |b| meets(service, b));
        assert_first(size(Dial::service(1.0, 20.0)), 0..=20, |s| meets(s, buffer));
        assert_first(size(Dial::extra(1.0, 20.0)), (0..=service).rev(), |x| {
            meets(service - x, buffer)
        });

        let excess = |s: u32| {
            (0..10)
                .map(|bytes| weights[bytes] * (bytes as f64 - f64::from(s)).max(0.0))
                .sum::<f64>()
        };
        let worst_order =
            sizing::any_order(link, &traffic, limit, Dial::service(1.0, 20.0).unwrap()).unwrap();
        assert_first(worst_order, 0..=20, |s| excess(s) / excess(0) <= limit);
    }
}

#[test]
fn bad_dials_are_named() {
    assert_eq!(Dial::buffer(0.0, 1.0).unwrap_err().parameter(), "step");
    assert_eq!(Dial::service(2.0, 1.0).unwrap_err().parameter(), "most");
    assert_eq!(Dial::extra(1e-9, 1e9).unwrap_err().kind(), ErrorKind::OutOfRange);
    let size = |step, most| {
        let (targets, dial) = ([Target::loss(0, 0.1).unwrap()], Dial::buffer(step, most).unwrap());
        sizing::queue(queue(1.0, 2.0, 3), &targets, dial).unwrap_err().to_string()
    };
    assert_eq!(size(0.5, 10.0), "step is out of range: it must be a whole number");
    assert_eq!(size(1.0, 1e10), "most is too large: it must fit in 32 bits");
}
