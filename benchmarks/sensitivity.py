"""Holds the burst receiver to its sensitivity, in every mode and on channels fixed and random.

scripts/run python3 benchmarks/sensitivity.py [--record] [WORD...]

sensitivity.json is the line to hold. For each case it has an Es/N0 at which about one packet in 12
was lost, how many were, and how many a little lower. The same samples are received again, and the
count is turned into decibels. WORDs choose the cases whose names have them all.
"""

from __future__ import annotations

import argparse
import dataclasses
import functools
import itertools
import json
import math
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from antenna_channel import echo, scattering, selective_fading
from mode_channel import Mobile
from radio_channel import Samples, receive
from report import heading, row

from gnuradio import fdpc

LINE = Path(__file__).with_suffix(".json")
GOAL = 1 / 12
SYMBOLS = 1_200_000  # of a case
MOST_PACKETS = 1500
RAYLEIGH_SLOPE = 0.23  # nepers a dB, which stands in where the losses have a floor
# About where half of the packets are lost, on a clean channel.
WATERFALLS_DB = {
    **dict(zip(fdpc.MODES, [-6.3, -2.7, 0.3, 3.3, 5.5, 9.4, 16.5])),
    "fdpc_256_192": 1.5,
    "fdpc_1024_844": 2.5,
    "flex_512_256": -1.5,
}


@dataclasses.dataclass
class Case:
    signal: str  # a mode, or a code
    size: int
    trouble: str = "clean"
    channel: Mobile = dataclasses.field(default_factory=lambda: Mobile(0))
    path_doppler: float = 0  # of echoes that fade one by one

    def __str__(self) -> str:
        return f"{self.signal}, {self.size} bytes, {self.trouble}"

    @property
    def code(self) -> Any:
        return None if self.signal in fdpc.MODES else fdpc.Code.named(self.signal)

    @functools.cached_property
    def air(self) -> tuple[list[bytes], Samples, Samples]:
        """The payloads, their signal, and the noise for 0 dB."""
        random = np.random.default_rng(zlib.crc32(str(self).encode()))
        sps, code = self.channel.sps, self.code
        transmitter = fdpc.burst_tx(code, sps, 1, mode=None if code else self.signal)
        count = min(SYMBOLS * sps // len(transmitter.modulate(bytes(self.size))), MOST_PACKETS)
        payloads = [random.bytes(self.size) for _ in range(count)]
        bursts = list(map(transmitter.modulate, payloads, itertools.count()))
        if self.path_doppler:
            bursts = [selective_fading(b, self.path_doppler, i) for i, b in enumerate(bursts, 1)]
        quiet = dataclasses.replace(self.channel, esn0_db=200)
        signal = np.concatenate([quiet(bursts[i : i + 20], random) for i in range(0, count, 20)])
        noise = random.standard_normal(2 * len(signal), np.float32).view(np.complex64)
        return payloads, signal, noise * math.sqrt(sps / 2)

    def samples(self, esn0_db: float) -> Samples:
        return np.asarray(self.air[1] + self.air[2] * 10 ** (-esn0_db / 20), np.complex64)

    def lost(self, esn0_db: float, share: float = 1) -> float:
        """Of the packets in the first `share` of the samples."""
        payloads, samples = self.air[0], self.samples(esn0_db)
        max_offset = 0.05 + self.channel.fixed_offset
        receiver = fdpc.burst_rx(self.code, self.channel.sps, max_offset=max_offset)
        delivered, _ = receive(receiver, samples[: round(share * len(samples))])
        if any(payloads[report["sequence"]] != data for report, data in delivered):
            raise SystemExit(f"{self}: a wrong payload was delivered")
        return share * len(payloads) - len(delivered)


def fixed_cases() -> Iterator[Case]:
    for signal, size in itertools.product(WATERFALLS_DB, [20, 100, 200, 500]):
        if signal in fdpc.MODES or size in (20, 500):
            yield Case(signal, size)
    yield from (Case(signal, 1500) for signal in ("qpsk-1/2", "64qam-5/6"))
    code, qpsk, qam = "fdpc_256_192", "qpsk-1/2", "16qam-3/4"
    troubles: list[tuple[str, dict[str, Any], list[str]]] = [
        ("an echo of 0.7", {"profile": echo(0.7, 1.5)}, [code, "bpsk-1/2", "16qam-1/2"]),
        ("an echo of 0.9", {"profile": echo(0.9, 3)}, [code, qpsk, qam]),
        ("an echo of 0.2", {"profile": echo(0.2, 0.8)}, [code, qpsk, "64qam-5/6"]),
        ("spread 1", {"profile": scattering(1)}, [code, "bpsk-1/4", "64qam-5/6"]),
        ("spread 2", {"profile": scattering(2)}, [code, qpsk]),
        ("a tone of 10 dB", {"tone_db": 10}, [code, qpsk]),
        ("a tone of -12 dB", {"tone_db": -12}, [code, "64qam-5/6"]),
        ("impulses", {"impulse_db": 30}, [code, qam]),
        ("drift", {"drift": 8e-6}, [code, qpsk]),
        ("an offset of 20%", {"carrier_offset": 0, "fixed_offset": 0.2}, [code, qpsk]),
        ("phase noise", {"phase_noise": 0.05}, [code, qpsk, qam]),
        ("a gap of 3%", {"gap": 0.03}, [qpsk, "16qam-1/2"]),
        ("fading at 0.1%", {"doppler": 1e-3}, ["bpsk-1/2", qpsk, "16qam-1/2"]),
        ("fading at 0.3%", {"doppler": 3e-3}, [qpsk]),
        ("fading at 0.01%", {"doppler": 1e-4}, [code]),
    ]
    for trouble, settings, signals in troubles:
        yield from (Case(signal, 300, trouble, Mobile(0, **settings)) for signal in signals)
    yield from (Case(signal, 300, "moving echoes", path_doppler=1e-4) for signal in (code, qpsk))


def random_case(seed: int) -> Case:
    random = np.random.default_rng(seed)
    signal = list(WATERFALLS_DB)[seed % len(WATERFALLS_DB)]
    uniform = random.uniform
    troubles: dict[str, Any] = {
        "profile": [echo(uniform(0.1, 1), uniform(0.3, 7)), scattering(uniform(0.2, 2))][seed % 2],
        "tone_db": uniform(-20, 15),
        "impulse_db": uniform(15, 35),
        "drift": uniform(0, 6e-6),
        "phase_noise": uniform(0, 0.025),
        "clock_offset": uniform(0, 150e-6),
        "doppler": 10 ** uniform(-4.5, -3) * (signal in fdpc.MODES[:6]),
    }
    chosen = {name: value for name, value in troubles.items() if value and uniform() < 0.35}
    sps, size = int(random.choice([2, 3, 4, 5])), round(10 ** uniform(0.7, 2.9))
    channel = Mobile(0, sps, uniform(0, 0.045), swapped=uniform() < 0.3, **chosen)
    return Case(signal, size, " ".join([f"random {seed}:", *chosen, f"sps {sps}"]), channel)


def cases() -> Iterator[Case]:
    return itertools.chain(fixed_cases(), map(random_case, range(40)))


def record(case: Case) -> dict[str, float]:
    count, share = len(case.air[0]), 0.15
    low, step = WATERFALLS_DB[case.signal], 1.0
    while case.lost(low + step, share) > GOAL * share * count and step < 16:
        low, step = low + step, 2 * step
    # A shallow curve needs a longer step to show its slope.
    lower_by = 0.25 if step <= 2 else 1
    while (step := step / 2) > lower_by / 3:
        low += step if case.lost(low + step, share) > GOAL * share * count else 0
    lost = functools.cache(case.lost)
    esn0_db = round(low + step, 2)
    while lost(esn0_db) < GOAL * count / 3:  # that search was rough
        esn0_db = round(esn0_db - lower_by / 2, 3)
    losses = {"lost": lost(esn0_db), "lost_lower": lost(round(esn0_db - lower_by, 3))}
    return {"esn0_db": esn0_db, "packets": count, "lower_by": lower_by, **losses}


def loss_db(line: dict[str, float], lost: float) -> float:
    slope = math.log((line["lost_lower"] + 1) / (line["lost"] + 1)) / line["lower_by"]
    return math.log((lost + 1) / (line["lost"] + 1)) / max(slope, RAYLEIGH_SLOPE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", action="store_true", help="draw the line anew")
    parser.add_argument("words", nargs="*")
    arguments = parser.parse_args()
    lines = json.loads(LINE.read_text()) if LINE.exists() else {}
    heading("Case", "Es/N0", "Packets", "Lost on the line", "Lost", "Loss")
    for case in cases():
        if not all(word in str(case) for word in arguments.words):
            continue
        if arguments.record:
            lines[str(case)] = record(case)
            rows = (f"{json.dumps(name)}: {json.dumps(line)}" for name, line in lines.items())
            LINE.write_text("{\n" + ",\n".join(rows) + "\n}\n")
        line = lines[str(case)]
        lost = line["lost"] if arguments.record else case.lost(line["esn0_db"])
        counts = (line["packets"], line["lost"], lost)
        row(case, f"{line['esn0_db']:.2f} dB", *counts, f"{loss_db(line, lost):+.2f} dB")


if __name__ == "__main__":
    main()
