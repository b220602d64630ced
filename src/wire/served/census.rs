//! A census and its histograms in the format.

use serde::de::DeserializeOwned;

use super::Pass;
use crate::admission::{Census, Reason};
use crate::error::{Error, ErrorKind};
use crate::traffic::{Bin, HistogramIn, IndependenceTest, Source};
use crate::wire::codec::{Field, List, Reader, Varint, Writer};
use crate::wire::fields::reason_number;

const IMPOSSIBLE: Error =
    Error::new(ErrorKind::Inconsistent, &"census: no traffic gives these counts");

/// The bins of a census widen as far as they need to.
const MAX_WIDTH: u64 = 1 << 63;

impl Field for Bin {
    fn write(&self, writer: &mut Writer<'_>) {
        writer.put(&(Varint(self.slots()), Varint(self.bytes())));
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        Ok(Self::new(reader.take()?, reader.take()?))
    }
}

pub(super) fn write_histogram(histogram: &HistogramIn<impl AsRef<[Bin]>>, writer: &mut Writer<'_>) {
    writer.put(&(Varint(histogram.width()), Varint(histogram.peak())));
    writer.put_list(histogram.bins().iter().copied());
}

/// `store` finds room for the bins.
pub(in crate::wire) fn read_histogram<S: AsRef<[Bin]>>(
    reader: &mut Reader<'_>,
    store: impl FnOnce(List<'_, Bin>) -> Option<S>,
) -> Result<HistogramIn<S>, Error> {
    let (width, peak): (u64, u64) = reader.take()?;
    HistogramIn::restore(store(reader.take_list()?).ok_or(IMPOSSIBLE)?, width, MAX_WIDTH, peak)
}

impl Source for Reader<'_> {
    fn next<T: DeserializeOwned>(&mut self) -> Result<T, Error> {
        self.take()
    }
}

/// All but the length of the window, which is a setting.
pub(super) fn write(census: &Census, writer: &mut Writer<'_>) {
    writer.put(&(Varint(census.generation), census.missing.map(reason_number)));
    let [first, second]: &[HistogramIn<_>; 2] = &census.histograms;
    let order: [&HistogramIn<_>; 2] =
        if census.first_is_filling { [first, second] } else { [second, first] };
    order.into_iter().for_each(|histogram: &HistogramIn<_>| write_histogram(histogram, writer));
    writer.put(census.independence.state());
}

/// Reads a census with windows of `window` slots, and returns its generation.
pub(super) fn read(
    reader: &mut Reader<'_>,
    window: u32,
    census: &mut Census,
    pass: Pass,
) -> Result<u64, Error> {
    let (generation, missing): (u64, Option<Reason>) = reader.take()?;
    let [filling, whole]: &mut [HistogramIn<_>; 2] = &mut census.histograms;
    let slots: [u64; 2] = [read_window(reader, filling, pass)?, read_window(reader, whole, pass)?];
    let is_possible: bool = match (missing, slots) {
        (None, [filling, whole]) if window == 0 => filling == 0 && whole == 0 && generation == 0,
        (None, [_, whole]) => whole >= window.into(),
        (Some(reason), _) => window > 0 && matches!(reason, Reason::WarmingUp | Reason::Gap),
    };
    if !is_possible {
        return Err(IMPOSSIBLE);
    }
    read_test(reader, &mut census.independence, pass)?;
    if pass == Pass::Load {
        (census.window, census.generation, census.missing) = (window, generation, missing);
        census.first_is_filling = true;
    }
    Ok(generation)
}

/// Returns the slots of the window. Not inlined, so that only one is on the stack at a time.
#[inline(never)]
fn read_window<const BINS: usize>(
    reader: &mut Reader<'_>,
    place: &mut HistogramIn<[Bin; BINS]>,
    pass: Pass,
) -> Result<u64, Error> {
    let mut room: [Bin; BINS] = [Bin::EMPTY; BINS];
    let saved: HistogramIn<&[Bin; BINS]> = read_histogram(reader, |bins: List<'_, Bin>| {
        let fits: bool = bins.len() == BINS;
        room.iter_mut().zip(bins).for_each(|(place, bin): (&mut Bin, Bin)| *place = bin);
        fits.then_some(&room)
    })?;
    if pass == Pass::Load {
        place.copy_from(&saved);
    }
    Ok(saved.slots())
}

#[inline(never)]
fn read_test(
    reader: &mut Reader<'_>,
    place: &mut IndependenceTest,
    pass: Pass,
) -> Result<(), Error> {
    let mut test: IndependenceTest = IndependenceTest::new();
    test.load(reader)?;
    if pass == Pass::Load {
        *place = test;
    }
    Ok(())
}
