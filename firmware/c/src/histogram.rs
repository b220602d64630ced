//! The online histogram, and the two ways to describe a link's traffic.

use core::ffi::c_void;
use core::mem::MaybeUninit;

use qbound::link::Link;
use qbound::traffic::{Bin, Distribution, HistogramIn};
use qbound::{Error, ErrorKind, Interval};

use crate::answer::qbound_assumption::QBOUND_MEASURED_WINDOW;
use crate::answer::qbound_bound;
use crate::boundary::{self, Call, Memory, Needs, Object, Output, run};
use crate::status::{Name, in_place, qbound_error, qbound_spare, qbound_status};

/// The shape of a qbound_histogram.
#[repr(C)]
pub struct qbound_histogram_config {
    /// The number of bins. 64 are enough for most uses.
    pub bins: usize,
    /// Bins grow no wider than this, so that one huge slot cannot blur the rest. 0 sets no limit.
    pub max_width: u64,
    pub spare: qbound_spare,
}

/// A histogram of bytes per slot. It needs no range: its bins double in width as they must.
pub struct qbound_histogram(HistogramIn<&'static mut [Bin]>);

impl Object for qbound_histogram {
    const KIND: [u8; 4] = *b"qbHG";
    const NAME: Name = &"histogram";
    type Config = qbound_histogram_config;

    fn needs(config: &Self::Config, _: &Call) -> Result<Needs, Error> {
        config.spare.check()?;
        Ok(Needs::NOTHING.and::<Bin>(config.bins))
    }

    fn build(config: &Self::Config, _: &Call, memory: &mut Memory) -> Result<Self, Error> {
        let max_width: u64 = if config.max_width == 0 { u64::MAX } else { config.max_width };
        let bins: &mut [Bin] = memory.filled(config.bins, Bin::EMPTY)?;
        Ok(Self(HistogramIn::in_storage(bins)?.with_max_width(max_width)))
    }
}

/// A slotted link and the bytes that it is offered in a slot. Give a histogram or lists, not both.
#[repr(C)]
pub struct qbound_load {
    /// Bytes that the link sends in a slot.
    pub service: f64,
    /// Bytes that the link can carry into the next slot.
    pub buffer: f64,
    /// A job copies it, so it may go on observing.
    pub histogram: *const qbound_histogram,
    /// In increasing order. Each comes with a probability in proportion to its weight.
    pub values: *const f64,
    pub weights: *const f64,
    pub value_count: usize,
    pub spare: qbound_spare,
}

/// A load's traffic, still in the caller's hands.
enum Source<'c> {
    Histogram(&'c HistogramIn<&'static mut [Bin]>),
    Lists { values: &'c [f64], weights: &'c [f64] },
}

impl<'c> Source<'c> {
    #[inline(never)]
    fn distribution(&self) -> Result<Distribution<'c>, Error> {
        match *self {
            Self::Histogram(histogram) => histogram.distribution(),
            Self::Lists { values, weights } => Distribution::from_weights(values, weights),
        }
    }
}

impl qbound_load {
    pub(crate) fn link(&self) -> Result<Link, Error> {
        Link::new(self.service, self.buffer)
    }

    /// The traffic, for the length of a call.
    pub(crate) fn borrow<'c>(&self, call: &'c Call) -> Result<Distribution<'c>, Error> {
        self.source(call)?.distribution()
    }

    /// What [`copy`](Self::copy) takes.
    pub(crate) fn needs(&self, call: &Call) -> Result<Needs, Error> {
        let needs: Needs = Needs::NOTHING.and_result::<Distribution<'_>>();
        Ok(match self.source(call)? {
            Source::Histogram(live) => {
                needs.and::<Bin>(live.bins().len()).and::<qbound_histogram>(1)
            }
            Source::Lists { values, .. } => needs.and::<[f64; 2]>(values.len()),
        })
    }

    /// The traffic, for the life of an object.
    pub(crate) fn copy(
        &self,
        call: &Call,
        memory: &mut Memory,
    ) -> Result<&'static Distribution<'static>, Error> {
        let copy: Source<'_> = match self.source(call)? {
            Source::Histogram(live) => {
                let bins: &mut [Bin] = memory.copy(live.bins())?;
                Source::Histogram(memory.place(|| live.with_copied_bins(bins))?)
            }
            Source::Lists { values, weights } => {
                Source::Lists { values: memory.copy(values)?, weights: memory.copy(weights)? }
            }
        };
        Ok(memory.try_place(|| copy.distribution())?)
    }

    fn source<'c>(&self, call: &'c Call) -> Result<Source<'c>, Error> {
        self.spare.check()?;
        match (self.histogram.is_null(), self.value_count) {
            (true, count) => Ok(Source::Lists {
                values: call.list(self.values, count, &"values")?,
                weights: call.list(self.weights, count, &"weights")?,
            }),
            (false, 0) => Ok(Source::Histogram(&call.input_object(self.histogram)?.0)),
            (false, _) => Err(Error::new(ErrorKind::Inconsistent, &"values")),
        }
    }
}

/// The memory that qbound_histogram_init needs.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_histogram_bytes(
    config: *const qbound_histogram_config,
    bytes: *mut usize,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::bytes_for::<qbound_histogram>(config, bytes, error)
}

/// Makes an empty histogram. Call it again to start afresh.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_histogram_init(
    histogram: *mut *mut qbound_histogram,
    memory: *mut c_void,
    size: usize,
    config: *const qbound_histogram_config,
    error: *mut qbound_error,
) -> qbound_status {
    boundary::init(histogram, memory, size, config, error)
}

/// Adds the bytes offered in one slot.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_histogram_observe(
    histogram: *mut qbound_histogram,
    bytes: u64,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| call.object_mut(histogram)?.0.record(bytes))
}

/// Bounds the least number of bytes that at least the `share` of the observed slots stay within.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_histogram_quantile(
    histogram: *const qbound_histogram,
    share: f64,
    bound: *mut qbound_bound,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let histogram: &qbound_histogram = call.object(histogram)?;
        let bound: Output<'_, qbound_bound> = call.output(bound, &"bound")?;
        let bytes: Interval =
            in_place(&Source::Histogram(&histogram.0).distribution())?.quantile(share)?;
        bound.reply(qbound_bound {
            lo: bytes.lo(),
            hi: bytes.hi(),
            assumption: MaybeUninit::new(QBOUND_MEASURED_WINDOW),
        })
    })
}
