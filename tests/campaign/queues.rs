//! Single queues in closed form.

#[path = "../queue/oracle.rs"]
mod oracle;

use qbound::queue::{Measure, Queue};

use crate::common::holds;
use crate::runner::run;

#[test]
fn finite_queues_against_rationals() {
    run("finite queues, exact", 20_000, |case| {
        let (arrival, service, buffer) = oracle::random_queue(&mut case.rng);
        case.note((arrival, service, buffer));
        let queue = Queue::new(arrival, service, buffer).unwrap();
        let truth = oracle::ExactQueue::new(arrival, service, buffer);
        for &measure in Measure::ALL {
            assert!(holds(queue.measure(measure).interval(), &truth.measure(measure)), "{measure}");
            case.count("intervals", 1);
        }
    });
}
