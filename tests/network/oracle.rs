//! The whole Markov chain of a small network, solved by brute force, and random networks to try.

use num_rational::BigRational;
use qbound::network::Refinement;
use qbound::queue::Measure;
use qbound::{Bound, Budget, Status};

use crate::common::holds;
use crate::common::markov::{Edge, Field, explore, law_at, long_run, number, sum};
use crate::networks::Owned;

/// A type of number that knows its own accuracy.
pub trait Number: Field {
    fn is_in(&self, bound: Bound) -> bool;
}

impl Number for f64 {
    /// Elimination without subtraction is good to about 1e-13 on these sizes.
    fn is_in(&self, bound: Bound) -> bool {
        bound.lo() <= self * (1.0 + 1e-11) && self * (1.0 - 1e-11) <= bound.hi()
    }
}

impl Number for BigRational {
    fn is_in(&self, bound: Bound) -> bool {
        holds(bound.interval(), self)
    }
}

/// What routing that sums to about 1 is taken to mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    AsGiven,
    Scaled,
}

/// A clock: when it rings a packet, if there is one, goes from a queue or from outside to a queue
/// or out.
struct Event<T> {
    from: Option<usize>,
    to: Option<usize>,
    rate: T,
}

/// The chain on the states that can be reached from a start.
pub struct BruteForce<'a, T> {
    model: &'a Owned,
    events: Vec<Event<T>>,
    /// The start comes first.
    states: Vec<Vec<u32>>,
    moves: Vec<Edge<T>>,
}

fn events<T: Number>(model: &Owned, reading: Reading) -> Vec<Event<T>> {
    let mut events = Vec::new();
    for (index, queue) in model.queues.iter().enumerate() {
        let routes = || model.routes.iter().filter(|route| route.from() == index);
        let total: T = sum(routes().map(|route| number(route.probability())));
        let is_scaled = reading == Reading::Scaled && total > number(1.0 - 1e-14);
        let service =
            number::<T>(queue.service()) / if is_scaled { total.clone() } else { T::one() };
        events.push(Event { from: None, to: Some(index), rate: number(queue.arrival().lo()) });
        events.extend(routes().map(|route| Event {
            from: Some(index),
            to: Some(route.to()),
            rate: service.clone() * number(route.probability()),
        }));
        if !is_scaled {
            events.push(Event { from: Some(index), to: None, rate: service * (T::one() - total) });
        }
    }
    events.retain(|event| event.rate > T::zero());
    events
}

impl<'a, T: Number> BruteForce<'a, T> {
    pub fn new(model: &'a Owned, reading: Reading, start: &[u32]) -> Self {
        let events = events::<T>(model, reading);
        let (states, moves) = explore(start.to_vec(), |state| {
            let possible =
                events.iter().filter(|event| event.from.is_none_or(|from| state[from] > 0));
            let moves = possible.map(|event| {
                let mut next = state.clone();
                event.from.inspect(|&from| next[from] -= 1);
                event.to.inspect(|&to| next[to] = (next[to] + 1).min(model.queues[to].buffer()));
                (next, event.rate.clone())
            });
            moves.collect()
        });
        Self { model, events, states, moves }
    }

    /// The fullest state comes first in the elimination, since every state reaches it.
    fn stationary(&self) -> Vec<T> {
        let size = self.states.len();
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by(|&a, &b| self.states[b].cmp(&self.states[a]));
        let mut rank = vec![0; size];
        order.iter().enumerate().for_each(|(place, &state)| rank[state] = place);
        let ranked =
            self.moves.iter().map(|(from, to, rate)| (rank[*from], rank[*to], rate.clone()));
        let law = long_run(size, &ranked.collect::<Vec<_>>());
        rank.iter().map(|&place| law[place].clone()).collect()
    }

    pub fn at_time(&self, time: f64) -> Truth<T> {
        self.measures(&law_at(self.states.len(), &self.moves, 0, number(time)))
    }

    /// The five measures of each queue under `law`, in the order of `Measure::ALL`.
    fn measures(&self, law: &[T]) -> Truth<T> {
        let mean = |value: &dyn Fn(&[u32]) -> u32| {
            let terms = self.states.iter().zip(law).filter(|(state, _)| value(state) > 0);
            sum(terms.map(|(state, p)| p.clone() * T::from_u32(value(state)).unwrap()))
        };
        let flow = |wanted: &dyn Fn(&Event<T>) -> bool, when: &dyn Fn(&[u32]) -> bool| {
            sum(self.events.iter().filter(|event| wanted(event)).map(|event| {
                let rings = |x: &[u32]| event.from.is_none_or(|from| x[from] > 0) && when(x);
                event.rate.clone() * mean(&|x| rings(x).into())
            }))
        };
        let of_queue = |(j, queue): (usize, &qbound::queue::Queue)| {
            let is_full = |x: &[u32]| x[j] == queue.buffer();
            let offered = flow(&|event| event.to == Some(j), &|_| true);
            let lost = flow(&|event| event.to == Some(j) && event.from != Some(j), &is_full);
            let served = flow(&|event| event.from == Some(j), &|_| true);
            let length = mean(&|x| x[j]);
            let loss = if offered.is_zero() { T::zero() } else { lost / offered };
            let delay = if served.is_zero() {
                T::one() / number(queue.service())
            } else {
                length.clone() / served.clone()
            };
            [mean(&|x| is_full(x).into()), loss, length, served, delay]
        };
        Truth(self.model.queues.iter().enumerate().map(of_queue).collect())
    }
}

/// The true measures of every queue.
pub struct Truth<T>(Vec<[T; 5]>);

impl<T: Number> Truth<T> {
    pub fn stationary(model: &Owned, reading: Reading) -> Self {
        let chain = BruteForce::new(model, reading, &vec![0; model.queues.len()]);
        chain.measures(&chain.stationary())
    }

    pub fn of(&self, queue: usize, measure: Measure) -> T {
        self.0[queue][Measure::ALL.iter().position(|&m| m == measure).unwrap()].clone()
    }

    #[track_caller]
    pub fn assert_in(&self, bound: Bound, queue: usize, measure: Measure, model: &Owned) {
        let truth = self.of(queue, measure);
        assert!(
            truth.is_in(bound),
            "{measure} of {queue}: {bound:.17} misses {truth:?}\n{model:?}"
        );
    }
}

/// A network of at most `most_states` states. It may have cycles with or without an exit,
/// self-loops, repeated routes, overload, idle queues, and rates 1e12 apart.
pub fn random_network(rng: &mut fastrand::Rng, most_states: u32) -> Owned {
    let decades = *rng.choice(&[0.5, 0.5, 2.0, 12.0]).unwrap();
    let rate = |rng: &mut fastrand::Rng| 10_f64.powf((rng.f64() - 0.5) * decades);
    let load = *rng.choice(&[0.05, 0.3, 0.6, 2.0]).unwrap();
    let (mut queues, mut states) = (Vec::new(), 1);
    for _ in 0..rng.usize(2..=5) {
        let most_buffer =
            (most_states / states).saturating_sub(1).min(*rng.choice(&[1, 3, 7]).unwrap());
        if most_buffer > 0 {
            let arrival = if rng.u8(..3) == 0 { 0.0 } else { rate(rng) * load };
            let buffer = rng.u32(1..=most_buffer);
            queues.push((arrival, rate(rng), buffer));
            states *= buffer + 1;
        }
    }
    let is_acyclic = rng.u8(..3) == 0;
    let mut routes = Vec::new();
    for from in 0..queues.len() {
        let mut tenths_left = 10;
        for _ in 0..rng.u8(..=3) {
            let tenths = if rng.u8(..4) == 0 { tenths_left } else { rng.u32(..=tenths_left) };
            let to = rng.usize(..queues.len());
            if !is_acyclic || to > from {
                routes.push((from, to, f64::from(tenths) / 10.0));
                tenths_left -= tenths;
            }
        }
    }
    rng.shuffle(&mut routes);
    Owned::new(&queues, &routes)
}

/// Whether the last bit of routing that sums to about 1 can matter: a leak of 1e-16 from a fast
/// queue may rival a slow rate, and then the two readings lie more than a millionth apart.
pub fn is_ambiguous(model: &Owned) -> bool {
    let rates = model.queues.iter().flat_map(|queue| [queue.arrival().lo(), queue.service()]);
    let slowest = rates.filter(|&rate| rate > 0.0).fold(f64::INFINITY, f64::min);
    model.queues.iter().enumerate().any(|(index, queue)| {
        let routes = model.routes.iter().filter(|route| route.from() == index);
        let shares: Vec<f64> = routes.map(|route| route.probability()).collect();
        shares.iter().sum::<f64>() > 0.999
            && !shares.contains(&1.0)
            && queue.service() > 1e7 * slowest
    })
}

/// A job that has run to its end.
pub fn finished(mut job: Refinement<'_>) -> (Bound, Status) {
    let status = job.step(Budget::UNLIMITED);
    (job.bound(), status)
}

/// Every pair of a queue and a measure.
pub fn questions(model: &Owned) -> impl Iterator<Item = (usize, Measure)> + use<> {
    (0..model.queues.len()).flat_map(|queue| Measure::ALL.iter().map(move |&m| (queue, m)))
}

/// Lent memory that holds anything at all.
pub fn garbage(rng: &mut fastrand::Rng, words: usize) -> Vec<u64> {
    let seed = if rng.bool() { u64::MAX } else { rng.u64(..) };
    (0..words as u64)
        .map(|place| if seed == u64::MAX { seed } else { seed.wrapping_mul(place + 1) })
        .collect()
}
