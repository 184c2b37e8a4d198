"""The demo's link on NumPy arrays, where there are no blocks. It mirrors `demo_flowgraph`."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._channel import noise_sigma
from .._code import Code
from .._decoder import Decoder
from .._simulation.chunks import count_errors

MEDIUM = "NumPy"
_BITS_PER_BATCH = 1 << 20


def noisy_bpsk(
    bits: NDArray[np.uint8], ebn0_db: float, rate: float, random: np.random.Generator
) -> NDArray[np.float32]:
    soft = random.standard_normal(bits.shape, np.float32)
    soft *= noise_sigma(ebn0_db, rate)
    soft += bits * np.float32(2) - 1
    return soft


def _uncoded_errors(k: int, ebn0_db: float, frames: int, seed: int) -> int:
    random, batch, errors = np.random.default_rng(seed), max(1, _BITS_PER_BATCH // k), 0
    for first in range(0, frames, batch):
        bits = random.integers(0, 2, (min(batch, frames - first), k), np.uint8)
        errors += int(((noisy_bpsk(bits, ebn0_db, 1, random) > 0) != bits).any(axis=1).sum())
    return errors


def frame_errors(
    code: Code, decoders: list[dict[str, Any]], ebn0_db: float, frames: int, seed: int
) -> list[int]:
    coded = [count_errors(code, one, ebn0_db, seed, range(frames)).frame_errors for one in decoders]
    return [_uncoded_errors(code.k, ebn0_db, frames, seed), *coded]


def send(
    decoder: Decoder, piece: bytes, frames: int, ebn0_db: float, seed: int
) -> tuple[bytes, int]:
    code = decoder.code
    bits = np.unpackbits(np.frombuffer(piece, np.uint8), count=frames * code.k)
    words = code.encode(bits.reshape(frames, code.k))
    result = decoder.decode(noisy_bpsk(words, ebn0_db, code.rate, np.random.default_rng(seed)))
    return np.packbits(result.bits).tobytes()[: len(piece)], int(np.count_nonzero(~result.ok))
