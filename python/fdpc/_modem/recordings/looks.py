"""What bytes without a header look like."""

from __future__ import annotations

import re

import numpy as np

from .formats import FORMATS

_SIGNATURES = {
    rb"\x1f\x8b\x08|\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd|ZIQ_": "a compressed file: unpack it first",
    rb"PK\x03\x04|.{257}ustar": "an archive: unpack it, or end a SigMF one's name in .sigmf",
    rb"fLaC|OggS|ID3[\2-\4]|riff\x2e\x91|RIFX": "an audio file: convert it to a plain stereo WAV",
    rb"\x93NUMPY": "a NumPy file: save the samples with tofile",
    rb"[\t\r\n -~]{32,}\Z": "text, and not like samples",
}
_NAMES = {
    "cf32": "floats",
    "ci16": "16-bit integers",
    "ci8": "signed bytes",
    "cu8": "unsigned bytes",
}


def other_kind(data: bytes) -> str | None:
    """What a file is that holds no raw samples, with advice."""
    kinds = (kind for start, kind in _SIGNATURES.items() if re.match(start, data, re.DOTALL))
    return next(kinds, None)


def are_floats(data: bytes) -> bool:
    """Integers that are read as floats are tiny, huge or NaN, all over the place."""
    exponents = np.frombuffer(data, "<u4", len(data) // 4)
    exponents = exponents[exponents << 1 != 0] >> 23 & 0xFF
    return len(exponents) > 0 and bool(np.mean((exponents > 80) & (exponents < 150)) > 0.98)


def _bits_per_byte(data: bytes, name: str) -> float:
    """What Gaussian samples of this level take to store. The right format takes the least."""
    layout = FORMATS[name]
    parts = np.frombuffer(data, layout.part, len(data) // layout.size * 2) - float(layout.zero)
    levels = np.sqrt(np.mean(parts.reshape(-1, 2) ** 2, axis=0))
    return float(np.log2(1 + np.sqrt(2 * np.pi * np.e) * levels).sum() / layout.size)


def doubt_about(data: bytes, assumed: str) -> str | None:
    """What the data looks like, unless that is the assumed format."""
    if len(data) < 64:
        return None
    if kind := other_kind(data):
        return kind
    if are_floats(data):
        likeliest = "cf32"
    else:
        bits, likeliest = min((_bits_per_byte(data, name), name) for name in ("ci16", "ci8", "cu8"))
        if bits > 8.1:
            return "random bytes, and not like samples"
    if likeliest == assumed:
        return None
    return f"{_NAMES[likeliest]}: try --format {likeliest}"
