"""The frames of a simulation, and how they are cut into chunks of work.

A frame depends on the seed, the Eb/N0 and its own number alone. Stored results are resumed from
that, so neither the frames nor the chunks' bounds may ever change.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._channel import noise_sigma
from .._code import Code
from .._decoder import Decoder
from .results import ErrorRate

_VALUES_PER_BATCH = 1 << 19
_MAX_BATCHES_PER_CHUNK = 128


def _batch_size(code: Code) -> int:
    return max(64, _VALUES_PER_BATCH // code.n)


def chunks(code: Code, first: int, end: int) -> Iterator[range]:
    """They grow with the frames done, so a point overshoots its errors by a quarter at most."""
    batch = _batch_size(code)
    while first < end:
        quarter = max(1, first // batch // 4)
        size = batch * min(1 << quarter.bit_length() - 1, _MAX_BATCHES_PER_CHUNK)
        chunk = range(first, min(end, (first // size + 1) * size))
        yield chunk
        first = chunk.stop


def noisy_frames(
    code: Code, ebn0_db: float, seed: int, batch: int, count: int
) -> tuple[NDArray[np.uint8], NDArray[np.float32]]:
    """The first `count` messages of a batch, and their received values."""
    point = round(ebn0_db * 1e9) % (1 << 64)
    random = np.random.PCG64(
        np.random.SeedSequence(seed, spawn_key=(*divmod(point, 1 << 32), batch))
    )
    noise_seed = random.random_raw(32).view(np.uint32).tolist()
    words = random.random_raw(-(-count * code.k // 64))
    bits = np.unpackbits(words.view(np.uint8), count=count * code.k).reshape(count, code.k)
    sigma = noise_sigma(ebn0_db, code.rate)
    return bits, _native.noisy_bpsk(code.encode(bits), sigma, noise_seed, "auto")


def _differing_rows(a: NDArray[np.uint8], b: NDArray[np.uint8]) -> NDArray[np.intp]:
    """Few differ, so one search of the whole batch is quicker than one for each row."""
    rows: NDArray[np.intp] = np.unique(np.flatnonzero(a != b) // a.shape[1])
    return rows


def count_batch(
    decoder: Decoder, bits: NDArray[np.uint8], soft: NDArray[np.float32]
) -> dict[str, int]:
    result = decoder.decode(soft)
    wrong = _differing_rows(result.bits, bits)
    counts = {
        "frames": len(bits),
        "iterations": result.iterations.sum(),
        "flips": result.flips.sum(),
    }
    if len(wrong):
        sent, decoded = bits[wrong], result.bits[wrong]
        change = decoder.code.encode(decoded).astype(np.int8) - decoder.code.encode(sent)
        counts |= {
            "frame_errors": len(wrong),
            "bit_errors": np.count_nonzero(sent != decoded),
            "undetected": np.count_nonzero(result.ok[wrong]),
            "ml_errors": np.count_nonzero((change * soft[wrong]).sum(axis=1, dtype=float) > 0),
        }
    return {name: int(count) for name, count in counts.items()}


def count_errors(
    code: Code,
    settings: dict[str, Any],
    ebn0_db: float,
    seed: int,
    frames: range,
    unwanted: threading.Event | None = None,
) -> ErrorRate:
    """Once `unwanted` is set, it soon returns, with only part of the count."""
    decoder, size = Decoder(code, **settings), _batch_size(code)
    total = ErrorRate(code.k, ebn0_db)
    for batch in range(frames.start // size, -(-frames.stop // size)):
        if unwanted is not None and unwanted.is_set():
            break
        bits, soft = noisy_frames(code, ebn0_db, seed, batch, min(size, frames.stop - batch * size))
        skipped = max(0, frames.start - batch * size)
        counts: dict[str, Any] = count_batch(decoder, bits[skipped:], soft[skipped:])
        total += ErrorRate(code.k, ebn0_db, **counts)
    return total
