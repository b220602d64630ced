//! The list of jobs. Each is a function of its own, so that it can be linked alone and weighed.

mod chains;
mod controllers;
mod links;
mod models;
mod networks;
mod server;
mod targets;
mod traffic;

use crate::check::Failure;
use crate::probe::Probe;

pub struct Job {
    pub name: &'static str,
    pub run: fn(&mut Probe) -> Result<(), Failure>,
}

macro_rules! jobs {
    ($($module:ident: $($name:ident)*;)*) => {
        &[$($(Job { name: stringify!($name), run: $module::$name },)*)*]
    };
}

pub const ALL: &[Job] = jobs! {
    targets: calibration queue_full textbook_full ten_queues record_slot record_pane_end admit_bucket
        bellcore_bins bellcore_values;
    networks: refine_feedback refine_ten_queues refine_mesh refine_ring refine_transient refine_scheme;
    chains: chain_eliminate chain_iterate chain_four_bytes chain_transient aggregation truncation
        order_checks;
    models: erlang_queue three_stations eight_stations blocking_tandem redundancy eight_groups;
    links: link_loss link_backlog link_sweeps link_huge_buffer link_sampled path_bounds
        long_path path_estimate;
    traffic: multiplex reduction statistics;
    controllers: network_controller cascade_controller histogram_controller link_sizing network_sizing cascade_sizing direct_sizing;
    server: wire_server wire_save;
};
