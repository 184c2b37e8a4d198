"""Taking turns on a frequency that both stations share."""

from __future__ import annotations

import math
import random

from .frames import Frame

_LEAST_TURN = 0.2  # seconds
_JAMS = 3  # in a row, which show a shared frequency to a station that cannot hear itself
_JAMMED_BURSTS = 10  # and so does a stream that is stuck for as long as these
_TRUSTED_BURSTS = 400  # a minute's worth, for which such a sign holds


class Turns:
    """A turn is any frames with data, and then one without, which hands the frequency over.

    While nobody has anything to say, either may begin. If both do, each waits a random time.
    """

    def __init__(self, is_shared: bool | None, longest_burst: float, chance: random.Random) -> None:
        self._longest_burst, self._chance = longest_burst, chance
        self._has_to_guess = is_shared is None
        self._shared_until = math.inf if is_shared else -math.inf
        self._jams, self._stuck_since = 0, math.inf
        self._peer_has_more = self._peer_has_polled = False
        self.knows_of_sharing = self.are_taken = bool(is_shared)
        self.quiet_until = -math.inf
        self.ends_at: float | None = None
        """Of our turn, while it lasts."""

    @staticmethod
    def _length(round_trip: float | None) -> float:
        """Handing over wastes a round trip, so turns are no shorter."""
        return max(_LEAST_TURN, round_trip or 0)

    def begin(self, now: float, round_trip: float | None) -> None:
        if self.are_taken and self.ends_at is None:
            self.ends_at = now + self._length(round_trip)

    def suspect_sharing(self, now: float) -> None:
        if self._has_to_guess:
            self._shared_until = now + _TRUSTED_BURSTS * self._longest_burst
            self.knows_of_sharing = self.are_taken = True

    def count_jams(
        self, now: float, frame: Frame, arrivals: list[bool], is_fresh: bool, timeout: float
    ) -> None:
        """In a jam our data is lost, and the peer keeps missing our answers.

        `is_fresh` if the stream has moved on, or an outage explains why it has not.
        """
        self._peer_has_polled |= frame.poll
        if arrivals:
            self._jams = 0 if any(arrivals) else self._jams + self._peer_has_polled
            self._peer_has_polled = False
        # The shortest frames may slip through, while the stream stands still.
        if is_fresh or not all(arrivals):
            self._stuck_since = math.inf if is_fresh else min(self._stuck_since, now)
        patience = _JAMMED_BURSTS * self._longest_burst + timeout
        if self._jams >= _JAMS or (frame.poll and now > self._stuck_since + patience):
            self._jams, self._stuck_since = 0, math.inf
            self.suspect_sharing(now)

    def hear(self, now: float, frame: Frame, timeout: float, guard: float) -> None:
        self.knows_of_sharing = now < self._shared_until
        self.are_taken = self.knows_of_sharing or frame.shared
        self._peer_has_more = frame.more
        if not self.are_taken:
            self.ends_at, self.quiet_until = None, -math.inf
        elif frame.data:
            self.ends_at = None
            self._wait(now, self._length(timeout) + self._longest_burst)
        elif self.ends_at is None:
            self.quiet_until = now + guard

    def hand_over(self, end: float, timeout: float, is_poll: bool) -> None:
        """The answer's first frames may be lost, so a busy peer gets the time of a whole turn."""
        if self.are_taken and (is_poll or self._peer_has_more):
            self._wait(end, timeout + self._peer_has_more * self._length(timeout))
        self.ends_at, self._peer_has_more = None, False

    def _wait(self, start: float, seconds: float) -> None:
        self.quiet_until = start + seconds + self._longest_burst * self._chance.uniform(1, 2)
