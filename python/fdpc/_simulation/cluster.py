"""Chunks on a Dask cluster: only on workers like this build, and with no silent wait."""

from __future__ import annotations

import concurrent.futures
import contextlib
import functools
import inspect
import math
import pickle
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from .._support.version import VERSION
from . import errand
from .dask_link import DaskLink
from .job import Job
from .results import ErrorRate
from .workers import under_way

_TICK_SECONDS = 0.05
_ANSWER_SECONDS = 3  # a sound scheduler needs less
_NOTE_SECONDS = 1  # trouble that is over sooner is not worth a line
_SLOW_CHUNK_SECONDS = 10
_GIVE_UP_SECONDS = 60


@dataclass(frozen=True)
class Waiting:
    """Stands in for a count that has not come yet, so that the caller can mind its own clock."""

    trouble: str | None
    """What is wrong, unless the cluster merely seems busy."""


class ClusterWorkers:
    """Dask itself runs again the chunks of a worker that is lost."""

    def __init__(self, address: str, say: Callable[[str], None]) -> None:
        self._say = say
        self._source = inspect.getsource(errand)
        self._slow_seconds: float = _SLOW_CHUNK_SECONDS
        self._link = DaskLink(address)

    def in_order(
        self, job: Job, chunks: Iterable[range]
    ) -> Generator[ErrorRate | Waiting, None, None]:
        fingerprint, pickled_job = job.fingerprint(), pickle.dumps(job, protocol=4)

        def check(future: concurrent.futures.Future[Any]) -> None:
            if not future.cancelled() and isinstance(refusal := future.result(), str):
                self._link.fail(
                    f"the Dask worker at {' '.join(refusal.split())}, and this run needs gr-fdpc "
                    f"{VERSION} (fingerprint {fingerprint}): install that there, or stop it"
                )

        def submit(chunk: range) -> concurrent.futures.Future[Any]:
            arguments = (VERSION, fingerprint, pickled_job, chunk.start, chunk.stop)
            scope = {"source": self._source, "arguments": arguments}
            call = "exec(source, globals()) or run(*arguments)"
            future = self._link.submit(functools.partial(eval, call, scope))
            future.add_done_callback(check)  # at once, even if an earlier chunk is slow
            return future

        self._link.open()  # not before there is work: a finished run needs no cluster
        yield from self._until(self._has_workers)
        with contextlib.closing(under_way(map(submit, chunks), self._window)) as oldest:
            for future in oldest:
                yield from self._until(functools.partial(_has_counts, future))
                yield ErrorRate(**future.result())

    def close(self) -> None:
        self._link.close()

    def _window(self) -> int:
        return 2 + 3 * (self._link.threads or 0)

    def _has_workers(self) -> bool:
        if not self._link.threads:
            time.sleep(_TICK_SECONDS)
        return bool(self._link.threads)

    def _trouble(self) -> str | None:
        scheduler = f"the Dask scheduler at {self._link.address}"
        if time.monotonic() - self._link.heard_at > _ANSWER_SECONDS:
            return f"{scheduler} does not answer"
        return f"{scheduler} has no workers" if self._link.threads == 0 else None

    def _until(self, is_done: Callable[[], bool]) -> Iterator[Waiting]:
        """`is_done` takes a tick to say no."""
        started = sound_at = time.monotonic()
        noted_at, noted_trouble = -math.inf, None
        while True:
            is_over = is_done()
            if self._link.failure:
                raise ValueError(self._link.failure)
            if is_over:
                return
            now, trouble = time.monotonic(), self._trouble()
            if trouble is None:
                sound_at, noted_trouble = now, None
                if now - max(started, noted_at) > self._slow_seconds:
                    self._say(
                        f"the next chunk has not come back from {self._link.address} for "
                        f"{now - started:.0f} s: its worker is slow, busy or stuck"
                    )
                    # Some decoders are that slow, and their runs must not fill the screen.
                    noted_at, self._slow_seconds = now, min(60, 2 * self._slow_seconds)
            elif now - sound_at > _GIVE_UP_SECONDS:
                raise ValueError(f"{trouble}, after a wait of {_GIVE_UP_SECONDS:g} s")
            elif self._link.threads is None:
                pass  # connecting has a short limit of its own
            elif now - sound_at > _NOTE_SECONDS and trouble != noted_trouble:
                self._say(f"{trouble}: waiting for up to {_GIVE_UP_SECONDS:g} s")
                noted_at, noted_trouble = now, trouble
            yield Waiting(trouble)


def _has_counts(future: concurrent.futures.Future[Any]) -> bool:
    try:
        return isinstance(future.result(_TICK_SECONDS), dict)  # or else a failure is on its way
    except concurrent.futures.TimeoutError:
        return False
