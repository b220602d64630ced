//! Random small paths, solved as whole Markov chains from the plain recursion.

use std::collections::HashMap;

use fastrand::Rng;
use qbound::link::path::Scope;
use qbound::link::{Link, Measure};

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
#[derive(Clone, Copy, Debug, Default)]
struct Means {
    offered: f64,
    lost: f64,
    sent: f64,
    full: f64,
    length: f64,
}

pub struct Truth {
    links: Vec<Means>,
    any_full: f64,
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
        // A long run of the largest slot leads to one state from all, so that state is recurrent.
        let mut top = vec![0; self.links.len()];
        for _ in 0..=self.links.iter().map(|link| link.1).sum::<u64>() {
            top = self.slot(&top, *self.values.last().unwrap(), |_, _| {});
        }
        let total = self.counts.iter().sum::<u64>() as f64;
        let slots = || self.values.iter().zip(&self.counts).map(|(&v, &c)| (v, c as f64 / total));
        let (mut numbers, mut states) = (HashMap::from([(top.clone(), 0)]), vec![top]);
        let mut moves = Vec::new();
        let mut from = 0;
        while from < states.len() {
            for (bytes, chance) in slots() {
                let next = self.slot(&states[from], bytes, |_, _| {});
                let to = *numbers.entry(next.clone()).or_insert_with(|| {
                    states.push(next);
                    states.len() - 1
                });
                moves.push((from, to, chance));
            }
            from += 1;
        }
        let mut truth = Truth { links: vec![Means::default(); self.links.len()], any_full: 0.0 };
        for (state, share) in states.iter().zip(stationary(states.len(), &moves)) {
            let is_full = |index: usize| state[index] == self.links[index].1;
            truth.any_full += share * f64::from((0..state.len()).any(is_full));
            for (bytes, chance) in slots() {
                self.slot(state, bytes, |index, [offered, sent, lost]| {
                    let (means, share) = (&mut truth.links[index], share * chance);
                    means.offered += share * offered as f64;
                    means.sent += share * sent as f64;
                    means.lost += share * lost as f64;
                    means.length += share * state[index] as f64;
                    means.full += share * f64::from(is_full(index));
                });
            }
        }
        truth
    }
}

/// Grassmann, Taksar and Heyman's elimination, which never subtracts.
fn stationary(count: usize, moves: &[(usize, usize, f64)]) -> Vec<f64> {
    let mut rows = vec![vec![0.0; count]; count];
    moves.iter().for_each(|&(from, to, chance)| rows[from][to] += chance);
    for last in (1..count).rev() {
        let (others, gone) = rows.split_at_mut(last);
        let out: f64 = gone[0][..last].iter().sum();
        for row in others.iter_mut().filter(|row| row[last] > 0.0) {
            row[last] /= out;
            let factor = row[last];
            row[..last].iter_mut().zip(&gone[0]).for_each(|(entry, via)| *entry += factor * via);
        }
    }
    let mut shares: Vec<f64> = vec![1.0];
    while shares.len() < count {
        shares.push(shares.iter().zip(&rows).map(|(share, row)| share * row[shares.len()]).sum());
    }
    let total: f64 = shares.iter().sum();
    shares.iter().map(|share| share / total).collect()
}

impl Truth {
    pub fn scopes(&self) -> impl Iterator<Item = Scope> + use<> {
        (0..self.links.len()).map(Scope::Link).chain([Scope::EndToEnd])
    }

    /// The measure when every size is multiplied by `scale`.
    pub fn measure(&self, scope: Scope, measure: Measure, scale: f64) -> f64 {
        let (links, full) = match scope {
            Scope::Link(index) => (&self.links[index..=index], self.links[index].full),
            _ => (&self.links[..], self.any_full),
        };
        let ratio = |part: f64, whole: f64| if part == 0.0 { 0.0 } else { part / whole };
        let sum = |term: &dyn Fn(&Means) -> f64| links.iter().map(term).sum::<f64>();
        match measure {
            Measure::Loss => ratio(sum(&|link| link.lost), links[0].offered),
            Measure::Full => full,
            Measure::Length => scale * sum(&|link| link.length),
            Measure::Throughput => scale * links.last().unwrap().sent,
            _ => sum(&|link| ratio(link.length, link.sent)),
        }
    }
}

/// Whether `ours` holds `truth`, allowing for the oracle's own rounding.
pub fn holds(ours: qbound::Interval, truth: f64) -> bool {
    ours.lo() <= truth * (1.0 + 1e-13) && truth * (1.0 - 1e-13) <= ours.hi()
}
