"""Which bytes of a file or a stream have arrived."""

from __future__ import annotations

from bisect import bisect_left, bisect_right


class ByteRanges:
    """Its memory grows with the number of gaps, and not with the bytes."""

    def __init__(self) -> None:
        self._edges: list[int] = []  # starts and stops in turn, ascending

    def add(self, span: range) -> None:
        if span:
            first, last = bisect_left(self._edges, span.start), bisect_right(self._edges, span.stop)
            # An end at an odd place lies within a range, or touches it, and so is no edge.
            ends = ((span.start, first), (span.stop, last))
            self._edges[first:last] = [end for end, place in ends if place % 2 == 0]

    def covers(self, span: range) -> bool:
        place = bisect_right(self._edges, span.start)
        return not span or (place % 2 == 1 and span.stop <= self._edges[place])

    def spans(self) -> list[range]:
        return _paired(self._edges)

    def gaps(self, size: int) -> list[range]:
        return _paired([0, *self._edges, size])


def _paired(edges: list[int]) -> list[range]:
    return [range(start, stop) for start, stop in zip(edges[::2], edges[1::2]) if start < stop]
