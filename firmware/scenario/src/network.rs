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

/// Packets a second. They lead up to a total that the closed forms cannot decide.
const RATES: [f64; 4] = [40.0, 25.0, 5.0, 25.0];
const MAX_LOSS: f64 = 2e-3;

#[inline(never)]
pub(crate) fn run(memory: &mut [Word], log: &mut dyn FnMut(&Event)) -> Result<(), Error> {
    // The feedback network of Castel-Taleb, Mokdad and Pekergin's bounding aggregations.
    let queues: [Queue; 4] = [Queue::new(0.0, 100.0, 20)?; 4];
    let routes: [Route; 5] = [
        Route::new(0, 1, 0.5)?,
        Route::new(0, 2, 0.5)?,
        Route::new(1, 3, 1.0)?,
        Route::new(2, 0, 0.3)?,
        Route::new(2, 3, 0.7)?,
    ];
    let targets: [Target; 2] = [Target::loss(3, MAX_LOSS)?, Target::path_delay(&[0, 1, 3], 0.5)?];
    let least: usize = Network::new(&queues, &routes)?.scratch_words();

    for (subject, words) in [(CLOSED_FORMS, least), (WITH_CHAINS, memory.len())] {
        let mut queues: [Queue; 4] = queues;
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
