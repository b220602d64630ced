//! Packets put in time order, in fixed memory: sorted runs go to a temporary file, and are merged.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;

use anyhow::{Context, Result, ensure};

use crate::units::Time;

/// The packets held in memory at once.
const BATCH: usize = 1 << 15;
const RECORD_BYTES: usize = 24;
/// A record keeps so many bits of the time: 1,255 years on either side of 1970.
const TIME_BITS: u32 = 96;
const NO_ROOM: &str = "cannot keep the packets in a temporary file; TMPDIR sets its folder";

/// One packet. The order is by time, then by place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Packet {
    pub time: Time,
    /// Its number in a capture, or its line.
    pub place: u64,
    pub bytes: u32,
}

impl Packet {
    fn record(&self) -> [u8; RECORD_BYTES] {
        let packed: i128 = self.time << u32::BITS | i128::from(self.bytes);
        bytemuck::must_cast([packed as u64, (packed >> u64::BITS) as u64, self.place])
    }

    fn from_record(record: [u8; RECORD_BYTES]) -> Self {
        let [low, high, place]: [u64; 3] = bytemuck::must_cast(record);
        let packed: i128 = i128::from(high) << u64::BITS | i128::from(low);
        Self { time: packed >> u32::BITS, place, bytes: packed as u32 }
    }
}

/// Takes packets in any order, and gives them back in time order as often as is wanted.
#[derive(Default)]
pub struct Sorter {
    batch: Vec<Packet>,
    file: Option<File>,
    /// The records of each sorted run in the file.
    runs: Vec<Range<u64>>,
    last_written: Option<Packet>,
}

impl Sorter {
    pub fn push(&mut self, packet: Packet) -> Result<()> {
        ensure!(
            packet.time.unsigned_abs() < 1 << (TIME_BITS - 1),
            "its time is more than 1,000 years from 1970"
        );
        if self.batch.len() == BATCH {
            self.spill().context(NO_ROOM)?;
        }
        self.batch.push(packet);
        Ok(())
    }

    fn spill(&mut self) -> Result<()> {
        self.batch.sort_unstable();
        let file: &mut File = match &mut self.file {
            Some(file) => file,
            empty => empty.insert(tempfile::tempfile()?),
        };
        let records: Vec<[u8; RECORD_BYTES]> = self.batch.iter().map(Packet::record).collect();
        file.seek(SeekFrom::End(0))?;
        file.write_all(records.as_flattened())?;
        let start: u64 = self.runs.last().map_or(0, |run: &Range<u64>| run.end);
        let end: u64 = start + records.len() as u64;
        match self.runs.last_mut() {
            Some(run) if self.last_written.as_ref() <= self.batch.first() => run.end = end,
            _ => self.runs.push(start..end),
        }
        self.last_written = self.batch.last().copied();
        self.batch.clear();
        Ok(())
    }

    /// Visits every packet, earliest first.
    pub fn for_each(&mut self, mut visit: impl FnMut(Packet) -> Result<()>) -> Result<()> {
        if self.file.is_some() && !self.batch.is_empty() {
            self.spill().context(NO_ROOM)?;
        }
        let Some(file) = &mut self.file else {
            self.batch.sort_unstable();
            return self.batch.iter().copied().try_for_each(visit);
        };
        let ahead: usize = BATCH.div_ceil(self.runs.len());
        let mut runs: Vec<Run> = self
            .runs
            .iter()
            .map(|run: &Range<u64>| Run { unread: run.clone(), ahead, records: Vec::new() })
            .collect();
        let mut heads: BinaryHeap<Reverse<(Packet, usize)>> = BinaryHeap::new();
        for (index, run) in runs.iter_mut().enumerate() {
            heads.extend(run.next(file)?.map(|packet: Packet| Reverse((packet, index))));
        }
        while let Some(mut head) = heads.peek_mut() {
            let Reverse((packet, index)): Reverse<(Packet, usize)> = *head;
            visit(packet)?;
            match runs[index].next(file)? {
                Some(next) => *head = Reverse((next, index)),
                None => drop(PeekMut::pop(head)),
            }
        }
        Ok(())
    }
}

struct Run {
    unread: Range<u64>,
    ahead: usize,
    /// Read ahead, latest first.
    records: Vec<[u8; RECORD_BYTES]>,
}

impl Run {
    fn next(&mut self, file: &mut File) -> Result<Option<Packet>> {
        if self.records.is_empty() && !self.unread.is_empty() {
            let count: u64 = (self.unread.end - self.unread.start).min(self.ahead as u64);
            self.records.resize(count as usize, [0; RECORD_BYTES]);
            file.seek(SeekFrom::Start(self.unread.start * RECORD_BYTES as u64))?;
            file.read_exact(self.records.as_flattened_mut())?;
            self.records.reverse();
            self.unread.start += count;
        }
        Ok(self.records.pop().map(Packet::from_record))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_order_comes_back_sorted_every_time() {
        let mut random = fastrand::Rng::with_seed(7);
        for count in [0, 1, BATCH, BATCH + 1, 3 * BATCH + 17] {
            let mut sorter = Sorter::default();
            let mut packets: Vec<_> = (0..count as u64)
                .map(|place| Packet {
                    time: random.i128(-1 << 94..1 << 94),
                    place,
                    bytes: random.u32(..),
                })
                .collect();
            packets.iter().for_each(|packet| sorter.push(*packet).unwrap());
            packets.sort();
            for _ in 0..2 {
                let mut seen = Vec::new();
                let visit = |packet| {
                    seen.push(packet);
                    Ok(())
                };
                sorter.for_each(visit).unwrap();
                assert!(seen == packets);
            }
        }
    }
}
