//! Bounds on a network: the closed forms, and their refinement.

use core::ffi::c_void;
use core::mem::MaybeUninit;

use qbound::network::{Bounds, Network, Question, Refinement};
use qbound::{Budget, Error, Goal, Word};

use crate::answer::{qbound_bound, qbound_goal, qbound_measure};
use crate::boundary::{self, Call, Memory, Needs, Object, Output, run};
use crate::model::{Paths, qbound_model};
use crate::status::{Name, qbound_error, qbound_spare, qbound_status};

/// Quick bounds on every queue and path of a network.
pub struct qbound_closed_forms {
    bounds: Bounds<'static>,
    paths: Paths,
}

impl Object for qbound_closed_forms {
    const KIND: [u8; 4] = *b"qbCF";
    const NAME: Name = &"forms";
    type Config = qbound_model;

    fn needs(model: &qbound_model, call: &Call) -> Result<Needs, Error> {
        Ok(model.needs(call)?.and::<Word>(model.workspace_words(0)))
    }

    fn build(model: &qbound_model, call: &Call, memory: &mut Memory) -> Result<Self, Error> {
        let (network, paths): (Network<'_>, Paths) = model.copy(call, memory)?.freeze()?;
        Ok(Self { bounds: network.bounds(memory.words(model.workspace_words(0))?)?, paths })
    }
}

/// The memory that qbound_closed_forms_init needs.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_closed_forms_bytes(
    config: *const qbound_model,
    bytes: *mut usize,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::bytes_for::<qbound_closed_forms>(config, bytes, error)
}

/// Solves a network in closed form, in one go: O(queues^3) at worst. A refinement does it in steps.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_closed_forms_init(
    forms: *mut *mut qbound_closed_forms,
    memory: *mut c_void,
    size: usize,
    config: *const qbound_model,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::init(forms, memory, size, config, error)
}

/// Bounds a measure of the queue, or the path, at `index`.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_closed_forms_bound(
    forms: *const qbound_closed_forms,
    measure: MaybeUninit<qbound_measure>,
    index: u32,
    bound: *mut qbound_bound,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let forms: &qbound_closed_forms = call.object(forms)?;
        call.output(bound, &"bound")?.reply(match forms.paths.question(measure, index)? {
            Question::Queue(queue, measure) => forms.bounds.measure(queue, measure)?,
            Question::PathDelay(path) => forms.bounds.path_delay(path)?,
            _ => return Err(qbound_measure::UNSUITED),
        })
    })
}

/// One value of a network, and how well it must be known.
#[repr(C)]
pub struct qbound_question {
    pub measure: MaybeUninit<qbound_measure>,
    /// The queue, or the path.
    pub index: u32,
    pub goal: qbound_goal,
}

/// What a qbound_refinement works on.
#[repr(C)]
pub struct qbound_refinement_config {
    pub model: qbound_model,
    pub question: qbound_question,
    /// Bytes to solve in. More give tighter bounds; 0 gives just enough for the closed forms.
    pub workspace: usize,
    pub spare: qbound_spare,
}

/// A job that narrows one value of a network: the closed forms first, then ever larger chains.
pub struct qbound_refinement {
    job: &'static mut Refinement<'static>,
    paths: Paths,
}

impl Object for qbound_refinement {
    const KIND: [u8; 4] = *b"qbRF";
    const NAME: Name = &"job";
    type Config = qbound_refinement_config;

    fn needs(config: &Self::Config, call: &Call) -> Result<Needs, Error> {
        config.spare.check()?;
        Ok(config
            .model
            .needs(call)?
            .and::<Word>(config.model.workspace_words(config.workspace))
            .and_result::<Refinement<'_>>())
    }

    fn build(config: &Self::Config, call: &Call, memory: &mut Memory) -> Result<Self, Error> {
        let (network, paths): (Network<'_>, Paths) = config.model.copy(call, memory)?.freeze()?;
        let asked: &qbound_question = &config.question;
        let question: Question<'_> = paths.question(asked.measure, asked.index)?;
        let workspace: &mut [Word] =
            memory.words(config.model.workspace_words(config.workspace))?;
        let goal: Goal = asked.goal.checked()?;
        Ok(Self {
            job: memory.try_place(|| Refinement::new(network, question, goal, workspace))?,
            paths,
        })
    }
}

/// The memory that qbound_refinement_init needs.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_refinement_bytes(
    config: *const qbound_refinement_config,
    bytes: *mut usize,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::bytes_for::<qbound_refinement>(config, bytes, error)
}

/// Starts a refinement. No solving is done before the first step.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_refinement_init(
    job: *mut *mut qbound_refinement,
    memory: *mut c_void,
    size: usize,
    config: *const qbound_refinement_config,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::init(job, memory, size, config, error)
}

/// Works for about `budget`, and gives the bound so far, which is valid and only narrows.
/// Returns QBOUND_RUNNING, QBOUND_OK once the goal is reached, or QBOUND_EXHAUSTED.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_refinement_step(
    job: *mut qbound_refinement,
    budget: u64,
    bound: *mut qbound_bound,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let job: &mut Refinement<'_> = call.object_mut(job)?.job;
        let bound: Output<'_, qbound_bound> = call.output(bound, &"bound")?;
        let status: qbound_status = job.step(Budget::new(budget)).into();
        bound.write(job.bound().into());
        call.succeed(status)
    })
}

/// Turns to another question, and keeps all that was proven about every queue.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_refinement_ask(
    job: *mut qbound_refinement,
    question: *const qbound_question,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let qbound_refinement { job, paths }: &mut qbound_refinement = call.object_mut(job)?;
        let asked: &qbound_question = call.input(question, &"question")?;
        job.ask(paths.question(asked.measure, asked.index)?, asked.goal.checked()?)
    })
}
