"""Puts a file together from its packets, and repairs what is missing."""

from __future__ import annotations

import collections
from collections.abc import Iterator
from typing import IO

from .file_packets import FileLabel, crc32_of, parse_packet


class FileAssembler:
    """Puts the pieces of the first file that it sees into `store`, in any order.

    Repair pieces wait in `spool`, so that only one block is ever in memory.
    """

    def __init__(self, store: IO[bytes], spool: IO[bytes]) -> None:
        self._store = store
        self._spool = spool
        self._arrived: set[int] = set()
        self._arrived_in: collections.Counter[int] = collections.Counter()
        self._repairs_of: dict[int, dict[int, int]] = collections.defaultdict(dict)
        """For each block, the place in the spool of each repair piece."""
        self.label: FileLabel | None = None
        self.foreign_packets = 0
        self.repaired_pieces = 0
        self.obstacle: str | None = None
        """Why the repair pieces could not be used."""

    def add(self, packet: bytes) -> None:
        piece = parse_packet(packet)
        if piece is None or self.label not in (None, piece.label):
            self.foreign_packets += 1
            return
        label, is_repair, index, data = piece
        if self.label is None:
            self.label = label
            self._store.truncate(label.size)
        block = index % label.blocks.count
        size = len(label.blocks.members(block))
        repairs, number = self._repairs_of[block], size + index // label.blocks.count
        if not is_repair and index not in self._arrived:
            self._put(label, index, data)
        elif is_repair and number not in repairs and self._arrived_in[block] < size:
            repairs[number] = self._spool.seek(0, 2)
            self._spool.write(data)
        else:
            return
        if size - len(repairs) <= self._arrived_in[block] < size and self.obstacle is None:
            self._repair(label, block)

    def _put(self, label: FileLabel, index: int, data: bytes) -> None:
        self._store.seek(label.offset(index))
        self._store.write(data[: label.length(index)])
        self._arrived.add(index)
        self._arrived_in[index % label.blocks.count] += 1

    def _heard(self, label: FileLabel, block: int) -> Iterator[tuple[int, bytes]]:
        for number, index in enumerate(label.blocks.members(block)):
            if index in self._arrived:
                yield number, label.read(self._store, index)
        for number, place in self._repairs_of[block].items():
            self._spool.seek(place)
            yield number, self._spool.read(label.piece_size)

    def _repair(self, label: FileLabel, block: int) -> None:
        try:
            pieces = label.blocks.decode(block, self._heard(label, block))
        except ValueError as error:
            self.obstacle = str(error)
            return
        for index, piece in zip(label.blocks.members(block), pieces or ()):
            if index not in self._arrived:
                self._put(label, index, piece)
                self.repaired_pieces += 1

    @property
    def missing_pieces(self) -> int:
        return self.label.pieces - len(self._arrived) if self.label else 0

    @property
    def is_complete(self) -> bool:
        return self.label is not None and self.missing_pieces == 0

    def is_intact(self) -> bool:
        return (
            self.label is not None and self.is_complete and crc32_of(self._store) == self.label.crc
        )

    def missing_bytes(self) -> list[range]:
        if self.label is None:
            return []
        edges = [-1, *sorted(self._arrived), self.label.pieces]
        return [
            range(self.label.offset(before + 1), self.label.offset(after))
            for before, after in zip(edges, edges[1:])
            if after > before + 1
        ]
