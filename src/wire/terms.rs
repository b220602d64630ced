//! What both ends of the line speak of.

use core::fmt;

use super::codec::{Field, MALFORMED, Reader, Varint, Writer};
use crate::admission::{Decision, HistogramFlow, PoissonFlow, TokenBucket};
use crate::error::{Error, ErrorKind};

/// Which controller a [`Unit`](super::Unit) runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Kind {
    /// A [`LinkController`](crate::admission::LinkController).
    Link,
    /// A [`NetworkController`](crate::admission::NetworkController).
    Network,
    /// A [`HistogramController`](crate::admission::HistogramController).
    Histogram,
}

impl Kind {
    pub(super) const fn tag(self) -> u8 {
        match self {
            Self::Link => 0,
            Self::Network => 1,
            Self::Histogram => 2,
        }
    }

    pub(super) const fn from_tag(tag: u8) -> Option<Self> {
        match tag {
            0 => Some(Self::Link),
            1 => Some(Self::Network),
            2 => Some(Self::Histogram),
            _ => None,
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Link => "link",
            Self::Network => "network",
            Self::Histogram => "histogram",
        })
    }
}

/// A flow of any controller.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "there is no heap to box it in")]
pub enum Flow {
    /// For a [`Kind::Link`].
    Bucket(TokenBucket),
    /// For a [`Kind::Network`].
    Poisson(PoissonFlow),
    /// For a [`Kind::Histogram`].
    Histogram(HistogramFlow),
}

impl Flow {
    pub(super) const OTHER_KIND: Error =
        Error::new(ErrorKind::Inconsistent, &"flow: the unit admits another kind of flow");

    pub(super) const fn kind(&self) -> Kind {
        match self {
            Self::Bucket(_) => Kind::Link,
            Self::Poisson(_) => Kind::Network,
            Self::Histogram(_) => Kind::Histogram,
        }
    }
}

impl From<TokenBucket> for Flow {
    fn from(flow: TokenBucket) -> Self {
        Self::Bucket(flow)
    }
}

impl From<PoissonFlow> for Flow {
    fn from(flow: PoissonFlow) -> Self {
        Self::Poisson(flow)
    }
}

impl From<HistogramFlow> for Flow {
    fn from(flow: HistogramFlow) -> Self {
        Self::Histogram(flow)
    }
}

impl Field for Flow {
    fn write(&self, writer: &mut Writer<'_>) {
        writer.put(&self.kind().tag());
        match self {
            Self::Bucket(flow) => flow.write(writer),
            Self::Poisson(flow) => flow.write(writer),
            Self::Histogram(flow) => flow.write(writer),
        }
    }

    #[inline(never)]
    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        match Kind::from_tag(reader.take()?).ok_or(Self::OTHER_KIND)? {
            Kind::Link => Field::read(reader).map(Self::Bucket),
            Kind::Network => Field::read(reader).map(Self::Poisson),
            Kind::Histogram => Field::read(reader).map(Self::Histogram),
        }
    }
}

impl Field for (u32, Flow) {
    fn write(&self, writer: &mut Writer<'_>) {
        writer.put(&Varint(self.0));
        self.1.write(writer);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        Ok((reader.take()?, Flow::read(reader)?))
    }
}

/// Where a request to a device stands.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use = "the flow may not have been admitted"]
#[non_exhaustive]
pub enum Outcome {
    /// The device is still refining. Ask again.
    Pending,
    /// The request is settled.
    Decided(Decision),
    /// This very flow was admitted earlier. It is in the table once.
    AlreadyAdmitted,
}

impl Outcome {
    /// Whether the flow may start.
    pub const fn is_admitted(&self) -> bool {
        matches!(self, Self::AlreadyAdmitted | Self::Decided(Decision::Admitted(_)))
    }
}

impl Field for Outcome {
    fn write(&self, writer: &mut Writer<'_>) {
        match self {
            Self::Pending => writer.put(&0_u8),
            Self::Decided(decision) => {
                writer.put(&1_u8);
                decision.write(writer);
            }
            Self::AlreadyAdmitted => writer.put(&2_u8),
        }
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        match reader.take::<u8>()? {
            0 => Ok(Self::Pending),
            1 => Decision::read(reader).map(Self::Decided),
            2 => Ok(Self::AlreadyAdmitted),
            _ => Err(MALFORMED),
        }
    }
}
