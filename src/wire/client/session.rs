//! Commands of any length over a line that loses, damages and repeats frames.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Write};
use std::time::{Duration, Instant};
use std::vec;
use std::vec::Vec;

use super::failure::{Failure, Fault};
use crate::error::{Error, ErrorKind};
use crate::wire::code;
use crate::wire::codec::{self, MALFORMED, Reader, Writer};
use crate::wire::frame::{self, CHUNK_BYTES, FRAME_BYTES, Header, Inbox, MESSAGE_BYTES, VERSION};

#[derive(Debug)]
pub(super) struct Session<L> {
    pub(super) line: L,
    inbox: Inbox,
    sequence: u32,
    timeout: Duration,
    tries: u32,
}

impl<L: Read + Write> Session<L> {
    pub(super) fn new(line: L, timeout: Duration, tries: u32) -> Self {
        // A random start keeps replies to an earlier host, still on the line, from passing for ours.
        let sequence: u32 = RandomState::new().hash_one(()) as u32;
        Self { line, inbox: Inbox::NEW, sequence, timeout, tries: tries.max(1) }
    }

    /// Runs a command, and returns the fields of its answer.
    pub(super) fn call(
        &mut self,
        command: u8,
        fields: impl Fn(&mut Writer<'_>),
    ) -> Result<Vec<u8>, Failure> {
        let body: Vec<u8> = encode(|writer: &mut Writer<'_>| {
            writer.put(&command);
            fields(writer);
        });
        if body.len() <= CHUNK_BYTES {
            let reply: Vec<u8> = self.exchange(command, fields)?;
            return if code::has_long_answer(command) { self.fetch(&reply) } else { Ok(reply) };
        }
        for (index, chunk) in body.chunks(CHUNK_BYTES).enumerate() {
            let offset: u64 = (index * CHUNK_BYTES) as u64;
            self.exchange(code::WRITE, |writer: &mut Writer<'_>| writer.put(&(offset, chunk)))?;
        }
        let checksum: [u8; 4] = codec::checksum(&body).to_le_bytes();
        self.exchange(code::RUN, |writer: &mut Writer<'_>| writer.put(&checksum))
    }

    /// Reads the long answer that `reply` announces.
    fn fetch(&mut self, reply: &[u8]) -> Result<Vec<u8>, Failure> {
        let (length, checksum): (u32, [u8; 4]) =
            Reader::new(reply).take().map_err(Failure::Garbled)?;
        let mut answer: Vec<u8> = Vec::new();
        while answer.len() < length as usize {
            let offset: u32 = answer.len() as u32;
            let reply: Vec<u8> =
                self.exchange(code::READ, |writer: &mut Writer<'_>| writer.put(&offset))?;
            match Reader::new(&reply).take::<&[u8]>().map_err(Failure::Garbled)? {
                [] => break,
                chunk => answer.extend(chunk),
            }
        }
        if codec::checksum(&answer).to_le_bytes() != checksum {
            return Err(Failure::Garbled(Error::new(
                ErrorKind::Inconsistent,
                &"transfer: it changed while being read",
            )));
        }
        Ok(answer)
    }

    /// Sends one message until its reply comes. Every try has the same sequence number.
    fn exchange(
        &mut self,
        command: u8,
        fields: impl Fn(&mut Writer<'_>),
    ) -> Result<Vec<u8>, Failure> {
        self.sequence = self.sequence.wrapping_add(1);
        let (mut message, mut room): ([u8; MESSAGE_BYTES], [u8; FRAME_BYTES]) =
            ([0; MESSAGE_BYTES], [0; FRAME_BYTES]);
        let mut writer: Writer<'_> = Writer::new(&mut message);
        frame::put_header(&mut writer, self.sequence, command);
        fields(&mut writer);
        writer.seal(codec::checksum);
        let frame: &[u8] = writer
            .finish()
            .and_then(|message: &[u8]| frame::frame(message, &mut room))
            .ok_or_else(|| Failure::Fault(Error::new(ErrorKind::TooLarge, &"command").into()))?;
        for _ in 0..self.tries {
            self.line.write_all(frame).and_then(|()| self.line.flush()).map_err(Failure::Line)?;
            if let Some(reply) = self.await_reply()? {
                return Ok(reply);
            }
        }
        Err(Failure::NoReply)
    }

    /// The fields of the reply to the latest message, or `None` if time runs out.
    fn await_reply(&mut self) -> Result<Option<Vec<u8>>, Failure> {
        let start: Instant = Instant::now();
        let mut bytes: [u8; FRAME_BYTES] = [0; FRAME_BYTES];
        loop {
            let count: usize = match self.line.read(&mut bytes) {
                Ok(0) => return Err(Failure::Line(io::ErrorKind::UnexpectedEof.into())),
                Ok(count) => count,
                Err(error) => match error.kind() {
                    io::ErrorKind::Interrupted => 0,
                    io::ErrorKind::TimedOut | io::ErrorKind::WouldBlock => return Ok(None),
                    _ => return Err(Failure::Line(error)),
                },
            };
            for byte in bytes.iter().take(count) {
                if let Some(message) = self.inbox.receive(*byte)
                    && let Some(reply) = read_reply(message, self.sequence)?
                {
                    return Ok(Some(reply));
                }
            }
            if start.elapsed() >= self.timeout {
                return Ok(None);
            }
        }
    }
}

/// `None` for an echo, or for a late reply to another message.
fn read_reply(mut message: Reader<'_>, expected: u32) -> Result<Option<Vec<u8>>, Failure> {
    match message.take::<Header>() {
        Ok((version, sequence, reply @ code::DONE..)) if sequence == expected => match reply {
            code::DONE if version == VERSION => Ok(Some(message.rest().to_vec())),
            code::FAULT => Err(Fault::read(message).map_or_else(Failure::Garbled, Failure::Fault)),
            _ => Err(Failure::Garbled(MALFORMED)),
        },
        _ => Ok(None),
    }
}

/// All that `fill` writes.
fn encode(fill: impl Fn(&mut Writer<'_>)) -> Vec<u8> {
    let mut length: usize = MESSAGE_BYTES;
    loop {
        let mut room: Vec<u8> = vec![0; length];
        let mut writer: Writer<'_> = Writer::new(&mut room);
        fill(&mut writer);
        if let Some(bytes) = writer.finish() {
            return bytes.to_vec();
        }
        length = length.saturating_mul(4);
    }
}
