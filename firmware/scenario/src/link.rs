//! Token-bucket flows come and go on a metered link, before, during and after a gap.

use qbound::admission::{FlowEntry, LinkController, TokenBucket};
use qbound::traffic::{Meter, Window};
use qbound::{Error, Word};

use crate::{Bursty, Event};

/// The subject of these requests.
pub const LINK_FLOW: &str = "link flow";

const SLOTS: u32 = 4_000;
const GAP_AT: u32 = 2_400;
const REQUEST_EVERY: u32 = 100;
const RELEASE_EVERY: u32 = 700;
const STATUS_EVERY: u32 = 500;

#[inline(never)]
pub(crate) fn run(
    seed: u64,
    memory: &mut [Word],
    log: &mut dyn FnMut(&Event),
) -> Result<(), Error> {
    let mut flows: [FlowEntry<TokenBucket>; 32] = [FlowEntry::EMPTY; 32];
    let meter: Meter<'_> = Meter::new(22_000, 100_000, Window::new(800), memory)?;
    let mut link: LinkController<'_> = LinkController::new(meter, 1e-2, &mut flows)?;

    for (slot, background) in (1..=SLOTS).zip(Bursty::new(seed)) {
        let admitted: u32 = link.flows().map(|(_, flow): (u32, TokenBucket)| flow.rate()).sum();
        if slot == GAP_AT {
            link.observe_gap();
        } else {
            link.observe(background + u64::from(admitted))?;
        }
        if slot % REQUEST_EVERY == 0 {
            let id: u32 = slot / REQUEST_EVERY;
            let flow: TokenBucket = TokenBucket::new(500 + 37 * id, 1_500);
            log(&Event::decision(LINK_FLOW, id, link.request(id, flow)?, 1));
        }
        let oldest: Option<(u32, TokenBucket)> = link.flows().next();
        if let Some((id, _)) = oldest.filter(|_: &(u32, TokenBucket)| slot % RELEASE_EVERY == 0) {
            link.release(id)?;
        }
        if slot % STATUS_EVERY == 0 {
            log(&Event::status("link at slot", slot, link.status()));
        }
    }
    Ok(())
}
