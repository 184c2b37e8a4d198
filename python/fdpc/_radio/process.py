"""A radio in a process of its own, and the watch on it.

A driver can hang in any call, some of which hold Python's lock, or crash. A flowgraph whose block
threw in `start()` cannot be stopped. Only a process can be ended in each of these cases.
"""

from __future__ import annotations

import contextlib
import dataclasses
import json
import math
import os
import select
import signal
import socket
import subprocess
import sys
import time
from typing import Any, NamedTuple

from .driver_log import DriverLog
from .models import BUFFER_SAMPLES
from .radios import Radio, RadioError

OPENING_SECONDS = 120.0  # a USRP may have to load its FPGA
OPENING_SECONDS_PAST_LIMIT = 10.0
STALL_SECONDS = 3.0
CLOSING_SECONDS = 3.0
_POLL_SECONDS = 0.05
_REPORT_SECONDS = 1.5

_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    f"from {__package__}.host import main; main(sys.argv[1])"
)
_GAPS = {
    "source": "dropped samples",
    "sink": "ran out of samples",
    "both": "dropped or ran out of samples",
}
_LOGGING = {"GR_CONF_LOG_LOG_FILE": "stderr", "GR_CONF_LOG_LOG_LEVEL": "warn"}


class Stream(NamedTuple):
    radio: Radio
    kind: str  # "source" or "sink"
    samples: socket.socket


class RadioProcess:
    """Streams between each socket, which it takes over, and one radio, in one or both directions.

    A failure is a ValueError until the radio has started, and then a RadioError.
    """

    def __init__(self, *streams: Stream, time_limit: float = math.inf) -> None:
        radio = streams[0].radio
        self._name = f"the radio {radio.arguments()}"
        self._kind = streams[0].kind if len(streams) == 1 else "both"
        self._sample_rate = radio.sample_rate
        self._opening_seconds = min(OPENING_SECONDS, time_limit + OPENING_SECONDS_PAST_LIMIT)
        self._stall_seconds = STALL_SECONDS + 3 * BUFFER_SAMPLES / radio.sample_rate
        self._log, self._reports = DriverLog(), b""
        self._facts: dict[str, Any] = {}
        self._notes: list[str] = []
        self._clock, self._idle_seconds = time.monotonic(), 0.0
        self._control, theirs = socket.socketpair()
        with contextlib.ExitStack() as handed_over:
            ends = [*(stream.samples for stream in streams), theirs]
            sockets = [handed_over.enter_context(end).fileno() for end in ends]
            described = [
                [dataclasses.asdict(one), kind, end.fileno()] for one, kind, end in streams
            ]
            orders = json.dumps([described, theirs.fileno()])
            self._process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, orders, *sys.path],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                pass_fds=sockets,
                env={**os.environ, **_LOGGING},
                start_new_session=True,
            )
        assert self._process.stdout is not None
        self._output = self._process.stdout
        self._readers = {self._output.fileno(): self._log.add, self._control.fileno(): self._hear}

    @property
    def has_started(self) -> bool:
        return "started" in self._facts

    def buffering(self) -> tuple[float, int]:
        """Waits for the radio to open: the modem's samples in a buffer, and a tail's buffers."""
        while "oversampling" not in self._facts:
            self.watch(has_moved=False)
        return BUFFER_SAMPLES / self._facts["oversampling"], self._facts["tail_buffers"]

    def notes(self) -> list[str]:
        """What the user should know, and has not yet been told."""
        notes, self._notes = self._notes, []
        return notes

    def watch(self, has_moved: bool, until_writable: socket.socket | None = None) -> None:
        """Waits a moment, and raises if the radio has failed. `has_moved` is of the samples."""
        if has_moved and self.has_started:
            self._idle_seconds = 0
        self._wait(until_writable)
        if self._process.poll() is not None:
            self._check_exit()
            raise self._failure("ended its stream")
        self._check_progress()

    def finish(self, count: int) -> None:
        """Waits for a sink whose socket is closed to take all `count` samples, and to close."""
        self._idle_seconds = 0
        while self._process.poll() is None:
            self._wait()
            self._check_progress("stalled or did not close")
        self._idle_seconds = 0
        self._check_exit()
        if self._facts.get("taken") != count:
            raise self._failure("ended its stream")

    def dismiss(self) -> None:
        with contextlib.suppress(OSError):
            self._control.shutdown(socket.SHUT_WR)

    def __enter__(self) -> RadioProcess:
        return self

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> None:
        # A run may be ended before its stall has lasted long enough to end it.
        was_stalled = self._idle_seconds > self._stall_seconds / 3
        was_started = self.has_started
        try:
            self.dismiss()
            self._idle_seconds = 0
            patience = CLOSING_SECONDS if was_started or self._log.exception is None else 0
            while self._process.poll() is None and self._idle_seconds < patience:
                self._wait()
            if was_started and not isinstance(error, Exception):
                self._check_ending(was_stalled)
        finally:
            self._process.kill()
            with contextlib.suppress(subprocess.TimeoutExpired):  # it may be stuck in the kernel
                self._process.wait(1)
            self._output.close()
            self._control.close()

    def _hear(self, data: bytes) -> None:
        *lines, self._reports = (self._reports + data).split(b"\n")
        for facts in map(json.loads, lines):
            self._facts.update(facts)
            self._idle_seconds = 0
            self._notes += facts.get("notes", [])

    def _wait(self, writable: socket.socket | None = None, seconds: float = _POLL_SECONDS) -> None:
        ready = select.select(list(self._readers), [writable] if writable else [], [], seconds)[0]
        for descriptor in ready:
            if data := os.read(descriptor, 1 << 16):
                self._readers[descriptor](data)
            else:
                del self._readers[descriptor]
        # Time for which this process was suspended, as by Ctrl-Z, is not the radio's fault.
        before, self._clock = self._clock, time.monotonic()
        self._idle_seconds += min(self._clock - before, 4 * _POLL_SECONDS)

    def _failure(self, what: str, cause: str | None = None) -> ValueError:
        cause = cause or self._log.last_error
        text = f"{self._name} {what}" + (f" ({cause})" if cause else "")
        if not self.has_started:
            return ValueError(text)
        return RadioError(f"{text}: not all may have been sent" if self._kind == "sink" else text)

    def _check_reports(self) -> None:
        if "refusal" in self._facts:
            raise ValueError(" ".join(self._facts["refusal"].split()))
        if self._log.exception is not None:
            # A stream may fail at once, and its log then overtakes the report that it started.
            self._idle_seconds = 0
            while not self.has_started and self._idle_seconds < _REPORT_SECONDS:
                self._wait()
            what = "failed" if self.has_started else "cannot start streaming"
            raise self._failure(what, self._log.exception)

    def _check_progress(self, stalled: str = "stalled") -> None:
        self._check_reports()
        if self.has_started and self._idle_seconds > self._stall_seconds:
            raise self._failure(stalled)
        if not self.has_started and self._idle_seconds > self._opening_seconds:
            raise self._failure(f"did not start within {self._opening_seconds:g} s")

    def _check_exit(self) -> None:
        for _ in range(4):  # enough for a full pipe, and finite if a driver's helper lives on
            self._wait(seconds=0)
        self._log.end()
        self._check_reports()
        status = self._process.returncode
        if status != 0:
            cause = signal.strsignal(-status) if status < 0 else self._log.last_line
            raise self._failure("was lost, as its driver crashed", cause)

    def _check_ending(self, was_stalled: bool) -> None:
        if was_stalled:
            raise self._failure("stalled")
        if self._process.poll() is None:
            raise self._failure("did not close")
        self._check_exit()
        self._notes += [f"the radio's driver says: {text}" for text in self._log.complaints]
        if gaps := self._log.gaps:
            what = _GAPS[self._kind]
            times = "once" if gaps == 1 else f"{gaps} times"
            advice = "lower --rate"
            if (oversampling := self._facts["oversampling"]) > 1:
                rate = oversampling * self._sample_rate
                advice = f"the computer must keep up with its {rate:.0f} samples a second"
            self._notes.append(f"the radio {what} {times}, which can cost packets: {advice}")
