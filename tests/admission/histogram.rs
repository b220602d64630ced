use fastrand::Rng;
use qbound::admission::{Census, Decision, FlowEntry, HistogramController, HistogramFlow, Reason};
use qbound::link::Link;
use qbound::{Assumption, Budget, ErrorKind, words};

use crate::common::trace_slots;
use crate::link::reason;

/// The long-run loss when `weights[a]` is the weight of `a` bytes, by iterating the whole chain.
pub fn chain_loss(weights: &[f64], service: usize, buffer: usize) -> f64 {
    let total: f64 = weights.iter().sum();
    let (mut backlog, mut lost) = (vec![1.0 / (buffer + 1) as f64; buffer + 1], 0.0);
    for _ in 0..3000 {
        let mut next = vec![0.0; buffer + 1];
        lost = 0.0;
        for (held, chance) in backlog.iter().enumerate() {
            for (bytes, weight) in weights.iter().enumerate() {
                let content = (held + bytes).saturating_sub(service);
                next[content.min(buffer)] += chance * weight / total;
                lost += chance * weight * content.saturating_sub(buffer) as f64;
            }
        }
        backlog = next;
    }
    lost / weights.iter().enumerate().map(|(bytes, weight)| bytes as f64 * weight).sum::<f64>()
}

fn convolve(a: &[f64], b: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; a.len() + b.len() - 1];
    for (i, x) in a.iter().enumerate() {
        b.iter().enumerate().for_each(|(j, y)| sum[i + j] += x * y);
    }
    sum
}

fn with_controller<T>(
    (service, buffer): (f64, f64),
    window: u32,
    max_loss: f64,
    run: impl FnOnce(&mut HistogramController) -> T,
) -> T {
    let (mut census, mut flows) = (Census::new(window), vec![FlowEntry::EMPTY; 64]);
    let (link, mut workspace) = (Link::new(service, buffer).unwrap(), vec![0; words(32 * 1024)]);
    run(&mut HistogramController::new(link, max_loss, &mut census, &mut flows, &mut workspace)
        .unwrap())
}

fn steady(bytes: f64) -> HistogramFlow {
    HistogramFlow::new(&[bytes], &[1.0]).unwrap()
}

#[test]
fn flows_are_admitted_exactly_while_the_chain_of_their_sum_allows() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..8 {
        let (service, buffer, limit) =
            (rng.usize(12..25), rng.usize(..15), 10_f64.powf(-2.0 - 5.0 * rng.f64()));
        with_controller((service as f64, buffer as f64), 500, limit, |link| {
            let mut sum = vec![0.0; 6];
            for _ in 0..500 {
                let bytes = rng.usize(..6);
                link.observe(bytes as u64).unwrap();
                sum[bytes] += 1.0;
            }
            for id in 0.. {
                let weights = [3.0, rng.f64(), rng.f64(), rng.f64()];
                sum = convolve(&sum, &weights);
                let truth = chain_loss(&sum, service, buffer);
                let decision = link
                    .request(id, &HistogramFlow::new(&[0.0, 1.0, 2.0, 3.0], &weights).unwrap())
                    .unwrap();
                let bound = decision.finding().bound();
                assert!(
                    bound.lo() <= truth * (1.0 + 1e-9)
                        && truth * (1.0 - 1e-9) <= bound.hi() + 1e-300
                );
                assert_eq!(bound.assumption(), Assumption::IndependentSlots);
                assert_eq!(decision.is_admitted(), truth <= limit, "{truth:e}: {decision}");
                if !decision.is_admitted() {
                    break;
                }
            }
        });
    }
}

#[test]
fn a_buffer_too_large_for_a_grid_is_used() {
    // With 39 flows the load is 0.998 and the loss 1e-15. A fortieth overloads the link.
    let flow = HistogramFlow::new(&[0.0, 1003.0], &[3.0, 1.0]).unwrap();
    with_controller((9800.0, 5e6), 0, 1e-6, |link| {
        let admitted = (0..).take_while(|&id| link.request(id, &flow).unwrap().is_admitted());
        assert_eq!(admitted.count(), 39);
    });
}

#[test]
fn real_traffic_is_refused_as_dependent_unless_the_caller_insists() {
    let Some(series) = trace_slots("bellcore-packets.txt") else { return };
    with_controller((12_000.0, 100_000.0), 6000, 1e-3, |link| {
        series.iter().for_each(|&bytes| link.observe(bytes).unwrap());
        assert_eq!(reason(link.request(1, &steady(10.0)).unwrap()), Some(Reason::Dependent));
        link.insist_on_independence(true);
        assert!(link.request(1, &steady(10.0)).unwrap().is_admitted());
    });
}

#[test]
fn dependence_found_during_a_request_still_stops_it() {
    with_controller((1000.0, 1000.0), 4, 0.1, |link| {
        (0..4).for_each(|_| link.observe(0).unwrap());
        link.begin(1, &steady(1.0)).unwrap();
        assert_eq!(link.step(Budget::SMALLEST), None);
        (0..5000).for_each(|slot| link.observe(slot / 50 % 2 * 100).unwrap());
        assert_eq!(link.step(Budget::UNLIMITED).and_then(reason), Some(Reason::Dependent));
    });
}

#[test]
fn a_flow_counts_until_a_whole_window_has_seen_it_and_a_gap_stops_admission() {
    with_controller((100.0, 0.0), 4, 0.0, |link| {
        let flow = steady(60.0);
        let refused_for = |link: &mut HistogramController, slots, expected| {
            for _ in 0..slots {
                assert_eq!(reason(link.request(9, &flow).unwrap()), Some(expected));
                link.observe(0).unwrap();
            }
        };
        refused_for(link, 4, Reason::WarmingUp);
        assert!(link.request(1, &flow).unwrap().is_admitted());
        refused_for(link, 4, Reason::Violated);
        refused_for(link, 4, Reason::Undecided);
        assert!(link.request(2, &flow).unwrap().is_admitted());
        link.observe_gap();
        refused_for(link, 4, Reason::Gap);
        assert_eq!(link.release(1), Ok(flow));
        assert_eq!(link.flows().map(|(id, _)| id).collect::<Vec<_>>(), [2]);
    });
}

#[test]
fn a_flow_that_the_window_saw_in_part_does_not_dilute_the_loss() {
    let bursts = HistogramFlow::new(&[0.0, 10_000.0], &[9999.0, 1.0]).unwrap();
    let truth = 1e-4 * 9940.0 / 41.0;
    with_controller((100.0, 0.0), 4, 0.8 * truth, |link| {
        (0..4).for_each(|_| link.observe(0).unwrap());
        assert!(link.request(1, &steady(40.0)).unwrap().is_admitted());
        for _ in 0..12 {
            let decision = link.request(2, &bursts).unwrap();
            let bound = decision.finding().bound();
            assert!(!decision.is_admitted(), "{decision}");
            assert!(bound.lo() <= truth * (1.0 + 1e-12) && bound.hi() < 1.01 * truth, "{bound}");
            link.observe(40).unwrap();
        }
    });
}

#[test]
fn slots_between_steps_do_not_disturb_a_request() {
    let flow = HistogramFlow::new(&[0.0, 37.5, 90.0], &[5.0, 2.0, 1.0]).unwrap();
    let decide = |budget: Budget| -> Decision {
        with_controller((100.0, 150.0), 50, 1e-4, |link| {
            let mut rng = Rng::with_seed(2);
            (0..50).for_each(|_| link.observe(rng.u64(..100)).unwrap());
            link.begin(1, &flow).unwrap();
            assert_eq!(link.begin(2, &flow).unwrap_err().kind(), ErrorKind::Busy);
            let next = || link.step(budget).or_else(|| link.observe(rng.u64(..100)).ok().and(None));
            std::iter::repeat_with(next).flatten().next().unwrap()
        })
    };
    assert_eq!(decide(Budget::SMALLEST), decide(Budget::UNLIMITED));
}

#[test]
fn bad_flows_are_named() {
    assert_eq!(HistogramFlow::new(&[1.0; 17], &[1.0; 17]).unwrap_err().kind(), ErrorKind::TooLarge);
    assert_eq!(HistogramFlow::new(&[1.0], &[-1.0]).unwrap_err().parameter(), "weights");
}
