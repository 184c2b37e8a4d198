"""Ending in good order, however a command is asked to end."""

from __future__ import annotations

import contextlib
import math
import signal
import time
from collections.abc import Iterator

_DEFAULTS = {
    signal.SIGINT: signal.default_int_handler,
    signal.SIGTERM: signal.SIG_DFL,
    signal.SIGHUP: signal.SIG_DFL,
}
_ENDING_SECONDS = 6  # enough to give up on a radio, and to save what has arrived


@contextlib.contextmanager
def kill_as_ctrl_c() -> Iterator[None]:
    """`kill` and a closing terminal raise KeyboardInterrupt, unless ignored, as under nohup."""
    deaf_until = -math.inf

    def interrupt(*_: object) -> None:
        nonlocal deaf_until
        # `timeout`, shells and people signal twice, which must not cut the ending short.
        if time.monotonic() > deaf_until:
            deaf_until = time.monotonic() + _ENDING_SECONDS
            raise KeyboardInterrupt

    fatal = [stop for stop, default in _DEFAULTS.items() if signal.getsignal(stop) == default]
    before = {stop: signal.signal(stop, interrupt) for stop in fatal}
    try:
        yield
    finally:
        for stop, handler in before.items():
            signal.signal(stop, handler)
