//! The numbers that name messages. None ever changes its meaning.

// Commands that carry the conversation.
pub(super) const HELLO: u8 = 0x01;
pub(super) const WRITE: u8 = 0x02;
pub(super) const RUN: u8 = 0x03;
pub(super) const READ: u8 = 0x04;

// Commands to the whole device.
pub(super) const SAVE: u8 = 0x10;
pub(super) const RESTORE: u8 = 0x11;

// Commands to one unit, whose number is their first field.
pub(super) const CONFIGURE: u8 = 0x20;
pub(super) const RESET: u8 = 0x21;
pub(super) const REPORT: u8 = 0x22;
pub(super) const REQUEST: u8 = 0x23;
pub(super) const POLL: u8 = 0x24;
pub(super) const GIVE_UP: u8 = 0x25;
pub(super) const RELEASE: u8 = 0x26;
pub(super) const QUERY: u8 = 0x27;
pub(super) const FLOWS: u8 = 0x28;
pub(super) const HISTOGRAM: u8 = 0x29;

// Replies. Their top bit is set, so that neither end acts on its own echo.
pub(super) const DONE: u8 = 0x80;
pub(super) const FAULT: u8 = 0x81;

/// Whether the answer to a command waits in the transfer buffer.
pub(super) const fn has_long_answer(code: u8) -> bool {
    matches!(code, SAVE | FLOWS | HISTOGRAM)
}

/// The most slots in one report, which keeps the work for it short.
pub(super) const REPORT_SLOTS: usize = 16;
