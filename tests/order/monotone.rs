//! The monotonicity check.

use qbound::ErrorKind;
use qbound::order::{Grid, Monotonicity};

use crate::oracle::{Rows, breaks, family, members, random_rows};

/// The two states and the set of a breach.
fn breach(sides: &[usize], rows: &Rows) -> Option<(usize, usize, u32)> {
    let grid = Grid::new(sides).unwrap();
    let transitions = |state: usize, emit: &mut dyn FnMut(usize, f64)| {
        rows[state].iter().for_each(|&(to, rate)| emit(to, rate))
    };
    let claim = Monotonicity::new(grid, &transitions);
    let mut workspace = vec![u64::MAX; claim.words().unwrap()];
    claim
        .check(&mut workspace)
        .unwrap()
        .map(|breach| (breach.lower(), breach.upper(), members(grid, breach.set())))
}

#[test]
fn the_check_agrees_with_all_pairs_and_all_sets() {
    let mut rng = fastrand::Rng::with_seed(3);
    for sides in [&[5][..], &[2, 3], &[3, 1, 2], &[2, 2, 2]] {
        let (grid, sets) = (Grid::new(sides).unwrap(), family(sides, qbound::order::Order::Strong));
        let mut breaches = 0;
        for _ in 0..60 {
            let rows = random_rows(&mut rng, sides);
            if let Some((lower, upper, set)) = breach(sides, &rows) {
                assert!(
                    grid.is_below(lower, upper)
                        && sets.contains(&set)
                        && breaks(&rows, lower, upper, set)
                );
                breaches += 1;
                continue;
            }
            for (lower, upper) in
                (0..grid.states()).flat_map(|upper| (0..upper).map(move |lower| (lower, upper)))
            {
                assert!(
                    !grid.is_below(lower, upper)
                        || !sets.iter().any(|set| breaks(&rows, lower, upper, *set))
                );
            }
        }
        assert!((5..55).contains(&breaches), "{breaches}");
    }
}

#[test]
fn a_transfer_is_monotone_and_a_joint_departure_is_not() {
    let transfer = vec![vec![], vec![], vec![(1, 1.0)], vec![(1, 1.0)]];
    assert_eq!(breach(&[2, 2], &transfer), None);
    let joint = vec![vec![], vec![], vec![], vec![(0, 1.0)]];
    assert_eq!(breach(&[2, 2], &joint), Some((1, 3, 0b1010)));
}

#[test]
fn rates_are_taken_exactly_as_given() {
    let rows = |upper: Vec<(usize, f64)>| vec![vec![(2, 0.1), (2, 0.2)], upper, vec![]];
    assert_eq!(breach(&[3], &rows(vec![(2, 0.2), (2, 0.1)])), None);
    assert_eq!(breach(&[3], &rows(vec![(2, 0.3)])), Some((0, 1, 0b100)));
}

#[test]
fn bad_rows_and_short_workspaces_are_refused() {
    let grid = Grid::new(&[3]).unwrap();
    let cases = [
        (0, f64::NAN, 99, ErrorKind::NotFinite),
        (3, 1.0, 99, ErrorKind::Unknown),
        (2, 1.0, 9, ErrorKind::TooShort),
    ];
    for (target, rate, words, kind) in cases {
        let transitions = |_: usize, emit: &mut dyn FnMut(usize, f64)| emit(target, rate);
        assert_eq!(
            Monotonicity::new(grid, &transitions).check(&mut vec![0; words]).unwrap_err().kind(),
            kind
        );
    }
}
