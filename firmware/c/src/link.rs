//! Admission of token-bucket flows to a metered link.

use core::ffi::c_void;

use qbound::admission::{FlowEntry, LinkController, TokenBucket};
use qbound::traffic::Meter;
use qbound::{Error, ErrorKind};

use crate::answer::{qbound_bound, qbound_decision, qbound_finding};
use crate::boundary::{self, Call, Memory, Needs, Object, Output, run};
use crate::meter::qbound_meter_config;
use crate::status::{Name, in_place, qbound_error, qbound_spare, qbound_status};

/// A flag of qbound_link_flow: set the whole bucket aside for as long as the flow lasts, even once
/// its traffic is being measured. It suits a flow that may idle for a window and then wake.
pub const QBOUND_RESERVED: u32 = 1;

/// A policed flow: in any n slots it sends at most rate * n + burst bytes.
#[repr(C)]
pub struct qbound_link_flow {
    /// A number of the caller's choice.
    pub id: u32,
    /// Bytes a slot, rounded up.
    pub rate: u32,
    /// Bytes.
    pub burst: u32,
    /// 0 or QBOUND_RESERVED.
    pub flags: u32,
}

impl qbound_link_flow {
    fn new((id, bucket): (u32, TokenBucket)) -> Self {
        let flags: u32 = if bucket.is_reserved() { QBOUND_RESERVED } else { 0 };
        Self { id, rate: bucket.rate(), burst: bucket.burst(), flags }
    }

    fn bucket(&self) -> Result<TokenBucket, Error> {
        let bucket: TokenBucket = TokenBucket::new(self.rate, self.burst);
        match self.flags {
            0 => Ok(bucket),
            QBOUND_RESERVED => Ok(bucket.reserved()),
            _ => Err(Error::new(ErrorKind::OutOfRange, &"flags")),
        }
    }
}

/// What a qbound_link guards.
#[repr(C)]
pub struct qbound_link_config {
    pub meter: qbound_meter_config,
    /// The greatest share of bytes that may be lost.
    pub max_loss: f64,
    /// The size of the table of flows.
    pub max_flows: usize,
    pub spare: qbound_spare,
}

/// A controller that admits policed flows to a link while its measured traffic leaves room for
/// them. It assumes QBOUND_MEASURED_WINDOW, and none of its calls is long.
pub struct qbound_link(pub(crate) LinkController<'static>);

impl Object for qbound_link {
    const KIND: [u8; 4] = *b"qbLK";
    const NAME: Name = &"link";
    type Config = qbound_link_config;

    fn needs(config: &Self::Config, call: &Call) -> Result<Needs, Error> {
        config.spare.check()?;
        Ok(config.meter.needs(call)?.and::<FlowEntry<TokenBucket>>(config.max_flows))
    }

    fn build(config: &Self::Config, call: &Call, memory: &mut Memory) -> Result<Self, Error> {
        let meter: Meter<'_> = config.meter.build(call, memory)?;
        let flows: &mut [FlowEntry<TokenBucket>] =
            memory.filled(config.max_flows, FlowEntry::EMPTY)?;
        Ok(Self(LinkController::new(meter, config.max_loss, flows)?))
    }
}

/// The memory that qbound_link_init needs.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_link_bytes(
    config: *const qbound_link_config,
    bytes: *mut usize,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::bytes_for::<qbound_link>(config, bytes, error)
}

/// Makes a controller with no flows. It admits none until it has observed a whole window.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_link_init(
    link: *mut *mut qbound_link,
    memory: *mut c_void,
    size: usize,
    config: *const qbound_link_config,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::init(link, memory, size, config, error)
}

/// Adds the bytes offered in one slot, those of admitted flows and those dropped included.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_link_observe(
    link: *mut qbound_link,
    bytes: u64,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| call.object_mut(link)?.0.observe(bytes))
}

/// Notes slots that could not be measured. Flows stay, but none is admitted for a whole window.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_link_observe_gap(
    link: *mut qbound_link,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        call.object_mut(link)?.0.observe_gap();
        Ok(())
    })
}

/// Admits `flow` if the loss is then proven within max_loss.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_link_request(
    link: *mut qbound_link,
    flow: *const qbound_link_flow,
    decision: *mut qbound_decision,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let link: &mut LinkController<'_> = &mut call.object_mut(link)?.0;
        let decision: Output<'_, qbound_decision> = call.output(decision, &"decision")?;
        let flow: &qbound_link_flow = call.input(flow, &"flow")?;
        decision.tell(in_place(&link.request(flow.id, flow.bucket()?))?, &[])
    })
}

/// Ends a flow. What it sent stays in the window until that moves on.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_link_release(
    link: *mut qbound_link,
    id: u32,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| call.object_mut(link)?.0.release(id).map(drop))
}

/// How the link stands with the flows that it has. Drive an alarm from the verdict.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_link_finding(
    link: *const qbound_link,
    finding: *mut qbound_finding,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let link: &LinkController<'_> = &call.object(link)?.0;
        call.output(finding, &"finding")?.reply(qbound_finding::new(&link.status(), &[]))
    })
}

/// As qbound_meter_loss, from the controller's own meter.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_link_loss(
    link: *const qbound_link,
    service: u32,
    buffer: u32,
    bound: *mut qbound_bound,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let meter: &Meter<'_> = call.object(link)?.0.meter();
        call.output(bound, &"bound")?.reply(meter.loss(service, buffer))
    })
}

/// Counts the admitted flows, and lists as many as `capacity` allows, oldest first.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_link_flows(
    link: *const qbound_link,
    flows: *mut qbound_link_flow,
    capacity: usize,
    count: *mut usize,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let link: &LinkController<'_> = &call.object(link)?.0;
        call.reply_list(link.flows().map(qbound_link_flow::new), flows, capacity, &"flows", count)
    })
}
