//! The online histogram against the series that filled it.

use fastrand::Rng;
use num_rational::BigRational;
use qbound::ErrorKind;
use qbound::traffic::{Bin, Distribution, Histogram, HistogramIn};

use crate::common;

static FITS_IN_A_STATIC: Histogram<64> = Histogram::new();

#[test]
fn bins_match_the_series_and_survive_saving() {
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let mut storage = vec![Bin::new(7, 7); rng.usize(1..20)];
        let bins = storage.len();
        let mut histogram = HistogramIn::in_storage(&mut storage[..]).unwrap();
        if rng.bool() {
            histogram = histogram.with_max_width(rng.u64(..5000));
        }
        let scale = rng.u32(8..60);
        let series: Vec<u64> =
            (0..rng.usize(1..60)).map(|_| rng.u64(..) >> rng.u32(scale..64)).collect();
        series.iter().for_each(|&bytes| histogram.record(bytes).unwrap());

        let (width, peak) = (histogram.width(), *series.iter().max().unwrap());
        assert!(peak / width < bins as u64 || width == histogram.max_width());
        assert!(width == 1 || peak / (width / 2) >= bins as u64, "the bins are wider than needed");
        let mut expected = vec![Bin::EMPTY; bins];
        for bytes in &series {
            let bin = &mut expected[((bytes / width) as usize).min(bins - 1)];
            *bin = Bin::new(bin.slots() + 1, bin.bytes() + bytes);
        }
        assert_eq!((histogram.bins(), histogram.peak()), (&expected[..], peak));
        let mean = BigRational::new(series.iter().sum::<u64>().into(), series.len().into());
        assert!(common::holds(histogram.distribution().unwrap().mean(), &mean));
        let restored = HistogramIn::restore(&mut expected[..], width, histogram.max_width(), peak);
        assert_eq!(restored.unwrap(), histogram);
    }
}

#[test]
fn an_empty_or_cleared_histogram_describes_no_traffic() {
    assert_eq!(FITS_IN_A_STATIC.distribution().unwrap_err().kind(), ErrorKind::Empty);
    let mut histogram = FITS_IN_A_STATIC.clone();
    histogram.record(1 << 40).unwrap();
    histogram.clear();
    assert_eq!(histogram, FITS_IN_A_STATIC);
    assert_eq!(Histogram::restore([Bin::EMPTY; 64], 1, 1 << 63, 0).unwrap(), histogram);
    assert_eq!(HistogramIn::in_storage(Vec::new()).unwrap_err().kind(), ErrorKind::Empty);
}

#[test]
fn an_open_last_bin_is_never_merged() {
    let mut histogram = Histogram::<2>::new().with_max_width(4);
    histogram.record(1000).unwrap();
    assert_eq!(histogram.with_max_width(1 << 20).max_width(), 4);
}

#[test]
fn a_slot_that_would_overflow_the_totals_is_refused() {
    let mut histogram = Histogram::<1>::new();
    histogram.record(u64::MAX).unwrap();
    let before = histogram.clone();
    assert_eq!(histogram.record(1).unwrap_err().kind(), ErrorKind::Full);
    assert_eq!(histogram, before);
    let mut histogram = Histogram::restore([Bin::new(u64::MAX, 0)], 1, 1, 0).unwrap();
    assert_eq!(histogram.record(0).unwrap_err().kind(), ErrorKind::Full);
}

#[test]
fn impossible_saved_bins_are_refused() {
    let fault = |bins: &[(u64, u64)], width, max_width, peak| {
        let bins: Vec<Bin> = bins.iter().map(|&(slots, bytes)| Bin::new(slots, bytes)).collect();
        HistogramIn::restore(bins, width, max_width, peak).err().map(|error| error.parameter())
    };
    assert_eq!(fault(&[(2, 3), (2, 11)], 4, 8, 7), None);
    assert_eq!(fault(&[(2, 3), (2, 11)], 3, 8, 7), Some("width"));
    assert_eq!(fault(&[(2, 3), (2, 11)], 4, 2, 7), Some("width"));
    assert_eq!(fault(&[(2, 3), (2, 11)], 4, 0, 7), Some("max_width"));
    assert_eq!(fault(&[(2, 7), (2, 11)], 4, 8, 7), Some("bins"));
    assert_eq!(fault(&[(0, 1), (2, 11)], 4, 8, 7), Some("bins"));
    assert_eq!(fault(&[(2, 3), (2, 7)], 4, 8, 7), Some("bins"));
    assert_eq!(fault(&[(2, 3), (2, 11)], 4, 8, 3), Some("bins"));
    assert_eq!(fault(&[(2, 3), (2, 10)], 4, 8, 7), Some("peak"));
    assert_eq!(fault(&[(2, 3), (0, 0)], 4, 8, 7), Some("peak"));
    assert_eq!(fault(&[(2, 3), (1, 9)], 4, 8, 9), Some("peak"));
    assert_eq!(fault(&[(2, 3), (1, 9)], 4, 4, 9), None);
    assert_eq!(fault(&[(u64::MAX, 0), (1, 4)], 4, 8, 4), Some("bins"));
    assert_eq!(fault(&[], 1, 1, 0), Some("bins"));
}

#[test]
fn the_mean_of_huge_counts_is_enclosed() {
    let (values, counts) = ([u64::MAX - 2, u64::MAX], [u64::MAX - 5, 5]);
    let mean = Distribution::from_counts(&values, &counts).unwrap().mean();
    let whole = |value: u64| BigRational::from_integer(value.into());
    assert!(common::holds(mean, &(whole(values[0]) + whole(10) / whole(u64::MAX))));
    assert!(mean.width() < 1e-14 * mean.lo());
}
