"""What the two air formats share, written from docs/air-format.md."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gnuradio import fdpc

Bits = NDArray[np.uint8]


def bits_of(data: bytes) -> Bits:
    return np.unpackbits(np.frombuffer(data, np.uint8))


def signs(bits: Bits) -> NDArray[np.float64]:
    return 2.0 * bits - 1


def encoded(code: fdpc.Code, data: bytes) -> Bits:
    bits, parts = bits_of(data), []
    for first in range(0, len(bits), code.k):
        message = bits[first : first + code.k]
        word = code.encode(np.pad(message, (0, code.k - len(message))))
        parts.append(np.delete(word, code.info_positions[len(message) :]))
    return np.concatenate(parts)


def whitening(count: int) -> Bits:
    sequence = [int(bit) for bit in "000000010101001"]
    for _ in range(count):
        sequence.append(sequence[-15] ^ sequence[-14])
    return np.array(sequence[15:], np.uint8)


def waveform(symbols: NDArray[Any], sps: int) -> NDArray[np.complex64]:
    t = np.arange(-6 * sps, 6 * sps + 1) / sps + 1e-9
    pulse = (np.sin(0.65 * np.pi * t) + 1.4 * t * np.cos(1.35 * np.pi * t)) / (
        np.pi * t * (1 - (1.4 * t) ** 2)
    )
    impulses = np.zeros((len(symbols) + 16) * sps, symbols.dtype)
    impulses[: len(symbols) * sps : sps] = symbols
    return (0.5 * np.convolve(impulses, pulse)).astype(np.complex64)
