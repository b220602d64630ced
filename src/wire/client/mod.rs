//! The host's end of the line.

mod failure;
mod session;
mod standing;

pub use failure::{Failure, Fault};
pub use standing::Standing;

use std::io::{Read, Write};
use std::time::Duration;
use std::vec::Vec;

use super::code;
use super::codec::{Field, List, Reader, Writer};
use super::frame::CHUNK_BYTES;
use super::served;
use super::terms::{Flow, Kind, Outcome};
use crate::admission::Target;
use crate::error::{Error, ErrorKind};
use crate::link::Link;
use crate::network::Network;
use crate::traffic::{Bin, HistogramIn, Window};
use session::Session;

/// Talks to a [`Server`](super::Server) over a serial port, a socket or any other line of bytes.
///
/// Each call sends its command again until a reply comes, and the device runs it once. After
/// [`Failure::NoReply`] or [`Failure::Line`] it is safe to connect anew and repeat the call. Every
/// call can fail with any [`Failure`]; a device serves one client at a time.
///
/// ```no_run
/// use std::time::Duration;
/// use qbound::{admission::TokenBucket, traffic::Window, wire::Client};
///
/// # fn open(_: Duration) -> std::io::Result<std::fs::File> { std::fs::File::open("") }
/// let timeout = Duration::from_secs(1);
/// let mut device = Client::connect(open(timeout)?, timeout, 5)?;
/// device.configure_link(0, 12_000, 100_000, Window::new(1500), 1e-3)?;
/// device.report(0, 0, &[9_000; 1500])?;
/// assert!(device.request(0, 1, TokenBucket::new(2_000, 3_000))?.is_admitted());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Client<L> {
    session: Session<L>,
    units: Vec<Option<Kind>>,
    transfer_bytes: u64,
}

impl<L: Read + Write> Client<L> {
    /// Greets the device. Each message is sent up to `tries` times, about `timeout` apart.
    ///
    /// Reads from `line` must time out after `timeout` too: a blocked read cannot be given up.
    pub fn connect(line: L, timeout: Duration, tries: u32) -> Result<Self, Failure> {
        let mut client: Self = Self {
            session: Session::new(line, timeout, tries),
            units: Vec::new(),
            transfer_bytes: 0,
        };
        (client.transfer_bytes, client.units) = client.call(
            code::HELLO,
            |_: &mut Writer<'_>| {},
            |answer: &mut Reader<'_>| {
                let (transfer_bytes, tags): (u64, &[u8]) = answer.take()?;
                Ok((transfer_bytes, tags.iter().copied().map(Kind::from_tag).collect()))
            },
        )?;
        Ok(client)
    }

    /// The kind of each unit, in the order of their numbers. `None` for a kind that only a later
    /// version of the library knows.
    pub fn units(&self) -> &[Option<Kind>] {
        &self.units
    }

    /// Starts a link unit afresh, as [`Meter::new`](crate::traffic::Meter::new) and
    /// [`LinkController::new`](crate::admission::LinkController::new) do. It must have no flows.
    pub fn configure_link(
        &mut self,
        unit: u8,
        service: u32,
        buffer: u32,
        window: Window,
        max_loss: f64,
    ) -> Result<(), Failure> {
        self.configure(unit, Kind::Link, |writer: &mut Writer<'_>| {
            writer.put(&(service, buffer, window.slots(), window.panes(), max_loss));
        })
    }

    /// Starts a network unit afresh, as
    /// [`NetworkController::new`](crate::admission::NetworkController::new) does. It must have no
    /// flows.
    pub fn configure_network(
        &mut self,
        unit: u8,
        network: Network<'_>,
        targets: &[Target],
    ) -> Result<(), Failure> {
        self.configure(unit, Kind::Network, |writer: &mut Writer<'_>| {
            served::write_network(network, targets, writer);
        })
    }

    /// Starts a histogram unit afresh, as
    /// [`HistogramController::new`](crate::admission::HistogramController::new) does with a census of
    /// `window` slots. It must have no flows. With `insist` it goes on admitting once independence is
    /// rejected.
    pub fn configure_histogram(
        &mut self,
        unit: u8,
        link: Link,
        max_loss: f64,
        window: u32,
        insist: bool,
    ) -> Result<(), Failure> {
        self.configure(unit, Kind::Histogram, |writer: &mut Writer<'_>| {
            writer.put(&(link.service(), link.buffer(), window, max_loss, insist));
        })
    }

    /// Makes a unit forget its settings, its measurements and its flows.
    pub fn reset(&mut self, unit: u8) -> Result<(), Failure> {
        self.call(code::RESET, |writer: &mut Writer<'_>| writer.put(&unit), nothing)
    }

    /// Reports the bytes of the slots numbered from `first`, and returns the number of the slot
    /// that the unit expects next.
    ///
    /// Slots that the unit has are passed over, and any that `first` skips are a gap: so no slots
    /// at all report just a gap. They go 16 to a message, and a failure keeps those before it.
    pub fn report(&mut self, unit: u8, first: u64, slots: &[u64]) -> Result<u64, Failure> {
        let (mut first, mut rest): (u64, &[u64]) = (first, slots);
        loop {
            let (batch, later): (&[u64], &[u64]) =
                rest.split_at_checked(code::REPORT_SLOTS).unwrap_or((rest, &[]));
            let fields = |writer: &mut Writer<'_>| writer.put(&(unit, first, batch));
            let next_slot: u64 = self.call(code::REPORT, fields, u64::read)?;
            if later.is_empty() {
                return Ok(next_slot);
            }
            (first, rest) = (first.saturating_add(batch.len() as u64), later);
        }
    }

    /// Asks for `flow` to be admitted under the number `id`. Follow [`Outcome::Pending`] with
    /// [`poll`](Self::poll).
    pub fn request(
        &mut self,
        unit: u8,
        id: u32,
        flow: impl Into<Flow>,
    ) -> Result<Outcome, Failure> {
        let numbered: (u32, Flow) = (id, flow.into());
        let fields = |writer: &mut Writer<'_>| {
            writer.put(&unit);
            numbered.write(writer);
        };
        self.call(code::REQUEST, fields, Outcome::read)
    }

    /// Where the request for `id` stands. A refusal is kept until the unit's next decision.
    pub fn poll(&mut self, unit: u8, id: u32) -> Result<Outcome, Failure> {
        self.call(code::POLL, |writer: &mut Writer<'_>| writer.put(&(unit, id)), Outcome::read)
    }

    /// Has the request for `id` refused with what was proven so far, unless it is already settled.
    pub fn give_up(&mut self, unit: u8, id: u32) -> Result<Outcome, Failure> {
        self.call(code::GIVE_UP, |writer: &mut Writer<'_>| writer.put(&(unit, id)), Outcome::read)
    }

    /// Ends the flow `id`, or the open request for it. Returns whether it had been admitted.
    pub fn release(&mut self, unit: u8, id: u32) -> Result<bool, Failure> {
        let fields = |writer: &mut Writer<'_>| writer.put(&(unit, id));
        self.call(code::RELEASE, fields, |answer: &mut Reader<'_>| answer.take())
    }

    /// How a unit stands with the flows it has.
    pub fn query(&mut self, unit: u8) -> Result<Standing, Failure> {
        self.call(code::QUERY, |writer: &mut Writer<'_>| writer.put(&unit), Standing::read)
    }

    /// The admitted flows and their numbers, oldest first.
    pub fn flows(&mut self, unit: u8) -> Result<Vec<(u32, Flow)>, Failure> {
        let fields = |writer: &mut Writer<'_>| writer.put(&unit);
        self.call(code::FLOWS, fields, |answer: &mut Reader<'_>| Ok(answer.take_list()?.collect()))
    }

    /// The last whole window of a histogram unit, unless there is none or a gap came since.
    pub fn histogram(&mut self, unit: u8) -> Result<Option<HistogramIn<Vec<Bin>>>, Failure> {
        let fields = |writer: &mut Writer<'_>| writer.put(&unit);
        let store = |bins: List<'_, Bin>| -> Option<Vec<Bin>> { Some(bins.collect()) };
        self.call(code::HISTOGRAM, fields, |answer: &mut Reader<'_>| {
            answer.take::<bool>()?.then(|| served::read_histogram(answer, store)).transpose()
        })
    }

    /// The image that [`Server::save`](super::Server::save) gives.
    pub fn save(&mut self) -> Result<Vec<u8>, Failure> {
        self.session.call(code::SAVE, |_: &mut Writer<'_>| {})
    }

    /// Has the device run [`Server::restore`](super::Server::restore).
    pub fn restore(&mut self, image: &[u8]) -> Result<(), Failure> {
        if image.len() as u64 > self.transfer_bytes.max(CHUNK_BYTES as u64) {
            let error: Error = Error::new(
                ErrorKind::TooLarge,
                &"image: it is longer than the device's transfer buffer",
            );
            return Err(Failure::Fault(error.into()));
        }
        self.call(code::RESTORE, |writer: &mut Writer<'_>| writer.put(image), nothing)
    }

    /// The line, to change its settings or to use it for something else between calls.
    pub const fn line(&mut self) -> &mut L {
        &mut self.session.line
    }

    fn configure(
        &mut self,
        unit: u8,
        kind: Kind,
        settings: impl Fn(&mut Writer<'_>),
    ) -> Result<(), Failure> {
        let fields = |writer: &mut Writer<'_>| {
            writer.put(&(unit, kind.tag()));
            settings(writer);
        };
        self.call(code::CONFIGURE, fields, nothing)
    }

    /// Bytes after the fields that `read` knows are from a later version, and are ignored.
    fn call<T>(
        &mut self,
        command: u8,
        fields: impl Fn(&mut Writer<'_>),
        read: impl FnOnce(&mut Reader<'_>) -> Result<T, Error>,
    ) -> Result<T, Failure> {
        let answer: Vec<u8> = self.session.call(command, fields)?;
        read(&mut Reader::new(&answer)).map_err(Failure::Garbled)
    }
}

const fn nothing(_: &mut Reader<'_>) -> Result<(), Error> {
    Ok(())
}
