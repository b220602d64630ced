//! The one error type for bad input, and the checks that raise it.

use core::fmt;

/// What is wrong with a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ErrorKind {
    /// NaN or infinite.
    NotFinite,
    /// Below zero.
    Negative,
    /// Zero, where a positive value is needed.
    Zero,
    /// Outside the range that the parameter allows.
    OutOfRange,
    /// Past a stated limit of the library, or of the storage lent to it.
    TooLarge,
    /// Holds nothing, where at least one item is needed.
    Empty,
    /// Not in increasing order.
    Unsorted,
    /// Names a queue, flow or state that does not exist.
    Unknown,
    /// Given twice.
    Duplicate,
    /// Contradicts another parameter.
    Inconsistent,
    /// Too little memory even to state the problem. Memory that is merely scarce gives a wider
    /// interval instead.
    TooShort,
    /// Every entry of a fixed table is taken.
    Full,
    /// Earlier work must be finished or given up first.
    Busy,
}

impl ErrorKind {
    /// In the order of their declaration, which is also their numbering in the wire format.
    pub(crate) const ALL: [Self; 13] = [
        Self::NotFinite,
        Self::Negative,
        Self::Zero,
        Self::OutOfRange,
        Self::TooLarge,
        Self::Empty,
        Self::Unsorted,
        Self::Unknown,
        Self::Duplicate,
        Self::Inconsistent,
        Self::TooShort,
        Self::Full,
        Self::Busy,
    ];

    pub(crate) const fn phrase(self) -> &'static str {
        match self {
            Self::NotFinite => "must be a finite number",
            Self::Negative => "must not be negative",
            Self::Zero => "must be above zero",
            Self::OutOfRange => "is out of range",
            Self::TooLarge => "is too large",
            Self::Empty => "must not be empty",
            Self::Unsorted => "must be in increasing order",
            Self::Unknown => "names nothing that exists",
            Self::Duplicate => "is given twice",
            Self::Inconsistent => "contradicts the other input",
            Self::TooShort => "is too short",
            Self::Full => "has no room left",
            Self::Busy => "is busy",
        }
    }
}

/// The name of a parameter, as in `&"service"`. Where the kind of the error does not tell it, the
/// rule that was broken follows a colon: `&"path: the limit is 16 queues"`.
pub(crate) type Cause = &'static &'static str;

/// Bad input: which parameter, and what is wrong with it. The call that returned it changed nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Error {
    // Two words travel in registers, which makes each `?` a few bytes of flash.
    cause: Cause,
    /// The kind in the low bits. Above them is one more than the index, or zero.
    code: usize,
}

impl Error {
    const KIND_BITS: u32 = 4;
    const KIND_MASK: usize = (1 << Self::KIND_BITS) - 1;
    /// In place of a kind: out of range, by the rule that all probabilities share.
    const ABOVE_ONE: usize = Self::KIND_MASK;

    /// For the C binding only.
    #[doc(hidden)]
    pub const fn new(kind: ErrorKind, cause: Cause) -> Self {
        Self { cause, code: kind as usize }
    }

    /// Points at one item of a list. For the C binding only.
    #[doc(hidden)]
    #[must_use]
    #[cfg_attr(target_os = "none", inline(never))]
    pub const fn at(self, index: usize) -> Self {
        let place: usize = if index < usize::MAX >> Self::KIND_BITS { index + 1 } else { 0 };
        Self { code: place << Self::KIND_BITS | self.code & Self::KIND_MASK, ..self }
    }

    /// What is wrong.
    pub const fn kind(&self) -> ErrorKind {
        match ErrorKind::ALL.split_at_checked(self.code & Self::KIND_MASK) {
            Some((_, [kind, ..])) => *kind,
            _ => ErrorKind::OutOfRange,
        }
    }

    /// The name of the parameter at fault, such as `"service"`.
    pub fn parameter(&self) -> &'static str {
        self.cause.get(..self.colon()).unwrap_or_default()
    }

    /// The position of the item at fault, when the parameter is one of a list. A 32-bit target
    /// leaves out positions from 2^28 - 1 on.
    pub const fn index(&self) -> Option<usize> {
        (self.code >> Self::KIND_BITS).checked_sub(1)
    }

    /// The rule that was broken, for people to read. It is empty where the kind tells all.
    pub fn rule(&self) -> &'static str {
        if self.code & Self::KIND_MASK == Self::ABOVE_ONE {
            return "it must be at most 1";
        }
        self.cause.get(self.colon() + ": ".len()..).unwrap_or_default()
    }

    fn colon(&self) -> usize {
        self.cause.bytes().take_while(|byte: &u8| *byte != b':').count()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.parameter())?;
        if let Some(index) = self.index() {
            write!(f, "[{index}]")?;
        }
        write!(f, " {}", self.kind().phrase())?;
        if !self.rule().is_empty() {
            write!(f, ": {}", self.rule())?;
        }
        Ok(())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Error")
            .field("kind", &self.kind())
            .field("parameter", &self.parameter())
            .field("index", &self.index())
            .field("rule", &self.rule())
            .finish()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Error {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(
            f,
            "Error {{ kind: {}, parameter: {=str}, index: {}, rule: {=str} }}",
            self.kind(),
            self.parameter(),
            self.index(),
            self.rule()
        );
    }
}

impl core::error::Error for Error {}

/// Accepts a finite `value >= 0`, and turns `-0.0` into `0.0`.
#[inline(always)]
pub(crate) const fn non_negative(value: f64, parameter: Cause) -> Result<f64, Error> {
    accept(value, parameter, Allowed::NonNegative)
}

/// Accepts a finite `value > 0`.
#[inline(always)]
pub(crate) const fn positive(value: f64, parameter: Cause) -> Result<f64, Error> {
    accept(value, parameter, Allowed::Positive)
}

/// Accepts `0 <= value <= 1`.
#[inline(always)]
pub(crate) const fn probability(value: f64, parameter: Cause) -> Result<f64, Error> {
    accept(value, parameter, Allowed::Probability)
}

#[derive(Clone, Copy)]
enum Allowed {
    NonNegative,
    Positive,
    Probability,
}

/// Comparing bits spares the chip its library calls.
#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline)]
const fn accept(value: f64, cause: Cause, allowed: Allowed) -> Result<f64, Error> {
    let size: u64 = value.to_bits() & u64::MAX >> 1;
    let code: usize = match allowed {
        _ if size >= f64::INFINITY.to_bits() => ErrorKind::NotFinite as usize,
        _ if size != 0 && size != value.to_bits() => ErrorKind::Negative as usize,
        Allowed::Positive if size == 0 => ErrorKind::Zero as usize,
        Allowed::Probability if size > 1.0_f64.to_bits() => Error::ABOVE_ONE,
        _ => return Ok(f64::from_bits(size)),
    };
    Err(Error { cause, code })
}

/// Accepts a transition of a chain with `states` states, and tells whether it moves the chain.
#[inline]
pub(crate) fn transition(
    state: usize,
    target: usize,
    rate: f64,
    states: usize,
) -> Result<bool, Error> {
    // Comparing bits spares the chip three library calls.
    let positive: bool = (1..f64::INFINITY.to_bits()).contains(&rate.to_bits());
    if positive && target < states { Ok(target != state) } else { idle_or_invalid(state, rate) }
}

#[cold]
fn idle_or_invalid(state: usize, rate: f64) -> Result<bool, Error> {
    match non_negative(rate, &"rate from state") {
        Ok(0.0) => Ok(false),
        Ok(_) => Err(Error::new(ErrorKind::Unknown, &"target from state").at(state)),
        Err(error) => Err(error.at(state)),
    }
}

#[cfg(test)]
mod tests {
    use std::string::ToString;

    use super::*;

    #[test]
    fn every_part_comes_out_as_it_went_in() {
        for kind in ErrorKind::ALL {
            let error = Error::new(kind, &"path: see Network::new");
            assert_eq!((error.parameter(), error.rule()), ("path", "see Network::new"));
            assert_eq!((error.kind(), error.index()), (kind, None));
            for index in [0, 1, (usize::MAX >> 4) - 1] {
                let error = error.at(7).at(index);
                assert_eq!((error.kind(), error.index()), (kind, Some(index)));
            }
            assert_eq!(error.at(7).at(usize::MAX >> 4), error);
        }
        let error = probability(1.5, &"share").unwrap_err().at(2);
        assert_eq!(error.to_string(), "share[2] is out of range: it must be at most 1");
    }
}
