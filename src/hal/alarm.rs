//! A pin that follows a verdict.

use embedded_hal::digital::{OutputPin, PinState};

use crate::answer::Verdict;

/// An output that is raised unless the target is proven met.
///
/// `Undecided` raises it too, so a gap or a window that is still filling never looks healthy.
#[derive(Debug)]
pub struct Alarm<P> {
    pin: P,
    raised: PinState,
}

impl<P: OutputPin> Alarm<P> {
    /// Takes the pin and raises it, since nothing is proven yet. `raised` is the level of alarm.
    ///
    /// # Errors
    /// The pin could not be set.
    pub fn new(pin: P, raised: PinState) -> Result<Self, P::Error> {
        let mut alarm: Self = Self { pin, raised };
        alarm.show(Verdict::Undecided)?;
        Ok(alarm)
    }

    /// Drives the pin, whether or not the verdict has changed.
    ///
    /// # Errors
    /// The pin could not be set.
    pub fn show(&mut self, verdict: Verdict) -> Result<(), P::Error> {
        self.pin.set_state(if verdict == Verdict::Met { !self.raised } else { self.raised })
    }
}
