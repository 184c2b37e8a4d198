"""When bursts leave the transmitter, and how long their answers take."""

from __future__ import annotations

import math
from collections import deque

from .frames import SERIALS, unwrapped

_FIRST_ROUND_TRIP = 0.1
_JITTER = 0.02  # of threads and buffers, in seconds
_WATCH_SECONDS = 1


class Pacer:
    """The link sees no samples, so it counts the airtime of what it hands to the transmitter.

    A transmitter that has stalled, or is slow, then holds a queue. That shows as a round trip which
    stays up, and a pause drains it.
    """

    def __init__(self, first_serial: int, longest_timeout: float) -> None:
        self.free_at = -math.inf
        self.next_serial = first_serial
        self.round_trip: float | None = None
        """Without the frames' own airtime, and the time for which the peer held its answer."""
        self._longest_timeout = longest_timeout
        self._ends: deque[float] = deque(maxlen=SERIALS // 4)  # of the latest frames
        self._deviation = 0.0
        self._least = self._least_lately = math.inf
        self._paused_until = self._watched_until = -math.inf

    def occupy(self, now: float, seconds: float) -> None:
        self.free_at = max(self.free_at, now) + seconds

    def number(self) -> int:
        """Gives the next serial number to the burst that ends at `free_at`."""
        self._ends.append(self.free_at)
        self.next_serial += 1
        return self.next_serial - 1

    def serial_of(self, echo: int) -> int | None:
        """None if no recent frame has that number."""
        serial = unwrapped(echo, self.next_serial, SERIALS)
        return serial if 0 < self.next_serial - serial <= len(self._ends) else None

    def timeout(self) -> float:
        usual = _FIRST_ROUND_TRIP if self.round_trip is None else self.round_trip
        return min(usual + 4 * self._deviation + _JITTER, self._longest_timeout)

    def measure(self, now: float, serial: int, held: float) -> None:
        ended_at = self._ends[serial - self.next_serial]
        sample = min(max(0.0, now - ended_at - held), self._longest_timeout)
        if self.round_trip is None:
            self.round_trip, self._deviation = sample, sample / 4
        self._deviation += (abs(sample - self.round_trip) - self._deviation) / 4  # RFC 6298
        self.round_trip += (sample - self.round_trip) / 8
        if ended_at <= self._paused_until:
            return
        self._least, self._least_lately = min(self._least, sample), min(self._least_lately, sample)
        if now < self._watched_until:
            return
        has_stayed_up = self._least_lately > self._least + _JITTER + self._deviation
        if has_stayed_up and self.free_at > now:  # an idle transmitter drains by itself
            queued = 1.5 * (sample - self._least)  # it has grown since that frame left
            self.occupy(now, min(queued, self._longest_timeout / 2))
            self._paused_until = self.free_at
            self._least = math.inf  # the way itself may have grown longer
        self._least_lately, self._watched_until = math.inf, now + _WATCH_SECONDS
