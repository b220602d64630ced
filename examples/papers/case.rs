//! One numeric case of a source text, and how its replay is judged.

use qbound::Interval;

/// What a replay returns. Any error fails the case.
pub type Computed<T> = Result<T, Box<dyn std::error::Error>>;

/// Our side of a case.
enum Replay {
    Number(Box<dyn Fn() -> Computed<Interval>>),
    Fact(Box<dyn Fn() -> Computed<bool>>),
    Impossible,
}

/// A printed value or claim, how to replay it, and what the replay must show.
pub struct Case {
    /// The short name of the text, such as `"tight-bounds"`.
    pub source: &'static str,
    /// Where in the text, and which quantity.
    pub label: String,
    /// The value or claim as printed.
    pub printed: String,
    /// Too slow for the quick tests.
    pub is_heavy: bool,
    replay: Replay,
    /// Why the replay differs from the print, or is impossible.
    reason: Option<String>,
    corrected: Option<String>,
}

/// How a replay ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// We reproduce the print.
    Agrees,
    /// We differ from the print, in just the way that the case states.
    KnownDifference,
    /// The text does not give enough to compute the value.
    CannotBeReplayed,
    /// Anything else.
    Failed,
}

/// A replayed case.
pub struct Finding {
    /// Our interval, or whether the claim holds.
    pub ours: String,
    /// The judgement.
    pub outcome: Outcome,
    /// Empty when we agree.
    pub reason: String,
}

impl Case {
    /// A printed number, such as `"0.2242"` or `"9.55e-8"`. We agree when every number in our
    /// interval gives those digits, cut off or rounded. A printed `"0"` means exactly zero.
    pub fn number(
        source: &'static str,
        label: impl Into<String>,
        printed: impl Into<String>,
        compute: impl Fn() -> Computed<Interval> + 'static,
    ) -> Self {
        Self::new(source, label.into(), printed.into(), Replay::Number(Box::new(compute)))
    }

    /// A printed claim. We agree when `holds` returns true.
    pub fn fact(
        source: &'static str,
        label: impl Into<String>,
        printed: impl Into<String>,
        holds: impl Fn() -> Computed<bool> + 'static,
    ) -> Self {
        Self::new(source, label.into(), printed.into(), Replay::Fact(Box::new(holds)))
    }

    /// A printed value that nobody can compute from the text.
    pub fn unreplayable(
        source: &'static str,
        label: impl Into<String>,
        printed: impl Into<String>,
        reason: impl Into<String>,
    ) -> Self {
        let case: Self = Self::new(source, label.into(), printed.into(), Replay::Impossible);
        Self { reason: Some(reason.into()), ..case }
    }

    fn new(source: &'static str, label: String, printed: String, replay: Replay) -> Self {
        Self { source, label, printed, is_heavy: false, replay, reason: None, corrected: None }
    }

    /// Marks a number as a known difference: we must agree with `corrected`, and not with the print.
    pub fn differs(self, corrected: impl Into<String>, reason: impl Into<String>) -> Self {
        Self { reason: Some(reason.into()), corrected: Some(corrected.into()), ..self }
    }

    /// Marks a claim as a known difference: it must turn out false.
    pub fn refuted(self, reason: impl Into<String>) -> Self {
        Self { reason: Some(reason.into()), ..self }
    }

    /// Leaves the case out of the quick tests.
    pub fn heavy(self) -> Self {
        Self { is_heavy: true, ..self }
    }

    /// Replays the case and judges it.
    pub fn run(&self) -> Finding {
        self.judge().unwrap_or_else(|error: Box<dyn std::error::Error>| Finding {
            ours: "error".into(),
            outcome: Outcome::Failed,
            reason: error.to_string(),
        })
    }

    fn judge(&self) -> Computed<Finding> {
        let (ours, as_printed, as_corrected): (String, bool, bool) = match &self.replay {
            Replay::Impossible => {
                let reason: String = self.reason.clone().unwrap_or_default();
                let outcome: Outcome = Outcome::CannotBeReplayed;
                return Ok(Finding { ours: "-".into(), outcome, reason });
            }
            Replay::Fact(holds) => {
                let holds: bool = holds()?;
                (holds.to_string(), holds, !holds)
            }
            Replay::Number(compute) => {
                let ours: Interval = compute()?;
                let as_corrected: bool = match &self.corrected {
                    Some(corrected) => gives_digits(ours, corrected)?,
                    None => false,
                };
                (format!("{ours:.8}"), gives_digits(ours, &self.printed)?, as_corrected)
            }
        };
        let (outcome, reason): (Outcome, String) = match (&self.reason, as_printed) {
            (None, true) => (Outcome::Agrees, String::new()),
            (None, false) => (Outcome::Failed, "differs from the print".into()),
            (Some(_), true) => (Outcome::Failed, "listed as a difference, but agrees".into()),
            (Some(reason), false) if as_corrected => (Outcome::KnownDifference, reason.clone()),
            (Some(_), false) => (Outcome::Failed, "differs from the corrected value too".into()),
        };
        Ok(Finding { ours, outcome, reason })
    }
}

/// Whether all of `ours` prints as the non-negative number `text`, cut off or rounded.
fn gives_digits(ours: Interval, text: &str) -> Computed<bool> {
    /// A value this near an edge of the digits counts as on it: a tie, or the next digit.
    const SLACK: f64 = 1e-11;
    if text == "0" {
        return Ok(ours.lo() == 0.0 && ours.hi() == 0.0);
    }
    let value: f64 =
        text.parse().map_err(|_: std::num::ParseFloatError| format!("`{text}` is not a number"))?;
    let (mantissa, exponent): (&str, &str) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let decimals: usize = mantissa.split_once('.').map_or(0, |parts: (&str, &str)| parts.1.len());
    let unit: f64 = 10_f64.powi(exponent.parse::<i32>()? - i32::try_from(decimals)?);
    let slack: f64 = value * SLACK;
    Ok(value - unit / 2.0 - slack <= ours.lo() && ours.hi() < value + unit - slack)
}
