"""A second receiver, which hands each burst's symbols to Python before any decoder has a say."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pmt

from .._code import Code
from .._native_blocks import burst_rx
from .._recordings import Samples

# Symbols that wait for Python. GNU Radio's message queues have no limit of their own.
_PAUSE_AT = 1 << 16
_SKIP_AT = 1 << 21
_PACED_SAMPLES = 1 << 17

OnSymbols = Callable[[dict[str, Any], "Samples | None"], None]
"""Takes a burst's metadata, and its symbols unless a radio is too far ahead."""


class SymbolProbe:
    def __init__(
        self, code: Code, sps: int, max_offset: float, on_symbols: OnSymbols, is_radio: bool
    ) -> None:
        # burst_rx demodulates a failed burst again, and keeps that only if it decodes. A useful
        # decoder would so pick the luckier symbols. This one corrects next to nothing.
        self.receiver = burst_rx(
            code,
            sps,
            T=0,
            max_iter=1,
            alpha=0.1,
            preset="paper",
            max_offset=max_offset,
            combine=False,
        )
        self._on_symbols, self._is_radio = on_symbols, is_radio
        self._taken = 0
        self._burst_length = _PAUSE_AT // 4  # until one is known

    def _backlog(self) -> int:
        bursts = self.receiver.packets() + self.receiver.failed_packets() - self._taken
        return bursts * self._burst_length

    def take(self, report: dict[str, Any], vector: Any) -> bool:
        symbols = None
        self._taken += 1
        self._burst_length = pmt.length(vector)
        if not self._is_radio or self._backlog() < _SKIP_AT:
            symbols = np.array(pmt.c32vector_elements(vector), np.complex64)
        self._on_symbols(report, symbols)
        return True

    def paced(self, pieces: Iterable[Samples], stop: threading.Event) -> Iterator[Samples]:
        """Unlike a radio, a recording can wait."""
        for piece in pieces:
            for first in range(0, len(piece), _PACED_SAMPLES):
                while not self._is_radio and self._backlog() > _PAUSE_AT and not stop.wait(0.005):
                    pass
                yield piece[first : first + _PACED_SAMPLES]
