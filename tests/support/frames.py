"""Noisy frames, matrices and comparisons that the tests share. None needs GNU Radio."""

import numpy as np
from scipy import stats

PAPER_SIZES = [(128, 80), (256, 164), (256, 192), (1024, 844)]
RESULT_FIELDS = ("bits", "codeword", "ok", "iterations", "flips", "llr")


def transmit(code, ebn0_db, frames, seed=1):
    """Random messages, and their BPSK with noise. Positive is bit 1."""
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, (frames, code.k), np.uint8)
    soft = rng.standard_normal((frames, code.n), np.float32)
    soft *= np.sqrt(code.n / (2 * code.k * 10 ** (ebn0_db / 10)))
    soft += code.encode(bits) * np.float32(2) - 1
    return bits, soft


def frame_errors(result, bits):
    return int((result.bits != bits).any(axis=-1).sum())


def assert_same_results(a, b):
    for name in RESULT_FIELDS:
        np.testing.assert_array_equal(getattr(a, name), getattr(b, name), err_msg=name)


def assert_rate(errors, frames, expected, tolerance):
    """`expected` is itself a measurement, good to `tolerance`. Fails by chance once in 5,000."""
    low = stats.binom.ppf(1e-4, frames, expected * (1 - tolerance))
    high = stats.binom.isf(1e-4, frames, min(1, expected * (1 + tolerance)))
    assert low > 0, "too few frames for this check to fail"
    assert low <= errors <= high


def assert_at_most(count, trials, rate):
    """Fails once in 10,000 if the true rate is `rate`."""
    assert count <= stats.binom.isf(1e-4, trials, rate)


def regular_matrix(rows, columns, weight, seed=1):
    """A random H whose columns have this weight, and whose rows have nearly equal weights."""
    rng = np.random.default_rng(seed)
    H, load = np.zeros((rows, columns), np.uint8), np.zeros(rows)
    for column in range(columns):
        chosen = np.argsort(load + 1.5 * rng.random(rows))[:weight]
        H[chosen, column] = 1
        load[chosen] += 1
    return H
