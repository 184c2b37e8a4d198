"""Charges each burst that was missed to its step of a sweep."""

from __future__ import annotations

from .._native_blocks import SequenceGaps
from .sweep import STEPS, step_of


class Numbering:
    def __init__(self) -> None:
        self._gaps = SequenceGaps()
        self.missed = [0] * STEPS

    def add(self, sequence: int, is_foreign: bool = False) -> None:
        """What a foreign burst's sender missed is not counted."""
        counted, taken_back = self._gaps.add(sequence, is_foreign)
        for gap, sign in ((counted, 1), (taken_back, -1)):
            for first in gap[:STEPS]:
                self.missed[step_of(first)] += sign * len(range(first, gap.stop, STEPS))
