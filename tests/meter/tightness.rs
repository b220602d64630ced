//! Convexity fixes how tight the meter can be. These tests hold it to that, on seeded traffic.

use fastrand::Rng;
use qbound::traffic::{Meter, Window};

use crate::slots::{bursty, lost_per_slot};

const RATES: [u32; 5] = [1000, 2000, 3500, 5000, 7000];
const BUFFERS: [u32; 4] = [2000, 6000, 12_000, 20_000];

/// Runs `check` on meters that have seen all of a series, with that series' lost bytes on any link
/// and the meter's bounds on them.
fn for_each_meter(
    check: impl Fn(&mut Rng, &dyn Fn(u32, u32) -> f64, &dyn Fn(u32, u32) -> [f64; 2]),
) {
    let mut rng = Rng::with_seed(4);
    for _ in 0..300 {
        let (series, window) = (bursty(&mut rng, 100, 12_000), Window::new(1000));
        let mut memory = vec![0; Meter::words_for_grid(RATES.len(), BUFFERS.len(), window)];
        let mut meter = Meter::with_grid(&RATES, &BUFFERS, window, &mut memory).unwrap();
        series.iter().for_each(|&bytes| meter.record(bytes).unwrap());
        let lost = |rate, buffer| lost_per_slot(&series, rate, buffer).iter().sum::<u64>() as f64;
        let bounds = |rate, buffer| {
            let loss = meter.loss(rate, buffer);
            [loss.lo(), loss.hi()].map(|end| end * meter.bytes() as f64)
        };
        check(&mut rng, &lost, &bounds);
    }
}

/// The line through the losses at two points of an axis, at `value`.
fn line(points: &[u32], lost: impl Fn(u32) -> f64, value: u32) -> f64 {
    let share = (f64::from(value) - f64::from(points[0])) / f64::from(points[1] - points[0]);
    lost(points[0]) + share * (lost(points[1]) - lost(points[0]))
}

#[test]
fn a_grid_point_is_exact() {
    for_each_meter(|rng, lost, bounds| {
        let (rate, buffer) = (rng.choice(RATES).unwrap(), rng.choice(BUFFERS).unwrap());
        assert!(bounds(rate, buffer).iter().all(|end| (end - lost(rate, buffer)).abs() < 1e-6));
    });
}

#[test]
fn along_an_axis_the_ends_are_the_chord_and_the_lines_beside_it() {
    for_each_meter(|rng, lost, bounds| {
        let (rate, buffer) = (rng.choice(RATES).unwrap(), rng.choice(BUFFERS).unwrap());
        let (x, y) = (rng.u32(RATES[1] + 1..RATES[2]), rng.u32(BUFFERS[1] + 1..BUFFERS[2]));
        let by_rate = [0, 1, 2].map(|at| line(&RATES[at..], |rate| lost(rate, buffer), x));
        let by_buffer = [0, 1, 2].map(|at| line(&BUFFERS[at..], |buffer| lost(rate, buffer), y));
        for ([lo, hi], [before, chord, after]) in
            [(bounds(x, buffer), by_rate), (bounds(rate, y), by_buffer)]
        {
            assert!(lo >= before.max(after) - 2.0 && hi <= chord + 2.0);
        }
    });
}

#[test]
fn inside_a_cell_the_upper_end_is_the_better_triangle() {
    for_each_meter(|rng, lost, bounds| {
        let (row, column) = (rng.usize(..RATES.len() - 1), rng.usize(..BUFFERS.len() - 1));
        let ([r0, r1], [b0, b1]) =
            ([0, 1].map(|i| RATES[row + i]), [0, 1].map(|i| BUFFERS[column + i]));
        let (rate, buffer) = (rng.u32(r0..r1), rng.u32(b0..b1));
        let x = f64::from(rate - r0) / f64::from(r1 - r0);
        let y = f64::from(buffer - b0) / f64::from(b1 - b0);
        let twist = lost(r0, b0) - lost(r1, b0) - lost(r0, b1) + lost(r1, b1);
        let plane = (1.0 - x - y) * lost(r0, b0) + x * lost(r1, b0) + y * lost(r0, b1);
        let best = plane + (twist * x.min(y)).min(twist * (x + y - 1.0).max(0.0));
        assert!(bounds(rate, buffer)[1] <= best + 2.0);
    });
}

#[test]
fn below_the_grid_a_byte_less_costs_at_most_a_byte_a_slot() {
    for_each_meter(|rng, lost, bounds| {
        let (slower, smaller) = (rng.u32(..20), rng.u32(..20));
        let (rate, buffer) = (RATES[0] - slower, BUFFERS[0] - smaller);
        let most = lost(RATES[0], BUFFERS[0]) + 100.0 * f64::from(slower + smaller);
        let hi = bounds(rate, buffer)[1];
        assert!(lost(rate, buffer) <= hi + 1e-6 && hi <= most + 1e-6);
    });
}

#[test]
fn a_window_without_traffic_loses_nothing_on_any_link() {
    let window = Window::new(4);
    let mut memory = vec![0; Meter::words_for_grid(RATES.len(), BUFFERS.len(), window)];
    let mut meter = Meter::with_grid(&RATES, &BUFFERS, window, &mut memory).unwrap();
    (0..4).for_each(|_| meter.record(0).unwrap());
    assert_eq!([meter.loss(0, 0).hi(), meter.loss(3000, 3000).hi()], [0.0; 2]);
}

#[test]
fn only_the_first_backlog_that_the_grid_did_not_hold_is_added() {
    // The burst leaves backlogs of 7,000 and 5,000 at the two rates, and is then forgotten.
    let window = Window::new(2).with_panes(1);
    let mut memory = vec![0; Meter::words_for_grid(2, 1, window)];
    let mut meter = Meter::with_grid(&[1000, 3000], &[10_000], window, &mut memory).unwrap();
    [0, 8000, 20_000, 0].into_iter().for_each(|bytes| meter.record(bytes).unwrap());
    assert_eq!(meter.bytes(), 20_000);
    // Halfway, the chord gives 14,000 bytes from a backlog of 6,000, which may be 1,000 more.
    assert_eq!(meter.loss(2000, 10_000).hi(), 15_000.0 / 20_000.0);
}

/// The loss is linear in the rate here, so the line beside the point leaves no room for rounding.
#[test]
fn extrapolating_over_gigabytes_stays_below_the_truth() {
    let (rates, window) = ([100_000_000, 400_000_007], Window::new(1000));
    let mut memory = vec![0; Meter::words_for_grid(2, 1, window)];
    let mut meter = Meter::with_grid(&rates, &[0], window, &mut memory).unwrap();
    (0..900).for_each(|slot| meter.record(slot % 2 * 4_000_000_000).unwrap());
    for rate in (1..20).map(|step| rates[1] + step * 10_000_019) {
        let truth = 1.0 - f64::from(rate) / 4e9;
        assert!((truth - 1e-9..=truth + 1e-15).contains(&meter.loss(rate, 0).lo()));
    }
}
