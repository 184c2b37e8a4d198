"""Takes in samples from a recording or a radio, ahead of what is done with them."""

from __future__ import annotations

import collections
import contextlib
import math
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from .._radio.process import RadioProcess, Stream
from .._radio.radios import Radio
from .._recordings import Samples
from .._recordings.formats import FORMATS
from .._recordings.streams import in_whole_units

_READ_AHEAD = 1 << 19  # samples
RADIO_BACKLOG = 1 << 23  # so that neither a search nor building a code overflows a radio
_PIECE_SECONDS = 0.02  # of a radio's samples: few calls into Python, and little delay
_POLL_SECONDS = 0.02
_DRAINING_SECONDS = 2


class Intake:
    """Reads in a thread, which is left behind if the samples never come, as from standard input."""

    is_radio = False

    def __init__(self, pieces: Iterable[Samples], seconds: float | None, is_live: bool) -> None:
        self.is_live = is_live
        """Whether more samples may be long in coming."""
        self._seconds = math.inf if seconds is None else seconds
        self._capacity = RADIO_BACKLOG if self.is_radio else _READ_AHEAD
        self._reader = threading.Thread(target=self._read, args=[pieces], daemon=True)
        self._queue: collections.deque[Samples] = collections.deque()
        self._change = threading.Condition()
        self._arrived = self._taken = 0
        self._has_ended = False
        self._error: Exception | None = None

    def _start_reading(self) -> None:
        """As late as may be. GNU Radio complains if another thread maps memory as it starts."""
        if self._reader.ident is None:
            self._reader.start()

    def _is_full(self) -> bool:
        return self._arrived - self._taken >= self._capacity

    def _read(self, pieces: Iterable[Samples]) -> None:
        # Python aborts at exit if it frees standard input while a thread is reading it.
        _kept_alive = sys.stdin
        try:
            for piece in pieces:
                with self._change:
                    self._change.wait_for(lambda: self._has_ended or not self._is_full())
                    if not self._has_ended:
                        self._queue.append(piece)
                        self._arrived += len(piece)
                        self._change.notify_all()
                    elif not self.is_radio:  # which could not close with its socket full
                        return
        except Exception as error:
            self._error = error
        finally:
            self._end()

    def _end(self) -> None:
        with self._change:
            self._has_ended = True
            self._change.notify_all()

    def take(self, count: int, patience: float | None = None) -> list[Samples] | None:
        """About `count` samples, or those of a live source's next seconds. None is the end."""
        deadline = time.monotonic() + patience if self.is_live and patience is not None else None
        pieces: list[Samples] = []
        self._start_reading()
        with self._change:
            goal = self._taken + count
            while self._taken < goal:
                seconds = None if deadline is None else deadline - time.monotonic()
                self._change.wait_for(lambda: self._queue or self._has_ended, seconds)
                if not self._queue:
                    break
                pieces.append(self._queue.popleft())
                self._taken += len(pieces[-1])
                self._change.notify_all()
            return pieces if pieces or not self._has_ended else None

    def __iter__(self) -> Iterator[Samples]:
        while pieces := self.take(1):
            yield from pieces

    def _end_input(self) -> None:
        """From now on, only what has arrived can be taken."""
        self._end()

    def _watch(self, stop: threading.Event) -> None:
        """Until `stop` is set or the time is up."""
        deadline = time.monotonic() + self._seconds
        while not stop.wait(_POLL_SECONDS) and time.monotonic() < deadline:
            pass

    def feed(self, work: Callable[[], None], stop: threading.Event) -> None:
        """Runs `work`, which takes the samples, until it returns or sets `stop`.

        Ctrl-C, the time limit or a radio's failure ends the samples. `work` then has a moment for
        those that have arrived, before `stop` is set.
        """

        def run() -> None:
            try:
                work()
            except Exception as error:
                self._error = error
            finally:
                stop.set()
                self._end()
                is_done.set()

        worker, is_done = threading.Thread(target=run, daemon=True), threading.Event()
        with contextlib.ExitStack() as ending:  # each step is taken, even if Ctrl-C cuts one short
            ending.callback(lambda: worker.ident is None or is_done.wait())
            ending.callback(self._end)
            ending.callback(stop.set)
            ending.callback(stop.wait, _DRAINING_SECONDS)
            ending.callback(self._end_input)
            if self.is_live:
                self._start_reading()
            worker.start()
            self._watch(stop)
        if self._error is not None:
            raise self._error


class RadioIntake(Intake):
    """Its time counts from when the radio has started. A later failure is a RadioError."""

    is_radio = True

    def __init__(self, radio: Radio, seconds: float | None, say: Callable[[str], None]) -> None:
        self._radio, self._say = radio, say
        self._inlet, self._outlet = socket.socketpair()
        super().__init__(self._samples(), seconds, is_live=True)

    def _samples(self) -> Iterator[Samples]:
        unit = FORMATS["cf32"].size
        size = unit * math.ceil(_PIECE_SECONDS * self._radio.sample_rate)
        pieces = iter(lambda: self._outlet.recv(size, socket.MSG_WAITALL), b"")
        with self._outlet:
            for data in in_whole_units(pieces, unit):
                yield np.frombuffer(data, np.complex64)

    def _end_input(self) -> None:
        self._inlet.close()  # the reader goes on to the socket's end
        with contextlib.suppress(OSError):  # a driver's helper may have kept the other end open
            self._outlet.shutdown(socket.SHUT_RD)

    def _watch(self, stop: threading.Event) -> None:
        def tell() -> None:
            for note in process.notes():
                self._say(note)

        deadline, arrived = math.inf, 0
        with contextlib.ExitStack() as ending:
            process = RadioProcess(
                Stream(self._radio, "source", self._inlet), time_limit=self._seconds
            )
            ending.callback(tell)
            ending.enter_context(process)
            while not stop.is_set() and time.monotonic() < deadline:
                before, arrived = arrived, self._arrived
                process.watch(has_moved=arrived > before or self._is_full())
                if process.has_started:
                    deadline = min(deadline, time.monotonic() + self._seconds)
                tell()
