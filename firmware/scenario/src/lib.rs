//! One run of admissions that needs no allocator. The chip and the host both run it, and must agree.

#![no_std]
#![forbid(unsafe_code)]

mod histogram;
mod link;
mod network;
pub mod server;
mod traffic;

pub use histogram::HISTOGRAM_FLOW;
pub use link::LINK_FLOW;
pub use network::{CLOSED_FORMS, WITH_CHAINS};
pub use traffic::Bursty;

use qbound::admission::{Decision, Finding, Reason};
use qbound::{Budget, Error, Word, words};

/// The seed of the traffic that the chip generates.
pub const SEED: u64 = 1;

/// Shared by the controllers in turn. With the stack it fits in 64 KiB.
const MEMORY_WORDS: usize = words(48 * 1024);
const STEP: Budget = Budget::new(500);

/// One answer of a controller.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    /// What was asked about.
    pub subject: &'static str,
    /// The number of the flow or the slot.
    pub number: u32,
    /// What came of it.
    pub result: &'static str,
    /// The evidence.
    pub finding: Finding,
    /// The calls that it took.
    pub steps: u32,
}

impl Event {
    /// The result of a request that was granted.
    pub const ADMITTED: &'static str = "admitted";

    fn status(subject: &'static str, slot: u32, finding: Finding) -> Self {
        Self { subject, number: slot, result: "status", finding, steps: 1 }
    }

    fn decision(subject: &'static str, id: u32, decision: Decision, steps: u32) -> Self {
        let result: &'static str = match decision {
            Decision::Admitted(_) => Self::ADMITTED,
            Decision::Refused(refusal) => match refusal.reason() {
                Reason::WarmingUp => "refused while warming up",
                Reason::Gap => "refused after a gap",
                Reason::Dependent => "refused as dependent",
                _ => "refused",
            },
        };
        Self { subject, number: id, result, finding: decision.finding(), steps }
    }

    /// Steps an open request until it is settled.
    fn stepped(
        subject: &'static str,
        id: u32,
        mut step: impl FnMut(Budget) -> Option<Decision>,
    ) -> Self {
        let mut steps: u32 = 1;
        loop {
            match step(STEP) {
                Some(decision) => return Self::decision(subject, id, decision, steps),
                None => steps += 1,
            }
        }
    }
}

/// Runs every part, and hands each answer to `log`.
///
/// # Errors
/// The library refused the scenario's input.
pub fn run(seed: u64, log: &mut dyn FnMut(&Event)) -> Result<(), Error> {
    let mut memory: [Word; MEMORY_WORDS] = [0; MEMORY_WORDS];
    link::run(seed, &mut memory, log)?;
    histogram::run(seed, &mut memory[..words(16 * 1024)], log)?;
    network::run(&mut memory, log)
}
