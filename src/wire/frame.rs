//! Messages on a line of bytes: a header, fields and a checksum, in COBS between two zeros.

use cobs::{DecodeResult, DecoderState};

use super::codec::{self, Reader, Varint, Writer};

/// The version of the protocol.
pub(super) const VERSION: u8 = 1;

/// The longest message, with its header and checksum. Up to here COBS adds exactly one byte.
pub(super) const MESSAGE_BYTES: usize = 250;
/// The longest frame, with both zeros.
pub(super) const FRAME_BYTES: usize = MESSAGE_BYTES + 3;
/// The most bytes of a transfer that one message carries.
pub(super) const CHUNK_BYTES: usize = 224;

/// Version, sequence number and code. Every version of the protocol will start so.
pub(super) type Header = (u8, u32, u8);

pub(super) fn put_header(writer: &mut Writer<'_>, sequence: u32, code: u8) {
    writer.put(&(VERSION, Varint(sequence), code));
}

/// Gathers messages from the line, and drops whatever is not one.
#[derive(Debug)]
pub(super) struct Inbox {
    decoder: DecoderState,
    message: [u8; MESSAGE_BYTES],
    /// Counts on past the end, so that an overlong frame is dropped whole.
    length: usize,
}

impl Inbox {
    pub(super) const NEW: Self =
        Self { decoder: DecoderState::Idle, message: [0; MESSAGE_BYTES], length: 0 };

    /// The message that `byte` completes, without its checksum.
    pub(super) fn receive(&mut self, byte: u8) -> Option<Reader<'_>> {
        match self.decoder.feed(byte) {
            Ok(DecodeResult::NoData) => {}
            Ok(DecodeResult::DataContinue(decoded)) => {
                if let Some(place) = self.message.get_mut(self.length) {
                    *place = decoded;
                }
                self.length = self.length.saturating_add(1);
            }
            Ok(DecodeResult::DataComplete) => {
                let length: usize = core::mem::take(&mut self.length);
                return codec::unseal(self.message.get(..length)?, codec::checksum)
                    .map(Reader::new);
            }
            Err(_) => self.length = 0,
        }
        None
    }
}

/// Frames a sealed message. The first zero ends any noise or cut frame before it.
pub(super) fn frame<'a>(message: &[u8], room: &'a mut [u8; FRAME_BYTES]) -> Option<&'a [u8]> {
    let [first, rest @ ..]: &mut [u8; FRAME_BYTES] = room;
    *first = 0;
    let length: usize = cobs::try_encode(message, rest).ok()?;
    *rest.get_mut(length)? = 0;
    room.get(..length + 2)
}
