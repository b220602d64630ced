//! Admission of Poisson flows to a network of queues.

use core::ffi::c_void;

use qbound::admission::{FlowEntry, NetworkController, PoissonFlow, Target};
use qbound::{Budget, Error, ErrorKind, Word};

use crate::answer::qbound_decision;
use crate::boundary::{self, Call, Memory, Needs, Object, Output, run};
use crate::model::{Model, qbound_model, qbound_target};
use crate::status::qbound_status::QBOUND_RUNNING;
use crate::status::{Name, qbound_error, qbound_spare, qbound_status};

/// Packets that enter one queue as a Poisson stream, and then follow the network's routes.
#[repr(C)]
pub struct qbound_network_flow {
    /// A number of the caller's choice.
    pub id: u32,
    pub queue: u32,
    /// Packets a second.
    pub rate: f64,
}

/// What a qbound_network guards.
#[repr(C)]
pub struct qbound_network_config {
    /// Its arrivals are the traffic that is there without any flow.
    pub model: qbound_model,
    pub targets: *const qbound_target,
    pub target_count: usize,
    /// The size of the table of flows.
    pub max_flows: usize,
    /// Bytes to solve in. More decide more requests; 0 gives just enough for the closed forms.
    pub workspace: usize,
    pub spare: qbound_spare,
}

/// A controller that admits Poisson flows to a network while every target is proven met.
pub struct qbound_network {
    pub(crate) controller: &'static mut NetworkController<'static>,
    targets: &'static [Target],
}

pub(crate) const NO_REQUEST: Error = Error::new(ErrorKind::Unknown, &"request");

impl Object for qbound_network {
    const KIND: [u8; 4] = *b"qbNW";
    const NAME: Name = &"network";
    type Config = qbound_network_config;

    fn needs(config: &Self::Config, call: &Call) -> Result<Needs, Error> {
        config.spare.check()?;
        Ok(config
            .model
            .needs(call)?
            .and::<Target>(call.list(config.targets, config.target_count, &"targets")?.len())
            .and::<FlowEntry<PoissonFlow>>(config.max_flows)
            .and::<Word>(config.model.workspace_words(config.workspace))
            .and_result::<NetworkController<'_>>())
    }

    fn build(config: &Self::Config, call: &Call, memory: &mut Memory) -> Result<Self, Error> {
        let Model { queues, routes, paths }: Model = config.model.copy(call, memory)?;
        let targets: &[Target] =
            paths.targets(call.list(config.targets, config.target_count, &"targets")?, memory)?;
        let flows: &mut [FlowEntry<PoissonFlow>] =
            memory.filled(config.max_flows, FlowEntry::EMPTY)?;
        let workspace: &mut [Word] =
            memory.words(config.model.workspace_words(config.workspace))?;
        Ok(Self {
            controller: memory
                .try_place(|| NetworkController::new(queues, routes, targets, flows, workspace))?,
            targets,
        })
    }
}

/// The memory that qbound_network_init needs.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_network_bytes(
    config: *const qbound_network_config,
    bytes: *mut usize,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::bytes_for::<qbound_network>(config, bytes, error)
}

/// Makes a controller with no flows.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_network_init(
    network: *mut *mut qbound_network,
    memory: *mut c_void,
    size: usize,
    config: *const qbound_network_config,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::init(network, memory, size, config, error)
}

/// Opens a request, for qbound_network_step to settle. One may be open at a time.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_network_begin(
    network: *mut qbound_network,
    flow: *const qbound_network_flow,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let network: &mut qbound_network = call.object_mut(network)?;
        let flow: &qbound_network_flow = call.input(flow, &"flow")?;
        network.controller.begin(flow.id, PoissonFlow::new(flow.queue as usize, flow.rate)?)
    })
}

/// Works on the open request for about `budget`.
/// Returns QBOUND_RUNNING, or QBOUND_OK with the decision.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_network_step(
    network: *mut qbound_network,
    budget: u64,
    decision: *mut qbound_decision,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let network: &mut qbound_network = call.object_mut(network)?;
        let decision: Output<'_, qbound_decision> = call.output(decision, &"decision")?;
        network.controller.pending().ok_or(NO_REQUEST)?;
        match &network.controller.step(Budget::new(budget)) {
            Some(settled) => decision.tell(settled, network.targets),
            None => call.succeed(QBOUND_RUNNING),
        }
    })
}

/// Refuses the open request as undecided, with what was proven so far.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_network_give_up(
    network: *mut qbound_network,
    decision: *mut qbound_decision,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let network: &mut qbound_network = call.object_mut(network)?;
        let decision: Output<'_, qbound_decision> = call.output(decision, &"decision")?;
        decision.tell(network.controller.give_up().as_ref().ok_or(NO_REQUEST)?, network.targets)
    })
}

/// Ends a flow. An open request starts again without it.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_network_release(
    network: *mut qbound_network,
    id: u32,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| call.object_mut(network)?.controller.release(id).map(drop))
}

/// Counts the admitted flows, and lists as many as `capacity` allows, oldest first.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_network_flows(
    network: *const qbound_network,
    flows: *mut qbound_network_flow,
    capacity: usize,
    count: *mut usize,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let controller: &NetworkController<'_> = call.object(network)?.controller;
        let convert = |(id, flow): (u32, PoissonFlow)| -> qbound_network_flow {
            qbound_network_flow { id, queue: flow.queue() as u32, rate: flow.rate() }
        };
        call.reply_list(controller.flows().map(convert), flows, capacity, &"flows", count)
    })
}
