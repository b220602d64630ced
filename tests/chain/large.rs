//! Chains large enough for cached rows and extrapolation.

use std::cell::Cell;

use num_rational::BigRational;
use qbound::chain::{Chain, Needs, Stationary};
use qbound::{Bound, Budget, Status, words};

use crate::networks::Queues;
use crate::oracle::Table;
use crate::stationary::solve;
use crate::{agrees, garbage, holds_all, precision};

fn last_full(network: &Queues, wanted: f64, words: usize) -> Bound {
    let full: Vec<f64> = (0..network.states()).map(|state| network.last_is_full(state)).collect();
    let (status, mean) = solve(network, &full, precision(wanted), &mut vec![0; words]);
    assert!(status == Status::Reached && mean.hi() <= mean.lo() * (1.0 + wanted), "{mean}");
    mean
}

fn agrees_to_four_digits(mean: Bound, printed: f64) -> bool {
    agrees(mean, printed, 10_f64.powf(printed.log10().floor() - 3.0))
}

#[test]
fn the_full_feedback_network_is_solved_to_one_percent_in_32_mib() {
    let truths = [8.386e-15, 2.436e-11, 6.539e-9, 4.614e-7, 1.317e-5, 1.775e-4, 1.107e-3, 3.12e-3];
    for (rate, truth) in (20..).step_by(10).zip(truths) {
        let mean = last_full(&Queues::feedback(f64::from(rate), 20), 0.01, words(32 << 20));
        assert!(agrees_to_four_digits(mean, truth), "{mean} at {rate}");
    }
}

#[test]
#[ignore = "solves three chains of 2.8 million states, in two minutes and 240 MB"]
fn the_full_tandem_is_solved_to_one_percent() {
    for (rate, truth) in [(20.0, 7.582e-13), (50.0, 0.1657), (90.0, 0.375)] {
        let network = Queues::tandem(rate, 40);
        let mean = last_full(&network, 0.01, Needs::of(&network).unwrap().fast());
        assert!(agrees_to_four_digits(mean, truth), "{mean} at {rate}");
    }
}

/// Independent small chains side by side. The first is the low digit.
struct Product(Vec<Table>);

impl Chain for Product {
    fn states(&self) -> usize {
        self.0.iter().map(Table::states).product()
    }

    fn transitions(&self, state: usize, emit: &mut dyn FnMut(usize, f64)) {
        let mut stride = 1;
        for factor in &self.0 {
            let digit = state / stride % factor.states();
            factor.transitions(digit, &mut |to, rate| {
                emit(state - digit * stride + to * stride, rate)
            });
            stride *= factor.states();
        }
    }
}

#[test]
fn products_of_chains_match_their_factors_in_every_workspace() {
    let mut rng = fastrand::Rng::with_seed(6);
    for case in 0..24 {
        // Birth-death factors repeat their rows, and random ones overflow the cache.
        let factor = |_| match case % 2 {
            0 => Table::birth_death(5, 0.01 + rng.f64(), 1.0),
            _ => Table::random_connected(&mut rng, 6, 2),
        };
        let product = Product((0..4).map(factor).collect());
        let top = [0.0, 0.0, 0.0, 0.0, 0.0, 1.0];
        let truth: BigRational =
            product.0.iter().map(|factor| factor.stationary_means(&top)[0].clone()).product();
        let reward: Vec<f64> = (0..1296).map(|state| f64::from(state == 1295)).collect();
        let words = rng.usize(1296..=Needs::of(&product).unwrap().fast());
        let (status, mean) =
            solve(&product, &reward, precision(1e-8), &mut garbage(&mut rng, words));
        assert!(status == Status::Reached && holds_all(mean, &[truth]), "{mean} in {words} words");
    }
}

/// Counts the rows that are generated.
struct Counted<'a>(&'a dyn Chain, Cell<usize>);

impl Chain for Counted<'_> {
    fn states(&self) -> usize {
        self.0.states()
    }

    fn transitions(&self, state: usize, emit: &mut dyn FnMut(usize, f64)) {
        self.1.set(self.1.get() + 1);
        self.0.transitions(state, emit);
    }
}

#[test]
fn the_smallest_steps_take_a_row_at_a_time_and_give_the_same_result() {
    let network = Queues::feedback(60.0, 4);
    let needs = Needs::of(&network).unwrap();
    for words in [needs.least(), needs.precise(), needs.fast(), needs.direct(1)] {
        let counted = Counted(&network, Cell::new(0));
        let full = |state| network.last_is_full(state);
        let mut workspace = vec![0; words];
        let mut job = Stationary::new(&counted, [&full], precision(0.01), &mut workspace).unwrap();
        while job.step(Budget::SMALLEST).unwrap().is_running() {
            assert!(counted.1.replace(0) <= 2);
        }
        assert_eq!(job.means(), [last_full(&network, 0.01, words)]);
    }
}

#[test]
fn elimination_takes_over_when_iteration_crawls() {
    let mut factors = vec![Table::birth_death(5, 1.0, 2.0); 3];
    factors.push(Table::birth_death(2, 1e-12, 3e-12));
    let truth = factors[3].stationary_means(&[0.0, 0.0, 1.0]);
    let product = Product(factors);
    let reward: Vec<f64> = (0..648).map(|state| f64::from(state >= 432)).collect();
    let needs = Needs::of(&product).unwrap();
    let (status, mean) = solve(&product, &reward, precision(1e-9), &mut vec![0; needs.direct(1)]);
    assert!(status == Status::Reached && holds_all(mean, &truth));
    let (status, mean) = solve(&product, &reward, precision(1e-9), &mut vec![0; needs.precise()]);
    assert!(status == Status::Exhausted && holds_all(mean, &truth));
}
