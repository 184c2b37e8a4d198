"""Bytes from a file or a pipe, read once from start to end."""

from __future__ import annotations

import os
import select
import stat
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

from .._support.files import STANDARD_INPUT

TO_THE_END = 1 << 80

_BYTES_PER_READ = 1 << 20
_POLL_MILLISECONDS = 100


class Stream:
    """A pipe whose writer has stalled counts as ended once `stop` is set."""

    def __init__(self, file: IO[bytes], stop: threading.Event | None = None) -> None:
        self._file, self._stop, self._ahead = file, stop, b""
        self.is_pipe = stop is not None

    @classmethod
    def open(cls, path: Path, stop: threading.Event) -> Stream:
        if path == STANDARD_INPUT and os.isatty(0):
            raise ValueError("standard input is a terminal: pipe the samples into it")
        # Standard input may be a socket, which cannot be opened by name.
        file = os.fdopen(os.dup(0), "rb", 0) if path == STANDARD_INPUT else path.open("rb", 0)
        return cls(file, None if stat.S_ISREG(os.fstat(file.fileno()).st_mode) else stop)

    def close(self) -> None:
        self._file.close()

    def __del__(self) -> None:
        self.close()  # a reader that is never started runs no `finally`

    def _fetch(self, most: int) -> bytes:
        if self._stop is not None:
            poll = select.poll()
            poll.register(self._file, select.POLLIN)
            while not poll.poll(_POLL_MILLISECONDS):
                if self._stop.is_set():
                    return b""
        return self._file.read(most)

    def _some(self, most: int) -> bytes:
        if not self._ahead:
            return self._fetch(min(most, _BYTES_PER_READ))
        data, self._ahead = self._ahead[:most], self._ahead[most:]
        return data

    def peek(self, count: int) -> bytes:
        """Fewer than `count` only at the end."""
        while len(self._ahead) < count and (more := self._fetch(count - len(self._ahead))):
            self._ahead += more
        return self._ahead[:count]

    def read(self, count: int) -> bytes:
        data = self.peek(count)
        self._ahead = self._ahead[count:]
        return data

    def skip(self, count: int) -> None:
        for _ in self.pieces(1, count):
            pass

    def pieces(self, unit: int, count: int = TO_THE_END) -> Iterator[bytes]:
        """The next `count` bytes in whole units, as soon as they come."""
        return in_whole_units(self._as_they_come(count - count % unit), unit)

    def _as_they_come(self, count: int) -> Iterator[bytes]:
        while count > 0 and (data := self._some(count)):
            count -= len(data)
            yield data


def in_whole_units(pieces: Iterable[bytes], unit: int) -> Iterator[bytes]:
    rest = b""
    for piece in pieces:
        data = rest + piece
        whole = len(data) - len(data) % unit
        rest = data[whole:]
        if whole:
            yield data[:whole]
