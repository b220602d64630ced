#!/usr/bin/env python3
"""Times `qbound trace` on a generated capture of 1 GB, and on one a tenth of the size.

    cargo build --release --features cli
    benches/capture.py target/release/qbound [--tshark]

Both captures last 100 s, so they fill the same slots. They hold UDP packets of 64, 576 and 1,500
bytes, and are written to a temporary folder that is removed at the end. It needs GNU time.
"""

import argparse
import random
import struct
import subprocess
import tempfile
from pathlib import Path

SECONDS: int = 100
SIZES: list[int] = [64] * 4 + [576] * 2 + [1500] * 4
LINK: list[str] = ["--slot", "40ms", "--rate", "85Mbit/s", "--buffer", "100kB"]


def frame(size: int) -> bytes:
    """An Ethernet frame with a UDP packet to the discard port."""
    ethernet: bytes = bytes.fromhex("020000000002 020000000001 0800")
    addresses: bytes = bytes([192, 0, 2, 1, 192, 0, 2, 2])
    ip: bytes = struct.pack(">BBHIBBH", 0x45, 0, size - 14, 0, 64, 17, 0) + addresses
    udp: bytes = struct.pack(">HHHH", 40000, 9, size - 34, 0)
    return (ethernet + ip + udp).ljust(size, b"\0")


def write_capture(path: Path, total: int) -> int:
    """Writes about `total` bytes of Poisson traffic, and returns the number of packets."""
    source: random.Random = random.Random(1)
    frames: list[bytes] = [frame(size) for size in SIZES]
    count: int = total * len(SIZES) // sum(16 + size for size in SIZES)
    micros: float = 1.7e15
    with path.open("wb") as file:
        file.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1))
        for _ in range(count):
            micros += source.expovariate(count / SECONDS / 1e6)
            data: bytes = source.choice(frames)
            file.write(struct.pack("<IIII", *divmod(int(micros), 10**6), len(data), len(data)))
            file.write(data)
    return count


def measure(label: str, command: list[str], report: Path) -> None:
    layout: str = "%e s wall, %U s user, %S s system, %M KiB"
    timed: list[str] = ["time", "--output", str(report), "--format", layout, *command]
    subprocess.run(timed, check=True, capture_output=True)
    print(f"{label}: {report.read_text().strip()}")


def main() -> None:
    parser: argparse.ArgumentParser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("qbound", help="the tool to time")
    parser.add_argument("--tshark", action="store_true", help="also time tshark on the larger capture")
    arguments: argparse.Namespace = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        capture: Path = Path(folder, "capture.pcap")
        report: Path = Path(folder, "time.txt")
        for megabytes in (100, 1000):
            count: int = write_capture(capture, megabytes * 10**6)
            command: list[str] = [arguments.qbound, "trace", str(capture), *LINK]
            measure(f"qbound, {megabytes} MB, {count} packets", command, report)
        if arguments.tshark:
            measure("tshark, 1000 MB", ["tshark", "-q", "-z", "io,stat,0.04", "-r", str(capture)], report)


if __name__ == "__main__":
    main()
