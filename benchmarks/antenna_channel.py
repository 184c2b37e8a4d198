"""What an antenna adds to a cable: echoes, a tone, impulses and a drifting carrier.

It is NumPy and GNU Radio's own models, which share no code with the receiver.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from radio_channel import Channel, Samples

from gnuradio import blocks, channels, gr

Paths = tuple[NDArray[np.float64], NDArray[np.complex128]]
"""Delays in symbols, and gains."""
Profile = Callable[[np.random.Generator], Paths]


def echo(gain: float, delay: float) -> Profile:
    """One echo, at any phase."""
    return lambda random: (
        np.array([0, delay], float),
        np.array([1, gain * np.exp(2j * np.pi * random.random())]),
    )


def scattering(spread: float) -> Profile:
    """Rayleigh paths whose mean power falls exponentially, with this RMS spread in symbols."""
    delays = np.arange(0, 6 * spread, min(0.25, spread / 4), dtype=float)
    sizes = np.exp(-delays / (2 * spread))
    return lambda random: (delays, sizes * random.standard_normal(2 * len(delays)).view(complex))


def through_paths(burst: Samples, paths: Paths, sps: int) -> Samples:
    """It keeps its energy, so that Es/N0 counts all that arrives."""
    size = len(burst) + int(paths[0].max() * sps) + 1
    cycles = np.fft.fftfreq(1 << size.bit_length(), 1.0) * sps
    grid = np.linspace(-sps / 2, sps / 2, 256 * sps + 1)
    on_grid = np.exp(-2j * np.pi * np.outer(grid, paths[0])) @ paths[1]
    response = np.interp(cycles, grid, on_grid)
    arrived = np.fft.ifft(np.fft.fft(burst, len(cycles)) * response)[:size]
    return np.asarray(arrived * np.linalg.norm(burst) / np.linalg.norm(arrived), np.complex64)


def through_block(samples: Samples, block: object) -> Samples:
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c(np.pad(samples, (0, 64)).tolist()), block, sink)
    graph.run()
    return np.array(sink.data(), np.complex64)


def selective_fading(burst: Samples, doppler: float, seed: int) -> Samples:
    """Three Rayleigh paths within 3 symbols, of mean energy 1. `doppler` is in symbol rates."""
    sps = 4
    delays = 4 + np.append(0, np.random.default_rng(seed).uniform(0.5, 3, 2)) * sps
    sizes = np.sqrt([0.55, 0.3, 0.15])
    taps = 8 + 3 * sps
    model = channels.selective_fading_model(
        8, doppler / sps, False, 0, seed, delays.tolist(), sizes.tolist(), taps
    )
    return through_block(burst, model)


@dataclass
class Antenna(Channel):
    """Each burst gets paths of its own. Levels are against the signal's power."""

    profile: Profile | None = None
    tone_db: float | None = None  # at a frequency within the band
    impulse_db: float | None = None
    impulse_share: float = 0.002
    drift: float = 0  # in cycles a symbol squared, up or down
    fixed_offset: float = 0  # in symbol rates, up or down

    def __call__(self, bursts: Sequence[Samples], random: np.random.Generator) -> Samples:
        signal = super().__call__(bursts, random)
        if self.tone_db is not None:
            cycles = random.uniform(-0.6, 0.6) / self.sps * np.arange(len(signal))
            signal += self.gain * 10 ** (self.tone_db / 20) * np.exp(2j * np.pi * cycles)
        if self.impulse_db is not None:
            hit = np.flatnonzero(random.random(len(signal)) < self.impulse_share)
            turns = np.exp(2j * np.pi * random.random(len(hit)))
            signal[hit] += self.gain * 10 ** (self.impulse_db / 20) * turns
        return signal

    def _distort(self, burst: Samples, random: np.random.Generator) -> Samples:
        burst = super()._distort(burst, random)
        if self.profile is not None:
            burst = through_paths(burst, self.profile(random), self.sps)
        if self.drift or self.fixed_offset:
            time = np.arange(len(burst)) / self.sps
            offset, drift = random.choice([-1, 1], 2) * [self.fixed_offset, self.drift]
            burst *= np.exp(2j * np.pi * time * (offset + drift * time / 2))
        return burst
