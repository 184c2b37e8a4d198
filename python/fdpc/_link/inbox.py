"""Puts the peer's stream together, and cuts it into PDUs."""

from __future__ import annotations

from .._support.byte_ranges import ByteRanges
from .frames import LENGTH_BYTES, MOST_RANGES, OFFSETS, WINDOW, unwrapped


class Inbox:
    def __init__(self, first_offset: int) -> None:
        self.ack = first_offset
        """The first byte that is missing."""
        self.ranges: tuple[range, ...] = ()
        """The first of those that have arrived beyond `ack`, counted from there."""
        self._start = first_offset  # of the buffer, and of a PDU
        self._buffer = bytearray()
        self._arrived = ByteRanges()
        self._arrived.add(range(first_offset - 1, first_offset))  # so the first span ends at `ack`

    def add(self, offset: int, data: bytes) -> list[bytes]:
        """The PDUs that are now whole. Pieces may overlap, and come in any order."""
        offset = unwrapped(offset, self.ack, OFFSETS)
        span = range(max(offset, self.ack), offset + len(data))
        if not span or span.stop > self.ack + WINDOW:
            return []
        first, last = span.start - self._start, span.stop - self._start
        self._buffer += bytes(max(0, last - len(self._buffer)))
        self._buffer[first:last] = data[-len(span) :]
        self._arrived.add(span)
        whole, *beyond = self._arrived.spans()[: 1 + MOST_RANGES]
        self.ack = whole.stop
        self.ranges = tuple(range(one.start - self.ack, one.stop - self.ack) for one in beyond)

        pdus: list[bytes] = []
        while True:
            size = LENGTH_BYTES + int.from_bytes(self._buffer[:LENGTH_BYTES], "big")
            if self._start + size > self.ack:
                return pdus
            if size > LENGTH_BYTES:
                pdus.append(bytes(self._buffer[LENGTH_BYTES:size]))
            del self._buffer[:size]
            self._start += size
