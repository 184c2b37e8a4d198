"""What a recording's samples look like, for when no burst is found in them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._recordings import Samples

_BINS = 512
_KEPT = 128 * _BINS


class Band(NamedTuple):
    """In cycles a sample. The width is at half power, which for a burst is its symbol rate."""

    centre: float
    width: float


class Survey:
    """Counts the samples, and keeps a loud stretch of them."""

    def __init__(self) -> None:
        self.count = 0
        self.is_silent = True
        self._loudest: Samples = np.empty(0, np.complex64)
        self._energy = 0.0

    def add(self, samples: Samples) -> None:
        self.count += len(samples)
        self.is_silent = self.is_silent and not samples.view(np.uint32).any()
        for start in range(0, len(samples), _KEPT):
            stretch = samples[start : start + _KEPT]
            with np.errstate(all="ignore"):
                energy = float(np.square(stretch[::7].real).sum())
                energy += float(np.square(stretch[::7].imag).sum())
            if self._energy < energy < np.inf:
                self._loudest, self._energy = stretch, energy

    def strongest_band(self) -> Band | None:
        """None if nothing stands 6 dB above the noise."""
        rows = len(self._loudest) // _BINS
        if rows < 8 or not np.isfinite(self._loudest).all():
            return None
        samples = self._loudest[: rows * _BINS].astype(np.complex128).reshape(rows, _BINS)
        spectra = np.fft.fft((samples - samples.mean()) * np.hanning(_BINS))
        power = np.mean(np.abs(spectra) ** 2, axis=0)
        power = np.mean([np.roll(power, shift) for shift in range(-2, 3)], axis=0)
        floor, peak = np.percentile(power, 20), int(power.argmax())
        if power[peak] <= 4 * floor:
            return None
        power = np.roll(power, -peak) - floor
        is_weak = power < np.median(power[power > power[0] / 2]) / 2
        above, below = int(is_weak.argmax()), int(is_weak[::-1].argmax())
        centre = (peak + (above - 1 - below) / 2) / _BINS
        return Band((centre + 0.5) % 1 - 0.5, (above + below) / _BINS)
