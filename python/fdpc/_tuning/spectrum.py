"""Cuts any number of narrow channels out of one stretch of samples, with one long FFT."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._recordings import Samples
from .fourier import fft, ifft

_RAMP_SYMBOLS = 16  # cut off at once, a strong neighbour would click in every channel
_SLICES = 64  # of a channel. To lose one or two to a tone hardly distorts the signal
_TONE_RATIO = 4  # of a slice's power to the median's, which no part of our own signal reaches


class Channel(NamedTuple):
    values: Samples
    centre: float
    """In cycles a sample of the input."""
    step: float
    """The input's samples for each value."""


class Spectrum:
    def __init__(self, samples: Samples, length: int, sps: float) -> None:
        """Silence fills up to `length`. Since time wraps around, it also precedes the samples."""
        padded = np.zeros(length, np.complex64)
        tapered = np.subtract(samples, samples.mean(), out=padded[: len(samples)])
        ramp = min(round(_RAMP_SYMBOLS * sps), len(samples) // 2)
        for end in (tapered, tapered[::-1]):
            end[:ramp] *= np.hanning(2 * ramp)[:ramp]
        self._bins = fft(padded)
        self._bins *= np.float32(1 / length)

    def __len__(self) -> int:
        return len(self._bins)

    def channel(self, centre: float, flat: float, edge: float, count: int) -> Channel:
        """`count` values of what lies within `edge` of the centre, without DC or steady tones.

        The response falls from `flat` on, as a root-raised-cosine filter's does.
        """
        length = len(self)
        middle = round(centre * length)
        reach = math.ceil(2 * edge * length / _SLICES) * _SLICES // 2
        bins = self._bins.take(np.arange(middle - reach, middle + reach), mode="wrap")
        slices = bins.reshape(_SLICES, -1)
        power = np.square(slices.view(np.float32)).mean(axis=1)
        usual = np.median(power)
        is_tone = power > _TONE_RATIO * usual
        slices[is_tone] *= np.sqrt(usual / power[is_tone])[:, None]
        distances = np.abs(np.arange(-reach, reach, dtype=np.float32)) / length
        bins *= count * np.cos(np.pi / 2 * ((distances - flat) / (edge - flat)).clip(0, 1))
        kept = np.zeros(count, np.complex64)
        kept[:reach], kept[-reach:] = bins[reach:], bins[:reach]
        return Channel(ifft(kept), middle / length, length / count)
