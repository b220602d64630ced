use fastrand::Rng;
use num_rational::BigRational;
use qbound::admission::{Decision, FlowEntry, NetworkController, PoissonFlow, Reason, Target};
use qbound::network::Route;
use qbound::queue::Queue;
use qbound::{Assumption, Budget, ErrorKind, Verdict, words};

use crate::common::{exact, holds};

fn with_network<T>(
    queues: &[(f64, f64, u32)],
    routes: &[(usize, usize, f64)],
    targets: &[Target],
    bytes: usize,
    run: impl FnOnce(&mut NetworkController) -> T,
) -> T {
    let mut queues: Vec<_> = queues.iter().map(|&(a, s, b)| Queue::new(a, s, b).unwrap()).collect();
    let routes: Vec<_> =
        routes.iter().map(|&(from, to, p)| Route::new(from, to, p).unwrap()).collect();
    let (mut flows, mut workspace) = ([FlowEntry::EMPTY; 64], vec![0; words(bytes)]);
    run(&mut NetworkController::new(&mut queues, &routes, targets, &mut flows, &mut workspace)
        .unwrap())
}

fn flow(queue: usize, rate: f64) -> PoissonFlow {
    PoissonFlow::new(queue, rate).unwrap()
}

/// The probability that M/M/1/B is full.
pub fn exact_full(load: &BigRational, buffer: u32) -> BigRational {
    load.pow(buffer as i32) / (0..=buffer as i32).map(|count| load.pow(count)).sum::<BigRational>()
}

#[test]
fn a_single_queue_takes_exactly_the_flows_that_fit() {
    with_network(&[(0.3, 10.0, 8)], &[], &[Target::loss(0, 1e-3).unwrap()], 1024, |network| {
        let mut total = exact(0.3);
        for id in 0.. {
            total += exact(0.1);
            let truth = exact_full(&(&total / exact(10.0)), 8);
            let decision = network.request(id, flow(0, 0.1)).unwrap();
            assert!(holds(decision.finding().bound().interval(), &truth));
            assert_eq!(decision.is_admitted(), truth <= exact(1e-3));
            if !decision.is_admitted() {
                assert_eq!(network.flows().count(), id as usize);
                break;
            }
        }
    });
}

#[test]
fn every_target_of_every_queue_is_checked() {
    let queues = [(0.0, 100.0, 60), (0.0, 100.0, 60), (0.0, 60.0, 60)];
    let routes = [(0, 1, 1.0), (1, 2, 1.0)];
    let loose = Target::loss(0, 0.5).unwrap();
    for (binding, text) in [
        (Target::loss(2, 1e-9), "loss <= 1e-9 at queue 2"),
        (Target::full(2, 1e-9), "full <= 1e-9 at queue 2"),
        (Target::delay(2, 0.05), "delay <= 5e-2 at queue 2"),
        (Target::path_delay(&[0, 1, 2], 0.1), "delay <= 1e-1 along queues 0, 1, 2"),
    ] {
        let binding = binding.unwrap();
        with_network(&queues, &routes, &[loose, binding, loose], 4096, |network| {
            let admitted = network.request(1, flow(0, 30.0)).unwrap();
            assert!(admitted.is_admitted() && admitted.finding().target() == binding);
            let refused = network.request(2, flow(0, 25.0)).unwrap();
            assert!(!refused.is_admitted() && refused.finding().target() == binding);
            assert_eq!(refused.finding().bound().assumption(), Assumption::PoissonNetwork);
            assert!(refused.to_string().starts_with(&format!("refused: {text} is ")), "{refused}");
        });
    }
}

#[test]
fn totals_hold_the_exact_sum_and_never_drift() {
    let mut rng = Rng::with_seed(1);
    let targets = [Target::full(0, 1.0).unwrap()];
    with_network(&[(0.1, 1.0, 2), (0.0, 1.0, 2)], &[], &targets, 1024, |network| {
        let before = network.network().queues().to_vec();
        for _ in 0..3000 {
            let id = rng.u32(..40);
            if network.release(id).is_err() {
                let rate = rng.f64() * 10_f64.powi(rng.i32(-12..12));
                assert!(network.request(id, flow(rng.usize(..2), rate)).unwrap().is_admitted());
            }
        }
        let rates = network
            .flows()
            .filter(|(_, flow)| flow.queue() == 0)
            .map(|(_, flow)| exact(flow.rate()));
        let arrival = network.network().queues()[0].arrival();
        assert!(holds(arrival, &(exact(0.1) + rates.sum::<BigRational>())));
        assert!(arrival.width() < 1e-14 * arrival.lo());
        for (id, _) in network.flows().collect::<Vec<_>>() {
            network.release(id).unwrap();
        }
        assert_eq!(network.network().queues(), before);
    });
}

#[test]
fn a_request_in_steps_can_be_given_up_or_overtaken_by_a_release() {
    let targets = [Target::loss(1, 1e-6).unwrap()];
    with_network(
        &[(0.0, 100.0, 40), (0.0, 100.0, 20)],
        &[(0, 1, 0.8)],
        &targets,
        4096,
        |network| {
            assert_eq!((network.step(Budget::UNLIMITED), network.give_up()), (None, None));
            assert!(network.request(1, flow(0, 50.0)).unwrap().is_admitted());
            let before = network.network().queues().to_vec();

            network.begin(2, flow(0, 45.0)).unwrap();
            assert_eq!(network.step(Budget::SMALLEST), None);
            assert_eq!(network.begin(3, flow(0, 1.0)).unwrap_err().kind(), ErrorKind::Busy);
            let Some(Decision::Refused(refusal)) = network.give_up() else { panic!() };
            assert_eq!(
                (refusal.reason(), refusal.finding().verdict()),
                (Reason::Undecided, Verdict::Undecided)
            );
            assert_eq!((network.network().queues(), network.pending()), (&before[..], None));

            network.begin(2, flow(0, 45.0)).unwrap();
            assert_eq!(network.step(Budget::SMALLEST), None);
            network.release(1).unwrap();
            let decision =
                std::iter::repeat_with(|| network.step(Budget::SMALLEST)).flatten().next();
            assert!(decision.unwrap().is_admitted());
            assert_eq!(network.flows().collect::<Vec<_>>(), [(2, flow(0, 45.0))]);
        },
    );
}

#[test]
fn bad_input_is_named() {
    assert_eq!(PoissonFlow::new(0, f64::NAN).unwrap_err().parameter(), "rate");
    assert_eq!(Target::loss(0, 1.5).unwrap_err().kind(), ErrorKind::OutOfRange);
    assert_eq!(Target::path_delay(&[], 1.0).unwrap_err().kind(), ErrorKind::Empty);
    assert_eq!(Target::path_delay(&[0; 17], 1.0).unwrap_err().kind(), ErrorKind::TooLarge);
    let targets = [Target::loss(0, 0.1).unwrap(), Target::loss(1, 0.1).unwrap()];
    let mut queues = [Queue::new(1.0, 2.0, 3).unwrap()];
    let error = NetworkController::new(&mut queues, &[], &targets, &mut [], &mut []).unwrap_err();
    assert_eq!(error.to_string(), "targets[1] names nothing that exists");
    with_network(&[(1.0, 2.0, 3)], &[], &targets[..1], 0, |network| {
        assert_eq!(network.request(1, flow(1, 1.0)).unwrap_err().parameter(), "queue");
        assert_eq!(network.pending(), None);
    });
}
