"""Two stations of the link in simulated time, on a model of the modem and the channel."""

import heapq
import itertools
import math
import random
from collections import Counter
from dataclasses import dataclass, field

from fdpc._link import frames
from fdpc._link.block import airtimes
from fdpc._link.rate_control import THRESHOLDS_DB
from fdpc._link.station import Delivery, Failure, Station


class NearTheWrap(random.Random):
    """Draws sessions and serial numbers that wrap within the first frames."""

    def randrange(self, *bounds):
        return bounds[-1] - super().randrange(1, 20 if bounds[-1] == frames.SERIALS else 50_000)


@dataclass
class End:
    address: int
    station: Station = None
    free_at: float = 0
    bursts: list = field(default_factory=list)  # start, end, burst
    copies: Counter = field(default_factory=Counter)
    sent: list = field(default_factory=list)
    delivered: list = field(default_factory=list)  # time, payload
    failed: list = field(default_factory=list)  # time, failure
    on_delivery: object = None


@dataclass
class Air:
    seed: int = 1
    snr_db: float = 15
    loss: float = 0
    duplicates: float = 0
    delay: float = 0.005
    jitter: float = 0  # which also changes the order
    shared: bool = False  # bursts that overlap are lost
    tells_shared: bool = True
    hears_itself: bool = False
    broken_modes: tuple = ()
    slowness: float = 1  # of the transmitters, which the stations do not know
    symbol_rate: float = 250e3
    max_delay: float = 0.5
    wraps: bool = False

    def __post_init__(self):
        self.now, self.random = 0.0, random.Random(self.seed)
        self._agenda, self._order = [], itertools.count()
        self._airtimes = airtimes(self.symbol_rate)
        self.a, self.b = self.ends = End(1), End(2)
        for end in self.ends:
            self.restart(end)

    def restart(self, end):
        chance = (NearTheWrap if self.wraps else random.Random)(self.random.random())
        shared = self.shared if self.tells_shared else None
        end.station = Station(
            end.address, 3 - end.address, self._airtimes, self.max_delay, shared, chance
        )

    def other(self, end):
        return self.ends[2 - end.address]

    def at(self, time, action):
        heapq.heappush(self._agenda, (time, next(self._order), action))

    def send(self, end, size):
        """A numbered PDU of random bytes."""
        payload = (len(end.sent).to_bytes(4, "big") + self.random.randbytes(size))[:size]
        end.sent.append(payload)
        end.station.send(self.now, payload, self.now)

    def offer(self, end, size, interval, seconds):
        for i in range(round(seconds / interval)):
            self.at(self.now + i * interval, lambda: self.send(end, size))

    def run(self, seconds):
        until = self.now + seconds
        while True:
            for end in self.ends:
                self._advance(end)
            due = self._agenda[0][0] if self._agenda else math.inf
            self.now = min(until, due, *(end.station.wake_time for end in self.ends))
            if self.now == until:
                return
            if self.now == due:
                heapq.heappop(self._agenda)[2]()

    def _advance(self, end):
        for event in end.station.advance(self.now):
            if isinstance(event, Delivery):
                end.delivered.append((self.now, event.payload))
                if end.on_delivery:
                    self.at(self.now, lambda payload=event.payload: end.on_delivery(payload))
            elif isinstance(event, Failure):
                end.failed.append((self.now, event))
            else:
                self._transmit(end, event)
        assert end.station.wake_time > self.now

    def airtime(self, mode, size):
        return list(self._airtimes.values())[mode][size]

    def _transmit(self, end, burst):
        start = max(self.now, end.free_at)
        end.free_at = stop = start + self.slowness * self.airtime(burst.mode, len(burst.payload))
        end.bursts.append((start, stop, burst))
        self.at(stop, lambda: self._arrive(end, start, stop, burst))

    def _arrive(self, end, start, stop, burst):
        peer, report = self.other(end), frames.Report(self.snr_db + self.random.gauss(0, 0.05))

        def hear(listener):
            time = self.now + self.delay + self.jitter * self.random.random() ** 4
            self.at(time, lambda: listener.station.receive(self.now, burst.payload, report))

        if self.shared and any(a < stop and start < b for a, b, _ in peer.bursts[-40:]):
            return
        if self.hears_itself:
            hear(end)
        if self.random.random() < self.loss or burst.mode in self.broken_modes:
            return
        if self.snr_db < THRESHOLDS_DB[burst.mode] - 5 or self.snr_db < -8:
            return  # not even the header is read
        peer.copies[burst] += 1
        margin_db = self.snr_db + 10 * math.log10(peer.copies[burst]) - THRESHOLDS_DB[burst.mode]
        if margin_db > self.random.gauss(0, 0.1):
            del peer.copies[burst]
            hear(peer)
            while self.random.random() < self.duplicates:
                hear(peer)

    def rate(self, end, since):
        """Bytes a second that `end` has received."""
        return sum(len(payload) for time, payload in end.delivered if time > since) / (
            self.now - since
        )
