"""Cuts OFDM symbols out of the samples, without their DC and carrier offsets."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .layout import PREAMBLE, Layout


class Tuning:
    """`offset` is in carriers. Whatever it is, the middle of the header keeps its phase."""

    def __init__(self, layout: Layout, offset: float, dc: complex) -> None:
        self.offset, self.dc = offset, dc
        self._window = np.arange(layout.fft_len)
        self._rate = -2j * np.pi * offset / layout.fft_len
        header = (PREAMBLE - 1) * layout.period + layout.fft_len / 2
        self._mixer = np.exp(self._rate * (self._window - header))

    def spectra(self, samples: NDArray[Any], starts: NDArray[Any]) -> NDArray[Any]:
        """A row for each start of a window, where the first sync word's is 0."""
        starts = starts[:, None]
        windows = samples[starts + self._window].astype(complex) - self.dc
        return np.fft.fft(windows * self._mixer * np.exp(self._rate * starts))
