"""A capture of our bursts at any carrier and symbol rate, in noise and beside other signals.

It shares no code with the search. Frequencies are in cycles a sample.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from gnuradio import fdpc

Signal = NDArray[np.complex128]

EDGE = 0.675  # of our signal, in symbol rates
_SENT_SPS = 8


def turned(samples: Signal, cycles: float) -> Signal:
    result: Signal = samples * np.exp(2j * np.pi * cycles * np.arange(len(samples)))
    return result


def noise(count: int, random: np.random.Generator) -> Signal:
    """With a power of 1."""
    return random.standard_normal(2 * count).view(np.complex128) / 2**0.5


def stretched(samples: Signal, factor: float) -> Signal:
    times = np.arange(0, len(samples), 1 / factor)
    result: Signal = ndimage.map_coordinates(samples.astype(complex), [times], order=3)
    return result


def bursts(payloads: Sequence[bytes], mode: str | None, sps: float, gaps: Sequence[int]) -> Signal:
    """With a power of 1 while they last. Each comes after its gap, which is in symbols."""
    sender = fdpc.burst_tx(None if mode else fdpc.Code(256, 192), _SENT_SPS, 1, mode=mode)
    parts = [
        np.pad(sender.modulate(payload, number), (gap * _SENT_SPS, 0))
        for number, (payload, gap) in enumerate(zip(payloads, gaps))
    ]
    return stretched(np.concatenate(parts), sps / _SENT_SPS)


def in_noise(signal: Signal, sps: float, esn0_db: float, random: np.random.Generator) -> Signal:
    noisy: Signal = signal + noise(len(signal), random) * np.sqrt(sps / 10 ** (esn0_db / 10))
    return noisy


def _filtered(samples: Signal, width: float, roll_off: float) -> Signal:
    """By a root-raised-cosine filter, whose whole width this is."""
    size = fft.next_fast_len(len(samples))
    slope = (np.abs(fft.fftfreq(size)) / (width / 2) - 1) * (1 + roll_off) / (2 * roll_off) + 1
    result: Signal = fft.ifft(fft.fft(samples, size) * np.cos(np.pi / 2 * slope.clip(0, 1)))
    return result[: len(samples)]


def _psk(order: int) -> Callable[[int, float, np.random.Generator], Signal]:
    def make(count: int, width: float, random: np.random.Generator) -> Signal:
        pulses = np.zeros(count, complex)
        places = pulses[:: int(np.ceil(2 * EDGE / width))]
        places[:] = np.exp(2j * np.pi * random.integers(order, size=len(places)) / order)
        return _filtered(pulses, 2 * EDGE / np.ceil(2 * EDGE / width), 0.35)

    return make


def _fm(count: int, width: float, random: np.random.Generator) -> Signal:
    sound = _filtered(noise(count, random), width / 6, 0.2).real
    return _filtered(np.exp(2j * np.pi * width / 10 * np.cumsum(sound / sound.std())), width, 0.1)


NEIGHBOURS: dict[str, Callable[[int, float, np.random.Generator], Signal]] = {
    "tone": lambda count, _width, _random: np.ones(count, complex),
    "FM": _fm,
    "OFDM": lambda count, width, random: _filtered(noise(count, random), width, 0.02),
    "BPSK": _psk(2),
    "QPSK": _psk(4),
}


def neighbour(
    kind: str, count: int, sps: float, is_keyed: bool, random: np.random.Generator
) -> Signal:
    """With a power of 1 while it is on, outside the band of a signal at 0 and often close to it."""
    room = 1 - 2 * EDGE / sps
    guard = min(0.05 / sps * 30 ** random.random(), room / 4)
    width = min(0.3 / sps * 30 ** random.random(), room - 2 * guard)
    signal = NEIGHBOURS[kind](count, width, random)
    signal /= np.sqrt(np.mean(np.abs(signal) ** 2))
    if is_keyed:
        period = sps * random.uniform(200, 2000)
        is_on = (np.arange(count) / period + random.random()) % 1 < random.uniform(0.1, 0.7)
        signal = _filtered(signal * is_on, width + guard, guard / (width + guard))
    distance = EDGE / sps + guard + (width / 2 if is_keyed or kind != "tone" else 0)
    return turned(signal, random.choice([-1, 1]) * distance)
