//! First guesses in fast, rough `f32`. A bad one, even NaN, only makes the search longer.

use micromath::F32;

use super::dial::Quantity;
use crate::admission::target::Target;
use crate::queue::{Measure, Queue};

/// From `full = (1 - load) load^buffer` and `delay = 1 / (service - offered)`.
pub(super) fn for_queue(quantity: Quantity, queue: &Queue, offered: f32, target: &Target) -> f32 {
    let (service, limit): (f32, f32) = (queue.service() as f32, target.limit() as f32);
    // The root of the limit, with `(1 + x / 256)^256` for `exp x`.
    let base: f32 = 1.0 + ln(limit) / (256.0 * queue.buffer() as f32);
    let load_allowed: f32 = (0..8).fold(base, |power: f32, _: u8| power * power);
    let load: f32 = offered / service;
    match (quantity, target.measure()) {
        (Quantity::Buffer, _) => ln(limit / (1.0 - load)) / ln(load),
        (Quantity::Service, Measure::Delay) => offered + 1.0 / limit,
        (Quantity::Service, _) => offered / load_allowed,
        (Quantity::Extra, Measure::Delay) => service - offered - 1.0 / limit,
        (Quantity::Extra, _) => service * load_allowed - offered,
    }
}

/// From the heavy-traffic tail `loss = exp(-2 spare buffer / variance)`, with the mean for the
/// slots' standard deviation.
pub(super) fn for_link(
    quantity: Quantity,
    service: f32,
    buffer: f32,
    mean: f32,
    target: &Target,
) -> f32 {
    let spare_times_buffer: f32 = -0.5 * mean * mean * ln(target.limit() as f32);
    match quantity {
        Quantity::Buffer => spare_times_buffer / (service - mean),
        Quantity::Service => mean + spare_times_buffer / (buffer + mean),
        Quantity::Extra => service - mean - spare_times_buffer / (buffer + mean),
    }
}

/// Keeps the argument within the range that micromath is written for.
fn ln(x: f32) -> f32 {
    F32(if x > 1e30 {
        1e30
    } else if x > 1e-30 {
        x
    } else {
        1e-30
    })
    .ln()
    .0
}
