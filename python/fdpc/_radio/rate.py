"""Runs a Soapy block at a multiple of the modem's sample rate, with a filter to match."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._tuning.tuner import SIGNAL_EDGE, low_pass

_MAX_OVERSAMPLING = 256
_BANDWIDTH_SHARE = 0.75  # of the rate, which leaves an analog filter room to fall off
_FLAT_SHARE = 0.4  # of the rate, either side of the signal's centre


def _nearest_in_each(ranges: Iterable[Any], value: float) -> list[float]:
    return [min(max(value, one.minimum()), one.maximum()) for one in ranges]


def set_rate(block: Any, rate: float, least_rate: float) -> int:
    """Returns the oversampling: the least that the radio can do, and that reaches `least_rate`."""
    ranges = block.get_sample_rate_range(0)
    for oversampling in range(max(1, math.ceil(least_rate / rate)), _MAX_OVERSAMPLING + 1):
        for offered in _nearest_in_each(ranges, oversampling * rate):
            if math.isclose(offered, oversampling * rate, rel_tol=1e-6):
                block.set_sample_rate(0, offered)
                return oversampling
    nearest = min(_nearest_in_each(ranges, rate), key=lambda one: abs(one - rate), default=None)
    advice = f": the nearest --rate that it has is {nearest:.0f}" if nearest else ""
    raise ValueError(f"it cannot run at {rate:.0f} samples a second, or a small multiple{advice}")


def set_bandwidth(
    block: Any, rate: float, symbol_rate: float, offset: float, error: float
) -> list[str]:
    """Returns what the user should know. Call it after `set_rate`, on which some drivers choose."""
    # With its carrier's error, the signal lies within a symbol rate of its centre.
    needed, occupied = (2 * (abs(offset) + edge * symbol_rate) for edge in (1, SIGNAL_EDGE))
    needed = max(needed, occupied + 2 * error)
    wanted = max(_BANDWIDTH_SHARE * rate, needed)
    if offered := _nearest_in_each(block.get_bandwidth_range(0), wanted):
        wide_enough = [one for one in offered if one >= needed] or [max(offered)]
        block.set_bandwidth(0, min(wide_enough, key=lambda one: abs(one - wanted)))
        if max(offered) < occupied:
            remedy = "the symbol rate or --offset" if offset else "the symbol rate"
            return [
                f"the radio's widest filter has {max(offered):.0f} Hz, and cuts into the signal, "
                f"which needs {occupied:.0f}: lower {remedy}"
            ]
    return []


def interpolator(oversampling: int) -> Any:
    from gnuradio import filter

    taps = low_pass(oversampling, oversampling, 1, _FLAT_SHARE)
    return filter.interp_fir_filter_ccf(oversampling, taps)


def decimator(oversampling: int, centre: float) -> Any:
    """Keeps the band around `centre`, in cycles a sample of its output, and does not shift it."""
    from gnuradio import filter

    taps = np.array(low_pass(1, oversampling, 1, _FLAT_SHARE))
    turns = np.exp(2j * np.pi * centre / oversampling * np.arange(len(taps)))
    return filter.fir_filter_ccc(oversampling, (taps * turns).tolist())
