"""The header symbol, which is that of GNU Radio's packet_header_ofdm.

It has 12 bits of length, 12 of the packet's number and a CRC-8, LSB first. Zeros fill the other
carriers, and all are scrambled.
"""

from __future__ import annotations

import itertools
from collections.abc import Container
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gnuradio import digital

_BITS = 32
NUMBERS = 1 << 12
_DOUBTFUL_BITS = 4  # each one more doubles the chance that a wrong header passes the CRC
_FLIPS = np.array(list(itertools.product((0, 1), repeat=_DOUBTFUL_BITS)))


class Header(NamedTuple):
    code_bytes: int
    number: int


def _crc_of_byte(crc: int) -> int:
    for _ in range(8):
        crc = (crc << 1) ^ (0x107 if crc & 0x80 else 0)
    return crc


_CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]


def _word(header: Header) -> int:
    crc = 0xFF
    for byte in (header.code_bytes | header.number << 16).to_bytes(4, "little"):
        crc = _CRC_TABLE[crc ^ byte]
    return header.code_bytes | header.number << 12 | crc << 24


class HeaderFormat:
    def __init__(self, carriers: int) -> None:
        register = digital.lfsr(0x8A, 0x6F, 7)
        self._mask = np.array([register.next_bit() for _ in range(carriers)])
        self.filling = np.where(np.arange(carriers) < _BITS, 0, 2.0 * self._mask - 1)
        """The BPSK values that all headers share, and 0 elsewhere."""

    def bpsk(self, header: Header) -> NDArray[Any]:
        bits = self._mask.copy()
        bits[:_BITS] ^= _word(header) >> np.arange(_BITS) & 1
        return np.where(bits, 1.0, -1.0)

    def parse(self, soft: NDArray[Any], lengths: Container[int]) -> Header | None:
        """Chase decoding: a faded carrier's bit may be flipped, to get one of these lengths."""
        sizes = abs(soft[:_BITS])
        heard = int(((soft[:_BITS] > 0) ^ self._mask[:_BITS]) @ (1 << np.arange(_BITS)))
        doubtful = sizes.argsort()[:_DOUBTFUL_BITS]
        flips = (_FLIPS @ (1 << doubtful))[(_FLIPS @ sizes[doubtful]).argsort(kind="stable")]
        for flip in flips.tolist():
            word = heard ^ flip
            header = Header(word % NUMBERS, (word >> 12) % NUMBERS)
            is_likely = header.code_bytes in lengths or (header.code_bytes and not flip)
            if is_likely and _word(header) == word:
                return header
        return None
