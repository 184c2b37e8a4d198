"""The level of white Gaussian noise, from Eb/N0."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

_EBN0_LIMIT_DB = 300


def noise_sigma(ebn0_db: ArrayLike, rate: float) -> Any:
    """The noise's standard deviation for real BPSK of amplitude 1, at one Eb/N0 or an array."""
    if not 0 < rate <= 1:
        raise ValueError(f"rate must be in (0, 1], not {rate}")
    decibels = np.asarray(ebn0_db, float)
    if not np.all(decibels >= -_EBN0_LIMIT_DB):
        raise ValueError(f"ebn0_db must be a number, -{_EBN0_LIMIT_DB} or more, not {ebn0_db!s}")
    sigma = 10 ** (-decibels / 20) / math.sqrt(2 * rate)
    return sigma if sigma.ndim else float(sigma)
