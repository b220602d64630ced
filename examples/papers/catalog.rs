//! Every numeric case of the five source texts. The example and the tests share this list.

#[path = "aggregations.rs"]
mod aggregations;
#[path = "bounds_quality.rs"]
mod bounds_quality;
#[path = "case.rs"]
pub mod case;
#[path = "histograms.rs"]
mod histograms;
#[path = "loads.rs"]
mod loads;
#[path = "networks.rs"]
mod networks;
#[path = "orders.rs"]
mod orders;
#[path = "queueing_notes.rs"]
mod queueing_notes;
#[path = "tight_bounds.rs"]
mod tight_bounds;

use case::Case;

/// All cases, text by text.
pub fn cases() -> Vec<Case> {
    let texts: Vec<Vec<Case>> = vec![
        loads::cases(),
        bounds_quality::cases(),
        aggregations::cases(),
        orders::cases(),
        tight_bounds::cases(),
        histograms::cases(),
        queueing_notes::cases(),
    ];
    texts.into_iter().flatten().collect()
}
