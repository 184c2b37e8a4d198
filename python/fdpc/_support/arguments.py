"""Checks of the arguments that users pass."""

from __future__ import annotations

from numbers import Real
from typing import Any


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """Accepts 1e9 as well as 1000000000."""
    if not (isinstance(value, Real) and not value < low and value <= high and value % 1 == 0):
        raise ValueError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
    return int(value)  # type: ignore[call-overload,no-any-return]


def positive_number(name: str, value: Any, high: float) -> float:
    if not (isinstance(value, Real) and 0 < float(value) <= high):
        raise ValueError(f"{name} must be more than 0, up to {high:g}, not {value!r}")
    return float(value)
