//! How a command to a device can fail.

use std::string::{String, ToString};
use std::{fmt, io};

use crate::error::{Error, ErrorKind};
use crate::wire::codec::Reader;

/// Why a [`Client`](super::Client) has no answer.
#[derive(Debug)]
#[non_exhaustive]
pub enum Failure {
    /// The device refused the command as bad input, and changed nothing.
    Fault(Fault),
    /// No intact reply came, however often the command was sent. It may or may not have run.
    NoReply,
    /// The line failed or was closed. The command may or may not have run.
    Line(io::Error),
    /// The reply was intact but made no sense.
    Garbled(Error),
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fault(fault) => write!(f, "the device refused: {fault}"),
            Self::NoReply => f.write_str("the device does not reply"),
            Self::Line(error) => write!(f, "the line to the device failed: {error}"),
            Self::Garbled(error) => write!(f, "the device's reply makes no sense: {error}"),
        }
    }
}

impl std::error::Error for Failure {}

/// An [`Error`] that was raised on a device.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    kind: Option<ErrorKind>,
    parameter: String,
    index: Option<usize>,
    rule: String,
}

impl Fault {
    pub(super) fn read(mut fields: Reader<'_>) -> Result<Self, Error> {
        let (kind, parameter, index, rule): (u8, &str, Option<u32>, &str) = fields.take()?;
        // The text may end up on a terminal.
        let printable = |text: &str| -> String { text.replace(char::is_control, "?") };
        Ok(Self {
            kind: ErrorKind::ALL.get(usize::from(kind)).copied(),
            parameter: printable(parameter),
            index: index.map(|index: u32| index as usize),
            rule: printable(rule),
        })
    }

    /// What is wrong. `None` if only a later version of the library knows that kind.
    pub const fn kind(&self) -> Option<ErrorKind> {
        self.kind
    }

    /// The name of the parameter at fault.
    pub fn parameter(&self) -> &str {
        &self.parameter
    }

    /// The position of the item at fault, when the parameter is one of a list.
    pub const fn index(&self) -> Option<usize> {
        self.index
    }
}

/// For what the device is certain to refuse, and is not asked.
impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self {
            kind: Some(error.kind()),
            parameter: error.parameter().to_string(),
            index: error.index(),
            rule: error.rule().to_string(),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.parameter)?;
        if let Some(index) = self.index {
            write!(f, "[{index}]")?;
        }
        write!(f, " {}", self.kind.map_or("is not valid", ErrorKind::phrase))?;
        if self.rule.is_empty() { Ok(()) } else { write!(f, ": {}", self.rule) }
    }
}
