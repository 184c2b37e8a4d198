"""What a build does with a code and its settings, in a few characters that builds can compare."""

from __future__ import annotations

import functools
import hashlib
from dataclasses import astuple
from typing import Any

from .._code import Code
from .._decoder import Decoder
from .chunks import count_errors

_SEED = 0
_LEVELS_DB = [half / 2 for half in range(16, -21, -1)]


def _effort(code: Code, settings: dict[str, Any]) -> int:
    """About how many times the usual a lost frame costs. A slow decoder gets fewer frames."""
    flipping: int = min(settings["T"], code.n) * settings["max_iter"] // (128 * 5)
    return max(1, flipping, 8 if settings["osd_order"] > 1 else 1, settings["osd_list"] // 1024)


@functools.lru_cache(maxsize=16)
def fingerprint(code: Code, **settings: Any) -> str:
    """Decoders differ on hard frames, so the noise rises until some are lost, whatever the code."""
    effort = _effort(code, Decoder(code, **settings).settings)
    frames = range(max(1, min(256, max(4, (1 << 16) // code.n)) // effort))
    enough_errors = min(len(frames), max(1, 32 // effort))
    digest, errors = hashlib.sha256(), 0
    for level in _LEVELS_DB:
        counts = count_errors(code, settings, level, _SEED, frames)
        digest.update(repr(astuple(counts)).encode())
        errors += counts.frame_errors
        if errors >= enough_errors:
            break
    return digest.hexdigest()[:8]
