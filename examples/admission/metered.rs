//! Fills a metered link with token-bucket flows.

use qbound::admission::{Decision, Finding, FlowEntry, LinkController, Refusal, TokenBucket};
use qbound::traffic::{Meter, Window};
use qbound::{Error, Word};

/// 6.4 Mbit/s in 40 ms slots.
pub const SERVICE: u32 = 32_000;
/// In bytes.
pub const BUFFER: u32 = 100_000;
/// The share of bytes that may be lost.
pub const MAX_LOSS: f64 = 1e-3;
/// 64 kbit/s in 40 ms slots, and one full packet of burst.
pub const FLOW: TokenBucket = TokenBucket::new(320, 1500);

/// How a run of equal requests ended.
#[derive(Debug)]
pub struct Admissions {
    /// The flows admitted.
    pub count: u32,
    /// What was proven for all of them together.
    pub last: Option<Finding>,
    /// Why the next was refused.
    pub refusal: Refusal,
}

/// Observes `slots` as one window, then requests flows until one is refused.
pub fn fill(slots: &[u64], service: u32, buffer: u32) -> Result<Admissions, Error> {
    let window: Window = Window::new(slots.len().try_into().unwrap_or(u32::MAX));
    let mut memory: Vec<Word> = vec![0; Meter::words(window)];
    // The bursts alone fill the buffer before this table is full.
    let mut flows: Vec<FlowEntry<TokenBucket>> =
        vec![FlowEntry::EMPTY; (buffer / FLOW.burst()) as usize + 1];
    let meter: Meter<'_> = Meter::new(service, buffer, window, &mut memory)?;
    let mut link: LinkController<'_> = LinkController::new(meter, MAX_LOSS, &mut flows)?;
    for &bytes in slots {
        link.observe(bytes)?;
    }
    admit_until_refused(|id: u32| link.request(id, FLOW))
}

/// Makes requests under the numbers 0, 1, 2 and so on.
pub fn admit_until_refused(
    mut request: impl FnMut(u32) -> Result<Decision, Error>,
) -> Result<Admissions, Error> {
    let (mut count, mut last): (u32, Option<Finding>) = (0, None);
    loop {
        match request(count)? {
            Decision::Admitted(finding) => (count, last) = (count + 1, Some(finding)),
            Decision::Refused(refusal) => return Ok(Admissions { count, last, refusal }),
        }
    }
}
