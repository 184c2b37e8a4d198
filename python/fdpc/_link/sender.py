"""Decides which frame a station sends next, and when."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from . import frames
from .connection import Connection, Heard
from .frames import Frame
from .outbox import Burst, Outbox, Segment
from .pacing import Pacer
from .rate_control import LONGEST_BURST, RateControl
from .turns import Turns

# In seconds, times `Sender.slowness`
IDLE_INTERVAL = 2
_POLL_INTERVAL = 0.08
_LONGEST_ROUND_TRIP = 5

ACK_DELAY = 0.005  # in which a reply may come to carry the acknowledgement
_LEAD = 0.01  # so that the transmitter has a burst before it ends the last
_WEAK_DB = -5  # below it, a frame without data is sent twice

Step = tuple[float, Callable[[float], None]]
"""A time, and what to do then."""


class Sender:
    def __init__(
        self,
        heading: Frame,
        airtimes: Sequence[Mapping[int, float]],
        is_shared: bool | None,
        chance: random.Random,
        emit: Callable[[Burst], None],
    ) -> None:
        self.heading = heading
        """The addresses, the session and the report, which every frame has."""
        self.stranger: Heard | None = None
        """A frame of the peer's that does not name our session, and is yet to be answered."""
        self._airtimes, self._chance, self._emit = airtimes, chance, emit
        self.rates = RateControl(airtimes)
        self._longest_burst = max(LONGEST_BURST, airtimes[0][self.rates.full_sizes[0]])
        self._short_burst = airtimes[0][frames.SIZES[0]]
        self.slowness = self._longest_burst / LONGEST_BURST
        """Above 1 where the symbol rate is so low that all has to take longer."""
        self.pacer = Pacer(chance.randrange(frames.SERIALS), self.slowness * _LONGEST_ROUND_TRIP)
        self.turns = Turns(is_shared, self._longest_burst, chance)
        self.repeats = 0
        self._poll_due = self._idle_due = -math.inf

    def begin(self, now: float) -> None:
        """Stations in one flowgraph start together, and their first calls must not collide."""
        is_second = self.heading.source > self.heading.destination
        self._poll_due = self._idle_due = now + 2 * self._short_burst * is_second

    def hear(self, now: float, frame: Frame) -> None:
        may_come_twice = self._is_weak(margin_db=1) or frame.peer_session == 0
        self.turns.hear(now, frame, self.pacer.timeout(), self._short_burst * may_come_twice)

    def steps(self, now: float, connection: Connection | None, has_pdus: bool) -> Iterator[Step]:
        """Of those that are due together, the first is to be taken."""
        soonest = max(self.pacer.free_at - _LEAD, self.turns.quiet_until, now)
        if self.stranger:
            after_its_copy = self.stranger.time + self._short_burst
            yield max(soonest, after_its_copy), partial(self._greet, self.stranger)
        if connection is None:
            yield max(soonest, self._poll_due if has_pdus else self._idle_due), self._call
            return
        outbox, overdue_at = connection.outbox, self._overdue_at(connection)
        data, status = partial(self._send_data, connection), partial(self._send_status, connection)
        has_data = bool(outbox.lost or (outbox.has_new_bytes() and now < overdue_at))
        status_due = min(connection.ack_due, self._idle_due, max(overdue_at, self._poll_due))
        if self.turns.are_taken:
            turn_ends_at = self.turns.ends_at
            if has_data and (turn_ends_at is None or self.pacer.free_at < turn_ends_at):
                yield soonest, data
            status_due = min(status_due, connection.answer_due + ACK_DELAY)
            yield max(soonest, status_due if turn_ends_at is None else now), status
            return
        yield max(soonest, connection.answer_due), status
        if not has_data or self._copy_to_send(outbox):  # a copy has no fresh acknowledgement
            yield max(soonest, status_due), status
        if has_data:
            # A frame that is not full waits for the transmitter, and may fill up meanwhile.
            is_full = outbox.lost or self._is_loaded(now, outbox)
            yield soonest if is_full else max(soonest, self.pacer.free_at), data

    def _overdue_at(self, connection: Connection) -> float:
        """From then on it sends no new data, but polls until it learns what has arrived."""
        if not connection.outbox.in_flight:
            return math.inf
        if self.turns.are_taken:
            return -math.inf if self.turns.ends_at is None else math.inf
        # A busy peer ends its burst, and then sends the answer in another.
        busy = 2 * self._longest_burst * connection.newest.frame.more
        return connection.outbox.in_flight[0].answer_due + self.pacer.timeout() + busy

    def _is_loaded(self, now: float, outbox: Outbox) -> bool:
        mode = self.rates.choose(now, is_loaded=False)
        return outbox.unsent_bytes() >= self.rates.full_sizes[mode]

    def _is_weak(self, margin_db: float = 0) -> bool:
        known = [db for db, _ in (self.heading.report, self.rates.report) if db is not None]
        return min(known, default=math.inf) < _WEAK_DB + margin_db

    def _copy_to_send(self, outbox: Outbox) -> Burst | None:
        burst = outbox.lost[0].burst if outbox.lost else None
        return burst if burst and self.rates.is_worth_a_copy(burst, outbox.lost[0].copies) else None

    def _send_data(self, connection: Connection, now: float) -> None:
        outbox = connection.outbox
        if outbox.is_settled():
            connection.progress_at = now
        self.turns.begin(now, self.pacer.round_trip)
        self.repeats += bool(outbox.lost)
        serial = self.pacer.next_serial
        if burst := self._copy_to_send(outbox):
            segment = outbox.lost.pop(0)
            self._send_copy(now, burst)
        else:
            segment, burst = self._send_segment(connection, now)
        segment.burst, segment.serial, segment.copies = burst, serial, segment.copies + 1
        # If the answer to this one is lost, that to the next of its size will do.
        airtime = self._airtimes[burst.mode][len(burst.payload)]
        segment.answer_due = self.pacer.free_at + 2 * airtime + ACK_DELAY + self._short_burst
        outbox.in_flight.append(segment)

    def _send_segment(self, connection: Connection, now: float) -> tuple[Segment, Burst]:
        outbox, frame = connection.outbox, self._acknowledgement(connection)
        mode = self.rates.choose(now, self._is_loaded(now, outbox))
        segment = outbox.cut(self.rates.frame_size(mode) - frame.overhead())
        more = outbox.unsent_bytes() > 0
        frame = frame._replace(more=more, offset=segment.offset, data=segment.data)
        return segment, self._send_new(now, frame, mode, connection.newest)

    def _acknowledgement(self, connection: Connection) -> Frame:
        connection.ack_due = math.inf
        return self.heading._replace(ack=connection.inbox.ack, ranges=connection.inbox.ranges)

    def _send_status(self, connection: Connection, now: float) -> None:
        outbox, connection.answer_due = connection.outbox, math.inf
        is_waiting = self.turns.are_taken or now >= self._overdue_at(connection)
        poll, more = bool(outbox.in_flight) and is_waiting, outbox.unsent_bytes() > 0
        frame = self._acknowledgement(connection)._replace(poll=poll, more=more)
        self._send_without_data(now, frame, connection.newest)

    def _call(self, now: float) -> None:
        self._send_without_data(now, self.heading._replace(poll=True), None)

    def _greet(self, stranger: Heard, now: float) -> None:
        self.stranger = None
        frame = self.heading._replace(poll=True, ack=stranger.frame.session)
        self._send_without_data(now, frame, stranger)

    def _send_without_data(self, now: float, frame: Frame, answered: Heard | None) -> None:
        is_idle = now >= self._idle_due
        burst = self._send_new(now, frame, 0, answered)
        if (answered is None or self._is_weak()) and not is_idle:
            self._send_copy(now, burst)
        if frame.poll:
            self._poll_due = self._later(_POLL_INTERVAL)
        self.turns.hand_over(self.pacer.free_at, self.pacer.timeout(), frame.poll)

    def _send_new(self, now: float, frame: Frame, mode: int, answered: Heard | None) -> Burst:
        self._occupy(now, mode, frame.size())
        frame = frame._replace(serial=self.pacer.number(), shared=self.turns.knows_of_sharing)
        if answered:
            heard, held = answered.frame, self.pacer.free_at - answered.time
            frame = frame._replace(peer_session=heard.session, echo=heard.serial, held=held)
        burst = Burst(frames.pack(frame), mode, frame.serial % frames.SERIALS)
        self._emit(burst)
        return burst

    def _send_copy(self, now: float, burst: Burst) -> None:
        self._occupy(now, burst.mode, len(burst.payload))
        self._emit(burst)

    def _occupy(self, now: float, mode: int, size: int) -> None:
        self.pacer.occupy(now, self._airtimes[mode][size])
        self._idle_due = self._later(IDLE_INTERVAL)

    def _later(self, interval: float) -> float:
        """Stations that kept the same time could collide for ever."""
        return self.pacer.free_at + interval * self.slowness * self._chance.uniform(1, 1.5)
