//! A bad serial line between the tool's socket and the board's.

use std::io::{self, BufRead, BufReader, Write};

use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use fastrand::Rng;

/// What may happen to a frame.
pub const MISHAPS: [&str; 5] = ["lost", "cut", "flipped", "doubled", "buried in noise"];
/// Every frame in so many, in each direction, meets the next mishap in turn.
const PERIOD: usize = 23;

/// Carries frames between whichever tool and whichever board are connected.
#[derive(Debug, Default)]
pub struct Relay {
    board: Mutex<Option<UnixStream>>,
    tool: Mutex<Option<UnixStream>>,
    mishaps: [AtomicU32; MISHAPS.len()],
}

impl Relay {
    /// Serves both sockets until the process ends.
    pub fn start(boards: UnixListener, tools: UnixListener) -> Arc<Self> {
        let relay: Arc<Self> = Arc::default();
        let (up, down): (Arc<Self>, Arc<Self>) = (Arc::clone(&relay), Arc::clone(&relay));
        thread::spawn(move || up.serve(&boards, &up.board, &up.tool));
        thread::spawn(move || down.serve(&tools, &down.tool, &down.board));
        relay
    }

    /// How often each of [`MISHAPS`] has happened.
    pub fn mishaps(&self) -> [u32; MISHAPS.len()] {
        self.mishaps.each_ref().map(|count: &AtomicU32| count.load(Ordering::Relaxed))
    }

    /// Whether a board is on the line.
    pub fn has_board(&self) -> bool {
        lock(&self.board).is_some()
    }

    fn serve(
        &self,
        listener: &UnixListener,
        own: &Mutex<Option<UnixStream>>,
        other: &Mutex<Option<UnixStream>>,
    ) -> io::Result<()> {
        let (mut rng, mut frames): (Rng, usize) = (Rng::with_seed(1), 0);
        loop {
            let stream: UnixStream = listener.accept()?.0;
            *lock(own) = Some(stream.try_clone()?);
            for inside in BufReader::new(&stream).split(0).map_while(Result::ok) {
                if inside.is_empty() {
                    continue;
                }
                frames += 1;
                let mut frame: Vec<u8> = [&[0], &inside[..], &[0]].concat();
                if frames.is_multiple_of(PERIOD) {
                    self.damage(&mut frame, frames / PERIOD % MISHAPS.len(), &mut rng);
                }
                // As on a real line, what nobody listens to is lost.
                lock(other).as_ref().map(|mut peer: &UnixStream| peer.write_all(&frame));
            }
            *lock(own) = None;
        }
    }

    fn damage(&self, frame: &mut Vec<u8>, mishap: usize, rng: &mut Rng) {
        self.mishaps[mishap].fetch_add(1, Ordering::Relaxed);
        let place: usize = rng.usize(1..frame.len() - 1);
        match mishap {
            0 => frame.clear(),
            1 => frame.truncate(place),
            2 => frame[place] ^= 1 << rng.u8(..8),
            3 => frame.extend_from_within(..),
            _ => drop(frame.splice(..0, (0..300).map(|_: u32| rng.u8(..)))),
        }
    }
}

fn lock(end: &Mutex<Option<UnixStream>>) -> MutexGuard<'_, Option<UnixStream>> {
    end.lock().unwrap_or_else(PoisonError::into_inner)
}
