"""FFTs in single precision, along the last axis."""

from __future__ import annotations

import functools
import importlib
import math
from typing import Any

import numpy as np

from .._recordings import Samples

_QUICK_FACTORS = (8, 9, 10, 12, 14, 15, 16)


@functools.cache
def _library() -> Any:
    """SciPy's are three times as quick, but `fdpc rx` must run without it."""
    try:
        return importlib.import_module("scipy.fft")
    except ImportError:
        return np.fft


def fft(values: Samples, length: int | None = None) -> Samples:
    return np.asarray(_library().fft(values, length), np.complex64)


def ifft(bins: Samples) -> Samples:
    return np.asarray(_library().ifft(bins), np.complex64)


def quick_length(least: float) -> int:
    unit = 1 << max(0, math.ceil(least).bit_length() - 4)
    return next(factor * unit for factor in _QUICK_FACTORS if factor * unit >= least)
