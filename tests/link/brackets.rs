//! Traffic that is only bracketed, against the exact chain of the original.

use fastrand::Rng;
use qbound::link::{Independent, Measure};
use qbound::traffic::{Distribution, Multiplex, Reduction};
use qbound::{Budget, Goal};

use crate::oracle::{Case, ORACLE_ERROR};
use crate::random::{check_laws, check_measures};
use crate::{assert_holds, solve};

/// Checks often, because a later finding could hide a false one.
fn check_job(case: &Case, traffic: &Distribution, rng: &mut Rng) {
    let truth = case.solve::<f64>();
    let loss = truth.measure(Measure::Loss).unwrap();
    assert_holds(case.link().any_order_loss(traffic), loss, ORACLE_ERROR, case);
    let mut workspace = vec![0; Independent::words(rng.usize(..3) * rng.usize(..30))];
    let mut job =
        Independent::new(case.link(), traffic, Measure::Loss, Goal::TIGHTEST, &mut workspace);
    for &measure in Measure::ALL {
        job.ask(measure, Goal::TIGHTEST);
        let mut before = job.bound();
        while job.step(Budget::new(100)).is_running() {
            assert!(before.lo() <= job.bound().lo() && job.bound().hi() <= before.hi(), "{case:?}");
            before = job.bound();
        }
        check_measures(&job, &truth, case);
        check_laws(&job, &truth, case, rng);
    }
}

/// Half of the buffers are large beside the traffic.
fn random_case(rng: &mut Rng) -> Case {
    let most_bytes = [3, 30][rng.usize(..2)];
    Case { buffer: rng.u64(..80), ..Case::random(rng, most_bytes) }
}

#[test]
fn reductions_never_miss() {
    for seed in 0..1200 {
        let rng = &mut Rng::with_seed(seed);
        let case = random_case(rng);
        let (traffic, bins) = (case.traffic(), rng.usize(1..6));
        let mut workspace = vec![0; Reduction::words(case.values.len(), bins)];
        let mut reduction = Reduction::new(&traffic, bins, &mut workspace).unwrap();
        reduction.step(Budget::UNLIMITED).unwrap();
        check_job(&case, &reduction.distribution(), rng);
    }
}

#[test]
fn sums_never_miss() {
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let mut flows = [random_case(rng), random_case(rng)];
        flows
            .iter_mut()
            .flat_map(|flow| &mut flow.counts)
            .for_each(|count| *count = 1 + *count % 1000);
        let [a, b] = &flows;
        let mut sum = std::collections::BTreeMap::new();
        for (x, m) in a.values.iter().zip(&a.counts) {
            for (y, n) in b.values.iter().zip(&b.counts) {
                *sum.entry(x + y).or_insert(0) += m * n;
            }
        }
        let (values, counts) = sum.into_iter().unzip();
        let case = Case { values, counts, service: a.service + b.service, buffer: a.buffer };
        let flows = [a.traffic(), b.traffic()];
        let mut workspace = vec![0; Multiplex::words(rng.usize(2..60))];
        let mut multiplex = Multiplex::new(&flows, &mut workspace).unwrap();
        multiplex.step(Budget::UNLIMITED);
        check_job(&case, &multiplex.distribution(), rng);
    }
}

#[test]
fn an_overloaded_upper_table_gives_no_lower_bound() {
    let case = Case { values: vec![2, 8, 17], counts: vec![1000, 1030, 1], service: 6, buffer: 1 };
    let traffic = case.traffic();
    let mut workspace = vec![0; Reduction::words(3, 2)];
    let mut reduction = Reduction::new(&traffic, 2, &mut workspace).unwrap();
    reduction.step(Budget::UNLIMITED).unwrap();
    let (bound, _) =
        solve(case.link(), &reduction.distribution(), Measure::Loss, Goal::TIGHTEST, 100);
    assert_holds(bound, case.solve::<f64>().measure(Measure::Loss).unwrap(), ORACLE_ERROR, &case);
}
