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

/// Bad input: which parameter, and what is wrong with it. The call that returned it changed nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Error {
    kind: ErrorKind,
    parameter: &'static str,
    index: Option<usize>,
    rule: &'static str,
}

impl Error {
    pub(crate) const fn new(kind: ErrorKind, parameter: &'static str) -> Self {
        Self { kind, parameter, index: None, rule: "" }
    }

    /// Points at one item of a list.
    pub(crate) const fn at(mut self, index: usize) -> Self {
        self.index = Some(index);
        self
    }

    /// Adds the rule that was broken, where the kind alone does not tell it.
    pub(crate) const fn rule(mut self, rule: &'static str) -> Self {
        self.rule = rule;
        self
    }

    #[cfg(feature = "wire")]
    pub(crate) const fn broken_rule(&self) -> &'static str {
        self.rule
    }

    /// What is wrong.
    pub const fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The name of the parameter at fault, such as `"service"`.
    pub const fn parameter(&self) -> &'static str {
        self.parameter
    }

    /// The position of the item at fault, when the parameter is one of a list.
    pub const fn index(&self) -> Option<usize> {
        self.index
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.parameter)?;
        if let Some(index) = self.index {
            write!(f, "[{index}]")?;
        }
        write!(f, " {}", self.kind.phrase())?;
        if !self.rule.is_empty() {
            write!(f, ": {}", self.rule)?;
        }
        Ok(())
    }
}

impl core::error::Error for Error {}

/// Accepts a finite `value >= 0`, and turns `-0.0` into `0.0`.
pub(crate) const fn non_negative(value: f64, parameter: &'static str) -> Result<f64, Error> {
    if !value.is_finite() {
        Err(Error::new(ErrorKind::NotFinite, parameter))
    } else if value < 0.0 {
        Err(Error::new(ErrorKind::Negative, parameter))
    } else {
        Ok(value.abs())
    }
}

/// Accepts a finite `value > 0`.
pub(crate) const fn positive(value: f64, parameter: &'static str) -> Result<f64, Error> {
    match non_negative(value, parameter) {
        Ok(0.0) => Err(Error::new(ErrorKind::Zero, parameter)),
        checked => checked,
    }
}

/// Accepts `0 <= value <= 1`.
pub(crate) const fn probability(value: f64, parameter: &'static str) -> Result<f64, Error> {
    match non_negative(value, parameter) {
        Ok(value) if value > 1.0 => {
            Err(Error::new(ErrorKind::OutOfRange, parameter).rule("it must be at most 1"))
        }
        checked => checked,
    }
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
    match non_negative(rate, "rate from state") {
        Ok(0.0) => Ok(false),
        Ok(_) => Err(Error::new(ErrorKind::Unknown, "target from state").at(state)),
        Err(error) => Err(error.at(state)),
    }
}
