"""One end of the link, as a state machine that is handed the time in seconds."""

from __future__ import annotations

import math
import random
from collections import deque
from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple, Union

from . import frames
from .connection import Connection, Heard
from .frames import Frame, Report
from .outbox import MOST_MEMORY, Burst, Outbox, Pdu, Queue
from .rate_control import smoothed
from .sender import ACK_DELAY, IDLE_INTERVAL, Sender, Step
from .status import RateMeter, Status

# In seconds, times `Sender.slowness`
GIVE_UP = 10
_OUTAGE = 1

_ROUND_TRIPS_TO_GIVE_UP = 8  # on top
_OLD_SESSIONS = 64


class Delivery(NamedTuple):
    payload: bytes


class Failure(NamedTuple):
    pdu: Pdu
    cause: str


Event = Union[Burst, Delivery, Failure]


class Station:
    """Call `advance` after `send` and `receive`, and at `wake_time`.

    `airtimes` has the seconds of each frame size, for each mode from the slowest.
    """

    def __init__(
        self,
        address: int,
        peer: int,
        airtimes: Mapping[str, Mapping[int, float]],
        max_delay: float,
        is_shared: bool | None,
        chance: random.Random,
    ) -> None:
        self._modes, self._max_delay, self._chance = list(airtimes), max_delay, chance
        self._events: list[Event] = []
        heading, times = Frame(peer, address, self._new_session()), list(airtimes.values())
        self._sender = Sender(heading, times, is_shared, chance, self._events.append)
        self._queue = Queue()
        self._connection: Connection | None = None
        self._old_sessions: deque[int] = deque(maxlen=_OLD_SESSIONS)  # the peer's
        self._sent, self._received, self._failed = RateMeter(), RateMeter(), 0
        self._rx_mode, self._heard_at = "", -math.inf
        self._needed_at = -math.inf  # when data last moved, or the peer last asked for an answer
        self.wake_time = -math.inf

    def send(self, now: float, payload: bytes, metadata: object = None) -> None:
        pdu = Pdu(payload, metadata, now)
        if not 1 <= len(payload) <= frames.MAX_PDU:
            self._fail(pdu, f"the payload must have 1 to {frames.MAX_PDU} bytes")
        elif not self._queue.add(pdu):
            advice = "Slow the source, or lower max_delay"
            self._fail(pdu, f"the queue is full: it holds {MOST_MEMORY >> 20} MiB. {advice}")

    def receive(self, now: float, payload: bytes, report: Report, mode: str = "") -> None:
        frame, sender, ours = frames.parse(payload), self._sender, self._sender.heading
        if frame is None:
            return
        if (frame.source, frame.session) == (ours.source, ours.session):
            sender.turns.suspect_sharing(now)
        is_for_us = (frame.source, frame.destination) == (ours.destination, ours.source)
        if not is_for_us or frame.session in self._old_sessions:
            return
        sender.heading = ours._replace(report=smoothed(ours.report, report))
        self._rx_mode, self._heard_at = mode if frame.data else self._rx_mode, now
        sender.hear(now, frame)
        if frame.peer_session == ours.session:
            self._take(now, frame, self._connection_for(Heard(frame, now)))
        else:
            sender.stranger = Heard(frame, now)

    def advance(self, now: float) -> list[Event]:
        if self.wake_time == -math.inf:
            self._sender.begin(now)
        while True:
            self.wake_time, step = min(self._steps(now), key=lambda step: step[0])
            if self.wake_time > now:
                events, self._events[:] = self._events.copy(), []
                return events
            step(now)

    def is_settled(self) -> bool:
        """Whether every PDU has been acknowledged, or has failed."""
        is_in_flight = self._connection and not self._connection.outbox.is_settled()
        return not (self._queue.bytes or is_in_flight)

    def quiet_at(self) -> float:
        """From then on it could end without loss to either station, unless more happens."""
        if not self.is_settled():
            return math.inf
        return self._needed_at + _OUTAGE * self._sender.slowness + 2 * self._sender.pacer.timeout()

    def status(self, now: float) -> Status:
        sender, connection = self._sender, self._connection
        is_heard = now - self._heard_at < 2.5 * IDLE_INTERVAL * sender.slowness
        unsent = connection.outbox.unsent_bytes() if connection else self._queue.bytes
        mode = sender.rates.choose(now, is_loaded=unsent > 0)
        return Status(
            connected=is_heard and connection is not None,
            tx_snr_db=sender.rates.report.snr_db,
            tx_mode=self._modes[mode],
            tx_rate=self._sent.bits_a_second(now),
            rx_snr_db=sender.heading.report.snr_db if is_heard else None,
            rx_mode=self._rx_mode or None,
            rx_rate=self._received.bits_a_second(now),
            repeats=sender.repeats,
            failed=self._failed,
            round_trip=sender.pacer.round_trip,
            backlog=max(0, sender.pacer.free_at - now) + unsent / sender.rates.speeds[mode],
        )

    def _steps(self, now: float) -> Iterator[Step]:
        sender, round_trip = self._sender, self._sender.pacer.round_trip or 0
        if oldest := self._queue.oldest():
            turn = 2 * round_trip * sender.turns.are_taken  # waiting for it is no sign of a backlog
            yield oldest.queued_at + self._max_delay + turn, self._expire
        if connection := self._connection:
            patience = GIVE_UP * sender.slowness + _ROUND_TRIPS_TO_GIVE_UP * round_trip
            yield connection.stuck_since() + patience, partial(self._give_up, connection)
        yield from sender.steps(now, connection, has_pdus=self._queue.bytes > 0)

    def _take(self, now: float, frame: Frame, connection: Connection) -> None:
        sender, pacer = self._sender, self._sender.pacer
        was_outage = now - connection.heard_at > _OUTAGE * sender.slowness + pacer.timeout()
        connection.heard_at, echo = now, pacer.serial_of(frame.echo)
        if connection.is_news(frame):
            connection.newest, sender.rates.report = Heard(frame, now), frame.report
            if echo is not None and frame.held is not None:
                pacer.measure(now, echo, frame.held)
            if frame.poll:
                connection.answer_due = min(connection.answer_due, now)

        is_progress, count = connection.outbox.acknowledge(frame.ack)
        if is_progress or frame.data or frame.poll:
            self._needed_at = now
        if is_progress:
            connection.progress_at = now
            self._sent.add(now, count)
        fates = [] if echo is None else connection.outbox.judge(frame.ack, frame.ranges, echo)
        arrivals = [has_arrived for _, has_arrived in fates]
        sender.turns.count_jams(now, frame, arrivals, is_progress or was_outage, pacer.timeout())
        for segment, has_arrived in fates:
            if segment.burst and segment.copies == 1 and not was_outage:
                sender.rates.learn(now, segment.burst.mode, has_arrived)

        if frame.data:
            connection.ack_due = min(connection.ack_due, now + ACK_DELAY)
            for payload in connection.inbox.add(frame.offset, frame.data):
                self._received.add(now, len(payload))
                self._events.append(Delivery(payload))

    def _new_session(self) -> int:
        return self._chance.randrange(1, frames.OFFSETS)

    def _connection_for(self, heard: Heard) -> Connection:
        if self._connection and self._connection.peer_session != heard.frame.session:
            self._old_sessions.append(self._connection.peer_session)
            self._disconnect(self._connection, "the peer has started again")
        if self._connection is None:
            self._connection = Connection(heard, Outbox(self._queue, self._sender.heading.session))
        return self._connection

    def _give_up(self, connection: Connection, now: float) -> None:
        """A new session tells the peer that both streams start again."""
        if now - connection.heard_at < IDLE_INTERVAL * self._sender.slowness:
            self._sender.turns.suspect_sharing(now)  # it is heard, and yet nothing gets through
        self._disconnect(connection, "the peer has stopped answering")
        self._sender.heading = self._sender.heading._replace(session=self._new_session())
        self._old_sessions.clear()

    def _disconnect(self, connection: Connection, cause: str) -> None:
        for pdu in connection.outbox.unacknowledged():
            self._fail(pdu, f"{cause}, and may or may not have this PDU")
        self._connection, self._sender.rates.report = None, Report()
        self._sender.turns.ends_at = None

    def _expire(self, _now: float) -> None:
        cause = "PDUs come faster than the link carries them, or the peer is not heard"
        self._fail(self._queue.take(), f"it waited longer than max_delay: {cause}")

    def _fail(self, pdu: Pdu, cause: str) -> None:
        self._failed += 1
        self._events.append(Failure(pdu, cause))
