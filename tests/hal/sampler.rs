use std::cell::Cell;
use std::convert::Infallible;

use embedded_hal_mock::eh1::delay::{CheckedDelay, Transaction};
use qbound::ErrorKind;
use qbound::hal::{Counter, Format, Gap, MappedCounter, Sampler, Schedule};
use qbound::traffic::{Meter, Window};

/// Slots of 1000 us, give or take 50, at a byte a microsecond: 1100 bytes at most.
const SCHEDULE: Schedule = Schedule::new(1000, 8_000_000).with_slack(0);

type Slot = Result<u64, Gap<Infallible>>;

fn on_register(
    format: Format,
    schedule: Schedule,
    register: &Cell<u64>,
) -> Result<Sampler<impl Counter<Error = Infallible>>, qbound::Error> {
    Sampler::new(MappedCounter::new(format, || register.get()), schedule)
}

/// The slots from reads given as (time begun, time ended, register).
fn slots(format: Format, reads: &[(u64, u64, u64)]) -> Vec<Slot> {
    let register = Cell::new(0);
    let mut sampler = on_register(format, SCHEDULE, &register).unwrap();
    let sample = |&(began, ended, value): &(u64, u64, u64)| {
        register.set(value);
        let mut times = [began, ended].into_iter();
        sampler.sample(|| times.next().unwrap())
    };
    reads.iter().map(sample).collect()
}

#[test]
fn counters_of_every_width_give_exact_slots() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (bits, clears) in (1..=64).flat_map(|bits| [(bits, false), (bits, true)]) {
        let largest = u64::MAX >> (64 - bits);
        // One slot of 8 s carries as many bytes as the line has bits a second.
        let schedule = Schedule::new(8_000_000, largest).with_tolerance(0).with_slack(0);
        let format = if clears { Format::clear_on_read(bits) } else { Format::wrapping(bits) };
        let (register, mut total) = (Cell::new(0), u128::from(rng.u64(..)));
        let mut sampler = on_register(format, schedule, &register).unwrap();
        for slot in 0..200 {
            let bytes = [0, largest, rng.u64(..=largest)][rng.usize(..3)];
            total = if clears { 0 } else { total } + u128::from(bytes);
            register.set((total % (1 << bits)) as u64 | rng.u64(..) & !largest);
            let expected = if slot == 0 { Err(Gap::Starting) } else { Ok(bytes) };
            assert_eq!(sampler.sample(|| slot * 8_000_000), expected, "{format:?}");
        }
    }
}

#[test]
fn the_tolerance_holds_to_the_microsecond_at_both_ends_of_a_read() {
    for (began, ended, expected) in [
        (950, 1050, Ok(7)),
        (949, 1000, Err(Gap::Early)),
        (1000, 1051, Err(Gap::Late)),
        (2000, 2000, Err(Gap::Late)),
        (1000, 999, Err(Gap::Early)),
    ] {
        assert_eq!(slots(Format::wrapping(16), &[(0, 0, 0), (began, ended, 7)])[1], expected);
    }
}

#[test]
fn small_timing_errors_do_not_add_up_unseen() {
    let reads = [0, 970, 1940, 2910, 3880].map(|time| (time, time, 1));
    assert_eq!(
        slots(Format::clear_on_read(16), &reads),
        [Err(Gap::Starting), Ok(1), Err(Gap::Early), Err(Gap::Starting), Ok(1)]
    );
}

#[test]
fn a_slow_read_does_not_open_a_slot() {
    let reads = [(0, 51, 0), (1000, 1000, 1), (2000, 2000, 3)];
    assert_eq!(slots(Format::wrapping(16), &reads), [Err(Gap::Late), Err(Gap::Starting), Ok(2)]);
}

#[test]
fn a_clock_that_wraps_or_sticks_at_its_end_gives_gaps() {
    for (end, gap) in [(u64::from(u32::MAX), Gap::Early), (u64::MAX, Gap::Starting)] {
        let reads = [(end - 300, end - 300, 0), (699, 699, 1)];
        assert_eq!(slots(Format::wrapping(16), &reads)[1], Err(gap));
    }
    let stuck = slots(Format::wrapping(16), &[(u64::MAX, u64::MAX, 0); 4]);
    assert!(stuck.iter().all(Result::is_err), "{stuck:?}");
}

#[test]
fn a_count_beyond_the_line_rate_is_a_gap() {
    let reads = [(0, 5000), (1000, 6100), (2000, 7201), (3000, 7300), (4000, 0)];
    assert_eq!(
        slots(Format::wrapping(32), &reads.map(|(time, count)| (time, time, count))),
        [
            Err(Gap::Starting),
            Ok(1100),
            Err(Gap::Implausible),
            Err(Gap::Starting),
            Err(Gap::Implausible)
        ]
    );
}

#[test]
fn a_counter_that_could_wrap_unseen_is_refused() {
    let register = Cell::new(0);
    for format in [Format::wrapping(11), Format::clear_on_read(11)] {
        assert!(on_register(format, SCHEDULE.with_slack(947), &register).is_ok());
        let too_long = SCHEDULE.with_slack(948);
        let error = on_register(format, too_long, &register).err().unwrap();
        assert_eq!((error.kind(), error.parameter()), (ErrorKind::TooLarge, "slot"));
        assert!(on_register(format.with_overflow_bit(11), too_long, &register).is_ok());
    }
}

#[test]
fn bad_formats_and_schedules_name_their_fault() {
    let good = Format::wrapping(16);
    for (format, schedule, parameter) in [
        (Format::wrapping(0), SCHEDULE, "bits"),
        (Format::clear_on_read(65), SCHEDULE, "bits"),
        (good.with_valid_bit(15), SCHEDULE, "valid_bit"),
        (good.with_overflow_bit(64), SCHEDULE, "overflow_bit"),
        (good.with_valid_bit(16).with_overflow_bit(16), SCHEDULE, "overflow_bit"),
        (good.with_valid_bit(16).in_bytes(2), SCHEDULE, "bytes"),
        (good.in_bytes(9), SCHEDULE, "bytes"),
        (good, Schedule::new(0, 1), "slot"),
        (good, Schedule::new(1, 0), "line_rate"),
        (good, Schedule::new(u32::MAX, u64::MAX), "line_rate"),
        (good, SCHEDULE.with_tolerance(500), "tolerance"),
    ] {
        let error = on_register(format, schedule, &Cell::new(0)).err().unwrap();
        assert_eq!(error.parameter(), parameter);
    }
}

#[test]
fn waiting_sleeps_until_the_grid() {
    let register = Cell::new(0);
    let mut sampler = on_register(Format::wrapping(16), SCHEDULE, &register).unwrap();
    let mut delay = CheckedDelay::new(&[1000, 700, 0, 1040, 1000].map(Transaction::delay_us));
    sampler.wait(&mut delay, 0);
    assert_eq!(sampler.sample(|| 5000), Err(Gap::Starting));
    sampler.wait(&mut delay, 5300);
    sampler.wait(&mut delay, 6001);
    assert_eq!(sampler.sample(|| 5960), Ok(0));
    sampler.wait(&mut delay, 5960);
    sampler.wait(&mut delay, 0);
    delay.done();
    assert_eq!(sampler.due(), Some(7000));
    sampler.restart();
    assert_eq!(sampler.sample(|| 7000), Err(Gap::Starting));
}

#[test]
fn a_slot_that_the_observer_refuses_becomes_a_gap() {
    const WINDOW: Window = Window::new(1);
    let mut memory = [0; Meter::words(WINDOW)];
    let mut meter = Meter::new(10, 10, WINDOW, &mut memory).unwrap();
    let (register, schedule) = (Cell::new(1), Schedule::new(8_000_000, u64::MAX));
    let schedule = schedule.with_tolerance(0).with_slack(0);
    let mut sampler = on_register(Format::clear_on_read(64), schedule, &register).unwrap();
    assert_eq!(sampler.feed(&mut meter, || 0), Err(Gap::Starting));
    assert_eq!(sampler.feed(&mut meter, || 8_000_000), Ok(1));
    assert!(meter.is_whole());
    register.set(u64::MAX);
    assert_eq!(sampler.feed(&mut meter, || 16_000_000), Err(Gap::Implausible));
    assert!(meter.has_gap());
}
