"""Puts one file together from its pieces, and repairs what is missing."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field

from .._support.byte_ranges import ByteRanges
from .._support.files import chunks_of
from .file_packets import FileLabel, Piece, crc32_of

# A changed file's CRC is taken again once this share of it has been heard again, so that the
# work grows with the packets and not with their square.
_SHARE_BETWEEN_CHECKS = 1e-3
# What is kept of a file has zeros in its gaps, unless they pass both of these.
_MOST_ZEROS = 1 << 20
_MOST_ZEROS_A_BYTE = 100


@dataclass
class _Block:
    missing_pieces: int
    repairs: dict[int, int] = field(default_factory=dict)
    """The place in the spool of each repair piece, by its number in the block."""


class FileAssembler:
    """Takes pieces in any order, and of any sizes. Where two disagree, the later one counts.

    All waits in two temporary files, so that only one block is ever in memory.
    """

    def __init__(self, first: Piece) -> None:
        self._store = tempfile.TemporaryFile()  # noqa: SIM115 (`close` ends them)
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        self._arrived = ByteRanges()
        self._blocks: dict[FileLabel, dict[int, _Block]] = {}
        """For each piece size, the blocks of which a repair piece has come."""
        self._grown: list[tuple[FileLabel, int]] = []
        self._crc: int | None = None
        self._heard_since_check = 0
        self.label = first.label
        """That of the latest piece."""
        self.packets = 0
        self.useful_bytes = 0
        """Of the pieces that brought something new."""
        self.repaired_pieces = 0
        self.obstacle: str | None = None
        """Why the repair pieces could not be used."""
        self.add(first)

    def close(self) -> None:
        self._store.close()
        self._spool.close()

    def add(self, piece: Piece) -> None:
        self.label = label = piece.label
        self.packets += 1
        self._heard_since_check += len(piece.data)
        if piece.is_repair:
            self._keep_repair(piece)
        else:
            if not self._has(label, piece.number):
                self.useful_bytes += len(piece.data)
            self._put(label, piece.number, piece.data)
        while self._grown and self.obstacle is None:
            self._repair(*self._grown.pop())

    def _has(self, label: FileLabel, index: int) -> bool:
        return self._arrived.covers(label.span(index))

    def _put(self, label: FileLabel, index: int, data: bytes) -> None:
        if self._has(label, index) and label.read(self._store, index) == data:
            return
        span = label.span(index)
        lacking = [
            (one, i) for one in self._blocks for i in one.indices_in(span) if not self._has(one, i)
        ]
        self._store.seek(span.start)
        self._store.write(data)
        self._arrived.add(span)
        self._crc = None
        for one, i in lacking:
            if (number := i % one.blocks.count) in self._blocks[one] and self._has(one, i):
                self._blocks[one][number].missing_pieces -= 1
                self._grown.append((one, number))

    def _keep_repair(self, piece: Piece) -> None:
        if self.obstacle is not None:
            return
        label, blocks = piece.label, self._blocks.setdefault(piece.label, {})
        turn, number = divmod(piece.number, label.blocks.count)
        members = label.blocks.members(number)
        if number not in blocks:
            blocks[number] = _Block(sum(not self._has(label, index) for index in members))
        block = blocks[number]
        if block.missing_pieces and len(members) + turn not in block.repairs:
            block.repairs[len(members) + turn] = self._spool.seek(0, 2)
            self._spool.write(piece.data)
            self.useful_bytes += len(piece.data)
            self._grown.append((label, number))

    def _heard(self, label: FileLabel, number: int) -> Iterator[tuple[int, bytes]]:
        for symbol, index in enumerate(label.blocks.members(number)):
            if self._has(label, index):
                yield symbol, label.read(self._store, index)
        for symbol, place in self._blocks[label][number].repairs.items():
            self._spool.seek(place)
            yield symbol, self._spool.read(label.piece_size)

    def _repair(self, label: FileLabel, number: int) -> None:
        block = self._blocks[label][number]
        if not 0 < block.missing_pieces <= len(block.repairs):
            return
        try:
            pieces = label.blocks.decode(number, self._heard(label, number))
        except ValueError as error:
            self.obstacle = str(error)
            self._blocks.clear()
            return
        for index, piece in zip(label.blocks.members(number), pieces or ()):
            if not self._has(label, index):
                self._put(label, index, piece[: len(label.span(index))])
                self.repaired_pieces += 1

    @property
    def is_complete(self) -> bool:
        return self._arrived.covers(range(self.label.size))

    def is_intact(self) -> bool:
        if self._crc is None and self.is_complete:
            self._crc, self._heard_since_check = crc32_of(self._store), 0
        return self._crc == self.label.crc

    @property
    def is_worth_checking(self) -> bool:
        """Whether `is_intact` may be asked now, by one who would ask after every piece."""
        return self._heard_since_check >= _SHARE_BETWEEN_CHECKS * self.label.size

    def missing_bytes(self) -> list[range]:
        return self._arrived.gaps(self.label.size)

    def missing_pieces(self) -> int:
        pieces = ByteRanges()  # since one piece may reach into several gaps
        for gap in self.missing_bytes():
            pieces.add(self.label.indices_in(gap))
        return sum(map(len, pieces.spans()))

    @property
    def is_mostly_gaps(self) -> bool:
        zeros = sum(map(len, self.missing_bytes()))
        return zeros > max(_MOST_ZEROS, _MOST_ZEROS_A_BYTE * (self.label.size - zeros))

    def contents(self) -> Iterator[bytes]:
        """With zeros in the gaps. If it `is_mostly_gaps`, they are left out instead."""
        if self.is_mostly_gaps:
            spans = self._arrived.spans()
        else:
            spans = [range(self.label.size)]
            self._store.truncate(self.label.size)
        for span in spans:
            self._store.seek(span.start)
            yield from chunks_of(self._store, len(span))
