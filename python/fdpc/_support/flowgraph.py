"""Running a flowgraph from a program."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any

_DRAINING_SECONDS = 2


@contextlib.contextmanager
def running(graph: Any, end_input: Callable[[], None] | None = None) -> Iterator[threading.Event]:
    """Gives an event that is set once the flowgraph has ended. Leaving stops the flowgraph.

    With `end_input`, leaving calls that first, and lets the flowgraph finish what it holds.
    """
    ended = threading.Event()

    def wait() -> None:
        graph.wait()
        ended.set()

    waiter = threading.Thread(target=wait, daemon=True)
    try:
        graph.start()
        waiter.start()
        yield ended
    finally:
        try:
            if end_input is not None:
                end_input()
                ended.wait(_DRAINING_SECONDS)
        finally:
            graph.stop()
            if waiter.ident is None:
                wait()
            ended.wait()


def run_to_the_end(graph: Any) -> None:
    """As `graph.run()`, which however takes Ctrl-C for the end of the stream. This raises it."""
    with running(graph) as ended:
        ended.wait()
