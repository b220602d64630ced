//! M/M/1/B, certified, beside the textbook formula. The cost grows with the logarithm of the buffer.

use divan::black_box;
use qbound::Bound;
use qbound::queue::Queue;

const BUFFERS: [u32; 2] = [100, 1000];

fn main() {
    divan::main();
}

fn queue(buffer: u32) -> Queue {
    Queue::new(black_box(357.0), black_box(480.0), black_box(buffer)).expect("a valid queue")
}

#[divan::bench(args = BUFFERS)]
fn certified_full(buffer: u32) -> Bound {
    queue(buffer).full()
}

#[divan::bench(args = BUFFERS)]
fn certified_delay(buffer: u32) -> Bound {
    queue(buffer).delay()
}

#[divan::bench(args = BUFFERS)]
fn textbook_full(buffer: u32) -> f64 {
    let (load, buffer): (f64, f64) =
        (black_box(357.0) / black_box(480.0), f64::from(black_box(buffer)));
    libm::pow(load, buffer) * (1.0 - load) / (1.0 - libm::pow(load, buffer + 1.0))
}
