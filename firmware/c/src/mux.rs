//! Admission of flows that are described by histograms.

use core::ffi::c_void;

use qbound::admission::{Census, FlowEntry, HistogramController, HistogramFlow};
use qbound::link::Link;
use qbound::{Budget, Error, ErrorKind, Word};

use crate::answer::qbound_decision;
use crate::boundary::{self, Call, Memory, Needs, Object, Output, run};
use crate::load::workspace_words;
use crate::poisson::NO_REQUEST;
use crate::status::qbound_status::QBOUND_RUNNING;
use crate::status::{Name, in_place, qbound_error, qbound_spare, qbound_status};

/// A flag of qbound_mux_config: go on admitting after the slots were shown not to be independent.
/// The true loss may then be far above the target.
pub const QBOUND_INSIST: u32 = 4;

/// A flow whose bytes in each slot are drawn independently from a list of up to 16 values.
#[repr(C)]
pub struct qbound_mux_flow {
    /// A number of the caller's choice.
    pub id: u32,
    /// In increasing order. Each comes with a probability in proportion to its weight.
    pub values: *const f64,
    pub weights: *const f64,
    pub value_count: usize,
}

/// What a qbound_mux guards.
#[repr(C)]
pub struct qbound_mux_config {
    /// Bytes that the link sends in a slot.
    pub service: f64,
    /// Bytes that the link can carry into the next slot.
    pub buffer: f64,
    /// The greatest share of bytes that may be lost.
    pub max_loss: f64,
    /// Slots in a window of observation. With 0, the link carries the flows and nothing else.
    pub window: u32,
    /// 0 or QBOUND_INSIST.
    pub flags: u32,
    /// The size of the table of flows.
    pub max_flows: usize,
    /// Bytes to solve in. More decide more requests; 0 gives 8 KiB.
    pub workspace: usize,
    pub spare: qbound_spare,
}

/// A controller that admits flows to a link with the gain of statistical multiplexing. It assumes
/// QBOUND_INDEPENDENT_SLOTS, and refuses all flows once the observed slots disprove that.
pub struct qbound_mux(&'static mut HistogramController<'static>);

impl Object for qbound_mux {
    const KIND: [u8; 4] = *b"qbMX";
    const NAME: Name = &"mux";
    type Config = qbound_mux_config;

    fn needs(config: &Self::Config, _: &Call) -> Result<Needs, Error> {
        config.spare.check()?;
        Ok(Needs::NOTHING
            .and::<Census>(1)
            .and::<FlowEntry<HistogramFlow>>(config.max_flows)
            .and::<Word>(workspace_words(config.workspace))
            .and_result::<HistogramController<'_>>())
    }

    fn build(config: &Self::Config, _: &Call, memory: &mut Memory) -> Result<Self, Error> {
        if config.flags & !QBOUND_INSIST != 0 {
            return Err(Error::new(ErrorKind::OutOfRange, &"flags"));
        }
        let link: Link = Link::new(config.service, config.buffer)?;
        let census: &mut Census = memory.census(config.window)?;
        let flows: &mut [FlowEntry<HistogramFlow>] =
            memory.filled(config.max_flows, FlowEntry::EMPTY)?;
        let workspace: &mut [Word] = memory.words(workspace_words(config.workspace))?;
        let controller: &mut HistogramController<'_> = memory.try_place(|| {
            HistogramController::new(link, config.max_loss, census, flows, workspace)
        })?;
        controller.insist_on_independence(config.flags == QBOUND_INSIST);
        Ok(Self(controller))
    }
}

/// The memory that qbound_mux_init needs.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_mux_bytes(
    config: *const qbound_mux_config,
    bytes: *mut usize,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::bytes_for::<qbound_mux>(config, bytes, error)
}

/// Makes a controller with no flows. It admits none until it has observed a whole window.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_mux_init(
    mux: *mut *mut qbound_mux,
    memory: *mut c_void,
    size: usize,
    config: *const qbound_mux_config,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::init(mux, memory, size, config, error)
}

/// Adds the bytes offered in one slot, those of admitted flows and those dropped included.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_mux_observe(
    mux: *mut qbound_mux,
    bytes: u64,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| call.object_mut(mux)?.0.observe(bytes))
}

/// Notes slots that could not be measured. Flows stay, but none is admitted for a whole window.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_mux_observe_gap(
    mux: *mut qbound_mux,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        call.object_mut(mux)?.0.observe_gap();
        Ok(())
    })
}

/// Opens a request, for qbound_mux_step to settle. One may be open at a time, and slots may be
/// observed between its steps.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_mux_begin(
    mux: *mut qbound_mux,
    flow: *const qbound_mux_flow,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let mux: &mut HistogramController<'_> = call.object_mut(mux)?.0;
        let flow: &qbound_mux_flow = call.input(flow, &"flow")?;
        let values: &[f64] = call.list(flow.values, flow.value_count, &"values")?;
        let weights: &[f64] = call.list(flow.weights, flow.value_count, &"weights")?;
        mux.begin(flow.id, in_place(&HistogramFlow::new(values, weights))?)
    })
}

/// Works on the open request for about `budget`.
/// Returns QBOUND_RUNNING, or QBOUND_OK with the decision.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_mux_step(
    mux: *mut qbound_mux,
    budget: u64,
    decision: *mut qbound_decision,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let mux: &mut HistogramController<'_> = call.object_mut(mux)?.0;
        let decision: Output<'_, qbound_decision> = call.output(decision, &"decision")?;
        mux.pending().ok_or(NO_REQUEST)?;
        match &mux.step(Budget::new(budget)) {
            Some(settled) => decision.tell(settled, &[]),
            None => call.succeed(QBOUND_RUNNING),
        }
    })
}

/// Refuses the open request as undecided, with what was proven so far.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_mux_give_up(
    mux: *mut qbound_mux,
    decision: *mut qbound_decision,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let mux: &mut HistogramController<'_> = call.object_mut(mux)?.0;
        let decision: Output<'_, qbound_decision> = call.output(decision, &"decision")?;
        decision.tell(mux.give_up().as_ref().ok_or(NO_REQUEST)?, &[])
    })
}

/// Ends a flow. An open request starts again without it.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_mux_release(
    mux: *mut qbound_mux,
    id: u32,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| call.object_mut(mux)?.0.release(id).map(drop))
}

/// Counts the admitted flows, and lists the numbers of as many as `capacity` allows, oldest first.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_mux_flows(
    mux: *const qbound_mux,
    ids: *mut u32,
    capacity: usize,
    count: *mut usize,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let mux: &HistogramController<'_> = call.object(mux)?.0;
        let number = |(id, _): (u32, HistogramFlow)| -> u32 { id };
        call.reply_list(mux.flows().map(number), ids, capacity, &"ids", count)
    })
}
