use qbound::network::{Question, Refinement, Scheme, Start};
use qbound::queue::Measure;
use qbound::{Bound, Budget, ErrorKind, Goal, Status};

use crate::networks;
use crate::oracle::{BruteForce, Reading, finished, garbage, questions, random_network};
use crate::reference::{last_digit, rows};

/// Each end must match all eight digits of its chain's value.
fn reproduce(wanted: impl Fn(f64) -> bool) -> usize {
    let rows = rows(include_str!("../data/transient.csv"));
    let rows = rows.map(|row| row.iter().map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>());
    let check = |row: Vec<f64>| {
        let model = networks::feedback(row[0]);
        let solve = |deltas: &[u32]| -> Bound {
            let mut workspace = vec![0; 400_000];
            let (question, goal) =
                (Question::Queue(3, Measure::Full), Goal::precision(5e-9).unwrap());
            let job = Refinement::new(model.network(), question, goal, &mut workspace).unwrap();
            let job = job.at_time(row[1], Start::Full).unwrap();
            finished(job.with_scheme(Scheme::both(deltas)).unwrap()).0
        };
        let (whole, clamped) = (solve(&[20; 4]), solve(&[10, 10, 20, 20]));
        for (ours, value) in [
            (whole.lo(), row[2]),
            (whole.hi(), row[2]),
            (clamped.lo(), row[3]),
            (clamped.hi(), row[4]),
        ] {
            assert!(
                (ours - value).abs() <= last_digit(value, 8),
                "{row:?}: {whole:.10} {clamped:.10}"
            );
        }
    };
    rows.filter(|row| wanted(row[1])).map(check).count()
}

#[test]
fn the_early_reference_times_are_reproduced() {
    assert_eq!(reproduce(|time| time < 0.1), 3);
}

#[test]
#[ignore = "takes 800 sweeps over 194,481 states"]
fn the_late_reference_times_are_reproduced() {
    assert_eq!(reproduce(|time| time >= 0.1), 2);
}

#[test]
fn random_networks_are_enclosed_at_a_time_from_any_start() {
    let mut rng = fastrand::Rng::with_seed(30);
    for _ in 0..200 {
        let model = random_network(&mut rng, 150);
        let kind = rng.u8(..3);
        let lengths: Vec<_> = model
            .queues
            .iter()
            .map(|q| [0, q.buffer(), rng.u32(..=q.buffer())][kind as usize])
            .collect();
        let start = [Start::Empty, Start::Full, Start::Lengths(&lengths)][kind as usize];
        let pace: f64 = model.queues.iter().map(|q| q.arrival().hi() + q.service()).sum();
        let time = rng.choice([0.0, 0.5, 5.0, 40.0]).unwrap() / pace;
        let truth = BruteForce::<f64>::new(&model, Reading::Scaled, &lengths).at_time(time);
        let deltas: Vec<_> = model.queues.iter().map(|q| rng.u32(..=q.buffer())).collect();
        let (ample, goal) = (Refinement::words(model.network()), Goal::precision(1e-6).unwrap());
        for (queue, measure) in questions(&model) {
            for (size, has_scheme) in [(ample, false), (ample, true), (rng.usize(..300), false)] {
                let mut workspace = garbage(&mut rng, size);
                let job = Refinement::new(
                    model.network(),
                    Question::Queue(queue, measure),
                    goal,
                    &mut workspace,
                );
                let job = job.unwrap().at_time(time, start).unwrap();
                let job =
                    if has_scheme { job.with_scheme(Scheme::both(&deltas)).unwrap() } else { job };
                let (bound, status) = finished(job);
                truth.assert_in(bound, queue, measure, &model);
                let can_reach = size == ample && !has_scheme && truth.of(queue, measure) > 0.0;
                assert!(
                    !can_reach || status == Status::Reached,
                    "{measure} of {queue} at {time} {start:?}: {bound} {model:?}"
                );
            }
        }
    }
}

#[test]
fn a_queue_proven_empty_has_the_delay_of_one_service() {
    let (model, mut workspace) = (networks::tandem(2, 50.0, 6), [0; 400]);
    let question = Question::Queue(1, Measure::Length);
    let job = Refinement::new(model.network(), question, Goal::TIGHTEST, &mut workspace).unwrap();
    let mut job = job.at_time(0.0, Start::Empty).unwrap();
    job.step(Budget::UNLIMITED);
    let delay = job.queue(1).unwrap().delay();
    assert!(delay.interval().contains(0.01) && delay.interval().width() < 1e-15, "{delay}");
}

#[test]
fn a_bad_time_or_start_is_named() {
    let model = networks::tandem(2, 50.0, 6);
    let fault = |time, start| {
        let job = Refinement::new(
            model.network(),
            Question::Queue(0, Measure::Full),
            Goal::TIGHTEST,
            &mut [],
        );
        let error = job.unwrap().at_time(time, start).unwrap_err();
        (error.parameter(), error.kind(), error.index())
    };
    assert_eq!(fault(-1.0, Start::Empty), ("time", ErrorKind::Negative, None));
    assert_eq!(fault(1.0, Start::Lengths(&[1])), ("start", ErrorKind::Inconsistent, None));
    assert_eq!(fault(1.0, Start::Lengths(&[6, 7])), ("start", ErrorKind::OutOfRange, Some(1)));
}
