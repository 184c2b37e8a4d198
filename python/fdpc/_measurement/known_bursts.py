"""Compares a burst in a code with the test pattern that was sent."""

from __future__ import annotations

import math
import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._code import Code
from .._native_blocks import burst_tx
from .._recordings import Samples
from .pattern import pattern

_OPENING_SYMBOLS = 192  # the preamble and the header
_CRC_BYTES = 4
_SPS = 2
_FIRST_PULSE = 6 * _SPS
_RUN = 16  # symbols, over which the carrier is taken not to slip


def least_packet_size(code: Code) -> int:
    """The payload that, with its CRC, fills one frame."""
    return max(1, -(-code.k // 8) - _CRC_BYTES)


@dataclass(frozen=True)
class KnownBurst:
    """It has only the whole frames: a shortened one is of a stronger code."""

    messages: NDArray[np.uint8]
    soft: NDArray[np.float32]
    esn0: float
    """As a ratio."""
    variance: float
    """Of `esn0` in dB, if the noise is steady."""


def _follows_pattern(agreement: NDArray[np.float64]) -> bool:
    """Judged in short runs, so that a burst whose carrier slipped still counts, with its errors."""
    runs = agreement[: len(agreement) // _RUN * _RUN].reshape(-1, _RUN)
    score = (runs.sum(axis=1) ** 2 / ((runs**2).sum(axis=1) + 1e-30)).sum()
    # On other data, a run scores 1 with a variance of under 2.
    return bool(score > len(runs) + 5 * math.sqrt(2 * len(runs)))


def _esn0(agreement: NDArray[np.float64]) -> float:
    """Without the bias that a ratio of two estimates has."""
    count = len(agreement)
    ratio = agreement.mean() ** 2 / (agreement.var(ddof=1) + 1e-30)
    return float(np.clip((ratio * (count - 3) / (count - 1) - 1 / count) / 2, 1e-3, 1e8))


class KnownBursts:
    def __init__(self, code: Code) -> None:
        self._code = code
        self._transmitter = burst_tx(code, _SPS)

    def compare(self, sequence: int, symbols: Samples) -> KnownBurst | None:
        """None if the burst is no test pattern."""
        n, k = self._code.n, self._code.k
        # The header is left out: a burst is heard only if the noise on that was kind.
        body = symbols[_OPENING_SYMBOLS:].real
        bit_count = len(body) - (n - k) * -(-len(body) // n)
        payload = pattern(sequence, bit_count // 8 - _CRC_BYTES)
        # A pulse outweighs its neighbours' tails, so the transmitter tells each whitened bit.
        sent = self._transmitter.modulate(payload, sequence).real[_FIRST_PULSE::_SPS]
        agreement = (body * np.sign(sent[_OPENING_SYMBOLS : len(symbols)])).astype(np.float64)
        if not _follows_pattern(agreement):
            return None

        fields = len(payload).to_bytes(2, "big") + sequence.to_bytes(2, "big")
        checked = payload + zlib.crc32(fields + payload).to_bytes(_CRC_BYTES, "big")
        frames = bit_count // k
        messages = np.unpackbits(np.frombuffer(checked, np.uint8))[: frames * k].reshape(frames, k)
        signs = 2.0 * self._code.encode(messages) - 1
        soft = (agreement[: frames * n].reshape(frames, n) * signs).astype(np.float32)
        esn0 = _esn0(agreement)
        variance = (10 / math.log(10)) ** 2 * (2 + 2 / esn0) / len(body)
        return KnownBurst(messages, soft, esn0, variance)
