//! The pace of long work: progress on a terminal, time limits and Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Once, OnceLock};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};
use qbound::{Budget, Goal, Status};
use signal_hook::consts::SIGINT;

/// A few milliseconds of work, after which the clock and Ctrl-C are looked at.
pub const STEP: Budget = Budget::new(1 << 20);
/// Work that is over sooner shows no progress.
const PATIENCE: Duration = Duration::from_millis(400);
/// Work with no time limit says, after this long, how to stop it.
const LONG: Duration = Duration::from_secs(10);
/// The status with which shells report death by Ctrl-C.
pub const KILLED: u8 = 130;

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static START: LazyLock<Instant> = LazyLock::new(Instant::now);
static REFINING_SINCE: OnceLock<Instant> = OnceLock::new();
/// Spent once the offer to stop was made, or the result is out.
static OFFER: Once = Once::new();
/// It draws nothing unless standard error is a terminal.
static BAR: LazyLock<ProgressBar> = LazyLock::new(|| {
    let style: ProgressStyle = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}")
        .unwrap_or_else(|_: indicatif::style::TemplateError| ProgressStyle::default_spinner());
    ProgressBar::new_spinner().with_style(style)
});

/// From now on Ctrl-C asks the work to stop, and a second one ends the process.
pub fn start() -> Result<()> {
    LazyLock::force(&START);
    signal_hook::flag::register_conditional_shutdown(
        SIGINT,
        KILLED.into(),
        Arc::clone(&INTERRUPTED),
    )
    .and_then(|_: signal_hook::SigId| signal_hook::flag::register(SIGINT, Arc::clone(&INTERRUPTED)))
    .map(drop)
    .context("cannot handle Ctrl-C")
}

pub fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// Lets long work say how to stop it, which matters most where no progress is shown.
pub fn offer_to_stop() {
    REFINING_SINCE.get_or_init(Instant::now);
}

fn make_offer_when_due() {
    if REFINING_SINCE.get().is_some_and(|since: &Instant| since.elapsed() > LONG) {
        OFFER.call_once(|| {
            crate::output::complain(
                "note",
                "still refining; Ctrl-C prints the bounds reached, and --time-limit sets a limit",
            );
        });
    }
}

/// Shows what is being done, once that has taken a while.
pub fn progress(message: impl FnOnce() -> String) {
    if START.elapsed() > PATIENCE && !BAR.is_hidden() {
        BAR.set_message(message());
        BAR.tick();
    }
}

/// Takes the progress line off the screen.
pub fn finish() {
    OFFER.call_once(|| {});
    if START.elapsed() > PATIENCE {
        BAR.finish_and_clear();
    }
}

/// Runs `write` with the progress line out of its way.
pub fn without_bar<T>(write: impl FnOnce() -> T) -> T {
    if START.elapsed() > PATIENCE { BAR.suspend(write) } else { write() }
}

/// The goal of deciding `limit` and of reaching `precision`, where they are given.
pub fn goal(limit: Option<f64>, precision: Option<f64>) -> Result<Goal> {
    Ok(match (limit, precision) {
        (Some(limit), Some(precision)) => Goal::verdict(limit)?.and_precision(precision)?,
        (Some(limit), None) => Goal::verdict(limit)?,
        (None, Some(precision)) => Goal::precision(precision)?,
        (None, None) => Goal::TIGHTEST,
    })
}

/// When refinement must stop. Ctrl-C brings every deadline forward to now.
#[derive(Clone, Copy, Debug)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    /// `seconds` from now, or never.
    pub fn after(seconds: Option<f64>) -> Self {
        Self(seconds.and_then(|seconds: f64| {
            Instant::now().checked_add(Duration::try_from_secs_f64(seconds).ok()?)
        }))
    }

    pub fn has_passed(self) -> bool {
        is_interrupted() || self.0.is_some_and(|end: Instant| Instant::now() >= end)
    }

    /// The end of the first of `parts` equal shares of the time that is left.
    pub fn share(self, parts: usize) -> Self {
        let now: Instant = Instant::now();
        Self(self.0.map(|end: Instant| {
            now + end.saturating_duration_since(now).div_f64(parts.max(1) as f64)
        }))
    }

    /// Takes one step, and more until the job ends or time is up.
    pub fn run(self, step: impl FnMut() -> Status) -> Status {
        self.run_at_most(u64::MAX, step)
    }

    /// As [`run`](Self::run), with a limit that does not depend on the machine's speed as well.
    pub fn run_at_most(self, mut steps: u64, mut step: impl FnMut() -> Status) -> Status {
        loop {
            let status: Status = step();
            steps = steps.saturating_sub(1);
            if !status.is_running() || steps == 0 || self.has_passed() {
                return status;
            }
            if self.0.is_none() {
                make_offer_when_due();
            }
        }
    }
}
