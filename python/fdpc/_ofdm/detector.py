"""Schmidl and Cox's detector, blind to a DC offset and to the transmitter's carrier leakage.

Both repeat after half a symbol as the first sync word does. The stock detector takes them for one,
and its plateau finder also misses a sync word at the end of a buffer or behind another burst.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .layout import Layout

HOP = 4  # samples between the windows that are tried, which the shortest cyclic prefix spans
_ROUNDING = 1e-12  # of the energy: what is left of a constant without its mean
_LEAST_SIGNAL = 1 / 3  # of the energy, so a tone of up to 3 dBc is discounted
_STEADY = 1.5  # the most that the energy rises within a burst


def _moving_sums(values: NDArray[Any], length: int) -> NDArray[Any]:
    """Of a power of two of values, every HOP. A running sum would not forget a huge one."""
    sums: NDArray[Any] = sum((values[i::HOP] for i in range(1, HOP)), values[::HOP])
    span = 1
    while span * HOP < length:
        sums = sums[:-span] + sums[span:]
        span *= 2
    return sums


def _power(values: NDArray[Any]) -> NDArray[Any]:
    power: NDArray[Any] = values.real**2 + values.imag**2
    return power


class Detector:
    def __init__(self, layout: Layout, threshold: float) -> None:
        self._half, self._least = layout.fft_len // 2, threshold**0.5
        self._reach = self._half // HOP  # a peak is the highest for so many hops either side
        self._period = layout.period // HOP
        self.before = self._half
        self.after = HOP * 2 * self._period + 3 * self._half
        """The samples that are needed on either side of where a window starts."""

    def find(self, samples: NDArray[Any]) -> list[tuple[int, float]]:
        """Where a sync word may start, and its carrier offset, from -1 to 1 carrier.

        It tries each HOP from `before` to `len(samples) - after`, which is a multiple of it.
        """
        correlation, energy = self._correlate(samples.astype(complex))
        # A tone goes on after the sync word, where the signal's own correlation is near zero.
        count = len(energy) - 2 * self._period
        lags = (self._period, self._period * 3 // 2, 2 * self._period)
        first, second, third = (correlation[lag : lag + count] for lag in lags)
        is_steady = energy[2 * self._period :] < _STEADY * energy[:count]
        tone = (first + second + third) * (is_steady / 3)
        correlation, energy = correlation[:count] - tone, energy[:count]
        size = abs(correlation)
        size *= size > self._least * np.maximum(energy - abs(tone), _LEAST_SIGNAL * energy)

        reach = self._reach
        high = np.flatnonzero(size[reach:-reach])
        if not len(high):
            return []
        peaks = reach + high[size[high[:, None] + np.arange(2 * reach + 1)].argmax(1) == reach]
        return list(zip((HOP * peaks).tolist(), (np.angle(-correlation[peaks]) / np.pi).tolist()))

    def _correlate(self, samples: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """The covariance of each window's two halves, and the mean of their variances."""
        half, hops = self._half, self._reach
        sums = _moving_sums(samples, half)
        products = _moving_sums(samples[half:] * samples[:-half].conj(), half)
        energy = _moving_sums(_power(samples), half) * (1 + _ROUNDING) - _power(sums) / half
        return (
            products - sums[hops:] * sums[:-hops].conj() / half,
            (energy[hops:] + energy[:-hops]) / 2,
        )
