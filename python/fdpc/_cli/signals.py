"""Ending in good order, however a command is asked to end."""

from __future__ import annotations

import contextlib
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator

_DEFAULTS = {
    signal.SIGINT: signal.default_int_handler,
    signal.SIGTERM: signal.SIG_DFL,
    signal.SIGHUP: signal.SIG_DFL,
}
_ENDING_SECONDS = 6  # enough to give up on a radio, and to save what has arrived
_REPEAT_SECONDS = 0.01
_was_swallowed = threading.Event()


@contextlib.contextmanager
def repeating_swallowed_interrupts() -> Iterator[None]:
    """Python only prints a KeyboardInterrupt that strikes in a finalizer, and then goes on."""
    before = sys.unraisablehook

    def repeat(unraisable: sys.UnraisableHookArgs) -> None:
        heard = [stop for stop in _DEFAULTS if callable(signal.getsignal(stop))]
        if unraisable.exc_type is KeyboardInterrupt and heard:
            _was_swallowed.set()
            # Later, or this hook would swallow it too.
            timer = threading.Timer(_REPEAT_SECONDS, os.kill, (os.getpid(), heard[0]))
            timer.daemon = True
            timer.start()
        else:
            before(unraisable)

    sys.unraisablehook = repeat
    try:
        yield
    finally:
        sys.unraisablehook = before
        _was_swallowed.clear()


@contextlib.contextmanager
def kill_as_ctrl_c() -> Iterator[None]:
    """`kill` and a closing terminal raise KeyboardInterrupt, unless ignored, as under nohup."""
    deaf_until = -math.inf

    def interrupt(*_: object) -> None:
        nonlocal deaf_until
        # `timeout`, shells and people signal twice, which must not cut the ending short.
        if _was_swallowed.is_set() or time.monotonic() > deaf_until:
            _was_swallowed.clear()
            deaf_until = time.monotonic() + _ENDING_SECONDS
            raise KeyboardInterrupt

    fatal = [stop for stop, default in _DEFAULTS.items() if signal.getsignal(stop) == default]
    before = {stop: signal.signal(stop, interrupt) for stop in fatal}
    try:
        yield
    finally:
        for stop, handler in before.items():
            signal.signal(stop, handler)
