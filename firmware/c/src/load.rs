//! Bounds on a slotted link, and its sizing, from the distribution of its traffic.

use core::ffi::c_void;
use core::mem::MaybeUninit;

use qbound::admission::sizing::{self, Dial, LinkSizing, Outcome};
use qbound::link::{Independent, Link};
use qbound::queue::Measure;
use qbound::traffic::Distribution;
use qbound::{Budget, Error, Goal, Word, words};

use crate::answer::{qbound_bound, qbound_goal, qbound_measure};
use crate::boundary::{self, Call, Memory, Needs, Object, Output, run};
use crate::histogram::qbound_load;
use crate::sizing::{qbound_dial, qbound_outcome};
use crate::status::qbound_status::QBOUND_RUNNING;
use crate::status::{Name, in_place, qbound_error, qbound_spare, qbound_status};

/// The words in a link solver's workspace of `bytes`. Zero asks for the default.
pub(crate) const fn workspace_words(bytes: usize) -> usize {
    const DEFAULT_BYTES: usize = 8192;
    words(if bytes == 0 { DEFAULT_BYTES } else { bytes })
}

/// Bounds the loss whatever the order of the slots and their correlation, in one pass.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_any_order_loss(
    load: *const qbound_load,
    bound: *mut qbound_bound,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let bound: Output<'_, qbound_bound> = call.output(bound, &"bound")?;
        let load: &qbound_load = call.input(load, &"load")?;
        bound.reply(load.link()?.any_order_loss(in_place(&load.borrow(call))?))
    })
}

/// Sizes a link for slots in any order. No buffer helps against the worst one.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_any_order_size(
    load: *const qbound_load,
    max_loss: f64,
    dial: *const qbound_dial,
    outcome: *mut qbound_outcome,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let outcome: Output<'_, qbound_outcome> = call.output(outcome, &"outcome")?;
        let load: &qbound_load = call.input(load, &"load")?;
        let dial: Dial = qbound_dial::given(dial, call)?;
        let traffic: Result<Distribution<'_>, Error> = load.borrow(call);
        let ended: Result<Outcome, Error> =
            sizing::any_order(load.link()?, in_place(&traffic)?, max_loss, dial);
        outcome.tell(in_place(&ended)?, &[])
    })
}

/// What a qbound_independent works on.
#[repr(C)]
pub struct qbound_independent_config {
    pub load: qbound_load,
    pub measure: MaybeUninit<qbound_measure>,
    pub goal: qbound_goal,
    /// Bytes to solve in. More give tighter bounds; 0 gives 8 KiB.
    pub workspace: usize,
    pub spare: qbound_spare,
}

/// A job that bounds a link whose slots are independent. Real traffic seldom is, and can lose
/// orders of magnitude more: prefer a meter where the slots can be observed.
pub struct qbound_independent(&'static mut Independent<'static>);

impl Object for qbound_independent {
    const KIND: [u8; 4] = *b"qbIN";
    const NAME: Name = &"job";
    type Config = qbound_independent_config;

    fn needs(config: &Self::Config, call: &Call) -> Result<Needs, Error> {
        config.spare.check()?;
        Ok(config
            .load
            .needs(call)?
            .and::<Word>(workspace_words(config.workspace))
            .and::<Independent<'_>>(1))
    }

    fn build(config: &Self::Config, call: &Call, memory: &mut Memory) -> Result<Self, Error> {
        let measure: Measure = qbound_measure::single(config.measure)?;
        let goal: Goal = config.goal.checked()?;
        let link: Link = config.load.link()?;
        let traffic: &Distribution<'_> = config.load.copy(call, memory)?;
        let workspace: &mut [Word] = memory.words(workspace_words(config.workspace))?;
        memory.place(|| Independent::new(link, traffic, measure, goal, workspace)).map(Self)
    }
}

/// The memory that qbound_independent_init needs.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_independent_bytes(
    config: *const qbound_independent_config,
    bytes: *mut usize,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::bytes_for::<qbound_independent>(config, bytes, error)
}

/// Starts to bound a link. No solving is done before the first step.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_independent_init(
    job: *mut *mut qbound_independent,
    memory: *mut c_void,
    size: usize,
    config: *const qbound_independent_config,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::init(job, memory, size, config, error)
}

/// Works for about `budget`, and gives the bound so far, which is valid and only narrows.
/// Returns QBOUND_RUNNING, QBOUND_OK once the goal is reached, or QBOUND_EXHAUSTED.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_independent_step(
    job: *mut qbound_independent,
    budget: u64,
    bound: *mut qbound_bound,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let job: &mut Independent<'_> = call.object_mut(job)?.0;
        let bound: Output<'_, qbound_bound> = call.output(bound, &"bound")?;
        let status: qbound_status = job.step(Budget::new(budget)).into();
        bound.write(job.bound().into());
        call.succeed(status)
    })
}

/// Turns to another measure or goal, and keeps all that was proven.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_independent_ask(
    job: *mut qbound_independent,
    measure: MaybeUninit<qbound_measure>,
    goal: *const qbound_goal,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let job: &mut Independent<'_> = call.object_mut(job)?.0;
        job.ask(qbound_measure::single(measure)?, call.input(goal, &"goal")?.checked()?);
        Ok(())
    })
}

/// Bounds the least backlog, in bytes, that at least the share `probability` of slots stay within.
/// It is tight once the job has been asked about QBOUND_LENGTH.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_independent_quantile(
    job: *const qbound_independent,
    probability: f64,
    bound: *mut qbound_bound,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let job: &Independent<'_> = call.object(job)?.0;
        call.output(bound, &"bound")?.reply(job.backlog_quantile(probability)?)
    })
}

/// What a qbound_independent_sizing works on.
#[repr(C)]
pub struct qbound_independent_sizing_config {
    pub load: qbound_load,
    /// The greatest share of bytes that may be lost.
    pub max_loss: f64,
    pub dial: qbound_dial,
    /// Bytes to solve in. More give a tighter answer; 0 gives 8 KiB.
    pub workspace: usize,
    pub spare: qbound_spare,
}

/// A job that sizes a link whose slots are independent.
pub struct qbound_independent_sizing(&'static mut LinkSizing<'static>);

impl Object for qbound_independent_sizing {
    const KIND: [u8; 4] = *b"qbIS";
    const NAME: Name = &"job";
    type Config = qbound_independent_sizing_config;

    fn needs(config: &Self::Config, call: &Call) -> Result<Needs, Error> {
        config.spare.check()?;
        Ok(config
            .load
            .needs(call)?
            .and::<Word>(workspace_words(config.workspace))
            .and_result::<LinkSizing<'_>>())
    }

    fn build(config: &Self::Config, call: &Call, memory: &mut Memory) -> Result<Self, Error> {
        let dial: Dial = config.dial.checked()?;
        let link: Link = config.load.link()?;
        let traffic: &Distribution<'_> = config.load.copy(call, memory)?;
        let workspace: &mut [Word] = memory.words(workspace_words(config.workspace))?;
        memory
            .try_place(|| LinkSizing::new(link, traffic, config.max_loss, dial, workspace))
            .map(Self)
    }
}

/// The memory that qbound_independent_sizing_init needs.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_independent_sizing_bytes(
    config: *const qbound_independent_sizing_config,
    bytes: *mut usize,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::bytes_for::<qbound_independent_sizing>(config, bytes, error)
}

/// Starts to size a link. No solving is done before the first step.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_independent_sizing_init(
    job: *mut *mut qbound_independent_sizing,
    memory: *mut c_void,
    size: usize,
    config: *const qbound_independent_sizing_config,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::init(job, memory, size, config, error)
}

/// Works for about `budget`. Returns QBOUND_RUNNING, or QBOUND_OK with the outcome.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_independent_sizing_step(
    job: *mut qbound_independent_sizing,
    budget: u64,
    outcome: *mut qbound_outcome,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let job: &mut LinkSizing<'_> = call.object_mut(job)?.0;
        let outcome: Output<'_, qbound_outcome> = call.output(outcome, &"outcome")?;
        match &job.step(Budget::new(budget)) {
            Some(ended) => outcome.tell(ended, &[]),
            None => call.succeed(QBOUND_RUNNING),
        }
    })
}
