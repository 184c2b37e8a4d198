"""How often `fdpc rx` finds a signal without being told where, and how quickly it searches."""

from __future__ import annotations

import contextlib
import io
import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from crowded_band import NEIGHBOURS, Signal, bursts, in_noise, neighbour, noise, turned
from report import heading, row, run_parts

from fdpc._cli import main
from fdpc._measurement.pattern import pattern

_CAPTURES = 100
_RATE = 1e6
_MOST_SAMPLES = 1_000_000
_MODES = [None, None, "bpsk-1/4", "bpsk-1/2", "qpsk-1/2"]  # those that 6 dB carries


class Capture(NamedTuple):
    samples: Signal
    sps: float
    offset: float
    packets: int


def capture(seed: int, esn0_db: float, most_packets: int, neighbour_db: float | None) -> Capture:
    """Every parameter is random. Half of the bursts come at once, and the others after a gap."""
    random = np.random.default_rng(seed)
    sps, cycles = 2 * 100 ** random.random(), random.uniform(-0.5, 0.5)
    mode, count = _MODES[seed % len(_MODES)], int(random.integers(1, most_packets + 1))
    symbols = _MOST_SAMPLES / sps / count
    size = 1 if most_packets == 1 else int(min(symbols / 64, 4095) ** random.random())
    gaps = random.integers(2, size=count) * random.integers(min(symbols / 2, 20_000), size=count)
    signal = bursts([pattern(number, size) for number in range(count)], mode, sps, list(gaps))
    samples = in_noise(signal, sps, esn0_db, random)
    if neighbour_db is not None:
        kind, is_keyed = random.choice(list(NEIGHBOURS)), random.random() < 0.5
        samples += 10 ** (neighbour_db / 20) * neighbour(kind, len(samples), sps, is_keyed, random)
    return Capture(turned(samples, cycles), sps, cycles * _RATE, count)


@contextlib.contextmanager
def stored(samples: Signal) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        samples.astype(np.complex64).tofile(path := str(Path(folder, "capture")))
        yield path


def rx(*arguments: str) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(out):
        main(["rx", "--test-pattern", *arguments])
    return out.getvalue()


def received(report: str) -> int:
    return int(re.findall(r"(\d+) received", report)[0])


def captures() -> None:
    heading("Capture", "Es/N0", "Found", "Packets sent", "Received", "Received, given the flags")
    for name, esn0_db, most_packets, neighbour_db in [
        ("One burst of 1 byte", 6, 1, None),
        ("1 to 6 bursts", 6, 6, None),
        ("1 to 6 bursts", 3, 6, None),
        ("1 to 6 bursts, and a neighbour 40 dB stronger", 6, 6, 40),
    ]:
        found = sent = blind = told = 0
        for seed in range(_CAPTURES):
            samples, sps, offset, packets = capture(seed, esn0_db, most_packets, neighbour_db)
            with stored(samples) as path:
                report = rx(path)
                told += received(rx(path, f"--offset={offset}", f"--sps={sps}"))
            found += "Found:" in report
            sent, blind = sent + packets, blind + received(report)
        row(name, f"{esn0_db} dB", f"{found} of {_CAPTURES}", sent, blind, told)


def speed() -> None:
    """While there is nothing to find, with the receiver that listens as assumed."""
    heading("Input", "No flags", "With --sps 8", "With both flags")
    random, count = np.random.default_rng(1), 1 << 23
    for name, kind, is_keyed in [
        ("Noise", None, False),
        ("Steady QPSK", "QPSK", False),
        ("Keyed BPSK", "BPSK", True),
    ]:
        samples, cells = noise(count, random), []
        if kind is not None:
            samples += 30 * neighbour(kind, count, 8, is_keyed, np.random.default_rng(3))
        with stored(samples) as path:
            for flags in ([], ["--sps=8"], ["--sps=8", "--offset=0"]):
                start = time.process_time()
                rx(path, *flags)
                cells.append(f"{count / (time.process_time() - start) / 1e6:.1f} Msample/s")
        row(name, *cells)


if __name__ == "__main__":
    run_parts(__doc__, captures, speed)
