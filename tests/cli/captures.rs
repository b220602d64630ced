//! pcap and pcapng files, built byte by byte.

use std::io::Write;

use crate::tool::{reads_as, trace};

const START: u64 = 1_700_000_000;
/// Quarter seconds from the start, and wire lengths.
const PACKETS: [(u64, u64); 4] = [(2, 1500), (1, 200), (5, 70), (13, 60)];
const SLOTS: &[u64] = &[1700, 70, 0, 60];

/// Writes numbers in one byte order.
#[derive(Clone, Copy)]
struct Order {
    big: bool,
}

const ORDERS: [Order; 2] = [Order { big: false }, Order { big: true }];

impl Order {
    /// Each field is a value and its width in bytes.
    fn pack(self, fields: &[(u64, usize)]) -> Vec<u8> {
        let field = |&(value, width): &(u64, usize)| match self.big {
            true => value.to_be_bytes()[8 - width..].to_vec(),
            false => value.to_le_bytes()[..width].to_vec(),
        };
        fields.iter().flat_map(field).collect()
    }

    /// Only four bytes of each packet are captured.
    fn pcap(self, magic: u64, ticks: u64) -> Vec<u8> {
        let mut file = self.pack(&[(magic, 4), (2, 2), (4, 2), (0, 8), (4, 4), (1, 4)]);
        for (quarter, length) in PACKETS {
            let (seconds, fraction) = (START + quarter / 4, quarter % 4 * ticks / 4);
            file.extend(self.pack(&[(seconds, 4), (fraction, 4), (4, 4), (length, 4), (0, 4)]));
        }
        file
    }

    fn block(self, kind: u64, fields: &[(u64, usize)]) -> Vec<u8> {
        let length = 12 + fields.iter().map(|field| field.1 as u64).sum::<u64>();
        self.pack(&[&[(kind, 4), (length, 4)], fields, &[(length, 4)]].concat())
    }

    fn section(self) -> Vec<u8> {
        self.block(0x0a0d_0d0a, &[(0x1a2b_3c4d, 4), (1, 2), (0, 2), (u64::MAX, 8)])
    }

    /// An interface whose name is four times `letter`.
    fn interface(self, letter: u8, resolution: u64, offset: u64) -> Vec<u8> {
        let name = [(2, 2), (4, 2), (u64::from(letter) * 0x0101_0101, 4)];
        let clock = [(9, 2), (1, 2), (resolution, 1), (0, 3), (14, 2), (8, 2), (offset, 8), (0, 4)];
        self.block(1, &[&[(1, 2), (0, 2), (4, 4)][..], &name, &clock].concat())
    }

    fn packet(self, interface: u64, ticks: u64, length: u64) -> Vec<u8> {
        self.block(6, &[(interface, 4), (ticks >> 32, 4), (ticks, 4), (4, 4), (length, 4), (0, 4)])
    }

    fn pcapng(self, resolution: u64, ticks: u64) -> Vec<u8> {
        let packets = PACKETS.map(|(quarter, length)| self.packet(0, quarter * ticks / 4, length));
        [self.section(), self.interface(b'a', resolution, START), packets.concat()].concat()
    }
}

#[test]
fn any_byte_order_and_resolution_gives_the_same_slots() {
    for order in ORDERS {
        reads_as("", order.pcap(0xa1b2_c3d4, 1_000_000), SLOTS);
        reads_as("", order.pcap(0xa1b2_3c4d, 1_000_000_000), SLOTS);
        for (resolution, ticks) in
            [(3, 1000), (9, 1_000_000_000), (12, 10_u64.pow(12)), (0x80 + 32, 1 << 32)]
        {
            reads_as("", order.pcapng(resolution, ticks), SLOTS);
        }
    }
}

#[test]
fn a_wire_length_left_at_zero_gives_way_to_the_captured_one() {
    let order = ORDERS[0];
    let file = [order.section(), order.interface(b'a', 0, 0), order.packet(0, 0, 0)];
    reads_as("", file.concat(), &[4]);
}

#[test]
fn interfaces_and_sections_have_their_own_clocks() {
    let [little, big] = ORDERS;
    let file = [
        big.section(),
        big.interface(b'a', 6, 0),
        big.interface(b'b', 3, START),
        big.packet(0, START * 1_000_000, 1700),
        big.packet(1, 1000, 70),
        big.block(0x0bad, &[(1, 4), (2, 4)]),
        little.section(),
        little.interface(b'a', 0, 0),
        // The obsolete form of a packet block.
        little.block(2, &[(0, 2), (0, 2), (0, 4), (START + 3, 4), (0, 4), (60, 4)]),
        little.block(5, &[(0, 4), (0, 8), (5, 2), (8, 2), (17, 8), (0, 4)]),
    ]
    .concat();
    reads_as("", &file, SLOTS).mentions(&["`aaaa`, `bbbb`", "--interface", "missed 17 packets"]);
    reads_as("--interface aaaa", &file, &[1700, 0, 0, 60]);
    reads_as("--interface 1", &file, &[70]);
    trace("--slot 1s --interface bbb", &file).refuses(&["did you mean `bbbb`"]);
}

#[test]
fn gzip_may_have_several_members() {
    let file = ORDERS[0].pcapng(6, 1_000_000);
    let member = |part: &[u8]| {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        gzip.write_all(part).unwrap();
        gzip.finish().unwrap()
    };
    reads_as("", file.chunks(50).flat_map(member).collect::<Vec<u8>>(), SLOTS);
}

#[test]
fn a_capture_that_is_cut_off_needs_a_flag() {
    for file in [ORDERS[0].pcap(0xa1b2_c3d4, 1_000_000), ORDERS[1].pcapng(6, 1_000_000)] {
        let cut = &file[..file.len() - 3];
        trace("--slot 1s", cut).refuses(&["after packet 3", "--allow-cut-off"]);
        reads_as("--allow-cut-off", cut, &[1700, 70]).mentions(&["cut off"]);
    }
}

#[test]
fn packets_that_cannot_be_placed_are_refused() {
    let order = ORDERS[0];
    let start = [order.section(), order.interface(b'a', 6, 0)].concat();
    trace("--slot 1s", &start).refuses(&["no packets"]);
    for (block, cause) in [
        (order.block(3, &[(60, 4), (0, 4)]), "no time"),
        (order.packet(1, 0, 60), "no interface 1"),
        (order.packet(0, u64::MAX, 60), "1,000 years"),
        (order.pack(&[(6, 4), (0xffff_fff0, 4), (0, 8), (0, 8), (0, 8)]), "damaged"),
        (order.pack(&[(0x8000_0001, 4), (10, 4), (0, 8)]), "damaged"),
        ([order.pack(&[(99, 4), (48, 4), (12, 4)]), order.packet(0, 0, 60)].concat(), "damaged"),
    ] {
        trace("--slot 1s", [start.clone(), block].concat()).refuses(&[cause]);
    }
}

#[test]
fn damage_anywhere_is_no_crash() {
    let mut random = fastrand::Rng::with_seed(2);
    for round in 0..200 {
        let order = ORDERS[round % 2];
        let mut file =
            if round % 4 == 0 { order.pcap(0xa1b2_c3d4, 1000) } else { order.pcapng(3, 1000) };
        let place = random.usize(..file.len());
        file[place] = [0, 1, 0xff, random.u8(..)][random.usize(..4)];
        let run = trace("--slot 1h --cells 4", file);
        assert!([0, 2].contains(&run.status), "round {round}: {run:?}");
    }
}
