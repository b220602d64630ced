//! The sampler, the bus readers and the alarm, against mocks and a simulated switch.

mod alarm;
mod buses;
mod sampler;
mod switch;
