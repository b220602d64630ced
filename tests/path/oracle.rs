//! Random small paths, solved as whole Markov chains from the plain recursion.

use fastrand::Rng;
use qbound::link::path::Scope;
use qbound::link::{Link, Measure};

use crate::common::markov::{Field, number, ratio, stationary, sum};

pub const MEASURES: [Measure; 5] =
    [Measure::Loss, Measure::Full, Measure::Length, Measure::Throughput, Measure::Delay];

/// A path in whole bytes. Links are `(service, buffer)`.
#[derive(Clone, Debug)]
pub struct Path {
    pub values: Vec<u64>,
    pub counts: Vec<u64>,
    pub links: Vec<(u64, u64)>,
}

/// Means for one link.
struct Means<T> {
    offered: T,
    lost: T,
    sent: T,
    full: T,
    length: T,
}

pub struct Truth<T = f64> {
    links: Vec<Means<T>>,
    any_full: T,
}

impl Path {
    /// A path of at most `most_states` states. Most of its links are slower than the one before.
    pub fn random(rng: &mut Rng, most_states: u64) -> Self {
        let mut values: Vec<u64> = (0..rng.usize(1..5)).map(|_| rng.u64(..25)).collect();
        values.sort_unstable();
        let counts = values.iter().map(|_| rng.choice([1, 2, 5, 30, 1000]).unwrap()).collect();
        let (mut service, mut states) = (rng.u64(3..26), most_states);
        let mut links = Vec::new();
        for _ in 0..rng.choice([1, 2, 2, 2, 3, 3, 4, 8]).unwrap() {
            service = (service + 1).saturating_sub(rng.u64(..6));
            let buffer = rng.u64(..states.min(20));
            states /= buffer + 1;
            links.push((service, buffer));
        }
        Self { values, counts, links }
    }

    pub fn scaled_links(&self, scale: f64) -> Vec<Link> {
        let link = |&(s, b): &(u64, u64)| Link::new(s as f64 * scale, b as f64 * scale).unwrap();
        self.links.iter().map(link).collect()
    }

    /// One slot. `visit` gets each link's position, offered bytes, sent bytes and lost bytes.
    fn slot(
        &self,
        state: &[u64],
        mut bytes: u64,
        mut visit: impl FnMut(usize, [u64; 3]),
    ) -> Vec<u64> {
        let mut next = Vec::new();
        for (index, (&(service, buffer), backlog)) in self.links.iter().zip(state).enumerate() {
            let sent = service.min(backlog + bytes);
            let left = backlog + bytes - sent;
            next.push(left.min(buffer));
            visit(index, [bytes, sent, left.saturating_sub(buffer)]);
            bytes = sent;
        }
        next
    }

    /// The long run from empty links, to about 1e-14.
    pub fn solve(&self) -> Truth {
        self.solve_with(&self.counts.iter().map(|&count| count as f64).collect::<Vec<_>>())
    }

    /// With positive `weights` in place of the counts.
    pub fn solve_with<T: Field + Copy>(&self, weights: &[T]) -> Truth<T> {
        // A long run of the largest slot leads to one state from all, so that state is recurrent.
        let mut top = vec![0; self.links.len()];
        for _ in 0..=self.links.iter().map(|link| link.1).sum::<u64>() {
            top = self.slot(&top, *self.values.last().unwrap(), |_, _| {});
        }
        let total = sum(weights.iter().copied());
        let slots: Vec<(u64, T)> =
            self.values.iter().zip(weights).map(|(&v, &w)| (v, w / total)).collect();
        let law = stationary(top, |state| {
            slots
                .iter()
                .map(|&(bytes, chance)| (self.slot(state, bytes, |_, _| {}), chance))
                .collect()
        });
        let (mut means, mut any_full) = (vec![[T::zero(); 5]; self.links.len()], T::zero());
        for (state, share) in law {
            let is_full = |index: usize| state[index] == self.links[index].1;
            if (0..state.len()).any(is_full) {
                any_full = any_full + share;
            }
            for &(bytes, chance) in &slots {
                self.slot(&state, bytes, |index, [offered, sent, lost]| {
                    let terms = [offered, lost, sent, is_full(index).into(), state[index]];
                    for (mean, term) in means[index].iter_mut().zip(terms) {
                        *mean = *mean + share * chance * T::from_u64(term).unwrap();
                    }
                });
            }
        }
        let named = |[offered, lost, sent, full, length]: [T; 5]| Means {
            offered,
            lost,
            sent,
            full,
            length,
        };
        Truth { links: means.into_iter().map(named).collect(), any_full }
    }
}

impl<T: Field + Copy> Truth<T> {
    pub fn scopes(&self) -> impl Iterator<Item = Scope> + use<T> {
        (0..self.links.len()).map(Scope::Link).chain([Scope::EndToEnd])
    }

    /// The measure when every size is multiplied by `scale`. `None` for an infinite delay.
    pub fn value(&self, scope: Scope, measure: Measure, scale: f64) -> Option<T> {
        let (links, full) = match scope {
            Scope::Link(index) => (&self.links[index..=index], self.links[index].full),
            _ => (&self.links[..], self.any_full),
        };
        match measure {
            Measure::Loss => ratio(sum(links.iter().map(|link| link.lost)), links[0].offered),
            Measure::Full => Some(full),
            Measure::Length => Some(sum(links.iter().map(|link| link.length)) * number(scale)),
            Measure::Throughput => Some(links.last()?.sent * number(scale)),
            _ => links
                .iter()
                .try_fold(T::zero(), |sum, link| Some(sum + ratio(link.length, link.sent)?)),
        }
    }
}

impl Truth {
    pub fn measure(&self, scope: Scope, measure: Measure, scale: f64) -> f64 {
        self.value(scope, measure, scale).unwrap_or(f64::INFINITY)
    }
}

/// Whether `ours` holds `truth`, allowing for the oracle's own rounding.
pub fn holds(ours: qbound::Interval, truth: f64) -> bool {
    ours.lo() <= truth * (1.0 + 1e-13) && truth * (1.0 - 1e-13) <= ours.hi()
}
