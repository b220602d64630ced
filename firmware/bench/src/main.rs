//! Runs jobs of the library, and prints a line of figures for each. `firmware/run bench` reads them.
//!
//! The command line may hold names of jobs, the word `long`, `--budget=UNITS` for each step, and
//! last the word `slots` with the bytes in each slot of a trace.

#![no_std]
#![no_main]

mod check;
mod inputs;
mod jobs;
mod machine;
mod probe;
mod truth;

use core::str::SplitAsciiWhitespace;

use cortex_m_rt::entry;
use cortex_m_semihosting::hprintln;
use qbound::{Budget, Word, words};

use check::Failure;
use probe::{Figures, Probe};

const MEMORY_WORDS: usize = words(2 << 20);
const COMMAND_BYTES: usize = 64 << 10;

/// Jobs that would run for minutes are stopped here, unless the command line says `long`.
const MOST_INSTRUCTIONS: u64 = 50_000_000;

#[entry]
fn main() -> ! {
    static mut MEMORY: [Word; MEMORY_WORDS] = [0; MEMORY_WORDS];
    static mut COMMAND: [u8; COMMAND_BYTES] = [0; COMMAND_BYTES];

    let command: &'static str = machine::command_line(COMMAND);
    let (options, trace): (&str, &'static str) =
        command.rsplit_once("slots").unwrap_or((command, ""));
    let arguments = || -> SplitAsciiWhitespace<'_> { options.split_ascii_whitespace() };
    let is_named = |name: &str| -> bool { arguments().any(|word: &str| word == name) };
    let runs_all: bool = !jobs::ALL.iter().any(|job: &jobs::Job| is_named(job.name));
    let limit: u64 = if is_named("long") { 40 * MOST_INSTRUCTIONS } else { MOST_INSTRUCTIONS };
    let budget: Budget = arguments()
        .find_map(|word: &str| word.strip_prefix("--budget=")?.parse().ok())
        .map_or(Budget::SMALLEST, Budget::new);

    let mut probe: Probe = Probe::new(MEMORY, trace, limit, budget);
    let mut all_are_right: bool = true;
    for job in jobs::ALL.iter().filter(|job: &&jobs::Job| runs_all || is_named(job.name)) {
        let outcome: Result<(), Failure> = (job.run)(&mut probe);
        let Figures { calls, instructions, longest, stack, workspace, state, was_stopped }: Figures =
            probe.take_figures();
        if matches!(outcome, Err(Failure::NoTrace)) {
            hprintln!("skipped {}", job.name);
            continue;
        }
        let end: &str = if was_stopped { "stopped" } else { "ended" };
        hprintln!(
            "job {} {} {} {} {} {} {} {}",
            job.name,
            calls,
            instructions,
            longest,
            stack,
            workspace,
            state,
            end
        );
        if let Err(failure) = outcome {
            hprintln!("wrong {}: {}", job.name, failure);
            all_are_right = false;
        }
    }
    qbound_board::exit(all_are_right)
}
