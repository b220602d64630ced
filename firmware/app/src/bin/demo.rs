//! Runs the scenario and logs each answer, for `firmware/run` to compare with the host's.

#![no_std]
#![no_main]

use cortex_m_rt::entry;
use qbound::{Bound, Error};
use qbound_scenario::{Event, SEED};

#[entry]
fn main() -> ! {
    let outcome: Result<(), Error> = qbound_scenario::run(SEED, &mut log);
    if let Err(error) = outcome {
        defmt::error!("{}", error);
    }
    qbound_board::exit(outcome.is_ok())
}

fn log(event: &Event) {
    let bound: Bound = event.finding.bound();
    defmt::info!(
        "{=str} {=u32}: {=str}, {} under {} in {=u32} steps [{=f64}, {=f64}]",
        event.subject,
        event.number,
        event.result,
        event.finding.verdict(),
        bound.assumption(),
        event.steps,
        bound.lo(),
        bound.hi(),
    );
}
