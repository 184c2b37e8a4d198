"""Measures the burst receiver when a part of each burst is disturbed, and beside strong neighbours.

scripts/run python3 benchmarks/disturbances.py [PART...]
"""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np
from mode_channel import Mobile
from radio_channel import Packet, Samples, receive
from report import heading, row, run_parts
from scipy import signal

from gnuradio import fdpc

SPS = 4
CODE = "fdpc_256_192"
Disturbance = Callable[[Samples, np.random.Generator], Samples]
"""Takes samples as they arrive, with their noise and their DC offset."""


def sample_of(symbol: float) -> int:
    return round((6 + symbol) * SPS) if symbol else 0


def gain_step(db: float, first: int, end: int | None = None, turns: bool = False) -> Disturbance:
    def disturb(samples: Samples, random: np.random.Generator) -> Samples:
        gain = 10 ** (db / 20) * np.exp(2j * np.pi * random.random() * turns)
        samples[sample_of(first) : end and sample_of(end)] *= gain
        return samples

    return disturb


def settling(db: float, symbols: int) -> Disturbance:
    def disturb(samples: Samples, _: np.random.Generator) -> Samples:
        samples *= 10 ** (db / 20 * np.exp(-np.arange(len(samples)) / (symbols * SPS)))
        return samples

    return disturb


def clipping(db: float, first: int, end: int) -> Disturbance:
    """The gain is too high there, and the converter's range is the signal's usual peak."""

    def disturb(samples: Samples, _: np.random.Generator) -> Samples:
        parts = samples[sample_of(first) : sample_of(end)].view(np.float32)
        parts[:] = np.clip(parts * 10 ** (db / 20), -2.2, 2.2)
        return samples

    return disturb


def dropping(count: int, *symbols: int) -> Disturbance:
    """A negative count puts so many zeros in."""

    def disturb(samples: Samples, random: np.random.Generator) -> Samples:
        for symbol in reversed(symbols):
            first = sample_of(symbol) + random.integers(16 * SPS)
            zeros = np.zeros(max(-count, 0), np.complex64)
            samples = np.concatenate([samples[:first], zeros, samples[first + max(count, 0) :]])
        return samples

    return disturb


def neighbour(db: float, offset: float, width: float = 0, keyed: bool = False) -> Disturbance:
    """A tone, or a band of noise. Both figures are in symbol rates. Keyed, it is switched on hard
    for 100 samples in 1,500."""

    def disturb(samples: Samples, random: np.random.Generator) -> Samples:
        time = np.arange(len(samples)) + random.integers(1500)
        other = np.exp(2j * np.pi * (offset / SPS * time + random.random()))
        if width:
            taps = signal.firwin(801, width / 2, window=("kaiser", 9), fs=SPS)
            noise = random.standard_normal(2 * (len(samples) + 800)).view(complex)
            other *= signal.fftconvolve(noise, taps, "valid") / np.sqrt(2 * taps @ taps)
        on = time % 1500 < 100 if keyed else 1
        return np.asarray(samples + 10 ** (db / 20) * on * other, np.complex64)

    return disturb


DISTURBANCES = {
    "20 dB too loud for the first 25 symbols": gain_step(20, 0, 25),
    "A gain that settles from 30 dB too high": settling(30, 40),
    "A step of -20 dB at symbol 250": gain_step(-20, 250),
    "A step of 6 dB and of the phase at symbol 700": gain_step(6, 700, turns=True),
    "A step of 2 dB at symbol 700": gain_step(2, 700),
    "Clipping in the first 100 symbols": clipping(15, 0, 100),
    "Clipping in 30 symbols of the body": clipping(15, 700, 730),
    "20 samples set to zero": gain_step(-200, 700, 705),
    "1 sample dropped": dropping(1, 700),
    "7 samples dropped": dropping(7, 700),
    "100 samples dropped": dropping(100, 700),
    "3 samples dropped, twice": dropping(3, 700, 950),
    "10 samples dropped in the preamble": dropping(10, 50),
    "10 zeros put in": dropping(-10, 700),
}
HEADER_DROP = {"6 samples dropped in a mode's header": dropping(6, 240)}
NEIGHBOURS = {
    "A tone 0.8 symbol rates away": neighbour(40, 0.8),
    "Noise from 0.8 to 1.8": neighbour(40, -1.3, 1),
    "Noise from 1.1 to 1.2": neighbour(40, 1.15, 0.1),
    "A keyed tone at 1.6, 30 dB up": neighbour(30, 1.6, keyed=True),
    "A keyed tone at 1.6": neighbour(40, 1.6, keyed=True),
    "Keyed noise from 1 to 1.6": neighbour(40, -1.3, 0.6, keyed=True),
}


def delivered(name: str, disturb: Disturbance, esn0_db: float, count: int) -> list[Packet]:
    """Of packets of 500 bytes, in this mode or code."""
    random = np.random.default_rng(1)
    code = None if name in fdpc.MODES else fdpc.Code.named(name)
    transmitter = fdpc.burst_tx(code, SPS, 1, mode=None if code else name)
    payloads = [random.bytes(500) for _ in range(count)]
    bursts = map(transmitter.modulate, payloads, itertools.count())
    channel = Mobile(esn0_db, SPS, max_gap=0)
    if disturb in NEIGHBOURS.values():  # which do not start again with each burst
        samples = disturb(channel([np.zeros(999, np.complex64), *bursts], random), random)
    else:
        samples = np.concatenate([disturb(channel([burst], random), random) for burst in bursts])
    packets, _ = receive(fdpc.burst_rx(code, SPS), samples)
    if any(payloads[report["sequence"]] != data for report, data in packets):
        raise AssertionError("a wrong payload was delivered")
    return packets


def table(title: str, disturbances: dict[str, Disturbance]) -> None:
    links = {CODE: 10, "qpsk-1/2": 4, "16qam-3/4": 14, "64qam-5/6": 25}
    heading(title, *(f"{name} at {db} dB" for name, db in links.items()))
    for name, disturb in {"None": gain_step(0, 0), **disturbances}.items():
        cells = []
        for link, esn0_db in links.items():
            levels = [report["snr_db"] for report, _ in delivered(link, disturb, esn0_db, 100)]
            cells.append(f"{len(levels)}%, {np.median(levels):.1f} dB" if levels else "0%")
        row(name, *cells)


def parts() -> None:
    table("Delivered, and `snr_db`", DISTURBANCES | HEADER_DROP)


def neighbours() -> None:
    table("A neighbour 40 dB up", NEIGHBOURS)


if __name__ == "__main__":
    run_parts(__doc__, parts, neighbours)
