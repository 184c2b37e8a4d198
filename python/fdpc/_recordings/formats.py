"""How samples lie in bytes: I and Q in turn, or the real part alone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex64]


class Format(NamedTuple):
    sigmf_name: str
    part: str
    zero: float
    full_scale: float
    parts: int = 2

    @property
    def is_real(self) -> bool:
        return self.parts == 1

    @property
    def size(self) -> int:
        """Of a sample, in bytes."""
        return self.parts * np.dtype(self.part).itemsize

    def encode(self, samples: Samples) -> bytes:
        parts = samples.real if self.is_real else samples.view(np.float32)
        if self.full_scale != 1:
            parts = np.rint(parts.clip(-1, 1) * self.full_scale + self.zero)
        return parts.astype(self.part).tobytes()

    def decode(self, data: bytes) -> Samples:
        parts = np.frombuffer(data, self.part, len(data) // self.size * self.parts)
        if self.zero:  # before rounding to 24 bits, which would drown a weak 32-bit signal
            parts = parts - self.zero
        with np.errstate(all="ignore"):  # a file may hold any bits
            floats = parts.astype(np.float32)
        if self.full_scale != 1:
            floats /= np.float32(self.full_scale)
        return floats.astype(np.complex64) if self.is_real else floats.view(np.complex64)


FORMATS = {
    "cf32": Format("cf32_le", "<f4", 0, 1),
    "cf64": Format("cf64_le", "<f8", 0, 1),
    "ci16": Format("ci16_le", "<i2", 0, 32767),
    "ci8": Format("ci8", "i1", 0, 127),
    "cu8": Format("cu8", "u1", 127.5, 127.5),
    "rf32": Format("rf32_le", "<f4", 0, 1, parts=1),
    "ri16": Format("ri16_le", "<i2", 0, 32767, parts=1),
    "ru8": Format("ru8", "u1", 127.5, 127.5, parts=1),
}
