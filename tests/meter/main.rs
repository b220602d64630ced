//! The meter and the replay, against a plain simulation of the link.

#[path = "../common/mod.rs"]
mod common;
#[path = "../common/slots.rs"]
mod slots;

mod tightness;

use fastrand::Rng;
use num_rational::BigRational;
use qbound::traffic::{Meter, Replay, Window};
use qbound::{Assumption, ErrorKind, Interval, Verdict};

use common::{exact, holds, trace_slots};
use slots::{bursty, lost_per_slot, ratio};

fn axis(rng: &mut Rng, top: u32) -> Vec<u32> {
    let mut points: Vec<u32> = (0..rng.usize(1..6)).map(|_| rng.u32(..=top)).collect();
    points.sort();
    points
}

#[test]
fn any_link_is_bounded_in_any_window_on_any_grid() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..400 {
        let window = Window::new(rng.u32(1..40)).with_panes(rng.u32(1..6));
        let scale = rng.choice([1, 1, 1000, 14_000_000]).unwrap();
        let (rates, buffers) = (axis(&mut rng, 100 * scale), axis(&mut rng, 250 * scale));
        let mut memory =
            vec![rng.u64(..); Meter::words_for_grid(rates.len(), buffers.len(), window)];
        let mut meter = Meter::with_grid(&rates, &buffers, window, &mut memory).unwrap();
        let series = bursty(&mut rng, 120, 150 * u64::from(scale));
        for (seen, &bytes) in series.iter().enumerate() {
            if rng.u8(..100) == 0 {
                meter.record_gap();
            } else {
                meter.record(bytes).unwrap();
            }
            let (service, buffer) = (rng.u32(..120 * scale), rng.u32(..300 * scale));
            let (past, first) = (&series[..=seen], seen + 1 - meter.slots() as usize);
            let offered: u64 = past[first..].iter().sum();
            assert_eq!(meter.bytes(), offered);
            let carried: u64 = lost_per_slot(past, service, buffer)[first..].iter().sum();
            let from_empty: u64 = lost_per_slot(&past[first..], service, buffer).iter().sum();
            let loss = meter.loss(service, buffer).interval();
            for lost in [carried, from_empty] {
                assert!(holds(loss, &ratio(lost, offered)), "{lost}/{offered} not in {loss}");
            }
        }
    }
}

#[test]
fn grid_points_are_exact_and_the_rest_is_tight_on_real_traffic() {
    let Some(series) = trace_slots("bellcore-packets.txt") else { return };
    let window = Window::new(10_000);
    let mut memory = vec![0; Meter::words(window)];
    let mut meter = Meter::new(24_000, 150_000, window, &mut memory).unwrap();
    series.iter().for_each(|&bytes| meter.record(bytes).unwrap());
    assert_eq!(format!("{:.6}", meter.loss(12_000, 100_000)), "[0.0207239, 0.020724]");

    let mut rng = Rng::with_seed(2);
    let (mut above, mut below) = (Vec::new(), Vec::new());
    for _ in 0..101 {
        let (service, buffer) = (rng.u32(6_000..15_000), rng.u32(50_000..150_000));
        let truth = lost_per_slot(&series, service, buffer).iter().sum::<u64>() as f64
            / meter.bytes() as f64;
        let loss = meter.loss(service, buffer);
        above.push(loss.hi() / truth);
        below.push(loss.lo() / truth);
    }
    above.sort_by(f64::total_cmp);
    below.sort_by(f64::total_cmp);
    assert!(above[0] >= 1.0 && above[50] < 1.05, "{above:?}");
    assert!(below[100] <= 1.0 && below[50] > 0.8, "{below:?}");
}

#[test]
fn the_window_forgets_old_bursts() {
    let window = Window::new(100);
    let mut memory = vec![0; Meter::words(window)];
    let mut meter = Meter::new(160, 300, window, &mut memory).unwrap();
    meter.record(10_000).unwrap();
    for _ in 1..124 {
        meter.record(10).unwrap();
    }
    assert_eq!(meter.loss(160, 300).verdict(0.5), Verdict::Violated);
    meter.record(10).unwrap();
    assert_eq!((meter.slots(), meter.bytes()), (100, 1000));
    assert_eq!(meter.loss(155, 280).verdict(0.0), Verdict::Met);
}

#[test]
fn a_gap_proves_nothing_until_a_whole_window_has_passed() {
    let window = Window::new(10);
    let mut memory = vec![0; Meter::words(window)];
    let mut meter = Meter::new(160, 300, window, &mut memory).unwrap();
    meter.record_gap();
    for _ in 0..10 {
        assert!(meter.has_gap() && !meter.is_whole());
        assert_eq!(meter.loss(160, 300).interval(), Interval::new(0.0, 1.0).unwrap());
        meter.record(1).unwrap();
    }
    assert_eq!(meter.loss(160, 300).hi(), 0.0);
}

#[test]
fn counters_may_wrap_but_a_window_may_not() {
    let window = Window::new(2).with_panes(2);
    let mut memory = vec![0; Meter::words(window)];
    let mut meter = Meter::new(16, 3, window, &mut memory).unwrap();
    for _ in 0..40 {
        meter.record(1 << 61).unwrap();
    }
    let before = meter.loss(16, 3);
    assert!(holds(before.interval(), &ratio((1 << 62) - 32, 1 << 62)) && before.lo() > 0.999);
    assert_eq!(meter.record(u64::MAX).unwrap_err().kind(), ErrorKind::TooLarge);
    assert_eq!(meter.loss(16, 3), before);
}

#[test]
fn bad_shapes_are_named() {
    let mut memory = vec![0; 1000];
    let mut message = |rates: &[u32], window, words| {
        Meter::with_grid(rates, &[5], window, &mut memory[..words]).unwrap_err().to_string()
    };
    let window = Window::new(8);
    assert_eq!(message(&[], window, 1000), "rates must not be empty");
    assert_eq!(message(&[1, 3, 2], window, 1000), "rates[2] must be in increasing order");
    assert_eq!(message(&[1; 257], window, 1000), "rates is too large: at most 256 are allowed");
    assert_eq!(message(&[1], Window::new(0), 1000), "window must be above zero");
    assert!(message(&[1], window.with_panes(0), 1000).starts_with("panes is out of range"));
    assert_eq!(
        message(&[1], window, Meter::words_for_grid(1, 1, window) - 1),
        "memory is too short"
    );
}

#[test]
fn a_replay_holds_the_exact_run_of_a_fractional_link() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..40 {
        let (service, buffer) = (rng.f64() * 60.0, rng.f64() * 200.0);
        let series = bursty(&mut rng, 60, 150);
        let zero = || exact(0.0);
        let (mut backlog, mut lost, mut sum, mut peak): (BigRational, _, _, _) =
            (zero(), zero(), zero(), zero());
        for &bytes in &series {
            let content = (backlog + exact(bytes as f64) - exact(service)).max(zero());
            backlog = content.clone().min(exact(buffer));
            lost += content - &backlog;
            sum += &backlog;
            peak = peak.max(backlog.clone());
        }
        let offered = exact(series.iter().sum::<u64>() as f64);
        let mut replay = Replay::new(service, buffer).unwrap();
        replay.extend(series);
        for (bound, truth) in [
            (replay.loss(), &lost / &offered),
            (replay.length(), &sum / exact(60.0)),
            (replay.peak_length(), peak),
            (replay.delay(), sum / (offered - lost)),
        ] {
            assert!(holds(bound.interval(), &truth) && bound.interval().width() < 1e-10);
            assert_eq!(bound.assumption(), Assumption::MeasuredWindow);
        }
    }
}

#[test]
fn replays_of_real_traces_give_the_reference_losses() {
    for (name, service, buffer, loss) in [
        ("bellcore-packets.txt", 12_000.0, 30_000.0, 0.063_149_9),
        ("bellcore-packets.txt", 12_000.0, 100_000.0, 0.020_723_99),
        ("bellcore-slots.txt", 1_600.0, 20_000.0, 0.121_615_6),
        ("video-frames.txt", 150.0, 400.0, 0.101_901_5),
    ] {
        let Some(series) = trace_slots(name) else { return };
        let mut replay = Replay::new(service, buffer).unwrap();
        replay.extend(series);
        assert!(
            (replay.loss().lo() - loss).abs() < 1e-7 && replay.loss().interval().width() < 1e-16
        );
    }
}
