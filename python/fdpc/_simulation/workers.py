"""Chunks on this machine's cores."""

from __future__ import annotations

import collections
import concurrent.futures
import itertools
import os
import threading
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from typing import TypeVar

from .job import Job
from .results import ErrorRate

MAX_WORKERS = 1024

_Result = TypeVar("_Result")


class LocalWorkers:
    """Threads: the codec and NumPy release the GIL, and a killed run leaves nothing behind."""

    def __init__(self, count: int | None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self._count = count or cores or 1
        self._pool = concurrent.futures.ThreadPoolExecutor(self._count)

    def in_order(self, job: Job, chunks: Iterable[range]) -> Generator[ErrorRate, None, None]:
        unwanted = threading.Event()
        futures = (self._pool.submit(job.count, chunk, unwanted) for chunk in chunks)
        try:
            with closing(under_way(futures, lambda: 2 * self._count)) as oldest:
                for future in oldest:
                    yield future.result()
        finally:
            unwanted.set()

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


def under_way(
    futures: Iterable[concurrent.futures.Future[_Result]], window: Callable[[], int]
) -> Generator[concurrent.futures.Future[_Result], None, None]:
    """Keeps `window()` of the futures started, and cancels those that nobody waits for."""
    futures = iter(futures)
    pending: collections.deque[concurrent.futures.Future[_Result]] = collections.deque()
    try:
        while True:
            pending.extend(itertools.islice(futures, max(0, window() - len(pending))))
            if not pending:
                return
            yield pending[0]
            pending.popleft()
    finally:
        for future in pending:
            future.cancel()
