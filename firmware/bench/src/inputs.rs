//! The models and the traffic that the jobs share.

use core::hint::black_box;

use qbound::Error;
use qbound::chain::Chain;
use qbound::link::Link;
use qbound::network::Route;
use qbound::queue::Queue;
use qbound::traffic::Distribution;

/// The lists of a network.
pub struct Model<const QUEUES: usize, const ROUTES: usize> {
    pub queues: [Queue; QUEUES],
    pub routes: [Route; ROUTES],
}

impl<const QUEUES: usize, const ROUTES: usize> Model<QUEUES, ROUTES> {
    fn new(
        queue: impl Fn(usize) -> (f64, f64, u32),
        route: impl Fn(usize) -> (usize, usize, f64),
    ) -> Result<Self, Error> {
        let mut model: Self = Self {
            queues: [Queue::new(0.0, 1.0, 1)?; QUEUES],
            routes: [Route::new(0, 0, 0.0)?; ROUTES],
        };
        for (index, place) in model.queues.iter_mut().enumerate() {
            let (arrival, service, buffer): (f64, f64, u32) = queue(index);
            *place = Queue::new(arrival, service, buffer)?;
        }
        for (index, place) in model.routes.iter_mut().enumerate() {
            let (from, to, probability): (usize, usize, f64) = route(index);
            *place = Route::new(from, to, probability)?;
        }
        Ok(black_box(model))
    }
}

/// The papers' network of ten queues. The ninth is the one in question.
pub fn ten_queues(buffer: u32) -> Result<Model<10, 9>, Error> {
    const ARRIVALS: [f64; 10] = [168.0, 40.0, 110.0, 82.0, 82.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    const SERVICES: [f64; 10] = [170.0, 41.0, 112.0, 84.0, 84.0, 170.0, 91.0, 136.0, 480.0, 500.0];
    const NEXT: [usize; 9] = [5, 5, 6, 7, 7, 8, 8, 8, 9];
    const SHARES: [f64; 9] = [0.8, 0.8, 0.8, 0.8, 0.8, 0.9, 0.9, 0.9, 0.2];
    Model::new(
        |queue: usize| (ARRIVALS[queue], SERVICES[queue], buffer),
        |from: usize| (from, NEXT[from], SHARES[from]),
    )
}

/// The papers' four queues with feedback.
pub fn feedback(rate: f64, buffer: u32) -> Result<Model<4, 5>, Error> {
    const ROUTES: [(usize, usize, f64); 5] =
        [(0, 1, 0.5), (0, 2, 0.5), (1, 3, 1.0), (2, 0, 0.3), (2, 3, 0.7)];
    Model::new(
        |queue: usize| (if queue == 0 { rate } else { 0.0 }, 100.0, buffer),
        |route: usize| ROUTES[route],
    )
}

/// Sixteen queues at load 0.6, each of which sends to all the others.
pub fn mesh() -> Result<Model<16, 240>, Error> {
    Model::new(
        |_: usize| (15.0, 100.0, 20),
        |route: usize| (route / 15, (route / 15 + 1 + route % 15) % 16, 0.05),
    )
}

/// Sixty-four queues at load 0.6 in a ring, each of which sends to two on either side.
pub fn ring() -> Result<Model<64, 256>, Error> {
    Model::new(
        |_: usize| (15.0, 100.0, 1000),
        |route: usize| (route / 4, (route / 4 + [1, 2, 62, 63][route % 4]) % 64, 0.1875),
    )
}

/// Sixty-four queues in a row, each of which sends to the next four. Only the first has arrivals.
pub fn cascade(rate: f64) -> Result<Model<64, 240>, Error> {
    Model::new(
        |queue: usize| (if queue == 0 { rate } else { 0.0 }, 100.0, 100),
        |route: usize| (route / 4, route / 4 + 1 + route % 4, 0.24),
    )
}

/// The feedback network at rate 50 with buffers of 3, as a user would write its chain.
pub struct SmallFeedback;

impl SmallFeedback {
    pub const SIDES: [usize; 4] = [4; 4];

    pub fn last_is_full(state: usize) -> f64 {
        if state % 4 == 3 { 1.0 } else { 0.0 }
    }
}

impl Chain for SmallFeedback {
    fn states(&self) -> usize {
        256
    }

    fn transitions(&self, state: usize, emit: &mut dyn FnMut(usize, f64)) {
        /// The strides of the queue that is left and of the one joined. Zero is the outside.
        const EVENTS: [(usize, usize, f64); 7] = [
            (0, 64, 50.0),
            (64, 16, 50.0),
            (64, 4, 50.0),
            (16, 1, 100.0),
            (4, 64, 30.0),
            (4, 1, 70.0),
            (1, 0, 100.0),
        ];
        for &(from, to, rate) in &EVENTS {
            if from == 0 || state & (3 * from) != 0 {
                emit(state - from + if state & (3 * to) == 3 * to { 0 } else { to }, rate);
            }
        }
    }
}

pub const SIZES: usize = 160;

/// Slots of up to 39,750 bytes, in steps of 250. The larger, the rarer; the mean is about 6,600.
pub fn traffic() -> Result<Distribution<'static>, Error> {
    static TABLE: [[u64; SIZES]; 2] = {
        let mut table: [[u64; SIZES]; 2] = [[0; SIZES]; 2];
        let mut size: usize = 0;
        while size < SIZES {
            table[0][size] = 250 * size as u64;
            table[1][size] = 1 + (((SIZES - size) as u64).pow(4) >> 18);
            size += 1;
        }
        table
    };
    Distribution::from_counts(black_box(&TABLE[0]), black_box(&TABLE[1]))
}

/// 2.4 Mbit/s in slots of 40 ms, with a buffer of 30 kB.
pub fn link() -> Result<Link, Error> {
    black_box(Link::new(12_000.0, 30_000.0))
}
