//! The papers' two networks as plain chains, written apart from the library's `network` module.

#![allow(dead_code, reason = "the benchmarks use a part")]

use qbound::chain::Chain;

/// Queues with one buffer size. Queue 0 is the most significant digit of a state.
pub struct Queues {
    pub buffer: usize,
    pub arrivals: [f64; 4],
    /// From, to, rate. A packet sent to queue 4 leaves.
    pub services: Vec<(usize, usize, f64)>,
}

impl Queues {
    pub fn feedback(rate: f64, buffer: usize) -> Self {
        let services = vec![
            (0, 1, 50.0),
            (0, 2, 50.0),
            (1, 3, 100.0),
            (2, 0, 30.0),
            (2, 3, 70.0),
            (3, 4, 100.0),
        ];
        Self { buffer, arrivals: [rate, 0.0, 0.0, 0.0], services }
    }

    pub fn tandem(rate: f64, buffer: usize) -> Self {
        let mut services: Vec<_> = (0..3).flat_map(|i| [(i, i + 1, 70.0), (i, 4, 30.0)]).collect();
        services.push((3, 4, 100.0));
        Self { buffer, arrivals: [rate; 4], services }
    }

    pub fn strides(&self) -> [usize; 4] {
        let side = self.buffer + 1;
        [side * side * side, side * side, side, 1]
    }

    pub fn lengths(&self, state: usize) -> [usize; 4] {
        let (side, state) = (self.buffer as u32 + 1, state as u32);
        let (high, low) = (state / (side * side), state % (side * side));
        [high / side, high % side, low / side, low % side].map(|length| length as usize)
    }

    pub fn last_is_full(&self, state: usize) -> f64 {
        f64::from(state % (self.buffer + 1) == self.buffer)
    }
}

impl Chain for Queues {
    fn states(&self) -> usize {
        (self.buffer + 1).pow(4)
    }

    fn transitions(&self, state: usize, emit: &mut dyn FnMut(usize, f64)) {
        let (lengths, strides) = (self.lengths(state), self.strides());
        let join = |queue: usize| {
            if queue < 4 && lengths[queue] < self.buffer { strides[queue] } else { 0 }
        };
        for (queue, &rate) in self.arrivals.iter().enumerate().filter(|(_, rate)| **rate > 0.0) {
            emit(state + join(queue), rate);
        }
        for &(from, to, rate) in self.services.iter().filter(|(from, ..)| lengths[*from] > 0) {
            emit(state - strides[from] + join(to), rate);
        }
    }
}
