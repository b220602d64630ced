//! Poisson flows enter a network with feedback: once with the closed forms alone, once with chains.

use qbound::admission::{FlowEntry, NetworkController, PoissonFlow, Target};
use qbound::network::{Network, Route};
use qbound::queue::Queue;
use qbound::{Budget, Error, Word};

use crate::Event;

/// The subject of requests to a controller with only the memory that the closed forms need.
pub const CLOSED_FORMS: &str = "network flow (closed forms)";
/// The subject of the same requests to a controller with room for bounding chains.
pub const WITH_CHAINS: &str = "network flow (with chains)";

/// Packets a second. The closed forms admit the first, only a chain the second, and nothing the third.
const RATES: [f64; 3] = [60.0, 25.0, 120.0];
const MAX_LOSS: f64 = 1e-2;

#[inline(never)]
pub(crate) fn run(memory: &mut [Word], log: &mut dyn FnMut(&Event)) -> Result<(), Error> {
    let queues: [Queue; 3] =
        [Queue::new(0.0, 100.0, 6)?, Queue::new(0.0, 100.0, 6)?, Queue::new(0.0, 100.0, 12)?];
    let routes: [Route; 4] = [
        Route::new(0, 1, 0.6)?,
        Route::new(0, 2, 0.4)?,
        Route::new(1, 2, 0.8)?,
        Route::new(2, 0, 0.1)?,
    ];
    let targets: [Target; 2] = [Target::loss(2, MAX_LOSS)?, Target::path_delay(&[0, 1, 2], 0.5)?];
    let least: usize = Network::new(&queues, &routes)?.scratch_words();

    for (subject, words) in [(CLOSED_FORMS, least), (WITH_CHAINS, memory.len())] {
        let mut queues: [Queue; 3] = queues;
        let mut flows: [FlowEntry<PoissonFlow>; 4] = [FlowEntry::EMPTY; 4];
        let mut network: NetworkController<'_> = NetworkController::new(
            &mut queues,
            &routes,
            &targets,
            &mut flows,
            &mut memory[..words],
        )?;
        for (id, rate) in (1..).zip(RATES) {
            network.begin(id, PoissonFlow::new(0, rate)?)?;
            log(&Event::stepped(subject, id, |budget: Budget| network.step(budget)));
        }
    }
    Ok(())
}
