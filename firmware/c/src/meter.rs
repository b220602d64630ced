//! The virtual-queue meter.

use core::ffi::c_void;

use qbound::traffic::{Meter, Window};
use qbound::{Error, ErrorKind, Word};

use crate::answer::qbound_bound;
use crate::boundary::{self, Call, Memory, Needs, Object, run};
use crate::status::{Name, qbound_error, qbound_spare, qbound_status};

/// The link that a meter imitates, and how long the meter remembers.
#[repr(C)]
pub struct qbound_meter_config {
    /// Bytes that the link sends in a slot.
    pub service: u32,
    /// Bytes that the link can carry into the next slot.
    pub buffer: u32,
    /// The meter speaks of at least this many recent slots, and up to a pane more.
    pub window: u32,
    /// The window moves in this many pieces, 64 at most. 0 gives 4.
    pub panes: u32,
    /// Optional: the grid of links to imitate, near whose points bounds are tightest. Give both
    /// lists or neither. They rise to `service` and `buffer`, in 256 points at most. The default is
    /// 16 even rates and 4 even buffers.
    pub rates: *const u32,
    pub rate_count: usize,
    pub buffers: *const u32,
    pub buffer_count: usize,
    pub spare: qbound_spare,
}

impl qbound_meter_config {
    pub(crate) fn needs(&self, call: &Call) -> Result<Needs, Error> {
        self.spare.check()?;
        call.list(self.rates, self.rate_count, &"rates")?;
        call.list(self.buffers, self.buffer_count, &"buffers")?;
        Ok(Needs::NOTHING.and::<Word>(self.words()))
    }

    pub(crate) fn build(&self, call: &Call, memory: &mut Memory) -> Result<Meter<'static>, Error> {
        let words: &mut [Word] = memory.words(self.words())?;
        if !self.has_grid() {
            return Meter::new(self.service, self.buffer, self.window(), words);
        }
        let rates: &[u32] = call.list(self.rates, self.rate_count, &"rates")?;
        let buffers: &[u32] = call.list(self.buffers, self.buffer_count, &"buffers")?;
        let meter: Result<Meter<'_>, Error> =
            Meter::with_grid(rates, buffers, self.window(), words);
        if meter.is_ok() && rates.last() != Some(&self.service) {
            return Err(Error::new(ErrorKind::Inconsistent, &"rates"));
        }
        if meter.is_ok() && buffers.last() != Some(&self.buffer) {
            return Err(Error::new(ErrorKind::Inconsistent, &"buffers"));
        }
        meter
    }

    const fn has_grid(&self) -> bool {
        self.rate_count != 0 || self.buffer_count != 0
    }

    const fn window(&self) -> Window {
        match self.panes {
            0 => Window::new(self.window),
            panes => Window::new(self.window).with_panes(panes),
        }
    }

    const fn words(&self) -> usize {
        if self.has_grid() {
            Meter::words_for_grid(self.rate_count, self.buffer_count, self.window())
        } else {
            Meter::words(self.window())
        }
    }
}

/// Measures what the recent traffic, as it came, would lose on a whole range of links.
pub struct qbound_meter(pub(crate) Meter<'static>);

impl Object for qbound_meter {
    const KIND: [u8; 4] = *b"qbMT";
    const NAME: Name = &"meter";
    type Config = qbound_meter_config;

    fn needs(config: &Self::Config, call: &Call) -> Result<Needs, Error> {
        config.needs(call)
    }

    fn build(config: &Self::Config, call: &Call, memory: &mut Memory) -> Result<Self, Error> {
        config.build(call, memory).map(Self)
    }
}

/// The memory that qbound_meter_init needs.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_meter_bytes(
    config: *const qbound_meter_config,
    bytes: *mut usize,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::bytes_for::<qbound_meter>(config, bytes, error)
}

/// Makes a meter that has seen nothing.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_meter_init(
    meter: *mut *mut qbound_meter,
    memory: *mut c_void,
    size: usize,
    config: *const qbound_meter_config,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::init(meter, memory, size, config, error)
}

/// Adds the bytes offered in one slot.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_meter_observe(
    meter: *mut qbound_meter,
    bytes: u64,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| call.object_mut(meter)?.0.record(bytes))
}

/// Notes slots that could not be measured. Nothing is proven until a whole window has passed.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_meter_observe_gap(
    meter: *mut qbound_meter,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        call.object_mut(meter)?.0.record_gap();
        Ok(())
    })
}

/// Bounds the loss of the slots now in the window, had they met a link of this service and buffer.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_meter_loss(
    meter: *const qbound_meter,
    service: u32,
    buffer: u32,
    bound: *mut qbound_bound,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let meter: &Meter<'_> = &call.object(meter)?.0;
        call.output(bound, &"bound")?.reply(meter.loss(service, buffer))
    })
}
