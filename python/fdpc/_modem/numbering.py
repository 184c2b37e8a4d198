"""Counts the bursts that were missed, from the sequence numbers of those that were heard."""

from __future__ import annotations

from .sweep import STEPS, step_of

_NUMBERS = 1 << 16
_NEAR = 32  # so many bursts may be missed in a row without any doubt about the sender
_MOST_REMEMBERED = 16


class Numbering:
    """Bursts do not name their sender, so each goes to the one whose numbers it continues.

    A step back is a new sender, or one that has started again. A jump ahead counts as missed
    bursts, until the numbers from before it go on: then it was a second sender's turn.
    """

    def __init__(self) -> None:
        self._expected: list[int] = []  # of each sender, the latest first
        self._jumps: list[range] = []
        self.missed = [0] * STEPS
        """For each step of a sweep."""

    def add(self, sequence: int, is_foreign: bool = False) -> None:
        """What a foreign burst's sender missed is not counted."""

        def ahead_of(number: int) -> int:
            return (sequence - number) % _NUMBERS

        expected = min(self._expected, key=ahead_of, default=None)
        if expected is not None and ahead_of(expected) <= _NEAR:
            self._expected.remove(expected)
        elif is_foreign:
            expected = None
        elif jump := next((j for j in self._jumps if ahead_of(j.start) <= len(j) // 16), None):
            self._jumps.remove(jump)
            self._count(jump, -1)
            expected = jump.start
        elif expected is not None and ahead_of(expected) < _NUMBERS // 2 and sequence >= _NEAR:
            self._expected.remove(expected)
        else:
            expected = None

        if expected is not None and expected != sequence and not is_foreign:
            gap = range(expected, expected + ahead_of(expected))
            self._count(gap, 1)
            self._jumps = sorted([gap, *self._jumps], key=len, reverse=True)[:_MOST_REMEMBERED]
        self._expected = [(sequence + 1) % _NUMBERS, *self._expected][:_MOST_REMEMBERED]

    def _count(self, gap: range, sign: int) -> None:
        for first in gap[:STEPS]:
            self.missed[step_of(first)] += sign * len(range(first, gap.stop, STEPS))
