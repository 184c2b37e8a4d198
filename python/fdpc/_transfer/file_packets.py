"""A file as packets that each say where they belong. docs/air-format.md has the layout."""

from __future__ import annotations

import contextlib
import math
import struct
import tempfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import IO, NamedTuple

from .._support.files import chunks_of
from .repair import Blocks

_PIECE, _REPAIR = b"F", b"R"
_HEADER = struct.Struct(">cIIHI")  # kind, the file's CRC-32, its size, the piece size, the index
MIN_PACKET_SIZE = _HEADER.size + 1
MAX_FILE_SIZE = (1 << 32) - 1


def crc32_of(file: IO[bytes]) -> int:
    file.seek(0)
    crc = 0
    for chunk in chunks_of(file):
        crc = zlib.crc32(chunk, crc)
    return crc


def piece_size_in(packet_size: int) -> int:
    if packet_size < MIN_PACKET_SIZE:
        raise ValueError(f"a file needs packets of {MIN_PACKET_SIZE} bytes or more")
    return packet_size - _HEADER.size


@contextlib.contextmanager
def sendable(source: IO[bytes], name: str) -> Iterator[IO[bytes]]:
    """The first packet already holds the file's size and CRC, so a pipe is read to its end."""
    with contextlib.ExitStack() as ending:
        file = source
        if not source.seekable() or source.tell() > 0:
            file = ending.enter_context(tempfile.TemporaryFile())
            file.writelines(chunks_of(source, MAX_FILE_SIZE + 1))
        if (size := file.seek(0, 2)) > MAX_FILE_SIZE:
            count = size if file is source else f"{size} or more"
            raise ValueError(f"{name} has {count} bytes, and the limit is {MAX_FILE_SIZE}")
        if file.read(1):
            raise ValueError(f"{name} has no fixed size, and only a file or a pipe can be sent")
        yield file


@dataclass(frozen=True)
class FileLabel:
    """What all the packets of one file have in common."""

    crc: int
    size: int
    piece_size: int

    @classmethod
    def of(cls, file: IO[bytes], packet_size: int) -> FileLabel:
        return cls(crc32_of(file), file.seek(0, 2), piece_size_in(packet_size))

    @property
    def pieces(self) -> int:
        return max(1, -(-self.size // self.piece_size))

    def span(self, index: int) -> range:
        """The bytes of a piece."""
        return range(index * self.piece_size, min((index + 1) * self.piece_size, self.size))

    def indices_in(self, span: range) -> range:
        """The pieces that have any of these bytes."""
        return range(span.start // self.piece_size, -(-span.stop // self.piece_size))

    @cached_property
    def blocks(self) -> Blocks:
        return Blocks(self.pieces, self.piece_size)

    def read(self, file: IO[bytes], index: int) -> bytes:
        span = self.span(index)
        file.seek(span.start)
        return file.read(len(span))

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
        fits = kind == _PIECE and index < label.pieces and len(data) == len(label.span(index))
    return Piece(label, kind == _REPAIR, index, data) if fits else None
