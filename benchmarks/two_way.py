"""Measures the two-way link at 250 kBd, in real time, and prints Markdown tables.

Run it with nothing else running: scripts/run python3 benchmarks/two_way.py [PART...]
"""

from __future__ import annotations

import math
import random
import statistics
import time
from collections.abc import Callable
from contextlib import AbstractContextManager

from mode_channel import Mobile, count_delivered
from modes import esn0_for, ours
from report import heading, row, run_parts
from two_stations import SPS, SYMBOL_RATE, Pair, Station

from fdpc._link.rate_control import ONE_CODEWORD, THRESHOLDS_DB
from fdpc._support.repeating import repeatedly
from gnuradio import fdpc

SIZES = (100, 500, 1500)
SECONDS = 8


def best_fixed(esn0_db: float, size: int) -> float:
    """Bytes a second that arrive if each packet is a burst, back to back, and none is repeated."""
    channel = Mobile(esn0_db, carrier_offset=0.01, clock_offset=0, phase_noise=0)

    def rate(mode: str, threshold_db: float) -> float:
        count = 300 if threshold_db > esn0_db - 1 else 30
        seconds = len(fdpc.burst_tx(mode=mode).modulate(bytes(size))) / SPS / SYMBOL_RATE
        return size / seconds * count_delivered(mode, size, channel, count) / count

    possible = [(mode, db) for mode, db in zip(fdpc.MODES, THRESHOLDS_DB) if db < esn0_db + 0.5]
    return max(rate(*one) for one in possible[-2:])


def load(station: Station, size: int, bytes_a_second: float) -> AbstractContextManager[None]:
    start, sent = time.monotonic(), 0

    def offer() -> None:
        nonlocal sent
        while sent < bytes_a_second * (time.monotonic() - start):
            station.send(random.randbytes(size))
            sent += size

    return repeatedly(offer, 0.005)


def carried(pair: Pair, size: int, offered: float, settling: float = 1) -> float:
    """Bytes a second, between two deliveries."""
    with pair, load(pair.a, size, offered):
        time.sleep(settling)
        first = len(pair.b.delivered.heard)
        time.sleep(SECONDS)
        times = [when for when, _ in pair.b.delivered.heard[first:]]
    return size * (len(times) - 1) / (times[-1] - times[0])


def throughput() -> None:
    heading("Es/N0", *(f"{size} bytes" for size in SIZES))
    for esn0_db in sorted([-4, 0, 8, 15, 25, *THRESHOLDS_DB[1:]]):  # the hardest to choose at
        cells = []
        for size in SIZES:
            best = best_fixed(esn0_db, size)
            rate = carried(Pair(esn0_db), size, best * (4 if size < 500 else 1.6))
            cells.append(f"{8e-3 * rate:.0f} kb/s, {rate / best:.0%}")
        row(f"{esn0_db} dB", *cells)


def round_trips(pair: Pair, count: int) -> list[float]:
    pair.b.delivered.on_pdu, trips = pair.b.send, []
    for _ in range(count):
        time.sleep(random.uniform(0.05, 0.15))
        pair.a.delivered.news.clear()
        start = time.monotonic()
        pair.a.send(random.randbytes(84))
        pair.a.delivered.news.wait(5)
        trips.append(time.monotonic() - start)
    return trips


def delay() -> None:
    heading("At 15 dB", "Ping, median", "Ping, longest", "1500 bytes", "Bursts a second when idle")
    for name, buffers, is_shared in [
        ("Two frequencies", 0, False),
        ("One frequency", 0, True),
        ("Two, and buffers of 0.5 s each way", 0.5, False),
        ("One, and buffers of 0.5 s each way", 0.5, True),
    ]:
        with Pair(15, buffers, is_shared) as pair:
            time.sleep(1 + 8 * buffers)
            before = pair.a.transmitter.bursts() + pair.b.transmitter.bursts()
            time.sleep(10)
            idle = (pair.a.transmitter.bursts() + pair.b.transmitter.bursts() - before) / 10
            trips = round_trips(pair, 8 if buffers else 50)
        rate = carried(Pair(15, buffers, is_shared), 1500, 120e3, 1 + 12 * buffers)
        pings = (f"{1e3 * seconds:.0f} ms" for seconds in (statistics.median(trips), max(trips)))
        row(name, *pings, f"{8e-3 * rate:.0f} kb/s", f"{idle:.1f}")


def _fall(pair: Pair, esn0_db: float) -> None:
    pair.set_esn0_db(esn0_db - 20)
    time.sleep(0.03)  # what was already in the receiver does not count


def _outage(pair: Pair, esn0_db: float) -> None:
    pair.set_esn0_db(-math.inf)
    time.sleep(5)
    pair.set_esn0_db(esn0_db)


def _restart(pair: Pair, _esn0_db: float) -> None:
    pair.b.restart()
    time.sleep(0.03)


def recovery_time(mishap: Callable[[Pair, float], None], esn0_db: float, is_shared: bool) -> float:
    """Until PDUs arrive again both ways."""
    with Pair(esn0_db, 0, is_shared) as pair, load(pair.a, 1500, 15e4), load(pair.b, 1500, 15e4):
        time.sleep(random.uniform(1.5, 2))
        mishap(pair, esn0_db)
        start = time.monotonic()
        time.sleep(2)
        return 0.03 + max(
            next((when - start for when, _ in end.delivered.heard if when > start), math.inf)
            for end in (pair.a, pair.b)
        )


def recovery() -> None:
    heading("Under load both ways, the longest of four", "Two frequencies", "One frequency")
    mishaps = {"A fall of 20 dB": _fall, "An outage of 5 s": _outage, "A restart": _restart}
    for name, mishap in mishaps.items():
        times = (
            max(recovery_time(mishap, esn0_db, is_shared) for esn0_db in (16, 18, 21, 25))
            for is_shared in (False, True)
        )
        row(name, *(f"{seconds:.2f} s" for seconds in times))


def thresholds() -> None:
    heading("Mode", "Es/N0 at which half of the codewords arrive", "The link assumes")
    for mode, assumed in zip(fdpc.MODES, THRESHOLDS_DB):
        found = esn0_for(ours(mode, ONE_CODEWORD), Mobile(assumed, phase_noise=0.003), 0.5, 0.1)
        row(mode, f"{found:.2f} dB", f"{assumed:.2f} dB")


if __name__ == "__main__":
    run_parts(__doc__, throughput, delay, recovery, thresholds)
