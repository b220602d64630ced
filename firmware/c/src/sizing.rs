//! The smallest buffer, the smallest service rate, or the most extra traffic.

use core::ffi::c_void;
use core::mem::MaybeUninit;

use qbound::admission::sizing::{self, Dial, NetworkSizing, Outcome};
use qbound::admission::{LinkController, Target};
use qbound::network::Network;
use qbound::queue::Queue;
use qbound::traffic::Meter;
use qbound::{Budget, Error, ErrorKind, Word, words};

use self::qbound_quantity::*;
use crate::answer::{qbound_finding, qbound_verdict};
use crate::boundary::{self, Call, Choice, Memory, Needs, Object, Output, Room, run};
use crate::link::qbound_link;
use crate::meter::qbound_meter;
use crate::model::{Paths, qbound_model, qbound_target};
use crate::queue::qbound_queue;
use crate::status::qbound_status::QBOUND_RUNNING;
use crate::status::{Name, Reply, in_place, qbound_error, qbound_spare, qbound_status};

/// What a sizing looks for.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum qbound_quantity {
    /// The smallest buffer.
    QBOUND_BUFFER = 1,
    /// The smallest service rate.
    QBOUND_SERVICE = 2,
    /// The most extra traffic: a Poisson stream into a queue, or bytes in each slot of a link.
    QBOUND_EXTRA = 3,
}

impl Choice for qbound_quantity {
    const ALL: &[Self] = &[QBOUND_BUFFER, QBOUND_SERVICE, QBOUND_EXTRA];
}

/// The values that a sizing may try: the multiples of `step` up to `most`, in the model's units.
/// Queue buffers and meters need a whole step.
#[repr(C)]
pub struct qbound_dial {
    pub quantity: MaybeUninit<qbound_quantity>,
    pub step: f64,
    pub most: f64,
}

impl qbound_dial {
    #[inline(always)]
    pub(crate) fn given(dial: *const Self, call: &Call) -> Result<Dial, Error> {
        in_place(&call.input(dial, &"dial")?.checked()).copied()
    }

    pub(crate) fn checked(&self) -> Result<Dial, Error> {
        match qbound_quantity::checked(self.quantity, &"quantity")? {
            QBOUND_BUFFER => Dial::buffer(self.step, self.most),
            QBOUND_SERVICE => Dial::service(self.step, self.most),
            QBOUND_EXTRA => Dial::extra(self.step, self.most),
        }
    }
}

/// How a sizing ended.
#[repr(C)]
pub struct qbound_outcome {
    /// QBOUND_MET: `value` meets every target, and the next step beyond it could not be certified.
    /// QBOUND_VIOLATED: it is proven that no value of the dial meets them all.
    /// QBOUND_UNDECIDED: no value was certified, though one may exist.
    pub verdict: qbound_verdict,
    /// NaN unless the verdict is QBOUND_MET.
    pub value: f64,
    /// The target and the bound that settled the matter.
    pub finding: qbound_finding,
}

impl Output<'_, qbound_outcome> {
    #[inline(never)]
    pub(crate) fn tell(self, outcome: &Outcome, targets: &[Target]) -> Reply {
        self.reply(qbound_outcome {
            verdict: match outcome {
                Outcome::Found { .. } => qbound_verdict::QBOUND_MET,
                Outcome::Impossible(_) => qbound_verdict::QBOUND_VIOLATED,
                Outcome::Unproven(_) => qbound_verdict::QBOUND_UNDECIDED,
            },
            value: outcome.value().unwrap_or(f64::NAN),
            finding: qbound_finding::new(&outcome.finding(), targets),
        })
    }
}

/// Sizes a queue that stands alone, for one to three targets with index 0.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_queue_size(
    queue: *const qbound_queue,
    targets: *const qbound_target,
    target_count: usize,
    dial: *const qbound_dial,
    outcome: *mut qbound_outcome,
    error: *mut qbound_error,
) -> qbound_status {
    /// One for each measure that can have a target.
    const MOST_TARGETS: usize = 3;
    const WORDS: usize = words(MOST_TARGETS * size_of::<Target>());
    run(error, |call: &Call| {
        let outcome: Output<'_, qbound_outcome> = call.output(outcome, &"outcome")?;
        let queue: Queue = call.input(queue, &"queue")?.checked()?;
        let dial: Dial = qbound_dial::given(dial, call)?;
        if target_count > MOST_TARGETS {
            return Err(Error::new(ErrorKind::TooLarge, &"targets"));
        }
        let targets: &[qbound_target] = call.list(targets, target_count, &"targets")?;
        let mut room: [MaybeUninit<Word>; WORDS] = [MaybeUninit::uninit(); WORDS];
        let copies: &[Target] = Paths::NONE.targets(targets, &mut Room::new(&mut room))?;
        outcome.tell(in_place(&sizing::queue(queue, copies, dial))?, copies)
    })
}

/// Sizes a meter's link for its window. A meter knows little of links larger than its own.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_meter_size(
    meter: *const qbound_meter,
    max_loss: f64,
    dial: *const qbound_dial,
    outcome: *mut qbound_outcome,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let meter: &Meter<'_> = &call.object(meter)?.0;
        let outcome: Output<'_, qbound_outcome> = call.output(outcome, &"outcome")?;
        let dial: Dial = qbound_dial::given(dial, call)?;
        outcome.tell(in_place(&sizing::meter(meter, max_loss, dial))?, &[])
    })
}

/// Sizes a controller's link for its window, its flows, and one more flow with `burst` bytes of
/// burst. QBOUND_EXTRA gives the greatest rate at which that flow would be admitted now.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_link_size(
    link: *const qbound_link,
    burst: u32,
    dial: *const qbound_dial,
    outcome: *mut qbound_outcome,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let link: &LinkController<'_> = &call.object(link)?.0;
        let outcome: Output<'_, qbound_outcome> = call.output(outcome, &"outcome")?;
        let dial: Dial = qbound_dial::given(dial, call)?;
        outcome.tell(in_place(&link.size(dial, burst))?, &[])
    })
}

/// What a qbound_network_sizing works on.
#[repr(C)]
pub struct qbound_network_sizing_config {
    pub model: qbound_model,
    pub targets: *const qbound_target,
    pub target_count: usize,
    /// The queue to size.
    pub queue: u32,
    pub dial: qbound_dial,
    /// Bytes to solve in. More give a tighter answer; 0 gives just enough for the closed forms.
    pub workspace: usize,
    pub spare: qbound_spare,
}

/// A job that sizes one queue of a network so that the targets of all queues are met.
pub struct qbound_network_sizing {
    job: &'static mut NetworkSizing<'static>,
    targets: &'static [Target],
}

impl Object for qbound_network_sizing {
    const KIND: [u8; 4] = *b"qbNS";
    const NAME: Name = &"job";
    type Config = qbound_network_sizing_config;

    fn needs(config: &Self::Config, call: &Call) -> Result<Needs, Error> {
        config.spare.check()?;
        Ok(config
            .model
            .needs(call)?
            .and::<Target>(call.list(config.targets, config.target_count, &"targets")?.len())
            .and::<Queue>(config.model.queue_count)
            .and::<Word>(config.model.workspace_words(config.workspace))
            .and_result::<NetworkSizing<'_>>())
    }

    fn build(config: &Self::Config, call: &Call, memory: &mut Memory) -> Result<Self, Error> {
        let (network, paths): (Network<'_>, Paths) = config.model.copy(call, memory)?.freeze()?;
        let targets: &[Target] =
            paths.targets(call.list(config.targets, config.target_count, &"targets")?, memory)?;
        let trial: &mut [Queue] = memory.copy(network.queues())?;
        let workspace: &mut [Word] =
            memory.words(config.model.workspace_words(config.workspace))?;
        let (queue, dial): (usize, Dial) = (config.queue as usize, config.dial.checked()?);
        Ok(Self {
            job: memory.try_place(|| {
                NetworkSizing::new(network, queue, targets, dial, trial, workspace)
            })?,
            targets,
        })
    }
}

/// The memory that qbound_network_sizing_init needs.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_network_sizing_bytes(
    config: *const qbound_network_sizing_config,
    bytes: *mut usize,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::bytes_for::<qbound_network_sizing>(config, bytes, error)
}

/// Starts to size a queue of a network. No solving is done before the first step.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_network_sizing_init(
    job: *mut *mut qbound_network_sizing,
    memory: *mut c_void,
    size: usize,
    config: *const qbound_network_sizing_config,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::init(job, memory, size, config, error)
}

/// Works for about `budget`. Returns QBOUND_RUNNING, or QBOUND_OK with the outcome.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_network_sizing_step(
    job: *mut qbound_network_sizing,
    budget: u64,
    outcome: *mut qbound_outcome,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let qbound_network_sizing { job, targets }: &mut qbound_network_sizing =
            call.object_mut(job)?;
        let outcome: Output<'_, qbound_outcome> = call.output(outcome, &"outcome")?;
        match &job.step(Budget::new(budget)) {
            Some(ended) => outcome.tell(ended, targets),
            None => call.succeed(QBOUND_RUNNING),
        }
    })
}
