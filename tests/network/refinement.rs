use num_rational::BigRational;
use qbound::network::{Method, Question, Refinement};
use qbound::queue::Measure;
use qbound::{Bound, Budget, Goal, Status, Verdict, words};

use crate::networks::{self, Owned, TenQueues};
use crate::oracle::{
    Number, Reading, Truth, finished, garbage, is_ambiguous, questions, random_network,
};
use crate::reference::{assert_holds, solved};

fn refine(model: &Owned, question: Question<'_>, goal: Goal, bytes: usize) -> (Bound, Status) {
    let mut workspace = vec![0; words(bytes)];
    finished(Refinement::new(model.network(), question, goal, &mut workspace).unwrap())
}

fn precision(value: f64) -> Goal {
    Goal::precision(value).unwrap()
}

/// Asks every question in turn of one job, which must reach `goal` if that has a precision.
fn ask_all<T: Number>(model: &Owned, truths: &[Truth<T>], goal: Goal, rng: &mut fastrand::Rng) {
    let mut workspace = garbage(rng, Refinement::words(model.network()));
    let first = Question::Queue(0, Measure::Full);
    let mut job = Refinement::new(model.network(), first, goal, &mut workspace).unwrap();
    for (queue, measure) in questions(model) {
        job.ask(Question::Queue(queue, measure), goal).unwrap();
        let status = job.step(Budget::UNLIMITED);
        truths.iter().for_each(|truth| truth.assert_in(job.bound(), queue, measure, model));
        let is_reached = status == Status::Reached && goal.is_reached(job.bound().interval());
        assert!(
            is_reached || goal == Goal::TIGHTEST || is_ambiguous(model),
            "{measure} of {queue}: {:.12}\n{model:?}",
            job.bound()
        );
    }
    for (queue, measure) in questions(model) {
        let kept = job.queue(queue).unwrap().measure(measure);
        truths.iter().for_each(|truth| truth.assert_in(kept, queue, measure, model));
        assert!(
            kept.hi() <= kept.lo() * (1.0 + 1.1e-6) || is_ambiguous(model),
            "{measure} of {queue}: {kept}\n{model:?}"
        );
    }
}

#[test]
fn random_networks_reach_a_millionth_in_every_measure() {
    let mut rng = fastrand::Rng::with_seed(10);
    for _ in 0..300 {
        let model = random_network(&mut rng, 400);
        ask_all(
            &model,
            &[Truth::<f64>::stationary(&model, Reading::Scaled)],
            precision(1e-6),
            &mut rng,
        );
    }
}

#[test]
fn the_tightest_answers_hold_the_exact_values_under_both_readings() {
    let mut rng = fastrand::Rng::with_seed(11);
    for _ in 0..80 {
        let model = random_network(&mut rng, 8);
        let truths = [Reading::AsGiven, Reading::Scaled]
            .map(|reading| Truth::<BigRational>::stationary(&model, reading));
        ask_all(&model, &truths, Goal::TIGHTEST, &mut rng);
        ask_all(&model, &truths, precision(1e-6), &mut rng);
    }
}

#[test]
fn every_step_in_any_workspace_is_valid_and_narrows() {
    let mut rng = fastrand::Rng::with_seed(12);
    for round in 0..1500 {
        let model = random_network(&mut rng, if round % 3 == 0 { 500 } else { 100 });
        let truth = Truth::<f64>::stationary(&model, Reading::Scaled);
        let (queue, measure) = rng.choice(questions(&model).collect::<Vec<_>>()).unwrap();
        let question = Question::Queue(queue, measure);
        let size = round % 400;
        let mut workspace = garbage(&mut rng, size);
        let mut job =
            Refinement::new(model.network(), question, precision(1e-6), &mut workspace).unwrap();
        let mut before = job.bound();
        for steps in 0.. {
            // The smallest steps at first, and then longer ones so that long solves end.
            let status = job.step(Budget::new(rng.u64(..=steps / 100)));
            let now = job.bound();
            assert!(before.lo() <= now.lo() && now.hi() <= before.hi());
            truth.assert_in(now, queue, measure, &model);
            if now != before {
                for (other, measure) in questions(&model) {
                    truth.assert_in(
                        job.queue(other).unwrap().measure(measure),
                        other,
                        measure,
                        &model,
                    );
                }
            }
            before = now;
            if !status.is_running() {
                assert_eq!(
                    (now, status),
                    refine(&model, question, precision(1e-6), size * 8),
                    "{model:?}"
                );
                break;
            }
        }
    }
}

#[test]
fn path_delays_reach_a_millionth() {
    let mut rng = fastrand::Rng::with_seed(13);
    for _ in 0..150 {
        let model = random_network(&mut rng, 300);
        let truth = Truth::<f64>::stationary(&model, Reading::Scaled);
        let path: Vec<_> = (0..rng.usize(1..5)).map(|_| rng.usize(..model.queues.len())).collect();
        let total: f64 = path.iter().map(|&queue| truth.of(queue, Measure::Delay)).sum();
        let (bound, status) = refine(&model, Question::PathDelay(&path), precision(1e-6), 1 << 20);
        assert!(
            total.is_in(bound) && (status == Status::Reached || is_ambiguous(&model)),
            "{bound} {total} {model:?}"
        );
        let (bound, _) =
            refine(&model, Question::PathDelay(&path), precision(1e-6), rng.usize(..2000));
        assert!(total.is_in(bound), "{bound} {total} {model:?}");
    }
}

#[test]
fn a_limit_close_to_the_truth_is_decided() {
    let mut rng = fastrand::Rng::with_seed(14);
    for _ in 0..200 {
        let model = random_network(&mut rng, 600);
        let (queue, measure) = rng.choice(questions(&model).collect::<Vec<_>>()).unwrap();
        let truth = Truth::<f64>::stationary(&model, Reading::Scaled).of(queue, measure);
        for (limit, verdict) in
            [(truth * (1.0 + 1e-7), Verdict::Met), (truth * (1.0 - 1e-7), Verdict::Violated)]
        {
            let goal = Goal::verdict(limit).unwrap();
            let (bound, _) = refine(&model, Question::Queue(queue, measure), goal, 1 << 20);
            assert!(
                truth == 0.0 || bound.verdict(limit) == verdict,
                "{bound:.12} {truth} {model:?}"
            );
        }
    }
}

#[test]
fn the_feedback_networks_reach_one_percent_in_32_mib() {
    for row in solved().filter(|row| row.name == "feedback" && row.queue == 3) {
        let (bound, status) =
            refine(&row.model, Question::Queue(3, Measure::Full), precision(0.01), 32 << 20);
        assert_holds(bound, row.values[0], 4);
        assert_eq!(status, Status::Reached, "{}: {bound}", row.rate);
    }
}

/// The least upper bound on queue 4's `full` in the paper's Tables 2 and 5.
fn papers_best(name: &str, rate: f64) -> f64 {
    let tandem = [1.0e-5, 0.01401, 0.0916, 0.1666, 0.2307, 0.2857, 0.3333, 0.3751];
    let feedback = [2.2e-6, 4.6e-5, 4.6e-4, 2.7e-3, 1.1e-2, 0.03, 0.066, 0.114];
    (if name == "tandem" { tandem } else { feedback })[rate as usize / 10 - 2]
}

/// Checks and prints queue 4's `full` in one network, and gives hi/lo.
fn spread_within(row: &crate::reference::Solved, bytes: usize) -> f64 {
    let (bound, _) = refine(&row.model, Question::Queue(3, Measure::Full), precision(0.01), bytes);
    assert_holds(bound, row.values[0], 4);
    assert!(bound.hi() <= papers_best(row.name, row.rate) * 1.002, "{bound}");
    assert!(bound.hi() <= 2.2 * row.values[0], "{bound}");
    let (spread, excess) = (bound.hi() / bound.lo(), bound.hi() / row.values[0]);
    println!("{bytes} bytes, {} {}: hi/lo {spread:.3}, hi/truth {excess:.3}", row.name, row.rate);
    spread
}

#[test]
fn both_networks_are_tight_in_64_kib_at_rate_40() {
    for row in solved().filter(|row| row.queue == 3 && row.rate == 40.0) {
        let spread = spread_within(&row, 64 << 10);
        assert!(spread <= 1.1, "{} {}: {spread}", row.name, row.rate);
    }
}

#[test]
fn all_sixteen_networks_beat_the_paper_in_4_kib() {
    assert_eq!(
        solved().filter(|row| row.queue == 3 && spread_within(row, 4 << 10) >= 1.0).count(),
        16
    );
}

/// Prints one column of the table in `docs/networks.md`, and checks it against `most`.
fn tabulate(bytes: usize, most: [f64; 8]) {
    for row in solved().filter(|row| row.queue == 3) {
        let spread = spread_within(&row, bytes);
        let most = if row.name == "tandem" { 1.04 } else { most[row.rate as usize / 10 - 2] };
        assert!(spread <= most);
    }
}

#[test]
#[ignore = "takes half a minute"]
fn tightness_in_4_and_64_kib() {
    tabulate(4 << 10, [f64::INFINITY; 8]);
    tabulate(64 << 10, [1.05, 1.07, 1.1, 1.2, 1.35, 1.8, 3.1, 3.15]);
}

#[test]
#[ignore = "takes a minute"]
fn tightness_in_1_mib() {
    tabulate(1 << 20, [1.01; 8]);
}

#[test]
fn chains_that_fill_the_workspace_hold_the_truth() {
    let mut rng = fastrand::Rng::with_seed(15);
    for _ in 0..4 {
        let queues = [6, 6, 6, 3].map(|buffer| (rng.f64() * 0.3, 0.7 + rng.f64(), buffer));
        let routes = [(0, 1, 0.4), (0, 2, 0.5), (1, 3, 0.8), (2, 3, 0.6), (3, 0, rng.f64() * 0.3)];
        let model = Owned::new(&queues, &routes);
        let truth = Truth::<f64>::stationary(&model, Reading::Scaled);
        for &measure in Measure::ALL {
            let (bound, _) =
                refine(&model, Question::Queue(3, measure), precision(1e-3), rng.usize(3500..6000));
            truth.assert_in(bound, 3, measure, &model);
        }
    }
}

#[test]
fn a_network_too_large_to_solve_still_gains_from_chains() {
    let model = TenQueues::TABULATED.with_buffer(10);
    let question = Question::Queue(TenQueues::NINTH, Measure::Full);
    let (closed, _) = refine(&model, question, Goal::TIGHTEST, 8 * model.network().scratch_words());
    let (refined, status) = refine(&model, question, precision(0.01), 64 << 10);
    assert!(refined.hi() < 0.8 * closed.hi() && refined.lo() > closed.lo(), "{closed} {refined}");
    assert_eq!(status, Status::Exhausted);
}

#[test]
fn huge_buffers_on_a_cycle_need_no_huge_chain() {
    let model =
        Owned::new(&[(0.45, 1.0, 6), (0.0, 3.0, 1_000_000_000)], &[(0, 1, 1.0), (1, 0, 0.5)]);
    let cut_short = Owned::new(&[(0.45, 1.0, 6), (0.0, 3.0, 40)], &[(0, 1, 1.0), (1, 0, 0.5)]);
    let (bound, status) =
        refine(&model, Question::Queue(0, Measure::Full), precision(1e-6), 8 << 10);
    Truth::<f64>::stationary(&cut_short, Reading::Scaled).assert_in(
        bound,
        0,
        Measure::Full,
        &model,
    );
    assert_eq!(status, Status::Reached);
}

#[test]
fn a_second_question_starts_from_what_the_first_proved() {
    let model = networks::tandem(3, 60.0, 4);
    let mut workspace = vec![0; 4096];
    let first = Question::Queue(2, Measure::Full);
    let mut job = Refinement::new(model.network(), first, precision(1e-6), &mut workspace).unwrap();
    assert_eq!(job.step(Budget::UNLIMITED), Status::Reached);
    assert_eq!((job.winners().lo(), job.winners().hi()), (Method::Chain, Method::Chain));
    assert_eq!(
        job.ask(Question::Queue(3, Measure::Loss), Goal::TIGHTEST).unwrap_err().parameter(),
        "queue"
    );
    job.ask(Question::Queue(2, Measure::Delay), precision(1e-6)).unwrap();
    assert_eq!(job.step(Budget::new(500)), Status::Reached);
}
