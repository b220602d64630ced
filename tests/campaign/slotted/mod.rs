//! Slotted traffic: links, paths, meters, their controllers, and the statistics of samples.

#[path = "../../link/oracle.rs"]
mod link_oracle;
#[path = "../../path/oracle.rs"]
mod path_oracle;
#[path = "../../common/slots.rs"]
mod series;

mod expected;
mod source;

mod brackets;
mod controllers;
mod extremes;
mod links;
mod meters;
mod paths;
mod samplers;
mod samples;
mod sizing;
