//! Meters and replays against the plain recursion.

use fastrand::Rng;
use qbound::Bound;
use qbound::traffic::{Distribution, Meter, Replay, Window};

use super::series::{bursty, lost_per_slot};
use super::source::{Units, precise};
use crate::common::markov::{ratio, sum};
use crate::known::{Known, assert_tight};
use crate::precise::Precise;
use crate::runner::{Case, run};

/// A factor for all sizes. The largest takes 300 to the end of 32 bits.
pub fn any_scale(rng: &mut Rng) -> u32 {
    rng.choice([1, 1, 7, 1000, u32::MAX / 300]).unwrap()
}

pub fn any_window(rng: &mut Rng) -> Window {
    Window::new(rng.u32(1..40)).with_panes(rng.choice([1, 2, 3, 4, 4, 7, 64]).unwrap())
}

/// Bursts of up to `peak` bytes, at times with slots so large that the counters wrap.
pub fn any_series(rng: &mut Rng, peak: u64) -> Vec<u64> {
    let mut series = bursty(rng, 150, peak);
    if rng.u8(..8) == 0 {
        let most = 1 << rng.u32(33..63);
        series.iter_mut().for_each(|it| *it = if rng.u8(..6) == 0 { rng.u64(..most) } else { *it });
    }
    series
}

/// The loss over `series[first..]`, on a link that is empty at the start of `series`.
pub fn loss_from(series: &[u64], first: usize, (service, buffer): (u32, u32)) -> Known {
    let total = |slots: &[u64]| sum(slots[first..].iter().map(|&bytes| precise(bytes)));
    let lost = total(&lost_per_slot(series, service, buffer));
    Known::new(ratio(lost, total(series)).unwrap())
}

fn any_axis(rng: &mut Rng, top: u32) -> Vec<u32> {
    let mut points: Vec<u32> = (0..rng.usize(1..7)).map(|_| rng.u32(..=top)).collect();
    if rng.u8(..4) == 0 {
        points.push(rng.choice([0, points[0], points[0] + 1, u32::MAX]).unwrap());
    }
    points.sort_unstable();
    points
}

fn any_point(rng: &mut Rng, axis: &[u32], top: u32) -> u32 {
    let near = rng.choice(axis).unwrap().saturating_add_signed(rng.i32(-1..=1));
    let end = rng.choice([0, u32::MAX]).unwrap();
    let any = rng.u32(..top);
    rng.choice([near, near, end, any, any, any]).unwrap()
}

#[test]
fn meters_against_the_recursion() {
    run("meters", 100_000, |case| {
        let (scale, window) = (any_scale(&mut case.rng), any_window(&mut case.rng));
        let [rates, buffers] = [100, 250].map(|top| any_axis(&mut case.rng, top * scale));
        let series = any_series(&mut case.rng, 150 * u64::from(scale));
        case.note((&rates, &buffers, window, &series));
        let words = Meter::words_for_grid(rates.len(), buffers.len(), window);
        let mut memory = vec![case.rng.u64(..); words];
        let mut meter = Meter::with_grid(&rates, &buffers, window, &mut memory).unwrap();
        let mut after_gap = 0;
        for (seen, &bytes) in (1..).zip(&series) {
            if case.rng.u8(..150) == 0 || meter.record(bytes).is_err() {
                meter.record_gap();
                after_gap = seen;
            }
            let (past, first) = (&series[..seen], seen - meter.slots() as usize);
            assert!(first >= after_gap && meter.bytes() == past[first..].iter().sum());
            assert_eq!(meter.is_whole(), seen - after_gap >= window.slots() as usize);
            if case.rng.u8(..8) > 0 {
                continue;
            }
            let service = any_point(&mut case.rng, &rates, 120 * scale);
            let buffer = any_point(&mut case.rng, &buffers, 300 * scale);
            let (loss, link) = (meter.loss(service, buffer), (service, buffer));
            let carried = loss_from(past, first, link);
            carried.check(case, (seen, link), loss);
            loss_from(&past[first..], 0, link).check(case, (seen, link), loss);
            if after_gap == 0 && rates.contains(&service) && buffers.contains(&buffer) {
                assert!(loss.hi() <= carried.value.rough() * (1.0 + 2e-15), "{link:?}: {loss:.17}");
                case.count("tight answers required", 1);
            }
        }
    });
}

fn check_replayed(case: &mut Case, bound: Bound, truth: Option<Precise>, is_exact: bool) {
    match truth {
        Some(truth) => Known::new(truth).check(case, "replay", bound),
        None => assert_eq!(bound.hi(), f64::INFINITY),
    }
    if is_exact && truth.is_some() {
        assert_tight(case, "relative width on whole bytes", bound, 1e-15);
    }
}

/// The oracle counts in parts of a byte, so small that the library must round its sums.
#[test]
fn replays_and_orders_against_the_recursion() {
    run("replays in any order", 100_000, |case| {
        let shift = case.rng.choice([0, 3, 46, 52]).unwrap();
        let (length, part) = (case.rng.usize(1..60), 2_f64.powi(-shift));
        let mut series = bursty(&mut case.rng, length, 150);
        let [service, buffer] = [100, 300].map(|most| case.rng.u64(..most << shift) as f64 as u64);
        case.note((&series, service, buffer, shift));
        let link = Units { unit: part, offset: 0 }.link(service, buffer);
        series.sort_unstable();
        let (values, counts) = (series.clone(), vec![1; length]);
        let traffic = Distribution::from_counts(&values, &counts).unwrap();
        for _ in 0..3 {
            let (mut backlog, mut peak, mut lost, mut held) = (0, 0, precise(0), precise(0));
            for bytes in &series {
                let content = u64::saturating_sub(backlog + (bytes << shift), service);
                backlog = content.min(buffer);
                peak = peak.max(backlog);
                (lost, held) = (lost + precise(content - backlog), held + precise(backlog));
            }
            let (lost, held) = (lost * Precise::of(part), held * Precise::of(part));
            let offered = precise(series.iter().sum());
            let mut replay = Replay::new(link.service(), link.buffer()).unwrap();
            replay.extend(series.iter().copied());
            for (bound, truth) in [
                (replay.loss(), ratio(lost, offered)),
                (replay.length(), ratio(held, precise(length as u64))),
                (replay.peak_length(), Some(precise(peak) * Precise::of(part))),
                (replay.delay(), ratio(held, offered - lost)),
            ] {
                check_replayed(case, bound, truth, shift == 0);
            }
            check_replayed(case, link.any_order_loss(&traffic), ratio(lost, offered), false);
            if series.is_sorted() { series.reverse() } else { case.rng.shuffle(&mut series) }
        }
    });
}
