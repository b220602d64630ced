//! A client under any replies. Their sequence numbers and checksums are made right for it.

use std::collections::VecDeque;
use std::hint::black_box;
use std::io::{self, Read, Write};
use std::time::Duration;

use qbound::admission::{Decision, TokenBucket};
use qbound::wire::{Client, Failure, Outcome};

use crate::{oracle, pieces};

const DONE: u8 = 0x80;
const READ: u8 = 0x04;
const LONG_ANSWERS: [u8; 3] = [0x10, 0x28, 0x29];
const CHUNK: usize = 224;

/// Answers each command with the next piece.
struct Line<'a> {
    replies: VecDeque<&'a [u8]>,
    unread: &'a [u8],
    incoming: VecDeque<u8>,
}

impl Write for Line<'_> {
    fn write(&mut self, frame: &[u8]) -> io::Result<usize> {
        let message = oracle::unframe(frame);
        let command = oracle::body(&message);
        let body = if command[0] == READ && !self.unread.is_empty() {
            let chunk;
            (chunk, self.unread) = self.unread.split_at(self.unread.len().min(CHUNK));
            [&[DONE], &oracle::varint(chunk.len() as u64)[..], chunk].concat()
        } else {
            match self.replies.pop_front().unwrap_or_default() {
                [DONE, answer @ ..] if LONG_ANSWERS.contains(&command[0]) => {
                    self.unread = answer;
                    [&[DONE], &oracle::varint(answer.len() as u64)[..], &oracle::crc32(answer)]
                        .concat()
                }
                // The answer as it stands, even where a long one is due.
                [0, reply @ ..] | reply => reply[..reply.len().min(CHUNK)].to_vec(),
            }
        };
        let header = &message[..message.len() - command.len()];
        self.incoming.extend(oracle::frame(&[header, &body].concat()));
        Ok(frame.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Line<'_> {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        self.incoming.read(room)
    }
}

fn check(outcome: Outcome) {
    if let Outcome::Decided(decision) = outcome {
        let bound = decision.finding().bound();
        assert!(bound.lo() <= bound.hi());
        if let Decision::Admitted(finding) = decision {
            assert_eq!(finding.verdict(), qbound::Verdict::Met);
        }
        black_box(decision.to_string());
    }
}

/// The first byte picks a call, and the pieces after it are the replies to a hello and to that.
pub fn client(data: &[u8]) {
    let [call, replies @ ..] = data else { return };
    let line = Line { replies: pieces(replies).collect(), unread: &[], incoming: VecDeque::new() };
    let ended: Result<(), Failure> =
        Client::connect(line, Duration::MAX, 1).and_then(|mut client| match call % 8 {
            0 => client.request(0, 1, TokenBucket::new(1, 1)).map(check),
            1 => client.query(0).map(|standing| {
                drop(black_box(standing.finding().map(|finding| finding.to_string())))
            }),
            2 => client.flows(0).map(drop),
            3 => client.histogram(0).map(|histogram| {
                if let Some(histogram) = histogram {
                    let busy = (0_u64..).zip(histogram.bins()).filter(|(_, bin)| bin.slots() > 0);
                    busy.for_each(|(index, _)| {
                        assert!(index * histogram.width() <= histogram.peak())
                    });
                }
            }),
            4 => client.save().map(drop),
            5 => client.restore(&[7; 300]),
            6 => client.report(0, 0, &[5; 20]).map(drop),
            _ => client.release(0, 1).map(drop),
        });
    black_box(ended.map_err(|failure| failure.to_string())).ok();
}
