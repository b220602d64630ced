//! Samplers against a simulated line, with a counter of any width and reads that go wrong.

use std::cell::Cell;

use qbound::hal::{Format, Gap, MappedCounter, Sampler, Schedule};

use crate::runner::run;

#[test]
fn a_slot_is_exact_or_a_gap() {
    run("samplers", 200_000, |case| {
        let rng = &mut case.rng;
        let (bits, clears, has_flags) = (rng.u8(1..=64), rng.bool(), rng.bool());
        let has_flags = has_flags && bits <= 62;
        let slot = 1 + (rng.u32(..u32::MAX) >> rng.u32(..32));
        let (tolerance, slack) = (rng.u32(..=(slot - 1) / 2), rng.u32(..3));
        let longest = u128::from(slot) + 2 * u128::from(tolerance);
        // Near the line rate at which the counter could go round within a slot.
        let rate = ((8_000_000 << bits) / longest * rng.u128(1..12) / 8).clamp(1, u64::MAX.into());
        let format = if clears { Format::clear_on_read(bits) } else { Format::wrapping(bits) };
        let format =
            if has_flags { format.with_valid_bit(62).with_overflow_bit(63) } else { format };
        let schedule = Schedule::new(slot, rate as u64).with_tolerance(tolerance).with_slack(slack);
        case.note((format, schedule));
        let register = Cell::new(0);
        let Ok(mut sampler) = Sampler::new(MappedCounter::new(format, || register.get()), schedule)
        else {
            let most = (rate * longest).div_ceil(8_000_000) + u128::from(slack);
            assert!(most >> if has_flags { 64 } else { bits } > 0);
            return case.count("schedules refused", 1);
        };

        let (slot, tolerance, range) = (u64::from(slot), u64::from(tolerance), 1_u128 << bits);
        let (mut count, mut read_at) = (case.rng.u128(..range), case.rng.u64(..1 << 62));
        // The point of the grid that the last read stood for, if it was good.
        let mut opened: Option<u64> = None;
        for _ in 0..30 {
            let rng = &mut case.rng;
            let due = opened.map_or(read_at + slot, |time| time + slot);
            let reach = if rng.u8(..10) == 0 { 3 * slot } else { tolerance };
            let began = (due + rng.u64(..=2 * reach)).saturating_sub(reach).max(read_at);
            let ended = began + if rng.bool() { 0 } else { rng.u64(..=reach / 2) };
            let now = rng.u64(began..=ended);
            let most = rate * u128::from(now - read_at) / 8_000_000 + u128::from(slack);
            let bytes = [0, most, rng.u128(..=most)][rng.usize(..3)];
            let (is_valid, overflowed) = (!has_flags || rng.u8(..20) > 0, count + bytes >= range);
            let flags = u64::from(is_valid) << 62 | u64::from(overflowed) << 63;
            count = (count + bytes) % range;
            register.set(count as u64 | if has_flags { flags } else { 0 });
            (count, read_at) = (if clears { 0 } else { count }, ended.min(now));

            let mut times = [began, ended].into_iter();
            let sampled = sampler.sample(|| times.next().unwrap());
            let due = if opened.is_some() { due } else { began };
            let is_punctual = began + tolerance >= due && ended <= due + tolerance;
            let is_good = is_punctual && is_valid && !(has_flags && overflowed);
            match (is_good, opened) {
                (true, Some(_)) => assert_eq!(sampled.map(u128::from), Ok(bytes)),
                (true, None) => assert_eq!(sampled, Err(Gap::Starting)),
                (false, _) => assert!(sampled.is_err_and(|gap| gap != Gap::Starting)),
            }
            opened = is_good.then_some(due);
            case.count(if sampled.is_ok() { "exact slots" } else { "gaps" }, 1);
        }
    });
}
