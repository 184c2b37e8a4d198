"""Keeps GNU Radio's own log out of a command's results."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator

from gnuradio import gr


@contextlib.contextmanager
def _only_warnings() -> Iterator[None]:
    """Below them are remarks such as that a new home has no settings yet."""
    log = gr.logging()
    level = log.default_level()
    is_chosen = "GR_CONF_LOG_LOG_LEVEL" in os.environ
    is_shown = gr.prefs().get_string("LOG", "log_file", "") in ("stdout", "stderr")
    is_settable = hasattr(log, "set_default_level")  # from GNU Radio 3.10.5
    with contextlib.ExitStack() as undo:
        if is_settable and is_shown and not is_chosen and int(level) < int(gr.log_levels.warn):
            log.set_default_level(gr.log_levels.warn)
            undo.callback(log.set_default_level, level)
        yield


@contextlib.contextmanager
def results_only_on_stdout() -> Iterator[None]:
    """Sends all that C++ prints to stderr, while `sys.stdout` still leads to standard output.

    GNU Radio chooses stdout for its log while it is imported, and cannot be told otherwise later.
    """
    with contextlib.ExitStack() as undo:
        undo.enter_context(_only_warnings())
        if sys.__stdout__ and sys.__stderr__:  # neither is closed
            sys.stdout.flush()
            results = os.dup(1)
            undo.callback(os.close, results)
            undo.callback(os.dup2, results, 1)
            os.dup2(2, 1)
            if (old := sys.stdout) is sys.__stdout__:
                stream = os.fdopen(os.dup(results), "w", 1, old.encoding, old.errors)
                undo.enter_context(contextlib.redirect_stdout(undo.enter_context(stream)))
        yield
