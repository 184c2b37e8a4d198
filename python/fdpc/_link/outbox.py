"""The PDUs that wait, and the stream of those that the peer has yet to acknowledge."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from .._support.byte_ranges import ByteRanges
from .frames import LENGTH_BYTES, MOST_RANGES, OFFSETS, SIZES, WINDOW, unwrapped

MOST_MEMORY = 64 << 20
_MEMORY_OF_A_PDU = 512  # beside its bytes


class Pdu(NamedTuple):
    payload: bytes
    metadata: object
    queued_at: float


class Burst(NamedTuple):
    payload: bytes
    mode: int
    sequence: int


@dataclass
class Segment:
    """A piece of the stream, and its latest transmission."""

    offset: int
    data: bytes
    burst: Burst | None = None
    copies: int = 0
    serial: int = 0
    """The peer has this segment, or has lost it, once it has heard this frame or a later one."""
    answer_due: float = 0
    """If the round trip took no time."""


class Queue:
    def __init__(self) -> None:
        self._pdus: deque[Pdu] = deque()
        self.bytes = 0
        """That they will take in the stream."""

    def add(self, pdu: Pdu) -> bool:
        """False if there is no room."""
        if self.bytes + _MEMORY_OF_A_PDU * len(self._pdus) > MOST_MEMORY:
            return False
        self._pdus.append(pdu)
        self.bytes += LENGTH_BYTES + len(pdu.payload)
        return True

    def oldest(self) -> Pdu | None:
        return self._pdus[0] if self._pdus else None

    def take(self) -> Pdu:
        self.bytes -= LENGTH_BYTES + len(self._pdus[0].payload)
        return self._pdus.popleft()


class Outbox:
    """Serves one session of the peer. The queue outlasts it."""

    def __init__(self, queue: Queue, first_offset: int) -> None:
        self._queue = queue
        self._begun: deque[tuple[int, Pdu]] = deque()  # each with the offset of its end
        self._unsent = bytearray()  # of the last of them
        self._ack = self._end = first_offset
        self.in_flight: list[Segment] = []
        """In the order of their transmission."""
        self.lost: list[Segment] = []
        """In the order of the stream."""

    def unacknowledged(self) -> list[Pdu]:
        return [pdu for _, pdu in self._begun]

    def is_settled(self) -> bool:
        return not self._begun

    def unsent_bytes(self) -> int:
        lost = sum(len(segment.data) for segment in self.lost)
        return lost + len(self._unsent) + self._queue.bytes

    def has_new_bytes(self) -> bool:
        """For which the window has room."""
        has_room = self._end + SIZES[-1] <= self._ack + WINDOW
        return has_room and bool(self._unsent or self._queue.bytes)

    def cut(self, room: int) -> Segment:
        """The next bytes to send in a new frame: lost ones, or else new ones."""
        if self.lost:
            first = self.lost.pop(0)
            if rest := first.data[room:]:
                self.lost.insert(0, Segment(first.offset + room, rest))
            return Segment(first.offset, first.data[:room])
        while len(self._unsent) < room and self._queue.bytes:
            pdu = self._queue.take()
            self._unsent += len(pdu.payload).to_bytes(LENGTH_BYTES, "big") + pdu.payload
            self._begun.append((self._end + len(self._unsent), pdu))
        segment = Segment(self._end, bytes(self._unsent[:room]))
        del self._unsent[:room]
        self._end += len(segment.data)
        return segment

    def acknowledge(self, ack: int) -> tuple[bool, int]:
        """Whether that is progress, and the bytes of the PDUs that have now arrived."""
        ack, count = unwrapped(ack, self._ack, OFFSETS), 0
        if not self._ack < ack <= self._end:
            return False, 0
        self._ack = ack
        while self._begun and self._begun[0][0] <= ack:
            count += len(self._begun.popleft()[1].payload)
        return True, count

    def judge(self, ack: int, ranges: tuple[range, ...], echo: int) -> list[tuple[Segment, bool]]:
        """The segments in flight whose fate is now known, and whether each has arrived."""
        ack, arrived = unwrapped(ack, self._ack, OFFSETS), ByteRanges()
        if not self._ack <= ack <= self._end:
            return []
        for span in (range(-OFFSETS, 0), *ranges):
            arrived.add(span)
        known = ranges[-1].stop if len(ranges) == MOST_RANGES else WINDOW

        def has_arrived(segment: Segment) -> bool:
            start = segment.offset - ack
            return arrived.covers(range(start, start + len(segment.data)))

        fates, flying, self.in_flight = [], self.in_flight, []
        self.lost = [segment for segment in self.lost if not has_arrived(segment)]
        for segment in flying:
            if has_arrived(segment):
                fates.append((segment, True))
            elif segment.serial <= echo and segment.offset - ack < known:
                fates.append((segment, False))
                self.lost.append(segment)
            else:
                self.in_flight.append(segment)
        self.lost.sort(key=lambda segment: segment.offset)
        return fates
