"""Sorts packets by the file that they belong to, and follows a bounded number of files."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator

from .file_assembler import FileAssembler
from .file_packets import Piece, parse_packet

MOST_TRANSFERS = 16
MOST_LONE_PIECES = 1024

_Key = tuple[int, int]  # a file's CRC-32 and size


class Transfers:
    """A file's first piece waits in memory for a second, so a stray one displaces no transfer."""

    def __init__(self) -> None:
        # Both have what was heard longest ago first.
        self._lone: dict[_Key, Piece] = {}
        self._open: dict[_Key, FileAssembler] = {}
        self._delivered: dict[_Key, set[bytes]] = {}
        """Their digests. Files of one size that end in their own CRC-32 all have one key."""
        self.left_out = 0
        """The packets that are in no file that `add` or `rest` gives."""

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()

    def add(self, packet: bytes) -> FileAssembler | None:
        """The file that this packet makes intact, once. The caller closes it."""
        if (piece := parse_packet(packet)) is None:
            self.left_out += 1
            return None
        key = piece.label.crc, piece.label.size
        if (file := self._with(piece, key)) is None:
            return None
        if file.is_worth_checking and file.is_intact():
            return self._unless_delivered(self._open.pop(key), key)
        if len(self._open) > MOST_TRANSFERS:
            self._drop_one()
        return None

    def _unless_delivered(self, file: FileAssembler, key: _Key) -> FileAssembler | None:
        digests, digest = self._delivered.setdefault(key, set()), hashlib.sha256()
        for chunk in file.contents():
            digest.update(chunk)
        if digest.digest() in digests:
            file.close()
            return None
        digests.add(digest.digest())
        return file

    def _with(self, piece: Piece, key: _Key) -> FileAssembler | None:
        """The piece's transfer, once it holds the piece. None if the piece must wait."""
        if key in self._open:
            self._open[key] = self._open.pop(key)
        elif (first := self._lone.pop(key, piece)) != piece:
            self._open[key] = FileAssembler(first)
            self.left_out -= 1
        elif piece.label.pieces == 1 or key in self._delivered:
            self._open[key] = FileAssembler(piece)
            return self._open[key]
        else:
            self._lone[key] = piece
            self.left_out += 1
            if len(self._lone) > MOST_LONE_PIECES:
                del self._lone[next(iter(self._lone))]
            return None
        self._open[key].add(piece)
        return self._open[key]

    def _drop_one(self) -> None:
        """The fullest half outlasts any flood. The other half leaves room for a new transfer."""
        if repeat := next((key for key in self._open if key in self._delivered), None):
            self._open.pop(repeat).close()
            return
        by_bytes = sorted(self._open, key=lambda key: self._open[key].useful_bytes, reverse=True)
        spared = by_bytes[: MOST_TRANSFERS // 2]
        file = self._open.pop(next(key for key in self._open if key not in spared))
        self.left_out += file.packets
        file.close()

    def rest(self) -> Iterator[FileAssembler]:
        """Once the packets have ended: what `add` did not give, with the best first."""
        for key in self._open.keys() & self._delivered.keys():  # in all likelihood, repeats
            file = self._open.pop(key)
            if not file.is_intact():
                file.close()
            elif self._unless_delivered(file, key):
                self._open[key] = file
        if self._lone and not (self._open or self._delivered):
            key = min(self._lone, key=lambda key: self._lone[key].label.pieces)
            self._open[key] = FileAssembler(self._lone.pop(key))
            self.left_out -= 1
        yield from sorted(
            self._open.values(), key=lambda file: (not file.is_intact(), -file.useful_bytes)
        )
