//! When a counter is read, and how much it can have counted by then.

use crate::error::{Error, ErrorKind};

/// The length of a slot, how punctual its reads must be, and the most traffic it can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Schedule {
    pub(super) slot_us: u32,
    pub(super) tolerance_us: u32,
    line_rate: u64,
    slack: u32,
}

impl Schedule {
    const TOLERANCES_IN_SLOT: u32 = 20;
    const JUMBO_FRAME: u32 = 10_240;

    /// Slots of `slot_us` microseconds. `line_rate` is the most bits a second that can reach the
    /// counter, over all the ports that it covers.
    pub const fn new(slot_us: u32, line_rate: u64) -> Self {
        let tolerance_us: u32 = slot_us / Self::TOLERANCES_IN_SLOT;
        Self { slot_us, tolerance_us, line_rate, slack: Self::JUMBO_FRAME }
    }

    /// A read must start and end within `tolerance_us` of its time. The default is 5% of a slot;
    /// it must be under half.
    #[must_use]
    pub const fn with_tolerance(self, tolerance_us: u32) -> Self {
        Self { tolerance_us, ..self }
    }

    /// The counter may run ahead of the line rate by `bytes`, because it adds whole frames: allow
    /// the longest frame for each port. The default is 10 KiB.
    #[must_use]
    pub const fn with_slack(self, bytes: u32) -> Self {
        Self { slack: bytes, ..self }
    }

    /// The most that the counter can gain between two punctual reads.
    ///
    /// # Errors
    /// The slot or the line rate is zero, or the tolerance is half a slot or more.
    pub(super) fn most_bytes(&self) -> Result<u64, Error> {
        /// As a line rate, in bits a second.
        const BYTE_A_MICROSECOND: u64 = 8_000_000;
        let spread_us: u64 = 2 * u64::from(self.tolerance_us);
        if self.slot_us == 0 {
            return Err(Error::new(ErrorKind::Zero, &"slot"));
        }
        if self.line_rate == 0 {
            return Err(Error::new(ErrorKind::Zero, &"line_rate"));
        }
        if spread_us >= u64::from(self.slot_us) {
            return Err(Error::new(
                ErrorKind::TooLarge,
                &"tolerance: it must be under half a slot",
            ));
        }
        // Whole bytes a microsecond and the rest are taken apart, to stay within 64 bits.
        let longest_us: u64 = u64::from(self.slot_us) + spread_us;
        let rest: u64 =
            (self.line_rate % BYTE_A_MICROSECOND * longest_us).div_ceil(BYTE_A_MICROSECOND);
        (self.line_rate / BYTE_A_MICROSECOND)
            .checked_mul(longest_us)
            .and_then(|whole: u64| whole.checked_add(rest + u64::from(self.slack)))
            .ok_or(Error::new(ErrorKind::TooLarge, &"line_rate"))
    }
}
