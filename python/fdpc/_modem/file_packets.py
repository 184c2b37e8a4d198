"""A file as packets that each say where they belong. docs/air-format.md has the layout."""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, NamedTuple

from .repair import Blocks

_PIECE, _REPAIR = b"F", b"R"
_HEADER = struct.Struct(">cIIHI")  # kind, the file's CRC-32, its size, the piece size, the index
MIN_PACKET_SIZE = _HEADER.size + 1
MAX_FILE_SIZE = (1 << 32) - 1


def crc32_of(file: IO[bytes]) -> int:
    file.seek(0)
    crc = 0
    while block := file.read(1 << 20):
        crc = zlib.crc32(block, crc)
    return crc


@dataclass(frozen=True)
class FileLabel:
    """What all the packets of one file have in common."""

    crc: int
    size: int
    piece_size: int

    @classmethod
    def of(cls, file: IO[bytes], packet_size: int) -> FileLabel:
        if packet_size < MIN_PACKET_SIZE:
            raise ValueError(f"a file needs packets of {MIN_PACKET_SIZE} bytes or more")
        if not file.seekable():
            raise ValueError(f"{file.name} is a pipe, and only a file can be sent")
        size = file.seek(0, 2)
        if size > MAX_FILE_SIZE:
            raise ValueError(f"{file.name} has {size} bytes, and the limit is {MAX_FILE_SIZE}")
        if file.read(1):
            raise ValueError(f"{file.name} has no fixed size, and only a file can be sent")
        return cls(crc32_of(file), size, packet_size - _HEADER.size)

    @property
    def pieces(self) -> int:
        return max(1, -(-self.size // self.piece_size))

    def offset(self, index: int) -> int:
        return min(index * self.piece_size, self.size)

    def length(self, index: int) -> int:
        return self.offset(index + 1) - self.offset(index)

    @property
    def blocks(self) -> Blocks:
        return Blocks(self.pieces, self.piece_size)

    def read(self, file: IO[bytes], index: int) -> bytes:
        file.seek(self.offset(index))
        return file.read(self.length(index))

    def header(self, kind: bytes, index: int) -> bytes:
        return _HEADER.pack(kind, self.crc, self.size, self.piece_size, index)


class Piece(NamedTuple):
    label: FileLabel
    is_repair: bool
    number: int
    data: bytes


def write_repairs(file: IO[bytes], label: FileLabel, percent: float, spool: IO[bytes]) -> int:
    """All at once, since a radio cannot wait for a block. Returns their number."""
    blocks = label.blocks
    count = math.ceil(label.pieces * percent / 100)
    if count >= 1 << 32:
        raise ValueError(f"that is {count} repair packets, and the limit is {(1 << 32) - 1}")
    for block in range(min(blocks.count, count)):
        indices = range(block, count, blocks.count)
        pieces = (label.read(file, index) for index in blocks.members(block))
        for index, piece in zip(indices, blocks.encode(pieces, len(indices))):
            spool.seek(index * label.piece_size)
            spool.write(piece)
    return count


def file_packets(file: IO[bytes], label: FileLabel) -> Iterator[bytes]:
    for index in range(label.pieces):
        yield label.header(_PIECE, index) + label.read(file, index)


def repair_packets(spool: IO[bytes], label: FileLabel, count: int) -> Iterator[bytes]:
    spool.seek(0)
    for index in range(count):
        yield label.header(_REPAIR, index) + spool.read(label.piece_size)


def parse_packet(packet: bytes) -> Piece | None:
    """None for a packet of any other kind."""
    if len(packet) < _HEADER.size:
        return None
    kind, crc, size, piece_size, index = _HEADER.unpack_from(packet)
    label, data = FileLabel(crc, size, piece_size), packet[_HEADER.size :]
    if piece_size == 0:
        return None
    if kind == _REPAIR:
        fits = len(data) == piece_size and label.blocks.can_have(index)
    else:
        fits = kind == _PIECE and index < label.pieces and len(data) == label.length(index)
    return Piece(label, kind == _REPAIR, index, data) if fits else None
