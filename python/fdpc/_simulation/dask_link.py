"""A connection to a Dask scheduler that never blocks its caller.

Dask's blocking calls wait for good on a scheduler that hangs. So its client lives on a thread of
its own here, and the caller only reads what that thread has learned.
"""

from __future__ import annotations

import asyncio
import concurrent.futures
import contextlib
import logging
import threading
import time
import uuid
import warnings
from collections.abc import Callable
from typing import Any

from .._support.optional import optional_module

_CONNECT_SECONDS = 10
_CLOSE_SECONDS = 1
_POLL_SECONDS = 0.25


def _described(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")[:300]


class DaskLink:
    def __init__(self, address: str) -> None:
        self._distributed = optional_module("distributed")
        self.address = address
        self.threads: int | None = None
        """Of all workers together. None until the scheduler first answers."""
        self.heard_at = time.monotonic()
        self.failure: str | None = None
        """The first thing that went wrong for good."""
        self._client: Any = None
        self._thread = threading.Thread(target=self._run, name="fdpc-dask", daemon=True)
        self._hush = self._hushed()
        self._is_ready = threading.Event()

    def open(self) -> None:
        """Starts to connect, unless it already has."""
        if self._thread.ident is None:
            self.heard_at = time.monotonic()
            self._thread.start()
            self._is_ready.wait()

    def submit(self, task: Callable[[], Any]) -> concurrent.futures.Future[Any]:
        """Once `threads` is known. If the task fails, `failure` is set, and the result is None."""
        outcome: concurrent.futures.Future[Any] = concurrent.futures.Future()

        def start() -> None:  # on the loop, where Ctrl-C cannot strand a coroutine
            running = self._loop.create_task(self._deliver(task, outcome))
            outcome.add_done_callback(lambda _: self._loop.call_soon_threadsafe(running.cancel))

        self._loop.call_soon_threadsafe(start)
        return outcome

    def fail(self, cause: str) -> None:
        self.failure = self.failure or cause

    def close(self) -> None:
        with self._hush:
            if self._is_ready.is_set():
                self._loop.call_soon_threadsafe(self._closing.set)
                self._thread.join(2 * _CLOSE_SECONDS)

    def _hushed(self) -> contextlib.ExitStack:
        """Dask logs tracebacks for what `failure` says in a line. Other clients keep their logs."""

        def is_from_elsewhere(record: logging.LogRecord) -> bool:
            return record.thread != self._thread.ident

        undo = contextlib.ExitStack()
        for name in list(logging.root.manager.loggerDict):
            if name.partition(".")[0] in ("distributed", "tornado", "asyncio"):
                logging.getLogger(name).addFilter(is_from_elsewhere)
                undo.callback(logging.getLogger(name).removeFilter, is_from_elsewhere)
        # Its table of package versions says less than the check that comes with every chunk.
        undo.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore", self._distributed.versions.VersionMismatchWarning)
        return undo

    def _run(self) -> None:
        asyncio.run(self._serve())

    async def _serve(self) -> None:
        self._loop, self._closing = asyncio.get_running_loop(), asyncio.Event()
        self._loop.set_exception_handler(
            lambda *_: None
        )  # as in _hushed, for tasks that outlive it
        self._is_ready.set()
        watching = asyncio.ensure_future(self._watch())
        await self._closing.wait()
        watching.cancel()
        if self._client is not None:
            await asyncio.wait(
                [asyncio.ensure_future(self._client.close())], timeout=_CLOSE_SECONDS
            )
            self._client.status = "closed"  # or its finalizer would try again, and block

    async def _watch(self) -> None:
        try:
            self._client = self._distributed.Client(
                self.address, timeout=_CONNECT_SECONDS, set_as_default=False, asynchronous=True
            )
            await asyncio.wait_for(self._client, _CONNECT_SECONDS + 1)
        except Exception as error:
            cause = " ".join(str(error).split())[:300] or "it does not answer as one"
            self.fail(f"cannot reach a Dask scheduler at {self.address}: {cause}")
            return
        with contextlib.suppress(Exception):
            while self._client.status == "running":
                threads = int(sum((await self._client.nthreads()).values()))
                self.threads, self.heard_at = threads, time.monotonic()
                await asyncio.sleep(_POLL_SECONDS)
        self._fail_as_lost()

    def _fail_as_lost(self) -> None:
        self.fail(f"the connection to the Dask scheduler at {self.address} was lost")

    async def _deliver(
        self, task: Callable[[], Any], outcome: concurrent.futures.Future[Any]
    ) -> None:
        result = await self._result_of(task)
        if outcome.set_running_or_notify_cancel():
            outcome.set_result(result)

    async def _result_of(self, task: Callable[[], Any]) -> Any:
        future = None
        try:
            future = self._client.submit(task, key=f"fdpc-{uuid.uuid4().hex}")
            # Dask fetches several results in one request, which cancelling one must not break.
            return await asyncio.shield(future)
        except self._distributed.KilledWorker as error:
            self.fail(
                f"Dask gave up on a chunk, since each worker that had it died: "
                f"see the log of {error.last_worker.address}"
            )
        except Exception as error:
            if future is None or future.status != "error":
                await asyncio.sleep(_POLL_SECONDS)  # the client may not know yet that it is cut off
            if self._client.status != "running":
                self._fail_as_lost()
            self.fail(f"a chunk failed on the Dask cluster at {self.address} ({_described(error)})")
        finally:
            if future is not None:
                future.release()
        return None
