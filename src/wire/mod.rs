//! Managing controllers over a serial line, and keeping their state across a reboot.
//!
//! Firmware lends memory for each controller, and runs a [`Server`] in its main loop:
//!
//! ```
//! use qbound::admission::FlowEntry;
//! use qbound::traffic::{Meter, Window};
//! use qbound::wire::{ServedLink, Server, Unit};
//! use qbound::Budget;
//!
//! let (mut memory, mut flows) = ([0; Meter::words(Window::new(1))], [FlowEntry::EMPTY; 32]);
//! let mut link = ServedLink::new(&mut memory, &mut flows);
//! let (mut units, mut transfer) = ([Unit::link(&mut link)], [0; 8192]);
//! let mut server = Server::new(&mut units, &mut transfer)?;
//!
//! # let (received, mut sent) = ([0, 8, 1, 1, 1, 0xF2, 0xB2, 0x9F, 0x90, 0], Vec::<u8>::new());
//! for byte in received {
//!     server.receive(byte);
//!     server.step(Budget::new(200));
//!     if let Some(frame) = server.take_reply() {
//!         sent.extend(frame);
//!     }
//! }
//! assert!(!sent.is_empty());
//! # Ok::<(), qbound::Error>(())
//! ```
//!
//! A host drives it with `Client` (feature `std`) or with `qbound device`. A controller that is
//! used without a server has its own `save` and `restore`, such as
//! [`LinkController::save`](crate::admission::LinkController::save).
//!
//! Messages are postcard values in COBS frames with a CRC-32; `docs/protocol.md` specifies them.
//! The checksum guards against noise, not against forgery: whoever can write to the line is trusted.

#[cfg(feature = "std")]
mod client;
mod code;
mod codec;
mod device;
mod fields;
mod flows;
mod frame;
mod image;
mod served;
mod server;
mod terms;
mod unit;

#[cfg(feature = "std")]
pub use client::{Client, Failure, Fault, Standing};
pub use image::Downtime;
pub use served::{ServedHistogram, ServedLink, ServedNetwork};
pub use server::Server;
pub use terms::{Flow, Kind, Outcome};
pub use unit::Unit;
