//! qbound as a C static library. `include/qbound.h` is generated from this crate, so the comments
//! on its `pub` items are written for C programmers.
//!
//! Only `boundary` touches raw pointers. The other modules translate to and from the library.

#![no_std]
#![allow(non_camel_case_types, reason = "items carry the names that C sees")]

mod boundary;

// The header follows this order.
mod status;

mod answer;

mod queue;

mod model;

mod network;

mod meter;

mod link;

mod poisson;

mod histogram;

mod load;

mod mux;

mod sizing;

mod image;

mod sampler;
