//! Links fed by independent slots, against their chains and against a closed form.

use qbound::link::Measure;

use super::expected::{Expected, measures};
use super::link_oracle::Case as Plain;
use super::source::{Source, Units, add_leap, precise};
use crate::hard;
use crate::known::Known;
use crate::precise::Precise;
use crate::runner::{Case, run};

const SHARP: [Measure; 3] = [Measure::Loss, Measure::Full, Measure::Length];

fn check_chain(case: &mut Case, plain: &Plain, most_words: usize) {
    let units = Units::random(&mut case.rng);
    let source = Source::random(&mut case.rng, plain, units);
    case.note((plain.service, plain.buffer, units, &source));
    let expected = Expected::new(case, plain, &source.weights, units);
    expected.check(case, &source.distribution(), most_words);
    if source.is_sharp() && units.is_moderate() && plain.buffer <= 150 {
        let question = (case.rng.choice(SHARP).unwrap(), plain.buffer as usize);
        let demand = ("relative width on an exact grid", 1e-6);
        expected.check_tight(case, &source.distribution(), question, demand);
    }
}

#[test]
fn links_against_their_chains() {
    run("links", 250_000, |case| {
        let most_buffer = case.rng.choice([6, 6, 40, 40, 40, 120]).unwrap();
        let mut plain = Plain::random(&mut case.rng, most_buffer);
        add_leap(&mut case.rng, &mut plain);
        check_chain(case, &plain, 1500);
    });
}

/// Here the moments, and grids over one end of the buffer, do most of the work.
#[test]
fn long_buffers_against_their_chains() {
    run("links with long buffers", 8_000, |case| {
        let (buffer, most_bytes) = (case.rng.u64(30..1500), case.rng.u64(1..6));
        let plain = Plain { buffer, ..Plain::random(&mut case.rng, most_bytes) };
        check_chain(case, &plain, 2500);
    });
}

/// `ratio^count`, and the sums of `ratio^i` and of `i ratio^i` for `i` below `count`.
fn geometric(ratio: Precise, count: u64) -> [Precise; 3] {
    if count == 0 {
        return [precise(1), precise(0), precise(0)];
    }
    let [power, sum, moment] = geometric(ratio, count / 2);
    let moment = moment + power * (moment + precise(count / 2) * sum);
    let (power, sum) = (power * power, sum + power * sum);
    if count.is_multiple_of(2) {
        [power, sum, moment]
    } else {
        [power * ratio, sum + power, moment + precise(count - 1) * power]
    }
}

/// A backlog that moves by one unit at most has a geometric law, in a buffer of any size.
#[test]
fn huge_buffers_against_the_geometric_law() {
    run("links with huge buffers", 100_000, |case| {
        let rng = &mut case.rng;
        let (units, buffer) = (Units::random(rng), 1 + (rng.u64(..1 << 40) >> rng.u32(..36)));
        let down = hard::positive(rng).min(1e300);
        let up = match rng.u8(..4) {
            0 => hard::positive(rng).min(1e300),
            1 => hard::near(rng, down),
            _ => hard::scaled(
                down,
                ((rng.f64() - 0.7) * hard::spread(rng, 4.0) / buffer as f64).exp(),
            ),
        }
        .min(1e300);
        let stay = hard::scaled(down, hard::spread(rng, 12.0)).min(1e300);
        let source = Source::weighted(vec![0, 1, 2], vec![down, stay, up], units);
        case.note((buffer, units, &source));

        let [down, stay, up] = [down, stay, up].map(Precise::of);
        let (ratio, total) = (up / down, down + stay + up);
        let [_, sum, moment] = geometric(ratio, buffer + 1);
        let from =
            |whole| geometric(ratio, whole)[0] * geometric(ratio, buffer + 1 - whole)[1] / sum;
        let sent = (stay + up + down * from(1)) / total;
        let means = [from(buffer), from(buffer) * up / total, moment / sum, sent];
        // The powers multiply the oracle's rounding by the buffer.
        let loosen = |it: Known| it.give_or_take(it.value * Precise::of(1e-22));
        let near_end = case.rng.u64(..buffer.min(50));
        let probes = [near_end, buffer - 1 - near_end, case.rng.u64(..buffer)];
        let probe = |whole| (whole as f64 * units.unit, loosen(Known::new(from(whole + 1))));
        let expected = Expected {
            link: units.link(1, buffer),
            measures: measures(means, units).into_iter().map(|it| it.map(loosen)).collect(),
            backlog: probes.map(probe).into(),
            departures: vec![(units.slot(0), loosen(Known::new(sent)))],
            quantiles: Vec::new(),
        };
        expected.check(case, &source.distribution(), 1000);
        let is_smooth = (0.999..1.001).contains(&ratio.rough()) && buffer > 100_000;
        let is_resolved = buffer as f64 * (total / up).rough() < 1e10;
        if is_smooth && is_resolved && units.is_moderate() {
            let question = (case.rng.choice([Measure::Loss, Measure::Length]).unwrap(), 0);
            let demand = ("relative width from the moments alone", 0.02);
            expected.check_tight(case, &source.distribution(), question, demand);
        }
    });
}
