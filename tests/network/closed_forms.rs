use num_rational::BigRational;
use qbound::network::{Method, Network};
use qbound::queue::{Measure, Queue};
use qbound::{Bound, Word};

use crate::networks::{self, Owned, TenQueues};
use crate::oracle::{Number, Reading, Truth, garbage, questions, random_network};
use crate::reference::{assert_holds, solved};

fn scratch(model: &Owned) -> Vec<Word> {
    vec![0; model.network().scratch_words()]
}

fn closed_form(model: &Owned, queue: usize, measure: Measure) -> Bound {
    model.network().bounds(&mut scratch(model)).unwrap().measure(queue, measure).unwrap()
}

/// Checks every measure and every named bound, with and without room for the matrix.
fn check<T: Number>(model: &Owned, reading: Reading, rng: &mut fastrand::Rng) {
    let truth = Truth::<T>::stationary(model, reading);
    let (count, network) = (model.queues.len(), model.network());
    for words in [network.scratch_words(), Network::most_scratch_words(count) - count * count] {
        let mut scratch = garbage(rng, words);
        let bounds = network.bounds(&mut scratch).unwrap();
        for (queue, measure) in questions(model) {
            let bound = bounds.measure(queue, measure).unwrap();
            truth.assert_in(bound, queue, measure, model);
            assert_eq!(bound, bounds.queue(queue).unwrap().measure(measure));
        }
        for queue in 0..count {
            let always = [bounds.weak(queue), bounds.strong1(queue), bounds.saturation(queue)];
            let sometimes = [bounds.strong2(queue).unwrap(), bounds.cut(queue).unwrap()];
            for named in always.into_iter().flatten().chain(sometimes.into_iter().flatten()) {
                truth.assert_in(named, queue, Measure::Full, model);
                let best = bounds.measure(queue, Measure::Full).unwrap();
                assert!(
                    best.hi() <= named.hi() * (1.0 + 1e-12) + 1e-320,
                    "{best} {named} {model:?}"
                );
            }
        }
    }
}

#[test]
fn random_networks_hold_the_brute_force_values() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..3000 {
        check::<f64>(&random_network(&mut rng, 200), Reading::Scaled, &mut rng);
    }
}

#[test]
fn tiny_networks_hold_the_exact_values_under_both_readings() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..120 {
        let model = random_network(&mut rng, 8);
        check::<BigRational>(&model, Reading::AsGiven, &mut rng);
        check::<BigRational>(&model, Reading::Scaled, &mut rng);
    }
}

#[test]
fn rates_at_the_ends_of_the_range_stay_sound() {
    let mut rng = fastrand::Rng::with_seed(3);
    let rates = [5e-324, 1e-310, 1e-160, 1.0, 1e160, f64::MAX];
    for _ in 0..25 {
        let mut queue = || (*rng.choice(&rates).unwrap(), *rng.choice(&rates).unwrap(), 1);
        let queues = [queue(), queue()];
        let model = Owned::new(&queues, &[(0, 1, 0.75), (1, 0, 0.5 * f64::from(rng.u8(..3)))]);
        check::<BigRational>(&model, Reading::AsGiven, &mut rng);
    }
}

#[test]
fn reference_networks_are_contained_and_tight() {
    let mut last_queues = 0;
    for row in solved() {
        for (&measure, &value) in Measure::ALL.iter().zip(&row.values) {
            assert_holds(closed_form(&row.model, row.queue, measure), value, 4);
        }
        if row.queue == 3 {
            last_queues += 1;
            let full = closed_form(&row.model, 3, Measure::Full);
            let loss = closed_form(&row.model, 3, Measure::Loss);
            assert!(full.hi() <= 2.2 * row.values[0], "{} {}: {full}", row.name, row.rate);
            if row.name == "tandem" {
                assert!(loss.hi() <= 1.05 * loss.lo(), "{}: {loss}", row.rate);
            }
        }
    }
    assert_eq!(last_queues, 16);
}

#[test]
fn the_winner_is_named() {
    let winner = |model: &Owned, queue| {
        let measures = model.network().bounds(&mut scratch(model)).unwrap().queue(queue).unwrap();
        measures.winners(Measure::Full).hi()
    };
    assert_eq!(winner(&networks::feedback(50.0), 0), Method::Bypass);
    assert_eq!(winner(&networks::feedback(50.0), 3), Method::Cut);
    assert_eq!(winner(&TenQueues::TABULATED.with_buffer(20), 0), Method::Weak);
    let overloaded = Owned::new(
        &[(9.0, 1.0, 9), (0.0, 5.0, 9), (0.0, 50.0, 9)],
        &[(0, 1, 1.0), (1, 2, 1.0), (2, 1, 0.5)],
    );
    assert_eq!(winner(&overloaded, 1), Method::Bypass);
    assert_eq!(
        overloaded.network().bounds(&mut scratch(&overloaded)).unwrap().strong2(1),
        Ok(None)
    );
}

#[test]
fn the_cut_bound_is_withheld_on_a_cycle_where_it_is_false() {
    // Always busy, the first queue would be offered 0.6 + 0.5.
    let model = Owned::new(&[(0.6, 1.0, 30), (0.0, 50.0, 9)], &[(0, 1, 1.0), (1, 0, 0.5)]);
    let tempting = Queue::new(1.1, 1.0, 30).unwrap().full();
    let truth = Truth::<f64>::stationary(&model, Reading::Scaled);
    assert!(truth.of(0, Measure::Full) > 1.5 * tempting.hi());
    assert_eq!(model.network().bounds(&mut scratch(&model)).unwrap().cut(0), Ok(None));
    let bypass = closed_form(&model, 0, Measure::Full);
    truth.assert_in(bypass, 0, Measure::Full, &model);
    assert!(bypass.hi() < 1.05 * truth.of(0, Measure::Full));
}

#[test]
fn a_nearly_closed_ring_is_tight_in_either_numbering() {
    for (count, reversed) in [(2, false), (64, false), (64, true)] {
        let name = |place: usize| if reversed { count - 1 - place % count } else { place % count };
        let mut queues = vec![(0.0, 100.0, 80); count];
        queues[name(0)].0 = 0.05;
        let share = |place| if place == count - 1 { 0.999 } else { 1.0 };
        let routes: Vec<_> = (0..count).map(|at| (name(at), name(at + 1), share(at))).collect();
        let model = Owned::new(&queues, &routes);
        let throughput = closed_form(&model, 1, Measure::Throughput);
        assert!(throughput.lo() > 50.0 - 1e-6 && throughput.hi() < 50.0 + 1e-6, "{throughput}");
        assert!(closed_form(&model, 1, Measure::Loss).hi() < 1.001 * 0.5_f64.powi(80));
    }
}

#[test]
fn a_dense_network_of_64_queues_gets_its_jackson_flows() {
    let routes: Vec<_> = (0..64 * 64).map(|at| (at / 64, at % 64, 0.9 / 64.0)).collect();
    let model = Owned::new(&[(5.0, 100.0, 60); 64], &routes);
    let throughput = closed_form(&model, 17, Measure::Throughput);
    assert!(throughput.lo() > 50.0 - 1e-9 && throughput.hi() < 50.0 + 1e-9, "{throughput}");
}

#[test]
fn idle_queues_are_exactly_empty_even_in_a_closed_cycle() {
    let model = Owned::new(
        &[(1.0, 2.0, 3), (0.0, 4.0, 3), (0.0, 4.0, 3)],
        &[(0, 1, 0.0), (1, 2, 1.0), (2, 1, 1.0)],
    );
    let idle = model.network().bounds(&mut scratch(&model)).unwrap().queue(1).unwrap();
    let zeros = [idle.full(), idle.loss(), idle.length(), idle.throughput()];
    assert_eq!(zeros.map(|bound| bound.hi()), [0.0; 4]);
    assert_eq!((idle.delay().lo(), idle.delay().hi()), (0.25, 0.25));
    assert_eq!(idle.winners(Measure::Loss).hi(), Method::Idle);
}

#[test]
fn a_light_path_has_a_tight_delay() {
    let model = networks::tandem(4, 20.0, 40);
    let delay = model.network().bounds(&mut scratch(&model)).unwrap().path_delay(&[0, 1, 2, 3]);
    let delay = delay.unwrap();
    assert_holds(delay, 0.0125 + 0.01515 + 0.01779 + 0.02027, 3);
    assert!(delay.hi() < delay.lo() * (1.0 + 1e-9), "{delay}");
}
