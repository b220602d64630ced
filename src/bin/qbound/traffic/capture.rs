//! The times and wire lengths of the packets in pcap and pcapng files.

use std::io::{ErrorKind, Read};

use anyhow::{Context, Result, anyhow, bail, ensure};
use pcap_parser::nom::{self, IResult};
use pcap_parser::{
    Block, InterfaceDescriptionBlock, LegacyPcapBlock, OptionCode, PcapError, PcapHeader,
    PcapNGOption,
};

use super::Trace;
use super::options::ReadOptions;
use super::packets::Packets;
use super::sorter::Packet;
use crate::input::Source;
use crate::output::{quote, suggestion, warn};
use crate::pace;
use crate::units::{SECOND, Time, show_count};

const PCAPNG_MAGIC: u32 = 0x0a0d_0d0a;
const PCAP_MAGICS: [u32; 3] = [0xa1b2_c3d4, 0xa1b2_3c4d, 0xa1b2_cd34];
const OBSOLETE_PACKET_BLOCK: u64 = 2;
const SHORTEST_BLOCK: u64 = 12;
const DROPPED_PACKETS_OPTION: OptionCode = OptionCode(5);
const CHUNK_BYTES: u64 = 1 << 18;
/// Wireshark's limit on a block.
const LARGEST_RECORD: usize = 16 << 20;
const MOST_INTERFACES: usize = 4096;

type Parsed<'a, T> = IResult<&'a [u8], T, PcapError<&'a [u8]>>;

fn magic(head: &[u8]) -> u32 {
    head.first_chunk().copied().map_or(0, u32::from_le_bytes)
}

/// Some writers leave the original length at zero.
const fn wire_length(original: u32, captured: u32) -> u32 {
    if original == 0 { captured } else { original }
}

pub fn is_capture(head: &[u8]) -> bool {
    let magic: u32 = magic(head);
    // Blank lines can spell the pcapng magic, but not the byte-order mark after it.
    let is_pcapng: bool = magic == PCAPNG_MAGIC && head.iter().take(8).any(|byte: &u8| *byte == 0);
    is_pcapng || PCAP_MAGICS.contains(&magic) || PCAP_MAGICS.contains(&magic.swap_bytes())
}

pub fn read(mut source: Source, options: &ReadOptions) -> Result<Trace> {
    let is_pcapng: bool = magic(source.head()) == PCAPNG_MAGIC;
    ensure!(is_pcapng || options.interface.is_none(), "--interface needs a pcapng file");
    let mut capture: Capture<'_> = Capture {
        packets: Packets::new("packet", options)?,
        number: 0,
        header: None,
        big_endian: false,
        interfaces: Vec::new(),
        section_start: 0,
        wanted: options.interface.as_deref(),
    };
    let mut window: Vec<u8> = Vec::new();
    let is_cut_off: bool = loop {
        let kept: usize = window.len();
        let read: std::io::Result<usize> =
            source.by_ref().take(CHUNK_BYTES).read_to_end(&mut window);
        let has_grown: bool = window.len() > kept;
        let mut rest: &[u8] = &window;
        while let Some(after) =
            if is_pcapng { capture.block(rest)? } else { capture.record(rest)? }
        {
            rest = after;
        }
        window.drain(..window.len() - rest.len());
        match read {
            Ok(_) if has_grown => {}
            Ok(_) => break !window.is_empty(),
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => break true,
            Err(error) => bail!("cannot read past packet {}: {error}", capture.number),
        }
    };
    if is_cut_off && !pace::is_interrupted() {
        let cause: String = format!("the capture is cut off after packet {}", capture.number);
        ensure!(options.allow_cut_off, "{cause}; --allow-cut-off uses the packets up to there");
        warn(cause);
    }
    capture.report_interfaces()?;
    let form: &str = if is_pcapng { "pcapng capture" } else { "pcap capture" };
    capture.packets.into_trace(form.into(), options.gaps)
}

struct Capture<'a> {
    packets: Packets,
    /// The packets seen, on any interface.
    number: u64,
    header: Option<PcapHeader>,
    big_endian: bool,
    /// Those of all sections. Each section numbers its own from zero.
    interfaces: Vec<Interface>,
    section_start: usize,
    wanted: Option<&'a str>,
}

struct Interface {
    name: String,
    is_wanted: bool,
    ticks_per_second: u128,
    offset: Time,
    packets: u64,
    dropped: u64,
}

impl Interface {
    fn time(&self, ticks: u64) -> Time {
        // Below 2^124. Ticks finer than an attosecond are cut.
        (u128::from(ticks) * SECOND.unsigned_abs() / self.ticks_per_second) as Time + self.offset
    }
}

impl Capture<'_> {
    /// What was parsed and the bytes after it, or `None` if more bytes are needed.
    fn complete<'b, T>(&self, parsed: Parsed<'b, T>) -> Result<Option<(&'b [u8], T)>> {
        match parsed {
            Ok(parsed) => Ok(Some(parsed)),
            Err(nom::Err::Incomplete(nom::Needed::Size(size))) if size.get() <= LARGEST_RECORD => {
                Ok(None)
            }
            Err(_) => Err(self.damage()),
        }
    }

    fn damage(&self) -> anyhow::Error {
        anyhow!("the capture is damaged after packet {}", self.number)
    }

    /// Takes one pcap record off the front of `bytes`.
    fn record<'b>(&mut self, bytes: &'b [u8]) -> Result<Option<&'b [u8]>> {
        let Some(header) = &self.header else {
            let parsed: Option<(&[u8], PcapHeader)> =
                self.complete(pcap_parser::parse_pcap_header(bytes))?;
            return Ok(parsed.map(|(rest, header): (&'b [u8], PcapHeader)| {
                self.header = Some(header);
                rest
            }));
        };
        let parsed: Parsed<'_, LegacyPcapBlock<'_>> = if header.is_modified_format() {
            pcap_parser::parse_pcap_frame_modified(bytes)
        } else if header.is_bigendian() {
            pcap_parser::parse_pcap_frame_be(bytes)
        } else {
            pcap_parser::parse_pcap_frame(bytes)
        };
        let tick: Time = if header.is_nanosecond_precision() {
            SECOND / 1_000_000_000
        } else {
            SECOND / 1_000_000
        };
        let Some((rest, frame)) = self.complete(parsed)? else { return Ok(None) };
        let fraction: Time = Time::from(frame.ts_usec) * tick;
        ensure!(fraction <= SECOND, self.damage());
        self.number += 1;
        self.packets.push(Packet {
            time: Time::from(frame.ts_sec) * SECOND + fraction,
            place: self.number,
            bytes: wire_length(frame.origlen, frame.caplen),
        })?;
        Ok(Some(rest))
    }

    /// Takes one pcapng block off the front of `bytes`.
    fn block<'b>(&mut self, bytes: &'b [u8]) -> Result<Option<&'b [u8]>> {
        let Some(length): Option<&[u8]> = bytes.get(4..8) else { return Ok(None) };
        // The parser panics on some blocks that are too short for their own lengths.
        ensure!(self.number_in(length) >= SHORTEST_BLOCK, self.damage());
        let parsed: Parsed<'_, Block<'_>> = if self.big_endian {
            pcap_parser::parse_block_be(bytes)
        } else {
            pcap_parser::parse_block_le(bytes)
        };
        let Some((rest, block)) = self.complete(parsed)? else {
            ensure!(bytes.len() <= LARGEST_RECORD, self.damage());
            return Ok(None);
        };
        // A wrong length could swallow the packets after it.
        ensure!(bytes[..bytes.len() - rest.len()].ends_with(length), self.damage());
        match block {
            Block::SectionHeader(section) => {
                self.big_endian = section.big_endian();
                self.section_start = self.interfaces.len();
            }
            Block::InterfaceDescription(description) => self.describe(&description)?,
            Block::EnhancedPacket(packet) => {
                self.packet(
                    packet.if_id,
                    [packet.ts_high, packet.ts_low],
                    wire_length(packet.origlen, packet.caplen),
                )?;
            }
            Block::SimplePacket(_) => {
                bail!("packet {} has no time: it is a simple packet block", self.number + 1)
            }
            Block::InterfaceStatistics(statistics) => {
                let dropped: u64 = self.option(&statistics.options, DROPPED_PACKETS_OPTION);
                self.interface(statistics.if_id)?.dropped = dropped;
            }
            Block::Unknown(block) if self.number_in(&bytes[..4]) == OBSOLETE_PACKET_BLOCK => {
                ensure!(block.data.len() >= 20, self.damage());
                let field = |start: usize, end: usize| -> u32 {
                    self.number_in(&block.data[start..end]) as u32
                };
                self.packet(
                    field(0, 2),
                    [field(4, 8), field(8, 12)],
                    wire_length(field(16, 20), field(12, 16)),
                )?;
            }
            _ => {}
        }
        Ok(Some(rest))
    }

    /// Up to eight bytes, in the byte order of the section.
    fn number_in(&self, bytes: &[u8]) -> u64 {
        let append = |number: u64, byte: &u8| -> u64 { number << 8 | u64::from(*byte) };
        if self.big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rev().fold(0, append)
        }
    }

    /// A numeric option, or zero. The parser's own accessors take every file as little-endian.
    fn option(&self, options: &[PcapNGOption<'_>], code: OptionCode) -> u64 {
        options
            .iter()
            .find(|option: &&PcapNGOption<'_>| option.code == code)
            .and_then(|option: &PcapNGOption<'_>| option.as_bytes().ok())
            .map_or(0, |bytes: &[u8]| self.number_in(bytes))
    }

    fn describe(&mut self, description: &InterfaceDescriptionBlock<'_>) -> Result<()> {
        ensure!(
            self.interfaces.len() < MOST_INTERFACES,
            "it is past the limit of {MOST_INTERFACES} interfaces"
        );
        let number: String = (self.interfaces.len() - self.section_start).to_string();
        let name: String = description.if_name().and_then(Result::ok).unwrap_or(&number).into();
        let resolution: u8 = description.if_tsresol;
        let base: u128 = if resolution & 0x80 == 0 { 10 } else { 2 };
        let offset: i64 = self.option(&description.options, OptionCode::IfTsoffset) as i64;
        self.interfaces.push(Interface {
            is_wanted: self.wanted.is_none_or(|wanted: &str| wanted == name || wanted == number),
            name,
            ticks_per_second: base
                .checked_pow(u32::from(resolution & 0x7f))
                .with_context(|| self.damage())?,
            offset: Time::from(offset) * SECOND,
            packets: 0,
            dropped: 0,
        });
        Ok(())
    }

    fn interface(&mut self, id: u32) -> Result<&mut Interface> {
        let index: usize = self.section_start.saturating_add(id as usize);
        ensure!(index < self.interfaces.len(), "{}: it has no interface {id}", self.damage());
        Ok(&mut self.interfaces[index])
    }

    fn packet(&mut self, id: u32, [high, low]: [u32; 2], bytes: u32) -> Result<()> {
        let interface: &mut Interface = self.interface(id)?;
        interface.packets += 1;
        let ticks: u64 = u64::from(high) << 32 | u64::from(low);
        let time: Option<Time> = interface.is_wanted.then(|| interface.time(ticks));
        self.number += 1;
        time.map_or(Ok(()), |time: Time| {
            self.packets.push(Packet { time, place: self.number, bytes })
        })
    }

    fn report_interfaces(&self) -> Result<()> {
        let read: Vec<&Interface> =
            self.interfaces.iter().filter(|interface: &&Interface| interface.is_wanted).collect();
        if let (Some(wanted), []) = (self.wanted, read.as_slice()) {
            let names: Vec<&String> =
                self.interfaces.iter().map(|interface: &Interface| &interface.name).collect();
            bail!("it has no interface {}; {}", quote(wanted), suggestion(wanted, &names));
        }
        let mut busy: Vec<String> = read
            .iter()
            .filter(|interface: &&&Interface| interface.packets > 0)
            .map(|interface: &&Interface| quote(&interface.name))
            .collect();
        busy.sort();
        busy.dedup();
        if busy.len() > 1 && self.wanted.is_none() {
            warn(format_args!(
                "the traffic of interfaces {} is added up; --interface picks one",
                busy.join(", ")
            ));
        }
        let dropped: u128 =
            read.iter().map(|interface: &&Interface| u128::from(interface.dropped)).sum();
        if dropped > 0 {
            warn(format_args!(
                "the capture says that it missed {} packets, so the real traffic was heavier",
                show_count(dropped)
            ));
        }
        Ok(())
    }
}
