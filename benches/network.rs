//! Closed forms and refinement, each at two sizes ten times apart, and on the papers' networks.

#[path = "../examples/papers/networks.rs"]
mod networks;

use divan::{Bencher, black_box};
use networks::{Owned, TenQueues};
use qbound::network::{Question, Refinement, Start};
use qbound::queue::Measure;
use qbound::{Budget, Goal, Status, Word, words};

fn main() {
    divan::main();
}

fn closed_form(bencher: Bencher<'_, '_>, model: &Owned, queue: usize) {
    let mut scratch: Vec<Word> = vec![0; model.network().scratch_words()];
    bencher.bench_local(|| {
        black_box(model).network().bounds(&mut scratch)?.measure(queue, Measure::Loss)
    });
}

/// Refines the last queue's `full` to 1% in 32 MiB.
fn refine(bencher: Bencher<'_, '_>, model: &Owned, time: Option<f64>) {
    let mut workspace: Vec<Word> = vec![0; words(32 << 20)];
    let question: Question<'_> = Question::Queue(model.queues.len() - 1, Measure::Full);
    let goal: Goal = Goal::precision(0.01).expect("a valid precision");
    bencher.bench_local(|| {
        let mut job: Refinement<'_> =
            Refinement::new(model.network(), question, goal, &mut workspace)
                .expect("a valid question");
        if let Some(time) = time {
            job = job.at_time(time, Start::Full).expect("a valid time");
        }
        assert_eq!(job.step(Budget::UNLIMITED), Status::Reached);
    });
}

/// Two queues in a loop, with about `states` states.
fn ring(states: u32) -> Owned {
    let buffer: u32 = states.isqrt() - 1;
    Owned::new(&[(45.0, 100.0, buffer), (0.0, 90.0, buffer)], &[(0, 1, 1.0), (1, 0, 0.5)])
}

#[divan::bench]
fn closed_form_ten_queues(bencher: Bencher<'_, '_>) {
    closed_form(bencher, &TenQueues::TABULATED.with_buffer(100), TenQueues::NINTH);
}

#[divan::bench(args = [10, 100])]
fn closed_form_tandem(bencher: Bencher<'_, '_>, queues: usize) {
    closed_form(bencher, &networks::tandem(queues, 20.0, 40), queues - 1);
}

#[divan::bench(args = [6, 60])]
fn closed_form_dense(bencher: Bencher<'_, '_>, queues: usize) {
    let route = |place: usize| -> (usize, usize, f64) {
        (place / queues, place % queues, 0.9 / queues as f64)
    };
    let routes: Vec<(usize, usize, f64)> = (0..queues * queues).map(route).collect();
    closed_form(bencher, &Owned::new(&vec![(5.0, 100.0, 40); queues], &routes), 0);
}

#[divan::bench(args = [400, 4000], sample_count = 10)]
fn refine_ring(bencher: Bencher<'_, '_>, states: u32) {
    refine(bencher, &ring(states), None);
}

#[divan::bench(args = [400, 4000], sample_count = 10)]
fn refine_ring_at_a_time(bencher: Bencher<'_, '_>, states: u32) {
    refine(bencher, &ring(states), Some(0.5));
}

/// The whole chain has 194,481 states.
#[divan::bench(args = [20, 50, 90], sample_count = 3)]
fn refine_feedback(bencher: Bencher<'_, '_>, rate: u32) {
    refine(bencher, &networks::feedback(f64::from(rate)), None);
}
