"""Decides how to tune, while the samples go on to a receiver that is tuned as assumed.

That receiver hears far weaker signals than a search does. The samples are also kept for a while,
so that a signal that is found elsewhere can be heard from its start.
"""

from __future__ import annotations

import collections
import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._recordings import Samples
from .._tuning.bands import Band
from .._tuning.preambles import Sighting
from .._tuning.search import Scope, Search, bursts_near, separation
from .._tuning.symbol_rate import exact_sps, measure_rate, rounded_sps
from .._tuning.tuner import Tuning, without_spoilers
from .intake import RADIO_BACKLOG, Intake

# Lengths in samples. Blocks grow, so that a signal that is there at once costs only a short search.
_FIRST_BLOCK, _LONGEST_BLOCK = 1 << 16, 1 << 19
_KEPT = 1 << 22  # 32 MiB
_RIGHT_OF_WAY = 1 << 21  # a packet this soon at the assumed tuning wins over a signal elsewhere
# Lengths in symbols.
_LEAD = 64  # before a burst, for the filters to settle
_HEADER = 768  # holds the lead, and the longest preamble and header
_SAME_START = 16  # as far as echoes reach
_MEASURED = 8192  # gives the symbol rate to a few ppm, if the bursts are long

_BLOCK_SECONDS = 0.15  # the longest that a live source's samples wait for the search
_MEASURING_SECONDS = 1  # and for enough of a signal to measure its rate
_SEARCH_SHARE = 0.5  # of a core. A search that needs more skips some of a radio's samples
_MOST_CREDIT_SECONDS = 1  # by which it may fall behind first, if the radio's backlog holds that
_CONVINCING_HEADERS = 3  # without a good packet. Fewer may be what a mistuned receiver makes out
_HARMLESS_RATE_ERROR = 100e-6  # the receiver follows it in the longest burst of any mode
_HARMLESS_OFFSET = 0.8  # of the receiver's reach, which leaves the carrier room to wander
_OFFSET_STEP = 0.005  # in symbol rates: the found offset needs no more digits
# Within these, in symbol rates, a receiver may make out something of a signal that is not its own.
_SAME_BAND, _SAME_RATE = 0.5, 0.03


class Packet(NamedTuple):
    symbol: float
    payload: bytes

    def is_same(self, other: Packet) -> bool:
        return self.payload == other.payload and abs(self.symbol - other.symbol) < _SAME_START


class Outcome(NamedTuple):
    """The bursts whose header was read."""

    received: list[Packet]
    failed: int


Trial = Callable[[Samples, Tuning], Outcome]


class _History:
    """The latest samples. Positions count from the first that there ever was."""

    def __init__(self) -> None:
        self._pieces: collections.deque[Samples] = collections.deque()
        self.start = self.end = 0

    def add(self, pieces: list[Samples]) -> None:
        self._pieces += pieces
        self.end += sum(map(len, pieces))

    def forget_before(self, position: int) -> None:
        while self._pieces and self.start + len(self._pieces[0]) <= position:
            self.start += len(self._pieces.popleft())

    def between(self, first: int, end: int) -> Samples:
        parts, position = [np.empty(0, np.complex64)], self.start
        for piece in self._pieces:
            parts.append(piece[max(0, first - position) : max(0, end - position)])
            position += len(piece)
        return np.concatenate(parts)

    def scaled(self, first: int, end: int) -> Samples:
        """To within 1, so that no power overflows."""
        parts = without_spoilers(self.between(first, end)).view(np.float32)
        parts /= max(parts.max(initial=np.finfo(np.float32).tiny), -parts.min(initial=0))
        return parts.view(np.complex64)


class Acquisition:
    def __init__(self, intake: Intake, assumed: Tuning, scope: Scope, trial: Trial) -> None:
        """`trial` runs a receiver. Only a header that it reads makes a signal ours."""
        self._intake, self._assumed, self._scope, self._trial = intake, assumed, scope, trial
        self._search, self._history = Search(scope, assumed.sps), _History()
        backlog_seconds = RADIO_BACKLOG / assumed.sample_rate
        self._most_credit = self._credit_seconds = min(_MOST_CREDIT_SECONDS, backlog_seconds / 4)
        self.tuning: Tuning | None = None
        """None until it is decided."""
        self._is_settled, self._headers, self._heard_to = False, 0, 0

    @property
    def clearest_band(self) -> Band | None:
        return self._search.clearest_band

    @property
    def has_moved(self) -> bool:
        return self.tuning not in (None, self._assumed)

    def note_burst(self, symbol: float, is_received: bool) -> None:
        """One that was heard as assumed, this many symbols from the start."""
        self._headers += 1
        self._is_settled |= is_received or self._headers >= _CONVINCING_HEADERS
        self._heard_to = round((symbol + _LEAD) * self._assumed.sps)

    def as_assumed(self) -> Iterator[Samples]:
        """All the samples, unless it `has_moved` to another tuning."""
        history, searched, size = self._history, 0, _FIRST_BLOCK
        longest = max(_LONGEST_BLOCK, 2 * self._search.overlap)
        while not self._is_settled and self.tuning is None:
            if searched == history.end and not self._read(size, _BLOCK_SECONDS):
                return
            first, searched, size = searched, history.end, min(2 * size, longest)
            if first < searched:
                self.tuning = self._find_within_budget(first)
            if self.has_moved:
                return
            yield history.between(first, searched)
            history.forget_before(searched - max(_KEPT, longest))
        self.tuning = self._assumed
        yield from self._from(searched)

    def as_found(self) -> Iterator[Samples]:
        """Once it `has_moved`: the kept samples, less the bursts that were heard, and the rest."""
        return self._from(self._heard_to)

    def _from(self, position: int) -> Iterator[Samples]:
        yield self._history.between(position, self._history.end)
        self._history.forget_before(self._history.end)
        yield from self._intake

    def _read(self, count: int, patience: float) -> bool:
        pieces = self._intake.take(count, patience)
        self._history.add(pieces or [])
        return pieces is not None

    def _find_within_budget(self, first: int) -> Tuning | None:
        if self._intake.is_radio:
            seconds = (self._history.end - first) / self._assumed.sample_rate
            credit = self._credit_seconds + _SEARCH_SHARE * seconds
            self._credit_seconds = min(credit, self._most_credit)
            if credit < 0:
                return None
        before = time.thread_time()
        tuning = self._find(first)
        self._credit_seconds -= time.thread_time() - before
        return tuning

    def _find(self, first: int) -> Tuning | None:
        start = max(self._history.start, first - self._search.overlap)
        samples = self._history.scaled(start, self._history.end)
        for sighting in self._search.sightings(samples, first - start):
            if tuning := self._confirm(sighting._replace(start=start + sighting.start)):
                return tuning
        return None

    def _look_ahead(self, first: int, sps: float) -> int:
        """Returns the end of the samples that are enough to judge a signal by."""
        least = first + round(_HEADER * sps)
        end = least if self._scope.knows_sps else first + round(_MEASURED * sps)
        while (before := self._history.end) < end:
            self._read(end - before, _MEASURING_SECONDS)
            if self._history.end == before or self._history.end >= least:
                break
        return end

    def _confirm(self, sighting: Sighting) -> Tuning | None:
        first = max(self._history.start, round(sighting.start - _LEAD * sighting.sps))
        end = self._look_ahead(first, sighting.sps)
        samples = self._history.scaled(first, end)
        likeliest, *others = self._tunings(samples, sighting._replace(start=sighting.start - first))
        if likeliest == self._assumed and not others:
            return likeliest
        outcomes = {likeliest: self._trial(samples, likeliest)}
        if outcomes[likeliest].failed or not outcomes[likeliest].received:
            outcomes |= {other: self._trial(samples, other) for other in others}
        best = max(outcomes, key=lambda one: (len(outcomes[one].received), any(outcomes[one])))
        if not any(outcomes[best]):
            return None
        return self._assumed if self._is_other_signal_assumed(best, first) else best

    def _tunings(self, samples: Samples, sighting: Sighting) -> list[Tuning]:
        """Round numbers come first, where the measurement cannot tell them from its own."""
        assumed, rate = self._assumed, self._assumed.sample_rate
        bursts = bursts_near(samples, sighting.carrier, sighting.sps) or [sighting]
        rates = [assumed.sps]
        if not self._scope.knows_sps:
            estimate = measure_rate(samples, bursts)
            rates = [rounded_sps(estimate, rate, assumed.sps)]
            is_usual = rates[0] == assumed.sps and estimate.allows(assumed.sps)
            if not is_usual and abs(estimate.sps / rates[0] - 1) > _HARMLESS_RATE_ERROR:
                rates.append(exact_sps(estimate))
            if assumed.sps not in rates and abs(estimate.sps / assumed.sps - 1) < _SAME_RATE:
                rates.append(assumed.sps)  # echoes can mislead the measurement
        carriers = [separation(one.carrier, sighting.carrier) for one in bursts]
        carrier = separation(sighting.carrier + float(np.median(carriers)), 0)
        distance = abs(separation(carrier, assumed.offset / rate)) * rates[0]
        offset = assumed.offset
        if self._scope.reach > 0 and distance > _HARMLESS_OFFSET * assumed.reach:
            digits = -math.floor(math.log10(_OFFSET_STEP * rate / rates[0]))
            offset = min(max(round(carrier * rate, digits), -rate / 2), rate / 2)
        return [assumed._replace(offset=offset, sps=sps) for sps in rates]

    def _is_other_signal_assumed(self, found: Tuning, first: int) -> bool:
        assumed = self._assumed
        distance = abs(found.offset - assumed.offset) / found.symbol_rate
        if distance < _SAME_BAND and abs(found.sps / assumed.sps - 1) < _SAME_RATE:
            return False
        self._read(first + _RIGHT_OF_WAY - self._history.end, 0)
        # Earlier packets have ended the search, unless the receiver has not yet come to them.
        samples = self._history.between(first - _LONGEST_BLOCK, self._history.end)
        if self._is_settled or not (heard := self._trial(samples, assumed).received):
            return self._is_settled
        # Without noise, even a sidelobe of the found signal carries its packets.
        own = self._trial(samples, found).received
        return not all(any(map(packet.is_same, own)) for packet in heard)
