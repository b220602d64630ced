//! Numbers and networks that seek out the corners.

use fastrand::Rng;
use num_traits::{One, Zero};

use crate::common::markov::{Edge, long_run};
use crate::network_oracle::random_network;
use crate::networks::Owned;
use crate::precise::Precise;

/// A positive float: any at all, a subnormal, an end of the range, or a common one.
pub fn positive(rng: &mut Rng) -> f64 {
    match rng.u8(..6) {
        0 => f64::from_bits(rng.u64(1..f64::INFINITY.to_bits())),
        1 => f64::from_bits((rng.u64(..1 << 52) >> rng.u32(..52)).max(1)),
        2 => {
            let end = rng.choice([5e-324, f64::MIN_POSITIVE, 1.0, f64::MAX]).unwrap();
            near(rng, end)
        }
        _ => spread(rng, 12.0),
    }
}

/// One of `options`, which may themselves have been drawn from `rng`.
pub fn pick<T, const N: usize>(options: [T; N], rng: &mut Rng) -> T {
    rng.choice(options).unwrap()
}

/// Within two floats of `value`, and still positive and finite.
pub fn near(rng: &mut Rng, value: f64) -> f64 {
    f64::from_bits(
        value.to_bits().saturating_add_signed(rng.i64(-2..=2)).clamp(1, f64::MAX.to_bits()),
    )
}

/// Spread evenly over so many powers of ten around 1.
pub fn spread(rng: &mut Rng, decades: f64) -> f64 {
    10_f64.powf((rng.f64() - 0.5) * decades)
}

/// A common factor for all rates, which takes them towards an end of the range or leaves them.
pub fn scale(rng: &mut Rng) -> f64 {
    rng.choice([1.0, 1.0, 1.0, 1e-320, 1e-308, 1e-290, 1e-150, 1e150, 1e295, 1e307]).unwrap()
}

/// `rate * factor`, kept positive and finite unless the rate is zero.
pub fn scaled(rate: f64, factor: f64) -> f64 {
    if rate == 0.0 { 0.0 } else { (rate * factor).clamp(5e-324, f64::MAX) }
}

/// A workspace size up to `most`, of any order of magnitude.
pub fn words(rng: &mut Rng, most: usize) -> usize {
    ((most + 1) as f64).powf(rng.f64().sqrt()) as usize - usize::from(rng.bool())
}

/// `(arrival, service, buffer)` for each queue, and `(from, to, probability)` for each route.
pub type Lists = (Vec<(f64, f64, u32)>, Vec<(usize, usize, f64)>);

pub fn lists(model: &Owned) -> Lists {
    (
        model.queues.iter().map(|q| (q.arrival().lo(), q.service(), q.buffer())).collect(),
        model.routes.iter().map(|route| (route.from(), route.to(), route.probability())).collect(),
    )
}

/// A random network, most often with one or more of: extreme rates, loads within a float of 1,
/// routes that are almost never or almost always taken, and longer buffers on fewer queues.
pub fn network(rng: &mut Rng, most_states: u32) -> Owned {
    let (mut queues, mut routes) = lists(&random_network(rng, most_states));
    if rng.u8(..3) == 0 {
        queues.truncate(rng.usize(2..=3));
        let count = queues.len();
        routes.retain(|route| route.0 < count);
        routes.iter_mut().for_each(|route| route.1 %= count);
        let longest = f64::from(most_states).powf(1.0 / count as f64) as u32;
        queues.iter_mut().for_each(|queue| queue.2 = rng.u32(longest / 2..longest).max(1));
    }
    if rng.u8(..3) == 0 {
        for route in &mut routes {
            let almost = 1.0 - f64::EPSILON * 2_f64.powi(rng.i32(-1..30));
            route.2 *= pick([1.0, almost, almost, positive(rng).min(1.0)], rng);
        }
    }
    if rng.u8(..3) == 0 {
        for index in 0..queues.len() {
            let feeders = routes.iter().filter(|route| route.1 == index);
            let fed: f64 =
                feeders.map(|&(from, _, p)| queues[from].0.min(queues[from].1) * p).sum();
            let offered = queues[index].0 + fed;
            if offered > 0.0 && rng.u8(..4) > 0 {
                queues[index].1 =
                    if rng.bool() { near(rng, offered) } else { offered * (1.0 + 3.0 * rng.f64()) }
                        .max(5e-324);
            }
        }
    }
    let (factor, is_wild) = (scale(rng), rng.u8(..8) == 0);
    for rate in queues.iter_mut().flat_map(|queue| [&mut queue.0, &mut queue.1]) {
        *rate = if is_wild && rng.bool() { positive(rng) } else { scaled(*rate, factor) };
    }
    Owned::new(&queues, &routes)
}

/// The rate of visits to each queue, from the chain of one packet that re-enters from outside.
fn jackson_flows(arrivals: &[f64], routes: &[(usize, usize, f64)]) -> Vec<Precise> {
    let mut edges: Vec<Edge<Precise>> =
        routes.iter().map(|&(from, to, p)| (from + 1, to + 1, Precise::of(p))).collect();
    for (queue, &arrival) in arrivals.iter().enumerate() {
        let own = routes.iter().filter(|route| route.0 == queue);
        let exit = own.fold(Precise::one(), |left, route| left - Precise::of(route.2));
        edges.extend([(0, queue + 1, Precise::of(arrival)), (queue + 1, 0, exit)]);
    }
    let law = long_run(arrivals.len() + 1, &edges);
    law[1..].iter().map(|share| *share / law[0]).collect()
}

/// A network of up to 64 queues, and the flow through each. Loads are at most 0.9999 and buffers at
/// least 2^24, so it loses under 1e-90 and Jackson's formulas hold.
pub fn jackson_network(rng: &mut Rng) -> (Owned, Vec<Precise>) {
    let count = if rng.u8(..100) == 0 { rng.usize(13..=64) } else { rng.usize(1..=12) };
    let decades = rng.choice([1.0, 12.0]).unwrap();
    let arrivals: Vec<f64> =
        (0..count).map(|_| f64::from(rng.bool()) * spread(rng, decades)).collect();
    let mut routes = Vec::new();
    for from in 0..count {
        let mut left = rng.choice([0.5, 0.9, 0.999]).unwrap();
        for _ in 0..rng.u8(..4) {
            let share = left * rng.f64().powf(0.2);
            routes.push((from, rng.usize(..count), share));
            left -= share;
        }
    }
    let flows = jackson_flows(&arrivals, &routes);
    let queues: Vec<_> = (arrivals.iter().zip(&flows))
        .map(|(&arrival, flow)| {
            let load = rng.choice([1e-12, 0.5, 0.9, 0.9999]).unwrap();
            let service = if flow.is_zero() { 1.0 } else { flow.rough() / load };
            (arrival, service, pick([u32::MAX, 1 << 24, rng.u32(1 << 24..)], rng))
        })
        .collect();
    (Owned::new(&queues, &routes), flows)
}
