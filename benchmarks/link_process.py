"""`fdpc link` as a user runs it: in a process, and for --tun in a network namespace of its own."""

from __future__ import annotations

import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence

_PATIENCE = 60


class LinkProcess:
    def __init__(self, flags: Sequence[str], is_isolated: bool = False) -> None:
        self._command = [sys.executable, "-m", "fdpc", "link", *flags]
        self._keeper, self.inside = None, []
        """The words that run a command in its namespace."""
        if is_isolated:
            script = "ip link set lo up && echo && exec cat"  # which ends when this process does
            pipes = subprocess.PIPE
            self._keeper = subprocess.Popen(
                ["unshare", "--net", "sh", "-c", script], stdin=pipes, stdout=pipes
            )
            assert self._keeper.stdout is not None
            if not self._keeper.stdout.readline():
                raise PermissionError("a network namespace needs root, and iproute2")
            self.inside = ["nsenter", "--net", f"--target={self._keeper.pid}"]
        self.start()

    def start(self) -> None:
        self.lines: list[str] = []
        self.process = subprocess.Popen(
            [*self.inside, *self._command], stderr=subprocess.PIPE, text=True
        )
        self._reader = threading.Thread(target=self.lines.extend, args=[self.process.stderr])
        self._reader.start()

    def wait_for(self, pattern: str) -> re.Match[str]:
        deadline = time.monotonic() + _PATIENCE
        while not (found := re.search(pattern, "".join(self.lines))):
            if time.monotonic() > deadline or not self._reader.is_alive():
                raise TimeoutError(f"no '{pattern}' in: {''.join(self.lines)}")
            time.sleep(0.02)
        return found

    def end(self, stop: int = signal.SIGTERM) -> int:
        self.process.send_signal(stop)
        try:
            return self.process.wait(_PATIENCE)
        finally:
            self.process.kill()
            self._reader.join()

    def __enter__(self) -> LinkProcess:
        return self

    def __exit__(self, *_: object) -> None:
        self.end()
        if self._keeper:
            self._keeper.communicate()
