//! Admitting and refusing flows on proven bounds, and sizing a link or a queue for a target.
//!
//! ```
//! use qbound::admission::{Decision, FlowEntry, LinkController, TokenBucket};
//! use qbound::traffic::{Meter, Window};
//!
//! // 12,000 bytes a slot and a 100 kB buffer; at most one byte in a thousand may be lost.
//! const WINDOW: Window = Window::new(1500);
//! let (mut memory, mut flows) = ([0; Meter::words(WINDOW)], [FlowEntry::EMPTY; 32]);
//! let meter = Meter::new(12_000, 100_000, WINDOW, &mut memory)?;
//! let mut link = LinkController::new(meter, 1e-3, &mut flows)?;
//!
//! for _ in 0..1500 {
//!     link.observe(9_000)?;
//! }
//! assert!(link.request(1, TokenBucket::new(2_000, 3_000))?.is_admitted());
//! let Decision::Refused(refusal) = link.request(2, TokenBucket::new(2_000, 3_000))? else { panic!() };
//! println!("{refusal}");
//! link.release(1)?;
//! # Ok::<(), qbound::Error>(())
//! ```
//!
//! There is one controller for each assumption. Each keeps its flows in a table that the caller
//! lends, under numbers that the caller chooses, and admits only when every target is
//! [`Met`](crate::Verdict::Met).
//!
//! | Controller | Flow | Assumption |
//! |---|---|---|
//! | [`LinkController`] | [`TokenBucket`] | The traffic is the measured window |
//! | [`HistogramController`] | [`HistogramFlow`] | Independent slots |
//! | [`NetworkController`] | [`PoissonFlow`] | Poisson network |

mod decision;
pub(crate) mod histogram;
pub(crate) mod inquiry;
mod link;
mod network;
mod review;
pub mod sizing;
pub(crate) mod table;
mod target;

pub use decision::{Decision, Finding, Reason, Refusal};
pub use histogram::{Census, HistogramController, HistogramFlow};
pub use link::{LinkController, TokenBucket};
pub use network::{NetworkController, PoissonFlow};
pub use table::FlowEntry;
pub use target::Target;
