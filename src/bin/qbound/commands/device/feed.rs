//! Sending slots and gaps.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use qbound::wire::{Failure, Standing};
use serde_json::json;

use super::Answer;
use super::line::Device;
use crate::traffic::{ReadOptions, Trace};
use crate::units::show_count;
use crate::{output, pace};

/// The slots between looks at Ctrl-C.
const BATCH: usize = 64;

#[derive(Debug, Args)]
pub struct Arguments {
    // Reading a trace has a `--unit` of its own.
    #[arg(value_name = "UNIT")]
    number: u8,
    /// A trace, as for `qbound trace`, or - for standard input
    file: PathBuf,
    /// The number of its first slot. Slots that the unit has are passed over, and any that are
    /// skipped are a gap [default: the next, or after a restore the one after a gap]
    #[arg(long, value_name = "N")]
    first: Option<u64>,
    #[command(flatten)]
    read: ReadOptions,
}

pub fn report(device: &mut Device, arguments: &Arguments) -> Result<Answer> {
    let unit: u8 = arguments.number;
    let slots: Vec<u64> = read(arguments)?;
    let before: Standing = device.query(unit)?;
    let expected: u64 = before.next_slot();
    let first: u64 = arguments.first.unwrap_or(expected.saturating_add(before.is_paused().into()));
    first.checked_add(slots.len() as u64).context("--first is too large")?;
    if arguments.first.is_none() && before.is_paused() {
        output::warn(format_args!(
            "the time since the unit's state was saved counts as a gap; if the trace carries on \
             from the very next slot, restore again and report with --first {expected}"
        ));
    }

    let known: usize = expected.saturating_sub(first).min(slots.len() as u64) as usize;
    let advice: String = format!("the report is not complete; repeat it with --first {first}");
    let mut next: u64 = expected;
    for (index, batch) in slots[known..].chunks(BATCH).enumerate() {
        let sent: usize = known + index * BATCH;

        ensure!(!pace::is_interrupted(), "{advice}");
        pace::progress(|| format!("sent {sent} of {} slots", slots.len()));
        next = match device.report(unit, first + sent as u64, batch) {
            Err(refusal @ Failure::Fault(_)) => return Err(refusal.into()),
            reply => reply.with_context(|| advice.clone())?,
        };
    }
    let (new, gap): (u64, u64) = ((slots.len() - known) as u64, first.saturating_sub(expected));
    let mut text: String = format!("sent {} slots", show_count(new));
    if gap > 0 {
        text += " after a gap";
    }
    if known > 0 {
        text += &format!(", and passed over {} that the unit had", show_count(known as u64));
    }
    Ok(Answer::new(
        format!("{text}; the next is slot {next}"),
        json!({"sent": new, "passed_over": known, "gap": gap > 0, "next_slot": next}),
    ))
}

/// Whole bytes a slot, with no hole hidden among them.
fn read(arguments: &Arguments) -> Result<Vec<u64>> {
    let trace: Trace = Trace::read(&arguments.file, &arguments.read)?;
    ensure!(!trace.is_partial, "interrupted; nothing was sent");
    ensure!(
        trace.skipped == 0,
        "the trace has gaps, which a device must be told of; report its parts one by one, with \
         `gap` between them"
    );
    if trace.slots.iter().any(|amount: &u64| !amount.is_multiple_of(trace.per_byte)) {
        output::warn("a device counts whole bytes, so each slot is rounded up");
    }
    Ok(trace.slots.iter().map(|amount: &u64| amount.div_ceil(trace.per_byte)).collect())
}

pub fn gap(device: &mut Device, unit: u8, slots: u64) -> Result<Answer> {
    let first: u64 =
        device.query(unit)?.next_slot().checked_add(slots).context("--slots is too large")?;
    let next: u64 = device.report(unit, first, &[])?;
    Ok(Answer::new(format!("noted a gap; the next is slot {next}"), json!({"next_slot": next})))
}
