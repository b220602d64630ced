//! From hardware byte counters to slots, and from a verdict to a pin, over `embedded-hal` 1.0.
//!
//! ```
//! use core::cell::Cell;
//! use qbound::admission::{FlowEntry, LinkController, TokenBucket};
//! use qbound::hal::{Format, MappedCounter, Sampler, Schedule};
//! use qbound::traffic::{Meter, Window};
//!
//! const WINDOW: Window = Window::new(1500);
//! let (mut memory, mut flows) = ([0; Meter::words(WINDOW)], [FlowEntry::EMPTY; 32]);
//! let meter = Meter::new(12_000, 100_000, WINDOW, &mut memory)?;
//! let mut link = LinkController::new(meter, 1e-3, &mut flows)?;
//!
//! // A 20-bit register that wraps, read every 40 ms, on a 10 Mbit/s port.
//! let register = Cell::new(0);
//! let counter = MappedCounter::new(Format::wrapping(20), || register.get());
//! let mut sampler = Sampler::new(counter, Schedule::new(40_000, 10_000_000))?;
//!
//! for tick in 0..=1500 {
//!     register.set((register.get() + 9_000) % (1 << 20));
//!     if let Err(gap) = sampler.feed(&mut link, || tick * 40_000) {
//!         println!("{gap}");
//!     }
//! }
//! assert!(link.request(1, TokenBucket::new(2_000, 3_000))?.is_admitted());
//! # Ok::<(), qbound::Error>(())
//! ```
//!
//! | The counter is | Use |
//! |---|---|
//! | A register of the microcontroller | [`MappedCounter`] |
//! | A register behind SPI or I2C | [`SpiCounter`], [`I2cCounter`] |
//! | In a KSZ8863 switch | [`Ksz8863Spi`], [`Ksz8863I2c`] |
//! | Anything else | Your own [`Counter`] |
//!
//! Count the bytes *offered* to the link. A transmit counter leaves out what was dropped, so it
//! shows a link that never loses anything.
//!
//! The bus readers are tested against mocks and a simulated chip. No real chip was tried.

mod alarm;
mod counter;
mod ksz8863;
mod readers;
mod sampler;
mod schedule;

pub use alarm::Alarm;
pub use counter::{Counter, Format, Reading};
pub use ksz8863::{Ksz8863I2c, Ksz8863Port, Ksz8863Spi};
pub use readers::{I2cCounter, MappedCounter, SpiCounter};
pub use sampler::{Gap, Observer, Sampler};
pub use schedule::Schedule;

/// Runs the code of the manual's pages as tests.
#[cfg(doctest)]
#[doc = include_str!("../../docs/firmware.md")]
#[doc = include_str!("../../docs/counters.md")]
struct Manual;
