//! Exact answers, written by `truth.py`.

pub const SMALL_FEEDBACK_FULL: f64 = 4.698869e-02;
pub const SMALL_FEEDBACK_FULL_SOON: f64 = 4.907366e-01;
pub const ERLANG_QUEUE_LOSS: f64 = 6.296191e-07;
pub const THREE_STATIONS_LENGTH: f64 = 1.149478e+00;
pub const UNAVAILABILITY: f64 = 1.943636e-04;
pub const LINK_LOSS: f64 = 2.436070e-04;
pub const LINK_LENGTH: f64 = 1.343069e+03;
pub const PATH_LOSS: f64 = 2.829170e-02;
