"""Repair pieces, which stand in for any lost pieces of a file: RaptorQ, of RFC 6330."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .._support.optional import optional_module, pip_command

MAX_PERCENT = 1000
NEEDED_VERSION = "raptorq 2.0 or later"
_MOST_BLOCK_BYTES = 1 << 22
_MOST_BLOCK_PIECES = 1 << 14
_ID_BYTES = 4  # before each of the library's symbols


def library() -> Any:
    """Release 1 numbers its repair symbols otherwise. The module states no version, so ask it."""
    raptorq = optional_module("raptorq")
    _, repair = raptorq.Encoder.with_defaults(bytes(64), 64).get_encoded_packets(1)
    if int.from_bytes(repair[:_ID_BYTES], "big") != 1:
        advice = pip_command("raptorq>=2,<3")
        raise ValueError(f"this needs {NEEDED_VERSION}, and an older one is installed: {advice}")
    return raptorq


@dataclass(frozen=True)
class Blocks:
    """A file's pieces are dealt out to blocks in turn, so that an outage costs each the same."""

    pieces: int
    piece_size: int

    @cached_property
    def count(self) -> int:
        most = min(_MOST_BLOCK_PIECES, _MOST_BLOCK_BYTES // self._symbol_size)
        return math.ceil(self.pieces / most)

    def members(self, block: int) -> range:
        return range(block, self.pieces, self.count)

    def can_have(self, repair_index: int) -> bool:
        """RaptorQ numbers a block's symbols, its own pieces included, in 24 bits."""
        return repair_index // self.count < 1 << 23

    @property
    def _symbol_size(self) -> int:
        """The library takes only some sizes. A padding of zeros stays zeros, and is not sent."""
        return max(64, -(-self.piece_size // 8) * 8)

    def _padded(self, piece: bytes) -> bytes:
        return piece.ljust(self._symbol_size, b"\0")

    def encode(self, pieces: Iterable[bytes], repairs: int) -> Iterator[bytes]:
        """The first repair pieces of the block that has these pieces."""
        data = b"".join(map(self._padded, pieces))
        encoder = library().Encoder.with_defaults(data, self._symbol_size)
        for symbol in encoder.get_encoded_packets(repairs)[len(data) // self._symbol_size :]:
            yield symbol[_ID_BYTES : _ID_BYTES + self.piece_size]

    def decode(self, block: int, heard: Iterable[tuple[int, bytes]]) -> list[bytes] | None:
        """The block's pieces, if those heard are enough. Repair pieces count on after its own."""
        size, count = self._symbol_size, len(self.members(block))
        decoder = library().Decoder.with_defaults(count * size, size)
        for number, piece in heard:
            if data := decoder.decode(number.to_bytes(_ID_BYTES, "big") + self._padded(piece)):
                return [data[i * size : i * size + self.piece_size] for i in range(count)]
        return None
