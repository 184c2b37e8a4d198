"""What both ends of an OFDM link agree on: carriers, known symbols, and the order of the bits."""

from __future__ import annotations

import functools
import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native_blocks import demapper_cf

PACKET_KEY = "packet_len"
MAX_CODE_BYTES = 4095  # the stock header counts them in 12 bits
PREAMBLE = 3  # OFDM symbols before the payload: two sync words and the header
_FFT_LENGTHS = (64, 128, 256, 512)


def _random() -> np.random.RandomState:
    """NumPy never changes this generator's values, unlike those of default_rng."""
    return np.random.RandomState(42)


@functools.lru_cache(maxsize=16)
def shuffle(bits: int) -> tuple[NDArray[Any], NDArray[np.uint8]]:
    """The code bit that is sent in each place, and whether it is inverted there.

    The order spreads a faded carrier over the code, and the inversions keep a payload of zeros
    from becoming one tall pulse.
    """
    random = _random()
    return random.permutation(bits), random.randint(2, size=bits).astype(np.uint8)


class Layout:
    """At an `fft_len` of 64, the carriers are those of 802.11a and of the stock ofdm_tx."""

    def __init__(self, constellation: Any, fft_len: int, cp_len: int) -> None:
        self.fft_len, self.cp_len = operator.index(fft_len), operator.index(cp_len)
        if fft_len not in _FFT_LENGTHS:
            raise ValueError(f"fft_len must be one of {_FFT_LENGTHS}, not {fft_len}")
        if not 4 <= cp_len <= fft_len // 2:
            raise ValueError(f"cp_len must be from 4 to {fft_len // 2}, not {cp_len}")
        self.bits_per_symbol = demapper_cf(constellation).bits_per_symbol()
        if self.bits_per_symbol > 8:
            raise ValueError(
                f"the constellation may have up to 256 points, not {2**self.bits_per_symbol}"
            )
        table = constellation.points() if hasattr(constellation, "points") else constellation
        points = np.array(table, complex)
        if not points.any():
            raise ValueError("the constellation's points are all zero")
        self.points = points / np.sqrt(np.mean(abs(points) ** 2))

        self.period = self.fft_len + self.cp_len
        edge = 26 * fft_len // 64
        self.active = np.setdiff1d(np.arange(-edge, edge + 1), [0])
        self.slope = 2 * np.pi * self.active / fft_len  # the radians that a sample's delay takes
        self.is_pilot = self.active % 14 == 7
        self.data = np.flatnonzero(~self.is_pilot)  # among the active carriers
        random = _random()
        self.pilots = 2.0 * random.randint(2, size=(127, self.is_pilot.sum())) - 1
        self.sync_words = 2.0 * random.randint(2, size=(2, 2 * edge)) - 1
        self.sync_words[0] *= np.sqrt(2) * (self.active % 2)  # Schmidl and Cox's two halves

    def points_in(self, code_bytes: int) -> int:
        return -(-8 * code_bytes // self.bits_per_symbol)

    def symbols_in(self, code_bytes: int) -> int:
        """The OFDM symbols of a whole burst."""
        return PREAMBLE - (-self.points_in(code_bytes) // len(self.data))

    def allocate(self, values: NDArray[Any]) -> NDArray[np.complex128]:
        """A burst's active carriers, a row for each OFDM symbol, from its header and payload."""
        count = -(-len(values) // len(self.data))
        filled = np.zeros(count * len(self.data), complex)
        filled[: len(values)] = values
        carriers = np.empty((2 + count, len(self.active)), complex)
        carriers[:2] = self.sync_words
        carriers[2:, self.data] = filled.reshape(count, -1)
        carriers[2:, self.is_pilot] = self.pilots[np.arange(count) % len(self.pilots)]
        return carriers
