"""The test pattern's steps of level, which follow from a burst's sequence number alone."""

from __future__ import annotations

STEPS = 8
"""It divides 65536, so the cycle goes on where the sequence number wraps."""


def step_of(sequence: int) -> int:
    return sequence % STEPS


def amplitude(sequence: int, range_db: float) -> float:
    """1 at the first step, and `range_db` less at the last."""
    return float(10 ** (-range_db * step_of(sequence) / (STEPS - 1) / 20))
