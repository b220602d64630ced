//! The device's end of the line.

use super::code;
use super::codec::{self, Reader, Writer};
use super::device::{self, Device};
use super::fields;
use super::frame::{self, FRAME_BYTES, Header, Inbox, MESSAGE_BYTES, VERSION};
use super::image;
use super::unit::Unit;
use crate::error::{Error, ErrorKind};
use crate::work::Budget;

const OTHER_VERSION: Error =
    Error::new(ErrorKind::OutOfRange, &"version: the device speaks version 1");
const STALE: Error =
    Error::new(ErrorKind::Unsorted, &"sequence: say hello to start the numbers again");

/// Serves the protocol for a list of units. It does no I/O: the firmware hands it the bytes that
/// arrive, and sends the frames that it hands back. The [module](super) shows the whole loop.
///
/// **Cost:** a byte takes a few dozen instructions, and the last of a frame also runs its command.
/// Refining is left to [`step`](Self::step), except that a query does the smallest piece of it.
/// The longest commands are those that save or restore, which pass over the state a few times.
#[derive(Debug)]
pub struct Server<'a, 'u> {
    device: Device<'a, 'u>,
    inbox: Inbox,
    /// The latest command that ran, and its reply.
    latest: Option<Exchange>,
    reply: [u8; MESSAGE_BYTES],
    due: Option<Due>,
    outbox: [u8; FRAME_BYTES],
    /// The unit that has the first claim on the next step.
    turn: usize,
}

#[derive(Clone, Copy, Debug)]
struct Exchange {
    sequence: u32,
    checksum: u32,
    reply_length: usize,
}

/// What is to be sent.
#[derive(Clone, Copy, Debug)]
enum Due {
    Reply,
    /// A command that was not even tried. Its rejection must not displace the latest reply.
    Rejection {
        sequence: u32,
        error: &'static Error,
    },
}

impl<'a, 'u> Server<'a, 'u> {
    /// The most units of a server.
    pub const MAX_UNITS: usize = 128;

    /// A server whose units are not yet configured.
    ///
    /// Whatever is longer than a frame passes through `transfer`: saved state, large networks, and
    /// the lists of flows and bins. Any length will do; what does not fit is refused.
    ///
    /// # Errors
    /// There are more than [`MAX_UNITS`](Self::MAX_UNITS) units.
    pub const fn new(units: &'a mut [Unit<'u>], transfer: &'a mut [u8]) -> Result<Self, Error> {
        if units.len() > Self::MAX_UNITS {
            return Err(Error::new(ErrorKind::TooLarge, &"units: the limit is 128"));
        }
        Ok(Self {
            device: Device::new(units, transfer),
            inbox: Inbox::NEW,
            latest: None,
            reply: [0; MESSAGE_BYTES],
            due: None,
            outbox: [0; FRAME_BYTES],
            turn: 0,
        })
    }

    /// Takes one byte from the line. Noise and damaged frames are dropped without a reply.
    pub fn receive(&mut self, byte: u8) {
        let Some(mut message): Option<Reader<'_>> = self.inbox.receive(byte) else { return };
        let checksum: u32 = codec::checksum(message.rest());
        let Ok((version, sequence, command @ ..code::DONE)): Result<Header, Error> = message.take()
        else {
            return;
        };
        self.due = Some(match self.latest {
            _ if version != VERSION => Due::Rejection { sequence, error: &OTHER_VERSION },
            Some(latest) if (latest.sequence, latest.checksum) == (sequence, checksum) => {
                Due::Reply
            }
            Some(latest) if command != code::HELLO && !is_after(sequence, latest.sequence) => {
                Due::Rejection { sequence, error: &STALE }
            }
            _ => {
                let reply_length: usize =
                    answer(&mut self.device, (sequence, command), message, &mut self.reply);
                self.latest = Some(Exchange { sequence, checksum, reply_length });
                Due::Reply
            }
        });
    }

    /// The frame to send, once. Only the reply to the latest command is kept.
    pub fn take_reply(&mut self) -> Option<&[u8]> {
        match self.due.take()? {
            Due::Reply => {
                frame::frame(self.reply.get(..self.latest?.reply_length)?, &mut self.outbox)
            }
            Due::Rejection { sequence, error } => {
                let mut room: [u8; 96] = [0; 96];
                frame::frame(fault(sequence, error, &mut room)?, &mut self.outbox)
            }
        }
    }

    /// Refines for about `budget`, for one unit that needs it. Units take turns. Returns whether
    /// there was any work to do.
    pub fn step(&mut self, budget: Budget) -> bool {
        let units: &mut [Unit<'u>] = self.device.units;
        let busy: Option<usize> = (self.turn..units.len())
            .chain(0..self.turn)
            .find(|number: &usize| units.get(*number).is_some_and(Unit::is_busy));
        let Some(number): Option<usize> = busy else { return false };
        self.turn = number + 1;
        units.get_mut(number).map(|unit: &mut Unit<'u>| unit.step(budget)).is_some()
    }

    /// A unit, to give it slots or to read its flows.
    pub fn unit(&mut self, number: u8) -> Option<&mut Unit<'u>> {
        self.device.units.get_mut(usize::from(number))
    }

    /// Whether settings or flows have changed since the last call. If so, program the policers and
    /// [`save`](Self::save) before sending the reply: then a reboot loses no flow that the host was
    /// told of.
    pub fn take_change(&mut self) -> bool {
        let units: &mut [Unit<'u>] = self.device.units;
        units.iter_mut().fold(false, |any: bool, unit: &mut Unit<'u>| unit.take_change() | any)
    }

    /// Writes the state of every configured unit to the start of `room`, and returns that part.
    /// Each takes no more than its controller's own `save`.
    ///
    /// # Errors
    /// `room` is too short.
    pub fn save<'r>(&mut self, room: &'r mut [u8]) -> Result<&'r [u8], Error> {
        image::save(room, codec::checksum, |records: &mut Writer<'_>| {
            device::save(self.device.units, records)
        })
    }

    /// Puts every unit in the state that was saved. Bytes after the image are ignored.
    ///
    /// A unit that takes slots is then paused: it admits nothing until a slot arrives. The saved
    /// measurements carry on only if a host reports the very slot that follows them.
    ///
    /// # Errors
    /// The image is damaged or cut off, fails a constructor's checks, or does not fit the units.
    /// No unit has changed then.
    pub fn restore(&mut self, image: &[u8]) -> Result<(), Error> {
        device::restore(self.device.units, image)
    }
}

/// Sequence numbers wrap, so the half circle ahead counts as later.
const fn is_after(sequence: u32, earlier: u32) -> bool {
    sequence.wrapping_sub(earlier).cast_signed() > 0
}

/// Runs a command, and returns the length of the reply that it left in `room`.
fn answer(
    device: &mut Device<'_, '_>,
    (sequence, command): (u32, u8),
    fields: Reader<'_>,
    room: &mut [u8],
) -> usize {
    let mut reply: Writer<'_> = Writer::new(room);
    frame::put_header(&mut reply, sequence, code::DONE);
    let sealed: Option<&[u8]> = match device.execute(command, fields, &mut reply) {
        Ok(()) => {
            reply.seal(codec::checksum);
            reply.finish()
        }
        Err(error) => fault(sequence, &error, room),
    };
    sealed.map_or(0, <[u8]>::len)
}

fn fault<'r>(sequence: u32, error: &Error, room: &'r mut [u8]) -> Option<&'r [u8]> {
    let mut reply: Writer<'r> = Writer::new(room);
    frame::put_header(&mut reply, sequence, code::FAULT);
    fields::write_error(error, &mut reply);
    reply.seal(codec::checksum);
    reply.finish()
}
