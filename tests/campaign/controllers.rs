//! Admission to a network, and the sizing of its queues.

use num_traits::Zero;
use qbound::Budget;
use qbound::admission::sizing::{Dial, NetworkSizing, Outcome};
use qbound::admission::{FlowEntry, NetworkController, PoissonFlow, Target};
use qbound::queue::Measure;

use crate::hard;
use crate::known::Known;
use crate::network_oracle::{Reading, Truth, garbage, random_network};
use crate::networks::Owned;
use crate::precise::Precise;
use crate::runner::{Case, run};

fn solve(model: &Owned) -> Truth<Precise> {
    Truth::stationary(model, Reading::Scaled)
}

fn value(truth: &Truth<Precise>, target: &Target) -> Precise {
    target.queues().fold(Precise::zero(), |sum, queue| sum + truth.of(queue, target.measure()))
}

/// How the true values stand to the limits, with `leeway` for the oracle's own error.
fn meets_all(truth: &Truth<Precise>, targets: &[Target], leeway: f64) -> bool {
    targets.iter().all(|target| {
        let limit = Precise::of(target.limit());
        value(truth, target) <= limit + limit * Precise::of(leeway)
    })
}

/// A few targets whose limits lie near the values in `model`.
fn targets(case: &mut Case, model: &Owned) -> Vec<Target> {
    let (truth, rng) = (solve(model), &mut case.rng);
    let targets = (0..rng.usize(1..4)).map(|_| {
        let path = [(); 2].map(|()| rng.usize(..model.queues.len()));
        let factor = 0.7 + rng.f64();
        let limit = |queue, measure| truth.of(queue, measure).rough() * factor;
        match rng.u8(..4) {
            0 => Target::full(path[0], limit(path[0], Measure::Full).min(1.0)),
            1 => Target::loss(path[0], limit(path[0], Measure::Loss).min(1.0)),
            2 => Target::delay(path[0], limit(path[0], Measure::Delay)),
            _ => Target::path_delay(&path, path.iter().map(|&q| limit(q, Measure::Delay)).sum()),
        }
    });
    let targets = targets.map(Result::unwrap).collect();
    case.note((hard::lists(model), &targets));
    targets
}

#[test]
fn no_admitted_flow_breaks_a_target() {
    run("network controller", 5000, |case| {
        let model = random_network(&mut case.rng, 36);
        let (targets, mut queues) = (targets(case, &model), model.queues.clone());
        let words = case.rng.usize(..600);
        let (mut flows, mut workspace) = ([FlowEntry::EMPTY; 8], garbage(&mut case.rng, words));
        let mut controller = NetworkController::new(
            &mut queues,
            &model.routes,
            &targets,
            &mut flows,
            &mut workspace,
        )
        .unwrap();
        for id in 0..6 {
            let queue = case.rng.usize(..model.queues.len());
            let rate = model.queues[queue].service() * 0.3 * case.rng.f64().powi(4);
            controller.begin(id, PoissonFlow::new(queue, rate).unwrap()).unwrap();
            if case.rng.u8(..4) == 0 {
                assert_eq!(controller.step(Budget::SMALLEST), None);
                controller.release(case.rng.u32(..6)).ok();
            }
            // The exact sums of the rates lie between these ends, and a bound must hold at both.
            let truths = [0, 1].map(|end| {
                let (mut queues, routes) = hard::lists(&model);
                for (queue, loaded) in queues.iter_mut().zip(controller.network().queues()) {
                    queue.0 = [loaded.arrival().lo(), loaded.arrival().hi()][end];
                }
                solve(&Owned::new(&queues, &routes))
            });
            let budget = Budget::new(1 << case.rng.u32(8..20));
            let decision = controller.step(budget).or_else(|| controller.give_up()).unwrap();
            case.note((id, queue, rate, decision));
            for truth in &truths {
                let finding = decision.finding();
                Known::new(value(truth, &finding.target())).check(case, id, finding.bound());
                assert!(!decision.is_admitted() || meets_all(truth, &targets, 1e-25));
            }
            case.count(if decision.is_admitted() { "admitted" } else { "refused" }, 1);
        }
    });
}

#[test]
fn sizes_found_are_safe_and_impossible_means_impossible() {
    run("network sizing", 20_000, |case| {
        let model = random_network(&mut case.rng, 24);
        let (targets, sized) = (targets(case, &model), case.rng.usize(..model.queues.len()));
        let kind = case.rng.usize(..3);
        let step = [1.0, 0.25, 0.125]
            .map(|step| step * 2_f64.powi(model.queues[sized].service().log2() as i32));
        let step = if kind == 0 { 1.0 } else { step[kind] };
        let dial = [Dial::buffer, Dial::service, Dial::extra][kind](step, 6.0 * step).unwrap();
        let truth_at = |value: f64| {
            let (mut queues, routes) = hard::lists(&model);
            match kind {
                0 => queues[sized].2 = value as u32,
                1 => queues[sized].1 = value,
                _ => queues[sized].0 += value,
            }
            solve(&Owned::new(&queues, &routes))
        };
        let words = case.rng.usize(..1500);
        case.note((sized, dial, words));
        let (mut trial, mut workspace) = (model.queues.clone(), garbage(&mut case.rng, words));
        let mut job =
            NetworkSizing::new(model.network(), sized, &targets, dial, &mut trial, &mut workspace)
                .unwrap();
        let outcome = job.step(Budget::new(1 << case.rng.u32(10..24)));
        if let Some((value, _)) = job.so_far() {
            assert!(meets_all(&truth_at(value), &targets, 1e-25), "{value}");
            case.count("sizes found", 1);
        }
        if let Some(Outcome::Impossible(_)) = outcome {
            for value in (u32::from(kind < 2)..=6).map(|multiple| f64::from(multiple) * step) {
                assert!(!meets_all(&truth_at(value), &targets, -1e-25), "{value}");
            }
            case.count("proven impossible", 1);
        }
    });
}
