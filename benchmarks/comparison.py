"""Two timings side by side, as a row with their ratio."""

from __future__ import annotations

import statistics
from collections.abc import Callable

from report import row

ROUNDS = 7


def mbps(bits_per_second: float) -> str:
    return f"{bits_per_second / 1e6:.{0 if bits_per_second > 2e7 else 1}f} Mb/s"


def microseconds(time: float) -> str:
    return f"{time * 1e6:.1f} us"


def ratio(value: float) -> str:
    return f"{value:.3g}" if value < 100 else f"{value:.0f}"


def compare(
    name: str,
    ours: Callable[[], float],
    peer_name: str,
    peer: Callable[[], float],
    unit: Callable[[float], str] = mbps,
) -> None:
    """The two take turns, so that a change in the machine's speed meets both."""
    pairs = [(ours(), peer()) for _ in range(ROUNDS)]
    a, b = map(statistics.median, zip(*pairs))
    ratios = sorted(x / y for x, y in pairs)
    spread = f"{ratio(statistics.median(ratios))} ({ratio(ratios[0])} to {ratio(ratios[-1])})"
    row(name, unit(a), f"{peer_name}: {unit(b)}", spread)
