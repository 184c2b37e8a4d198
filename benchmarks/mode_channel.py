"""Fading and gaps, which a burst meets as a whole, for the benchmark and the tests of the modes."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from antenna_channel import Antenna
from radio_channel import Samples, receive

from gnuradio import fdpc


def rayleigh(count: int, doppler: float, random: np.random.Generator) -> Samples:
    """Clarke's model, of mean power 1. `doppler` is in cycles a sample."""
    knots = np.linspace(0, count, 2 + int(50 * doppler * count))
    shifts = doppler * np.cos(random.uniform(0, 2 * np.pi, 32))
    sizes = random.standard_normal(64).view(complex) / 8
    gains = np.exp(2j * np.pi * np.outer(knots, shifts)) @ sizes
    return np.asarray(np.interp(np.arange(count), knots, gains), np.complex64)


@dataclass
class Mobile(Antenna):
    doppler: float = 0  # in symbol rates
    gap: float = 0  # the share of each burst that does not arrive, in one piece, anywhere
    swapped: bool = False  # I and Q

    def __call__(self, bursts: Sequence[Samples], random: np.random.Generator) -> Samples:
        signal = super().__call__(bursts, random)
        return np.asarray(1j * signal.conj(), np.complex64) if self.swapped else signal

    def _distort(self, burst: Samples, random: np.random.Generator) -> Samples:
        burst = super()._distort(burst, random)
        if self.doppler:
            burst *= rayleigh(len(burst), self.doppler / self.sps, random)
        if self.gap:
            size = round(self.gap * len(burst))
            start = random.integers(len(burst) - size)
            burst[start : start + size] = 0
        return burst


@functools.lru_cache(2)
def payloads_and_bursts(
    mode: str, size: int, count: int, sps: int = 4
) -> tuple[list[bytes], list[Samples]]:
    """With a mean power of 1 while a burst lasts."""
    random, transmitter = np.random.default_rng(size), fdpc.burst_tx(None, sps, 1, mode=mode)
    payloads = [random.bytes(size) for _ in range(count)]
    return payloads, list(map(transmitter.modulate, payloads, itertools.count()))


def count_delivered(mode: str, size: int, channel: Mobile, count: int, seed: int = 1) -> int:
    """Raises if a wrong payload is delivered."""
    payloads, bursts = payloads_and_bursts(mode, size, count, channel.sps)
    receiver = fdpc.burst_rx(sps=channel.sps, max_offset=0.05 + channel.fixed_offset)
    delivered, _ = receive(receiver, channel(bursts, np.random.default_rng(seed)))
    if any(payloads[report["sequence"]] != data for report, data in delivered):
        raise AssertionError("a wrong payload was delivered")
    return len(delivered)
