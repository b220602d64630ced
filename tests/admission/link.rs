use fastrand::Rng;
use qbound::admission::{Decision, FlowEntry, LinkController, Reason, TokenBucket};
use qbound::traffic::{Meter, Window};
use qbound::{Assumption, ErrorKind, Verdict};

use crate::common::{holds, trace_slots};
use crate::example;
use crate::slots::{bursty, lost_per_slot, ratio, with_flow};

pub fn with_link<T>(
    (service, buffer): (u32, u32),
    window: Window,
    max_loss: f64,
    run: impl FnOnce(&mut LinkController) -> T,
) -> T {
    let (mut memory, mut flows) = (vec![0; Meter::words(window)], [FlowEntry::EMPTY; 200]);
    let meter = Meter::new(service, buffer, window, &mut memory).unwrap();
    run(&mut LinkController::new(meter, max_loss, &mut flows).unwrap())
}

pub fn reason(decision: Decision) -> Option<Reason> {
    match decision {
        Decision::Admitted(_) => None,
        Decision::Refused(refusal) => Some(refusal.reason()),
    }
}

#[test]
fn flows_on_bellcore_are_admitted_until_the_target_binds_and_stay_within_the_bound() {
    let Some(series) = trace_slots("bellcore-packets.txt") else { return };
    let (service, buffer, flow) = (example::SERVICE, example::BUFFER, example::FLOW);
    let example::Admissions { count: admitted, last, refusal } =
        example::fill(&series, service, buffer).unwrap();
    let bound = last.unwrap().bound();
    assert!(bound.hi() <= 1e-3 && refusal.finding().bound().hi() > 1e-3);

    // The hardest flows never waste a token, and hold their bursts for the moments of overflow.
    let worst_loss = |count: u32| {
        let all = TokenBucket::new(flow.rate() * count, flow.burst() * count);
        let overflows = lost_per_slot(&series, service - all.rate(), buffer - all.burst());
        let greedy = with_flow(&series, all, |_| true);
        let timed = with_flow(&series, all, |slot| overflows[slot] > 0);
        [greedy, timed].map(|total| {
            let lost: u64 = lost_per_slot(&total, service, buffer).iter().sum();
            (lost, total.iter().sum::<u64>())
        })
    };
    for (lost, offered) in worst_loss(admitted) {
        assert!(holds(bound.interval(), &ratio(lost, offered)));
    }
    // Tight: a fifth more flows would really lose more than the target's share of the trace.
    let [_, (lost, _)] = worst_loss(admitted + admitted / 5);
    assert!(lost as f64 > 1e-3 * series.iter().sum::<u64>() as f64, "{admitted} flows");
}

#[test]
fn no_behaviour_of_the_flows_escapes_the_bound_in_a_rolling_window() {
    let mut rng = Rng::with_seed(1);
    let mut informative = 0;
    for _ in 0..3000 {
        let (service, buffer) = (rng.u32(40..200), rng.u32(..400));
        let (window, length) = (Window::new(rng.u32(5..40)), rng.usize(40..120));
        let series = bursty(&mut rng, length, 200);
        let flow = TokenBucket::new(rng.u32(..service), rng.u32(..=buffer));
        let (bound, first) = with_link((service, buffer), window, 1.0, |link| {
            series.iter().for_each(|&bytes| link.observe(bytes).unwrap());
            (
                link.request(0, flow).unwrap().finding().bound(),
                length - link.meter().slots() as usize,
            )
        });
        informative += usize::from(bound.hi() < 0.5);
        for eagerness in [0, 1, 5, 20] {
            let total = with_flow(&series, flow, |_| rng.u8(..20) < eagerness);
            let lost = lost_per_slot(&total, service, buffer)[first..].iter().sum();
            assert!(holds(bound.interval(), &ratio(lost, total[first..].iter().sum())));
        }
    }
    assert!(informative > 1500, "{informative}");
}

#[test]
fn a_flow_counts_by_its_bucket_until_a_whole_window_has_seen_it() {
    with_link((1600, 900), Window::new(8), 0.0, |link| {
        let (big, idle) =
            (TokenBucket::new(1000, 0), |link: &mut LinkController| link.observe(0).unwrap());
        (0..8).for_each(|_| idle(link));
        assert!(link.request(1, big).unwrap().is_admitted());
        assert!(link.request(2, TokenBucket::new(500, 0).reserved()).unwrap().is_admitted());
        for _ in 0..10 {
            assert!(!link.request(3, big).unwrap().is_admitted());
            idle(link);
        }
        assert!(!link.request(3, TokenBucket::new(1101, 0)).unwrap().is_admitted());
        assert!(link.request(3, big).unwrap().is_admitted());
    });
}

#[test]
fn nothing_is_admitted_without_a_whole_window() {
    with_link((1600, 900), Window::new(8), 1.0, |link| {
        let flow = TokenBucket::new(1, 1);
        for (id, expected) in [(1, Reason::WarmingUp), (2, Reason::Gap)] {
            for _ in 0..8 {
                assert_eq!(reason(link.request(id, flow).unwrap()), Some(expected));
                link.observe(10).unwrap();
            }
            assert!(link.request(id, flow).unwrap().is_admitted());
            link.observe_gap();
        }
        assert_eq!(link.flows().count(), 2);
    });
}

#[test]
fn a_refusal_names_the_target_the_interval_and_the_assumption() {
    with_link((1600, 0), Window::new(4), 1e-3, |link| {
        (0..4).for_each(|_| link.observe(3200).unwrap());
        let decision = link.request(1, TokenBucket::new(0, 0)).unwrap();
        assert_eq!(reason(decision), Some(Reason::Violated));
        assert_eq!(decision.finding().bound().assumption(), Assumption::MeasuredWindow);
        assert_eq!(
            decision.to_string(),
            "refused: loss <= 1e-3 is violated: [0.5, 0.5] (measured window)"
        );
    });
}

#[test]
fn requests_and_releases_leave_no_trace() {
    let mut rng = Rng::with_seed(2);
    with_link((160, 300), Window::new(100), 0.3, |link| {
        bursty(&mut rng, 100, 250).into_iter().for_each(|bytes| link.observe(bytes).unwrap());
        let (before, mut expected) = (link.status(), Vec::new());
        for id in 0..5000 {
            let flow = TokenBucket::new(rng.u32(..20), rng.u32(..40));
            if link.request(id, flow).unwrap().is_admitted() {
                expected.push((id, flow));
            } else if !expected.is_empty() {
                let (id, flow) = expected.remove(rng.usize(..expected.len()));
                assert_eq!(link.release(id), Ok(flow));
            }
            assert_eq!(link.flows().collect::<Vec<_>>(), expected);
            assert_eq!(link.status().verdict(), Verdict::Met);
        }
        assert!(expected.len() > 3 && link.status() != before);
        for (id, _) in expected {
            link.release(id).unwrap();
        }
        assert_eq!(link.status(), before);
    });
}

#[test]
fn bad_requests_change_nothing() {
    with_link((1600, 900), Window::new(1), 0.0, |link| {
        link.observe(0).unwrap();
        let flow = TokenBucket::new(1, 1);
        assert!((0..200).all(|id| link.request(id, flow).unwrap().is_admitted()));
        assert_eq!(link.request(7, flow).unwrap_err().kind(), ErrorKind::Duplicate);
        assert_eq!(link.request(200, flow).unwrap_err().kind(), ErrorKind::Full);
        assert_eq!(link.release(200).unwrap_err().kind(), ErrorKind::Unknown);
        assert!(link.flows().map(|(id, _)| id).eq(0..200));
    });
}
