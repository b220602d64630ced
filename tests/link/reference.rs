//! Real traffic against values computed with SciPy.

use qbound::link::{Independent, Link, Measure};
use qbound::traffic::{Distribution, Histogram};
use qbound::{Assumption, Budget, Goal, Status, Verdict};

use crate::{assert_holds, assert_tight, common, precision, solve};

/// The reference values have seven digits.
const DIGITS: f64 = 1e-6;

/// Example 1 of Aït-Salaht, Castel-Taleb, Fourneau and Pekergin, "Stochastic Bounds and Histograms
/// for Network Performance Analysis", in units of 100 bits.
const MAWI_VALUES: [u64; 10] =
    [3933, 11799, 19666, 27532, 35398, 43265, 51131, 58997, 66864, 74730];
const MAWI_COUNTS: [u64; 10] = [3, 2, 21, 641, 2663, 3228, 2345, 980, 110, 5];

struct Row {
    name: &'static str,
    /// Sorted.
    values: Vec<u64>,
    counts: Vec<u64>,
    link: Link,
    any_order: f64,
    loss: f64,
    full: f64,
    length: f64,
}

impl Row {
    fn traffic(&self) -> Distribution<'_> {
        Distribution::from_counts(&self.values, &self.counts).unwrap()
    }
}

/// The rows whose traffic is at hand.
fn rows() -> impl Iterator<Item = Row> {
    include_str!("../data/links.csv").lines().skip(1).filter_map(|line| {
        let cells: Vec<&str> = line.split(',').collect();
        let number = |column: usize| cells[column].parse::<f64>().unwrap();
        let (values, counts) = if cells[0] == "mawi-10-bins" {
            (MAWI_VALUES.to_vec(), MAWI_COUNTS.to_vec())
        } else {
            let mut slots = common::trace_slots(cells[0])?;
            slots.sort_unstable();
            slots.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as u64)).unzip()
        };
        Some(Row {
            name: line,
            values,
            counts,
            link: Link::new(number(3), number(4)).unwrap(),
            any_order: number(6),
            loss: number(7),
            full: number(8),
            length: number(9),
        })
    })
}

fn bellcore() -> Option<Row> {
    rows().next().filter(|row| row.name.starts_with("bellcore-packets"))
}

fn online_bellcore() -> Histogram<64> {
    let mut histogram = Histogram::new();
    for bytes in common::trace_slots("bellcore-packets.txt").unwrap() {
        histogram.record(bytes).unwrap();
    }
    histogram
}

#[test]
fn any_order_matches_every_row() {
    for row in rows() {
        let bound = row.link.any_order_loss(&row.traffic());
        assert_eq!(bound.assumption(), Assumption::AnyOrder);
        assert!((bound.hi() / row.any_order - 1.0).abs() < DIGITS, "{bound}: {}", row.name);
        assert_holds(bound, row.loss, DIGITS, row.name);
    }
}

#[test]
fn every_row_is_resolved() {
    for row in rows() {
        for (measure, truth, wanted, cells) in [
            (Measure::Loss, row.loss, 0.05, 255),
            (Measure::Loss, row.loss, 0.001, 8192),
            (Measure::Full, row.full, 0.05, 8192),
            (Measure::Length, row.length, 0.01, 8192),
        ] {
            let (bound, status) =
                solve(row.link, &row.traffic(), measure, precision(wanted), cells);
            assert_eq!(bound.assumption(), Assumption::IndependentSlots);
            assert_holds(bound, truth, DIGITS, (measure, row.name));
            assert_tight(bound, 1.0 + wanted, (measure, row.name));
            assert_eq!(status, Status::Reached);
        }
    }
}

/// With `--nocapture`, this prints the table in `docs/links.md`.
#[test]
fn fixed_grids_are_tight() {
    for (index, row) in rows().enumerate() {
        print!("{:.40}:", row.name);
        for (cells, first_row_ratio) in [(16, 1.07), (128, 1.02), (1024, 1.001)] {
            let mut workspace = vec![0; Independent::words(cells)];
            let job = Independent::new(
                row.link,
                &row.traffic(),
                Measure::Loss,
                Goal::TIGHTEST,
                &mut workspace,
            );
            let mut job = job.with_cells(cells).unwrap();
            job.step(Budget::UNLIMITED);
            for (measure, truth) in [
                (Measure::Loss, row.loss),
                (Measure::Full, row.full),
                (Measure::Length, row.length),
            ] {
                let bound = job.measure(measure);
                assert_holds(bound, truth, DIGITS, (measure, cells, row.name));
                print!(" {measure}@{cells} {:.5}", bound.hi() / bound.lo());
            }
            if index == 0 && row.name.starts_with("bellcore") {
                assert_tight(job.bound(), first_row_ratio, cells);
            }
        }
        println!();
    }
}

#[test]
fn an_online_histogram_gives_five_percent_in_little_work_and_memory() {
    let Some(row) = bellcore() else { return };
    let histogram = online_bellcore();
    let traffic = histogram.distribution().unwrap();
    let mut workspace = [0; qbound::words(8192)];
    let mut job =
        Independent::new(row.link, &traffic, Measure::Loss, precision(0.05), &mut workspace);
    assert_eq!(job.step(Budget::new(16_000)), Status::Reached);
    assert_holds(job.bound(), row.loss, DIGITS, "online");
    assert_tight(job.bound(), 1.05, "online");
    println!("64 bins: {} {:.4}", job.bound(), job.bound().hi() / job.bound().lo());
}

#[test]
fn an_online_histogram_bounds_the_backlog_tightly_when_little_is_lost() {
    let Some(row) = rows().nth(1).filter(|row| row.name.starts_with("bellcore-packets")) else {
        return;
    };
    let traffic = online_bellcore();
    let (bound, _) =
        solve(row.link, &traffic.distribution().unwrap(), Measure::Length, precision(0.02), 256);
    assert_holds(bound, row.length, DIGITS, "online");
    assert_tight(bound, 1.02, "online");
}

#[test]
fn a_loss_of_one_in_a_trillion_is_resolved() {
    let mawi = rows().last().map(|row| (row, 50_000.0, 175_000.0));
    for (row, service, buffer) in
        mawi.into_iter().chain(bellcore().map(|row| (row, 12_000.0, 200_000.0)))
    {
        let link = Link::new(service, buffer).unwrap();
        let (bound, _) = solve(link, &row.traffic(), Measure::Loss, precision(0.1), 4096);
        assert_tight(bound, 1.1, row.name);
        assert!(1e-14 < bound.lo() && bound.hi() < 2e-12, "{bound}");
    }
}

#[test]
fn verdicts_are_reached_on_both_sides_of_the_truth() {
    for row in rows() {
        for (factor, verdict) in [(1.01, Verdict::Met), (0.99, Verdict::Violated)] {
            let limit = row.loss * factor;
            let goal = Goal::verdict(limit).unwrap();
            let (bound, status) = solve(row.link, &row.traffic(), Measure::Loss, goal, 4096);
            assert_eq!((bound.verdict(limit), status), (verdict, Status::Reached), "{}", row.name);
        }
    }
}
