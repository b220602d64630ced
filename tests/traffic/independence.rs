use fastrand::Rng;
use qbound::traffic::IndependenceTest;

use crate::common::trace_slots;

const TRACES: [&str; 3] = ["bellcore-packets.txt", "bellcore-slots.txt", "video-frames.txt"];

fn rejected_at(series: impl IntoIterator<Item = u64>) -> Option<u64> {
    let mut test = IndependenceTest::new();
    test.extend(series);
    test.rejected_at()
}

fn noise(rng: &mut Rng) -> f64 {
    (0..12).map(|_| rng.f64()).sum::<f64>() - 6.0
}

fn autoregressive(seed: u64, correlation: f64) -> impl Iterator<Item = u64> {
    let (mut rng, mut state) = (Rng::with_seed(seed), 0.0);
    std::iter::repeat_with(move || {
        state = correlation * state + noise(&mut rng);
        (1e6 + 1e3 * state) as u64
    })
}

#[test]
fn real_traces_are_rejected_and_their_shuffles_are_not() {
    const SHUFFLES: usize = 2000;
    let mut rng = Rng::with_seed(1);
    for name in TRACES {
        let Some(mut series) = trace_slots(name) else { return };
        let slot = rejected_at(series.iter().copied());
        println!("{name}: rejected at slot {slot:?} of {}", series.len());
        assert!(slot.is_some_and(|slot| slot <= 800), "{name}: {slot:?}");
        let false_alarms = (0..SHUFFLES)
            .filter(|_| {
                rng.shuffle(&mut series);
                rejected_at(series.iter().copied()).is_some()
            })
            .count();
        println!("{name}: {false_alarms} of {SHUFFLES} shuffles rejected");
        assert!(false_alarms as f64 <= IndependenceTest::LEVEL * SHUFFLES as f64);
    }
}

#[test]
fn the_level_holds_for_awkward_distributions() {
    let sources: [fn(&mut Rng) -> u64; 6] = [
        |_| 1500,
        |rng| rng.u64(..2),
        |rng| rng.u64(..),
        |rng| if rng.u32(..300) == 0 { u64::MAX } else { 0 },
        |rng| if rng.u32(..30) == 0 { 0 } else { 9 },
        |rng| rng.f64().powi(-3) as u64,
    ];
    let mut rng = Rng::with_seed(2);
    for source in sources {
        let mut run = |slots| rejected_at((0..slots).map(|_| source(&mut rng)));
        assert!((0..1000).filter_map(|_| run(1500)).count() <= 1);
        assert_eq!(run(2_000_000), None);
    }
}

#[test]
fn correlation_of_either_sign_is_found() {
    for (correlation, within) in [(0.9, 400), (0.5, 1200), (0.2, 8000), (-0.2, 8000), (-0.9, 400)] {
        let mut slots: Vec<_> = (0..21)
            .map(|seed| rejected_at(autoregressive(seed, correlation).take(within)))
            .collect();
        slots.sort();
        println!("correlation {correlation}: median {:?}", slots[10]);
        assert!(slots[0].is_some(), "{correlation}: {slots:?}");
    }
}

#[test]
fn drift_steps_ramps_and_cycles_are_found() {
    let shapes: [fn(u64) -> f64; 6] = [
        |slot| slot as f64 / 20_000.0,
        |slot| if slot < 15_000 { 0.0 } else { 1.0 },
        |slot| slot as f64 * 100.0,
        |slot| (slot as f64 / 500.0).sin() / 2.0,
        |slot| if slot % 4 < 2 { 0.0 } else { 5.0 },
        // An idle start leaves cuts that every later slot exceeds.
        |slot| if slot < 15 { -1000.0 } else { slot as f64 / 10_000.0 },
    ];
    for (index, shape) in shapes.into_iter().enumerate() {
        let mut rng = Rng::with_seed(3);
        let series = (0..20_000).map(|slot| (1e6 + 1e3 * (shape(slot) + noise(&mut rng))) as u64);
        assert!(rejected_at(series).is_some(), "shape {index}");
    }
}

#[test]
fn rare_bursts_on_an_idle_link_are_found() {
    assert!(rejected_at((0..20_000).map(|slot| u64::from(slot % 1000 >= 990))).is_some());
}

#[test]
fn gaps_neither_hide_dependence_nor_feign_it() {
    for (correlation, is_dependent) in [(0.0, false), (0.7, true)] {
        let (mut test, mut rng) = (IndependenceTest::new(), Rng::with_seed(4));
        for bytes in autoregressive(5, correlation).take(5000) {
            if rng.u8(..4) == 0 { test.record_gap() } else { test.record(bytes) }
        }
        assert_eq!(test.is_rejected(), is_dependent);
    }
}
