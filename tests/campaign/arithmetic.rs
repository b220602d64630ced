//! The four operations on intervals.

#[path = "../base/floats.rs"]
mod floats;

use qbound::Interval;

use crate::common::holds;
use crate::runner::run;

#[test]
fn operations_hold_the_exact_result() {
    run("interval arithmetic, exact", 200_000, |case| {
        let [a, b, c, d] = [(); 4].map(|()| floats::hard_float(&mut case.rng));
        let is_point = case.rng.bool();
        let (c, d) = if is_point { (a, b) } else { (c, d) };
        case.note((a, b, c, d));
        let [x, y] = [(a, c), (b, d)].map(|(p, q)| Interval::new(p.min(q), p.max(q)).unwrap());
        for (result, truth, nearest) in floats::operations(x, y, a, b) {
            assert!(holds(result, &truth), "{result:?}");
            let is_tight = result.lo() >= nearest.next_down() && result.hi() <= nearest.next_up();
            assert!(is_tight || !is_point, "{result:?}");
            case.count("intervals", 1);
        }
    });
}
