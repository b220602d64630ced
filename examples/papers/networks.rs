//! The networks of Castel-Taleb, Mokdad and Pekergin. The figures that show them are not at hand;
//! these routes reproduce their tables.

#![allow(dead_code, reason = "the replay, the tests and the benchmarks each use a part")]

use qbound::network::{Network, Route};
use qbound::queue::Queue;

/// A network that owns its lists.
#[derive(Clone, Debug)]
pub struct Owned {
    pub queues: Vec<Queue>,
    pub routes: Vec<Route>,
}

impl Owned {
    /// From valid `(arrival, service, buffer)` and `(from, to, probability)` lists.
    pub fn new(queues: &[(f64, f64, u32)], routes: &[(usize, usize, f64)]) -> Self {
        let queue = |&(arrival, service, buffer): &(f64, f64, u32)| {
            Queue::new(arrival, service, buffer).expect("a valid queue")
        };
        let route = |&(from, to, probability): &(usize, usize, f64)| {
            Route::new(from, to, probability).expect("a valid route")
        };
        Self {
            queues: queues.iter().map(queue).collect(),
            routes: routes.iter().map(route).collect(),
        }
    }

    pub fn network(&self) -> Network<'_> {
        Network::new(&self.queues, &self.routes).expect("a valid network")
    }
}

/// Queues in a row, each with its own arrivals, that pass 70% of their packets on.
pub fn tandem(queues: usize, rate: f64, buffer: u32) -> Owned {
    let routes: Vec<(usize, usize, f64)> = (1..queues).map(|to: usize| (to - 1, to, 0.7)).collect();
    Owned::new(&vec![(rate, 100.0, buffer); queues], &routes)
}

/// Two branches from the first queue to the fourth; one also leads back.
pub fn feedback(rate: f64) -> Owned {
    let inner: (f64, f64, u32) = (0.0, 100.0, 20);
    Owned::new(
        &[(rate, 100.0, 20), inner, inner, inner],
        &[(0, 1, 0.5), (0, 2, 0.5), (1, 3, 1.0), (2, 0, 0.3), (2, 3, 0.7)],
    )
}

/// What the tables of the ten-queue network vary. All of it concerns the ninth queue.
#[derive(Clone, Copy, Debug)]
pub struct TenQueues {
    pub service: f64,
    /// The share of its packets that leaves the network.
    pub exit: f64,
    /// The share of their packets that its three feeders send to it.
    pub fed: f64,
}

impl TenQueues {
    pub const TABULATED: Self = Self { service: 480.0, exit: 0.8, fed: 0.9 };
    /// The position of the ninth queue.
    pub const NINTH: usize = 8;

    pub fn with_buffer(self, buffer: u32) -> Owned {
        let arrivals: [f64; 10] = [168.0, 40.0, 110.0, 82.0, 82.0, 0.0, 0.0, 0.0, 0.0, 0.0];
        let services: [f64; 10] =
            [170.0, 41.0, 112.0, 84.0, 84.0, 170.0, 91.0, 136.0, self.service, 500.0];
        let queues: [(f64, f64, u32); 10] =
            std::array::from_fn(|queue: usize| (arrivals[queue], services[queue], buffer));
        let routes: [(usize, usize, f64); 9] = [
            (0, 5, 0.8),
            (1, 5, 0.8),
            (2, 6, 0.8),
            (3, 7, 0.8),
            (4, 7, 0.8),
            (5, 8, self.fed),
            (6, 8, self.fed),
            (7, 8, self.fed),
            (8, 9, 1.0 - self.exit),
        ];
        Owned::new(&queues, &routes)
    }
}
