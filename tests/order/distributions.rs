//! Comparisons of two distributions.

use qbound::ErrorKind;
use qbound::order::{Comparison, Grid, Order, Outcome};

use crate::oracle::{family, members, random_distribution, shifted, sum};

/// The outcome, with its witness as a bit mask.
#[derive(Debug, PartialEq)]
enum Found {
    Holds,
    Tied(u32),
    Fails(u32),
}

fn compare(sides: &[usize], order: Order, smaller: &[f64], larger: &[f64]) -> Found {
    let grid = Grid::new(sides).unwrap();
    let claim = Comparison::new(grid, smaller, larger).unwrap();
    match claim.check(order, &mut vec![u64::MAX; claim.words(order)]).unwrap() {
        Outcome::Holds => Found::Holds,
        Outcome::Tied(set) => Found::Tied(members(grid, set)),
        Outcome::Fails(set) => Found::Fails(members(grid, set)),
    }
}

#[test]
fn the_papers_example_is_weak_but_not_strong() {
    // Castel-Taleb and Pekergin, "Bounds quality for performance evaluation of computer networks".
    let (x, y) = ([0.4, 0.2, 0.2, 0.2], [0.5, 0.1, 0.1, 0.3]);
    assert_eq!(compare(&[2, 2], Order::Strong, &x, &y), Found::Fails(0b1110));
    assert_eq!(compare(&[2, 2], Order::WeakStar, &x, &y), Found::Fails(0b1110));
    // As f64s, 0.2 + 0.2 exceeds 0.1 + 0.3 by 3e-17.
    assert_eq!(compare(&[2, 2], Order::Weak, &x, &y), Found::Tied(0b1010));

    let (x, y) = ([0.25; 4], [0.375, 0.125, 0.125, 0.375]);
    assert_eq!(compare(&[2, 2], Order::Weak, &x, &y), Found::Holds);
    assert_eq!(compare(&[2, 2], Order::Strong, &x, &y), Found::Fails(0b1110));
}

#[test]
fn each_order_agrees_with_its_sets() {
    let mut rng = fastrand::Rng::with_seed(1);
    for sides in [&[1][..], &[6], &[2, 2], &[3, 4], &[4, 1, 3], &[2, 3, 2]] {
        for order in [Order::Strong, Order::Weak, Order::WeakStar] {
            let sets = family(sides, order);
            let mut failures = 0;
            for _ in 0..150 {
                let smaller = random_distribution(&mut rng, sides.iter().product());
                let larger = shifted(&mut rng, sides, &smaller);
                let fails = |set: &u32| sum(&smaller, *set) > sum(&larger, *set);
                match compare(sides, order, &smaller, &larger) {
                    Found::Holds => assert!(!sets.iter().any(fails)),
                    Found::Fails(set) if sets.contains(&set) && fails(&set) => failures += 1,
                    other => panic!("{other:?} for {smaller:?} and {larger:?}"),
                }
            }
            assert!(sides == [1] || (3..147).contains(&failures), "{failures} on {sides:?}");
        }
    }
}

#[test]
fn the_convex_order_agrees_with_expected_excesses() {
    let mut rng = fastrand::Rng::with_seed(2);
    let excess = |values: &[f64], level: usize| -> f64 {
        values
            .iter()
            .enumerate()
            .map(|(state, value)| value * state.saturating_sub(level) as f64)
            .sum()
    };
    let mut convex_only = 0;
    for _ in 0..500 {
        let (smaller, larger) =
            (random_distribution(&mut rng, 6), random_distribution(&mut rng, 6));
        let fails = |level| excess(&smaller, level) > excess(&larger, level);
        match compare(&[6], Order::IncreasingConvex, &smaller, &larger) {
            Found::Holds => {
                assert!(!(0..6).any(fails));
                convex_only +=
                    usize::from(compare(&[6], Order::Strong, &smaller, &larger) != Found::Holds);
            }
            Found::Fails(set) => assert!(fails(set.trailing_zeros() as usize - 1)),
            tied => panic!("{tied:?}"),
        }
    }
    assert!(convex_only > 10);
}

#[test]
fn tiny_probabilities_count_at_both_ends() {
    for order in [Order::Strong, Order::Weak] {
        for tiny in [1e-30, 1e-320] {
            let (rare, rarer) = ([0.5, 0.25, 0.25, 2.0 * tiny], [0.5, 0.25, 0.25, tiny]);
            assert_eq!(compare(&[2, 2], order, &rarer, &rare), Found::Holds);
            assert_eq!(compare(&[2, 2], order, &rare, &rarer), Found::Fails(0b1000));
        }
    }
    for order in [Order::Strong, Order::WeakStar] {
        let (rare, rarer) = ([2e-30, 0.25, 0.25, 0.5], [1e-30, 0.25, 0.25, 0.5]);
        assert_eq!(compare(&[2, 2], order, &rare, &rarer), Found::Holds);
        assert_eq!(compare(&[2, 2], order, &rarer, &rare), Found::Fails(0b1110));
    }
}

#[test]
fn the_tolerance_parts_ties_from_failures() {
    let claim = Comparison::new(Grid::new(&[2]).unwrap(), &[0.4999, 0.5001], &[0.5, 0.5]).unwrap();
    let mut workspace = vec![0; claim.words(Order::Strong)];
    assert!(!claim.check(Order::Strong, &mut workspace).unwrap().holds_or_ties());
    let outcome = claim.tolerance(1e-3).unwrap().check(Order::Strong, &mut workspace);
    assert!(matches!(outcome, Ok(Outcome::Tied(_))));
}

#[test]
fn product_forms_of_thousands_of_states_are_ordered_by_load() {
    let geometric = |load: f64| {
        let weights: Vec<f64> = (0..12 * 12 * 12)
            .map(|state| load.powi(state / 144 + state / 12 % 12 + state % 12))
            .collect();
        let total: f64 = weights.iter().sum();
        weights.into_iter().map(|weight| weight / total).collect::<Vec<_>>()
    };
    let (grid, light, heavy) = (Grid::new(&[12; 3]).unwrap(), geometric(0.5), geometric(0.8));
    for (smaller, larger, holds) in [(&light, &heavy, true), (&heavy, &light, false)] {
        let claim = Comparison::new(grid, smaller, larger).unwrap();
        let mut workspace = vec![0; claim.words(Order::Strong)];
        assert_eq!(claim.check(Order::Strong, &mut workspace).unwrap().holds_or_ties(), holds);
    }
}

#[test]
fn bad_input_is_refused() {
    let kind = |sides: &[usize]| Grid::new(sides).unwrap_err().kind();
    assert_eq!([kind(&[]), kind(&[2, 0])], [ErrorKind::Empty, ErrorKind::Zero]);
    assert_eq!(
        [kind(&[1 << 16, 1 << 15]), kind(&[usize::MAX, 2]), kind(&[1; 65])],
        [ErrorKind::TooLarge; 3]
    );

    let (grid, even) = (Grid::new(&[2, 2]).unwrap(), [0.25; 4]);
    let refusal = |larger: &[f64], order, words| {
        let mut workspace = vec![0; words];
        let outcome = Comparison::new(grid, &even, larger)
            .and_then(|claim| claim.check(order, &mut workspace));
        outcome.unwrap_err().to_string()
    };
    assert!(refusal(&[0.5, 0.5], Order::Weak, 99).contains("one value for each state"));
    assert!(refusal(&[0.5, f64::NAN, 0.5, 0.0], Order::Weak, 99).starts_with("larger[1]"));
    assert!(refusal(&[0.5, 0.6, -0.1, 0.0], Order::Weak, 99).starts_with("larger[2]"));
    assert!(refusal(&[0.5, 0.4998, 0.0, 0.0], Order::Weak, 99).contains("sum to 1"));
    assert!(refusal(&[0.5, 0.5002, 0.0, 0.0], Order::Weak, 99).contains("sum to 1"));
    assert!(refusal(&even, Order::IncreasingConvex, 99).contains("one dimension"));
    let claim = Comparison::new(grid, &even, &even).unwrap();
    for words in 0..claim.words(Order::Strong) {
        assert_eq!(refusal(&even, Order::Strong, words), "workspace is too short");
    }
    assert!(claim.tolerance(0.3).is_err() && claim.tolerance(f64::NAN).is_err());

    let many = vec![1.0 / 131_072.0; 131_072];
    let claim = Comparison::new(Grid::new(&[256, 512]).unwrap(), &many, &many).unwrap();
    assert_eq!(claim.check(Order::Strong, &mut []).unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn states_and_coordinates_convert() {
    let grid = Grid::new(&[2, 3, 4]).unwrap();
    assert_eq!(grid.state(&[1, 2, 1]), Some(21));
    assert_eq!(
        [0, 1, 2, 3].map(|axis| grid.coordinate(21, axis)),
        [Some(1), Some(2), Some(1), None]
    );
    assert_eq!([grid.state(&[1, 3, 0]), grid.state(&[1, 2]), grid.coordinate(24, 0)], [None; 3]);
    assert!(!grid.is_below(0, 24));
}
