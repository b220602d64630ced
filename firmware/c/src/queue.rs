//! Single queues in closed form.

use core::mem::MaybeUninit;

use qbound::Error;
use qbound::queue::{InfiniteServers, Measure, Queue, Stability, StableQueue, UnboundedQueue};

use crate::answer::{qbound_bound, qbound_measure};
use crate::boundary::{Call, Output, run};
use crate::status::qbound_status::QBOUND_UNSTABLE;
use crate::status::{qbound_error, qbound_status};

/// A queue with one server and a finite buffer.
#[repr(C)]
pub struct qbound_queue {
    /// Packets a second from outside.
    pub arrival: f64,
    /// Packets a second that the server can send.
    pub service: f64,
    /// The most packets held, the one in service included.
    pub buffer: u32,
}

impl qbound_queue {
    pub(crate) fn checked(&self) -> Result<Queue, Error> {
        Queue::new(self.arrival, self.service, self.buffer)
    }
}

fn stable(call: &Call, arrival: f64, service: f64) -> Result<StableQueue, Error> {
    match UnboundedQueue::new(arrival, service)?.stability() {
        Stability::Stable(queue) => Ok(queue),
        Stability::Unstable => Err(call.refuse(QBOUND_UNSTABLE, &"arrival")),
    }
}

/// Bounds a measure of a queue that stands alone (M/M/1/B), at any load, in O(log buffer).
#[unsafe(no_mangle)]
pub extern "C" fn qbound_queue_bound(
    queue: *const qbound_queue,
    measure: MaybeUninit<qbound_measure>,
    bound: *mut qbound_bound,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let bound: Output<'_, qbound_bound> = call.output(bound, &"bound")?;
        let measure: Measure = qbound_measure::single(measure)?;
        bound.reply(call.input(queue, &"queue")?.checked()?.measure(measure))
    })
}

/// Bounds the probability that a queue that stands alone holds exactly `count` packets.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_queue_probability(
    queue: *const qbound_queue,
    count: u32,
    bound: *mut qbound_bound,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let bound: Output<'_, qbound_bound> = call.output(bound, &"bound")?;
        bound.reply(call.input(queue, &"queue")?.checked()?.probability(count))
    })
}

/// Bounds the length, throughput or delay of a queue with no limit on its buffer (M/M/1).
/// It fails with QBOUND_UNSTABLE unless arrival < service.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_mm1_bound(
    arrival: f64,
    service: f64,
    measure: MaybeUninit<qbound_measure>,
    bound: *mut qbound_bound,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let bound: Output<'_, qbound_bound> = call.output(bound, &"bound")?;
        let queue: StableQueue = stable(call, arrival, service)?;
        bound.reply(match qbound_measure::single(measure)? {
            Measure::Length => queue.length(),
            Measure::Throughput => queue.throughput(),
            Measure::Delay => queue.delay(),
            _ => return Err(qbound_measure::UNSUITED),
        })
    })
}

/// Bounds the probability that a packet waits over `time` seconds for its service in M/M/1.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_mm1_waits_longer(
    arrival: f64,
    service: f64,
    time: f64,
    bound: *mut qbound_bound,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        call.output(bound, &"bound")?
            .reply(stable(call, arrival, service)?.waits_longer_than(time)?)
    })
}

/// Bounds the length, throughput or delay of a queue with a server for every packet (M/M/inf).
#[unsafe(no_mangle)]
pub extern "C" fn qbound_mminf_bound(
    arrival: f64,
    service: f64,
    measure: MaybeUninit<qbound_measure>,
    bound: *mut qbound_bound,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let bound: Output<'_, qbound_bound> = call.output(bound, &"bound")?;
        let queue: InfiniteServers = InfiniteServers::new(arrival, service)?;
        bound.reply(match qbound_measure::single(measure)? {
            Measure::Length => queue.length(),
            Measure::Throughput => queue.throughput(),
            Measure::Delay => queue.delay(),
            _ => return Err(qbound_measure::UNSUITED),
        })
    })
}
