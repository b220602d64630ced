//! A simulated KSZ8863 with faults, read through the sampler into a controller.

use embedded_hal::spi::{ErrorKind, ErrorType, Operation, SpiDevice};
use qbound::Verdict;
use qbound::admission::{
    Census, Decision, FlowEntry, HistogramController, LinkController, Reason, TokenBucket,
};
use qbound::hal::{Gap, Ksz8863Port, Ksz8863Spi, Sampler, Schedule};
use qbound::link::Link;
use qbound::traffic::{Meter, Window};

const SLOT_US: u64 = 40_000;

#[derive(Clone, Copy, Debug)]
enum Fault {
    /// The bus fails after so many more transactions, with some entries already cleared.
    BusAfter(u32),
    /// The chip is deaf, and its data line stays at this level.
    Stuck(u8),
}

struct Chip {
    entries: [u64; 0x60],
    data: u32,
    fault: Option<Fault>,
}

impl ErrorType for Chip {
    type Error = ErrorKind;
}

impl SpiDevice for Chip {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), ErrorKind> {
        match &mut self.fault {
            Some(Fault::BusAfter(0)) => return Err(ErrorKind::Other),
            Some(Fault::BusAfter(left)) => *left -= 1,
            _ => {}
        }
        match (operations, self.fault) {
            ([_], Some(Fault::Stuck(_))) => {}
            ([_, Operation::Read(bytes)], Some(Fault::Stuck(level))) => bytes.fill(level),
            ([Operation::Write([0x02, 0x79, 0x1C, entry])], _) => {
                let count = std::mem::take(&mut self.entries[usize::from(*entry)]);
                self.data = u32::from(count >> 30 != 0) << 31 | 1 << 30 | count as u32 & !(3 << 30);
            }
            ([Operation::Write([0x03, 0x80]), Operation::Read(bytes)], _) => {
                bytes.copy_from_slice(&self.data.to_be_bytes());
            }
            (other, _) => panic!("the chip does not know {other:?}"),
        }
        Ok(())
    }
}

fn sampler() -> Sampler<Ksz8863Spi<'static, Chip>> {
    let chip = Chip { entries: [12_345; 0x60], data: 0, fault: None };
    let switch = Ksz8863Spi::new(chip, &[Ksz8863Port::One, Ksz8863Port::Three]);
    Sampler::new(switch, Schedule::new(SLOT_US as u32, 200_000_000)).unwrap()
}

#[test]
fn whatever_goes_wrong_a_slot_is_exact_or_a_gap() {
    let (mut rng, mut sampler) = (fastrand::Rng::with_seed(2), sampler());
    let (mut gaps, mut was_clean) = (Vec::new(), false);
    for slot in 0..20_000 {
        let chip = sampler.counter().bus();
        let mut offered = 0;
        for entry in [0x00, 0x01, 0x20, 0x21, 0x40, 0x41] {
            let bytes = rng.u64(..100_000);
            chip.entries[entry] += bytes;
            offered += if entry & 0x20 == 0 { bytes } else { 0 };
        }
        let trouble = rng.u32(..60);
        chip.fault = match trouble {
            0 => Some(Fault::BusAfter(rng.u32(..8))),
            1 => Some(Fault::Stuck(0x00)),
            2 => Some(Fault::Stuck(0xFF)),
            _ => None,
        };
        chip.entries[0x41] += if trouble == 3 { 1 << 30 } else { 0 };
        let is_clean = trouble > 3;
        match sampler.sample(|| slot * SLOT_US) {
            Ok(bytes) => assert!(is_clean && bytes == offered, "slot {slot}"),
            Err(gap) => {
                assert!(!(is_clean && was_clean), "needless gap at slot {slot}");
                gaps.push(gap);
            }
        }
        was_clean = is_clean;
    }
    for gap in [Gap::Starting, Gap::Failed(ErrorKind::Other), Gap::Invalid, Gap::Overflow] {
        assert!(gaps.contains(&gap), "{gap:?} never came up");
    }
}

#[test]
fn a_window_with_a_gap_certifies_nothing() {
    const WINDOW: Window = Window::new(20);
    let (mut memory, mut flows) = ([0; Meter::words(WINDOW)], [FlowEntry::EMPTY; 4]);
    let meter = Meter::new(12_000, 100_000, WINDOW, &mut memory).unwrap();
    let mut link = LinkController::new(meter, 1e-2, &mut flows).unwrap();
    let mut sampler = sampler();
    for slot in 0..60 {
        let chip = sampler.counter().bus();
        chip.entries[0] += 5_000;
        chip.fault = (slot == 30).then_some(Fault::BusAfter(0));
        let fed = sampler.feed(&mut link, || slot * SLOT_US);
        assert_eq!(fed.is_err(), matches!(slot, 0 | 30 | 31));

        let is_whole = matches!(slot, 20..30 | 51..);
        assert_eq!(link.status().verdict() == Verdict::Met, is_whole, "slot {slot}");
        match link.request(1, TokenBucket::new(100, 100)).unwrap() {
            Decision::Admitted(_) => assert!(is_whole && link.release(1).is_ok()),
            Decision::Refused(refusal) => assert!(!is_whole && refusal.reason() == Reason::Gap),
        }
    }
}

#[test]
fn a_histogram_controller_hears_of_slots_and_gaps() {
    let (mut census, mut sampler) = (Census::new(5), sampler());
    let link = Link::new(12_000.0, 100_000.0).unwrap();
    let mut link = HistogramController::new(link, 1e-3, &mut census, &mut [], &mut []).unwrap();
    for slot in 0..7 {
        sampler.counter().bus().entries[0] += 5_000;
        sampler.counter().bus().fault = (slot == 6).then_some(Fault::Stuck(0));
        assert_eq!(sampler.feed(&mut link, || slot * SLOT_US).is_ok(), (1..6).contains(&slot));
        let bytes = link.census().histogram().map(|histogram| histogram.bytes());
        assert_eq!(bytes, (slot == 5).then_some(25_000));
    }
}
