"""Confidence intervals, and the limits that theory sets for BPSK on a Gaussian channel."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .._channel import noise_sigma
from .._support.optional import optional_module


def gaussian_tail(x: float) -> float:
    return math.erfc(x / math.sqrt(2)) / 2


def interval(errors: int, trials: int) -> tuple[float, float]:
    """Clopper and Pearson's 95% interval for a probability."""
    special = optional_module("scipy.special")
    if trials > 10**8:  # the beta quantile loses its way, and Poisson's interval is as good
        low = special.gammaincinv(float(errors), 0.025) if errors > 0 else 0
        return float(low / trials), min(
            1.0, float(special.gammaincinv(errors + 1.0, 0.975) / trials)
        )
    quantile = special.betaincinv
    return (
        float(quantile(errors, trials - errors + 1, 0.025)) if errors > 0 else 0.0,
        float(quantile(errors + 1, trials - errors, 0.975)) if errors < trials else 1.0,
    )


def normal_approximation(n: int, k: int, ebn0_db: float) -> float:
    """About the least FER that any (n, k) code can have (Polyanskiy, Poor and Verdu, 2010)."""
    sigma = noise_sigma(ebn0_db, k / n)
    noise, weights = np.polynomial.hermite_e.hermegauss(101)  # type: ignore[no-untyped-call]
    information = 1 - np.logaddexp(0, -2 * (1 + sigma * noise) / sigma**2) / math.log(2)
    capacity = np.average(information, weights=weights)
    dispersion = max(np.average((information - capacity) ** 2, weights=weights), 1e-300)
    return gaussian_tail((n * capacity - k + math.log2(n) / 2) / math.sqrt(n * dispersion))


def limit_db(n: int, k: int, fer: float) -> float:
    """The Eb/N0 at which the normal approximation has this FER."""
    low, high = -10.0, 20.0
    while high - low > 1e-4:
        middle = (low + high) / 2
        low, high = (middle, high) if normal_approximation(n, k, middle) > fer else (low, middle)
    return high


def union_bound(spectrum: Sequence[int], rate: float, ebn0_db: float) -> float:
    """The FER that these codewords cause the best decoder. `spectrum[w]` of them have weight w."""
    sigma = noise_sigma(ebn0_db, rate)
    terms = (count * gaussian_tail(math.sqrt(w) / sigma) for w, count in enumerate(spectrum) if w)
    return min(1.0, sum(terms))
