"""Runs ping and TCP between two `fdpc link` processes, and prints a Markdown table.

It needs root, iproute2, ping and SoapySDR's headers. Run it with nothing else running:
scripts/run python3 benchmarks/two_hosts.py [PART...]
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import random
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from link_process import LinkProcess
from live_air import LiveAir, build_driver
from report import heading, row, run_parts

_RECEIVER = """
import hashlib, socket, sys
with socket.create_server((sys.argv[1], 5001)) as server:
    print(flush=True)
    print(hashlib.sha256(server.accept()[0].makefile("rb").read()).hexdigest())
"""
# CUBIC, which is Linux's default, fills every queue.
_SENDER = """
import socket, sys
with socket.socket() as client:
    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_CONGESTION, b"cubic")
    client.connect((sys.argv[1], 5001))
    client.sendall(sys.stdin.buffer.read())
"""


@contextlib.contextmanager
def hosts(air: LiveAir) -> Iterator[tuple[LinkProcess, LinkProcess]]:
    """At 10.0.0.1 and 10.0.0.2."""
    with (
        air,
        LinkProcess([*air.flags(1), "--tun=10.0.0.1/30"], is_isolated=True) as one,
        LinkProcess([*air.flags(2), "--tun=10.0.0.2/30"], is_isolated=True) as two,
    ):
        for host in one, two:
            host.wait_for("round trip")
        yield one, two


def copy(data: bytes, one: LinkProcess, two: LinkProcess, ip: str = "10.0.0.2") -> None:
    """Over TCP. It raises if the copy differs."""
    command = [*two.inside, sys.executable, "-c", _RECEIVER, ip]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as receiver:
        assert receiver.stdout is not None
        receiver.stdout.readline()
        with tempfile.TemporaryFile() as file:
            file.write(data)
            file.seek(0)
            sender = subprocess.Popen([*one.inside, sys.executable, "-c", _SENDER, ip], stdin=file)
        try:
            if receiver.communicate(timeout=600)[0].strip() != hashlib.sha256(data).hexdigest():
                raise AssertionError("the copy differs")
        finally:
            for process in sender, receiver:
                process.kill()
            sender.wait()


def start_pings(host: LinkProcess, *flags: str) -> subprocess.Popen[str]:
    command = [*host.inside, "ping", "-n", "-i", "0.2", *flags, "10.0.0.2"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


def _summary(pings: subprocess.Popen[str]) -> str:
    answers = re.findall(r"icmp_seq=(\d+).*time=([\d.]+)", pings.communicate()[0])
    times, lost = [float(ms) for _, ms in answers], int(answers[-1][0]) - len(answers)
    return f"{statistics.median(times):.0f}, {max(times):.0f} ms" + f"; {lost} lost" * (lost > 0)


def _measure(name: str, size: int, both_ways: bool = False, **channel: Any) -> None:
    with tempfile.TemporaryDirectory() as folder, hosts(LiveAir(Path(folder), **channel)) as ends:
        time.sleep(2)
        idle = _summary(start_pings(ends[0], "-c", "30"))
        start, pings = time.monotonic(), start_pings(ends[0])
        try:
            with ThreadPoolExecutor() as pool:
                ways = [(*ends, "10.0.0.2"), (*ends[::-1], "10.0.0.1")][: 1 + both_ways]
                list(pool.map(lambda way: copy(random.randbytes(size), *way), ways))
        finally:
            pings.send_signal(signal.SIGINT)
        rate = 8e-3 * size / (time.monotonic() - start)
        row(name, idle, f"{size / 1e6:g} MB at {rate:.0f} kb/s", _summary(pings))


_COLUMNS = "Channel", "Idle ping: median, longest", "A copy over TCP", "Ping meanwhile"


def ping() -> None:
    """Shows ping's own output, at 15 dB."""
    with tempfile.TemporaryDirectory() as folder, hosts(LiveAir(Path(folder), 15)) as (one, _):
        print(start_pings(one, "-c", "10").communicate()[0])


def steady() -> None:
    heading(*_COLUMNS)
    _measure("15 dB", 2_000_000, esn0_db=15)
    _measure("15 dB, a copy each way", 2_000_000, both_ways=True, esn0_db=15)
    _measure("-4 dB", 150_000, esn0_db=-4)
    _measure("15 dB, on one frequency", 2_000_000, esn0_db=15, one_frequency=True)
    _measure("15 dB, behind buffers of 0.5 s each way", 2_000_000, esn0_db=15, buffers=0.5)


def fading() -> None:
    heading(*_COLUMNS)
    _measure("15 dB, fading at 2 Hz", 10_000_000, esn0_db=15, doppler=2)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as driver:
        os.environ.update(build_driver(Path(driver)))
        try:
            run_parts(__doc__, ping, steady, fading)
        except (PermissionError, TimeoutError) as error:
            sys.exit(str(error))
