"""One end of the link, as a state machine that is handed the time in seconds."""

from __future__ import annotations

import math
import random
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Union

from . import frames
from .frames import Frame, Report
from .inbox import Inbox
from .outbox import Burst, Outbox, Pdu, Queue, Segment
from .pacing import Pacer
from .rate_control import LONGEST_BURST, RateControl, smoothed
from .status import RateMeter, Status
from .turns import Turns

# In seconds. At a low symbol rate they grow with the longest burst.
GIVE_UP = 10
_IDLE_INTERVAL = 2.25
_POLL_INTERVAL = 0.1
_OUTAGE = 1

_LEAD = 0.01  # so that the transmitter has a burst before it ends the last
_ACK_DELAY = 0.005  # in which a reply may come to carry the acknowledgement
_WEAK_DB = -5  # below it, a frame without data is sent twice
_OLD_SERIALS = 1024  # one that lies further back is taken for new, so no stray number can stick
_OLD_SESSIONS = 64


class Delivery(NamedTuple):
    payload: bytes


class Failure(NamedTuple):
    pdu: Pdu
    cause: str


Event = Union[Burst, Delivery, Failure]
_Step = tuple[float, Callable[[float], None]]


class _Heard(NamedTuple):
    frame: Frame
    time: float


@dataclass
class _Connection:
    """With one session of the peer. A frame counts only if it names both sessions."""

    inbox: Inbox
    outbox: Outbox
    newest: _Heard
    heard_at: float
    progress_at: float
    ack_due: float = math.inf
    answer_due: float = math.inf
    """Of a poll, which needs a frame without data: the slowest mode is the likeliest to arrive."""


@dataclass
class _Counts:
    sent: RateMeter = field(default_factory=RateMeter)
    received: RateMeter = field(default_factory=RateMeter)
    repeats: int = 0
    failed: int = 0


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
        shared: bool,
        chance: random.Random,
    ) -> None:
        self._address, self._peer, self._max_delay = address, peer, max_delay
        self._chance = chance
        self._modes, self._airtimes = list(airtimes), list(airtimes.values())
        self._rates = RateControl(self._airtimes)
        self._longest_burst = max(LONGEST_BURST, self._airtimes[0][self._rates.full_sizes[0]])
        self._slowness = self._longest_burst / LONGEST_BURST
        self._short_burst = self._airtimes[0][frames.SIZES[0]]
        self._pacer = Pacer(chance.randrange(frames.SERIALS), self._slowness * GIVE_UP / 2)
        self._turns = Turns(shared, self._longest_burst, chance)
        self._queue, self._counts = Queue(), _Counts()
        self._events: list[Event] = []
        self._session = self._new_session()
        self._old_sessions: deque[int] = deque(maxlen=_OLD_SESSIONS)  # the peer's
        self._connection: _Connection | None = None
        self._stranger: _Heard | None = None  # from the peer, which does not know our session
        self._hearing, self._rx_mode, self._heard_at = Report(), "", -math.inf
        self._poll_due = self._idle_due = -math.inf
        self.wake_time = -math.inf

    def send(self, now: float, payload: bytes, metadata: object = None) -> None:
        pdu = Pdu(payload, metadata, now)
        if not 1 <= len(payload) <= frames.MAX_PDU:
            self._fail(pdu, f"the payload must have 1 to {frames.MAX_PDU} bytes")
        elif not self._queue.add(pdu):
            self._fail(pdu, "the queue is full: slow the source, or lower max_delay")

    def receive(self, now: float, payload: bytes, report: Report, mode: str = "") -> None:
        frame = frames.parse(payload)
        if frame is None:
            return
        if (frame.source, frame.session) == (self._address, self._session):
            self._turns.hear_oneself(now)
        is_ours = (frame.source, frame.destination) == (self._peer, self._address)
        if not is_ours or frame.session in self._old_sessions:
            return
        self._hearing, self._heard_at = smoothed(self._hearing, report), now
        self._rx_mode = mode if frame.data else self._rx_mode
        may_come_twice = self._is_weak(margin_db=1) or frame.peer_session == 0
        self._turns.hear(now, frame, self._pacer.timeout(), self._short_burst * may_come_twice)
        if frame.peer_session == self._session:
            self._take(now, frame, self._connection_for(_Heard(frame, now)))
        else:
            self._stranger = _Heard(frame, now)

    def advance(self, now: float) -> list[Event]:
        while True:
            self.wake_time, step = min(self._steps(now), key=lambda step: step[0])
            if self.wake_time > now:
                events, self._events = self._events, []
                return events
            step(now)

    def is_settled(self) -> bool:
        """Whether every PDU has been acknowledged, or has failed."""
        return not self._queue.bytes and (
            self._connection is None or self._connection.outbox.is_settled()
        )

    def status(self, now: float) -> Status:
        is_heard = now - self._heard_at < 2 * _IDLE_INTERVAL * self._slowness
        unsent = self._connection.outbox.unsent_bytes() if self._connection else self._queue.bytes
        mode = self._rates.choose(now, is_loaded=unsent > 0)
        return Status(
            is_heard and self._connection is not None,
            self._rates.report.snr_db,
            self._modes[mode],
            self._counts.sent.bits_a_second(now),
            self._hearing.snr_db if is_heard else None,
            self._rx_mode or None,
            self._counts.received.bits_a_second(now),
            self._counts.repeats,
            self._counts.failed,
            self._pacer.round_trip,
            max(0, self._pacer.free_at - now) + unsent / self._rates.speeds[mode],
        )

    # Sessions

    def _new_session(self) -> int:
        return self._chance.randrange(1, frames.OFFSETS)

    def _connection_for(self, heard: _Heard) -> _Connection:
        if self._connection and self._connection.newest.frame.session != heard.frame.session:
            self._old_sessions.append(self._connection.newest.frame.session)
            self._disconnect("the peer has started again")
        if self._connection is None:
            inbox, outbox = Inbox(heard.frame.session), Outbox(self._queue, self._session)
            before = heard._replace(frame=heard.frame._replace(serial=heard.frame.serial - 1))
            self._connection = _Connection(inbox, outbox, before, heard.time, heard.time)
        return self._connection

    def _give_up(self, _now: float) -> None:
        """A new session tells the peer that both streams start again."""
        self._disconnect("the peer has stopped answering")
        self._session = self._new_session()
        self._old_sessions.clear()

    def _disconnect(self, cause: str) -> None:
        assert self._connection is not None
        for pdu in self._connection.outbox.unacknowledged():
            self._fail(pdu, f"{cause}, and may or may not have this PDU")
        self._connection, self._rates.report, self._turns.ends_at = None, Report(), None

    def _expire(self, _now: float) -> None:
        cause = "PDUs come faster than the link carries them, or the peer is not heard"
        self._fail(self._queue.take(), f"it waited longer than max_delay: {cause}")

    def _fail(self, pdu: Pdu, cause: str) -> None:
        self._counts.failed += 1
        self._events.append(Failure(pdu, cause))

    # Receiving

    def _take(self, now: float, frame: Frame, connection: _Connection) -> None:
        silence, connection.heard_at = now - connection.heard_at, now
        echo = self._pacer.serial_of(frame.echo)
        # A repeat is the same to the last bit, so all but its data is out of date.
        if (connection.newest.frame.serial - frame.serial) % frames.SERIALS > _OLD_SERIALS:
            connection.newest, self._rates.report = _Heard(frame, now), frame.report
            if echo is not None and frame.held is not None:
                self._pacer.measure(now, echo, frame.held)
            if frame.poll:
                connection.answer_due = min(connection.answer_due, now)

        is_progress, count = connection.outbox.acknowledge(frame.ack)
        if is_progress:
            connection.progress_at = now
            self._counts.sent.add(now, count)
        was_outage = silence > _OUTAGE * self._slowness + self._pacer.timeout()
        fates = [] if echo is None else connection.outbox.judge(frame.ack, frame.ranges, echo)
        self._turns.count_jams(now, frame, [has_arrived for _, has_arrived in fates])
        for segment, has_arrived in fates:
            if segment.burst and segment.copies == 1 and not was_outage:
                self._rates.learn(now, segment.burst.mode, has_arrived)

        if frame.data:
            connection.ack_due = min(connection.ack_due, now + _ACK_DELAY)
            for payload in connection.inbox.add(frame.offset, frame.data):
                self._counts.received.add(now, len(payload))
                self._events.append(Delivery(payload))

    # What to do next

    def _steps(self, now: float) -> Iterator[_Step]:
        """With the time of each. Of those that are due together, the first is taken."""
        if oldest := self._queue.oldest():
            # Waiting for the turn is no sign of a backlog.
            allowance = 2 * self._turns.are_taken * (self._pacer.round_trip or 0)
            yield oldest.queued_at + self._max_delay + allowance, self._expire
        if connection := self._connection:
            is_settled = connection.outbox.is_settled()
            since = connection.heard_at if is_settled else connection.progress_at
            yield since + GIVE_UP * self._slowness, self._give_up
        soonest = max(self._pacer.free_at - _LEAD, self._turns.quiet_until, now)
        for time, transmit in self._transmissions(now):
            yield max(time, soonest), transmit

    def _transmissions(self, now: float) -> Iterator[_Step]:
        connection, turn_ends_at = self._connection, self._turns.ends_at
        if self._stranger:
            yield now, self._greet
        if connection is None:
            yield self._poll_due if self._queue.bytes else self._idle_due, self._send_status
            return
        outbox, overdue_at = connection.outbox, self._overdue_at(connection)
        has_data = bool(outbox.lost or (outbox.has_new_bytes() and now < overdue_at))
        if self._turns.are_taken:
            if has_data and (turn_ends_at is None or self._pacer.free_at < turn_ends_at):
                yield now, self._send_data
            elif turn_ends_at is not None:
                yield now, self._send_status
            yield connection.answer_due + _ACK_DELAY, self._send_status
        else:
            yield connection.answer_due, self._send_status
            if has_data and not self._is_copy_next(outbox):
                # A frame that is not full waits for the transmitter, and may fill up meanwhile.
                is_full = outbox.lost or self._is_loaded(now, outbox)
                yield now if is_full else self._pacer.free_at, self._send_data
                return
        yield min(connection.ack_due, self._idle_due), self._send_status
        if has_data and not self._turns.are_taken:
            yield now, self._send_data
        yield max(overdue_at, self._poll_due), self._send_status

    def _overdue_at(self, connection: _Connection) -> float:
        """From then on it sends no new data, but polls until it learns what has arrived."""
        if not connection.outbox.in_flight:
            return math.inf
        if self._turns.are_taken:
            return -math.inf if self._turns.ends_at is None else math.inf
        # A busy peer ends its burst, and then sends the answer in another.
        busy = 2 * self._longest_burst * connection.newest.frame.more
        return connection.outbox.in_flight[0].answer_due + self._pacer.timeout() + busy

    def _is_loaded(self, now: float, outbox: Outbox) -> bool:
        mode = self._rates.choose(now, is_loaded=False)
        return outbox.unsent_bytes() >= self._rates.full_sizes[mode]

    def _is_copy_next(self, outbox: Outbox) -> bool:
        burst = outbox.lost[0].burst if outbox.lost else None
        return burst is not None and self._rates.is_worth_a_copy(burst, outbox.lost[0].copies)

    def _is_weak(self, margin_db: float = 0) -> bool:
        known = [db for db, _ in (self._hearing, self._rates.report) if db is not None]
        return min(known, default=math.inf) < _WEAK_DB + margin_db

    # Sending

    def _frame(self) -> Frame:
        frame = Frame(self._peer, self._address, self._session, shared=self._turns.knows_of_sharing)
        if connection := self._connection:
            frame = frame._replace(ack=connection.inbox.ack, ranges=connection.inbox.ranges)
        return frame._replace(serial=self._pacer.next_serial, report=self._hearing)

    def _send_new(self, now: float, frame: Frame, mode: int, answered: _Heard | None) -> Burst:
        self._pacer.occupy(now, self._airtimes[mode][frame.size()])
        self._pacer.number()
        if answered:
            held = self._pacer.free_at - answered.time
            frame = frame._replace(
                peer_session=answered.frame.session, echo=answered.frame.serial, held=held
            )
        burst = Burst(frames.pack(frame), mode, frame.serial % frames.SERIALS)
        self._emit(burst)
        return burst

    def _send_copy(self, now: float, burst: Burst) -> None:
        self._pacer.occupy(now, self._airtimes[burst.mode][len(burst.payload)])
        self._emit(burst)

    def _emit(self, burst: Burst) -> None:
        self._events.append(burst)
        self._idle_due = self._later(_IDLE_INTERVAL)

    def _later(self, interval: float) -> float:
        """Stations that kept the same time could collide for ever."""
        return self._pacer.free_at + interval * self._slowness * self._chance.uniform(1, 1.25)

    def _send_data(self, now: float) -> None:
        connection = self._connection
        assert connection is not None
        outbox = connection.outbox
        if outbox.is_settled():
            connection.progress_at = now
        if self._turns.are_taken and self._turns.ends_at is None:
            self._turns.ends_at = now + self._turns.length(self._pacer.round_trip)
        self._counts.repeats += bool(outbox.lost)
        if self._is_copy_next(outbox):
            segment = outbox.lost.pop(0)
            assert segment.burst is not None
            segment.serial = self._pacer.next_serial
            self._send_copy(now, segment.burst)
        else:
            segment = self._send_segment(now, connection)
        assert segment.burst is not None
        segment.copies += 1
        # If the answer to this one is lost, that to the next of its size will do.
        airtime = self._airtimes[segment.burst.mode][len(segment.burst.payload)]
        segment.answer_due = self._pacer.free_at + 2 * airtime + _ACK_DELAY + self._short_burst
        outbox.in_flight.append(segment)

    def _send_segment(self, now: float, connection: _Connection) -> Segment:
        outbox, frame = connection.outbox, self._frame()
        mode = self._rates.choose(now, self._is_loaded(now, outbox))
        segment = outbox.cut(self._rates.full_sizes[mode] - frame.overhead())
        frame = frame._replace(
            more=outbox.unsent_bytes() > 0, offset=segment.offset, data=segment.data
        )
        segment.serial, connection.ack_due = frame.serial, math.inf
        segment.burst = self._send_new(now, frame, mode, connection.newest)
        return segment

    def _send_status(self, now: float) -> None:
        connection = self._connection
        if connection is None:
            self._send_without_data(now, self._frame()._replace(poll=True), None)
            return
        outbox = connection.outbox
        is_overdue = now >= self._overdue_at(connection)
        poll = bool(outbox.in_flight) and (is_overdue or self._turns.are_taken)
        frame = self._frame()._replace(poll=poll, more=outbox.unsent_bytes() > 0)
        connection.ack_due = connection.answer_due = math.inf
        self._send_without_data(now, frame, connection.newest)

    def _greet(self, now: float) -> None:
        stranger, self._stranger = self._stranger, None
        assert stranger is not None
        frame = self._frame()._replace(poll=True, ack=stranger.frame.session, ranges=())
        self._send_without_data(now, frame, stranger)

    def _send_without_data(self, now: float, frame: Frame, answered: _Heard | None) -> None:
        is_idle = now >= self._idle_due
        burst = self._send_new(now, frame, 0, answered)
        if (answered is None or self._is_weak()) and not is_idle:
            self._send_copy(now, burst)
        if frame.poll:
            self._poll_due = self._later(_POLL_INTERVAL)
        if self._turns.are_taken:
            self._turns.hand_over(self._pacer.free_at, self._pacer.timeout(), frame.poll)
