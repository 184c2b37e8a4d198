"""What bytes without a header look like."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from .formats import FORMATS, Format

WIDEST_SAMPLE = max(layout.size for layout in FORMATS.values())

_SIGNATURES = {
    rb"\x1f\x8b\x08|\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd|ZIQ_": "a compressed file: unpack it first",
    rb"PK\x03\x04|.{257}ustar": "an archive: unpack it, or end a SigMF one's name in .sigmf",
    rb"fLaC|OggS|ID3[\2-\4]|riff\x2e\x91|RIFX": "an audio file: convert it to a plain stereo WAV",
    rb"\x93NUMPY": "a NumPy file: save the samples with tofile",
    rb"[\t\r\n -~]{32,}\Z": "text, and not like samples",
}
_FLOATS = {
    "<f4": "floats",
    "<f8": "64-bit floats",
    ">f4": "big-endian floats",
    ">f8": "big-endian floats",
}
_INTEGERS = {
    "i1": "signed bytes",
    "u1": "unsigned bytes",
    "<i2": "16-bit integers",
    "<u2": "unsigned 16-bit integers",
    ">i2": "big-endian 16-bit integers",
    "<i4": "32-bit integers",
    ">i4": "big-endian 32-bit integers",
}
_BINS = 32
# In bits a number. Halving a wide one wastes at least 0.25, since its low half is not Gaussian.
_CLEAR_SAVING = 0.15
_FEWEST_BYTES = 1024  # in fewer, the wrong layout may pass by chance


def other_kind(data: bytes) -> str | None:
    """What a file is that holds no raw samples, with advice."""
    kinds = (kind for start, kind in _SIGNATURES.items() if re.match(start, data, re.DOTALL))
    return next(kinds, None)


def _pairs(data: bytes, part: str) -> NDArray[np.float64]:
    """A row for I and a row for Q."""
    count = len(data) // (2 * np.dtype(part).itemsize)
    with np.errstate(invalid="ignore"):  # the product quiets a signalling NaN
        return 1.0 * np.frombuffer(data, part, 2 * count).astype(np.float64).reshape(-1, 2).T


def are_floats(data: bytes, part: str = "<f4") -> bool:
    """Anything else that is read as floats is tiny, huge or NaN, all over the place."""
    pairs = _pairs(data, part)
    if not pairs[0].any():  # these are the empty halves of round numbers in a wider type
        return False
    sizes = np.abs(pairs[pairs != 0])
    return bool(np.mean((sizes >= 2.0**-46) & (sizes < 2.0**23)) > 0.98)


def _bits_per_byte(data: bytes, part: str) -> float:
    """What integers take to store, as a Gaussian signal with their spectrum and their step."""
    pairs = _pairs(data, part)
    step = max(1, np.gcd.reduce(pairs.astype(np.int64).ravel()))  # a converter may have fewer bits
    pairs = (pairs - _middle(part)) / step
    rows = pairs[:, : pairs.shape[1] // _BINS * _BINS].reshape(2, -1, _BINS)
    window = np.hanning(_BINS) / np.linalg.norm(np.hanning(_BINS))
    power = np.mean(np.abs(np.fft.fft(rows * window)) ** 2, axis=1)
    return float(np.mean(np.log2(1 + 2 * np.pi * np.e * power)) / 2 / np.dtype(part).itemsize)


def _middle(part: str) -> float:
    return (np.iinfo(part).min + np.iinfo(part).max + 1) / 2


def _is_plausible(data: bytes, part: str) -> bool:
    """A signal is centred, and clipped if it reaches full scale. In another layout it wraps."""
    pairs = (_pairs(data, part) - _middle(part)) / 2.0 ** (np.iinfo(part).bits - 1)
    near_ends, at_ends = (np.mean(np.abs(pairs) >= 1 - gap) for gap in (1 / 16, 1 / 128))
    wraps = near_ends > 0.002 and at_ends < near_ends / 2
    is_hard_limited = at_ends > 0.25
    is_centred = np.abs(pairs.mean(axis=1)).max() < 1 / 8 and pairs[0].min() < 0 < pairs[0].max()
    return bool(is_centred and not wraps and not is_hard_limited)


def _part_of(data: bytes) -> str | None:
    """The type of I and Q. That of integers must explain them clearly best, and be plausible."""
    if floats := next((part for part in _FLOATS if are_floats(data, part)), None):
        return floats
    (bits, part), (next_bits, _), *_ = sorted((_bits_per_byte(data, p), p) for p in _INTEGERS)
    saving = (next_bits - bits) * np.dtype(part).itemsize
    return part if saving > _CLEAR_SAVING and _is_plausible(data, part) else None


def _are_random(data: bytes) -> bool:
    """Pearson's test, whose statistic is 255 with a deviation of 23 if all values are as likely."""
    counts = np.bincount(np.frombuffer(data, np.uint8), minlength=256)
    return bool(256 * counts.var() / counts.mean() < 400)


def doubt_about(data: bytes, assumed: Format) -> str | None:
    """What the data looks like, unless that is the assumed format or cannot be told."""
    if len(data) >= 64 and (kind := other_kind(data)):
        return kind
    if len(data) < _FEWEST_BYTES:
        return None
    if (part := _part_of(data)) is None:
        is_random = len(data) >= 32 * _FEWEST_BYTES and _are_random(data)
        return "random bytes, and not like samples" if is_random else None
    if part == assumed.part:
        return None
    what = (_FLOATS | _INTEGERS)[part]
    for name, layout in FORMATS.items():
        if (layout.part, layout.parts) == (part, assumed.parts):
            return f"{what}: try --format {name}"
    return f"{what}, which --format lacks: convert them to {assumed.sigmf_name[0]}f32"
