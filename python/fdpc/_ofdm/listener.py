"""Finds the bursts in a stream of samples, however that is cut into pieces.

The search goes on within a burst, so one that was cut short hides none behind it.
"""

from __future__ import annotations

from collections.abc import Container
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .detector import HOP, Detector
from .layout import Layout
from .preamble import Preamble, PreambleReader, smoothing
from .tracker import Tracker


class Burst(NamedTuple):
    preamble: Preamble
    symbols: NDArray[Any]
    gains: NDArray[Any]


class Listener:
    def __init__(self, layout: Layout, threshold: float, lengths: Container[int]) -> None:
        smoother = smoothing(layout)
        self._layout = layout
        self._detector = Detector(layout, threshold)
        self._reader = PreambleReader(layout, smoother, lengths)
        self._tracker = Tracker(layout, smoother)
        self._before = max(self._detector.before, self._reader.before)
        self._after = max(self._detector.after, self._reader.after)
        self.reset()

    def reset(self) -> None:
        # Places count from the stream's first sample, before which there was silence.
        self._samples: NDArray[Any] = np.zeros(self._before, np.complex64)
        self._first = self._next_start = -self._before
        self._next_try = 0
        self._incomplete: list[Preamble] = []

    def hear(self, samples: NDArray[Any]) -> list[Burst]:
        """The bursts that these samples complete."""
        if not np.isfinite(samples).all():
            samples = np.where(np.isfinite(samples), samples, 0)
        self._samples = np.concatenate([self._samples, samples])
        arrived = self._first + len(self._samples)
        bursts = []
        with np.errstate(all="ignore"):  # the demapper erases what is not finite
            self._search(arrived)
            while self._incomplete and self._end(self._incomplete[0]) <= arrived:
                preamble = self._incomplete.pop(0)
                part = self._between(preamble.start, self._end(preamble))
                bursts.append(Burst(preamble, *self._tracker.equalize(part, preamble)))
        needed = min([self._next_try - self._before, *(one.start for one in self._incomplete)])
        self._samples, self._first = self._between(needed, arrived), needed
        return bursts

    def _search(self, arrived: int) -> None:
        last_try = (arrived - self._after) // HOP * HOP
        if last_try < self._next_try:
            return
        first = self._next_try - self._detector.before
        self._next_try = last_try + HOP
        for start, offset in self._detector.find(
            self._between(first, last_try + self._detector.after)
        ):
            preamble = self._reader.read(self._samples, first + start - self._first, offset)
            # A long plateau may have two peaks, which lead to the same burst.
            if preamble is not None and self._first + preamble.start >= self._next_start:
                self._incomplete.append(preamble._replace(start=self._first + preamble.start))
                self._next_start = self._first + preamble.start + self._layout.period
        self._incomplete.sort(key=self._end)

    def _between(self, start: int, end: int) -> NDArray[Any]:
        return self._samples[start - self._first : end - self._first]

    def _end(self, preamble: Preamble) -> int:
        """Of the last FFT window, which is within the burst: the stream may end there."""
        layout = self._layout
        length = layout.symbols_in(preamble.header.code_bytes) * layout.period
        return preamble.start + length - layout.cp_len
